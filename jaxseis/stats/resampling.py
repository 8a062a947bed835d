"""The bootstrap, as weights, so that every replicate has the same shape."""

from collections.abc import Hashable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxseis._checks import core, whole


def bootstrap_weights(
    key: Array,
    groups: int | Sequence[Hashable] | np.ndarray | Array,
    replicates: int = 500,
    size: int | None = None,
) -> Float[Array, "replicate point"]:
    """How many times each point appears in each bootstrap replicate. Map a weighted fit over the rows.

    Args:
        key: A JAX random key.
        groups: A label for each point, such as its earthquake. Groups are drawn whole, with replacement.
            An integer stands for that many independent points.
        replicates: Number of replicates.
        size: Groups in each replicate. By default, as many as there are.

    Example:
        >>> weights = js.stats.bootstrap_weights(jax.random.key(0), ["Kobe", "Kobe", "Landers"], 100)
        >>> bool(jnp.all(weights[:, 0] == weights[:, 1]))
        True
    """
    labels = np.arange(groups) if isinstance(groups, int) else np.asarray(groups)
    distinct, group = np.unique(labels, return_inverse=True)
    count = whole("the number of groups", len(distinct), at_least=2)
    return _weights(
        key, group, count, whole("replicates", replicates), count if size is None else whole("size", size)
    )


@core
def _weights(key: Array, group: np.ndarray, count: int, replicates: int, size: int) -> Array:
    draws = jax.random.randint(key, (replicates, size), 0, count, dtype=jnp.int32)
    return jax.vmap(lambda row: jnp.bincount(row, length=count))(draws)[:, group].astype(float)
