"""The first-order second-moment (FOSM) method."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jax.flatten_util import ravel_pytree

from jaxseis._checks import Numbers, real, require
from jaxseis._numerics import root
from jaxseis.errors import InputError


class FirstOrder(eqx.Module):
    """Moments of a function of uncertain inputs, from its tangent at their means.

    Attributes:
        mean: The function at the inputs' means.
        variance: Of each element of the function.
        jacobian: Its derivatives, with the flattened inputs on the last axis.
    """

    mean: Array
    variance: Array
    jacobian: Array

    @property
    def sigma(self) -> Array:
        """The standard deviation."""
        return root(self.variance)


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
    steps = jacobian * spread
    independent = jnp.sum(steps**2, axis=-1)
    if correlation is None:
        return FirstOrder(value, independent, jacobian)

    correlation = real("correlation", correlation, at_least=-1.000001, at_most=1.000001, ndim=2)
    if correlation.shape != (point.size,) * 2:
        raise InputError(
            f"must be {point.size} by {point.size}, got {correlation.shape}.", argument="correlation"
        )
    variance = require(
        "the variance",
        jnp.sum(steps * jnp.matmul(steps, correlation, precision="highest"), axis=-1),
        lambda variance, independent: variance >= -1e-5 * independent,
        independent,
        must="not be negative",
        remedy="The correlation matrix is invalid: see js.correlation.repair.",
    )
    return FirstOrder(value, variance, jacobian)
