"""The files and the summary of `jaxseis select`. `docs/selection.md` describes every key."""

import dataclasses
import re
from pathlib import Path
from typing import Any

import numpy as np

from jaxseis import io, plot, spectra
from jaxseis._version import __version__
from jaxseis.io.text import csv_text, json_text, write_files
from jaxseis.plot.images import svg_text
from jaxseis.records import RecordSet, spectrum
from jaxseis.records.metadata import as_partial
from jaxseis.study.output import earlier_files
from jaxseis.study.selection import SelectionStudy
from jaxseis.study.selection_hazard import Conditioning

FORMAT_VERSION = 1
SERIES = "scaled"
"""The folder of the scaled series, within that of the results."""

_TARGETS = {
    "conditional": "conditional spectrum",
    "cms": "conditional mean spectrum",
    "eta-cms": "eta-based conditional mean spectrum",
    "uhs": "uniform hazard spectrum",
    "spectrum": "your own spectrum",
}


def write_selection(study: SelectionStudy, folder: Path, notes: list[str]) -> dict[str, Any]:
    """Write the tables, the figure, any scaled series and `selection.json`, and return the last's content.

    Series that an earlier run listed as its own are removed, so that they cannot be taken for selected.
    """
    records, series = study.selection.records, _series(study)
    rows, content = _rows(study, list(series)), _document(study)
    files = {
        "selection.csv": csv_text(rows),
        "target.csv": csv_text(content["spectrum"]),
        "selection.svg": svg_text(lambda ax: plot.selected_records(records, study.target, ax)),
    }
    content |= {
        "records": rows,
        "files": [*files, *(f"{SERIES}/{name}" for name in series)],
        "warnings": notes,
    }
    earlier = earlier_files(folder / "selection.json")
    if series:
        write_files(folder / SERIES, series)
    write_files(folder, files | {"selection.json": json_text(content)})
    for path in (folder / SERIES).glob("*.AT2"):
        if f"{SERIES}/{path.name}" in earlier and path.name not in series:
            path.unlink()
    return content


def selection_summary(content: dict[str, Any]) -> str:
    """The target, the records and their misfit, as text."""
    target, rows, indicator = content["target"], content["records"], content["indicator"]
    width = max(len("record"), *(len(row["record"]) for row in rows))
    columns = {"scale": "scale", "magnitude": "M", "r_rup": "Rrup km", "vs30": "Vs30", "indicator": "value"}
    columns = {key: title for key, title in columns.items() if key in rows[0]}
    periods = [row["period"] for row in content["spectrum"]]
    lines = [f"Target: {_TARGETS[target['kind']]}, Sa({target['period']:g} s) = {target['level']:.3g} g"]
    if target["return_period"]:
        lines[0] += f", {target['return_period']:.0f} years"
        lines.append(
            "Mean earthquake: M {magnitude:.2f} at {r_rup:.1f} km, epsilon {epsilon:.2f}".format(**target)
        )
    lines += ["", f"{'record':{width}}" + "".join(f"{title:>9}" for title in columns.values())]
    for row in rows:
        cells = ("" if row[key] is None else f"{row[key]:.{0 if key == 'vs30' else 2}f}" for key in columns)
        lines.append(f"{row['record']:{width}}" + "".join(f"{cell:>9}" for cell in cells))
    candidates, misfit = content["candidates"], content["misfit"]
    removed = "".join(f"; {name} removed {count}" for name, count in candidates["removed"].items() if count)
    lines += [
        "",
        f"{candidates['passed']} of {candidates['offered']} records qualified{removed}.",
        f"RMS misfit of ln Sa from {periods[0]:.3g} to {periods[-1]:.3g} s: "
        f"{misfit['mean']:.3f} in the mean, {misfit['sigma']:.3f} in the deviation.",
    ]
    if indicator:
        lines.append("Mean of {name}: {mean:.2f}, for a target of {target:.2f}.".format(**indicator))
    return "\n".join(lines)


def _document(study: SelectionStudy) -> dict[str, Any]:
    records, target = study.selection.records, study.target
    logs, misfit = np.log(np.asarray(spectrum(records, target.periods))), spectra.misfit(records, target)
    columns = {
        "period": target.periods,
        "target_median": target.median,
        "target_sigma": target.sigma,
        "selected_median": np.exp(logs.mean(0)),
        "selected_sigma": logs.std(0, ddof=int(len(logs) > 1)),
    }
    indicator = None
    if study.values is not None:
        indicator = {"name": study.options.by, "target": study.value, "mean": float(study.values.mean())}
    return {
        "format_version": FORMAT_VERSION,
        "jaxseis_version": __version__,
        "inputs": study.options.model_dump(exclude_none=True),
        "target": {
            "kind": study.options.target,
            "period": study.period,
            "level": study.level,
            **_earthquake(study.given),
        },
        "candidates": {
            "offered": study.offered,
            "passed": study.selection.candidates,
            "removed": study.selection.removed,
        },
        "misfit": {"mean": float(misfit.mean), "sigma": float(misfit.sigma)},
        "indicator": indicator,
        "spectrum": _plain_rows(columns),
    }


def _earthquake(given: Conditioning | None) -> dict[str, float | None]:
    keys = "return_period", "magnitude", "r_rup", "epsilon"
    if given is None:
        return dict.fromkeys(keys)
    means = given.shares.mean_magnitude, given.shares.mean_r_rup, given.shares.mean_epsilon_occurrence
    return dict(zip(keys, (1 / given.rate, *map(float, means)), strict=True))


def _rows(study: SelectionStudy, series: list[str]) -> list[dict[str, Any]]:
    records = study.selection.records
    columns: dict[str, Any] = {"record": records.names, "scale": records.scale}
    if records.events:
        columns["event"] = records.events
    if records.scenario is not None:
        for name in ("magnitude", "r_rup", "vs30"):
            columns[name] = np.broadcast_to(as_partial(records.scenario).column(name), len(records))
    if study.values is not None:
        columns["indicator"] = study.values
    if series:
        columns["scaled_file"] = [f"{SERIES}/{name}" for name in series]
    return _plain_rows(columns)


def _plain_rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    """Rows of plain values, with None for what is unknown."""
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [{key: x if x == x else None for key, x in zip(columns, row, strict=True)} for row in rows]


def _series(study: SelectionStudy) -> dict[str, str]:
    """Each scaled record's text, under a name that is safe and its own."""
    records, files = study.selection.records, {}
    if isinstance(records, RecordSet):
        for index, (name, scale) in enumerate(zip(records.names, records.scale.tolist(), strict=True)):
            safe = re.sub(r"[^A-Za-z0-9.+-]+", "_", name)[:100]
            record = dataclasses.replace(records[index], name=f"{name} scaled by {scale:.6g}")
            files[f"{index + 1:02}_{safe}.AT2"] = io.record_text(record)
    return files
