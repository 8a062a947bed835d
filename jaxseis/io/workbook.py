"""The rows of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jaxseis.errors import InputError
from jaxseis.io.limits import check_limit
from jaxseis.io.numerals import is_number

_ROWS_SEARCHED = 200


def is_workbook(data: bytes) -> bool:
    """Whether some content is a zip archive with a workbook's parts."""
    return data.startswith(b"PK\x03\x04") and b"xl/" in data


def workbook_rows(data: bytes, path: Path, sheet: str | None) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row, in the named sheet or in the only one that holds numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_limit(path, sum(part.file_size for part in archive.infolist()), "bytes when expanded")
        book = _opened(data, formulas=False)
        name = _chosen_sheet(book, path, sheet)
        formulas: Iterator[tuple[int, Any]] | None = None
        for line, row in _rows(book[name]):
            check_limit(path, line, "rows")
            cells = [_text(cell) for cell in row]
            # A formula that no spreadsheet has computed looks like a blank, which may mean a collapse.
            if any(cell.value is None and cell.data_type == "n" and hasattr(cell, "row") for cell in row):
                formulas = formulas or _rows(_opened(data, formulas=True)[name])
                typed = next(row for number, row in formulas if number == line)
                cells = [
                    "=…" if raw.data_type == "f" and cell.data_type == "n" and not text else text
                    for text, cell, raw in zip(cells, row, typed, strict=True)
                ]
            yield line, cells
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"{path} cannot be read as an xlsx workbook ({cause:.100}).") from None


def _opened(data: bytes, *, formulas: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        return openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False
        )


def _rows(sheet: Any, most: int | None = None) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs write them wrongly
    return enumerate(sheet.iter_rows(max_row=most), 1)


def _chosen_sheet(book: Any, path: Path, wanted: str | None) -> str:
    names = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        found = [name for name in names if name.casefold() == str(wanted).casefold()]
    else:
        found = names = [name for name in names if len(names) == 1 or _holds_numbers(book[name])] or names
    if len(found) != 1:
        raise InputError(
            f"{path} has the sheets {', '.join(map(repr, names))}. Name one with the option sheet, or save "
            "it as a file of its own."
        )
    return found[0]


def _holds_numbers(sheet: Any) -> bool:
    return sum(any(is_number(_text(cell)) for cell in row) for _, row in _rows(sheet, _ROWS_SEARCHED)) > 1


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if type(cell.value) in (int, float) and "%" in cell.number_format:
        literal = '"%' in cell.number_format or '%"' in cell.number_format or "\\%" in cell.number_format
        return f"{cell.value * (1 if literal else 100):.15g}%"
    return str(cell.value)
