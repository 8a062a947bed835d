"""Writing an assessment or a fit to a folder."""

import json
from pathlib import Path

from jaxseis._version import __version__
from jaxseis.io.text import json_text, write_files
from jaxseis.study.assessment import Assessment
from jaxseis.study.document import Document, document
from jaxseis.study.fitting.document import FIT_FORMAT_VERSION, fit_document
from jaxseis.study.fitting.figures import fit_figures
from jaxseis.study.fitting.run import Fit
from jaxseis.study.fitting.text import fit_tables
from jaxseis.study.page import render
from jaxseis.study.report import report
from jaxseis.study.tables import tables


def write(found: Assessment | Fit, folder: str | Path) -> Document:
    """Write `report.html`, the CSV tables and `results.json`, and return the content of the last.

    Nothing in the folder changes until every file is complete. Tables that an earlier run listed as its own,
    and that this one lacks, are removed so that they cannot be taken for current.
    """
    folder = Path(folder)
    results, files, page = _of_fit(found) if isinstance(found, Fit) else _of_assessment(found)
    results["files"] = ["report.html", *files]
    files |= {"report.html": page, "results.json": json_text(results)}
    earlier = earlier_files(folder / "results.json")
    write_files(folder, files)
    for path in folder.glob("*.csv"):
        if path.name in earlier and path.name not in files:
            path.unlink()
    return results


def _of_assessment(assessment: Assessment) -> tuple[Document, dict[str, str], str]:
    results = document(assessment)
    return results, tables(assessment, results), report(assessment, results)


def _of_fit(fit: Fit) -> tuple[Document, dict[str, str], str]:
    results: Document = {"format_version": FIT_FORMAT_VERSION, "jaxseis_version": __version__}
    results |= fit_document(fit) | {
        "options": fit.options.model_dump(),
        "omitted": fit.omitted,
        "warnings": fit.warnings,
    }
    page = render("fit_report.html", results | {"fit": results, "figures": {"fit": fit_figures(fit)}})
    return results, fit_tables(results), page


def earlier_files(path: Path) -> list[str]:
    """The files that an earlier run's JSON lists as its own."""
    try:
        earlier = json.loads(path.read_bytes())
        return list(earlier["files"]) if "jaxseis_version" in earlier else []
    except (OSError, ValueError, KeyError, TypeError):
        return []
