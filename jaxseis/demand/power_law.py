"""Demand as a power of intensity: single and double stripes, and clouds (Jalayer and Cornell 2003)."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, choice, concrete, core, instance, real, require, warn
from jaxseis.demand.analyses import Analyses, checked_demands
from jaxseis.demand.model import AbstractDemandModel, Conditional
from jaxseis.demand.summary import Summary, counted, moments, percentile, survivors
from jaxseis.errors import InputError, RangeWarning, RepairWarning
from jaxseis.stats import CensoredFit, LinearFit, LogisticFit, Status, censored, linear, logistic
from jaxseis.stats.status import first_status, raise_on_failure


class PowerLaw(AbstractDemandModel):
    """A lognormal demand with the median `coefficient` · level^`exponent`, and no collapse.

    Example:
        >>> model = js.demand.PowerLaw(coefficient=0.015, exponent=0.88, sigma=0.28)
        >>> print(f"{model.median(0.7):.3f}, b = {model.slope(0.7):.2f}")
        0.011, b = 0.88
    """

    coefficient: Array
    exponent: Array
    sigma: Array
    status: Array

    def __init__(
        self, coefficient: Numbers, exponent: Numbers, sigma: Numbers, status: Numbers = Status.OK
    ) -> None:
        self.coefficient = real("coefficient", coefficient, above=0, ndim=0)
        self.exponent, self.sigma = (
            real("exponent", exponent, ndim=0),
            real("sigma", sigma, at_least=0, ndim=0),
        )
        self.status = real("status", status, ndim=0)

    def conditional(self, ln_level: Array) -> Conditional:
        """The distribution at the logarithm of some intensities."""
        return Conditional(jnp.log(self.coefficient) + self.exponent * ln_level, self.sigma, jnp.zeros(()))


class Cloud(AbstractDemandModel):
    """A power law fitted to runs at any intensities. `cloud` makes one.

    Attributes:
        fit: The regression of ln demand on ln intensity.
        collapse_fit: The logistic regression of collapse on ln intensity, or None.
        has_collapses: 1 if any run that counts collapsed. At 0, `collapse_fit` is not used.
        levels: The lowest and highest intensity.
    """

    status: Array
    fit: LinearFit | CensoredFit
    collapse_fit: LogisticFit | None
    has_collapses: Array
    levels: Array

    @property
    def span(self) -> tuple[Array, Array]:
        """The lowest and highest intensity that was analysed."""
        return self.levels[0], self.levels[1]

    def conditional(self, ln_level: Array) -> Conditional:
        """The distribution at the logarithm of some intensities."""
        collapse = jnp.zeros(())
        if self.collapse_fit is not None:
            intercept, slope = self.collapse_fit.coefficients
            collapse = self.has_collapses * jax.nn.sigmoid(intercept + slope * ln_level)
        return Conditional(
            self.fit.coefficients[0] + self.fit.coefficients[1] * ln_level, self.fit.residual_sigma, collapse
        )


def single_stripe(
    level: Numbers, demands: Numbers, *, statistics: str = "counted", weights: Numbers | None = None
) -> PowerLaw:
    """The model from one stripe, which takes demand to be proportional to intensity.

    Args:
        level: The intensity to which the records were scaled.
        demands: One for each record, with `inf` for a collapse.
        statistics: "counted", or "moments" of the survivors' logarithms.
        weights: How many times each record counts.
    """
    level, stripe = real("level", level, above=0, ndim=0), _summary(demands, statistics, weights)
    return _through(level, stripe, jnp.ones(()), stripe.status)


def double_stripe(
    levels: Numbers,
    first: Numbers,
    second: Numbers,
    *,
    statistics: str = "counted",
    weights: Numbers | None = None,
) -> PowerLaw:
    """The model from one stripe, with the slope b from its median to that of a second.

    Put the second a fraction of β higher. Jalayer and Cornell (2003) go up by 14% where β is 0.49.

    Args:
        levels: The two intensities.
        first: The demands at the first, which give the median and the dispersion.
        second: The demands at the second. Counted, up to half may be collapses.
        statistics: As in `single_stripe`.
        weights: How many times each record counts, in both stripes.
    """
    levels = real("levels", levels, above=0, ndim=1)
    if levels.size != 2:
        raise InputError(f"must hold two intensities, got {levels.size}.", argument="levels")
    higher = require("levels", levels[1], lambda x, first: x != first, levels[0], must="differ from {0}")
    stripe, second = (
        _summary(first, statistics, weights),
        real("second", checked_demands(second), ndim=1, allow_inf=True),
    )
    median = (
        percentile(second, 50, weights)
        if statistics == "counted"
        else moments(second[None], weights).median[0]
    )
    if concrete(median) == np.inf:
        raise InputError(
            "has too many collapses to have a median. Put it at a lower level.", argument="second"
        )
    status = first_status((stripe.status > 0, stripe.status), (jnp.isinf(median), Status.TOO_MANY_COLLAPSES))
    low, high = (jnp.log(jnp.where(status == Status.OK, x, 1.0)) for x in (stripe.median, median))
    return _through(levels[0], stripe, (high - low) / jnp.log(higher / levels[0]), status)


def cloud(analyses: Analyses, *, collapses: str = "logistic") -> Cloud:
    """Regress ln demand on ln intensity. A scaled cloud is the same fit, to records that were scaled up.

    Args:
        analyses: Runs at any intensities.
        collapses: "logistic" fits the survivors, and adds a logistic regression of collapse on ln intensity.
            "censored" takes a collapse as a demand above the analyses' `limit`, on the one line.

    Example:
        >>> runs = js.demand.Analyses([0.2, 0.4, 0.5, 0.9], [0.004, 0.006, 0.011, 0.016])
        >>> print(f"b = {js.demand.cloud(runs).slope(0.5):.2f}")
        b = 0.96
    """
    runs = instance("analyses", analyses, Analyses)
    if choice("collapses", collapses, ("logistic", "censored")) == "censored" and runs.limit is None:
        raise InputError("need a limit on the demand for a censored fit.", argument="analyses")
    known = concrete(runs.demand)
    logistic_part = collapses == "logistic" and (known is None or bool(np.isinf(known).any()))
    limit = runs.limit if collapses == "censored" else None
    model = _cloud(runs.intensity, runs.demand, runs.weights, limit, logistic_part)
    raise_on_failure(model.status)
    if concrete(model.status) == Status.PENALISED:
        warn(f"Collapse against intensity: {Status.PENALISED.message}", RepairWarning)
    return model


def _summary(demands: Numbers, statistics: str, weights: Numbers | None) -> Summary:
    demands = real("demands", checked_demands(demands), ndim=1, allow_inf=True)
    if choice("statistics", statistics, ("counted", "moments")) == "counted":
        return counted(demands, weights)
    stripe = moments(demands, weights)
    if (collapsed := concrete(stripe.collapsed)) is not None and collapsed > 0:
        warn(
            f"Moments leave out the {collapsed:.0%} of the runs that collapsed. Count them instead.",
            RangeWarning,
        )
    return stripe


@core
def _through(level: Array, stripe: Summary, slope: Array, status: Array) -> PowerLaw:
    median, dispersion = (jnp.where(status == Status.OK, x, 1.0) for x in (stripe.median, stripe.dispersion))
    return PowerLaw(median / level**slope, slope, dispersion, status)


def _span(intensity: Array, weights: Array) -> Array:
    used = (weights > 0) | jnp.all(weights == 0)
    return jnp.stack([intensity.min(where=used, initial=jnp.inf), intensity.max(where=used, initial=0)])


@core
def _cloud(
    intensity: Array, demand: Array, weights: Array, limit: Array | None, logistic_part: bool
) -> Cloud:
    x, collapsed, (y, standing) = jnp.log(intensity), jnp.isinf(demand), survivors(demand, weights)
    fit: LinearFit | CensoredFit = (
        linear(x, y, standing)
        if limit is None
        else censored(x, jnp.where(collapsed, jnp.log(limit), y), collapsed, weights)
    )
    status, any_collapse, odds = fit.status, jnp.any(weights * collapsed > 0), None
    if logistic_part:
        odds = logistic(x, collapsed, weights)
        status = first_status(
            (status > 0, status),
            (any_collapse & (odds.coefficients[1] <= 0), Status.FALLING),
            (any_collapse, odds.status),
        )
    return Cloud(status.astype(float), fit, odds, any_collapse.astype(float), _span(intensity, weights))
