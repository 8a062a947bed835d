"""Design by gradient: the input at which a result meets its target."""

import math
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import ndtri

from jaxseis._checks import Numbers, core, instance, real, require
from jaxseis._numerics import norm
from jaxseis.errors import InputError
from jaxseis.hazard import HazardCurve, Ruptures, level_at
from jaxseis.hazard.hazard_curve import require_interpolable
from jaxseis.predictors import Predictor
from jaxseis.risk import collapse_rate
from jaxseis.scenario import Scenario
from jaxseis.sensitivity.naming import Function, Selection
from jaxseis.stats import Lognormal
from jaxseis.stats.roots import falling_root

_ONE_PERCENT_IN_50_YEARS = -math.log1p(-0.01) / 50


class Design(eqx.Module):
    """Inputs that meet a target.

    Attributes:
        value: Of the input that was solved for.
        inputs: The whole pytree, with that value in its place.
        result: The function there.
    """

    value: Array
    inputs: Any
    result: Array


def design(
    function: Function, inputs: Any, name: str, target: Numbers, bounds: Numbers, *, tolerance: float = 0.01
) -> Design:
    """Solve for the one input at which a function equals a target, such as the strength for a collapse rate.

    Newton's method runs on autodiff slopes, and bisects where they mislead. The answer has an implicit
    derivative in the target and in all the other inputs. If several values meet the target, one is found.

    Args:
        function: From `inputs` to one number.
        inputs: Any pytree.
        name: Of the input to solve for.
        target: The wanted result. Use `jax.vmap` for several.
        bounds: The lowest and highest value to try. The target must lie between the results at the two.
        tolerance: The largest relative miss to accept, where the function jumps across the target.

    Raises:
        InputError: If no value within the bounds meets the target.

    Example:
        >>> levels = jnp.geomspace(0.01, 20.0, 20)
        >>> curve = js.hazard.HazardCurve(levels, 1e-4 * levels**-2.5)
        >>> def rate(x):
        ...     return js.risk.collapse_rate(js.Lognormal(jnp.log(x["median"]), 0.4), curve)
        >>> print(f"{js.sensitivity.design(rate, {'median': 1.0}, 'median', 2e-4, (0.3, 3.0)).value:.3f} g")
        0.926 g
    """
    selection = Selection(inputs, [name])
    if len(selection.names) != 1:
        raise InputError(f"must stand for one number, got {', '.join(selection.names[:5])}.", argument="name")
    restricted, bounds = selection.restrict(function), real("bounds", bounds, ndim=1)
    if bounds.size != 2:
        raise InputError(f"must be a lowest and a highest value, got {bounds.size}.", argument="bounds")
    lower, upper = lax.stop_gradient(bounds)
    upper = require("the upper bound", upper, lambda x, low: x > low, lower, must="be above the lower, {0}")
    first, last = (
        lax.stop_gradient(real("the function's result at a bound", restricted(x[None]), ndim=0))
        for x in (lower, upper)
    )
    target = require(
        "target",
        real("target", target, ndim=0),
        lambda x, first, last: ((first <= x) & (x <= last)) | ((last <= x) & (x <= first)),
        first,
        last,
        must="lie between {0} and {1}, the results at the two bounds",
        remedy="Widen the bounds, or narrow them if the function turns between them.",
    )
    size = lax.stop_gradient(jnp.where(target == 0, jnp.abs(first - last), jnp.abs(target)))

    def between(fraction: Array) -> Array:
        positive = lower > 0
        growth = jnp.log(jnp.where(positive, upper / lower, 1.0))
        return jnp.where(positive, lower * jnp.exp(growth * fraction), lower + (upper - lower) * fraction)

    def excess(fraction: Array) -> Array:
        # A rate spans decades, so Newton needs its logarithm. This is one, and it passes through zero too.
        found, wanted = (jnp.arcsinh(100 * x / size) for x in (restricted(between(fraction)[None]), target))
        return jnp.where(first >= last, found - wanted, wanted - found)

    value = between(falling_root(excess, jnp.zeros(()), jnp.ones(())))
    result = restricted(value[None])
    value = require(
        name,
        value,
        lambda _, result, target, allowed: abs(result - target) <= allowed,
        result,
        target,
        real("tolerance", tolerance, above=0, ndim=0) * size,
        must="meet the target of {1}, but the function jumps across it to {0}",
        remedy="Raise the tolerance to accept that value.",
    )
    return Design(value, selection.rebuilt(value[None]), result)


def risk_targeted_motion(
    curve: HazardCurve,
    rate: Numbers = _ONE_PERCENT_IN_50_YEARS,
    *,
    sigma: Numbers = 0.6,
    probability: Numbers = 0.1,
) -> Array:
    """The design level that gives a building a target rate of collapse, as `[site..., period...]`.

    A building designed for a level is taken to collapse there with `probability`, and to have a lognormal
    fragility of dispersion `sigma` (Luco et al. 2007). The defaults are those of ASCE 7-16. No factor for the
    direction of largest response is applied, nor a deterministic cap.

    Args:
        curve: The site's hazard. A `RangeWarning` says when it is too short for the fragility.
        rate: Collapses a year. The default is 1% in 50 years.
        sigma: Dispersion of the fragility.
        probability: Of collapse at the design level.

    Example:
        >>> levels = jnp.geomspace(0.01, 20.0, 20)
        >>> curve = js.hazard.HazardCurve(levels, 1e-4 * levels**-2.5)
        >>> print(f"{js.sensitivity.risk_targeted_motion(curve):.3f} g")
        0.550 g
    """
    sigma, to_design = _generic_fragility(sigma, probability)
    rate = require(
        "rate",
        require_interpolable(instance("curve", curve, HazardCurve), real("rate", rate, above=0, ndim=0)),
        lambda rate, most: rate < most,
        curve.rates[..., 0].min(),
        must="be below {0} a year, the hazard curve's first rate",
        remedy="Tabulate the curve from lower levels.",
    )
    ln_median = _median_on_curve(curve, rate, sigma)
    collapse_rate(Lognormal(ln_median, sigma), curve)  # for its warnings about the curve's ends
    return jnp.exp(ln_median) * to_design


def risk_targeted_motion_from_ruptures(
    sa: Predictor,
    ruptures: Ruptures,
    rate: Numbers = _ONE_PERCENT_IN_50_YEARS,
    *,
    sigma: Numbers = 0.6,
    probability: Numbers = 0.1,
) -> Array:
    """As `risk_targeted_motion`, with no table in between. Epsilon is not truncated."""
    sigma, to_design = _generic_fragility(sigma, probability)
    return level_at(_Widened(sa, sigma), ruptures, real("rate", rate, ndim=0)) * to_design


class _Widened(eqx.Module):
    """Sa over a capacity of median 1. Its hazard at a level is the rate of collapse for that median."""

    sa: Predictor
    sigma: Array

    def __call__(self, scenario: Scenario) -> Lognormal:
        motion = self.sa(scenario)
        return Lognormal(motion.ln_median, norm(motion.sigma, self.sigma))


def _generic_fragility(sigma: Numbers, probability: Numbers) -> tuple[Array, Array]:
    """The dispersion, and the design level over the median."""
    sigma = real("sigma", sigma, above=0, ndim=0)
    return sigma, jnp.exp(sigma * ndtri(real("probability", probability, above=0, below=1, ndim=0)))


@core
def _median_on_curve(curve: HazardCurve, rate: Array, sigma: Array) -> Array:
    ends = jnp.log(curve.levels[0]) - 8 * sigma, jnp.log(curve.levels[-1]) + 8 * sigma
    lower, upper = (jnp.full(curve.rates.shape[:-1], end) for end in ends)
    return falling_root(lambda x: jnp.log(collapse_rate(Lognormal(x, sigma), curve) / rate), lower, upper)
