"""Messages that name an option as it is typed on the command line."""

import contextlib
import re
from collections.abc import Iterator

import typer

from jaxseis.errors import InputError, collected_notes


@contextlib.contextmanager
def typed_notes(context: typer.Context) -> Iterator[list[str]]:
    """`collected_notes`, with "the option demand_units" as "the option --demand-units", in errors too."""
    flags = {str(x.name): x.opts[0] for x in context.command.params if x.opts[0].startswith("--")}
    name = rf"(?:{'|'.join(flags)})\b"

    def typed(text: str) -> str:
        return re.sub(
            rf"\boptions? {name}(?:(?:,| and| or) {name})*",
            lambda listed: re.sub(r"\w+", lambda word: flags.get(word[0], word[0]), listed[0]),
            text,
        )

    try:
        with collected_notes() as notes:
            yield notes
    except InputError as error:
        message = typed(str(error))
        if error.argument in flags:
            message = flags[error.argument] + message.removeprefix(error.argument)
        raise InputError(message) from None
    notes[:] = map(typed, notes)
