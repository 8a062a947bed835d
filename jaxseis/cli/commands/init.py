"""`jaxseis init`."""

from pathlib import Path
from typing import Annotated

import typer

from jaxseis import study
from jaxseis.cli.console import AsJson, show
from jaxseis.io.text import create_file


def init(
    path: Annotated[Path, typer.Argument(metavar="[STUDY.toml]", help="The file to write.")] = Path(
        "study.toml"
    ),
    as_json: AsJson = False,
) -> None:
    """Write the example study, with comments, to edit. An edited file is never overwritten."""
    created = create_file(path, study.example_text())
    done = f"Wrote {path}." if created else f"{path} already holds the example."
    show({"path": str(path), "created": created}, as_json, f"{done} Edit it, then run: jaxseis assess {path}")
