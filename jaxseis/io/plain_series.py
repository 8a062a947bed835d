"""Records in plain columns."""

import re

import numpy as np

from jaxseis.errors import InputError
from jaxseis.io.accelerograms import Series, chosen_channel, stated_unit
from jaxseis.io.grid import Grid
from jaxseis.io.limits import check_limit
from jaxseis.io.numerals import NUMBER, to_float
from jaxseis.io.table import Table, as_table
from jaxseis.io.units import Unit, folded

_TIME = r"t|times?(sec)?|sec(ond)?s?|tempo|tiempo|temps|zeit"
_ACCELERATION = r"a|ag|acc.*|.*acceleration.*"
_NOT_ACCELERATION = r"vel.*|disp.*|.*(velocity|displacement).*|period.*|freq.*"
_STEP = (
    rf"\b(?:dt|time[ _]?step|delta[ _]?t|sampling interval)\b[ (\[]*(?:s|sec)?[)\]]?[ :=,]*({NUMBER}) *(ms)?"
)
_FREQUENCY = rf"\bsampl\w+ (?:rate|freq\w*)[ (\[]*(?:hz)?[)\]]?[ :=,]*({NUMBER})"


def plain_series(grid: Grid, channel: int | str | None) -> Series:
    """The series in a column, with the step of the column of times, if there is one."""
    check_limit(grid.path, len(grid.cells), "samples")
    table = as_table(grid, lambda name: re.fullmatch(f"{_TIME}|acc.*", name))
    if len(table) < 2:
        raise InputError(f"{grid.path} has one row of numbers. A record needs a row for each sample.")
    clock = _time_column(table)
    columns = [index for index in range(len(table.names)) if index != clock]
    if not columns:
        raise InputError(f"{grid.path} has a column of times, but none of accelerations.")
    columns = _accelerations(table, columns)
    channels = [(str(number), table.names[index]) for number, index in enumerate(columns, 1)]
    place = chosen_channel(channels, channel if len(columns) > 1 else None, grid.path)
    dt = None if clock is None else _step(table, clock)
    return Series(
        table.numbers(columns[place]),
        dt or _stated_step(folded(table.above)),
        _unit(table, columns[place]),
        channels[place][0] if len(columns) > 1 else None,
    )


def _time_column(table: Table) -> int | None:
    named = table.find(_TIME)
    if named is not None:
        return named
    for index in (0, -1) if len(table.names) > 1 else ():
        index %= len(table.names)
        if index not in table.matching(_ACCELERATION) and np.mean(np.diff(table[index]) > 0) > 0.9:
            return index
    return None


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
