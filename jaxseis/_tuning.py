"""How the loops are fitted to the device, and every hint that jaxseis gives XLA's CPU compiler.

XLA launches each operation in a loop body as its own kernel, which costs more than a time step of an
oscillator. The attributes below compile a whole loop as one kernel. They are undocumented, so they live
only here. `JAXSEIS_TUNING=off`, set before the first computation, selects plain JAX with the same answers.
"""

import functools
import os
from collections.abc import Callable
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.flatten_util import ravel_pytree

from jaxseis._checks import choice, core

T = TypeVar("T")

_WIDEST_VECTORS = {"xla_cpu_prefer_vector_width": 512}
_COMPILER_OPTIONS = {
    **_WIDEST_VECTORS,
    "xla_cpu_enable_fast_min_max": True,
    "xla_cpu_copy_insertion_use_region_analysis": True,
}


def _setting(name: str, *options: str) -> str:
    return choice(name, os.environ.get(name) or options[0], options)


def _enabled() -> bool:
    return _setting("JAXSEIS_TUNING", "on", "off") == "on"


def is_wide() -> bool:
    """Whether to lay all the work side by side, as suits a GPU, and not in pieces that fit a CPU's cache."""
    layout = _setting("JAXSEIS_LAYOUT", "auto", "narrow", "wide")
    return jax.default_backend() != "cpu" if layout == "auto" else layout == "wide"


def each(function: Callable[[Any], T], items: Any) -> T:
    """Map over the first axis: all at once on a wide device, and otherwise in turn."""
    return jax.vmap(function)(items) if is_wide() else lax.map(function, items)


def is_traced(*trees: Any) -> bool:
    """Whether an outer `jit` is being traced, or any of some arrays stands for a value that is not known."""
    probe = lax.stop_gradient(jax.device_put(0.0))  # a tracer exactly when an outer jit is tracing
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves((trees, probe)))


def one_kernel(loop: Callable[..., T], series: Array, *args: Any) -> T:
    """Return `loop(series, *args)`, compiled as a single kernel on a CPU.

    The arguments are pytrees of arrays. Every result must depend on `series`, and on at least one float and
    one integer among the rest.
    """
    if is_wide() or not _enabled():
        return loop(series, *args)

    # XLA aborts the process if such a kernel has an argument that it never reads. So all the floats travel
    # in one array, and all the integers in another. The series is too long to copy.
    floats, others = eqx.partition(args, eqx.is_inexact_array)
    (floats, unpack_floats), (others, unpack_others) = ravel_pytree(floats), ravel_pytree(others)

    @jax.jit
    def kernel(series: Array, floats: Array, others: Array) -> T:
        return loop(series, *eqx.combine(unpack_floats(floats), unpack_others(others)))

    def fused(*arrays: Array) -> T:
        return set_xla_metadata(kernel(*arrays), xla_cpu_small_call="true", inlineable="false")

    return lax.platform_dependent(series, floats, others, cpu=fused, default=kernel)


def update(where: Array, new: Array, old: Array) -> Array:
    """`jnp.where`, for the state of a loop.

    LLVM turns a plain choice between a new value and the stored one into a masked store. On AMD processors
    without AVX-512 that costs more than the rest of a time step.
    """
    return jnp.where(where, new, 0) + jnp.where(where, 0, old)


def tuned_jit(function: Callable[..., T]) -> Callable[..., T]:
    """`jax.jit`, using the widest vectors of the CPU and a maximum that may drop a NaN."""
    return _outermost(jax.jit(function, compiler_options=_COMPILER_OPTIONS), jax.jit(function))


def tuned_core(function: Callable[..., T]) -> Callable[..., T]:
    """`core`, using the widest vectors of the CPU."""
    return _outermost(core(function, compiler_options=_WIDEST_VECTORS), core(function))


def _outermost(tuned: Callable[..., T], plain: Callable[..., T]) -> Callable[..., T]:
    """JAX accepts compiler options only on an outermost `jit`, so a call under a trace goes without them."""

    @functools.wraps(plain)
    def dispatch(*args: Any) -> T:
        usable = _enabled() and not is_traced(args) and jax.default_backend() == "cpu" and _options_exist()
        return (tuned if usable else plain)(*args)

    return dispatch


@functools.cache
def _options_exist() -> bool:
    """Whether this version of XLA still knows the options."""
    try:
        jax.jit(lambda: 0, compiler_options=_COMPILER_OPTIONS).lower().compile()
    except jax.errors.JaxRuntimeError:
        return False
    return True
