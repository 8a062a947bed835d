"""Intensity measures of records, and their epsilons."""

import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, instance, require
from jaxseis.errors import InputError
from jaxseis.predictors import Sa, SpectralModel
from jaxseis.records.sets import Record, RecordSet
from jaxseis.structures import pseudo_acceleration


def spectrum(
    records: Record | RecordSet, periods: Numbers, damping: Numbers = 0.05, *, steps_per_period: float = 32
) -> Array:
    """Pseudo-acceleration in g, as `[record, period]`. A single record or period has no axis of its own.

    `jaxseis.structures.pseudo_acceleration` describes the arguments.

    Example:
        >>> step = js.records.Record(jnp.ones(1000), dt=0.01)
        >>> print(f"{js.records.spectrum(step, 1.0):.2f} g")
        1.85 g
    """
    if not isinstance(records, Record | RecordSet):
        raise InputError(
            f"must be a Record or a RecordSet, got {type(records).__name__}. Use RecordSet.stack on a list.",
            argument="records",
        )
    return pseudo_acceleration(
        records.acceleration,
        records.dt,
        periods,
        damping,
        length=records.length,
        steps_per_period=steps_per_period,
    )


def intensity(records: Record | RecordSet, periods: Numbers) -> Array:
    """The 5%-damped spectrum, for use as a divisor or in a logarithm."""
    return require(
        "each record's Sa",
        spectrum(records, periods),
        lambda sa: sa > 0,
        must="be above 0",
        remedy="Is it all zeros?",
    )


def epsilon(records: RecordSet, gmm: SpectralModel, periods: Numbers) -> Array:
    """Standard deviations by which each unscaled record's ln Sa exceeds the model's, as `[record, period]`.

    A record is one component, so use the model with `component="arbitrary"`, here and in the hazard.
    """
    if instance("records", records, RecordSet).scenario is None:
        raise InputError("have no scenario. Pass one to RecordSet.stack.", argument="records")
    predictor = Sa(gmm, periods)
    scale = jnp.expand_dims(records.scale, range(1, 1 + predictor.periods.ndim))
    return predictor(records.scenario).epsilon(intensity(records, predictor.periods) / scale)  # type: ignore[arg-type]
