"""From the text of a study file to a checked study, or to one message that says what to change."""

import re
import tomllib
from importlib import resources
from pathlib import Path

from jaxseis.errors import InputError
from jaxseis.io.text import read_text
from jaxseis.study.checks import check_values
from jaxseis.study.files import loaded
from jaxseis.study.schema import FORMAT_VERSION, Study
from jaxseis.study.validation import validated

_MOST_BYTES = 10_000_000


def example_text() -> str:
    """The built-in example, as a commented study file."""
    return (resources.files(__package__) / "example.toml").read_text(encoding="utf-8")


def load(path: str | Path) -> Study:
    """Read and check a study file."""
    return parse(read_text(Path(path), most_bytes=_MOST_BYTES), str(path), Path(path).parent)


def parse(text: str, origin: str = "study", folder: str | Path = "") -> Study:
    """Check the text of a study file. An `InputError` names `origin`, the key and the remedy.

    The files that it names are relative to `folder`.
    """
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{origin} is not valid TOML: {error}{_quoted_line(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{origin} is not valid TOML: a value is nested too deeply, or is too long."
        ) from None
    version = tables.get("format_version", FORMAT_VERSION)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{origin}: format_version is {version}, and this jaxseis reads up to {FORMAT_VERSION}. "
            "Upgrade jaxseis."
        )
    try:
        study = validated(Study, tables, folder)
        check_values(loaded(study))
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return study


def _quoted_line(text: str, message: str) -> str:
    match = re.search(r"at line (\d+)", message)
    if match is None:
        return "."
    line = text.split("\n")[int(match[1]) - 1].strip()
    return f", in {line[:100]!r}. Text needs straight quotes, and a number needs a decimal point and no unit."
