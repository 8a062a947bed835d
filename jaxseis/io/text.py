"""Reading and writing text files. Every reader and writer goes through here."""

import codecs
import contextlib
import csv
import io
import json
import os
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jaxseis.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, most_bytes: int) -> str:
    """A file's text, in UTF-8 or in the encoding of its byte-order mark, with every line ending in LF."""
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes / 1e6:g} MB.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text: it holds NUL bytes. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_files(folder: Path, files: Mapping[str, str]) -> None:
    """Write texts by name, in order. Each appears whole, and none until all of them are on disk."""
    staged: dict[Path, Path] = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            if (folder / name).is_dir():
                raise InputError(f"{folder / name} is a folder, and a file of that name has to be written.")
            draft = staged[folder / name] = folder / f".{name}.{uuid.uuid4().hex}.part"
            with draft.open("x", encoding="utf-8", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in staged.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Files cannot be written in {folder}: {error.strerror}.") from None
    finally:
        for draft in staged.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def create_file(path: Path, text: str) -> bool:
    """Write a new file, and say whether it was needed. A file with any other content is left as it is."""
    if not os.path.lexists(path):
        write_files(path.parent, {path.name: text})
        return True
    with contextlib.suppress(InputError):
        if read_text(path, most_bytes=8 * len(text)) == text:
            return False
    raise InputError(
        f"{path} already exists with other content, so it was left as it is. Give another file name."
    )


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot take files, before the work that would fill it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        cause = "is not writable" if nearest.is_dir() else "is not a folder"
        raise InputError(f"Files cannot be written in {folder}: {nearest} {cause}. Choose another folder.")


def json_text(content: Mapping[str, Any]) -> str:
    """Strict JSON, in which no NaN can hide."""
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def csv_text(rows: Iterable[Mapping[str, Any]]) -> str:
    """Rows with the same keys as CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def cell(value: Any) -> Any:
        risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if risky else value

    text = io.StringIO()
    writer = csv.writer(text)
    for index, row in enumerate(rows):
        if index == 0:
            writer.writerow(map(cell, row))
        writer.writerow(map(cell, row.values()))
    return text.getvalue()
