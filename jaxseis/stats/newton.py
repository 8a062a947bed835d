"""The maximum of a smooth likelihood with few parameters, differentiated implicitly.

Everything here is elementwise, with no call to LAPACK, so thousands of fits vectorise under `vmap`.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

_MOST_STEPS = 60
_LONGEST_STEP = 1e3


Expansion = tuple[Array, Array, Array]
"""A function's value, gradient and Hessian at one point."""


def outer_sum(rows: Array, weights: Array) -> Array:
    """Σ weight · x xᵀ over the points of `rows[coefficient, point]`."""
    if len(rows) > 2:
        return jnp.sum(rows[:, None] * rows * weights, axis=-1)
    # Apart, the sums are several times faster under vmap.
    return jnp.array([[jnp.sum(first * second * weights) for first in rows] for second in rows])


def inverse(matrix: Array) -> tuple[Array, Array]:
    """The inverse of a small symmetric matrix and its pivots, whose product is its determinant.

    A pivot that is not positive is replaced by its size, so the result is always positive definite.
    """
    size = len(matrix)
    table, pivots = jnp.hstack([matrix, jnp.eye(size)]), []
    for i in range(size):
        pivots.append(table[i, i])
        row = table[i] / jnp.maximum(jnp.abs(table[i, i]), 1e-18)
        table = jnp.where(jnp.arange(size)[:, None] == i, row, table - table[:, i, None] * row)
    return table[:, size:], jnp.stack(pivots)


class _Ascent(NamedTuple):
    point: Array
    value: Array
    step: Array
    taken: Array


def _by_autodiff(objective: Callable[[Array], Array], point: Array) -> Expansion:
    def slope_and_value(point: Array) -> tuple[Array, tuple[Array, Array]]:
        value, slope = jax.value_and_grad(objective)(point)
        return slope, (value, slope)

    hessian, (value, slope) = jax.jacfwd(slope_and_value, has_aux=True)(point)
    return value, slope, hessian


def maximise(
    objective: Callable[[Array], Array], start: Array, expansion: Callable[[Array], Expansion] | None = None
) -> tuple[Array, Array]:
    """The point at which an objective of order 1 is largest, and whether the search converged.

    Newton's method, which halves any step that goes downhill. `expansion` may give the search the objective's
    derivatives more cheaply than autodiff does.
    """
    eps = jnp.finfo(start.dtype).eps

    def settled(state: _Ascent) -> Array:
        # Convergence is quadratic, so taking a step this small leaves an error near rounding.
        small = jnp.abs(state.step) <= 3 * jnp.sqrt(eps) * (1 + jnp.abs(state.point))
        return small.all() & (state.taken > 0)

    def advance(state: _Ascent) -> _Ascent:
        trial = state.point + state.step
        value, slope, hessian = expansion(trial) if expansion else _by_autodiff(objective, trial)
        step = jnp.sum(inverse(-hessian)[0] * slope, axis=1)
        step /= jnp.maximum(jnp.abs(step).max() / _LONGEST_STEP, 1.0)
        uphill = (value >= state.value - 30 * eps * (1 + jnp.abs(value))) & jnp.isfinite(step).all()
        accepted, halved = (trial, value, step), (state.point, state.value, state.step / 2)
        point, value, step = (jnp.where(uphill, a, b) for a, b in zip(accepted, halved, strict=True))
        return _Ascent(point, value, step, state.taken + 1)

    def solve(_: Callable[[Array], Array], start: Array) -> tuple[Array, Array]:
        first = _Ascent(start, jnp.full((), -jnp.inf, start.dtype), jnp.zeros_like(start), jnp.int32(0))
        last = lax.while_loop(lambda state: ~settled(state) & (state.taken < _MOST_STEPS), advance, first)
        converged = settled(last) & jnp.isfinite(last.value)
        return lax.stop_gradient((jnp.where(converged, last.point + last.step, start), converged * 1.0))

    def solve_tangent(linear: Callable[[Array], Array], y: Array) -> Array:
        return -jnp.sum(inverse(-jax.jacfwd(linear)(jnp.zeros_like(y)))[0] * y, axis=1)

    point, converged = lax.custom_root(
        jax.grad(objective), lax.stop_gradient(start), solve, solve_tangent, has_aux=True
    )
    return point, converged > 0
