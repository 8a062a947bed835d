"""`jaxseis fit`."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxseis import io, study
from jaxseis.cli.console import AsJson, Folder, progress, show
from jaxseis.cli.options import as_typed, typed_notes
from jaxseis.errors import InputError
from jaxseis.io.text import check_writable
from jaxseis.study.files import read_for_fit
from jaxseis.study.fitting.options import Options
from jaxseis.study.fitting.text import summary_rows
from jaxseis.study.summary import aligned

_OF_THE_TABLE = (
    *("intensity", "demand", "record", "collapses", "totals", "capacity", "building"),
    *("intensity_units", "demand_units", "limit", "sheet"),
)
_OF_THE_CURVE = ("kind", "years", "column", "units")


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


def fit(
    context: typer.Context,
    path: Annotated[
        Path, typer.Argument(metavar="RESULTS", help="Stripe counts, capacities, or a row for each analysis.")
    ],
    hazard: Annotated[
        Path | None, _option("A hazard curve, for the rates and the DCFD check.", "CURVE")
    ] = None,
    disaggregation: Annotated[
        list[Path] | None, _option("Of that curve. Repeat it for more levels.", "FILE")
    ] = None,
    measure: Annotated[
        str | None, _option("The intensity, such as 'Sa(1.0)'. It picks the hazard's curve.")
    ] = None,
    return_period: Annotated[
        float | None, _option("Of the tolerable rate, in years. The default is 2475.")
    ] = None,
    limit: Annotated[
        float | None, _option("A demand that counts as collapse, such as 0.1 for 10% drift.")
    ] = None,
    capacity_median: Annotated[float | None, _option("The demand that the DCFD check allows.")] = None,
    capacity_sigma: Annotated[float | None, _option("Its dispersion.")] = None,
    layout: Annotated[str | None, _option("stripes, ida or cloud, in place of the one that is seen.")] = None,
    method: Annotated[
        str | None,
        _option("lognormal, empirical, counted, single-stripe, double-stripe, cloud or censored-cloud."),
    ] = None,
    level: Annotated[float | None, _option("The intensity of a single or double stripe.")] = None,
    flat_slope: Annotated[
        float | None, _option("End IDA curves at this fraction of their first slope.")
    ] = None,
    variable: Annotated[
        str | None, _option("The second variable. The default is epsilon, if it is there.")
    ] = None,
    target_epsilon: Annotated[float | None, _option("At which to correct the fragility.")] = None,
    location: Annotated[str | None, _option("Takes the target from a table, such as 'SDC D'.")] = None,
    epsilon_spread: Annotated[float | None, _option("The standard deviation of that target.")] = None,
    stories: Annotated[int | None, _option("For the simplified correction.")] = None,
    roof_drift: Annotated[float | None, _option("For the same: the ratio at 20% loss of strength.")] = None,
    records_epsilon: Annotated[float | None, _option("For the same: the records' mean epsilon.")] = None,
    intensity: Annotated[str | None, _option("The column of intensities.", "COLUMN")] = None,
    demand: Annotated[
        str | None, _option("That of demands. 'drift*' takes the largest of several.", "COLUMN")
    ] = None,
    record: Annotated[str | None, _option("That of the records' labels.", "COLUMN")] = None,
    collapses: Annotated[str | None, _option("That which flags or counts collapses.", "COLUMN")] = None,
    totals: Annotated[str | None, _option("The runs in every stripe, or their column.")] = None,
    capacity: Annotated[str | None, _option("That of the intensities at collapse.", "COLUMN")] = None,
    building: Annotated[str | None, _option("Which of several in the table.")] = None,
    intensity_units: Annotated[str | None, _option("Such as g or m/s2, if the header lacks them.")] = None,
    demand_units: Annotated[
        str | None, _option("percent, ratio or a unit, if the header lacks them.")
    ] = None,
    demand_name: Annotated[str | None, _option("The demand's label in the report.")] = None,
    sheet: Annotated[str | None, _option("Of a workbook that has several.")] = None,
    site: Annotated[str, _option("In a hazard file with several: its index from 0, or its name.")] = "0",
    kind: Annotated[str | None, _option("The curve's values: rate, probability or return_period.")] = None,
    years: Annotated[float | None, _option("Within which the hazard's probabilities hold.")] = None,
    column: Annotated[str | None, _option("The column of the curve's values.", "COLUMN")] = None,
    units: Annotated[str | None, _option("Of the curve's levels, if the file lacks them.")] = None,
    epsilon_kind: Annotated[str | None, _option("The disaggregation's epsilon: motion or threshold.")] = None,
    replicates: Annotated[int | None, _option("Of the bootstraps. The default is 500.")] = None,
    seed: Annotated[int | None, _option("Of the bootstraps.")] = None,
    out: Folder = Path("fit"),
    as_json: AsJson = False,
) -> None:
    """Fit a fragility and a demand model to your own analyses, and compute their risk."""

    def given(*names: str) -> dict[str, Any]:
        return {name: context.params[name] for name in names if context.params[name] is not None}

    with typed_notes(context) as notes:
        check_writable(out)
        if hazard is None and (idle := given(*_OF_THE_CURVE, "epsilon_kind")):
            raise InputError(
                "describes a hazard file. Give one with the option hazard.", argument=next(iter(idle))
            )
        data = read_for_fit(path, variable, **given(*_OF_THE_TABLE))
        place, options = int(site) if site.isdecimal() else site, given("measure", *_OF_THE_CURVE)
        curve = None if hazard is None else io.read_hazard_curve(hazard, place, **options)
        options = given("measure", "epsilon_kind", "years")
        bins = [level for name in disaggregation or () for level in io.read_disaggregations(name, **options)]
        with progress() as announce:
            found = study.fit(data, curve, bins, progress=announce, **given(*Options.model_fields))
    notes += found.warnings
    omitted, notes = ([as_typed(context, line) for line in lines] for lines in (found.omitted, notes))
    results = study.write(dataclasses.replace(found, omitted=omitted, warnings=notes), out)
    text = f"{aligned(summary_rows(results))}\n\nReport: {out / 'report.html'}"
    show(results, as_json, text, omitted + notes)
