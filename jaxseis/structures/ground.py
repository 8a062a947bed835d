"""Ground accelerations as the solvers take them."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import Numbers, common_shape, core, real, require
from jaxseis._tuning import is_traced
from jaxseis.errors import InputError

GRAVITY = 9.80665
"""Standard gravity, m/s²."""

_LEAST_SAMPLES = 2**15
_MOST_PADDING = 2**22
"""Records are padded to a power of two: at least the first number, unless the set would pass the second."""


class Ground(NamedTuple):
    """Records on one axis, in g. Samples are joined by straight lines, and all from `length` on are zero."""

    acceleration: Array
    dt: Array
    length: Array


def checked_series(acceleration: Numbers, dt: Numbers, length: Numbers | None) -> tuple[Array, Array, Array]:
    """Convert `acceleration[record..., sample]`, and a time step and length for each record."""
    acceleration = real("acceleration", acceleration)
    if acceleration.ndim == 0 or acceleration.shape[-1] < 2 or not acceleration.size:
        raise InputError(
            f"must hold at least two samples, got shape {acceleration.shape}.", argument="acceleration"
        )
    *records, samples = acceleration.shape
    dt = real("dt", dt, above=0, at_most=1, unit="s", remedy="Give the time between samples, not their rate.")
    length = real("length", samples if length is None else length, at_least=2, at_most=samples)
    length = require("length", length, lambda n: n % 1 == 0, must="be a whole number")
    if common_shape(records=np.empty(records), dt=dt, length=length) != tuple(records):
        raise InputError(
            f"dt and length must each be one number, or have the records' shape {tuple(records)}."
        )
    return acceleration, dt, length


def padded(acceleration: Array) -> Array:
    """Add zeros to the last axis, up to one of a few sizes, so that a new length needs no new compilation.

    Samples that are traced stay as they are: whoever traces them has already fixed their shape.
    """
    return acceleration if is_traced(acceleration) else _with_zeros(acceleration, 0)


def as_ground(acceleration: Array, dt: Array, length: Array) -> Ground:
    """Flatten checked records, and end each in a zero."""
    if is_traced(acceleration, length):
        return _traced_ground(acceleration, dt, length)
    counts = np.broadcast_to(length, acceleration.shape[:-1]).ravel().astype(np.int32)
    samples = _with_zeros(np.asarray(acceleration).reshape(len(counts), -1), 1, counts)
    return Ground(samples, _each(dt, acceleration.shape[:-1]), jax.device_put(counts))


def _with_zeros(acceleration: Array | np.ndarray, extra: int, lengths: np.ndarray | None = None) -> Array:
    *records, samples = acceleration.shape
    count, dtype = math.prod(records), acceleration.dtype
    least = min(_LEAST_SAMPLES, _MOST_PADDING // count)
    size = 2 ** max((samples - 1).bit_length(), least.bit_length() - 1) + extra
    # JAX adopts memory that is aligned, so zeros that are never read cost neither a copy nor a page.
    memory = np.zeros(count * size + 64, dtype)
    rows = memory[-memory.ctypes.data % 64 // dtype.itemsize :][: count * size].reshape(count, size)
    given = np.asarray(acceleration).reshape(count, samples)
    for row, values, length in zip(
        rows, given, [samples] * count if lengths is None else lengths, strict=True
    ):
        row[:length] = values[:length]
    return jax.device_put(rows.reshape(*records, size))


@core
def _each(value: Array, records: tuple[int, ...]) -> Array:
    return jnp.broadcast_to(value, records).ravel()


@core
def _traced_ground(acceleration: Array, dt: Array, length: Array) -> Ground:
    dt, length = (_each(x, acceleration.shape[:-1]) for x in (dt, length))
    samples = jnp.pad(acceleration.reshape(len(dt), -1), ((0, 0), (0, 1)))
    length = lax.stop_gradient(length).astype(jnp.int32)
    return Ground(jnp.where(jnp.arange(samples.shape[1]) < length[:, None], samples, 0.0), dt, length)


def substeps(dt: Array, period: Array, steps_per_period: Array) -> Array:
    """Into how many equal steps to split each sample's interval."""
    # Round periods and steps sit exactly where the count changes. The slack moves that jump off them.
    return jnp.maximum(jnp.ceil(lax.stop_gradient(0.997 * steps_per_period * dt / period)), 1).astype(
        jnp.int32
    )
