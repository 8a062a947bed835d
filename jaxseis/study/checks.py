"""Finding a study's mistakes before any work starts."""

import math

from jaxseis import ppe
from jaxseis.errors import InputError
from jaxseis.hazard.truncation import Truncation
from jaxseis.predictors import Sa
from jaxseis.study import earthquakes, model
from jaxseis.study.keys import Tables, at_key
from jaxseis.study.uncertainty import uncertain_inputs


def check_parts(tables: Tables) -> None:
    """Check that the hazard, the records and the structure are each given one way, and fit together."""
    hazard, records = tables["hazard"], tables["records"]
    imported = "curve" in hazard
    if not imported and not tables["sources"]:
        raise InputError(
            "sources is missing. Add [[sources]], or import a curve with [hazard.curve]: `jaxseis init` "
            "writes an example to follow."
        )
    if "disaggregation" in hazard and not imported:
        raise InputError("hazard.disaggregation needs its [hazard.curve]. Sources have their own.")
    needs_ruptures = {key: tables.get(key) for key in ("sources", "source_models", "other_sites", "building")}
    needs_ruptures |= {
        f"hazard.{key}": hazard.get(key)
        for key in ("measures", "spectrum_periods", "levels", "pgv_levels", "truncation")
    }
    for key, value in needs_ruptures.items():
        if imported and value:
            raise InputError(
                f"{key} does not go with hazard.curve, which has no ruptures. Remove one of them."
            )
    if tables["other_sites"] and any(source["kind"] == "ruptures" for source in tables["sources"]):
        raise InputError(
            "other_sites does not go with a rupture table, whose distances are those of one site."
        )
    if len(given := [f"records.{key}" for key in ("set", "table", "files") if key in records]) > 1:
        raise InputError(f"{given[1]} does not go with {given[0]}. Remove one of them.")
    if "set" in records and (options := sorted(records.keys() - {"set"})):
        raise InputError(f"records.{options[0]} is for your own files. Give records.table or records.files.")
    if "results" in tables and "oscillator" in tables:
        raise InputError("results does not go with oscillator: a study has one structure that collapses.")
    if "indicator" in tables["collapse"] and ("oscillator" not in tables or imported):
        raise InputError("collapse.indicator needs an oscillator, and sources in place of an imported curve.")
    if "results" in tables and not imported and "measure" not in tables["results"]:
        raise InputError(
            'results.measure is missing. Name the results\' intensity, as in measure = "Sa(1.0)".'
        )


def check_values(tables: Tables) -> None:
    """Build every part of a study whose files have been read."""
    if "oscillator" in tables:
        _check_collapse(tables)
    if tables["files"].curve is None:
        _check_ruptures(tables)
    else:
        _check_curve(tables)
    uncertain_inputs(tables)


def _check_ruptures(tables: Tables) -> None:
    earthquakes.sites(tables)
    total, shortest = earthquakes.total_rate(tables), min(tables["hazard"]["return_periods"])
    if total == 0:
        raise InputError("sources produce no earthquakes. Give one of them a rate or slip_rate above 0.")
    if shortest * total <= 1:
        raise InputError(
            f"hazard.return_periods must be longer than {1 / total:.4g} years, the mean time between "
            f"earthquakes of any size, got {shortest:g}. No level is exceeded that often."
        )
    if "building" in tables:
        for branch in model.models(tables):
            model.response(tables, model.modes(tables), ppe.MaxDrift, branch.gmm)
    model.measures(tables)
    model.spectrum_periods(tables)
    with at_key("hazard"):
        Truncation(*model.truncation(tables))


def _check_curve(tables: Tables) -> None:
    model.models(tables)
    rates = [
        tables["hazard"]["curve"]["rate_factor"] * rate
        for rate in tables["files"].curve.rates.tolist()
        if rate
    ]
    for years in tables["hazard"]["return_periods"]:
        if len(rates) < 2:
            raise InputError("hazard.curve must have two or more levels that can be exceeded.")
        if not rates[-1] <= 1 / years <= rates[0]:
            raise InputError(
                f"hazard.return_periods must lie within the curve's {1 / rates[0]:.4g} to "
                f"{1 / rates[-1]:.4g} years, got {years:g}."
            )


def _check_collapse(tables: Tables) -> None:
    model.search(tables)
    if math.isinf(model.oscillator(tables).collapse_ductility):
        raise InputError(
            "oscillator.p_delta must exceed oscillator.hardening, or a bilinear oscillator never collapses."
        )
    if (indicator := tables["files"].indicator) is not None:
        if tables["files"].records is not None and tables["files"].records.scenario is None:
            raise InputError("collapse.indicator needs the records' earthquakes. Give them in records.table.")
        with at_key("collapse.indicator"):
            for branch in model.models(tables):
                indicator.check(Sa(branch.gmm, tables["oscillator"]["period"]))
    multiples = tables["collapse"]["ratio_periods"]
    if len({1.0, *multiples}) <= len(multiples):
        raise InputError(f"collapse.ratio_periods must differ from 1 and from each other, got {multiples}.")
