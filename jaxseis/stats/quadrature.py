"""Quadrature rules whose nodes move smoothly with their limits."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, real, whole


def gauss_legendre(lower: Numbers, upper: Numbers, count: int) -> tuple[Array, Array]:
    """Nodes and weights of the Gauss-Legendre rule from `lower` to `upper`, on a new last axis.

    Example:
        >>> nodes, weights = js.stats.gauss_legendre(0.0, 2.0, 3)
        >>> print(f"{jnp.sum(weights * nodes**3):.4f}")
        4.0000
    """
    nodes, weights = np.polynomial.legendre.leggauss(whole("count", count))
    start = real("lower", lower)[..., None]
    half = 0.5 * (real("upper", upper)[..., None] - start)
    return start + half * jnp.asarray(nodes + 1), half * jnp.asarray(weights)
