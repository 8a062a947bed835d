"""From a delimited text or a workbook to a rectangle of cells."""

import csv
import dataclasses
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from jaxseis.errors import InputError
from jaxseis.io.decoding import data_text, is_json
from jaxseis.io.limits import MOST, check_limit
from jaxseis.io.numerals import Numerals, is_number
from jaxseis.io.workbook import is_workbook, workbook_rows

TEXT = np.dtypes.StringDType()
SPACES = " "
"""The delimiter that stands for any run of white space."""

_SAMPLED_LINES, _SAMPLED_CELLS, _CELLS_AT_ONCE = 300, 40, 100_000
_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s[(\[][^\d()\[\]][^()\[\]]{0,20}[)\]])?)')
_JOINED_NUMBERS = re.compile(r"(?=.*\d)(?=.*[,;\t ])[-+\d.,;eE\t ]+")


@dataclasses.dataclass(frozen=True)
class Grid:
    """The rows of a file that are not empty.

    Attributes:
        cells: `[row, column]`, as trimmed text.
        lines: The line of the file on which each row starts.
        widths: How many cells each row had before it was padded.
        delimiter: None for a workbook.
    """

    path: Path
    cells: np.ndarray
    lines: np.ndarray
    widths: np.ndarray
    delimiter: str | None
    numerals: Numerals

    def rows(self, which: slice | np.ndarray) -> "Grid":
        """Some of the rows."""
        return dataclasses.replace(
            self, cells=self.cells[which], lines=self.lines[which], widths=self.widths[which]
        )


def parse_grid(data: bytes, path: Path, sheet: str | None = None) -> Grid:
    """The cells of a file's content."""
    if is_workbook(data):
        return _gathered(workbook_rows(data, path, sheet), path, None)
    if is_json(data):
        raise InputError(f"{path} is JSON, and a table is needed here.")
    return text_grid(data_text(data, path), path)


def text_grid(text: str, path: Path) -> Grid:
    """The cells of a text, split at the delimiter that it uses."""
    if re.match(r"\s*<(\?xml|!doctype|html)", text, re.IGNORECASE):
        raise InputError(f"{path} is XML or a web page, and a table is needed here. Export it as CSV.")
    if declared := re.match(r'"?sep=([^"\n])"?[ \t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter([line[:2000] for line in itertools.islice(_lines(text), _SAMPLED_LINES)])
    if delimiter != SPACES:
        check_limit(path, text.count(delimiter) + text.count("\n"), "cells")
    return _gathered(_split(text, delimiter, path), path, delimiter)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]+\n?|\n", text))


def _split(text: str, delimiter: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    def checked_lines() -> Iterator[str]:
        for line in _lines(text):
            if len(line) > MOST["columns"]:
                pieces = line.split(None if delimiter == SPACES else delimiter, MOST["columns"])
                check_limit(path, len(pieces), "columns")
            yield line

    if delimiter == SPACES:
        yield from enumerate(map(_words, checked_lines()), 1)
        return
    # The blank line after the end shows whether a quote was left open.
    reader = csv.reader(itertools.chain(checked_lines(), "\n"), delimiter=delimiter, skipinitialspace=True)
    line, row = 1, []
    try:
        for row in reader:
            start, line = line, reader.line_num + 1
            if line - start > 1 and any(cell.count(delimiter) > 1 and "\n" in cell for cell in row):
                break
            yield start, row
    except csv.Error:
        row, start = ["a field without end"], line
    if row:
        raise InputError(f"{path}, line {start}: a quotation mark opens here and is not closed.")


def _words(line: str) -> list[str]:
    """Split at white space, but keep a quoted text whole, and a unit in brackets with its name."""
    if '"' in line or "(" in line or "[" in line:
        return [quoted or word for quoted, word in _WORD.findall(line)]
    return line.split()


def _delimiter(lines: list[str]) -> str:
    """The first delimiter that parts about as many lines into numbers as any other does."""

    def parts(line: str, delimiter: str) -> bool:
        if delimiter == SPACES:
            cells = line.split()[:_SAMPLED_CELLS]
            return 2 * sum(map(is_number, cells)) >= len(cells) > 0
        if delimiter not in line:
            return False
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))[:_SAMPLED_CELLS]
        others = [cell for cell in map(str.strip, cells) if not is_number(cell)]
        return len(others) < len(cells) and not any(map(_JOINED_NUMBERS.fullmatch, others))

    lines = [line for line in lines if line.strip()]
    parted = {mark: [parts(line, mark) for line in lines] for mark in ("\t", ";", ",", "|", SPACES)}
    most = max(map(sum, parted.values()))
    if not most:
        return max("\t;,", key=lambda mark: sum(mark in line for line in lines))
    delimiter = next(mark for mark, found in parted.items() if 2 * sum(found) > most)
    if delimiter == "," and all(
        spaced for comma, spaced in zip(parted[","], parted[SPACES], strict=True) if comma
    ):
        # 0,5 is one number, unless the header above it has a comma too.
        first = parted[","].index(True)
        if (first == 0 or "," not in lines[first - 1]) and not any(" , " in line for line in lines):
            return SPACES
    return delimiter


def _gathered(rows: Iterable[tuple[int, list[str]]], path: Path, delimiter: str | None) -> Grid:
    """Keep the cells in NumPy, a batch at a time: as Python strings they would take four times the memory."""
    batches, batch, lines, widths, widest = [], [], [], [], 0
    for line, row in rows:
        if row:
            batch += row
            lines.append(line)
            widths.append(len(row))
            widest = max(widest, len(row))
            if len(batch) > _CELLS_AT_ONCE:
                check_limit(path, widest * len(lines), "cells")
                batches.append(np.strings.strip(np.array(batch, dtype=TEXT)))
                batch = []
    check_limit(path, widest, "columns")
    check_limit(path, widest * len(lines), "cells")
    batches.append(np.strings.strip(np.array(batch, dtype=TEXT)))
    flat, width = np.concatenate(batches), np.array(widths, dtype=int)
    batches.clear()
    if flat.size == widest * len(lines):
        cells = flat.reshape(len(lines), widest)
    else:
        cells = np.full((len(lines), widest), "", dtype=TEXT)
        cells[np.arange(widest) < width[:, None]] = flat
    if not (filled := (cells != "").any(1)).any():
        raise InputError(f"{path} is empty.")
    if delimiter is None:
        width[:] = widest
    grid = Grid(path, cells, np.array(lines), width, delimiter, Numerals(cells, delimiter))
    return grid if filled.all() else grid.rows(filled)
