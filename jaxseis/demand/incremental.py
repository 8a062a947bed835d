"""Incremental dynamic analysis (Vamvatsikos and Cornell 2002)."""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, instance, real
from jaxseis.demand.analyses import Analyses, checked_variables
from jaxseis.errors import InputError
from jaxseis.records import Record, RecordSet
from jaxseis.records.intensity import intensity
from jaxseis.structures import AbstractOscillator, PeakResponse, peak_response


def ida(
    oscillator: AbstractOscillator,
    records: Record | RecordSet,
    levels: Numbers,
    *,
    steps_per_period: float = 80,
) -> PeakResponse:
    """The peak response with each record scaled to each level, as `[oscillator..., record, level]`.

    Args:
        oscillator: One oscillator, or an array of them.
        records: The ground motions.
        levels: The 5%-damped Sa at the oscillator's period, in g. It broadcasts to the result's shape, so
            each record may have its own.
        steps_per_period: Fewest time steps in an elastic period.
    """
    scale = (
        jnp.atleast_1d(real("levels", levels, at_least=0, unit="g"))
        / own_intensity(oscillator, records)[..., None]
    )
    return peak_response(
        oscillator,
        records.acceleration,
        records.dt,
        scale,
        length=records.length,
        steps_per_period=steps_per_period,
    )


def analyse(
    oscillator: AbstractOscillator,
    records: RecordSet,
    *,
    levels: Numbers | None = None,
    scale: Numbers | None = None,
    limit: Numbers | None = None,
    variables: Mapping[str, Numbers] | None = None,
    steps_per_period: float = 80,
) -> Analyses:
    """Run one oscillator, and tabulate its peak ductility against Sa at its period.

    Args:
        oscillator: A single one.
        records: The ground motions.
        levels: Sa in g to which every record is scaled, for stripes. As `[record, level]`, for IDA curves.
        scale: In place of levels, one factor on the records or a list of them, for a scaled cloud. With
            neither, the records run as they are.
        limit: A ductility that counts as collapse.
        variables: Numbers for each record by name, such as `{"epsilon": js.records.epsilon(...)}`.
        steps_per_period: Fewest time steps in an elastic period.
    """
    count, sa = len(instance("records", records, RecordSet)), own_intensity(oscillator, records)
    if oscillator.shape:
        raise InputError(f"must be a single one, got shape {oscillator.shape}.", argument="oscillator")
    if levels is None:
        levels = sa[:, None] * jnp.atleast_1d(real("scale", 1.0 if scale is None else scale, above=0))
    elif scale is not None:
        raise InputError("Give levels or scale, and not both.")
    levels = real("levels", levels, above=0, unit="g")
    ductility = ida(oscillator, records, levels, steps_per_period=steps_per_period).ductility
    record = np.repeat(np.arange(count), ductility.shape[1])
    with jax.ensure_compile_time_eval():  # levels that are known stay so, and can be grouped under jit
        intensity = jnp.broadcast_to(levels, ductility.shape).ravel()
    # Two records may share a name, and must not share a curve.
    names = (
        records.names
        if len(set(records.names)) == count
        else [f"{i} {n}" for i, n in enumerate(records.names)]
    )
    return Analyses(
        intensity,
        ductility.ravel(),
        records=[names[i] for i in record],
        limit=limit,
        variables={name: values[record] for name, values in checked_variables(variables, count).items()},
        events=records.events and [records.events[i] for i in record],
    )


def own_intensity(oscillator: AbstractOscillator, records: Record | RecordSet) -> Array:
    """Each record's 5%-damped Sa at each oscillator's period, as `[oscillator..., record]`."""
    instance("oscillator", oscillator, AbstractOscillator)
    sa = intensity(records, jnp.broadcast_to(oscillator.period, oscillator.shape))
    return jnp.moveaxis(sa, 0, -1) if isinstance(records, RecordSet) else sa
