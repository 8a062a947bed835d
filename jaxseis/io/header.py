"""Where a table's header and data lie among the rows of a file."""

import re
from collections.abc import Callable

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io.grid import SPACES, Grid
from jaxseis.io.numerals import MISSING, is_number
from jaxseis.io.units import folded, key, unit

SUMMARY = re.compile(r"(grand)?totals?|sum|mean|average|avg|median|geomean|std(ev|dev)?|dispersion|min|max")
"""Keys of rows and columns that sum up the others."""

_ROWS_SEARCHED, _CELLS_SEARCHED = 200, 400
_SETTING = re.compile(r".*[=:]|#|%|dt|npts")


def find_header(grid: Grid, known: Callable[[str], object] | None) -> tuple[int | None, int]:
    """The row of the header, if there is one, and the first row of data.

    The header is the wide row with the most names that the reader knows. Failing that, it is the row of
    text above the numbers.
    """
    rows = [[cell for cell in row if cell][:_CELLS_SEARCHED] for row in grid.cells[:_ROWS_SEARCHED].tolist()]
    numbers = [sum(map(_is_value, row)) for row in rows]
    typical = np.median([len(row) for row, n in zip(rows, numbers, strict=True) if n] or list(map(len, rows)))
    wide = [index for index, row in enumerate(rows) if 2 * len(row) > typical]
    if known is not None:

        def score(index: int) -> tuple[int, int]:
            names = {key(cell) for cell in rows[index] if not _is_value(cell)}
            return sum(bool(known(name)) for name in names), len(rows[index])

        # A row that follows rows of numbers is data, whatever words it has.
        settled = (
            i
            for i in wide
            if all(len(row) >= typical > 2 for row in rows[i : i + 3]) and all(numbers[i : i + 3])
        )
        last = next(settled, wide[-1])
        best = max((index for index in wide if index <= last), key=score)
        labelled = best - 1 in wide and not numbers[best - 1] and 2 * numbers[best] > len(rows[best])
        if score(best)[0] and not labelled and _fits(grid, best, rows, typical):
            return best, best + 1
    data = [index for index in wide if numbers[index] and _fits(grid, index, rows, typical)]
    first = next((i for i in data if numbers[i] == len(rows[i])), None)
    if first is None or 2 * sum(numbers[i] == len(rows[i]) for i in data) < len(data):
        first = next((i for i in data if len(rows[i]) >= typical), len(rows))
    while first and numbers[first - 1] and _is_like(rows[first - 1], typical):
        first -= 1  # a damaged row of data must not pass for a title
    above = first - 1 - (first > 1 and is_units_row(rows[first - 1]) and first - 2 in wide)
    if above in wide and not numbers[above] and _fits(grid, above, rows, typical):
        return above, above + 1
    return None, first


def is_units_row(cells: list[str]) -> bool:
    """Whether a row holds nothing but units."""
    return all(
        unit(cell) or re.fullmatch(r"[(\[].*[)\]]|1/\w+|years?", folded(cell)) for cell in cells if cell
    )


def data_rows(grid: Grid) -> Grid:
    """The rows without comments between them, and without totals and averages below them."""
    first = grid.cells[:, 0]
    marked = np.flatnonzero(np.strings.startswith(first, "# ") | (first == "#"))
    if marked.size:
        grid = grid.rows(np.delete(np.arange(len(first)), marked))
    count = len(grid.cells)
    while count > 2 and (label := _summary_label(grid.cells[:count])):
        count -= 1
        warn(f"{grid.path}, line {grid.lines[count]}: the row {label!r} was left out.", RepairWarning)
    if not count:
        raise InputError(f"{grid.path} has no rows of numbers.")
    return grid.rows(slice(count))


def _summary_label(cells: np.ndarray) -> str | None:
    for column, cell in enumerate(cells[-1, :_CELLS_SEARCHED].tolist()):
        if cell and not is_number(cell):
            return cell if SUMMARY.fullmatch(key(cell)) and cell not in cells[:-1, column] else None
    return None


def _is_value(cell: str) -> bool:
    if is_number(cell) or re.fullmatch(r"#[A-Z/0]+[!?]|nan|n/a", cell, re.IGNORECASE):
        return True
    suffixed = re.fullmatch(r"([-+\d.,]+)\s*(\D.{0,10})", cell)
    return bool(suffixed and is_number(suffixed[1]) and unit(suffixed[2]))


def _is_like(row: list[str], typical: float) -> bool:
    words = [cell for cell in row if not _is_value(cell) and cell.lower() not in MISSING]
    return not words or (len(row) == typical and not any(_SETTING.fullmatch(folded(cell)) for cell in words))


def _fits(grid: Grid, index: int, rows: list[list[str]], typical: float) -> bool:
    """Between spaces, only a row with as many words as there are columns can be matched to them."""
    words = len(rows[index]) - (rows[index][0] in ("#", "%"))
    return grid.delimiter != SPACES or words == typical
