"""Running a study from start to finish."""

import dataclasses
import warnings
from collections.abc import Callable

from jaxseis.errors import JaxseisWarning, MissingExtraError
from jaxseis.io import load_p695
from jaxseis.study.collapse_risk import (
    Capacities,
    CollapseRisk,
    collapse_risk,
    collapse_sensitivities,
    find_capacities,
)
from jaxseis.study.schema import Study
from jaxseis.study.sensitivities import Sensitivity
from jaxseis.study.site_hazard import SiteHazard, hazard_sensitivities, site_hazard


@dataclasses.dataclass(frozen=True)
class Assessment:
    """The results of a study.

    Attributes:
        study: Its inputs.
        hazard: The hazard at the site.
        capacities: None without an oscillator or without records.
        collapse: None in the same cases.
        sensitivities: Of the corrected collapse rate. Where there is none, of the first measure's level at
            the longest return period.
        omitted: What the study asked for and did not get, with the remedy.
        warnings: Limits of the results.
    """

    study: Study
    hazard: SiteHazard
    capacities: Capacities | None
    collapse: CollapseRisk | None
    sensitivities: list[Sensitivity]
    omitted: list[str]
    warnings: list[str]


def assess(study: Study, progress: Callable[[str], None] = lambda stage: None) -> Assessment:
    """Run a study. `progress` is told the name of each stage as it starts.

    The library's own warnings go into the result instead of being raised.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", JaxseisWarning)
        result = _run(study, progress)
    for warning in caught:
        if not issubclass(warning.category, JaxseisWarning):
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    ours = (str(warning.message) for warning in caught if issubclass(warning.category, JaxseisWarning))
    return dataclasses.replace(result, warnings=list(dict.fromkeys(ours)))


def _run(study: Study, progress: Callable[[str], None]) -> Assessment:
    tables, records, omitted = study.inputs, None, []
    progress("Hazard and disaggregation")
    hazard = site_hazard(tables)
    if study.oscillator is not None:
        progress("Loading records")
        try:
            records = load_p695(study.records.set)
        except MissingExtraError as error:
            omitted.append(f"Left out: the IDA, the collapse rates and their sensitivities. {error}")
    if records is None:
        progress("Sensitivities of the hazard")
        return Assessment(study, hazard, None, None, hazard_sensitivities(tables), omitted, [])

    progress(f"IDA under {len(records)} records")
    capacities = find_capacities(tables, records)
    progress("Collapse rates and bootstrap")
    collapse = collapse_risk(tables, hazard.ruptures, capacities)
    progress("Sensitivities of the collapse rate")
    return Assessment(
        study, hazard, capacities, collapse, collapse_sensitivities(tables, records), omitted, []
    )
