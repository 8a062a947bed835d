"""A study as plain tables. They may hold tracers, so whatever is built from them differentiates."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import jax

from jaxseis.errors import InputError

Tables = dict[str, Any]


@contextlib.contextmanager
def at_key(key: str, *, whole: bool = False) -> Iterator[None]:
    """Start the library's errors with their place in the study: `key.argument`, or `key` if it is `whole`."""
    try:
        yield
    except InputError as error:
        message, argument = str(error), error.argument
        if argument is not None and whole:
            raise InputError(key + message.removeprefix(argument)) from None
        raise InputError(
            f"{key}.{message}" if argument and argument.isidentifier() else f"{key}: {message}"
        ) from None


def without(table: Tables, *keys: str) -> Tables:
    """A table less some keys."""
    return {key: value for key, value in table.items() if key not in keys}


def leaves(tables: Tables) -> dict[str, Any]:
    """Every single value by its dotted key, such as `sources.0.slip_rate`."""
    pairs = jax.tree.flatten_with_path(tables)[0]
    return {jax.tree_util.keystr(path, simple=True, separator="."): value for path, value in pairs}


def with_values(tables: Tables, values: Mapping[str, Any]) -> Tables:
    """A copy with other values at some dotted keys."""
    return jax.tree.unflatten(jax.tree.structure(tables), (leaves(tables) | dict(values)).values())


def within(key: str, sections: tuple[str, ...]) -> bool:
    """Whether a dotted key is one of some others, or lies under one."""
    return any(f"{key}.".startswith(f"{section}.") for section in sections)
