"""Terms that several ground-motion models have in common."""

import math

import jax.numpy as jnp
from jax import Array

from jaxseis._numerics import hinge


def soil_nonlinearity(rock: Array, velocity: Array, c: Array | float, n: float) -> tuple[Array, Array]:
    """The soil response of Walling, Silva and Abrahamson (2008), before its coefficient.

    Args:
        rock: Median motion on rock.
        velocity: Vs30 over the velocity above which the soil is linear.
        c: Offset, in the unit of `rock`.
        n: Exponent of `velocity`.

    Returns:
        The log amplification, and its derivative with respect to ln `rock`.
    """
    ln_velocity = jnp.log(velocity)
    soft = ln_velocity < 0
    softened = rock + c * jnp.exp(n * jnp.where(soft, ln_velocity, 0.0))
    amplification = jnp.where(soft, jnp.log(softened / (rock + c)), n * ln_velocity)
    return amplification, jnp.where(soft, rock / softened - rock / (rock + c), 0.0)


def deep_basin(z2p5: Array) -> Array:
    """The deep-basin shape of Campbell and Bozorgnia (2008, 2014), before its coefficients."""
    return -math.exp(-0.75) * jnp.expm1(-0.25 * hinge(z2p5 - 3))
