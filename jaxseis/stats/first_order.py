"""The first-order second-moment (FOSM) method."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jax.flatten_util import ravel_pytree

from jaxseis._checks import Numbers, real, require
from jaxseis._numerics import root, share
from jaxseis.errors import InputError


class FirstOrder(eqx.Module):
    """Moments of a function of uncertain inputs, from its tangent at their means.

    Attributes:
        mean: The function at the inputs' means.
        variance: Of each element of the function.
        jacobian: Its derivatives, with the flattened inputs on the last axis.
        contributions: Each input's part of the variance, on the last axis. A covariance is split evenly
            between its two inputs, so a part can be negative.
    """

    mean: Array
    variance: Array
    jacobian: Array
    contributions: Array

    @classmethod
    def from_jacobian(
        cls, mean: Numbers, jacobian: Numbers, sigma: Numbers, correlation: Numbers | None = None
    ) -> "FirstOrder":
        """The same from derivatives that are already known, with the inputs on their last axis."""
        mean, jacobian = real("mean", mean), real("jacobian", jacobian)
        sigma = real("sigma", sigma, at_least=0, ndim=1)
        if jacobian.shape != mean.shape + sigma.shape:
            raise InputError(
                f"must have shape {mean.shape + sigma.shape}, one derivative for each sigma, "
                f"got {jacobian.shape}.",
                argument="jacobian",
            )
        return _first_order(mean, jacobian, sigma, correlation)

    @property
    def sigma(self) -> Array:
        """The standard deviation."""
        return root(self.variance)

    @property
    def shares(self) -> Array:
        """The contributions as fractions that sum to 1, or zeros where there is no variance."""
        return share(self.contributions, self.variance[..., None])


def fosm(
    function: Callable[[Any], Array], mean: Any, sigma: Any, correlation: Numbers | None = None
) -> FirstOrder:
    """Carry the uncertainty of some inputs through any differentiable function, with derivatives by autodiff.

    Args:
        function: From a pytree of inputs to an array.
        mean: The inputs' means.
        sigma: Their standard deviations, in a pytree of the same shape.
        correlation: Between the inputs, in the order of `jax.tree.leaves`. None makes them independent.

    Example:
        >>> area = js.stats.fosm(lambda x: x["b"] * x["h"], {"b": 4.0, "h": 3.0}, {"b": 0.1, "h": 0.1})
        >>> print(f"{area.mean:.1f} ± {area.sigma:.1f}")
        12.0 ± 0.5
    """
    mean = jax.tree.map(lambda x: real("mean", x), mean)
    sigma = jax.tree.map(lambda x: real("sigma", x, at_least=0), sigma)
    if jax.tree.map(jnp.shape, mean) != jax.tree.map(jnp.shape, sigma):
        raise InputError("must have the same structure and shapes as mean.", argument="sigma")
    (point, unflatten), spread = ravel_pytree(mean), ravel_pytree(sigma)[0]
    jacobian, value = jax.jacfwd(lambda x: (function(unflatten(x)),) * 2, has_aux=True)(point)
    return _first_order(value, jacobian, spread, correlation)


def checked_correlation(correlation: Numbers, count: int) -> Array:
    """Convert the correlation matrix of `count` inputs, and refuse one that no inputs could have."""
    matrix = real("correlation", correlation, at_least=-1.000001, at_most=1.000001, ndim=2)
    if matrix.shape != (count, count):
        raise InputError(f"must be {count} by {count}, got {matrix.shape}.", argument="correlation")
    matrix = require(
        "correlation",
        matrix,
        lambda entry, expected: abs(entry - expected) < 1e-4,
        jnp.where(jnp.eye(count, dtype=bool), 1.0, matrix.T),
        must="be symmetric with ones on its diagonal, so that this entry is {0}",
    )
    lowest = require(
        "the correlation's lowest eigenvalue",
        jnp.linalg.eigvalsh(jax.lax.stop_gradient(matrix))[0],
        lambda lowest: lowest >= -1e-5,
        must="not be negative",
        remedy="No inputs can have all these correlations. Weaken some, or see js.correlation.repair.",
    )
    return jnp.where(lowest >= -1e-5, matrix, jnp.nan)


def _first_order(mean: Array, jacobian: Array, sigma: Array, correlation: Numbers | None) -> FirstOrder:
    steps = partners = jacobian * sigma
    if correlation is not None:
        partners = jnp.matmul(steps, checked_correlation(correlation, sigma.size), precision="highest")
    contributions = steps * partners
    return FirstOrder(mean, contributions.sum(-1), jacobian, contributions)
