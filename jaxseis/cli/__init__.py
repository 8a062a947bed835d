"""The `jaxseis` command."""

import importlib
import pkgutil
import sys
from typing import Annotated

import jax
import typer

from jaxseis._devices import use_devices
from jaxseis._version import __version__
from jaxseis.cli import commands, machine
from jaxseis.errors import InputError, MissingExtraError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _module in pkgutil.iter_modules(commands.__path__):
    app.command()(getattr(importlib.import_module(f"{commands.__name__}.{_module.name}"), _module.name))


def main() -> None:
    """Run a command in float64, on every device. Bad input ends it with one message and status 2."""
    jax.config.update("jax_enable_x64", True)
    machine.keep_compilations()
    machine.use_all_cores()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a source's name need not fit the terminal's code page
    try:
        with use_devices():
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
