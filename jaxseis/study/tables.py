"""An assessment as CSV tables, one observation to a row."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxseis.io.text import csv_text
from jaxseis.study.assessment import Assessment
from jaxseis.study.document import Document
from jaxseis.study.fitting.text import fit_tables
from jaxseis.study.site_hazard import SiteHazard

Rows = Iterator[dict[str, Any]]


def tables(assessment: Assessment, results: Document) -> dict[str, str]:
    """The text of each table that has rows, by file name."""
    rows = {
        "hazard_curves.csv": _curves(results),
        "uniform_hazard_spectra.csv": _spectra(results),
        "disaggregation.csv": _disaggregation(assessment),
        "demand_hazard.csv": _demand_hazard(results),
        "drift_profiles.csv": _drift_profiles(results),
        "records.csv": _records(results),
        "ida.csv": _ida(assessment),
        "fragility.csv": _fragility(assessment),
        "sensitivities.csv": iter(results["tornado"]),
        "uncertainty.csv": (
            {"result": x["result"]} | row for x in results["uncertainty"] for row in x["inputs"]
        ),
    }
    fitted = fit_tables(results["fit"]) if results["fit"] else {}
    return {name: text for name, table in rows.items() if (text := csv_text(table))} | fitted


def _curves(results: Document) -> Rows:
    for measure in results["hazard"]["measures"]:
        curves = [
            ("mean", measure["rates"]),
            *((f"fractile {curve['fraction']:g}", curve["rates"]) for curve in measure["fractiles"]),
            *((f"source: {name}", rates) for name, rates in measure["by_source"].items()),
            *((f"site: {curve['name']}", curve["rates"]) for curve in measure["other_sites"]),
        ]
        for name, rates in curves:
            for level, rate in zip(measure["levels"], rates, strict=True):
                yield {
                    "measure": measure["name"],
                    "curve": name,
                    "level": level,
                    "unit": measure["unit"],
                    "annual_rate": rate,
                }


def _spectra(results: Document) -> Rows:
    for spectrum in results["hazard"]["uniform_hazard_spectra"]:
        for period, sa in zip(spectrum["periods"], spectrum["sa"], strict=True):
            yield {"return_period_yr": spectrum["return_period"], "period_s": period, "sa_g": sa}


def _disaggregation(assessment: Assessment) -> Rows:
    for measure in assessment.hazard.measures if isinstance(assessment.hazard, SiteHazard) else ():
        for level in measure.levels:
            for bins in (level.exceedance_bins, level.occurrence_bins):
                shares = np.asarray(bins.shares)
                axes = {
                    "magnitude": bins.magnitude,
                    "r_rup_km": bins.r_rup,
                    "epsilon_threshold": bins.epsilon,
                }
                edges = {name: values.tolist() for name, values in axes.items()}
                for index in np.argwhere(shares > 0):
                    row = {
                        "measure": measure.name,
                        "return_period_yr": level.return_period,
                        "given": bins.given,
                    }
                    for name, i in zip(edges, index, strict=True):
                        row |= {f"{name}_from": edges[name][i], f"{name}_to": edges[name][i + 1]}
                    yield row | {"share": float(shares[tuple(index)])}


def _demand_hazard(results: Document) -> Rows:
    for name, curve in results["building"]["curves"].items() if results["building"] else ():
        for level, rate in zip(curve["levels"], curve["rates"], strict=True):
            yield {"response": name, "level": level, "annual_rate": rate}


def _drift_profiles(results: Document) -> Rows:
    for at in results["building"]["return_periods"] if results["building"] else ():
        for story, drift in enumerate(at["story_drifts"], start=1):
            yield {"return_period_yr": at["return_period"], "story": story, "drift_ratio": drift}


def _records(results: Document) -> Rows:
    headers = {
        "name": "record",
        "r_rup": "r_rup_km",
        "vs30": "vs30_m_s",
        "sa": "sa_g",
        "capacity": "capacity_g",
    }
    for record in results["records"]:
        row = {headers.get(key, key): value for key, value in record.items() if key != "epsilons"}
        epsilons = record["epsilons"]
        yield row | {
            "epsilon" + (f"_{i}" if len(epsilons) > 1 else ""): value for i, value in enumerate(epsilons)
        }


def _ida(assessment: Assessment) -> Rows:
    if found := assessment.capacities:
        curves = zip(
            found.records.names, found.ida_levels.tolist(), found.ida_ductility.tolist(), strict=True
        )
        for (name, levels, peaks), capacity in zip(curves, found.capacities.tolist(), strict=True):
            for level, peak in (*zip(levels, peaks, strict=True), (capacity, np.inf)):
                yield {
                    "record": name,
                    "sa_g": level,
                    "peak_ductility": peak,
                    "collapsed": int(peak == np.inf),
                }


def _fragility(assessment: Assessment) -> Rows:
    if collapse := assessment.collapse:
        columns = collapse.levels, collapse.fragility.cdf(collapse.levels), collapse.corrected_fragility
        for row in np.column_stack(columns).tolist():
            yield dict(zip(("sa_g", "probability_uncorrected", "probability_corrected"), row, strict=True))
