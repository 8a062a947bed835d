"""A tabulated hazard curve."""

from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, concrete, core, real, require, warn
from jaxseis._numerics import derivative
from jaxseis.errors import InputError, RepairWarning
from jaxseis.hazard.rates import probability_from_rate, rate_from_probability
from jaxseis.stats.interpolation import MonotoneCubic
from jaxseis.stats.roots import falling_root

_LARGEST_RISE = 0.10
_ROUNDING = 1e-5


class HazardCurve(eqx.Module):
    """Annual rates of exceeding some levels, interpolated by a monotone C¹ curve in log-log space.

    A level of 0 is dropped, and a rise of up to 10% is flattened, each with a `RepairWarning`. Trailing
    zeros are kept, but the interpolant ends before them. Nothing is extrapolated. The methods return
    `[site..., period..., *argument.shape]`.

    Attributes:
        levels: Rising levels, in the predictor's unit.
        rates: Exceedances a year.

    Example:
        >>> curve = js.hazard.HazardCurve([0.1, 1.0, 2.0], [1e-2, 1e-4, 0.0])
        >>> print(f"{curve.level_at(1e-3):.4f} g, slope {curve.slope(0.5):.1f}")
        0.3162 g, slope 2.0
    """

    levels: Float[Array, " level"]
    rates: Float[Array, "*batch level"]

    def __init__(self, levels: Numbers, rates: Numbers) -> None:
        levels, rates = _table(levels, "rates", real("rates", rates, at_least=0, unit="a year"))
        if (known := concrete(levels)) is not None and known[0] == 0:
            warn("The hazard curve's point at level 0 was dropped.", RepairWarning)
            levels, rates = levels[1:], rates[..., 1:]
        self.levels, self.rates = checked_levels(levels), _never_rising(rates)

    @classmethod
    def from_probabilities(
        cls, levels: Numbers, probabilities: Numbers, years: Numbers = 1.0
    ) -> "HazardCurve":
        """A curve from probabilities of exceedance within `years`. Those of 1 are dropped, with a warning."""
        probabilities = real("probabilities", probabilities, at_least=0, at_most=1)
        levels, probabilities = _table(levels, "probabilities", probabilities)
        if (known := concrete(probabilities)) is not None:
            certain = (known == 1).reshape(-1, levels.size).any(0)
            if certain.any():
                warn(f"{certain.sum()} of the levels have probability 1, and were dropped.", RepairWarning)
                levels, probabilities = levels[~certain], probabilities[..., ~certain]
        return cls(levels, rate_from_probability(probabilities, years))

    def probabilities(self, years: Numbers = 1.0) -> Array:
        """Probability of exceeding each level within `years`."""
        return probability_from_rate(self.rates, years)

    def rate_at(self, level: Numbers) -> Array:
        """The annual rate of exceeding a level."""
        return jnp.exp(_log_derivative(self, self._covered(level), 0))

    def slope(self, level: Numbers) -> Array:
        """k = −d ln(rate) / d ln(level)."""
        return -_log_derivative(self, self._covered(level), 1)

    def curvature(self, level: Numbers) -> Array:
        """k₂ = −½ d² ln(rate) / d ln(level)². It jumps at the tabulated levels."""
        return -0.5 * _log_derivative(self, self._covered(level), 2)

    def level_at(self, rate: Numbers) -> Array:
        """The level that is exceeded at an annual rate: the inverse of `rate_at`."""
        _, (lowest, highest) = _spans(self)
        return _level_at(self, self._within("rate", rate, lowest, highest))

    def map(self, function: Callable[..., Array], *arguments: Array) -> Array:
        """Apply `function(ln rate as a function of ln level, *arguments)` to each curve.

        The arguments are one number for each curve, and broadcast with `rates.shape[:-1]`.
        """

        def one(rates: Array, *arguments: Array) -> Array:
            positive = rates > 0
            ln_rates = jnp.log(jnp.where(positive, rates, 1.0))
            return function(MonotoneCubic(jnp.log(self.levels), ln_rates, positive.sum()), *arguments)

        batch = jnp.broadcast_shapes(self.rates.shape[:-1], *(x.shape for x in arguments))
        rates = jnp.broadcast_to(self.rates, (*batch, self.levels.size)).reshape(-1, self.levels.size)
        result = jax.vmap(one)(rates, *(jnp.broadcast_to(x, batch).ravel() for x in arguments))
        return result.reshape(batch + result.shape[1:])

    def _covered(self, level: Numbers) -> Array:
        (lowest, highest), _ = _spans(self)
        return self._within("level", level, lowest, highest)

    def _within(self, name: str, value: Numbers, lowest: Array, highest: Array) -> Array:
        return require(
            name,
            require_interpolable(self, real(name, value, above=0)),
            lambda x, low, high: (x >= low * (1 - 1e-6)) & (x <= high * (1 + 1e-6)),
            lowest,
            highest,
            must="lie within the hazard curve's range of {0} to {1}",
            remedy="Tabulate the curve over more levels.",
        )


def checked_levels(levels: Numbers) -> Array:
    """Convert the levels of a curve."""
    levels = jnp.atleast_1d(real("levels", levels, above=0))
    if not levels.size or levels.ndim > 1:
        raise InputError(
            f"must be a flat list of at least one level, got shape {levels.shape}.", argument="levels"
        )
    return require("levels", levels, lambda x, before: x > before, _shifted(levels), must="rise, from {0}")


def require_interpolable(curve: HazardCurve, value: Array) -> Array:
    """Return `value`, having checked that every curve has two points to interpolate between."""
    second = curve.rates[..., 1].min() if curve.levels.size > 1 else jnp.zeros(())
    checked = require(
        "the hazard curve's second rate",
        second,
        lambda rate: rate > 0,
        must="be above 0 for the curve to be interpolated",
        remedy="Tabulate the curve at two or more levels that can be exceeded.",
    )
    return jnp.where(checked > 0, value, jnp.nan)


def _table(levels: Numbers, name: str, values: Array) -> tuple[Array, Array]:
    levels = real("levels", levels, at_least=0, ndim=1)
    if not levels.size or values.shape[-1:] != levels.shape:
        raise InputError(
            f"must end in an axis of {levels.size} levels, got shape {values.shape}.", argument=name
        )
    return levels, values


def _never_rising(rates: Array) -> Array:
    envelope = _running_minimum(rates)
    rates = require(
        "rates",
        rates,
        lambda rate, before: rate <= before * (1 + _LARGEST_RISE) + 1e-30,
        envelope,
        must="fall as the level rises, from {0}",
        remedy="Are these rates of exceedance, and are the columns in the right order?",
    )
    given, lowest = concrete(rates), concrete(envelope)
    if given is not None and lowest is not None and np.any(rose := given > lowest * (1 + _ROUNDING) + 1e-30):
        worst = np.max(given[rose] / lowest[rose]) - 1
        warn(
            f"The hazard curve rose at {rose.sum()} points by up to {worst:.1%}, and was made monotone.",
            RepairWarning,
        )
    return jnp.where(rates > envelope, envelope, rates)


@core
def _shifted(levels: Array) -> Array:
    return jnp.append(0.0, levels[:-1])


@core
def _running_minimum(rates: Array) -> Array:
    return jax.lax.cummin(rates, axis=rates.ndim - 1)


@core
def _spans(curve: HazardCurve) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """The ranges of level and of rate that every curve covers."""
    positive = curve.rates > 0
    levels = curve.levels[0], jnp.where(positive, curve.levels, 0.0).max(-1).min()
    return levels, (jnp.where(positive, curve.rates, jnp.inf).min(-1).max(), curve.rates[..., 0].min())


@core
def _log_derivative(curve: HazardCurve, level: Array, order: int) -> Array:
    return curve.map(lambda ln_rate: derivative(ln_rate, order)(jnp.log(level)))


@core
def _level_at(curve: HazardCurve, rate: Array) -> Array:
    def invert(ln_rate: MonotoneCubic) -> Array:
        lower, upper = (jnp.full_like(rate, x) for x in (ln_rate.x[0], ln_rate.x[ln_rate.count - 1]))
        return jnp.exp(falling_root(lambda x: ln_rate(x) - jnp.log(rate), lower, upper))

    return curve.map(invert)
