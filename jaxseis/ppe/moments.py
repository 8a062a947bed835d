"""The mean and deviation of a function of standard normals, summed over a rule in bounded memory."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxseis._numerics import root

_ELEMENTS = 2**17
"""About how many values to compute at once."""


def over_nodes(function: Callable[[Array], Array], nodes: Array, weights: Array) -> tuple[Array, Array]:
    """Weighted mean and standard deviation of `function(node)`."""
    centre = function(jnp.zeros_like(nodes[0]))  # subtracted, so that the variance does not cancel in float32
    chunks = math.ceil(len(nodes) / max(_ELEMENTS // max(centre.size, 1), 1))
    padding = -len(nodes) % chunks
    nodes = jnp.pad(nodes, ((0, padding), (0, 0))).reshape(chunks, -1, nodes.shape[-1])
    weights = jnp.pad(weights, (0, padding)).reshape(chunks, -1, *[1] * centre.ndim)

    @jax.checkpoint
    def add(sums: tuple[Array, Array], chunk: tuple[Array, Array]) -> tuple[tuple[Array, Array], None]:
        offset = jax.vmap(function)(chunk[0]) - centre
        return (sums[0] + jnp.sum(chunk[1] * offset, 0), sums[1] + jnp.sum(chunk[1] * offset**2, 0)), None

    (first, second), _ = lax.scan(add, (jnp.zeros_like(centre),) * 2, (nodes, weights))
    return centre + first, root(second - first**2)
