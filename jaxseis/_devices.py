"""Spreading work over several devices, with JAX's own sharding."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxseis._tuning import is_traced, tuned_jit
from jaxseis.errors import InputError

T = TypeVar("T")

_AXIS = "jaxseis"
_mesh = jax.make_user_context(None)  # part of the key under which JAX keeps what it has compiled


@contextlib.contextmanager
def use_devices(devices: Mesh | Sequence[Any] | None = None) -> Iterator[None]:
    """Within this block, and in this thread, share the heavy computations among some devices.

    Hazard is split over its sites or its ruptures. Spectra, IDA and the search for collapse are split over
    the records. Gradients are split likewise. Every argument and result is a whole array, and the answers
    are those of one device. After `jax.distributed.initialize`, every process must make the same calls with
    the same values, and each gets the whole result.

    Args:
        devices: A list of devices, or a `jax.sharding.Mesh` of any shape. None means all of `jax.devices()`.

    Example:
        >>> ruptures = js.hazard.Ruptures(0.005, js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0))
        >>> with js.use_devices():
        ...     curve = js.hazard.curve(js.Sa(js.gmm.CB14(), [0.2, 1.0]), ruptures, [0.1, 0.3, 1.0])
    """
    given = jax.devices() if devices is None else devices.devices if isinstance(devices, Mesh) else devices
    flat = np.asarray(given, dtype=object).ravel()
    if not flat.size or not all(isinstance(x, jax.Device) for x in flat) or len(set(flat)) < flat.size:
        raise InputError(
            f"must be a Mesh or a list of distinct devices, such as jax.devices(), got {devices!r:.80}.",
            argument="devices",
        )
    if flat.size == 1:
        with _mesh(None), _on(flat[0]):
            yield
    else:
        with _mesh(Mesh(flat, (_AXIS,))):
            yield


def _on(device: Any) -> contextlib.AbstractContextManager[Any]:
    """Make a device the default. Naming the one that already is would compile everything again."""
    usual = jax.config.jax_default_device or jax.local_devices()[0]  # type: ignore[attr-defined]
    return contextlib.nullcontext() if device == usual else jax.default_device(device)


def device_count() -> int:
    """How many devices share the work."""
    return 1 if _mesh.value is None else _mesh.value.size


def one_device() -> contextlib.AbstractContextManager[Any]:
    """A block in which nothing is spread."""
    return _mesh(None)


def spread(function: Callable[..., T], items: Any, cost: Array, *shared: Any) -> T:
    """Return `function(items, *shared)`, compiled. The first axis of `items` and of the result is split.

    Each device takes an equal number of items, and about an equal share of their cost. What is compiled is
    kept for each `function`, so it must not be made afresh for every call.
    """
    mesh = _mesh.value
    with one_device():
        if mesh is None or len(cost) == 1:
            return _compiled(function, None)(items, shared)
        dealt, place = _deal(items, cost, mesh.size)
        # The results are gathered in a step of their own, because XLA ends a process in which one CPU device
        # waits for another for more than 40 s.
        return _rows(_gathered(_compiled(function, mesh)(dealt, shared), mesh), place)


@functools.cache
def _compiled(function: Callable[..., T], mesh: Mesh | None) -> Callable[[Any, Any], T]:
    def call(items: Any, shared: Any) -> T:
        return function(items, *shared)

    call.__name__ = function.__name__
    return tuned_jit(call if mesh is None else _on_each(call, mesh))


def _on_each(function: Callable[[Any, Any], T], mesh: Mesh) -> Callable[[Any, Any], T]:
    parts = PartitionSpec(_AXIS)
    return jax.shard_map(
        function, mesh=mesh, in_specs=(parts, PartitionSpec()), out_specs=parts, check_vma=False
    )


@functools.partial(jax.jit, static_argnums=2)
def _deal(items: T, cost: Array, hands: int) -> tuple[T, Array]:
    """Deal the items like cards, the dearest first and turning back after each round. Say where each went."""
    rounds = np.arange(len(cost) + -len(cost) % hands).reshape(-1, hands)
    rounds[1::2] = rounds[1::2, ::-1]
    rank, order = rounds.T.ravel(), jnp.argsort(-cost)
    return _rows(items, order[np.minimum(rank, len(cost) - 1)]), _rows(np.argsort(rank), jnp.argsort(order))


@jax.jit
def _rows(tree: Any, index: Array) -> Any:
    return jax.tree.map(lambda x: x[index], tree)


def _gathered(parts: T, mesh: Mesh) -> T:
    if is_traced(parts) or mesh.is_multi_process:
        parts = _whole(jax.block_until_ready(parts), mesh)
    return _off_mesh(parts)


@functools.partial(jax.jit, static_argnums=1)
def _whole(tree: T, mesh: Mesh) -> T:
    return lax.with_sharding_constraint(tree, NamedSharding(mesh, PartitionSpec()))


def sum_of_parts(function: Callable[[Any], Array], items: Any) -> Array:
    """Within a core, the sum of `function(part)` over equal parts of the first axis, one a device."""
    mesh = _mesh.value
    if mesh is None:
        return function(items)
    items = _whole(items, mesh)  # in reverse mode, this gathers their gradients
    with one_device():
        return _whole(_on_each(lambda part, _: function(part)[None], mesh)(items, ()).sum(0), mesh)


def in_parts(function: Callable[[Any], Array], items: Any) -> Array:
    """Within a core, `function(items)`, with the compiler dividing the first axis of its arrays."""
    mesh = _mesh.value
    items = lax.with_sharding_constraint(_whole(items, mesh), NamedSharding(mesh, PartitionSpec(_AXIS)))
    with one_device():
        return _whole(function(items), mesh)


def ordinary(tree: T) -> T:
    """Take finished results off the mesh, or every later operation would run on all its devices."""
    return tree if _mesh.value is None else _off_mesh(tree)


def _off_mesh(tree: T) -> T:
    def one(array: Any) -> Any:
        placed = isinstance(array, Array) and not isinstance(array, jax.core.Tracer)
        if not placed or len(array.sharding.device_set) == 1:
            return array
        with jax.ensure_compile_time_eval():
            return jax.device_put(np.asarray(array))

    return jax.tree.map(one, tree)
