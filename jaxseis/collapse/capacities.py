"""Collapse capacities of oscillators."""

import jax.numpy as jnp
from jax import Array

from jaxseis._checks import core
from jaxseis.demand.incremental import own_intensity
from jaxseis.records import Record, RecordSet
from jaxseis.structures import AbstractOscillator, Search, collapse_scale


def capacity(
    oscillator: AbstractOscillator, records: Record | RecordSet, search: Search | None = None
) -> Array:
    """The lowest Sa at which each record collapses each oscillator, as `[oscillator..., record]`.

    Sa is in g, 5% damped, at the oscillator's period. The search starts where Sa equals `yield_sa`. The
    capacity is infinite if it finds no collapse.

    The derivative in `yield_sa` is exact. The others are implicit, and approximate over a finite change:
    see `jaxseis.structures.collapse_scale`.

    Example:
        >>> pulse = js.records.Record(jnp.sin(jnp.linspace(0, 2 * jnp.pi, 101)), dt=0.01)
        >>> oscillator = js.structures.PeakOriented(period=1.0, yield_sa=0.2, ductility=4.0, softening=0.1)
        >>> print(f"{js.collapse.capacity(oscillator, pulse):.2f} g")
        2.15 g
    """
    sa = own_intensity(oscillator, records)
    strength = oscillator.yield_sa[..., None] if isinstance(records, RecordSet) else oscillator.yield_sa
    scale = collapse_scale(
        oscillator, records.acceleration, records.dt, strength / sa, length=records.length, search=search
    )
    return _at_scale(sa, scale)


@core
def _at_scale(sa: Array, scale: Array) -> Array:
    found = scale < jnp.inf
    return jnp.where(found, sa * jnp.where(found, scale, 0.0), jnp.inf)
