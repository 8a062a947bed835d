"""A table with named columns. Every tabular reader goes through here."""

import dataclasses
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np

from jaxseis._checks import suggest
from jaxseis.errors import InputError
from jaxseis.io.decoding import FilePath, as_path, load
from jaxseis.io.grid import SPACES, Grid, parse_grid
from jaxseis.io.header import data_rows, find_header, is_units_row
from jaxseis.io.numerals import has, is_number
from jaxseis.io.units import Unit, folded, key, split_unit, unit

Column = str | int
"""A column's name, in any case and with or without its unit, or its index from 0."""


@dataclasses.dataclass(frozen=True)
class Table:
    """The header and the rows of a file.

    Attributes:
        names: Of the columns, as written. They are empty where the file gives none.
        preamble: The rows above the header.
    """

    grid: Grid = dataclasses.field(repr=False)
    names: tuple[str, ...]
    preamble: tuple[tuple[str, ...], ...] = dataclasses.field(repr=False)

    def __len__(self) -> int:
        return len(self.grid.cells)

    def __getitem__(self, column: Column) -> np.ndarray:
        """A column's numbers, as written, with NaN for blanks."""
        return self.numbers(column, blanks=True)

    def texts(self, column: Column) -> list[str]:
        """A column's cells. The apostrophe that keeps a spreadsheet from running one is taken off."""
        cells = self.grid.cells[:, self.index(column)].tolist()
        return [cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell for cell in cells]

    def array(self, columns: Sequence[Column] | None = None) -> np.ndarray:
        """The numbers of some columns, or of all, as `[row, column]`."""
        return np.column_stack([self[c] for c in (range(len(self.names)) if columns is None else columns)])

    def numbers(
        self, column: Column, *, blanks: bool = False, words: Mapping[str, float] | None = None
    ) -> np.ndarray:
        """A column's numbers. Without `blanks` each must be there, and finite. `words` stand for numbers."""
        index = self.index(column)
        cells = self.grid.cells[:, index]
        values = self.grid.numerals.convert(cells)
        if values is None:
            values, parsed = np.empty(len(cells)), dict(words or {})
            for row, cell in enumerate(cells.tolist()):
                try:
                    word = parsed.get(key(cell)) if words and not is_number(cell) else None
                    values[row] = self.grid.numerals.parse(cell) if word is None else word
                except ValueError as error:
                    raise self.error(row, index, str(error)) from None
        if not blanks:
            self.require(index, np.isfinite(values), "must be a finite number")
        return values

    def index(self, column: Column) -> int:
        """Where a column is."""
        if not isinstance(column, str):
            if not -len(self.names) <= column < len(self.names):
                raise InputError(f"{self.path} has {len(self.names)} columns, so none has index {column}.")
            return column
        for spell in (str, folded, key):
            spelt = self.keys if spell is key else map(spell, self.names)
            wanted = spell(column)
            if found := [index for index, name in enumerate(spelt) if wanted and name == wanted]:
                if len(found) > 1:
                    raise InputError(f"{self.path} has {len(found)} columns named {column!r}. Rename them.")
                return found[0]
        raise InputError(
            f"{self.path} has no column {column!r}.{suggest(column, self.names)} {self.listed()}"
        )

    def matching(self, pattern: str) -> list[int]:
        """The columns whose keys match a regular expression."""
        return [index for index, name in enumerate(self.keys) if re.fullmatch(pattern, name)]

    def find(self, *patterns: str) -> int | None:
        """The column that matches the earliest pattern. Two that match it equally are refused."""
        for found in filter(None, map(self.matching, patterns)):
            if len(found) > 1:
                raise InputError(
                    f"{self.path}: {self.listed(found)} They mean the same, so rename all but one."
                )
            return found[0]
        return None

    def require(self, column: int, holds: np.ndarray, must: str) -> None:
        """Refuse the first cell of a column for which something does not hold."""
        if not holds.all():
            raise self.error(int(np.argmin(holds)), column, must)

    def require_whole_rows(self) -> None:
        """Refuse a row that stops before the last column, as one in a file that was cut short does."""
        if (short := self.grid.widths < len(self.names)).any():
            row = np.argmax(short)
            raise InputError(
                f"{self.path}, line {self.grid.lines[row]}: this row stops after {self.grid.widths[row]} of "
                f"the {len(self.names)} columns."
            )

    def error(self, row: int, column: int, cause: str) -> InputError:
        """An error that names the file, the line, the column and the cell."""
        cell = self.grid.cells[row, column]
        shown = f"{cell[:40]!r}" if cell else "the empty cell"
        return InputError(
            f"{self.path}, line {self.grid.lines[row]}, column {self.label(column)}: {shown} {cause}."
        )

    def label(self, column: int) -> str:
        """A column's name for a message, or else its number from 1."""
        return repr(self.names[column][:60]) if self.names[column] else str(column + 1)

    def listed(self, columns: Sequence[int] | None = None) -> str:
        """A sentence that lists some columns, or all."""
        if not any(self.names):
            return f"It has no header, and the number of its columns is {len(self.names)}."
        columns = range(len(self.names)) if columns is None else columns
        more = f" and {len(columns) - 12} more" if len(columns) > 12 else ""
        return f"It has the columns {', '.join(map(self.label, columns[:12]))}{more}."

    def rows(self, which: np.ndarray) -> "Table":
        """Some of the rows."""
        return dataclasses.replace(self, grid=self.grid.rows(which))

    @property
    def path(self) -> Path:
        return self.grid.path

    @property
    def above(self) -> str:
        """The text above the header."""
        between = " " if self.grid.delimiter == SPACES else ", "
        return "\n".join(between.join(filter(None, row)) for row in self.preamble)

    @functools.cached_property
    def keys(self) -> tuple[str, ...]:
        return tuple(map(key, self.names))

    @functools.cached_property
    def units(self) -> tuple[Unit | None, ...]:
        return tuple(split_unit(name)[1] for name in self.names)


def read_table(path: FilePath, *, sheet: str | None = None) -> Table:
    """Any table, for reshaping by hand: CSV, TSV, columns between spaces or xlsx, plain or gzipped.

    `table[column]` gives a column's numbers, `table.texts(column)` its text and `table.array()` all the
    numbers. No unit is converted.
    """
    path = as_path(path)
    return as_table(parse_grid(load(path), path, sheet), ragged=True)


def as_table(
    grid: Grid, known: Callable[[str], object] | None = None, *, ragged: bool = False, wrapped: bool = False
) -> Table:
    """Find the table in a grid. `known` tells the keys that its header may have.

    A `ragged` table may have short rows, except between spaces, where it is not known which cell is missing.
    A `wrapped` one may have them there too.
    """
    header, start = find_header(grid, known)
    names = [""] * grid.cells.shape[1] if header is None else _names(grid, header)
    if header is not None and start < len(grid.cells) and is_units_row(below := grid.cells[start].tolist()):
        names = [_with_unit(name, text.strip("()[]"), grid) for name, text in zip(names, below, strict=True)]
        start += 1
    body = grid.rows(slice(start, None))
    if header is not None and (again := _repeats(body, grid.cells[header])).size:
        body = body.rows(np.delete(np.arange(len(body.cells)), again))
    body = data_rows(body)
    filled = body.cells != ""
    width = int(body.widths[0] if header is None else grid.widths[header])
    if header is None and start and grid.delimiter == "," and not has(body.cells[:100], ".").any():
        # Decimal commas have split every number in two, so the header looks like a title.
        width = named if 2 * (named := int(np.sum(grid.cells[start - 1] != ""))) == width > 2 else width
    if (beyond := filled[:, width:].any(1)).any():
        raise InputError(
            f"{grid.path}, line {body.lines[np.argmax(beyond)]}: this row has more than the {width} columns "
            "of those above. Is a cell split at a decimal comma, or at a delimiter in its text?"
        )
    kept = filled.any(0) | np.array(list(map(bool, names)))
    if not kept.all():
        widths = np.cumsum(kept)[body.widths - 1]
        body = dataclasses.replace(body, cells=body.cells[:, kept], widths=widths)
    above = grid.cells[: start if header is None else header, :].tolist()
    preamble = tuple(tuple(row) for row in above)
    if header and kept.any() and not kept[0]:  # keep a row of group names over its columns
        preamble = tuple(
            row[int(np.argmax(kept)) :] if not any(row[: np.argmax(kept)]) else row for row in preamble
        )
    names = [name for name, keep in zip(names, kept, strict=True) if keep]
    table = Table(body, tuple(_without_cell_units(body, names)), preamble)
    if not (wrapped or (ragged and grid.delimiter != SPACES)):
        table.require_whole_rows()
    return table


def _names(grid: Grid, header: int) -> list[str]:
    names = grid.cells[header].tolist()
    if grid.delimiter == SPACES and names[0] in ("#", "%"):
        return [*names[1:], ""]
    return [names[0].removeprefix("# "), *names[1:]]


def _repeats(body: Grid, header: np.ndarray) -> np.ndarray:
    """The rows that repeat the header, as joining several files leaves them."""
    rows = np.flatnonzero(body.cells[:, 0] == header[0])
    return rows[(body.cells[rows] == header).all(1)]


def _with_unit(name: str, text: str, grid: Grid) -> str:
    own = split_unit(name)[1]
    if not text or (own and (own == unit(text) or text == "-")):
        return name
    if own and unit(text):
        raise InputError(f"{grid.path}: the column {name[:60]!r} has another unit below its name, {text!r}.")
    return f"{name} ({text})"


def _without_cell_units(body: Grid, names: list[str]) -> list[str]:
    """Move a unit that is typed in every cell, as in 1.5%, to the column's name."""
    for index, cell in enumerate(body.cells[(body.cells != "").argmax(0), np.arange(len(names))].tolist()):
        match = re.fullmatch(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?\s*(\D.{0,10})", cell)
        if match and unit(match[1]) and split_unit(names[index])[1] in (None, unit(match[1])):
            cells = body.cells[:, index]
            bare = [cell.removesuffix(match[1]).rstrip() for cell in cells.tolist()]
            if not any(
                new == old and is_number(old) and old[-1].isdigit()
                for new, old in zip(bare, cells, strict=True)
            ):
                cells[:] = bare
                names[index] = _with_unit(names[index], match[1], body)
    return names
