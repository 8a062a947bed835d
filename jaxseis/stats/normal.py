"""The standard normal distribution, accurate far into its tails in float32."""

import math

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import erfc
from jax.typing import ArrayLike


def density(z: Array) -> Array:
    """The density φ(z)."""
    return jnp.exp(-0.5 * z**2) / math.sqrt(2 * math.pi)


def tail(z: ArrayLike) -> Array:
    """The probability Q(z) of exceeding z."""
    return 0.5 * erfc(jnp.asarray(z) * math.sqrt(0.5))


def precision(sigma: Array) -> Array:
    """1 / sigma, finite at zero, where it makes a step of any distribution function."""
    return 1 / jnp.where(sigma == 0, 1e-9, sigma)
