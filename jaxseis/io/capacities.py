"""Tables of the collapse capacities of many structures under the same records."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxseis._checks import suggest, warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io import metadata
from jaxseis.io.decoding import FilePath
from jaxseis.io.table import Table, read_table

_PERIOD, _DUCTILITY, _STRUCTURE = "period|t1?", "ductility|mu", "structure|building|oscillator|model|name"


class CapacityTable(NamedTuple):
    """The arguments of `jaxseis.collapse.calibrate` that describe the structures.

    Attributes:
        names: Of the structures.
        periods: In s.
        ductilities: None if the table gives none.
        capacities: Sa at collapse in g, `[structure, record]`. NaN marks a pair that was not analysed, and
            infinity one that never collapsed.
    """

    names: list[str]
    periods: np.ndarray
    ductilities: np.ndarray | None
    capacities: np.ndarray


def read_capacity_table(path: FilePath, records: Sequence[str]) -> CapacityTable:
    """Your own capacities, in the order of the names in `records`.

    The table has a `period`, and may have a `structure` and a `ductility`. Either each row has a `record` and
    its `capacity`, or each row is a structure and each further column is named after a record.
    """
    table, place = read_table(path), {name: index for index, name in enumerate(records)}
    if repeated := [name for name, count in Counter(records).items() if count > 1]:
        raise InputError(f"Two records are named {repeated[0]!r}, so {table.path} cannot tell them apart.")
    period, ductility, structure = map(table.find, (_PERIOD, _DUCTILITY, _STRUCTURE))
    if period is None:
        raise InputError(f"{table.path} needs a column 'period', in s. {table.listed()}")
    numbers = np.column_stack([_positive(table, c) for c in (period, ductility) if c is not None])
    names = metadata.labels(table, structure)
    if (capacity := table.find("capacity|collapsecapacity")) is not None:
        names = names or [", ".join(f"{x:g}" for x in row) for row in numbers]
        rows, capacities = _long(table, capacity, names, place)
        for column, values in zip((period, ductility), numbers.T, strict=False):
            first = dict(zip(reversed(names), values[::-1], strict=True))
            table.require(column or 0, values == [first[x] for x in names], "differs from its structure's")
    else:
        names = names or [str(row + 1) for row in range(len(table))]
        rows, capacities = np.arange(len(table)), _wide(table, {period, ductility, structure}, place)
    ductilities = None if ductility is None else numbers[rows, 1]
    return CapacityTable([names[row] for row in rows], numbers[rows, 0], ductilities, capacities)


def _long(
    table: Table, capacity: int, names: list[str], place: dict[str, int]
) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each structure, and the capacities."""
    if (record := table.find(*metadata.RECORD)) is None:
        raise InputError(f"{table.path} needs a column 'record'. {table.listed()}")
    order = {name: index for index, name in enumerate(dict.fromkeys(names))}
    capacities, seen = np.full((len(order), len(place)), np.nan), set()
    for row, (name, label, value) in enumerate(
        zip(names, table.texts(record), _capacities(table, capacity), strict=True)
    ):
        if label not in place:
            raise table.error(row, record, f"is not among the records.{suggest(label, place)}".rstrip(".?"))
        if (name, label) in seen:
            raise table.error(row, record, "is repeated. Tell structures apart with a column 'structure'")
        seen.add((name, label))
        capacities[order[name], place[label]] = value
    return np.unique([order[name] for name in names], return_index=True)[1], capacities


def _wide(table: Table, described: set[int | None], place: dict[str, int]) -> np.ndarray:
    table.require_whole_rows()
    found = [name for name in table.names if name in place]
    if not found:
        raise InputError(
            f"{table.path} needs the columns 'record' and 'capacity', or a column for each record, such as "
            f"{next(iter(place))!r}. {table.listed()}"
        )
    if others := [i for i, name in enumerate(table.names) if name not in place and i not in described]:
        warn(
            f"{table.path}: some columns name no record, and were left out. {table.listed(others)}",
            RepairWarning,
        )
    capacities = np.full((len(table), len(place)), np.nan)
    for name in found:
        capacities[:, place[name]] = _capacities(table, table.index(name))
    return capacities


def _positive(table: Table, column: int) -> np.ndarray:
    values = table.numbers(column)
    table.require(column, values > 0, "must be above 0")
    return values


def _capacities(table: Table, column: int) -> np.ndarray:
    values = table[column]
    table.require(column, ~(values <= 0), "must be above 0, or blank if it was not analysed")
    return values * metadata.size_of_unit(table, column, "acceleration")
