"""From a path to text. Every reader goes through here."""

import codecs
import contextlib
import gzip
import io
import json
import os
import re
import unicodedata
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io.limits import MOST, check_limit

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (1250, 1251, 1252, 1253, 1254, 1255, 1256, 932, 949, 950)] + ["gbk"]
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as xlsx or CSV",
    b"PK\x03\x04": "a zip archive or a workbook. Unpack it, or save it as text",
    b"\x89HDF": "an HDF5 file. Export it as CSV",
    b"%PDF": "a PDF document",
}


def as_path(path: FilePath) -> Path:
    """Check that an argument is a path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"must be the path of a file, got {type(path).__name__}.", argument="path")
    return Path(path)


@contextlib.contextmanager
def naming(origin: object) -> Iterator[None]:
    """Make every `InputError` in the block say where its input came from."""
    try:
        yield
    except InputError as error:
        if str(origin) in str(error):
            raise
        raise InputError(f"{origin}: {error}") from None


def read_bytes(path: Path, most: int) -> bytes:
    """A file's content, if it has at most so many bytes."""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size, so it is read up to the limit.
            data = b"" if size > most else file.read(size or most + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if max(size, len(data)) > most:
        raise InputError(f"{path} is larger than the limit of {most / 1e6:g} MB.")
    return data


def load(path: Path) -> bytes:
    """A data file's content, expanded if it is gzipped."""
    data = read_bytes(path, MOST["bytes"])
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while file.read(1 << 20):  # measured first, so that a refusal takes no memory
                check_limit(path, file.tell(), "bytes when expanded")
            file.seek(0)
            return file.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged gzip file: {error}.") from None


def decode(data: bytes, path: Path, *, guess: bool) -> str:
    """Text with every line ending in LF. With `guess`, the bytes need not be UTF-8 or have a mark."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if guess and encoding == "utf-8-sig":
        encoding = _unmarked_encoding(data[:200]) or encoding
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if not guess or encoding != "utf-8-sig" or b"\0" in data:
            name = encoding.removesuffix("-sig").upper()
            raise InputError(
                f"{path}, line {line}: this is not {name} text. Save the file as UTF-8."
            ) from None
        text, page = _from_code_page(data.removeprefix(codecs.BOM_UTF8))
        warn(
            f"{path}, line {line}: this is not UTF-8, so it was read as the code page {page}. Numbers are "
            "not affected. If a name looks wrong, save the file as UTF-8.",
            RepairWarning,
        )
    if guess:
        # Padding from old tapes and from DOS, and line ends that were converted twice.
        text = text.rstrip("\0\x1a").replace("\r\r\n", "\n")
    if "\0" in text:
        raise InputError(f"{path} is not UTF-8 text: it holds NUL bytes. Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def data_text(data: bytes, path: Path) -> str:
    """The text of a data file, whatever saved it."""
    for mark, kind in _NOT_TEXT.items():
        if data.startswith(mark):
            raise InputError(f"{path} is not text. It is {kind}.")
    check_limit(path, max(data.count(b"\n"), data.count(b"\r") // 2), "rows")
    text = decode(data, path, guess=True)
    check_limit(path, text.count("\n"), "rows")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u2212", "-").replace("\ufeff", "")
    if text.startswith("```") and text.rstrip().endswith("\n```"):  # copied from Markdown with its fence
        text = text[text.index("\n") : text.rindex("```")]
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    return text


def is_json(data: bytes) -> bool:
    """Whether the content starts as a JSON object does, in any encoding."""
    start = data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(re.match(rb"\s*(?:(?:```|//)[^\r\n]*\s+)?\{", start))


def parse_json(data: bytes, path: Path) -> Any:
    """The content of a JSON file."""
    check_limit(path, len(data), "bytes of XML or JSON")
    text = data_text(data, path)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{path} has JSON that is nested too deeply, or a number that is too long."
        ) from None


def _unmarked_encoding(start: bytes) -> str | None:
    """UTF-16 by its pattern of zeros, or the code page that an XML file declares."""
    for zeros, name in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and start.count(0) < 0.6 * len(start):
            return name
    declared = re.match(rb"<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", start, re.IGNORECASE)
    return declared[1].decode() if declared else None


def _from_code_page(data: bytes) -> tuple[str, str]:
    sample = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff ]*", data[: 1 << 20])[:500])
    escaped = sample.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", escaped))
    mostly_utf8 = len(re.findall("[^\0-\x7f]", escaped)) > 3 * strays
    # Western text has its accents singly, among plain letters. Statistics would only guess at so few.
    if not mostly_utf8 and re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        for match in from_bytes(sample, cp_isolation=_CODE_PAGES):
            with contextlib.suppress(UnicodeDecodeError):
                return data.decode(match.encoding), match.encoding
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return data.decode("utf-8" if mostly_utf8 else "ascii", "surrogateescape").translate(western), "cp1252"
