"""Messages that name an option as it is typed on the command line."""

import contextlib
import re
from collections.abc import Iterator

import typer

from jaxseis.errors import InputError, collected_notes


def as_typed(context: typer.Context, text: str) -> str:
    """A message with "the option demand_units" as "the option --demand-units"."""
    flags = _flags(context)
    name = rf"(?:{'|'.join(flags)})\b"
    return re.sub(
        rf"\boptions? {name}(?:(?:,| and| or) {name})*",
        lambda listed: re.sub(r"\w+", lambda word: flags.get(word[0], word[0]), listed[0]),
        text,
    )


@contextlib.contextmanager
def typed_notes(context: typer.Context) -> Iterator[list[str]]:
    """`collected_notes`, with the notes and any error `as_typed`."""
    try:
        with collected_notes() as notes:
            yield notes
    except InputError as error:
        message, flags = as_typed(context, str(error)), _flags(context)
        if error.argument in flags:
            message = flags[error.argument] + message.removeprefix(error.argument)
        raise InputError(message) from None
    notes[:] = (as_typed(context, note) for note in notes)


def _flags(context: typer.Context) -> dict[str, str]:
    return {str(x.name): x.opts[0] for x in context.command.params if x.opts[0].startswith("--")}
