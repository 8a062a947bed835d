"""Wide and ragged tables of results, turned into one entry for each run."""

import re
from typing import NamedTuple

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io import metadata
from jaxseis.io.grid import Grid
from jaxseis.io.header import SUMMARY
from jaxseis.io.numerals import NUMBER, is_number, to_float
from jaxseis.io.result_cells import (
    DEMAND,
    INTENSITY,
    LARGEST_INTENSITY,
    demands,
    intensities,
    intensity_of_title,
    is_drift,
    is_text,
)
from jaxseis.io.table import Table
from jaxseis.io.units import PERCENT, Unit, key, split_unit, unit

_LEVEL = re.compile(rf"(?:(?:p?sa|iml?|pg[av])(?:\(t1?\))?[ _=:]*)?({NUMBER}) ?([a-z/2^]*)")
_IS_INTENSITY, _IS_DEMAND = re.compile("|".join(INTENSITY)), re.compile(DEMAND[0])
_NOT_A_RECORD = (
    rf"{SUMMARY.pattern}|p(16|50|84)|(16|50|84)(th)?(percentile|fractile)|notes?|comments?|stripe(no|id)?"
    r"|no|n|nr|number|index|idx|row|step|unnamed\d+|(hazard)?level|sf|(scale)?factor|scale"
    r"|.*(returnperiod|annual|exceedance|probability).*|(rp|tr)(y(ea)?rs?)?|rate|lambda|mafe?|poe\d*"
)

Units = tuple[Unit | None, Unit | None]
"""Of the intensities and of the demands, as the options give them."""


class Runs(NamedTuple):
    """One entry for each run. `rows` are those of the table that describe each run's record, if any do."""

    intensity: np.ndarray
    demand: np.ndarray
    records: list[str] | None
    rows: np.ndarray | None
    drift: bool


def with_corner(grid: Grid) -> Grid:
    """Name the empty corner of a table that has intensities along its top, and labels down its side."""
    for row, cells in enumerate(grid.cells[: min(50, len(grid.cells) - 1), :20].tolist()):
        if len(levels := list(filter(None, cells))) > 1:
            if (
                not cells[0]
                and cells[1]
                and all(map(is_number, levels))
                and (grid.cells[row + 1 :, 0] != "").all()
            ):
                grid.cells[row, 0] = "record"
            break
    return grid


def one_row_each(table: Table, runs: Runs) -> Runs:
    """Merge the rows that a long table has for the stories of one run. Warn of any other repeat."""
    if runs.records is None:
        return runs
    record = np.unique(runs.records, return_inverse=True)[1]
    _, first, run = np.unique(record + 1j * runs.intensity, return_index=True, return_inverse=True)
    if len(first) == len(run):
        return runs
    if not (stories := table.matching("(store?y|floor|level)(no|number|id)?")):
        line = table.grid.lines[np.argmax(first[run] != np.arange(len(run)))]
        note = (
            f"{len(run) - len(first)} rows repeat a record and its intensity. Each counts as a run of its own"
        )
        warn(f"{table.path}, line {line}: {note}.", RepairWarning)
        return runs
    warn(f"{table.path}: each run's demand is the largest over {table.label(stories[0])}.", RepairWarning)
    peaks = np.zeros(len(first))
    np.maximum.at(peaks, run, np.where(np.isnan(runs.demand), np.inf, runs.demand))
    rows = np.sort(first)
    return Runs(runs.intensity[rows], peaks[run[rows]], [runs.records[row] for row in rows], rows, runs.drift)


def column_pairs(table: Table) -> list[tuple[str, int, int]]:
    """The record, the intensity column and the demand column of each curve, if the table is of that kind."""
    roles = [_role(name) for name in table.names]
    levels, peaks = (
        [i for i, (role, _) in enumerate(roles) if role == wanted] for wanted in ("intensity", "demand")
    )
    if len(levels) < 2 or len(levels) != len(peaks):
        return []
    names = [roles[column][1] for column in levels]
    if len(set(names)) == len(names):
        partner = {roles[column][1]: column for column in peaks}
        if partner.keys() != set(names):
            return []
        return [(name or "0", level, partner[name]) for name, level in zip(names, levels, strict=True)]
    if any(abs(level - peak) != 1 for level, peak in zip(levels, peaks, strict=True)):
        return []
    above = table.preamble[-1] if table.preamble else ()
    names = ["".join(above[min(pair) : min(pair) + 1]) for pair in zip(levels, peaks, strict=True)]
    if len(set(names) - {""}) < len(names):
        names = [str(number) for number in range(1, len(levels) + 1)]
    return list(zip(names, levels, peaks, strict=True))


def paired_runs(table: Table, pairs: list[tuple[str, int, int]], units: Units) -> Runs:
    """Ragged curves. A blank demand beside an intensity is a collapse, and two blanks are no run."""
    names, level_columns, peak_columns = zip(*pairs, strict=True)
    drift = is_drift(table.names[peak_columns[0]])
    levels = np.array([intensities(table, column, units[0], blanks=True) for column in level_columns])
    peaks = demands(table, peak_columns, units[1], drift=drift).T
    for column, level, peak in zip(level_columns, levels, peaks, strict=True):
        table.require(
            column, ~np.isnan(level) | np.isnan(peak), "must hold the intensity of the demand beside it"
        )
    run = ~np.isnan(levels)
    if (empty := np.isnan(peaks).all(1) & (run.sum(1) > 1)).any():
        raise InputError(f"{table.path}: the record {names[np.argmax(empty)]!r} has no demand at all.")
    return Runs(levels[run], peaks[run], [names[curve] for curve in np.nonzero(run)[0]], None, drift)


def runs_by_level(table: Table, column: int, units: Units) -> Runs:
    """A row for each intensity, and a column for each record."""
    _require_uncut(table)
    if others := remarks(table, column):
        listed = ", ".join(map(table.label, others[:12]))
        warn(f"{table.path}: the columns {listed} were not read as records.", RepairWarning)
    records = sorted(set(range(len(table.names))) - {column, *others})
    if not 0 < len({table.names[index] for index in records} - {""}) == len(records):
        raise InputError(
            f"{table.path}: each column of a wide table needs its own record's name. {table.listed()}"
        )
    drift = is_drift(table.above) or all(is_drift(table.names[index]) for index in records)
    peaks = demands(table, records, units[1] or _unit_of_title(table), drift=drift).T
    names = [_bare(table.names[index]) for index in records]
    _require_alike(table, peaks, names)
    return _crossed(table, intensities(table, column, units[0]), peaks, names, None, drift)


def level_columns(table: Table) -> dict[int, tuple[float, Unit | None]]:
    """The columns that are named by an intensity, such as 0.2, 0.2g or Sa=0.2."""
    found = {}
    for column, name in enumerate(table.names):
        match = _LEVEL.fullmatch(split_unit(name)[0])
        if match and (not match[2] or getattr(unit(match[2]), "kind", "") in ("acceleration", "velocity")):
            own = table.units[column]
            found[column] = (
                to_float(match[1]),
                unit(match[2]) or (own if own and own.kind != "ratio" else None),
            )
    return found


def runs_by_record(table: Table, record: int | None, units: Units) -> Runs:
    """A row for each record, and a column for each intensity."""
    _require_uncut(table)
    columns = level_columns(table)
    corner = table.units[0] if _IS_INTENSITY.fullmatch(table.keys[0]) else None
    given = corner or units[0] or intensity_of_title(table)
    levels = np.array([value * getattr(own or given, "size", 1.0) for value, own in columns.values()])
    if given is None and all(is_number(table.names[column]) for column in columns):
        remedy = "If they are intensities, name their unit with the option intensity_units"
        if levels.max() > LARGEST_INTENSITY:
            raise InputError(
                f"{table.path}: its column names reach {levels.max():g}, too high in g. {remedy}."
            )
        if len(levels) > 2 and np.all(np.diff(levels) == 1):
            raise InputError(
                f"{table.path}: its columns seem to be numbered, as stripes or stories. {remedy}."
            )
    if record is None and 0 not in columns and not metadata.is_metadata(table.keys[0]):
        record = 0
    drift = is_drift(table.above) or is_drift(table.names[0])
    # The units in these names are the intensities', unless they are ratios.
    names = tuple(
        "" if column in columns and columns[column][1] else name for column, name in enumerate(table.names)
    )
    peaks = demands(
        Table(table.grid, names, ()), list(columns), units[1] or _unit_of_title(table), drift=drift
    )
    labels = metadata.labels(table, record) or [str(row) for row in range(1, len(table) + 1)]
    return _crossed(table, levels, peaks, labels, np.arange(len(table)), drift)


def _require_uncut(table: Table) -> None:
    """Rows may stop where the collapses start. If only the last one does, the file may have been cut."""
    if (table.grid.widths[:-1] >= len(table.names)).all():
        table.require_whole_rows()


def _crossed(
    table: Table,
    levels: np.ndarray,
    peaks: np.ndarray,
    names: list[str],
    rows: np.ndarray | None,
    drift: bool,
) -> Runs:
    ordered = peaks[:, np.argsort(levels, kind="stable")]
    if (empty := np.isnan(ordered).all(1)).any():
        raise InputError(f"{table.path}: the record {names[np.argmax(empty)]!r} has no demand at all.")
    survived_later = np.logical_or.accumulate(np.isfinite(ordered)[:, ::-1], axis=1)[:, ::-1]
    if count := np.sum(np.isnan(ordered) & survived_later):
        warn(
            f"{table.path}: {count} blanks were read as collapses, though their records survived a higher "
            "intensity. If they were not run, list the runs in a long table.",
            RepairWarning,
        )
    each = np.repeat(np.arange(len(names)), len(levels))
    records = [names[index] for index in each]
    return Runs(
        np.tile(levels, len(names)), peaks.ravel(), records, None if rows is None else rows[each], drift
    )


def remarks(table: Table, level: int) -> list[int]:
    """The columns of a wide table that hold no record: summaries, notes, row numbers and the hazard."""
    named = {*table.matching(_NOT_A_RECORD), *([0] if not table.names[0] else [])}
    return [i for i in range(len(table.names)) if i != level and (i in named or is_text(table, i))]


def _require_alike(table: Table, peaks: np.ndarray, names: list[str]) -> None:
    """At one intensity, records give demands of one order. A column that never does holds something else."""
    logs = np.ma.log(np.ma.masked_invalid(peaks))
    apart = np.ma.abs(logs - np.ma.median(logs, axis=0))
    unlike = (apart.min(1).filled(0) > np.log(20)) & (apart.count(1) > 1)
    if unlike.any():
        raise InputError(
            f"{table.path}: the column {names[np.argmax(unlike)]!r} is unlike the others at every intensity, "
            "so they are not records. Remove it, or name the one column of demands with the option demand."
        )


def _unit_of_title(table: Table) -> Unit | None:
    """The percent of a title such as "Peak story drift (%)"."""
    titles = [cell for row in (*table.preamble, table.names[:1]) for cell in row if is_drift(cell)]
    return (
        PERCENT if any(re.search(r"[(\[]%[)\]]|in %|percent\b", title.lower()) for title in titles) else None
    )


def _bare(name: str) -> str:
    return re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", name) if split_unit(name)[1] else name


def _role(name: str) -> tuple[str | None, str]:
    """Whether a name such as GM1_x_Drift is that of an intensity or of a demand, and of which record."""
    name = _bare(name)[:200]
    cuts = [(0, 0), *(match.span() for match in re.finditer(r"[\s_.:-]+", name)), (len(name), len(name))]
    parts = [(name[end:], name[:start]) for start, end in cuts[:12]]  # the longest word for it comes first
    parts += [(name[:start], name[end:]) for start, end in cuts[:12]]
    if numbered := re.fullmatch(r"(\D+?)[\s_.]?(\d+)", name):
        parts.insert(0, (numbered[1], numbered[2]))
    for word, record in parts:
        for role, pattern in (("intensity", _IS_INTENSITY), ("demand", _IS_DEMAND)):
            if pattern.fullmatch(key(word)):
                return role, record
    return None, ""
