"""The hazard of a study that imports its curve."""

import dataclasses

import jax.numpy as jnp
from jax import Array

from jaxseis.hazard import BinnedDisaggregation, HazardCurve
from jaxseis.study.files import imported_measure
from jaxseis.study.fitting.options import unit_of
from jaxseis.study.keys import Tables
from jaxseis.study.sensitivities import Outcome


@dataclasses.dataclass(frozen=True)
class ImportedHazard:
    """A curve with its `rate_factor` applied, and its disaggregations as they were read."""

    name: str
    unit: str
    curve: HazardCurve
    bins: list[BinnedDisaggregation]


def imported_hazard(tables: Tables) -> ImportedHazard:
    """The content of `[hazard.curve]` and `[hazard.disaggregation]`."""
    files, name = tables["files"], imported_measure(tables) or "Intensity"
    curve = HazardCurve(files.curve.levels, files.curve.rates * tables["hazard"]["curve"]["rate_factor"])
    return ImportedHazard(name, unit_of(name), curve, files.bins)


def imported_level_outcome(tables: Tables) -> Outcome:
    """The level at the longest return period."""
    hazard, years = imported_hazard(tables), max(tables["hazard"]["return_periods"])

    def ln_level(tables: Tables) -> Array:
        return jnp.log(imported_hazard(tables).curve.level_at(1 / years))

    return Outcome("level", f"{hazard.name} at {years:g} years", hazard.unit, ln_level, ("hazard.curve",))
