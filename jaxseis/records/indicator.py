"""Indicators of spectral shape: η, and any other weighted sum of epsilons and spectral ratios."""

import dataclasses
from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, concrete, core, instance, real, warn
from jaxseis._numerics import root
from jaxseis.correlation import AbstractCorrelation, BakerJayaram08, checked_measures
from jaxseis.errors import InputError, RangeWarning, RepairWarning
from jaxseis.predictors import Sa, SpectralModel
from jaxseis.records.flatfile import Flatfile
from jaxseis.records.sets import RecordSet
from jaxseis.records.term_values import loadings, predicted, term_values
from jaxseis.records.terms import layout
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal

ETA_TERMS = ("epsilon(T)", "epsilon(PGV)")


class Indicator(eqx.Module):
    """`intercept` + Σ `weights` · `terms`, for a structure of period T. Scaling a record leaves it unchanged.

    With no arguments it is η = 0.472 + 2.730 ε(T) − 2.247 ε(PGV), which Mousavi, Ghafory-Ashtiany and
    Azarbakht (2011) fitted with CB08. `jaxseis.collapse.calibrate` fits others.

    A term is `epsilon(X)`, or `ratio(X)` for ln(X / Sa(T)). X is Sa at a multiple of the period (`T`, `1.5T`)
    or at a fixed one (`2s`), the geometric mean of five periods across a band (`2T..3T`), `PGA` or `PGV`. A
    ratio also takes `PGD`, `Arias`, `Ds5-75` and `Ds5-95`, with Sa(T) raised to the power that cancels the
    record's scale. No model here predicts those four, so they serve selection but not a hazard integral.

    Attributes:
        terms: As above.
        weights: `[period, ductility, term]`, without the axis of `periods` or `ductilities` if that is None.
        intercept: The same without the last axis.
        periods: Rising periods in s, between which the weights are linear in ln T.
        ductilities: Rising ductilities, between which the weights are linear in their logarithm.
        ductility: That of the structure. By default, the geometric middle of `ductilities`.
        correlation: Of ε between periods, for the indicator's distribution. The default is `BakerJayaram08`.

    Example:
        >>> s = js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0)
        >>> intercept, slope, spread = js.records.Indicator().given_epsilon(js.Sa(js.gmm.CB08(), 1.0), s)
        >>> print(f"{intercept:.2f} + {slope:.2f} ε, give or take {spread:.2f}")
        0.47 + 0.96 ε, give or take 1.39
    """

    terms: tuple[str, ...] = eqx.field(static=True)
    weights: Array
    intercept: Array
    periods: tuple[float, ...] | None = eqx.field(static=True)
    ductilities: tuple[float, ...] | None = eqx.field(static=True)
    ductility: Array | None
    correlation: AbstractCorrelation

    def __init__(
        self,
        terms: Sequence[str] = ETA_TERMS,
        weights: Numbers | None = None,
        intercept: Numbers | None = None,
        *,
        periods: Numbers | None = None,
        ductilities: Numbers | None = None,
        ductility: Numbers | None = None,
        correlation: AbstractCorrelation | None = None,
    ) -> None:
        self.terms = layout(terms).terms
        if weights is None:
            if self.terms != ETA_TERMS:
                raise InputError("are needed for any terms but those of the published η.", argument="weights")
            weights, intercept = (2.730, -2.247), 0.472 if intercept is None else intercept
        self.periods, self.ductilities = _grid("periods", periods), _grid("ductilities", ductilities)
        shape = tuple(len(grid) for grid in (self.periods, self.ductilities) if grid)
        self.weights = real("weights", weights)
        self.intercept = real("intercept", np.zeros(shape) if intercept is None else intercept)
        for name, wanted in (("weights", (*shape, len(self.terms))), ("intercept", shape)):
            if (got := getattr(self, name).shape) != wanted:
                raise InputError(f"must have shape {wanted}, got {got}.", argument=name)
        self.ductility = None
        if self.ductilities:
            middle = (self.ductilities[0] * self.ductilities[-1]) ** 0.5
            self.ductility = real("ductility", middle if ductility is None else ductility, above=0, ndim=0)
            _warn_outside("ductility", self.ductility, self.ductilities)
        self.correlation = instance("correlation", correlation or BakerJayaram08(), AbstractCorrelation)

    @classmethod
    def epsilon(cls) -> "Indicator":
        """ε(T) alone."""
        return cls(["epsilon(T)"], [1.0])

    def replace(self, **changes: object) -> "Indicator":
        """A copy with some fields changed, such as `ductility` or `correlation`."""
        return dataclasses.replace(self, **changes)  # type: ignore[arg-type]

    def __call__(self, records: RecordSet | Flatfile, gmm: SpectralModel | None, periods: Numbers) -> Array:
        """The indicator of each record, as `[record, period...]`, with NaN where a flatfile lacks a value.

        `gmm` is as in `epsilon`. It may be None if every term is a ratio.
        """
        periods = real("periods", periods, at_least=0, unit="s")
        values = term_values(self.terms, records, gmm, periods, self.correlation)
        return weighted_sum(values, *self.coefficients(periods))

    def coefficients(self, periods: Numbers) -> tuple[Array, Array]:
        """The intercept `[period...]` and weights `[period..., term]`. Past either end, they stay put."""
        periods = real("periods", periods, at_least=0, unit="s")
        if self.periods:
            _warn_outside("period", periods, self.periods)
        return _coefficients(self, periods)

    def given_epsilon(self, sa: Sa, scenario: Scenario) -> tuple[Array, Array, Array]:
        """The indicator's distribution among the motions that have a given epsilon of `sa`.

        Returns:
            `intercept`, `slope` and `spread`, each shaped as `sa(scenario)`. The indicator is normal, with
            mean `intercept` + `slope` · ε and standard deviation `spread`.
        """
        periods = self.check(sa)
        motion = predicted(layout(self.terms), sa.gmm, instance("scenario", scenario, Scenario), periods)
        intercept, slope, variance = _given_epsilon(self, periods, motion)
        if (known := concrete(variance)) is not None and known.min() < -1e-4:
            warn(
                f"The correlation models give this indicator a variance of {known.min():.3g}, which was set "
                "to 0. They were fitted apart: use fewer terms, or leave PGV out.",
                RepairWarning,
            )
        return intercept, slope, root(variance)

    def check(self, sa: Sa) -> Array:
        """Return the periods of `sa`, having checked that its model and `correlation` cover every term."""
        parts = layout(self.terms)
        if parts.unmodelled:
            raise InputError(
                f"No ground-motion model here predicts {' or '.join(parts.unmodelled)}, so the hazard cannot "
                "carry this indicator. Calibrate one of Sa, PGA and PGV."
            )
        periods = instance("sa", sa, Sa).periods
        if parts.has_pgv and not getattr(sa.gmm, "has_pgv", False):
            raise InputError(
                f"The indicator needs PGV, which {type(sa.gmm).__name__} does not predict. Use a model that "
                "does, such as CB08, or an indicator of Sa alone."
            )
        try:
            needed = Sa(sa.gmm, parts.spectral_periods(periods)).periods
            needed = checked_measures(self.correlation, needed, pgv=parts.has_pgv)
        except InputError as error:
            raise InputError(
                f"The indicator's terms ({', '.join(self.terms)}) reach too far: {error}"
            ) from None
        if self.periods:
            _warn_outside("period", periods, self.periods)
        return needed[..., 0]


def eta(
    records: RecordSet | Flatfile, gmm: SpectralModel, periods: Numbers, indicator: Indicator | None = None
) -> Array:
    """η of each record as `[record, period...]`, with the published weights or those of `indicator`.

    The published weights go with CB08. `epsilon` says which component to use, and when the result is NaN.
    """
    return as_indicator(indicator)(records, gmm, periods)


def as_indicator(indicator: Indicator | None) -> Indicator:
    """Check an argument whose default is the published η."""
    return Indicator() if indicator is None else instance("indicator", indicator, Indicator)


def hat_functions(x: Array, knots: Sequence[float]) -> Array:
    """The weight of each knot in an interpolation that is linear in ln x, as `[x..., knot]`."""
    if len(knots) == 1:
        return jnp.ones((*x.shape, 1))
    position = jnp.interp(
        jnp.log(jnp.maximum(x, knots[0])), np.log(knots), np.arange(len(knots), dtype=float)
    )
    lower = jnp.clip(jnp.floor(position), 0, len(knots) - 2)[..., None]
    index, part = np.arange(len(knots)), position[..., None] - lower
    return jnp.where(index == lower, 1 - part, jnp.where(index == lower + 1, part, 0.0))


def _grid(name: str, values: Numbers | None) -> tuple[float, ...] | None:
    if values is None:
        return None
    real(name, values, above=0, ndim=1)
    grid = tuple(np.asarray(values, dtype=float).tolist())
    if not grid or any(np.diff(grid) <= 0):
        raise InputError(f"must hold at least one number, and rise, got {list(grid)}.", argument=name)
    return grid


def _warn_outside(name: str, values: Array, grid: tuple[float, ...]) -> None:
    known = concrete(values)
    if (
        known is not None
        and known.size
        and (known.min() < grid[0] * 0.9999 or known.max() > grid[-1] * 1.0001)
    ):
        warn(
            f"The indicator was calibrated for a {name} from {grid[0]:g} to {grid[-1]:g}. Outside that, it "
            "keeps the weights of the nearer end.",
            RangeWarning,
        )


@core
def _coefficients(indicator: Indicator, periods: Array) -> tuple[Array, Array]:
    table = jnp.concatenate([indicator.intercept[..., None], indicator.weights], axis=-1)
    if indicator.ductilities and indicator.ductility is not None:
        table = jnp.sum(hat_functions(indicator.ductility, indicator.ductilities)[:, None] * table, axis=-2)
    if indicator.periods:
        table = jnp.sum(hat_functions(periods, indicator.periods)[..., None] * table, axis=-2)
    table = jnp.broadcast_to(table, periods.shape + table.shape[-1:])
    return table[..., 0], table[..., 1:]


@core
def weighted_sum(values: Array, intercept: Array, weights: Array) -> Array:
    """The indicator from its terms. It is NaN where one of them is, with finite gradients elsewhere."""
    unknown = jnp.isnan(values)
    total = intercept + jnp.sum(weights * jnp.where(unknown, 0.0, values), axis=-1)
    return jnp.where(unknown.any(-1), jnp.nan, total)


def linear_form(indicator: Indicator, periods: Array, motion: Lognormal) -> tuple[Array, Array, Array]:
    """The indicator as its mean plus loadings on the measures' epsilons, with the measures' correlation."""
    intercept, weights = _coefficients(indicator, periods)
    mean, loading, rho = loadings(layout(indicator.terms), motion, periods, indicator.correlation)
    return intercept + jnp.sum(weights * mean, axis=-1), jnp.sum(weights[..., None] * loading, axis=-2), rho


@core
def _given_epsilon(indicator: Indicator, periods: Array, motion: Lognormal) -> tuple[Array, Array, Array]:
    mean, loading, rho = linear_form(indicator, periods, motion)
    remaining = rho - rho[..., :, :1] * rho[..., :1, :]
    variance = jnp.sum(loading * jnp.einsum("...mn,...n->...m", remaining, loading, precision="highest"), -1)
    return mean, jnp.sum(loading * rho[..., 0], axis=-1), variance
