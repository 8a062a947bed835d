"""Records in plain columns."""

import re

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io.accelerograms import Series, chosen_channel, stated_unit
from jaxseis.io.grid import Grid
from jaxseis.io.limits import check_limit
from jaxseis.io.numerals import NUMBER, is_number, to_float
from jaxseis.io.table import Table, as_table
from jaxseis.io.units import Unit, folded

_TIME = r"t|times?(sec)?|sec(ond)?s?|tempo|tiempo|temps|zeit"
_ACCELERATION = r"a|ag|acc.*|.*acceleration.*"
_NOT_ACCELERATION = r"vel.*|disp.*|.*(velocity|displacement).*|period.*|freq.*"
_STEP = (
    rf"\b(?:dt|time[ _]?step|delta[ _]?t|sampling interval)\b[ (\[]*(?:s|sec)?[)\]]?[ :=,]*({NUMBER}) *(ms)?"
)
ALONG_ROWS = "rows"
"""The channel that takes all the numbers, row after row."""

_ROWS_REMEDY = f"If the samples run along the rows, give the option channel as {ALONG_ROWS!r}"
_FREQUENCY = rf"\bsampl\w+ (?:rate|freq\w*)[ (\[]*(?:hz)?[)\]]?[ :=,]*({NUMBER})"


def plain_series(grid: Grid, channel: int | str | None) -> Series:
    """The series in a column, with the step of the column of times, if there is one."""
    check_limit(grid.path, len(grid.cells), "samples")
    grid, counted_step = _without_counts(grid)
    table = as_table(grid, lambda name: re.fullmatch(f"{_TIME}|acc.*", name), wrapped=True)
    stated_step = counted_step or _stated_step(folded(table.above))
    if (values := _along_rows(table, channel)) is not None:
        return Series(values, stated_step, stated_unit(table.above, grid.path))
    table.require_whole_rows()
    if len(table) < 2:
        raise InputError(f"{grid.path} has one row of numbers. A record needs a row for each sample.")
    clocks = _time_columns(table)
    columns = [index for index in range(len(table.names)) if index not in clocks]
    if not columns:
        raise InputError(f"{grid.path} has a column of times, but none of accelerations.")
    columns = _accelerations(table, columns)
    channels = [(str(number), table.names[index]) for number, index in enumerate(columns, 1)]
    remedy = "" if clocks or any(table.names) else f" {_ROWS_REMEDY}."
    place = chosen_channel(channels, channel if len(columns) > 1 else None, grid.path, remedy)
    dt = _step(table, clocks[-1]) if clocks else None
    return Series(
        table.numbers(columns[place]),
        dt or stated_step,
        _unit(table, columns[place]),
        channels[place][0] if len(columns) > 1 else None,
    )


def _without_counts(grid: Grid) -> tuple[Grid, float | None]:
    """Take off a bare count of the samples above them, and a step beside it, as older programs write."""
    filled = grid.cells != ""
    rows = [list(filter(None, row)) for row in grid.cells[:50].tolist()]
    first = next((i for i, row in enumerate(rows) if all(map(is_number, row))), len(rows))
    for end in (first + 1, first + 2):
        cells = sorted((cell for row in rows[first:end] for cell in row), key=str.isdecimal)
        if not 0 < len(cells) <= 2 or not re.fullmatch(r"[1-9]\d{1,8}", cells[-1]):
            continue
        step = to_float(cells[0]) if re.fullmatch(NUMBER, cells[0]) and len(cells) == 2 else None
        counted = int(cells[-1]) in (len(filled) - end, filled[end:].sum())
        if counted and (len(cells) == 1 or 0 < (step or 0) <= 0.1):
            return grid.rows(np.delete(np.arange(len(filled)), slice(first, end))), step
    return grid, None


def _along_rows(table: Table, channel: int | str | None) -> np.ndarray | None:
    """The samples of an AT2 file without its header, which fill row after row. None if they are columns."""
    if channel not in (None, ALONG_ROWS) or len(table.names) < 2:
        return None
    if channel is None and (
        any(table.names) or len(table.names) < 4 or (len(table) > 2 and _time_columns(table))
    ):
        return None
    check_limit(table.path, table.grid.cells.size, "samples")
    array = table.array()
    count = np.sum(table.grid.cells != "")
    values = array.ravel()[:count]
    if not np.isfinite(values).all():
        row, column = divmod(int(np.argmin(np.isfinite(values))), array.shape[1])
        raise table.error(row, column, "must be a finite number")
    if channel is None and len(table) > 1:
        # Neighbours in time are alike, and neighbouring channels are not.
        whole = array[: count // array.shape[1]]
        across, down = (np.abs(whole[1:, 0] - whole[:-1, before]).sum() for before in (-1, 0))
        if across >= 0.7 * down:
            if count < array.size:
                raise table.error(len(table) - 1, array.shape[1] - 1, f"ends the row early. {_ROWS_REMEDY}")
            return None
        warn(f"{table.path} was read as one series, row after row.", RepairWarning)
    return values


def _time_columns(table: Table) -> list[int]:
    """The column of times, after that of the samples' numbers if there are both."""

    def rises(index: int) -> bool:
        return index not in table.matching(_ACCELERATION) and bool(np.mean(np.diff(table[index]) > 0) > 0.9)

    count, named = len(table.names), table.find(_TIME)
    numbered = [0] if count > 2 and named != 0 and np.all(np.diff(table[0]) == 1) else []
    if named is not None:
        return [*numbered, named]
    if numbered and rises(1):
        return [0, 1]
    return next(([index] for index in (0, count - 1) if count > 1 and rises(index)), [])


def _accelerations(table: Table, columns: list[int]) -> list[int]:
    others = table.matching(_NOT_ACCELERATION)
    if table.matching("period.*|freq.*") or set(columns) <= set(others):
        raise InputError(f"{table.path} does not hold acceleration against time. {table.listed()}")
    named = [
        index
        for index in columns
        if index in table.matching(_ACCELERATION) or getattr(table.units[index], "kind", "") == "acceleration"
    ]
    return named or [index for index in columns if index not in others]


def _step(table: Table, column: int) -> float | None:
    times = table.numbers(column) * getattr(table.units[column], "size", 1.0)
    step = (times[-1] - times[0]) / (len(times) - 1)
    # Times are rounded when they are written, but by less than a lost or repeated sample would move them.
    usual = np.median(np.diff(times))
    must = f"breaks the step of {usual:.6g} s. The samples must be evenly spaced"
    table.require(column, np.append(True, np.abs(np.diff(times) - usual) < 0.4 * usual), must)
    table.require(column, np.abs(times - times[0] - step * np.arange(len(times))) < 0.4 * step, must)
    return None if step == 1 else float(f"{step:.10g}")  # a step of 1 is a count of the samples


def _stated_step(header: str) -> float | None:
    if step := re.search(_STEP, header):
        return to_float(step[1]) * (0.001 if step[2] else 1.0)
    frequency = re.search(_FREQUENCY, header)
    return 1 / to_float(frequency[1]) if frequency and to_float(frequency[1]) else None


def _unit(table: Table, column: int) -> Unit | None:
    return table.units[column] or stated_unit(f"{table.names[column]}\n{table.above}", table.path)
