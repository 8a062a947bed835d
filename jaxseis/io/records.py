"""Records from files, and to them."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from jaxseis._checks import choice, instance, real, warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io import metadata, peer_search
from jaxseis.io.accelerograms import Series, archive_series
from jaxseis.io.decoding import FilePath, as_path, data_text, load, naming
from jaxseis.io.grid import parse_grid, text_grid
from jaxseis.io.limits import check_limit
from jaxseis.io.plain_series import plain_series
from jaxseis.io.table import Table, as_table
from jaxseis.io.text import write_files
from jaxseis.io.units import Unit, unit_option
from jaxseis.io.workbook import is_workbook
from jaxseis.records import Record, RecordSet

_LARGEST_RECORDED, _LARGEST_SCALED = 5.0, 50.0  # g
_FILE = "(record|acc(eleration)?)?(file|filename|path)|horizontal[12]accfilename|filenamehorizontal[12]"
_NOT_RECORDS = re.compile(
    r"(?i)(readme|license|thumbs\.db|desktop\.ini|.*searchresults).*"
    r"|.*\.(vt2|dt2|v3|md|pdf|docx?|png|jpe?g|svg|html?|json|toml|zip|py|m|tcl|ipynb)(\.gz)?"
    r"|.*\.(vel|dis|sa|sd|psv)\.asc(\.gz)?"
)


def read_record(
    path: FilePath, *, dt: float | None = None, units: str | None = None, channel: int | str | None = None
) -> Record:
    """A record in g, from PEER AT2, ESM, CSMIP V2, K-NET or plain columns, gzipped or not.

    The layout is told from the content. An option that contradicts the file is an error.

    Args:
        path: The file. Its name, without extensions, becomes the record's.
        dt: The time step in s, if the file does not give it.
        units: Of the samples, such as "g", "m/s2" or "cm/s2", if the file does not give them. Without
            either, they are read as g, with a warning.
        channel: Which of several channels or columns of acceleration: a number from 1, or a label.
            "rows" reads plain numbers as one series, row after row.
    """
    path = as_path(path)
    options, series = _options(dt, units), _series(path, channel)
    if series.channel is None and str(channel).lstrip("-").isdecimal() and int(channel or 0) != 1:
        raise InputError(f"{path} holds one series, so leave out the option channel.")
    return _record(series, path, *options, strict=True)


def read_records(
    paths: FilePath | Iterable[FilePath],
    *,
    dt: float | None = None,
    units: str | None = None,
    channel: int | str | None = None,
) -> RecordSet:
    """The records of some files and folders. A folder's are in the order of their names.

    The options are those of `read_record`, and apply to the files that need them. A warning lists what a
    folder holds besides records, such as PEER's velocity files. Any other unreadable file is an error.
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    files = [file for path in map(as_path, given) for file in (_files_in(path) if path.is_dir() else [path])]
    return _stacked([(file, *_options(dt, units), channel) for file in files])


def read_record_table(
    path: FilePath, *, dt: float | None = None, units: str | None = None, channel: int | str | None = None
) -> RecordSet:
    """The records that a table lists, with its magnitudes, distances, sites and earthquakes.

    The column `file` holds paths, relative to the table. The columns `dt`, `units` and `channel` do for
    one row what the options do for all. PEER's search results give both horizontal components of each row.
    """
    path = as_path(path)
    grid = parse_grid(load(path), path)
    searched = peer_search.is_report(grid)
    table = peer_search.records_table(grid) if searched else as_table(grid, _is_known)
    columns = table.matching(_FILE)
    if not columns:
        raise InputError(f"{path} needs a column 'file' with the path of each record. {table.listed()}")
    for column in columns:
        table.require(column, table.grid.cells[:, column] != "", "must name a file")
    names = [name for row in zip(*map(table.texts, columns), strict=True) for name in row]
    table = table.rows(np.repeat(np.arange(len(table)), len(columns)))
    steps = table[step] if (step := table.find("dt|timestep")) is not None else np.full(len(table), np.nan)
    rows = zip(
        names, steps, _optional(table, "units?"), _optional(table, "channel"), table.grid.lines, strict=True
    )
    entries = []
    for name, own_dt, own_units, own_channel, line in rows:
        file = path.parent / name.replace("\\", "/")
        file = next(filter(os.path.isfile, (file, Path(f"{file}.gz"))), None)
        if file is None:
            raise InputError(f"{path}, line {line}: there is no file {name!r} in {path.parent}.")
        with naming(f"{path}, line {line}"):
            options = _options(dt if np.isnan(own_dt) else own_dt, own_units or units)
        entries.append((file, *options, own_channel or channel))
    with naming(path):
        known = {
            "scenario": metadata.partial_scenario(table),
            "events": metadata.events(table),
            "longest_period": metadata.longest_period(table),
        }
    return _stacked(entries, **known)


def record_text(record: Record, layout: str = "at2") -> str:
    """A record as the text of a PEER "at2" file, or in two "columns" of time in s and acceleration in g."""
    values = np.asarray(instance("record", record, Record).acceleration, dtype=float)
    dt = float(str(np.asarray(record.dt)))  # the shortest decimal, in either precision
    if choice("layout", layout, ("at2", "columns")) == "columns":
        rows = (f"{index * dt:.10g} {value:.7E}\n" for index, value in enumerate(values))
        return "time(s) acceleration(g)\n" + "".join(rows)
    title = re.sub(r"[^\w.+-]+", "_", record.name or "record")[:200]
    header = f"Written by jaxseis\n{title}\nACCELERATION TIME SERIES IN UNITS OF G\n"
    rows = ("".join(f" {x:14.7E}" for x in values[i : i + 5]) + "\n" for i in range(0, len(values), 5))
    return f"{header}NPTS= {len(values):6d}, DT= {np.format_float_positional(dt)} SEC\n" + "".join(rows)


def write_record(path: FilePath, record: Record, *, layout: str | None = None) -> None:
    """Write a record as `record_text` gives it. The layout is "at2" if that is the file's extension."""
    path = as_path(path)
    layout = layout or ("at2" if path.suffix.lower() == ".at2" else "columns")
    write_files(path.parent, {path.name: record_text(record, layout)})


def _is_known(name: str) -> bool:
    return bool(re.fullmatch(f"{_FILE}|dt", name)) or metadata.is_metadata(name)


def _optional(table: Table, pattern: str) -> list[str]:
    column = table.find(pattern)
    return [""] * len(table) if column is None else table.texts(column)


def _options(dt: float | None, units: str | None) -> tuple[float | None, Unit | None]:
    if dt is not None:
        real("dt", dt, above=0, at_most=1, unit="s", ndim=0)
    return dt, unit_option("units", units, "acceleration")


def _files_in(folder: Path) -> list[Path]:
    try:
        files = [
            file for file in folder.iterdir() if file.is_file() and not file.name.startswith((".", "~$"))
        ]
    except OSError as error:
        raise InputError(f"{folder} cannot be read: {error.strerror}.") from None
    files.sort(key=lambda file: (re.sub(r"\d+", lambda n: n[0].zfill(20), file.name.casefold()), file.name))
    records = [file for file in files if not _NOT_RECORDS.fullmatch(file.name)]
    if not records:
        raise InputError(f"{folder} holds no record files.")
    if others := [file for file in files if _NOT_RECORDS.fullmatch(file.name)]:
        warn(f"Files that are not accelerograms were left out of {folder}: {_some(others)}.", RepairWarning)
    return records


def _some(files: list[Path]) -> str:
    return ", ".join(file.name for file in files[:3]) + (f" and {len(files) - 3} more" if files[3:] else "")


def _series(path: Path, channel: int | str | None) -> Series:
    data = load(path)
    if is_workbook(data):
        return plain_series(parse_grid(data, path), channel)
    text = data_text(data, path)
    return archive_series(text, path, channel) or plain_series(text_grid(text, path), channel)


def _stacked(
    entries: list[tuple[Path, float | None, Unit | None, int | str | None]], **known: Any
) -> RecordSet:
    if not entries:
        raise InputError("must name at least one file.", argument="paths")
    records, vertical, longest = [], [], 0
    for file, dt, units, channel in entries:
        series = _series(file, channel)
        longest = max(longest, len(series.values))
        check_limit(f"The set with {file}", longest * len(entries), "samples in all, with padding")
        records.append(_record(series, file, dt, units, strict=False))
        vertical += [file] if series.vertical else []
    if vertical:
        warn(
            f"These are vertical components, and models predict horizontal ones: {_some(vertical)}.",
            RepairWarning,
        )
    uses = Counter(record.name for record in records)
    for index, ((file, *_), record) in enumerate(zip(entries, records, strict=True)):
        if uses[record.name] > 1 and file.parent.name.isprintable():  # such as GM1/acc.txt and GM2/acc.txt
            records[index] = Record(
                record.acceleration, record.dt, f"{file.parent.name} {record.name}".strip()
            )
    return RecordSet.stack(records, **known)


def _record(series: Series, path: Path, dt: float | None, units: Unit | None, *, strict: bool) -> Record:
    if series.unit is not None and series.unit.kind != "acceleration":
        raise InputError(f"{path} is in a unit of {series.unit.kind}, so it does not hold acceleration.")
    for name, own, given in (
        ("dt", series.dt, dt),
        ("units", series.unit and series.unit.size, units and units.size),
    ):
        if own is not None and given is not None and not np.isclose(own, given, rtol=1e-3, atol=0):
            stated = f"a time step of {own:g} s" if name == "dt" else "other units"
            if strict:
                raise InputError(f"{path} states {stated}, so leave out the option {name}.")
            warn(f"{path} states {stated}, which counts instead of the given {name}.", RepairWarning)
    dt = dt if series.dt is None else series.dt
    if dt is None:
        raise InputError(f"{path} does not give its time step. Give it in seconds with the option dt.")
    unit = series.unit or units
    values = series.values * (1.0 if unit is None else unit.size)
    peak = np.abs(values).max()
    if unit is None and peak > _LARGEST_RECORDED:
        raise InputError(
            f"{path} gives no units, and its peak of {peak:.4g} is implausible in g. Name them with the "
            "option units, such as cm/s2."
        )
    if peak > _LARGEST_SCALED:
        raise InputError(f"{path} has a peak of {peak:.4g} g, so its units or its numbers are wrong.")
    if unit is None:
        warn(f"{path} gives no units, so it was read as g. The option units names them.", RepairWarning)
    name = re.sub(r"(?i)(\.(at2|asc|v2|txt|csv|tsv|dat|th|acc|out|xlsx))?(\.gz)?$", "", path.name, count=1)
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    with naming(path):
        return Record(values, dt, name if series.channel is None else f"{name} channel {series.channel}")
