"""`jaxseis assess`."""

from pathlib import Path
from typing import Annotated

import typer

from jaxseis import study
from jaxseis.cli.console import AsJson, Folder, progress, show
from jaxseis.errors import collected_notes
from jaxseis.io.text import check_writable
from jaxseis.study.summary import summary


def assess(
    path: Annotated[
        Path | None, typer.Argument(metavar="[STUDY.toml]", help="Without it, the built-in example runs.")
    ] = None,
    out: Folder = Path("results"),
    as_json: AsJson = False,
) -> None:
    """Compute a study's hazard, collapse rate and sensitivities."""
    with collected_notes():  # the run repeats the warnings, and keeps them with its results
        parsed = study.parse(study.example_text(), "the example") if path is None else study.load(path)
        check_writable(out)
        if path is None:
            typer.echo("Running the built-in example. `jaxseis init` writes it as a file to edit.", err=True)
        with progress() as announce:
            assessment = study.assess(parsed, announce)
            announce("Writing the report")
            results = study.write(assessment, out)
    text = f"{summary(results)}\n\nReport: {out / 'report.html'}"
    show(results, as_json, text, results["omitted"] + results["warnings"])
