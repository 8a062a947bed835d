"""Rates of exceedance on a rupture model, their slopes, and the level at a given rate."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, core, real, require
from jaxseis._numerics import derivative
from jaxseis._tuning import tuned_core
from jaxseis.hazard.hazard_curve import HazardCurve, checked_levels
from jaxseis.hazard.integral import Branches, exceedance_rates, finite, single_branch
from jaxseis.hazard.ruptures import Ruptures
from jaxseis.hazard.truncation import Truncation
from jaxseis.predictors import Predictor
from jaxseis.stats.roots import falling_root

_LN_LEVEL_BOUNDS = (-40.0, 36.0)
"""They hold any unit, and their middle is a typical Sa in g."""


def curve(
    predictor: Predictor,
    ruptures: Ruptures,
    levels: Numbers,
    truncation: Numbers | None = None,
    tails: str = "both",
) -> HazardCurve:
    """The hazard curve, with `rates[site..., period..., level]`.

    Args:
        predictor: What is exceeded, such as `Sa(gmm, periods)`.
        ruptures: The earthquakes.
        levels: Rising levels, in the predictor's unit.
        truncation: Number of standard deviations at which epsilon is cut off. None leaves it whole.
        tails: "both" cuts both tails, as OpenQuake does. "upper" cuts one, as USGS software does.

    Example:
        >>> ruptures = js.hazard.Ruptures(0.005, js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0))
        >>> curve = js.hazard.curve(js.Sa(js.gmm.CB14(), [0.2, 1.0]), ruptures, [0.1, 0.3, 1.0])
        >>> curve.rates.shape
        (2, 3)
    """
    levels = checked_levels(levels)
    rates = mean_rates(single_branch(predictor, ruptures), levels, Truncation(truncation, tails))
    return as_curve(levels, finite(rates))


def rate_at(
    predictor: Predictor,
    ruptures: Ruptures,
    level: Numbers,
    truncation: Numbers | None = None,
    tails: str = "both",
) -> Array:
    """The annual rate of exceeding a level of any shape, as `[site..., period..., *level.shape]`."""
    return at_levels(single_branch(predictor, ruptures), level, Truncation(truncation, tails), 0)


def slope(
    predictor: Predictor,
    ruptures: Ruptures,
    level: Numbers,
    truncation: Numbers | None = None,
    tails: str = "both",
) -> Array:
    """k = −d ln(rate) / d ln(level), by autodiff. It is shaped like `rate_at`."""
    return -at_levels(single_branch(predictor, ruptures), level, Truncation(truncation, tails), 1)


def curvature(
    predictor: Predictor,
    ruptures: Ruptures,
    level: Numbers,
    truncation: Numbers | None = None,
    tails: str = "both",
) -> Array:
    """k₂ = −½ d² ln(rate) / d ln(level)², by autodiff. It is shaped like `rate_at`."""
    return -0.5 * at_levels(single_branch(predictor, ruptures), level, Truncation(truncation, tails), 2)


def level_at(
    predictor: Predictor,
    ruptures: Ruptures,
    rate: Numbers,
    truncation: Numbers | None = None,
    tails: str = "both",
) -> Array:
    """The level that is exceeded at an annual rate, as `[site..., period..., *rate.shape]`.

    It is the exact root of the hazard, with an implicit derivative. For `Sa` at many periods it is the
    uniform hazard spectrum.

    Raises:
        InputError: If the rate is not below that of the earthquakes themselves.
    """
    return mean_level(single_branch(predictor, ruptures), rate, Truncation(truncation, tails))


@core
def as_curve(levels: Array, rates: Array) -> HazardCurve:
    """A curve from levels and rates that need no checks."""
    return HazardCurve(levels, rates)


@tuned_core
def mean_rates(branches: Branches, levels: Array, truncation: Truncation) -> Array:
    """The weighted mean of the branches' rates."""
    first, *rest = (w * exceedance_rates(p, ruptures, levels, truncation) for w, p, ruptures in branches)
    return sum(rest, first)


def mean_level(branches: Branches, rate: Numbers, truncation: Truncation) -> Array:
    """The level at which the mean of the branches' rates takes a value."""
    rate = require(
        "rate",
        real("rate", rate, above=0, unit="a year"),
        lambda rate, total: rate < total,
        _least_total_rate(branches),
        must="lie between 0 and {0} a year, the rate of all the earthquakes together",
        remedy="No level is exceeded that often.",
    )
    return finite(_level_at(branches, rate, truncation))


def at_levels(branches: Branches, level: Numbers, truncation: Truncation, order: int) -> Array:
    """The branches' mean rate for order 0, and otherwise a derivative of its logarithm in ln(level)."""
    result = _derivative(branches, real("level", level, above=0), truncation, order)
    return finite(result, "The level may be one that no rupture can exceed. " if order else "")


def _ln_rate(branches: Branches, truncation: Truncation) -> Callable[[Array], Array]:
    return lambda ln_level: jnp.log(mean_rates(branches, jnp.exp(ln_level), truncation))


@core
def _least_total_rate(branches: Branches) -> Array:
    return jnp.min(sum(weight * ruptures.total_rate for weight, _, ruptures in branches))


@tuned_core
def _derivative(branches: Branches, level: Array, truncation: Truncation, order: int) -> Array:
    if order == 0:
        result = mean_rates(branches, level.ravel(), truncation)
    else:
        result = derivative(_ln_rate(branches, truncation), order)(jnp.log(level.ravel()))
    return result.reshape(result.shape[:-1] + level.shape)


@tuned_core
def _level_at(branches: Branches, rate: Array, truncation: Truncation) -> Array:
    ln_rate = _ln_rate(branches, truncation)
    shape = jax.eval_shape(ln_rate, rate.ravel()).shape
    lower, upper = (jnp.full(shape, bound, dtype=float) for bound in _LN_LEVEL_BOUNDS)
    ln_level = falling_root(lambda x: ln_rate(x) - jnp.log(rate.ravel()), lower, upper)
    # Bisection treats NaN as negative, so a spoilt integral ends on the lower bound.
    return jnp.where(ln_level < lower + 1, jnp.nan, jnp.exp(ln_level)).reshape(shape[:-1] + rate.shape)
