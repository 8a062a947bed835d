"""Which earthquakes cause a level of shaking."""

from collections import OrderedDict

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, choice, core, real, require
from jaxseis._numerics import share
from jaxseis.errors import InputError
from jaxseis.hazard.bins import BinnedDisaggregation, checked_edges, histogram
from jaxseis.hazard.integral import Branches, along_ruptures, finite, moments, single_branch
from jaxseis.hazard.ruptures import Ruptures
from jaxseis.hazard.truncation import Truncation
from jaxseis.predictors import Predictor


class Disaggregation(eqx.Module):
    """Each rupture's share of the hazard at a level.

    Three different numbers go by "mean epsilon". All three are here, whichever `given` was chosen.

    Attributes:
        level: The level, in the predictor's unit.
        rate: Annual rate of exceeding it.
        given: "occurrence" if the motion equals the level, or "exceedance" if it is larger.
        weights: The shares, which sum to 1 over the ruptures.
        epsilon: The threshold epsilon of each rupture, at which it just reaches the level.
        magnitude: Of each rupture. It broadcasts with `weights`.
        r_rup: Distance to each rupture, km. It broadcasts with `weights`.
        mean_epsilon_occurrence: Mean epsilon of the motions that equal the level. Conditional spectra and
            corrections for spectral shape need this one.
        mean_epsilon_threshold: Mean of `epsilon` given exceedance: the ε₀ of the USGS and the ε* of PEER.
        mean_epsilon_exceeding: Mean of the exceeding motions' own epsilon, which OpenQuake bins by default.
        sources: The name and number of ruptures of each source.
    """

    level: Float[Array, "*batch"]
    rate: Float[Array, "*batch"]
    given: str = eqx.field(static=True)
    weights: Float[Array, "*batch rupture"]
    epsilon: Float[Array, "*batch rupture"]
    magnitude: Array
    r_rup: Array
    mean_epsilon_occurrence: Float[Array, "*batch"]
    mean_epsilon_threshold: Float[Array, "*batch"]
    mean_epsilon_exceeding: Float[Array, "*batch"]
    sources: tuple[tuple[str, int], ...] = eqx.field(static=True)
    truncation: Truncation

    @property
    def mean_magnitude(self) -> Array:
        """The weighted mean magnitude."""
        return jnp.sum(self.weights * self.magnitude, axis=-1)

    @property
    def mean_r_rup(self) -> Array:
        """The weighted mean distance, km."""
        return jnp.sum(self.weights * self.r_rup, axis=-1)

    @property
    def by_source(self) -> dict[str, Array]:
        """Each source's share. Sources with the same name are added together."""
        return dict(_by_source(self.weights, self.sources))

    def binned(
        self, *, magnitude: Numbers, r_rup: Numbers, epsilon: Numbers, epsilon_kind: str = "threshold"
    ) -> BinnedDisaggregation:
        """The shares in bins of magnitude, distance and epsilon.

        Args:
            magnitude: Rising edges that enclose every rupture. The outer ones may be infinite.
            r_rup: The same, in km.
            epsilon: The same. The outer ones usually are infinite.
            epsilon_kind: "threshold" puts a rupture's whole share at its threshold epsilon. "motion"
                spreads it over the epsilons of the motions themselves. Given occurrence they are the same.
        """
        kind = choice("epsilon_kind", epsilon_kind, ("threshold", "motion"))
        edges = (
            checked_edges("magnitude", magnitude, self.magnitude),
            checked_edges("r_rup", r_rup, self.r_rup),
            checked_edges("epsilon", epsilon, self.epsilon),
        )
        spread = kind == "motion" and self.given == "exceedance"
        if spread:
            last = require(
                "the last epsilon edge", edges[2][-1], lambda x: x > 6, must="be infinite, or above 6"
            )
            edges = (*edges[:2], edges[2].at[-1].set(last))
        return BinnedDisaggregation(
            _binned(self, edges, spread),
            *edges,
            level=self.level,
            rate=self.rate,
            given=self.given,
            epsilon_kind=kind,
        )


def disaggregate(
    predictor: Predictor,
    ruptures: Ruptures,
    level: Numbers,
    given: str = "occurrence",
    truncation: Numbers | None = None,
    tails: str = "both",
) -> Disaggregation:
    """Share the hazard at a level among the ruptures.

    Args:
        predictor: What is exceeded.
        ruptures: The earthquakes.
        level: It broadcasts with `[site..., period...]`, so each curve may have its own.
        given: "occurrence" of the level, or its "exceedance".
        truncation: As in `curve`.
        tails: As in `curve`.

    Example:
        >>> scenario = js.Scenario(magnitude=[6.0, 7.5], r_rup=[10.0, 40.0], vs30=400.0)
        >>> ruptures = js.hazard.Ruptures([0.01, 0.002], scenario)
        >>> shares = js.hazard.disaggregate(js.Sa(js.gmm.CB14(), 1.0), ruptures, 0.3)
        >>> print(f"M {shares.mean_magnitude:.1f}")
        M 6.2
    """
    return disaggregate_branches(
        single_branch(predictor, ruptures), level, given, Truncation(truncation, tails)
    )


def disaggregate_branches(
    branches: Branches, level: Numbers, given: str, truncation: Truncation
) -> Disaggregation:
    """Disaggregate the mean of some branches. Their ruptures follow one another on the last axis."""
    given = choice("given", given, ("occurrence", "exceedance"))
    result, total = _disaggregate(branches, real("level", level, above=0), given, truncation)
    level = require(
        "level",
        result.level,
        lambda _, total: total > 0,
        finite(total),
        must=f"be one whose {given} is possible for some rupture",
        remedy="Choose one within the hazard curve's range.",
    )
    return eqx.tree_at(lambda d: d.weights, result, jnp.where(level[..., None] > 0, result.weights, jnp.nan))


@core
def _disaggregate(
    branches: Branches, level: Array, given: str, truncation: Truncation
) -> tuple[Disaggregation, Array]:
    parts = []
    for weight, predictor, ruptures in branches:
        terms = moments(predictor, weight * ruptures.rate, ruptures.scenario, ruptures.shape)
        try:
            jnp.broadcast_shapes(level.shape, terms.rate.shape[:-1])
        except ValueError:
            raise InputError(
                f"must broadcast with the sites and periods {terms.rate.shape[:-1]}, got {level.shape}.",
                argument="level",
            ) from None
        known = ruptures.scenario.with_estimates().known
        place = (along_ruptures(known[x], ruptures.shape, terms.rate.ndim) for x in ("magnitude", "r_rup"))
        parts.append((terms.rate, terms.precision, terms.epsilon(jnp.log(level)), *place))
    rate, precision, epsilon, magnitude, r_rup = (
        jnp.concatenate(x, axis=-1) for x in zip(*parts, strict=True)
    )

    occurring, occurring_total = _normalised(rate * truncation.density(epsilon) * precision)
    probability = truncation.exceedance(epsilon)
    exceeding, exceeding_total = _normalised(rate * probability)
    partial_mean = jnp.sum(rate * truncation.partial_mean(epsilon), axis=-1)
    weights, total = (occurring, occurring_total) if given == "occurrence" else (exceeding, exceeding_total)
    result = Disaggregation(
        level=jnp.broadcast_to(level, total.shape),
        rate=exceeding_total,
        given=given,
        weights=weights,
        epsilon=epsilon,
        magnitude=magnitude,
        r_rup=r_rup,
        mean_epsilon_occurrence=jnp.sum(occurring * epsilon, axis=-1),
        mean_epsilon_threshold=jnp.sum(exceeding * epsilon, axis=-1),
        mean_epsilon_exceeding=share(partial_mean, exceeding_total),
        sources=tuple(source for _, _, ruptures in branches for source in ruptures.sources),
        truncation=truncation,
    )
    return result, total


def _normalised(terms: Array) -> tuple[Array, Array]:
    total = terms.sum(-1)
    return share(terms, total[..., None]), total


@core
def _by_source(weights: Array, sources: tuple[tuple[str, int], ...]) -> dict[str, Array]:
    shares: dict[str, Array] = OrderedDict()  # JAX would sort the keys of a plain dict
    start = 0
    for name, count in sources:
        shares[name] = shares.get(name, 0.0) + weights[..., start : start + count].sum(-1)
        start += count
    return shares


@core
def _binned(shares: Disaggregation, edges: tuple[Array, Array, Array], spread: bool) -> Array:
    threshold, cuts = shares.epsilon[..., None], edges[2][1:-1]
    if spread:
        exceedance = shares.truncation.exceedance
        above = share(exceedance(jnp.maximum(threshold, cuts)), exceedance(threshold))
    else:
        above = (threshold >= cuts).astype(float)
    in_bin = -jnp.diff(above, prepend=1.0, append=0.0)
    return histogram(shares.weights[..., None] * in_bin, shares.magnitude, shares.r_rup, edges[0], edges[1])
