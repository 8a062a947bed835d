"""Time and memory of the readers: at the usual size, at ten times that, and on both sides of each limit.

Usage: python benchmarks/readers.py [growth] [limits]

Each file is made in a temporary folder and read in a new process, whose data Linux caps at 6 GB.
"""

import gzip
import io
import itertools
import multiprocessing
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl

import jaxseis as js
from jaxseis.io.limits import MOST

CAP = 6 * 10**9
Content = str | bytes | dict[str, str]
"""A file, or the files of a folder."""


def at2(samples: int) -> str:
    return js.io.record_text(js.records.Record(0.3 * np.sin(np.arange(samples) / 9), 0.005))


def columns(samples: int) -> str:
    return js.io.record_text(js.records.Record(0.3 * np.sin(np.arange(samples) / 9), 0.005), "columns")


def runs(rows: int) -> str:
    lines = (f"GM{i // 10},{(i % 10 + 1) / 10},{0.002 + i % 97 / 1e4:.4f}\n" for i in range(rows))
    return "record,Sa (g),drift\n" + "".join(lines)


def workbook(rows: int) -> bytes:
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet, (header, *lines) = book.create_sheet(), (line.split(",") for line in runs(rows).splitlines())
    for row in (header, *([name, float(sa), float(drift)] for name, sa, drift in lines)):
        sheet.append(row)
    book.save(content)
    return content.getvalue()


def flatfile(rows: int) -> str:
    header = "name,magnitude,r_rup,vs30," + ",".join(f"sa_{t:.4f}" for t in np.geomspace(0.01, 20, 111))
    return (
        header
        + "\n"
        + "".join(f"R{i},6.5,20.5,400{f',{0.01 + i % 89 / 100:.3f}' * 111}\n" for i in range(rows))
    )


def ruptures(rows: int) -> str:
    lines = (f"1e-6,{5 + i % 25 / 10},{1 + i % 1990 / 10},400\n" for i in range(rows))
    return "rate,magnitude,r_rup,vs30\n" + "".join(lines)


def source(kind: str, outline: str, depths: int = 1) -> str:
    hypocentres = "".join(
        f'<hypoDepth depth="{5 + i / depths}" probability="{1 / depths}"/>' for i in range(depths)
    )
    return (
        f'<{kind} id="1">{outline}<upperSeismoDepth>0</upperSeismoDepth>'
        "<lowerSeismoDepth>15</lowerSeismoDepth>"
        "<magScaleRel>WC1994</magScaleRel><ruptAspectRatio>1</ruptAspectRatio>"
        '<truncGutenbergRichterMFD aValue="3" bValue="1" minMag="5" maxMag="7"/>'
        f'<nodalPlane strike="0" dip="90" rake="0" probability="1"/>{hypocentres}</{kind}>\n'
    )


def nrml(sources: str) -> str:
    return f"<nrml><sourceModel>{sources}</sourceModel></nrml>"


def points(count: int) -> str:
    return nrml(source("pointSource", "<pos>0.1 0.2</pos>") * count)


def area(corners: int, depths: int = 1) -> str:
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    outline = " ".join(f"{np.cos(a):.7f} {np.sin(a):.7f}" for a in angles)
    return nrml(source("areaSource", f"<posList>{outline}</posList>", depths))


def bins(across: int) -> str:
    """The diagonal of `across` bins in magnitude, 500 in distance and 100 in epsilon."""
    lines = (f"{5 + i % across / 50:.2f},{5 + 10 * i},{i % 100 / 20},0.2\n" for i in range(500))
    return "magnitude,distance,epsilon,contribution\n" + "".join(lines)


def grid(rows: int, width: int, cell: str = "1") -> str:
    return (",".join([cell] * width) + "\n") * rows


def of_bytes(size: int) -> str:
    """25 bytes to a cell, and a title that makes up the rest."""
    return "T" * (size % 250) + "\n" * (size % 250 > 0) + grid(size // 250, 10, "1." + "0" * 22)


def one_long_record(count: int) -> dict[str, str]:
    return {f"{i:03}.AT2": at2(20 if i else MOST["samples"]) for i in range(count)}


USUAL: dict[str, tuple[str, Callable[[int], Content], int]] = {
    "AT2 record, samples": ("read_record", at2, 20_000),
    "Record in two columns, samples": ("read_record", columns, 20_000),
    "Results as CSV, rows": ("read_results", runs, 10_000),
    "Results as xlsx, rows": ("read_results", workbook, 10_000),
    "Flatfile of 111 periods, rows": ("read_flatfile", flatfile, 21_500),
    "Ruptures, rows": ("read_ruptures", ruptures, 100_000),
    "NRML, point sources": ("read_sources", points, 1_000),
}
# For each limit: the reader, a file of some size, and the largest size that it allows.
LIMITS: dict[str, tuple[str, Callable[[int], Content], int]] = {
    "bytes": ("read_table", of_bytes, MOST["bytes"]),
    "bytes when expanded": (
        "read_table",
        lambda n: gzip.compress(of_bytes(n).encode(), 1),
        MOST["bytes when expanded"],
    ),
    "bytes of XML or JSON": (
        "read_sources",
        lambda n: points(1) + " " * (n - len(points(1))),
        MOST["bytes of XML or JSON"],
    ),
    "rows": ("read_results", lambda n: runs(n - 1), MOST["rows"]),
    "columns": ("read_table", lambda n: grid(100, n), MOST["columns"]),
    "cells": ("read_table", lambda n: grid(n, 100), MOST["cells"] // 100),
    "samples": ("read_record", at2, MOST["samples"]),
    "samples in all, with padding": (
        "read_records",
        one_long_record,
        MOST["samples in all, with padding"] // MOST["samples"],
    ),
    "bins": ("read_disaggregation", bins, MOST["bins"] // (500 * 100)),
    "sources": ("read_sources", points, MOST["sources"]),
    "points in one outline": ("read_sources", area, MOST["points in one outline"]),
    "ruptures": ("read_sources", lambda n: area(4, n), MOST["ruptures"] // (24 * 4 * 64 * 3)),
}


def peak_bytes() -> int:
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return 1024 * int(status["VmHWM"].split()[0])


def read(reader: str, path: Path) -> tuple[bool, float, float]:
    """Whether a limit refused the file, the CPU seconds, and the MB by which the process's peak rose."""
    resource.setrlimit(resource.RLIMIT_DATA, (CAP, CAP))
    warnings.simplefilter("ignore", js.JaxseisWarning)
    function, options = getattr(js.io, reader), {"epsilon_kind": "threshold"} if "disagg" in reader else {}
    js.Lognormal(0.0, 1.0).median.block_until_ready()  # starts JAX
    start, before, refused = time.process_time(), peak_bytes(), False
    try:
        function(path, **options)
    except js.InputError as error:
        if not (refused := "the limit of" in str(error)):
            raise
    return refused, time.process_time() - start, (peak_bytes() - before) / 1e6


def measured(reader: str, content: Content, expect_refusal: bool = False) -> str:
    with tempfile.TemporaryDirectory() as folder:
        files = content if isinstance(content, dict) else {"file": content}
        for name, data in files.items():
            Path(folder, name).write_bytes(data if isinstance(data, bytes) else data.encode())
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            path = Path(folder) if files is content else Path(folder, "file")
            refused, seconds, megabytes = process.submit(read, reader, path).result()
    if refused != expect_refusal:
        sys.exit(f"{reader} {'refused' if refused else 'accepted'} a file that it should not have.")
    return f"{seconds:.2f} s, {megabytes:,.0f} MB"


def growth() -> None:
    print("| file | usual size | at that size | at ten times that |")
    for name, (reader, make, size) in USUAL.items():
        cells = (measured(reader, make(factor * size)) for factor in (1, 10))
        print(f"| {name} | {size:,} | {' | '.join(cells)} |", flush=True)


def limits() -> None:
    print("| what | limit | read at the limit | refused just past it |")
    for what in MOST:
        reader, make, size = LIMITS[what]
        cells = itertools.starmap(measured, ((reader, make(size + past), past) for past in (False, True)))
        print(f"| {what} | {MOST[what]:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("growth", "limits"):
        {"growth": growth, "limits": limits}[part]()
