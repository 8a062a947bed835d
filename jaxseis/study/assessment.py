"""Running a study from start to finish."""

import dataclasses
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp

from jaxseis._checks import warn
from jaxseis.errors import MissingExtraError, RangeWarning, collected_notes
from jaxseis.study.building_response import BuildingResponse, building_response, drift_outcome
from jaxseis.study.collapse_risk import (
    CollapseRisk,
    RecordCapacities,
    collapse_outcome,
    collapse_risk,
    find_capacities,
)
from jaxseis.study.files import loaded, record_set
from jaxseis.study.fitted_structure import fit_oscillator, fit_results, fitted_outcome
from jaxseis.study.fitting.run import Fit
from jaxseis.study.imported_hazard import ImportedHazard, imported_hazard, imported_level_outcome
from jaxseis.study.keys import Tables, within
from jaxseis.study.schema import Study
from jaxseis.study.sensitivities import (
    Gradient,
    Outcome,
    Sensitivity,
    gradient,
    physical_inputs,
    sensitivities,
)
from jaxseis.study.site_hazard import SiteHazard, level_outcome, site_hazard
from jaxseis.study.uncertainty import OutcomeSpread, spreads, uncertain_inputs


@dataclasses.dataclass(frozen=True)
class Assessment:
    """The results of a study.

    Attributes:
        study: Its inputs.
        hazard: The hazard at the site.
        building: None without a building.
        capacities: None without an oscillator or without records.
        collapse: The oscillator's rates in closed form, which need ruptures and the records' earthquakes.
        fit: Of the user's results, or of an oscillator that has no `collapse`. Otherwise None.
        outcome: The foremost rate of collapse. Where there is none, the first measure's level at the longest
            return period.
        sensitivities: Of that outcome.
        spreads: Of each result that the uncertain inputs move.
        omitted: What the study asked for and did not get, with the remedy.
        warnings: Limits of the results.
    """

    study: Study
    hazard: SiteHazard | ImportedHazard
    building: BuildingResponse | None
    capacities: RecordCapacities | None
    collapse: CollapseRisk | None
    fit: Fit | None
    outcome: Outcome
    sensitivities: list[Sensitivity]
    spreads: list[OutcomeSpread]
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
    tables, omitted = loaded(study), list[str]()
    imported, capacities = tables["files"].curve is not None, _capacities(tables, omitted, progress)
    closed_form = capacities is not None and capacities.records.scenario is not None and not imported
    level = imported_level_outcome(tables) if imported else level_outcome(tables)

    fit = foremost = None
    if capacities is not None and closed_form:
        foremost = collapse_outcome(capacities.records)
    elif capacities is not None:
        fit = fit_oscillator(tables, capacities, progress)
        foremost = fitted_outcome(tables, fit, capacities.records)
    elif "results" in tables:
        fit = fit_results(tables, progress)
        foremost = fitted_outcome(tables, fit, None)
    omitted += fit.omitted if fit else []
    outcomes = [*filter(None, [foremost]), level, *([drift_outcome(tables)] if "building" in tables else [])]

    # Most of a run is compilation, and the gradient's takes as long as all the rest, so it runs beside it.
    with ThreadPoolExecutor(1) as worker:
        job = worker.submit(_gradients, tables, outcomes, jnp.result_type(float) == jnp.float64)
        progress("Hazard and disaggregation")
        hazard, building, collapse = imported_hazard(tables) if imported else site_hazard(tables), None, None
        if isinstance(hazard, SiteHazard) and study.building is not None:
            progress("Building response")
            building = building_response(tables, hazard.ruptures)
        if isinstance(hazard, SiteHazard) and capacities is not None and closed_form:
            progress("Collapse rates and bootstrap")
            collapse = collapse_risk(tables, hazard.ruptures, capacities)
        progress("Sensitivities")
        gradients = job.result()
    ranked, uncertain = sensitivities(gradients[0], tables), spreads(tables, gradients)
    return Assessment(
        study, hazard, building, capacities, collapse, fit, outcomes[0], ranked, uncertain, omitted, []
    )


def _capacities(
    tables: Tables, omitted: list[str], progress: Callable[[str], None]
) -> RecordCapacities | None:
    if "oscillator" not in tables:
        return None
    try:
        records = record_set(tables)
    except MissingExtraError as error:
        omitted.append(f"Left out: the IDA, the collapse rates and their sensitivities. {error}")
        return None
    progress(f"IDA under {len(records)} records")
    return find_capacities(tables, records)


def _gradients(tables: Tables, outcomes: list[Outcome], in_float64: bool) -> list[Gradient]:
    """Of the first outcome in every input, and of the others in the uncertain inputs that move them."""
    uncertain, (first, *others) = uncertain_inputs(tables), outcomes
    with jax.enable_x64(in_float64):  # the choice belongs to a thread
        found = [gradient(first, tables, {*physical_inputs(tables), *uncertain})]
        found += [
            gradient(x, tables, uncertain)
            for x in others
            if any(within(key, x.sections) for key in uncertain)
        ]
    if idle := [key for key in uncertain if not any(each.derivatives.get(key) for each in found)]:
        warn(
            f"No result responds to a small change in {', '.join(idle)}, so its uncertainty adds nothing.",
            RangeWarning,
        )
    return found
