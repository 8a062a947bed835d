"""A sum over blocks of a rupture table, which makes no copy of the table."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxseis._devices import sum_of_parts

T = TypeVar("T")


def sum_over_blocks(function: Callable[[Array, T], Array], rate: Array, columns: T, blocks: int) -> Array:
    """The sum of `function(rate, columns)` over equal blocks of the last axis, shared among the devices.

    Repeats of the last rupture, with no rate, fill up the blocks. Reverse mode computes each block again.
    """
    if blocks == 1:
        return jax.checkpoint(function)(rate, columns)
    count = rate.shape[-1]
    size = -(-count // blocks)

    def split(column: Array) -> Array:
        padded = jnp.pad(column, [(0, 0)] * (column.ndim - 1) + [(0, blocks * size - count)], "edge")
        return jnp.moveaxis(padded.reshape(*column.shape[:-1], blocks, size), -2, 0)

    # Values are read from the whole table, so the compiler never builds the split one. Derivatives go
    # through the split one, or every block would add an array as long as the table to the gradient.
    @jax.checkpoint
    def of_block(start: Array, twins: tuple[Array, T]) -> Array:
        index = start + jnp.arange(size)
        values = jax.tree.map(lambda x: x.take(index, -1, mode="clip"), lax.stop_gradient((rate, columns)))
        rates, rest = jax.tree.map(_with_derivative_of, twins, values)
        return function(jnp.where(index < count, rates, 0), rest)

    def of_part(part: tuple[Array, Any]) -> Array:
        zero = jnp.zeros_like(jax.eval_shape(of_block, *jax.tree.map(lambda x: x[0], part)))
        return lax.scan(lambda total, block: (total + of_block(*block), None), zero, part)[0]

    @jax.checkpoint  # or the split table would be kept for the way back
    def of_all() -> Array:
        return sum_of_parts(of_part, (size * jnp.arange(blocks), jax.tree.map(split, (rate, columns))))

    return of_all()


@jax.custom_jvp
def _with_derivative_of(twin: Array, value: Array) -> Array:
    """`value`, differentiated as if it were `twin`, which equals it."""
    return value


_with_derivative_of.defjvp(lambda primals, tangents: (_with_derivative_of(*primals), tangents[0]))
