"""The `jaxseis` command."""

import contextlib
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import jax
import typer
from rich.console import Console

from jaxseis import study
from jaxseis._version import __version__
from jaxseis.errors import InputError, JaxseisWarning, MissingExtraError
from jaxseis.io.text import check_writable, create_file
from jaxseis.study.output import json_text
from jaxseis.study.summary import summary

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

AsJson = Annotated[
    bool, typer.Option("--json", help="Print one JSON document, and nothing else, on standard output.")
]


def main() -> None:
    """Run a command in float64. Bad input ends it with one message and status 2."""
    jax.config.update("jax_enable_x64", True)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a source's name need not fit the terminal's code page
    try:
        app(prog_name="jaxseis")
    except (InputError, MissingExtraError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(2)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"jaxseis {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Differentiable seismic risk, from faults to collapse rates."""


@app.command()
def assess(
    path: Annotated[
        Path | None, typer.Argument(metavar="[STUDY.toml]", help="Without it, the built-in example runs.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Folder for the report, the JSON and the tables.")
    ] = Path("results"),
    as_json: AsJson = False,
) -> None:
    """Compute a study's hazard, collapse rate and sensitivities."""
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore", JaxseisWarning
        )  # the run repeats them, and keeps them with its results
        parsed = study.parse(study.example_text(), "the example") if path is None else study.load(path)
        check_writable(out)
        if path is None:
            typer.echo("Running the built-in example. `jaxseis init` writes it as a file to edit.", err=True)
        with _progress() as progress:
            assessment = study.assess(parsed, progress)
            progress("Writing the report")
            results = study.write(assessment, out)
    if as_json:
        for note in results["omitted"] + results["warnings"]:
            typer.echo(f"Note: {note}", err=True)
    _print(results, as_json, f"{summary(results)}\n\nReport: {out / 'report.html'}")


@app.command()
def init(
    path: Annotated[Path, typer.Argument(metavar="[STUDY.toml]", help="The file to write.")] = Path(
        "study.toml"
    ),
    as_json: AsJson = False,
) -> None:
    """Write the example study, with comments, to edit. An edited file is never overwritten."""
    created = create_file(path, study.example_text())
    done = f"Wrote {path}." if created else f"{path} already holds the example."
    _print(
        {"path": str(path), "created": created}, as_json, f"{done} Edit it, then run: jaxseis assess {path}"
    )


def _print(content: dict[str, Any], as_json: bool, text: str) -> None:
    typer.echo(json_text(content) if as_json else text, nl=not as_json)


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """Announce each stage on standard error, with a spinner if that is a terminal."""
    console, start = Console(stderr=True, highlight=False, markup=False), time.monotonic()
    with console.status("") as spinner:

        def announce(stage: str) -> None:
            console.print(f"{time.monotonic() - start:4.0f} s  {stage}")
            spinner.update("working")

        yield announce
