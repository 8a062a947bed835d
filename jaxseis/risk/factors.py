"""The closed forms of demand and capacity factor design (Jalayer and Cornell 2003).

k and k₂ are the slope and curvature of the hazard curve in log-log space, and b is the slope of the median
demand. With k₂ = 0 the forms are of first order. Otherwise they are those of Vamvatsikos (2013), which are
exact where ln rate is quadratic in ln intensity.
"""

from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, common_shape, core, real, require
from jaxseis._numerics import norm

_LIMITS: dict[str, dict[str, Any]] = {
    "median": {"above": 0},
    "rate": {"at_least": 0, "unit": "a year"},
    "beta": {"at_least": 0},
    "capacity_beta": {"at_least": 0},
    "demand_beta": {"at_least": 0},
    "k": {"above": 0, "remedy": "Give the size of the hazard curve's falling slope."},
    "b": {"above": 0},
    "k2": {},
}


def factored_demand(median: Numbers, beta: Numbers, k: Numbers, b: Numbers, k2: Numbers = 0.0) -> Array:
    """The demand that is exceeded at a tolerable rate: median · exp(½ (k/b) β²), to first order.

    All the arguments belong to the intensity that has that rate, and they broadcast.

    Example:
        >>> print(f"{js.risk.factored_demand(0.0183, 0.49, k=2.6, b=1.0):.4f}")
        0.0250
    """
    return _existing(demand_factor(*_checked(beta=beta, k=k, b=b, k2=k2)), *_checked(median=median))


def factored_capacity(
    median: Numbers, beta: Numbers, k: Numbers, b: Numbers, k2: Numbers = 0.0, demand_beta: Numbers = 0.0
) -> Array:
    """The demand that is exceeded as often as a capacity: median · exp(−½ (k/b) β²), to first order.

    A design passes if this is at least the factored demand. The slopes belong to the intensity whose median
    demand is the median capacity. The demand's own dispersion matters only to second order.

    Example:
        >>> print(f"{js.risk.factored_capacity(0.0278, 0.41, k=2.6, b=4.0):.4f}")
        0.0263
    """
    factor = capacity_factor(*_checked(beta=beta, k=k, b=b, k2=k2, demand_beta=demand_beta))
    return _existing(factor, *_checked(median=median))


def demand_rate(rate: Numbers, beta: Numbers, k: Numbers, b: Numbers, k2: Numbers = 0.0) -> Array:
    """The annual rate of exceeding a demand: rate · exp(½ (k/b)² β²), to first order.

    `rate` and the other arguments belong to the intensity that has this demand as its median.
    """
    return _existing(rate_factor(*_checked(beta=beta, k=k, b=b, k2=k2)), *_checked(rate=rate))


def limit_state_rate(
    rate: Numbers, beta: Numbers, capacity_beta: Numbers, k: Numbers, b: Numbers, k2: Numbers = 0.0
) -> Array:
    """The annual rate at which demand exceeds capacity: rate · exp(½ (k/b)² (β² + β_C²)), to first order.

    The arguments belong to the intensity whose median demand is the median capacity. For a capacity in terms
    of intensity, such as a fragility, β is 0 and b is 1.
    """
    return demand_rate(rate, norm(*_checked(beta=beta, capacity_beta=capacity_beta)), k, b, k2)


@core
def rate_factor(beta: Array, k: Array, b: Array, k2: Array) -> Array:
    """A demand's rate over its intensity's. Like the next two, it is infinite where it has no value."""
    ln_factor, _, exists = _smeared(beta / b, k, k2)
    return jnp.where(exists, jnp.exp(ln_factor), jnp.inf)


@core
def demand_factor(beta: Array, k: Array, b: Array, k2: Array) -> Array:
    """The factored demand over the median."""
    return _factor_for(jnp.zeros(()), beta, k, b, k2)


@core
def capacity_factor(beta: Array, k: Array, b: Array, k2: Array, demand_beta: Array) -> Array:
    """The factored capacity over the median."""
    ln_rate, _, exists = _smeared(norm(beta, demand_beta) / b, k, k2)
    return jnp.where(exists, _factor_for(ln_rate, demand_beta, k, b, k2), jnp.inf)


def _smeared(spread: Array, k: Array, k2: Array) -> tuple[Array, Array, Array]:
    """ln of the factor on a rate from a spread in ln intensity, Vamvatsikos's p, and whether they exist."""
    stiffness = 1 + 2 * k2 * spread**2
    p = 1 / jnp.where(stiffness > 0, stiffness, 1.0)
    return 0.5 * jnp.log(p) + 0.5 * p * (k * spread) ** 2, p, stiffness > 0


def _factor_for(ln_rate: Array, beta: Array, k: Array, b: Array, k2: Array) -> Array:
    """The demand, over the median here, whose rate is exp(`ln_rate`) times that of the intensity here."""
    ln_factor, p, exists = _smeared(beta / b, k, k2)
    # Moving up by u in ln intensity lowers the demand's log-rate by p (k u + k₂ u²).
    drop = (ln_factor - ln_rate) / p
    discriminant = k**2 + 4 * k2 * drop
    exists &= discriminant > 0
    shift = 2 * drop / (k + jnp.sqrt(jnp.where(exists, discriminant, 1.0)))
    return jnp.where(exists, jnp.exp(b * shift), jnp.inf)


def _checked(**arguments: Numbers) -> list[Array]:
    arrays = {name: real(name, value, **_LIMITS[name]) for name, value in arguments.items()}
    common_shape(**arrays)
    return list(arrays.values())


def _existing(factor: Array, value: Array) -> Array:
    common_shape(**{"the first argument": value, "the others": factor})
    return value * require(
        "the closed form's factor",
        factor,
        lambda factor: factor < jnp.inf,
        must="be finite",
        remedy="The dispersion is too large for this slope and curvature. Integrate with DemandHazard.",
    )
