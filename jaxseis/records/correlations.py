"""Correlation of ε and of η between periods: measured on records, or derived from the published models."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, common_shape, concrete, core, real, require, warn
from jaxseis._numerics import ratio, root
from jaxseis.correlation import AbstractCorrelation, between_measures, checked_measures
from jaxseis.errors import InputError, RepairWarning
from jaxseis.predictors import Sa, SpectralModel
from jaxseis.records.flatfile import Flatfile
from jaxseis.records.indicator import Indicator, as_indicator, hat_functions, linear_form
from jaxseis.records.sets import RecordSet
from jaxseis.records.term_values import predicted
from jaxseis.records.terms import layout
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal

_PGA_KNOT = 1e-4
"""Where period 0 lies on the logarithmic axis. No period between it and the first true one is accepted."""


class EmpiricalCorrelation(AbstractCorrelation):
    """Correlations measured at some periods, which serve wherever a published model does.

    Between the periods it is the correlation of residuals interpolated in ln T, so it is 1 on the diagonal.

    Attributes:
        periods: Rising, in s. The first may be 0 for PGA.
        values: At each pair of periods. Each pair has its own records, so the matrix need not be positive
            definite: see `jaxseis.correlation.repair`.
        counts: How many records each pair has.
    """

    periods: tuple[float, ...] = eqx.field(static=True)
    values: Float[Array, "period period"]
    counts: Float[Array, "period period"]

    @property
    def period_range(self) -> tuple[float, float]:  # type: ignore[override]
        return min(filter(None, self.periods)), self.periods[-1]

    @property
    def period_limits(self) -> tuple[float, float]:  # type: ignore[override]
        return self.period_range

    @property
    def has_pga(self) -> bool:
        return self.periods[0] == 0

    def _between(self, shorter: Array, longer: Array) -> Array:
        knots = [period or _PGA_KNOT for period in self.periods]
        first, second = (hat_functions(x, knots) for x in jnp.broadcast_arrays(shorter, longer))

        def covariance(a: Array, b: Array) -> Array:
            return jnp.sum(jnp.matmul(a, self.values, precision="highest") * b, axis=-1)

        return covariance(first, second) / root(covariance(first, first) * covariance(second, second))


def empirical_correlation(
    records: RecordSet | Flatfile, gmm: SpectralModel, periods: Numbers, indicator: Indicator | None = None
) -> EmpiricalCorrelation:
    """Pearson's correlation of ε between periods, or that of an `indicator` such as `Indicator()` for η.

    Each record counts only at the periods for which it has a value and is usable. The residuals are total
    ones, so a well-recorded earthquake counts as many times as it has records.
    """
    indicator = Indicator.epsilon() if indicator is None else as_indicator(indicator)
    real("periods", periods, at_least=0, unit="s", ndim=1)
    grid = np.asarray(periods, dtype=float)
    if grid.size < 2 or any(np.diff(grid) <= 0):
        raise InputError("must hold at least two periods, and rise.", argument="periods")
    residuals = indicator(records, gmm, grid)
    values, counts, spread = _pairwise(residuals, records.usable(layout(indicator.terms).reach(grid)))
    counts = require(
        "each pair of periods",
        counts,
        lambda count, spread, *_: (count >= 3) & (spread > 0),
        spread,
        grid[:, None],
        grid,
        must="have at least 3 usable records that differ, which {1} and {2} s do not",
        remedy="Drop the longest periods, or add records.",
    )
    return EmpiricalCorrelation(tuple(grid.tolist()), jnp.where(counts > 0, values, jnp.nan), counts)


def eta_correlation(
    first: Numbers,
    second: Numbers,
    indicator: Indicator | None = None,
    *,
    gmm: SpectralModel | None = None,
    scenario: Scenario | None = None,
) -> Array:
    """The correlation of η between two arrays of periods that broadcast, from the published models alone.

    For η = c + a ε − b ε(PGV) the covariance is a² ρ₁₂ − ab (ρ₁ᵥ + ρ₂ᵥ) + b², from the indicator's
    `correlation` and `Bradley12`. These were fitted apart, so a matrix of the results may need
    `jaxseis.correlation.repair`.

    Args:
        first: Periods in s.
        second: Periods in s.
        indicator: Another indicator in place of the published η.
        gmm: Needed if the indicator has ratios or bands, whose weights depend on the model's deviations.
        scenario: One scenario, needed with `gmm`.

    Example:
        >>> print(f"{js.records.eta_correlation(0.2, 1.0):.2f}")
        -0.06
    """
    indicator = as_indicator(indicator)
    parts = layout(indicator.terms)
    ends = [real("periods", x, at_least=0, unit="s") for x in (first, second)]
    common_shape(first=ends[0], second=ends[1])
    if gmm is not None and scenario is not None and not scenario.shape:
        ends = [indicator.check(Sa(gmm, x)) for x in ends]
        motions = [predicted(parts, gmm, scenario, x) for x in ends]
    elif parts.is_epsilon.all() and (np.count_nonzero(parts.mix, axis=1) == 1).all():
        needed = map(parts.spectral_periods, ends)
        ends = [checked_measures(indicator.correlation, x, pgv=parts.has_pgv)[..., 0] for x in needed]
        motions = [Lognormal(np.zeros(len(parts.fixed)), np.ones(len(parts.fixed)))] * 2
    else:
        raise InputError("An indicator with ratios or bands needs a gmm and a single scenario.")
    rho = _derived(indicator, ends, motions)
    if (known := concrete(rho)) is not None and np.abs(known).max() > 1.0001:
        warn(
            f"The published models give a correlation of size {np.abs(known).max():.3g}, which was cut to 1.",
            RepairWarning,
        )
    return jnp.where(jnp.abs(rho) > 1, jnp.sign(rho), rho)


@core
def _derived(indicator: Indicator, ends: list[Array], motions: list[Lognormal]) -> Array:
    def covariance(a: Array, rho: Array, b: Array) -> Array:
        return jnp.sum(a[..., :, None] * rho * b[..., None, :], axis=(-2, -1))

    (_, one, rho_one), (_, two, rho_two) = (
        linear_form(indicator, *pair) for pair in zip(ends, motions, strict=True)
    )
    first, second = map(layout(indicator.terms).periods, ends)
    across = between_measures(indicator.correlation, first[..., :, None], second[..., None, :])
    return ratio(
        covariance(one, across, two), root(covariance(one, rho_one, one) * covariance(two, rho_two, two))
    )


@core
def _pairwise(residuals: Array, usable: np.ndarray) -> tuple[Array, Array, Array]:
    def sums(a: Array, b: Array) -> Array:
        return jnp.matmul(a.T, b, precision="highest")

    kept = usable & ~jnp.isnan(residuals)
    x, mask = jnp.where(kept, residuals, 0.0), kept.astype(float)
    x = mask * (x - ratio(x.sum(0), mask.sum(0)))
    counts, totals = sums(mask, mask), sums(x, mask)
    squares = sums(x**2, mask) - ratio(totals**2, counts)
    spread = root(squares * squares.T)
    return ratio(sums(x, x) - ratio(totals * totals.T, counts), spread), counts, spread
