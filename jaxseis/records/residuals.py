"""Epsilons: how far records lie from a ground-motion model."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, core, warn
from jaxseis.errors import InputError, RangeWarning
from jaxseis.gmm import AbstractGroundMotionModel
from jaxseis.predictors import PGV, Sa, SpectralModel
from jaxseis.records.flatfile import Flatfile
from jaxseis.records.intensity import intensity, pgv, positive
from jaxseis.records.metadata import PartialScenario, filled
from jaxseis.records.sets import RecordSet
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal


def epsilon(records: RecordSet | Flatfile, gmm: SpectralModel, periods: Numbers) -> Array:
    """Standard deviations by which each unscaled record's ln Sa exceeds the model's, as `[record, period]`.

    A record is one component, so use the model with `component="arbitrary"`, here and in the hazard. A
    flatfile of RotD50 goes with the model's average component.

    A flatfile's epsilon is NaN where its Sa is unknown, and, with a warning, in rows that lack something that
    the model needs. Periods past a record's usable one are not masked: see its `usable`.
    """
    predictor = Sa(gmm, periods)
    scenario, known = own_scenario(records, gmm)
    return standardised(intensity(records, predictor.periods), records.scale, predictor(scenario), known)


def epsilon_pgv(records: RecordSet | Flatfile, gmm: AbstractGroundMotionModel) -> Array:
    """The same as `epsilon` for the peak ground velocity, as `[record]`."""
    predictor = PGV(gmm)
    scenario, known = own_scenario(records, gmm)
    return standardised(positive("PGV", pgv(records)), records.scale, predictor(scenario), known)


def checked_records(records: RecordSet | Flatfile) -> RecordSet | Flatfile:
    """Refuse anything but a collection of records."""
    if not isinstance(records, RecordSet | Flatfile):
        raise InputError(
            f"must be a RecordSet or a Flatfile, got {type(records).__name__}.", argument="records"
        )
    return records


def own_scenario(records: RecordSet | Flatfile, gmm: SpectralModel) -> tuple[Scenario, Array]:
    """The records' scenario as a model takes it, and whether each entry of it means anything."""
    scenario, known = checked_records(records).scenario, np.ones(len(records), dtype=bool)
    if scenario is None:
        raise InputError(
            "have no scenario, and epsilons need each record's magnitude, distance and Vs30. Pass one to "
            "RecordSet.stack, or read the records from a table that lists these.",
            argument="records",
        )
    if isinstance(records, Flatfile) and isinstance(gmm, AbstractGroundMotionModel):
        warn_of_component(records.component, gmm)
    if isinstance(scenario, PartialScenario):
        if not isinstance(gmm, AbstractGroundMotionModel):
            raise InputError(
                "must be a model of js.gmm to fill the gaps of a PartialScenario.", argument="gmm"
            )
        if isinstance(records, RecordSet):
            return scenario.complete(gmm), jnp.asarray(known)
        for name, mask in scenario.lacking(gmm).items():
            known &= ~mask
            if not known.any():
                raise InputError(f"{gmm.name} needs {name}, which the flatfile's records lack.")
            warn(
                f"{mask.sum()} of the flatfile's {len(records)} records lack {name}, so have no epsilon.",
                RangeWarning,
            )
        scenario = filled(scenario, gmm)
    return scenario, jnp.asarray(known)


def warn_of_component(component: str, gmm: AbstractGroundMotionModel) -> None:
    """Warn if a model's component is not a flatfile's."""
    wanted = "arbitrary" if component == "arbitrary" else "average"
    if gmm.component != wanted:
        warn(
            f"The flatfile's component is {component} and {gmm.name}'s is {gmm.component}, so their "
            f'deviations differ. Give the model component="{wanted}".',
            RangeWarning,
        )


@core
def standardised(measure: Array, scale: Array, motion: Lognormal, known: Array) -> Array:
    """Epsilons of `measure[record, ...]`. Unknown entries stay NaN, and spoil no gradient of the others."""
    scale, known = (x.reshape(-1, *[1] * (measure.ndim - 1)) for x in (scale, known))
    known &= ~jnp.isnan(measure)
    return jnp.where(known, motion.epsilon(jnp.where(known, measure, 1.0) / scale), jnp.nan)
