"""From plain tables to a checked section, or to one message that says what to change."""

import re
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from jaxseis._checks import suggest
from jaxseis.errors import InputError
from jaxseis.study.section import Section

S = TypeVar("S", bound=Section)

MISSING = "is missing. Add it: `jaxseis init` writes an example to follow."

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


def validated(kind: type[S], tables: dict[str, Any], folder: str | Path = "") -> S:
    """Check keys and types. The names of files are taken as relative to `folder`."""
    try:
        return kind.model_validate(tables, context={"folder": folder})
    except ValidationError as error:
        key, problem = _explain(error.errors(), tables)
        raise InputError(problem, argument=key) from None


def _explain(errors: list[ErrorDetails], tables: dict[str, Any]) -> tuple[str, str]:
    """The first mistake and its key. Of a key's several forms, the one that matched furthest counts."""
    located = [(_key(error, tables), error) for error in errors]
    first = located[0][0]
    path, error = max(
        (pair for pair in located if pair[0][: len(first)] == first), key=lambda pair: len(pair[0])
    )
    key, kind, context = ".".join(path), error["type"], error.get("ctx", {})
    if kind == "unknown_key":
        return key, error["msg"]
    if kind == "missing":
        return key, MISSING
    if kind == "union_tag_not_found":
        example = "gutenberg-richter" if "magnitudes" in path else "fault"
        return key, f'is missing. Add it, as in kind = "{example}".'
    if kind in ("union_tag_invalid", "literal_error"):
        options, got = context.get("expected_tags") or context["expected"], context.get("tag", error["input"])
        hint = suggest(got, re.findall(r"'(.*?)'", options))
        return key, f"must be one of {options}, got {got!r}.{hint}"
    if kind in _EXPECTED:
        return key, f"must be {_EXPECTED[kind].format(**context)}, got {error['input']!r:.80}."
    return key, f"is not valid: {error['msg']}."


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
