"""`jaxseis select`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError
from typer import Option

from jaxseis import study
from jaxseis.cli.console import AsJson, Folder, progress, show
from jaxseis.cli.options import typed_notes
from jaxseis.errors import InputError
from jaxseis.io.text import check_writable
from jaxseis.study.files import loaded
from jaxseis.study.selection import run_selection
from jaxseis.study.selection_output import SERIES, selection_summary, write_selection
from jaxseis.study.selection_schema import Selection

Pair = tuple[float, float] | None
_RIVALS = ({"flatfile", "records"}, {"level", "return_period"})


def _limits(what: str) -> Any:
    return Option(metavar="LOW HIGH", help=what)


def select(
    context: typer.Context,
    path: Annotated[
        Path | None, typer.Argument(metavar="[STUDY.toml]", help="Without it, the built-in example is used.")
    ] = None,
    flatfile: Annotated[str | None, Option(metavar="FILE", help="Select from this table of spectra.")] = None,
    records: Annotated[
        str | None,
        Option(metavar="PATH", help="Select from this folder of records, or table of their files."),
    ] = None,
    count: Annotated[int | None, Option(help="How many records.")] = None,
    target: Annotated[str | None, Option(help="conditional, cms, eta-cms or uhs.")] = None,
    spectrum: Annotated[
        str | None, Option(metavar="FILE", help="Your own target, as two columns: period and Sa.")
    ] = None,
    by: Annotated[
        str | None, Option(help="spectrum, epsilon, eta, extended, or a .json file of calibrated weights.")
    ] = None,
    value: Annotated[float | None, Option(help="The indicator's target, in place of the hazard's.")] = None,
    floor: Annotated[float | None, Option(help="The lowest value of the indicator in any record.")] = None,
    period: Annotated[float | None, Option(help="The conditioning period, in s.")] = None,
    return_period: Annotated[float | None, Option(help="Of Sa at that period, in years.")] = None,
    level: Annotated[
        float | None, Option(help="Sa at that period in g, in place of a return period.")
    ] = None,
    period_range: Annotated[Pair, _limits("The multiples of the period between which to match.")] = None,
    magnitude: Annotated[Pair, _limits("Limits on magnitude.")] = None,
    r_rup: Annotated[Pair, _limits("Limits on distance, in km.")] = None,
    vs30: Annotated[Pair, _limits("Limits on Vs30, in m/s.")] = None,
    scale: Annotated[Pair, _limits("Limits on the scale factor.")] = None,
    per_event: Annotated[int | None, Option(help="The most records from one earthquake.")] = None,
    usable: Annotated[
        bool | None, Option("--usable/--no-usable", help="Whether records must be usable at every period.")
    ] = None,
    seed: Annotated[int | None, Option(help="The same seed gives the same records.")] = None,
    component: Annotated[str | None, Option(help="Of the flatfile, such as RotD50 or arbitrary.")] = None,
    dt: Annotated[float | None, Option(help="Time step in s, of record files that give none.")] = None,
    units: Annotated[str | None, Option(help="Of accelerations that name none, such as cm/s2.")] = None,
    out: Folder = Path("selection"),
    as_json: AsJson = False,
) -> None:
    """Select and scale records for a study's hazard. An option overrides its key in [selection]."""
    typed = {k: x for k, x in context.params.items() if k in Selection.model_fields and x not in (None, ())}
    check_writable(out)
    with typed_notes(context) as notes:
        parsed = study.parse(study.example_text(), "the example") if path is None else study.load(path)
        options = _options(parsed.selection, typed)
        if options.records and Path(options.records).resolve() == (out / SERIES).resolve():
            raise InputError(
                "The scaled records would be written among the candidates. Choose another --out."
            )
        if path is None and (options.needs_hazard or options.by != "spectrum" or not options.period):
            typer.echo("Using the built-in example. `jaxseis init` writes it as a file to edit.", err=True)
        with progress() as announce:
            result = run_selection(loaded(parsed), options, announce)
    content = write_selection(result, out, notes)
    show(content, as_json, f"{selection_summary(content)}\n\nRecords: {out / 'selection.csv'}", notes)


def _options(written: Selection, typed: dict[str, Any]) -> Selection:
    """The study's table under the command's options."""
    keys = written.model_dump(exclude_none=True)
    typed = ({"target": "spectrum"} if "spectrum" in typed else {}) | typed
    replaced = {key for rivals in _RIVALS if rivals & typed.keys() for key in rivals}
    replaced |= {"spectrum"} if typed.get("target", "spectrum") != "spectrum" else set()
    replaced |= {"level", "return_period"} if "spectrum" in typed else set()
    replaced |= {"value", "floor"} if typed.get("by", written.by) != written.by else set()
    keys = {key: x for key, x in keys.items() if key not in replaced}
    try:
        return Selection.model_validate(
            keys | {k: list(x) if isinstance(x, tuple) else x for k, x in typed.items()}
        )
    except ValidationError as error:
        first = error.errors()[0]
        option = str(first["loc"][0]).replace("_", "-")
        raise InputError(f"--{option} {first['msg'].partition(' ')[2]}, got {first['input']!r}.") from None
