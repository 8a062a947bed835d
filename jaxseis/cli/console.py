"""What the commands share: their common options, their progress and their output."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from jaxseis.io.text import json_text

AsJson = Annotated[
    bool, typer.Option("--json", help="Print one JSON document, and nothing else, on standard output.")
]
Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="Folder for the results.")]


def show(content: dict[str, Any], as_json: bool, text: str, notes: Sequence[str] = ()) -> None:
    """Print a command's result as JSON or as text. Beside JSON, the notes go to standard error."""
    typer.echo(json_text(content) if as_json else text, nl=not as_json)
    if notes and not as_json:
        typer.echo()
    for note in notes:
        typer.echo(f"Note: {note}", err=as_json)


@contextlib.contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Announce each stage on standard error, with a spinner if that is a terminal."""
    console, start = Console(stderr=True, highlight=False, markup=False), time.monotonic()
    with console.status("") as spinner:

        def announce(stage: str) -> None:
            console.print(f"{time.monotonic() - start:4.0f} s  {stage}")
            spinner.update("working")

        yield announce
