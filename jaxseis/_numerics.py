"""Elementary functions whose gradients stay finite where the textbook form's do not."""

import functools
from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxseis import _elementary

T = TypeVar("T")


def root(x: ArrayLike) -> Array:
    """√max(x, 0), with a zero gradient at and below zero. NaN stays NaN."""
    flat = jnp.asarray(x) <= 0
    return jnp.where(flat, 0.0, jnp.sqrt(jnp.where(flat, 1.0, x)))


def norm(*components: Array) -> Array:
    """Euclidean length, with a zero gradient at the origin."""
    return root(sum(component**2 for component in components))


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: ArrayLike = 0.0) -> Array:
    """The quotient, or `otherwise` where the denominator is too small to square in float32."""
    usable = ~(jnp.abs(denominator) < 1e-15)
    return jnp.where(usable, numerator / jnp.where(usable, denominator, 1.0), otherwise)


def angle(y: Array, x: Array) -> Array:
    """`arctan2`, with zero value and gradient at the origin."""
    origin = x**2 + y**2 < 1e-24
    return jnp.arctan2(jnp.where(origin, 0.0, y), jnp.where(origin, 1.0, x))


def select(condition: Array, chosen: T, otherwise: T) -> T:
    """`jnp.where` on every leaf of two pytrees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), chosen, otherwise)


@functools.partial(jax.custom_jvp, nondiff_argnums=(1,))
def largest(x: Array, axis: int = -1) -> Array:
    """The maximum along an axis. Entries that tie with it, to within rounding, share its derivative.

    JAX's own rule finds the maximum's place by equality. XLA may compute `x` twice and round it differently,
    and then no entry is equal and the derivative is NaN.
    """
    return x.max(axis)


@largest.defjvp
def _largest_jvp(axis: int, primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    x = jax.lax.stop_gradient(primals[0])
    top, place = x.max(axis, keepdims=True), jax.lax.broadcasted_iota(jnp.int32, x.shape, axis % x.ndim)
    tied = (x >= top - 4 * jnp.finfo(x.dtype).eps * jnp.abs(top)) | (place == x.argmax(axis, keepdims=True))
    weights = tied.astype(x.dtype)
    return largest(primals[0], axis), jnp.sum(weights * tangents[0], axis) / weights.sum(axis)


def smallest(x: Array, axis: int = -1) -> Array:
    """The minimum along an axis, as in `largest`."""
    return -largest(-x, axis)


def hinge(x: ArrayLike) -> Array:
    """max(x, 0)."""
    return jnp.maximum(x, 0.0)


def ramp(x: ArrayLike) -> Array:
    """x limited to [0, 1]."""
    return jnp.clip(x, 0.0, 1.0)


def sin_degrees(x: ArrayLike) -> Array:
    """Sine of an angle in degrees."""
    return _elementary.sin_degrees(jnp.asarray(x, dtype=jnp.result_type(x, 0.0)))


def cos_degrees(x: ArrayLike) -> Array:
    """Cosine of an angle in degrees, exactly zero at 90."""
    return sin_degrees(90.0 - jnp.asarray(x))


def derivative(function: Callable[[Array], Array], order: int = 1) -> Callable[[Array], Array]:
    """The derivative of a function that acts on each element of an array separately."""
    if order == 0:
        return function
    return derivative(lambda x: jax.jvp(function, (x,), (jnp.ones_like(x),))[1], order - 1)


def share(part: Array, total: Array) -> Array:
    """part / total for a total of any size, however small, and zero where the total is zero."""
    empty = total == 0
    scale = jax.lax.stop_gradient(jnp.where(empty, 1.0, total))
    return jnp.where(empty, 0.0, (part / scale) / jnp.where(empty, 1.0, total / scale))
