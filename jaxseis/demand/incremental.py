"""Incremental dynamic analysis (Vamvatsikos and Cornell 2002)."""

import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, instance, real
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


def own_intensity(oscillator: AbstractOscillator, records: Record | RecordSet) -> Array:
    """Each record's 5%-damped Sa at each oscillator's period, as `[oscillator..., record]`."""
    instance("oscillator", oscillator, AbstractOscillator)
    sa = intensity(records, jnp.broadcast_to(oscillator.period, oscillator.shape))
    return jnp.moveaxis(sa, 0, -1) if isinstance(records, RecordSet) else sa
