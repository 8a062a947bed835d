"""The terms of an indicator, as records have them and as a ground-motion model predicts them."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import core
from jaxseis._numerics import root
from jaxseis.correlation import AbstractCorrelation, between_measures, checked_measures
from jaxseis.errors import InputError
from jaxseis.predictors import PGV, Sa, SpectralModel
from jaxseis.records.flatfile import Flatfile
from jaxseis.records.intensity import intensity, pgv, positive
from jaxseis.records.residuals import checked_records, own_scenario
from jaxseis.records.sets import RecordSet
from jaxseis.records.terms import UNMODELLED, Layout, layout
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal


def term_values(
    terms: tuple[str, ...],
    records: RecordSet | Flatfile,
    gmm: SpectralModel | None,
    periods: Array,
    correlation: AbstractCorrelation,
) -> Array:
    """Each term for each record, as `[record, period..., term]`. It is NaN where a flatfile lacks a value."""
    parts, records = layout(terms), checked_records(records)
    epsilons, motion, known = tuple(np.compress(parts.is_epsilon, terms).tolist()), None, None
    if epsilons:
        if gmm is None:
            raise InputError("is needed, since the indicator has epsilons among its terms.", argument="gmm")
        if any(".." in term for term in epsilons):
            checked_measures(correlation, layout(epsilons).spectral_periods(periods), pgv=False)
        # The model need not cover the periods of the ratios.
        scenario, known = own_scenario(records, gmm)
        motion = predicted(layout(epsilons), gmm, scenario, periods)
    others = [positive("PGV", pgv(records))] if parts.has_pgv else []
    others += [positive(name, UNMODELLED[name][0](records)) for name in parts.unmodelled]
    needed = parts.spectral_periods(periods)
    if isinstance(records, RecordSet) and not isinstance(needed, jax.core.Tracer):
        distinct, index = np.unique(np.asarray(needed), return_inverse=True)
        sa = intensity(records, distinct)[:, index.reshape(needed.shape)]
    else:
        sa = intensity(records, needed)
    return _values(terms, epsilons, sa, others, records.scale, motion, known, periods, correlation)


def predicted(parts: Layout, gmm: SpectralModel, scenario: Scenario, periods: Array) -> Lognormal:
    """The modelled measures, as `[scenario..., period..., measure]`."""
    needed = parts.spectral_periods(periods)
    velocity = PGV(gmm)(scenario) if parts.has_pgv else None  # type: ignore[arg-type]
    return _joined(Sa(gmm, needed)(scenario), velocity, scenario.shape + needed.shape)


def loadings(
    parts: Layout, motion: Lognormal, periods: Array, correlation: AbstractCorrelation
) -> tuple[Array, Array, Array]:
    """Each term as its mean `[..., term]` plus loadings `[..., term, measure]` on the measures' epsilons.

    The third result is the correlation of those epsilons, `[period..., measure, measure]`.
    """
    mean, deviation, rho = _moments(parts, motion, periods, correlation)
    loading = parts.mix * motion.sigma[..., None, :] / deviation[..., None]
    return jnp.where(parts.is_epsilon, 0.0, mean), loading, rho


def _moments(
    parts: Layout, motion: Lognormal, periods: Array, correlation: AbstractCorrelation
) -> tuple[Array, Array, Array]:
    """The mean of each sum of logarithms, what its term divides it by, and the measures' correlation."""
    measures = parts.periods(periods)
    rho = between_measures(correlation, measures[..., :, None], measures[..., None, :])
    mean = jnp.einsum("km,...m->...k", parts.mix, motion.ln_median, precision="highest")
    if not parts.is_epsilon.any():
        return mean, jnp.ones_like(mean), rho
    loading = parts.mix * motion.sigma[..., None, :]
    variance = jnp.einsum("...km,...mn,...kn->...k", loading, rho, loading, precision="highest")
    return mean, root(jnp.where(parts.is_epsilon, variance, 1.0)), rho


@core
def _joined(sa: Lognormal, velocity: Lognormal | None, shape: tuple[int, ...]) -> Lognormal:
    def join(name: str) -> Array:
        columns = [jnp.broadcast_to(getattr(sa, name), shape)]
        if velocity is not None:
            columns.append(_as_column(getattr(velocity, name), shape))
        return jnp.concatenate(columns, axis=-1)

    return Lognormal(join("ln_median"), join("sigma"))


def _as_column(x: Array, shape: tuple[int, ...]) -> Array:
    """Repeat something that has only the first axes of `shape`, to serve as one more measure."""
    return jnp.broadcast_to(x.reshape(x.shape + (1,) * (len(shape) - x.ndim)), (*shape[:-1], 1))


@core
def _values(
    terms: tuple[str, ...],
    epsilons: tuple[str, ...],
    sa: Array,
    others: list[Array],
    scale: Array,
    motion: Lognormal | None,
    known: Array | None,
    periods: Array,
    correlation: AbstractCorrelation,
) -> Array:
    parts = layout(terms)
    measures = jnp.concatenate([sa, *(_as_column(x, sa.shape) for x in others)], axis=-1)
    logs = jnp.log(jnp.where(jnp.isnan(measures), 1.0, measures))
    values = jnp.einsum("km,...m->...k", parts.mix, logs, precision="highest")
    unknown = (jnp.isnan(measures)[..., None, :] & (parts.mix != 0)).any(-1)
    if motion is not None and known is not None:
        mean, deviation, _ = _moments(layout(epsilons), motion, periods, correlation)
        which = np.flatnonzero(parts.is_epsilon)
        unscaled = values[..., which] - jnp.log(_as_column(scale, sa.shape))
        values = values.at[..., which].set((unscaled - mean) / deviation)
        unknown |= parts.is_epsilon & ~_as_column(known, sa.shape)
    return jnp.where(unknown, jnp.nan, values)
