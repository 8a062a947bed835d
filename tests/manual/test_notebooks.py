"""Each notebook runs in a fresh kernel and an empty folder, and is saved with its figures."""

import re
from pathlib import Path

import nbclient
import nbformat
import pytest

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def figures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    saved = figures(notebook)
    assert not [out for out in outputs(notebook) if re.search(r"\.py:\d+", out.get("text", ""))]
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    assert figures(notebook) == saved > 0
    assert not [
        out.text for out in outputs(notebook) if re.search("(Range|Repair)Warning", out.get("text", ""))
    ]
