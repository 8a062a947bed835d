"""The library's own text files. Every writer goes through here."""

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
from jaxseis.io.decoding import decode, read_bytes


def read_text(path: Path, *, most_bytes: int) -> str:
    """A file's text, in UTF-8 or in the encoding of its byte-order mark, with every line ending in LF."""
    return decode(read_bytes(path, most_bytes), path, guess=False)


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write texts or bytes by name, in order. Each appears whole, and none until all of them are on disk."""
    staged: dict[Path, Path] = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            if (folder / name).is_dir():
                raise InputError(f"{folder / name} is a folder, and a file of that name has to be written.")
            draft = staged[folder / name] = folder / f".{name}.{uuid.uuid4().hex}.part"
            with draft.open("xb") as file:
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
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
