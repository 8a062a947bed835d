"""Interpolation between two rows of a table, which does no needless work on the upper row."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.tree_util import Partial

from jaxseis.stats import Lognormal


def blend(weight: Array, lower: Array, upper: Array) -> Array:
    """The straight line from `lower` at weight 0 to `upper` at 1."""
    return lower + weight * (upper - lower)


@eqx.filter_custom_jvp
def blend_lazily(lower: Lognormal, upper: Partial, weight: Array) -> Lognormal:
    """Blend every field with that of `upper()`.

    At a table's own periods every weight is zero. Then the value needs nothing of the upper row, and a first
    derivative needs at most its value.
    """
    return lax.cond(_has_effect(weight) > 0, lambda: _blend_fields(lower, upper, weight), lambda: lower)


@blend_lazily.def_jvp
def _blend_lazily_jvp(primals: Any, tangents: Any) -> tuple[Lognormal, Lognormal]:
    (lower, upper, weight), (d_lower, _, d_weight) = primals, tangents

    def between() -> tuple[Lognormal, Lognormal]:
        moves = jax.tree.map(lambda d: d is not None, tangents, is_leaf=lambda d: d is None)
        moving, still = eqx.partition(primals, moves)
        return jax.jvp(lambda part: _blend_fields(*eqx.combine(part, still)), (moving,), (tangents,))

    def at_lower() -> tuple[Lognormal, Lognormal]:
        slope = jax.tree.map(lambda x, d: jnp.zeros_like(x) if d is None else d, lower, d_lower)
        if d_weight is not None:
            slope = jax.tree.map(lambda d, low, up: d + d_weight * (up - low), slope, lower, upper())
        return lower, slope

    return lax.cond(_has_effect(weight) > 0, between, at_lower)


@eqx.filter_checkpoint
def _blend_fields(lower: Lognormal, upper: Partial, weight: Array) -> Lognormal:
    return jax.tree.map(lambda low, up: blend(weight, low, up), lower, upper())


@jax.custom_jvp
def _has_effect(weight: Array) -> Array:
    """1 if any weight is not zero, or if the weights are being differentiated, and otherwise 0."""
    return jnp.any(weight != 0).astype(float)


_has_effect.defjvp(lambda primals, tangents: (jnp.ones(()), jnp.zeros(())))
