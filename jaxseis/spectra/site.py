"""Target spectra from the whole hazard at a site."""

import jax
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, core, instance, real, require
from jaxseis.correlation import AbstractCorrelation, BakerJayaram08, checked_measures
from jaxseis.errors import InputError
from jaxseis.hazard import LogicTree, Ruptures, level_at
from jaxseis.predictors import Sa, SpectralModel
from jaxseis.spectra.conditioning import conditioning
from jaxseis.spectra.target import TargetSpectrum, checked_periods


def uhs(
    gmm: SpectralModel,
    ruptures: Ruptures,
    periods: Numbers,
    rate: Numbers,
    *,
    truncation: Numbers | None = None,
    tails: str = "both",
) -> TargetSpectrum:
    """The uniform hazard spectrum, as `[site..., period]`: the Sa with one annual rate of exceedance.

    It has no variance, and no one earthquake is likely to reach it at every period. `truncation` and `tails`
    are those of `jaxseis.hazard.curve`.
    """
    sa = Sa(gmm, checked_periods(periods))
    return TargetSpectrum(sa.periods, level_at(sa, ruptures, real("rate", rate, ndim=0), truncation, tails))


def conditional_spectrum(
    gmm: SpectralModel,
    ruptures: Ruptures,
    periods: Numbers,
    *,
    period: Numbers,
    level: Numbers | None = None,
    rate: Numbers | None = None,
    correlation: AbstractCorrelation | None = None,
    truncation: Numbers | None = None,
    tails: str = "both",
) -> TargetSpectrum:
    """The exact conditional spectrum of Lin et al. (2013), as `[site..., period]`.

    It mixes the `cms` of every rupture at its own epsilon, weighted by the disaggregation given occurrence.
    So its covariance includes the differences between ruptures.

    Args:
        gmm: The ground-motion model.
        ruptures: The earthquakes.
        periods: In s.
        period: The conditioning period T*, s.
        level: Sa(T*) in g. It broadcasts with the sites.
        rate: The annual rate of exceeding Sa(T*), in place of `level`.
        correlation: Between periods. The default is `BakerJayaram08`.
        truncation: As in `jaxseis.hazard.curve`. It applies to Sa(T*) alone.
        tails: As in `jaxseis.hazard.curve`.

    Example:
        >>> s = js.Scenario(magnitude=[6.0, 7.5], r_rup=10.0, vs30=400.0)
        >>> ruptures, gmm = js.hazard.Ruptures([0.01, 0.002], s), js.gmm.CB08()
        >>> target = js.spectra.conditional_spectrum(gmm, ruptures, [0.2, 1.0, 2.0], period=1.0, level=0.5)
        >>> print(target.median.round(2), target.sigma.round(2))
        [0.77 0.5  0.2 ] [0.49 0.   0.52]
    """
    tree = LogicTree([(1.0, Sa(gmm, real("period", period, ndim=0)), ruptures)])
    return tree_conditional_spectrum(
        tree, periods, level=level, rate=rate, correlation=correlation, truncation=truncation, tails=tails
    )


def tree_conditional_spectrum(
    tree: LogicTree,
    periods: Numbers,
    *,
    level: Numbers | None = None,
    rate: Numbers | None = None,
    correlation: AbstractCorrelation | None = None,
    truncation: Numbers | None = None,
    tails: str = "both",
) -> TargetSpectrum:
    """`conditional_spectrum` over the branches of a logic tree too, for its mean hazard.

    Every branch must predict `jaxseis.Sa` at the same single period, which is the conditioning period.
    """
    branches = [sa for sa in instance("tree", tree, LogicTree).predictors if isinstance(sa, Sa)]
    if len(branches) < len(tree.predictors) or branches[0].periods.ndim:
        raise InputError("must have js.Sa at a single period on every branch.", argument="tree")
    if (level is None) == (rate is None):
        raise InputError("Give either level or rate, and not both.")
    model, periods = correlation or BakerJayaram08(), checked_periods(periods)
    period = require(
        "the period of every branch",
        checked_measures(model, branches[0].periods, pgv=False),
        lambda first, others: first == others,
        jnp.stack([sa.periods for sa in branches]),
        must="be the same ({0} s)",
    )
    for sa in branches:
        periods = Sa(sa.gmm, periods).periods
    if level is None:
        level = tree.level_at(real("rate", rate, ndim=0), truncation, tails)
    shares = tree.disaggregate(level, "occurrence", truncation, tails)
    periods = checked_measures(model, periods, pgv=False)
    return _mixture(tree, periods, period, shares.level, shares.weights, shares.epsilon, model)


@core
def _mixture(
    tree: LogicTree,
    periods: Array,
    period: Array,
    level: Array,
    weights: Array,
    epsilon: Array,
    model: AbstractCorrelation,
) -> TargetSpectrum:
    parts = []
    for sa, ruptures in zip(tree.predictors, tree.ruptures, strict=True):
        scenario = jax.tree.map(lambda x, r=ruptures: jnp.broadcast_to(x, r.shape), ruptures.scenario)
        motion = instance("predictor", sa, Sa).gmm(scenario, periods)
        parts.append(jnp.broadcast_arrays(motion.ln_median, motion.sigma))
    ln_median, sigma = (jnp.concatenate(x, axis=-2) for x in zip(*parts, strict=True))
    gain, remaining, _ = conditioning(model, periods, period[None])

    # Measuring from the level keeps the conditioning period exact.
    fixed, ln_level = jnp.diagonal(remaining) == 0, jnp.log(level)[..., None]
    offsets = jnp.where(fixed, 0.0, ln_median + sigma * gain[:, 0] * epsilon[..., None] - ln_level[..., None])
    mean = jnp.sum(weights[..., None] * offsets, axis=-2)

    def mean_product(x: Array) -> Array:
        return jnp.einsum("...r,...rp,...rq->...pq", weights, x, x, precision="highest")

    covariance = mean_product(sigma) * remaining + mean_product(offsets - mean[..., None, :])
    return TargetSpectrum(periods, jnp.exp(ln_level + mean), covariance, period=period, level=level)
