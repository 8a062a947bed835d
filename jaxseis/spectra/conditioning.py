"""Gaussian conditioning of a scenario's spectrum on some intensity measures."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, common_shape, concrete, core, instance, real, require, warn
from jaxseis._numerics import root
from jaxseis.correlation import AbstractCorrelation, BakerJayaram08, between_measures, checked_measures
from jaxseis.errors import InputError, RepairWarning
from jaxseis.gmm.table import PGV
from jaxseis.predictors import PGV as PeakVelocity
from jaxseis.predictors import Sa, SpectralModel
from jaxseis.scenario import Scenario
from jaxseis.spectra.target import TargetSpectrum, checked_periods, valid_correlation
from jaxseis.stats import Lognormal


def conditional(
    gmm: SpectralModel,
    scenario: Scenario,
    periods: Numbers,
    given: Array,
    pgv: bool,
    epsilons: Array | None,
    levels: Array | None,
    correlation: AbstractCorrelation | None,
    plural: str,
) -> TargetSpectrum:
    """Condition on Sa at the `given` periods, and then on PGV if `pgv`."""
    if (epsilons is None) == (levels is None):
        raise InputError(f"Give either epsilon{plural} or level{plural}, and not both.")
    model = correlation or BakerJayaram08()
    periods, given = (
        checked_measures(model, Sa(gmm, x).periods, pgv=pgv) for x in (checked_periods(periods), given)
    )
    motion = gmm(instance("scenario", scenario, Scenario), jnp.concatenate([periods, given]))
    velocity = PeakVelocity(gmm)(scenario) if pgv else None  # type: ignore[arg-type]
    values = epsilons if levels is None else jnp.log(real(f"level{plural}", levels, above=0))
    assert values is not None
    common_shape(scenario=np.empty(scenario.shape), targets=np.empty(values.shape[:-1]))
    target, pivot, least = _condition(periods, given, motion, velocity, values, levels is None, model)
    pivot = require(
        "the smallest eigenvalue of the measures' correlation",
        pivot,
        lambda x: x > 1e-5,
        must="be above 1e-5",
        remedy="One measure repeats or fixes another, so drop it.",
    )
    if (variance := concrete(least)) is not None and variance < -1e-4:
        warn(
            f"The correlation models contradict each other here: the variance of an epsilon came out as "
            f"{variance:.3g}, and was set to 0.",
            RepairWarning,
        )
    # The result has to depend on the checked value, or `jit` would drop the check.
    return eqx.tree_at(lambda t: t.median, target, jnp.where(pivot > 0, target.median, jnp.nan))


def conditioning(model: AbstractCorrelation, periods: Array, given: Array) -> tuple[Array, Array, Array]:
    """Gaussian conditioning of the epsilons at `periods` on those of the `given` measures.

    Returns:
        The gain `[period, given]`, the remaining covariance `[period, period]`, and the given measures'
        correlation.
    """
    among, across, inner = (
        between_measures(model, a[:, None], b)
        for a, b in ((periods, periods), (periods, given), (given, given))
    )
    gain = jnp.linalg.solve(inner, across.T).T
    remaining = among - jnp.matmul(gain, across.T, precision="highest")
    # Rounding must not leave a variance at a measure that is given.
    free = (across < 1).all(-1)
    return gain, jnp.where(free[:, None] & free, 0.5 * (remaining + remaining.T), 0.0), inner


@core
def _condition(
    periods: Array,
    given: Array,
    motion: Lognormal,
    velocity: Lognormal | None,
    values: Array,
    are_epsilons: bool,
    model: AbstractCorrelation,
) -> tuple[TargetSpectrum, Array, Array]:
    def split(name: str) -> tuple[Array, Array]:
        free, fixed = jnp.split(jnp.broadcast_to(getattr(motion, name), motion.shape), [len(periods)], -1)
        last = [] if velocity is None else [getattr(velocity, name)[..., None]]
        return free, jnp.concatenate([fixed, *last], axis=-1)

    (mean, given_mean), (sigma, given_sigma) = split("ln_median"), split("sigma")
    epsilons = values if are_epsilons else (values - given_mean) / given_sigma
    gain, remaining, inner = conditioning(
        model, periods, given if velocity is None else jnp.append(given, PGV)
    )
    least, moved = jnp.diagonal(remaining).min(), jnp.zeros(())
    if velocity is not None:
        matrix, moved = valid_correlation(remaining)
        deviation = root(jnp.diagonal(remaining))
        remaining = matrix * jnp.outer(deviation, deviation)
    ln_median = mean + sigma * jnp.einsum("pg,...g->...p", gain, epsilons, precision="highest")
    sigma = jnp.broadcast_to(sigma, ln_median.shape)
    target = TargetSpectrum(
        periods,
        jnp.exp(ln_median),
        sigma[..., :, None] * sigma[..., None, :] * remaining,
        period=given[0] if given.size else None,
        level=jnp.exp(given_mean + given_sigma * epsilons)[..., 0] if given.size else None,
        repair=moved,
    )
    return target, jnp.linalg.eigvalsh(jax.lax.stop_gradient(inner))[0], least
