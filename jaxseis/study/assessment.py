"""Running a study from start to finish."""

import dataclasses
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import jax
import jax.numpy as jnp

from jaxseis.errors import MissingExtraError, collected_notes
from jaxseis.io import load_p695
from jaxseis.study.building_response import BuildingResponse, building_response
from jaxseis.study.collapse_risk import (
    Capacities,
    CollapseRisk,
    collapse_risk,
    collapse_sensitivities,
    find_capacities,
)
from jaxseis.study.model import Tables
from jaxseis.study.schema import Study
from jaxseis.study.sensitivities import Sensitivity
from jaxseis.study.site_hazard import SiteHazard, hazard_sensitivities, site_hazard


@dataclasses.dataclass(frozen=True)
class Assessment:
    """The results of a study.

    Attributes:
        study: Its inputs.
        hazard: The hazard at the site.
        building: None without a building.
        capacities: None without an oscillator or without records.
        collapse: None in the same cases.
        sensitivities: Of the corrected collapse rate. Where there is none, of the first measure's level at
            the longest return period.
        omitted: What the study asked for and did not get, with the remedy.
        warnings: Limits of the results.
    """

    study: Study
    hazard: SiteHazard
    building: BuildingResponse | None
    capacities: Capacities | None
    collapse: CollapseRisk | None
    sensitivities: list[Sensitivity]
    omitted: list[str]
    warnings: list[str]


def assess(study: Study, progress: Callable[[str], None] = lambda stage: None) -> Assessment:
    """Run a study. `progress` is told the name of each stage as it starts.

    The library's own warnings go into the result instead of being raised.
    """
    with collected_notes() as notes:
        result = _run(study, progress)
    return dataclasses.replace(result, warnings=notes)


def _run(study: Study, progress: Callable[[str], None]) -> Assessment:
    tables, capacities, omitted = study.inputs, None, []
    if study.oscillator is not None:
        try:
            records = load_p695(study.records.set)
        except MissingExtraError as error:
            omitted.append(f"Left out: the IDA, the collapse rates and their sensitivities. {error}")
        else:
            progress(f"IDA under {len(records)} records")
            capacities = find_capacities(tables, records)

    # Most of a run is compilation, and the gradient's takes as long as all the rest, so it runs beside it.
    with ThreadPoolExecutor(1) as worker:
        job = hazard_sensitivities if capacities is None else partial(collapse_sensitivities, records=records)
        sensitivities = worker.submit(_in_same_precision(job), tables)
        progress("Hazard and disaggregation")
        hazard, building, collapse = site_hazard(tables), None, None
        if study.building is not None:
            progress("Building response")
            building = building_response(tables, hazard.ruptures)
        if capacities is not None:
            progress("Collapse rates and bootstrap")
            collapse = collapse_risk(tables, hazard.ruptures, capacities)
        progress("Sensitivities")
        return Assessment(study, hazard, building, capacities, collapse, sensitivities.result(), omitted, [])


def _in_same_precision(job: Callable[[Tables], list[Sensitivity]]) -> Callable[[Tables], list[Sensitivity]]:
    """Carry this thread's choice of float64 over to the thread that runs a job."""
    enabled = jnp.result_type(float) == jnp.float64

    def run(tables: Tables) -> list[Sensitivity]:
        with jax.enable_x64(enabled):
            return job(tables)

    return run
