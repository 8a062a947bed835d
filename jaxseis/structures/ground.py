"""Ground accelerations as the solvers take them."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import Numbers, common_shape, core, real, require
from jaxseis.errors import InputError

GRAVITY = 9.80665
"""Standard gravity, m/s²."""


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


@core
def as_ground(acceleration: Array, dt: Array, length: Array) -> Ground:
    """Flatten checked records, and end each in a zero."""
    dt, length = (jnp.broadcast_to(x, acceleration.shape[:-1]).ravel() for x in (dt, length))
    padded = jnp.pad(acceleration.reshape(len(dt), -1), ((0, 0), (0, 1)))
    length = lax.stop_gradient(length).astype(jnp.int32)
    return Ground(jnp.where(jnp.arange(padded.shape[1]) < length[:, None], padded, 0.0), dt, length)


def substeps(dt: Array, period: Array, steps_per_period: Array) -> Array:
    """Into how many equal steps to split each sample's interval."""
    # Round periods and steps sit exactly where the count changes. The slack moves that jump off them.
    return jnp.maximum(jnp.ceil(lax.stop_gradient(0.997 * steps_per_period * dt / period)), 1).astype(
        jnp.int32
    )
