"""Quadrature rules."""

import functools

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


@functools.cache
def normal_rule(dimensions: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes `[node, dimension]` and weights for the mean over independent standard normals.

    Up to three dimensions it is the 5-point Gauss-Hermite rule in each. Beyond, it is 512 Sobol points in
    mirrored pairs, adjusted to be exact for polynomials up to the third degree, so its cost stays bounded.
    """
    if dimensions <= 3:
        nodes, weights = np.polynomial.hermite_e.hermegauss(5)
        grid = np.indices((5,) * dimensions).reshape(dimensions, -1).T
        return nodes[grid], np.prod(weights[grid] / weights.sum(), axis=1)

    from scipy.stats import norm, qmc  # slow to import, and seldom needed

    half = norm.ppf(qmc.Sobol(dimensions, rng=0).random_base2(max(8, dimensions.bit_length() + 1)))
    half = np.linalg.solve(np.linalg.cholesky(np.dot(half.T, half) / len(half)), half.T).T
    return np.vstack([half, -half]), np.full(2 * len(half), 0.5 / len(half))
