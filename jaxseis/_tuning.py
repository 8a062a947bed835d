"""Every hint that jaxseis gives XLA's CPU compiler.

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
from jax import lax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.flatten_util import ravel_pytree

T = TypeVar("T")

_COMPILER_OPTIONS = {
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_enable_fast_min_max": True,
    "xla_cpu_copy_insertion_use_region_analysis": True,
}


def _enabled() -> bool:
    return os.environ.get("JAXSEIS_TUNING", "on") != "off"


def one_kernel(loop: Callable[..., T], *args: Any) -> T:
    """Return `loop(*args)`, compiled as a single kernel on a CPU.

    The arguments are pytrees of arrays, of which the loop must read at least one float and one integer.
    """
    if not _enabled():
        return loop(*args)

    def fused(*args: Any) -> T:
        # XLA aborts the process if such a kernel has an argument that it never reads. So all the floats
        # travel in one array, and all the integers in another.
        floats, others = eqx.partition(args, eqx.is_inexact_array)
        (floats, unpack_floats), (others, unpack_others) = ravel_pytree(floats), ravel_pytree(others)

        @jax.jit
        def kernel(floats: jax.Array, others: jax.Array) -> T:
            return loop(*eqx.combine(unpack_floats(floats), unpack_others(others)))

        return set_xla_metadata(kernel(floats, others), xla_cpu_small_call="true", inlineable="false")

    return lax.platform_dependent(*args, cpu=fused, default=loop)


def update(where: jax.Array, new: jax.Array, old: jax.Array) -> jax.Array:
    """`jnp.where`, for the state of a loop.

    LLVM turns a plain choice between a new value and the stored one into a masked store. On AMD processors
    without AVX-512 that costs more than the rest of a time step.
    """
    return jnp.where(where, new, 0) + jnp.where(where, 0, old)


def wide_jit(function: Callable[..., T]) -> Callable[..., T]:
    """`jax.jit`, using the widest vectors of the CPU.

    JAX accepts compiler options only on an outermost `jit`, so a call under a trace goes without them.
    """
    plain = jax.jit(function)
    tuned = jax.jit(function, compiler_options=_COMPILER_OPTIONS)

    @functools.wraps(function)
    def dispatch(*args: Any) -> T:
        probe = lax.stop_gradient(jax.device_put(0.0))  # a tracer exactly when an outer jit is tracing
        traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves((args, probe)))
        usable = _enabled() and not traced and jax.default_backend() == "cpu" and _options_exist()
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
