"""Collapse capacities of oscillators, and the fragility that they imply."""

import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, core, real
from jaxseis._numerics import root
from jaxseis.demand.incremental import own_intensity
from jaxseis.errors import InputError
from jaxseis.records import Record, RecordSet
from jaxseis.stats import Lognormal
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
        >>> print(f"{js.collapse.capacity(oscillator, pulse):.1f} g")
        2.1 g
    """
    sa = own_intensity(oscillator, records)
    strength = oscillator.yield_sa[..., None] if isinstance(records, RecordSet) else oscillator.yield_sa
    scale = collapse_scale(
        oscillator, records.acceleration, records.dt, strength / sa, length=records.length, search=search
    )
    return _at_scale(sa, scale)


def fit_capacities(capacities: Numbers) -> Lognormal:
    """The lognormal fragility with the mean and sample deviation of the capacities' logarithms.

    The records lie on the last axis.
    """
    capacities = checked_capacities(capacities)
    if capacities.ndim == 0 or capacities.shape[-1] < 2:
        raise InputError(
            f"must hold at least two records, got shape {capacities.shape}.", argument="capacities"
        )
    return _moments(capacities)


def checked_capacities(capacities: Numbers) -> Array:
    """Convert capacities for a fit."""
    return real("capacities", capacities, above=0, remedy="A record that never collapsed cannot be fitted.")


@core
def _at_scale(sa: Array, scale: Array) -> Array:
    found = scale < jnp.inf
    return jnp.where(found, sa * jnp.where(found, scale, 0.0), jnp.inf)


@core
def _moments(capacities: Array) -> Lognormal:
    logs = jnp.log(capacities)
    return Lognormal(logs.mean(-1), root(logs.var(-1, ddof=1)))
