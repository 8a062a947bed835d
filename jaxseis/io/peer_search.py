"""The report that PEER's web database gives with a search: `_SearchResults.csv`."""

import dataclasses
import re

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io import metadata
from jaxseis.io.grid import Grid
from jaxseis.io.table import Table, as_table
from jaxseis.io.units import key


def is_report(grid: Grid) -> bool:
    """Whether a file is such a report."""
    return any(key(cell).startswith("summaryofmetadataof") for cell in grid.cells[:100, 0].tolist())


def records_table(grid: Grid) -> Table:
    """The table of the records' metadata."""
    table = _section(grid, "summaryofmetadataof")
    # A spreadsheet that saves the report again keeps the quotes around names as text.
    cells = np.strings.strip(table.grid.cells, '" ')
    return dataclasses.replace(table, grid=dataclasses.replace(table.grid, cells=cells))


def spectra(grid: Grid, table: Table, component: str | None) -> tuple[np.ndarray, np.ndarray, str]:
    """The periods, the unscaled spectra `[row, period]` and their component.

    For "arbitrary", both horizontal components of each record follow one another.
    """
    numbers = metadata.labels(table, table.index("Record Sequence Number")) or []
    searched = table.texts("Spectral Ordinate")[0]
    if component is None and key(searched) not in ("rotd50", "rotd100"):
        component = "geometric mean"
        if key(searched) != "geomean":
            note = f"its {searched} spectra match no model, so the geometric mean of the components was read"
            warn(f"{grid.path}: {note}.", RepairWarning)
    if component is None or key(component) == key(searched):
        scaled = _section(grid, "scaledspectra")
        factors = table.numbers("Scale Factor")
        table.require(table.index("Scale Factor"), factors > 0, "must be above 0")
        return scaled.numbers("period"), _columns(scaled, numbers, r"\w+?") / factors[:, None], searched
    if key(component) not in ("arbitrary", "geometricmean"):
        raise InputError(f"{grid.path} has the components {searched}, arbitrary and geometric mean.")
    recorded = _section(grid, "unscaledhorizontal")
    periods = recorded.numbers("period")
    first, second = (_columns(recorded, numbers, f"horizontal{n}") for n in (1, 2))
    if key(component) == "arbitrary":
        return periods, np.stack([first, second], 1).reshape(2 * len(first), -1), "arbitrary"
    return periods, np.sqrt(first * second), "geometric mean"


def damping(grid: Grid) -> float:
    """The damping ratio of the search."""
    for row in grid.cells[:100, :2].tolist():
        if key(row[0]) == "dampingratio" and re.fullmatch(r"[\d.,]+([eE][-+]?\d+)?", row[-1]):
            return grid.numerals.parse(row[-1])
    raise InputError(f"{grid.path} does not give the damping ratio of its search.")


def _columns(section: Table, numbers: list[str], component: str) -> np.ndarray:
    found = (re.fullmatch(rf"rsn(\d+)(?=\D){component}psa", name) for name in section.keys)
    columns = {match[1]: index for index, match in enumerate(found) if match}
    if absent := [number for number in numbers if number not in columns]:
        raise InputError(f"{section.path} lists RSN {absent[0]}, but has no spectrum for it.")
    return np.array([metadata.positive(section, columns[number]) for number in numbers])


def _section(grid: Grid, title: str) -> Table:
    """The table under a title. It ends at the first row that does not start with a number."""
    first = grid.cells[:, 0]
    words = np.flatnonzero(~np.strings.isdigit(np.strings.lstrip(first, ".").astype("U1")))
    start = next((row for row in words if key(first[row]).startswith(title)), None)
    if start is None or start + 2 >= len(first):
        raise InputError(f"{grid.path} is a PEER search report that lacks one of its tables.")
    end = next((row for row in words if row > start + 1 and (grid.cells[row] != "").sum() < 4), len(first))
    if end <= start + 2:
        raise InputError(f"{grid.path}, line {grid.lines[start]}: this table has no rows.")
    return as_table(grid.rows(slice(start + 1, end)), lambda name: name in ("resultid", "period"))
