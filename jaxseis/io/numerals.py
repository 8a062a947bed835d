"""Numbers as people and spreadsheets write them."""

import contextlib
import functools
import re
import unicodedata

import numpy as np

NUMBER = r"[-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][-+]?\d+)?"
"""A number within a header, with either decimal mark."""

MISSING = frozenset(("", "-", "--", "–", "—", "na", "n/a", "n.a.", "#n/a", "nan", "-nan", "null", "none"))
"""Cells that say that there is no value."""

_WINDOWS_NAN = re.compile(r"-?(?:nan\(ind\)|1\.#(?:ind|qnan)0*)", re.IGNORECASE)

_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_POINT = re.compile(rf"[+-]?(?:\d+(?:\.\d*)?|\.\d+){_EXPONENT}")
_COMMA = re.compile(rf"[+-]?\d*,\d+{_EXPONENT}")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d+)?"),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞|1\.#inf0*)", re.IGNORECASE)


def is_number(cell: str) -> bool:
    """Whether a cell is a number, by any convention."""
    cell = _plain(cell)
    return any(pattern.fullmatch(cell) for pattern in (_POINT, _COMMA, *_GROUPED.values(), _INFINITE))


def to_float(text: str) -> float:
    """The value of a text that matches `NUMBER`."""
    return float(text.replace(",", "."))


def has(cells: np.ndarray, part: str) -> np.ndarray:
    """Which cells contain a text."""
    return np.strings.find(cells, part) >= 0


class Numerals:
    """The convention of one file. Only a cell like 1,234 or 1.234 needs it, and the others reveal it."""

    def __init__(self, cells: np.ndarray, delimiter: str | None) -> None:
        self._cells, self._delimiter = cells, delimiter

    def convert(self, cells: np.ndarray) -> np.ndarray | None:
        """A whole column at once, with NaN for blanks, or None if some cell needs a closer look."""
        if self._marks_decimals[","]:
            if self._groups[","] or has(cells, ".").any():
                return None
            cells = np.strings.replace(cells, ",", ".")
        if not has(cells, "_").any():  # Python would read 1_0 as 10
            with contextlib.suppress(ValueError):
                return np.where(cells == "", "nan", cells).astype(float)
        return None

    def parse(self, cell: str) -> float:
        """One cell's number, or NaN if it is marked as missing. A `ValueError` says what else it is."""
        cell = _plain(cell)
        if cell.lower() in MISSING or _WINDOWS_NAN.fullmatch(cell):
            return np.nan
        if _INFINITE.fullmatch(cell):
            return -np.inf if cell.startswith("-") else np.inf
        if _EITHER.fullmatch(cell):
            mark = cell[-4]
            return float(cell.replace(mark, "." if self._is_decimal(mark) else ""))
        if _POINT.fullmatch(cell) or _COMMA.fullmatch(cell):
            return float(cell.lower().replace(",", ".").replace("d", "e"))
        for mark, pattern in _GROUPED.items():
            if pattern.fullmatch(cell):
                return float(cell.replace(mark, "").replace(",", "."))
        if cell.startswith("="):
            raise ValueError("is a formula with no saved value. Open the file in a spreadsheet and save it")
        raise ValueError("is not a number")

    def _is_decimal(self, mark: str) -> bool:
        decimals, groups = self._marks_decimals, self._groups[mark]
        if (mark == "." and not decimals[","]) or (decimals[mark] and not groups):
            return True
        if not decimals[mark] and (groups or (mark == self._delimiter and decimals["."])):
            return False
        raise ValueError(
            "may have a decimal mark or a thousands mark. Write the numbers without thousands marks"
        )

    @functools.cached_property
    def _marks_decimals(self) -> dict[str, bool]:
        def seen(mark: str, pattern: re.Pattern[str], grouped: re.Pattern[str]) -> bool:
            cells = map(_plain, self._cells[has(self._cells, mark)])
            return any((pattern.fullmatch(c) or grouped.fullmatch(c)) and _settles(c, mark) for c in cells)

        return {",": seen(",", _COMMA, _GROUPED["."]), ".": seen(".", _POINT, _GROUPED[","])}

    @functools.cached_property
    def _groups(self) -> dict[str, bool]:
        marks = np.strings.count(self._cells, ",") + np.strings.count(self._cells, ".")
        cells = self._cells[marks > 1]
        return {mark: any(map(pattern.fullmatch, cells)) for mark, pattern in _GROUPED.items()}


def _settles(cell: str, mark: str) -> bool:
    return mark in cell and not _EITHER.fullmatch(cell)


def _plain(cell: str) -> str:
    if cell.isascii():
        return cell
    cell = re.sub(r"(?<=\d)[\u00a0\u202f\u2009’](?=\d{3}(?!\d))", "", cell)
    return re.sub(r"^[\u2212–](?=.)", "-", unicodedata.normalize("NFKC", cell).strip())
