"""From the text of a study file to a checked study, or to one message that says what to change."""

import re
import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from jaxseis._checks import suggest
from jaxseis.errors import InputError
from jaxseis.io.text import read_text
from jaxseis.study.model import check_values
from jaxseis.study.schema import FORMAT_VERSION, Study

_MOST_BYTES = 10_000_000
_EXPECTED = {
    "float_type": "a number, without quotes or a unit",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false, without quotes",
    "string_type": "text in quotes",
    "list_type": "a list in brackets, or tables headed by double brackets",
    "model_type": "a table",
    "model_attributes_type": "a table",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
    "too_short": "a list of at least {min_length}",
    "too_long": "a list of at most {max_length}",
    "string_too_short": "text that is not empty",
    "string_too_long": "text of at most {max_length} characters",
}


def example_text() -> str:
    """The built-in example, as a commented study file."""
    return (resources.files(__package__) / "example.toml").read_text(encoding="utf-8")


def load(path: str | Path) -> Study:
    """Read and check a study file."""
    return parse(read_text(Path(path), most_bytes=_MOST_BYTES), origin=str(path))


def parse(text: str, origin: str = "study") -> Study:
    """Check the text of a study file. An `InputError` names `origin`, the key and the remedy."""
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
        study = Study.model_validate(tables)
        check_values(study.inputs)
    except ValidationError as error:
        raise InputError(f"{origin}: {_explain(error.errors(), tables)}") from None
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return study


def _quoted_line(text: str, message: str) -> str:
    match = re.search(r"at line (\d+)", message)
    if match is None:
        return "."
    line = text.split("\n")[int(match[1]) - 1].strip()
    return f", in {line[:100]!r}. Text needs straight quotes, and a number needs a decimal point and no unit."


def _explain(errors: list[ErrorDetails], tables: dict[str, Any]) -> str:
    """The first mistake. Where a key allows several forms, the error of the form that matched furthest."""
    located = [(_key(error, tables), error) for error in errors]
    first = located[0][0]
    path, error = max(
        (pair for pair in located if pair[0][: len(first)] == first), key=lambda pair: len(pair[0])
    )
    key, kind, context = ".".join(path), error["type"], error.get("ctx", {})
    if kind == "unknown_key":
        return f"{key} {error['msg']}"
    if kind == "missing":
        return f"{key} is missing. Add it: `jaxseis init` writes an example to follow."
    if kind == "union_tag_not_found":
        example = "gutenberg-richter" if "magnitudes" in path else "fault"
        return f'{key} is missing. Add it, as in kind = "{example}".'
    if kind in ("union_tag_invalid", "literal_error"):
        options, got = context.get("expected_tags") or context["expected"], context.get("tag", error["input"])
        hint = suggest(got, re.findall(r"'(.*?)'", options))
        return f"{key} must be one of {options}, got {got!r}.{hint}"
    if kind in _EXPECTED:
        return f"{key} must be {_EXPECTED[kind].format(**context)}, got {error['input']!r:.80}."
    return f"{key}: {error['msg']}."


def _key(error: ErrorDetails, tables: Any) -> list[str]:
    """The path of an error in the file, without the steps that pydantic adds for each form of a key."""
    path = []
    for step in error["loc"]:
        if step in (
            range(len(tables)) if isinstance(tables, list) else tables if isinstance(tables, dict) else ()
        ):
            path.append(str(step))
            tables = tables[step]
    context = error.get("ctx", {})
    last = (
        error["loc"][-1] if error["type"] == "missing" else context.get("key", context.get("discriminator"))
    )
    return path if last is None else [*path, str(last).strip("'")]
