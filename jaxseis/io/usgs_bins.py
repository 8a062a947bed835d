"""Disaggregations of the USGS. Their bins hold the threshold epsilon, given exceedance."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io import hazard_files
from jaxseis.io.binning import Target, binned, edges_around
from jaxseis.io.decoding import data_text, load
from jaxseis.io.grid import text_grid
from jaxseis.io.numerals import NUMBER, to_float
from jaxseis.io.table import Table, as_table

EPSILON_COLUMN = r"(ε|eps|epsilon|e)(\d{1,3})"
_USUAL_EPSILONS = np.array([-np.inf, *np.arange(-2.5, 2.6, 0.5), np.inf])


def from_reply(reply: Any, path: Path, measure: str | float | None) -> Target:
    """The total in a reply of the web service."""
    about, total = hazard_files.usgs_reply(reply, path, "disaggs", measure)
    bins = sorted(about["εbins"], key=lambda x: float(x["id"]))
    limits = [x.get("min") for x in bins] + [bins[-1].get("max")]
    epsilons = np.array(limits, dtype=float)
    epsilons[[0, -1]] = np.where(np.isnan(epsilons[[0, -1]]), [-np.inf, np.inf], epsilons[[0, -1]])
    place = {float(x["id"]): index for index, x in enumerate(bins)}
    rows = [
        (
            x["m"],
            x["r"],
            x.get("m\u0305", x["m"]),
            x.get("r\u0305", x["r"]),
            place[float(e["εbin"])],
            e["value"],
        )
        for x in total.get("data") or ()
        for e in x["εdata"]
    ]
    if not rows:
        raise InputError(
            f"{path} has a summary, but no bins. Ask the service for the disaggregation's data too."
        )
    columns = np.array(rows, dtype=float).T
    if not np.isfinite(columns).all():
        raise ValueError("a bin lacks a number")
    lines = (
        line
        for block in total.get("summary", ())
        for line in (f"{block['name']}:", *(f"{x.get('name')}: {x.get('value')}" for x in block["data"]))
    )
    summary = "\n".join(lines) + f"\nReturn period: {about.get('returnperiod')}"
    return _target(columns, epsilons, summary, path)


def from_table(table: Table, measure: str | float | None) -> Target:
    """The bins of nshmp-haz's data.csv, with the level and the rate of the summary.txt beside it."""
    path, columns = table.path, table.matching(EPSILON_COLUMN)
    columns.sort(key=lambda column: int(re.sub(r"\D", "", table.keys[column])))
    summary = _summary_beside(path)
    _check_measure(summary, measure, path)
    epsilons = _epsilon_edges(summary, len(columns), path)
    if not summary:
        note = "has no summary.txt beside it, so its level is unknown, and epsilon has the usual bins of 0.5"
        warn(f"{path} {note}.", RepairWarning)
    percent = np.column_stack([table.numbers(column, words={"t": 0.0}) for column in columns])  # T is a trace
    for column, values in zip(columns, percent.T, strict=True):
        table.require(column, values >= 0, "must not be negative")
    if (total := table.find("[σς]ε|total")) is not None:
        # A row's total has the traces too, and is rounded once instead of twelve times.
        traces = np.strings.lower(table.grid.cells[:, columns]) == "t"
        totals, parts = table.numbers(total, words={"t": 0.0}), percent + 0.005 * traces
        table.require(total, np.abs(totals - percent.sum(1)) < 0.2, "must be the sum of its row")
        percent = parts * (totals / np.maximum(parts.sum(1), 1e-30))[:, None]
    m, r = table.numbers("m"), table.numbers("r")
    means = (table.numbers(name) if name in table.keys else x for name, x in (("mbar", m), ("rbar", r)))
    rows = (np.repeat(x, len(columns)) for x in (m, r, *means))
    place = np.tile(np.arange(len(columns)), len(table))
    return _target(np.array([*rows, place, percent.ravel()]), epsilons, summary, path)


def from_report(text: str, path: Path, measure: str | float | None) -> Target:
    """The total in the web page's text report.

    The page heads its columns of epsilon from the highest down, but has filled them from the lowest up. So
    the order is the one that gives the mean which the report states.
    """
    header = re.search(r"(?m)^.{0,80}ALL_.*\n", text)
    body = header and re.compile(r'(?:[\s"]*+\d.*\n?)++').match(text, header.end())
    if not header or not body:
        raise InputError(f"{path} is a report of the USGS without a table of bins in the current layout.")
    summary = re.sub(r'[\t;"]|,(?=,|\n)', " ", text[: header.start()])
    if not re.search(r"corresponds to: *Total", summary):
        raise InputError(f"{path} does not start with the component Total.")
    _check_measure(summary, measure, path)
    table = as_table(text_grid("\n" * text.count("\n", 0, body.start()) + body[0], path))
    count = len(table.names) - 3
    epsilons = _epsilon_edges(summary, count, path)
    r, m, total, *parts = map(table.numbers, range(count + 3))
    percent = np.column_stack(parts)
    table.require(
        2, (percent >= 0).all(1) & (np.abs(total - percent.sum(1)) < 0.2), "must be the sum of its row"
    )
    mean = re.search(rf"(?m)^\s*Mean.*\n(?:\s*[mr]:.*\n)*.*?: *({NUMBER})", summary)
    rows = [np.repeat(x, count) for x in (m, r, m, r)] + [np.tile(np.arange(count), len(table))]
    for ordered in (percent, percent[:, ::-1]):
        target = _target(np.array([*rows, ordered.ravel()]), epsilons, summary, path)
        if mean and abs(target.bins.mean_epsilon - to_float(mean[1])) < 0.15:
            return target
    raise InputError(
        f"{path}: in neither order do its columns give the mean epsilon that it states. Save the JSON reply "
        "of the service instead."
    )


def bins_beside(summary: Path) -> Path:
    """The file of bins that belongs to a summary."""
    found = _sibling(summary, "summary.txt", "data.csv")
    if found is None:
        raise InputError(
            f"{summary} is a USGS summary. Its bins are in the data.csv, which must lie beside it."
        )
    return found


def _check_measure(summary: str, measure: str | float | None, path: Path) -> None:
    if named := re.search(r"(?m)^\s*(?!Exceedance)(\S.{0,40}) ground motion:", summary):
        hazard_files.chosen_measure([named[1]], measure, path)


def _epsilon_edges(summary: str, count: int, path: Path) -> np.ndarray:
    lower = re.findall(rf"(?m)^\s*\S{{1,2}}?\d+: +\[(-[∞?]|{NUMBER}) ", summary)[:count]
    edges = np.array([-np.inf, *map(to_float, lower[1:]), np.inf]) if lower else _USUAL_EPSILONS
    if len(edges) != count + 1:
        raise InputError(
            f"{path} has {count} bins of epsilon, and needs the summary that gives their limits."
        )
    return edges


def _summary_beside(path: Path) -> str:
    found = _sibling(path, "data.csv", "summary.txt")
    return "" if found is None else data_text(load(found), found)


def _sibling(path: Path, own: str, other: str) -> Path | None:
    stem = re.fullmatch(rf"(?is)(.*){own}(\.gz)?", path.name)
    names = [f"{stem[1]}{other}", f"{stem[1]}{other}.gz"] if stem else []
    return next((path.with_name(name) for name in names if path.with_name(name).is_file()), None)


def _target(
    columns: np.ndarray,
    epsilons: np.ndarray,
    summary: str,
    path: Path,
) -> Target:
    """`columns` are the centres and the means of magnitude and distance, epsilon's bin and the percent."""
    m, r, mean_m, mean_r, place, percent = columns

    def stated(pattern: str) -> float | None:
        match = re.search(rf"{pattern} *({NUMBER})", summary)
        return to_float(match[1]) if match else None

    expected = stated("Binned:") or 100.0
    if abs(percent.sum() - expected) > 2:
        raise InputError(
            f"{path}: its bins add up to {percent.sum():.1f}%, not {expected:g}%. Is it cut short?"
        )
    period = stated("Return period:")
    asked = 1 / period if period else None
    edges = [edges_around(m, width=0.2), edges_around(r, width=20.0, start=0.0), epsilons]
    bins = binned(
        percent,
        [m, r, np.maximum(epsilons[place.astype(int)], -1e9)],
        edges,
        path,
        [mean_m, mean_r],
        level=stated("(?:ground motion|IML):"),
        rate=stated(r"Recovered targets:\s+Return period:.*\s+Exceedance rate:") or asked,
        given="exceedance",
        epsilon_kind="threshold",
    )
    return Target(bins, asked)
