"""`jaxseis spectrum`."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from jaxseis import records
from jaxseis._checks import real
from jaxseis._version import __version__
from jaxseis.cli.console import AsJson, Folder, show
from jaxseis.cli.options import typed_notes
from jaxseis.errors import InputError
from jaxseis.io.records import read_records
from jaxseis.io.text import check_writable, csv_text, json_text, write_files
from jaxseis.sensitivity.tables import in_columns
from jaxseis.structures import GRAVITY

Document = dict[str, Any]

_SHOWN = (0.1, 0.2, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0)
_PERIODS = sorted({*_SHOWN, *(float(f"{period:.2g}") for period in np.geomspace(0.01, 10, 121))})
_MOST_PERIODS, _MOST_LISTED = 10_000, 6
_MEASURES = {
    "dt": ("dt", "s"),
    "samples": ("Samples", ""),
    "pga": ("PGA", "g"),
    "pgv": ("PGV", "cm/s"),
    "pgd": ("PGD", "cm"),
    "arias_intensity": ("Arias", "m/s"),
    "ds5_75": ("Ds5-75", "s"),
    "ds5_95": ("Ds5-95", "s"),
}
_ORDINATES = {"psa": ("PSA", "g"), "psv": ("PSV", "m/s"), "sd": ("SD", "m")}
_COLUMNS = {"period": ("Period", "s")} | _MEASURES | _ORDINATES
"""The heading and the unit of each number."""

_COMPONENTS = {"records": "recorded", "rotd50": "RotD50", "rotd100": "RotD100"}


def spectrum(
    context: typer.Context,
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="RECORD...", help="Files or folders: AT2, ESM, CSMIP V2, K-NET or columns."),
    ],
    periods: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LIST", help="In s, such as 0.2,1,2. The default is a fine grid from 0.01 to 10."
        ),
    ] = None,
    damping: Annotated[float, typer.Option(help="Fraction of critical.")] = 0.05,
    dt: Annotated[float | None, typer.Option(help="Time step in s, for files that do not give it.")] = None,
    units: Annotated[
        str | None, typer.Option(help="Such as g, m/s2 or cm/s2, for files that do not give them.")
    ] = None,
    channel: Annotated[
        str | None, typer.Option(help="A number from 1 or a label, for files that have several.")
    ] = None,
    pairs: Annotated[
        bool,
        typer.Option("--pairs", help="Add RotD50 and RotD100 of each two records that follow one another."),
    ] = False,
    out: Folder = Path("spectra"),
    as_json: AsJson = False,
) -> None:
    """Compute the response spectra and intensity measures of records."""
    with typed_notes(context) as notes:
        grid = _listed_periods(periods) if periods else _PERIODS
        check_writable(out)
        motions = read_records(paths, dt=dt, units=units, channel=channel)
        results = {
            "format_version": 1,
            "jaxseis_version": __version__,
            "units": {name: unit for name, (_, unit) in _COLUMNS.items() if unit},
            "damping": damping,
            "periods": grid,
            **(_rotated(motions, grid, damping) if pairs else {"rotd50": [], "rotd100": []}),
            "records": _measured(motions, grid, damping),
        }
    files = _files(results)
    results |= {"warnings": notes, "files": list(files)}
    write_files(out, files | {"spectra.json": json_text(results)})
    text = "\n\n".join(_summary(results, grid if periods else _SHOWN))
    show(results, as_json, f"{text}\n\nIn {out}: {', '.join(files)}", notes)


def _listed_periods(texts: list[str]) -> list[float]:
    words = re.findall(r"[^\s,;]+", " ".join(texts))
    try:
        periods = sorted(set(map(float, words)))
    except ValueError:
        periods = []
    if not 0 < len(periods) <= _MOST_PERIODS:
        raise InputError(
            f"must be up to {_MOST_PERIODS} numbers with commas between, such as 0.2,1,2, got "
            f"{','.join(texts)[:60]!r}.",
            argument="periods",
        )
    real("periods", periods, at_least=0, at_most=1000, unit="s")
    return periods


def _measured(motions: records.RecordSet, periods: list[float], damping: float) -> list[Document]:
    return _entries(
        periods,
        records.spectrum(motions, periods, damping),
        name=motions.names,
        dt=motions.dt,
        samples=motions.length,
        pga=records.pga(motions),
        pgv=records.pgv(motions),
        pgd=records.pgd(motions),
        arias_intensity=records.arias_intensity(motions),
        ds5_75=records.significant_duration(motions, end=0.75),
        ds5_95=records.significant_duration(motions),
    )


def _rotated(motions: records.RecordSet, periods: list[float], damping: float) -> Document:
    if len(motions) % 2:
        raise InputError(f"needs an even number of records, got {len(motions)}.", argument="pairs")
    first, second = (motions.select(slice(start, None, 2)) for start in (0, 1))
    names = list(map(" + ".join, zip(first.names, second.names, strict=True)))
    if (unlike := ~np.isclose(first.dt, second.dt, rtol=1e-6, atol=0)).any():
        raise InputError(
            f"needs one time step in a pair, and {names[unlike.argmax()]} has two.", argument="pairs"
        )
    psa = np.asarray(records.rotd(first, second, periods, [50, 100], damping))
    return {name: _entries(periods, psa[..., i], name=names) for i, name in enumerate(("rotd50", "rotd100"))}


def _entries(periods: list[float], psa: Any, **columns: Any) -> list[Document]:
    """An entry for each row of `psa`, with its three spectra and its value in each column."""
    psa, inverse_frequency = np.asarray(psa), np.divide(periods, 2 * np.pi)
    psv = GRAVITY * psa * inverse_frequency
    columns |= {"psa": psa, "psv": psv, "sd": psv * inverse_frequency}
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _by_period(entry: Document, periods: list[float]) -> Iterator[Document]:
    for index, period in enumerate(periods):
        yield {"period": period} | {name: entry[name][index] for name in _ORDINATES}


def _files(results: Document) -> dict[str, str]:
    from jaxseis.plot.images import svg_text
    from jaxseis.plot.records import record_spectra

    headings = {name: f"{name}_{unit}".strip("_").replace("/", "_") for name, (_, unit) in _COLUMNS.items()}
    periods, measured = results["periods"], results["records"]
    names, psa = ([entry[name] for entry in measured] for name in ("name", "psa"))
    if len(measured) == 2 and results["rotd50"]:
        names, psa = (
            [*names, "RotD50", "RotD100"],
            [*psa, results["rotd50"][0]["psa"], results["rotd100"][0]["psa"]],
        )
    return {
        "measures.csv": csv_text(
            {"record": entry["name"]} | {headings[name]: entry[name] for name in _MEASURES}
            for entry in measured
        ),
        "spectra.csv": csv_text(
            {"record": entry["name"], "component": component} | {headings[name]: x for name, x in row.items()}
            for group, component in _COMPONENTS.items()
            for entry in results[group]
            for row in _by_period(entry, periods)
        ),
        "spectra.svg": svg_text(
            lambda ax: record_spectra(periods, psa, ax, names=names, damping=results["damping"])
        ),
    }


def _summary(results: Document, shown: Sequence[float]) -> Iterator[str]:
    """The measures of every record, and the spectra of each of a few or else their geometric mean."""
    measured = results["records"]
    yield _table([{name: x[name] for name in _MEASURES} for x in measured], [x["name"] for x in measured])
    for group, component in _COMPONENTS.items():
        entries = results[group]
        if len(entries) > _MOST_LISTED:
            with np.errstate(divide="ignore"):
                means = {name: np.exp(np.log([x[name] for x in entries]).mean(0)) for name in _ORDINATES}
            entries = [{"name": f"Geometric mean of {len(entries)}"} | means]
        for entry in entries:
            rows = [row for row in _by_period(entry, results["periods"]) if row["period"] in shown]
            yield f"{entry['name']} ({component}, {100 * results['damping']:g}% damping)\n{_table(rows)}"


def _table(rows: list[Document], names: Sequence[str] = ()) -> str:
    headings = [f"{title} ({unit})" if unit else title for title, unit in map(_COLUMNS.__getitem__, rows[0])]
    cells = [
        headings,
        *([f"{x:d}" if isinstance(x, int) else f"{x:.4g}" for x in row.values()] for row in rows),
    ]
    labels = ["Record", *names] if names else [""] * len(cells)
    return "\n".join(in_columns([[label, *row] for label, row in zip(labels, cells, strict=True)]))
