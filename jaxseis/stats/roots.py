"""Many scalar roots at once, differentiated implicitly."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

_MOST_STEPS = 100


def falling_root(function: Callable[[Array], Array], lower: Array, upper: Array) -> Array:
    """Where an elementwise function, positive at `lower` and negative at `upper`, crosses zero.

    Newton's method, falling back on bisection whenever a step leaves the bracket or is not finite. Each
    element keeps its own bracket, so one evaluation of an expensive function advances all the roots.
    Derivatives of every order follow from the implicit function theorem.
    """
    tolerance = 8 * jnp.finfo(lower.dtype).eps
    State = tuple[Array, Array, Array, Array, Array]

    def solve(function: Callable[[Array], Array], start: Array) -> Array:
        def step(state: State) -> State:
            x, low, high, _, count = state
            value, slope = jax.jvp(function, (x,), (jnp.ones_like(x),))
            low, high = jnp.where(value > 0, x, low), jnp.where(value > 0, high, x)
            newton = x - value / slope
            inside = ((newton > low) & (newton < high)) | (newton == x)
            following = jnp.where(inside & jnp.isfinite(slope), newton, 0.5 * (low + high))
            moving = jnp.any(jnp.abs(following - x) > tolerance * (1 + jnp.abs(x)))
            return following, low, high, moving, count + 1

        first = (start, lower, upper, jnp.asarray(True), jnp.asarray(0))
        return lax.while_loop(lambda state: state[3] & (state[4] < _MOST_STEPS), step, first)[0]

    def solve_tangent(linear: Callable[[Array], Array], y: Array) -> Array:
        return y / linear(jnp.ones_like(y))

    lower, upper = lax.stop_gradient((lower, upper))
    return lax.custom_root(function, 0.5 * (lower + upper), solve, solve_tangent)
