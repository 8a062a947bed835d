"""Tables of ruptures."""

import re
from difflib import get_close_matches
from typing import Any

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.hazard import Ruptures
from jaxseis.io import metadata
from jaxseis.io.decoding import FilePath, as_path, load, naming
from jaxseis.io.grid import parse_grid
from jaxseis.io.table import as_table
from jaxseis.io.units import key
from jaxseis.scenario import Scenario

_RATE = "(annual|occurrence|annualoccurrence)?(rate|frequency)((1|per)?y(ea)?r)?|occurrate|lambda|nu"


def read_ruptures(
    path: FilePath,
    *,
    vs30: float | None = None,
    vs30_measured: bool | None = None,
    z1p0: float | None = None,
    z2p5: float | None = None,
    sheet: str | None = None,
) -> Ruptures:
    """The ruptures of one site, from a table with a row for each.

    Its columns are the annual `rate`, the keywords of `Scenario` and perhaps a `source`, by which the rows
    are then grouped. A `mechanism` may stand for the rake. An input that is left out,
    or blank throughout, is estimated.

    Args:
        path: The file.
        vs30: Of the site in m/s, unless the table has a column for it.
        vs30_measured: The same.
        z1p0: The same, in km.
        z2p5: The same, in km.
        sheet: Of a workbook that has several.
    """
    path = as_path(path)
    grid = parse_grid(load(path), path, sheet)
    table = as_table(grid, lambda name: metadata.is_metadata(name) or re.fullmatch(_RATE, name))
    if (rate := table.find(_RATE)) is None:
        raise InputError(f"{path} needs a column 'rate' with each rupture's annual rate. {table.listed()}")
    sources = None
    if names := metadata.labels(table, table.find("source(name)?", "sourceid|srcid")):
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        source = np.array([places[name] for name in names])
        table = table.rows(np.argsort(source, kind="stable"))
        sources = list(zip(places, np.bincount(source).tolist(), strict=True))
    rates = table.numbers(rate)
    table.require(rate, rates >= 0, "must not be negative")
    soil = {"vs30": vs30, "vs30_measured": vs30_measured, "z1p0": z1p0, "z2p5": z2p5}
    inputs: dict[str, Any] = {"magnitude": None, **soil}
    for name, patterns in metadata.INPUTS.items():
        column = table.find(*patterns)
        if column is None or np.isnan(values := metadata.scenario_input(table, name, column)).all():
            continue
        table.require(column, ~np.isnan(values), "must be a number, as in the column's other rows")
        if inputs.get(name) is not None and not np.allclose(values, inputs[name]):
            raise InputError(f"{path} has a column {table.label(column)} that differs from the given {name}.")
        inputs[name] = values
    if "rake" not in inputs and (column := table.find(metadata.MECHANISM)) is not None:
        inputs["rake"] = metadata.typical_rakes(table, column)
        table.require(column, ~np.isnan(inputs["rake"]), "must be strike-slip, reverse or normal")
    absent = {key(name): name for name in metadata.INPUTS if inputs.get(name) is None}
    for column, name in enumerate(table.keys):
        if name != table.keys[rate] and not metadata.is_metadata(name):
            for near in get_close_matches(name, absent, n=1, cutoff=0.75):
                note = f"the column {table.label(column)} was not used. Did you mean {absent[near]!r}?"
                warn(f"{path}: {note}", RepairWarning)
    with naming(path):
        return Ruptures(rates, Scenario(**inputs), sources)
