"""Writing an assessment to a folder."""

import json
from pathlib import Path

from jaxseis.io.text import json_text, write_files
from jaxseis.study.assessment import Assessment
from jaxseis.study.document import Document, document
from jaxseis.study.report import report
from jaxseis.study.tables import tables


def write(assessment: Assessment, folder: str | Path) -> Document:
    """Write `report.html`, the CSV tables and `results.json`, and return the content of the last.

    Nothing in the folder changes until every file is complete. Tables that an earlier run listed as its own,
    and that this one lacks, are removed so that they cannot be taken for current.
    """
    folder, results = Path(folder), document(assessment)
    files = tables(assessment, results)
    results["files"] = ["report.html", *files]
    files |= {"report.html": report(assessment, results), "results.json": json_text(results)}
    earlier = earlier_files(folder / "results.json")
    write_files(folder, files)
    for path in folder.glob("*.csv"):
        if path.name in earlier and path.name not in files:
            path.unlink()
    return results


def earlier_files(path: Path) -> list[str]:
    """The files that an earlier run's JSON lists as its own."""
    try:
        earlier = json.loads(path.read_bytes())
        return list(earlier["files"]) if "jaxseis_version" in earlier else []
    except (OSError, ValueError, KeyError, TypeError):
        return []
