"""Tables of response spectra with their records' metadata."""

import re
from typing import Any

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RangeWarning
from jaxseis.io import metadata, peer_search
from jaxseis.io.decoding import FilePath, as_path, load, naming
from jaxseis.io.grid import parse_grid
from jaxseis.io.table import Table, as_table
from jaxseis.io.units import key, split_unit, unit_option
from jaxseis.records import Flatfile
from jaxseis.structures.ground import GRAVITY

_ORDINATE = re.compile(
    # T90 is a duration, so a period after a bare T needs its decimals or its unit.
    r"(?:(rotd\d+|[uvw])[_ ])?(?:p?sa|p?sa[_ (]*t|t(?!\d+$))[_ (=]*(\d+(?:[.,_p ]\d+)?) ?(?:s|sec)?\)?"
)
_COMPONENTS = {
    "rotd50": "RotD50",
    "rotd100": "RotD100",
    "rotd00": "RotD00",
    "u": "arbitrary",
    "v": "arbitrary",
}
_LARGEST_SA = 30.0  # g


def read_flatfile(
    path: FilePath, *, component: str | None = None, units: str | None = None, sheet: str | None = None
) -> Flatfile:
    """Unscaled spectra and their metadata, from NGA-West2, ESM, PEER's search results or a table of your own.

    Your own has columns such as `sa_0.2` or `SA(0.2)`, `pga`, `pgv`, and the keywords of `Scenario`. Blanks
    and −999 are unknown. Spectra for a damping other than 5% are read as they are, with a warning.

    Args:
        path: The file.
        component: Which to read where there are several: for ESM "RotD50" (the default), "RotD100", "U" or
            "V"; for search results the searched one, "arbitrary" or "geometric mean". For a table that does
            not say, what it holds; the default is "RotD50".
        units: Of accelerations whose columns name none. The default is g, and for ESM cm/s2.
        sheet: Of a workbook that has several.
    """
    path, given = as_path(path), unit_option("units", units, "acceleration")
    grid = parse_grid(load(path), path, sheet)
    with naming(path):
        if peer_search.is_report(grid):
            table = peer_search.records_table(grid)
            periods, sa, component = peer_search.spectra(grid, table, component)
            names = _names(table)
            if len(sa) > len(table):
                table = table.rows(np.repeat(np.arange(len(table)), 2))
                names = [f"{name} H{n}" for name in names for n in (1, 2)]
            fields = {"periods": periods, "sa": sa, "component": component, "names": names}
            damping = peer_search.damping(grid)
        else:
            table = as_table(grid, lambda name: metadata.is_metadata(name) or name in ("pga", "pgv"))
            fields = _spectra(table, component, given and given.size) | {"names": _names(table)}
            damping = _damping(table)
        flatfile = Flatfile(
            **fields,  # type: ignore[arg-type]
            scenario=metadata.partial_scenario(table),
            events=metadata.events(table),
            longest_period=metadata.longest_period(table),
            damping=damping,
        )
    if not np.isclose(damping, 0.05):
        warn(f"{path} has spectra for {100 * damping:g}% damping. Models predict those for 5%.", RangeWarning)
    return flatfile


def _spectra(table: Table, component: str | None, size: float | None) -> dict[str, Any]:
    ordinates: dict[str, dict[int, float]] = {}
    for column, name in enumerate(table.names):
        if match := _ORDINATE.fullmatch(split_unit(name)[0]):
            ordinates.setdefault(match[1] or "", {})[column] = float(re.sub("[,_p ]", ".", match[2]))
    if not ordinates:
        raise InputError(
            f"{table.path} has no columns of spectra, such as sa_0.2 or T0.200S. {table.listed()}"
        )
    if "" in ordinates:
        prefix, component = "", _stated_component(table, component)
    elif (prefix := key(component or "RotD50")) in ordinates.keys() & _COMPONENTS.keys():
        component = _COMPONENTS[prefix]
    else:
        held = ", ".join(name for name in ordinates if name in _COMPONENTS)
        raise InputError(f"{table.path} has the components {held}. Choose one with the option component.")
    size = size or (0.01 / GRAVITY if "epidist" in table.keys else 1.0)

    def accelerations(column: int) -> np.ndarray:
        signed = prefix in ("u", "v")  # ESM keeps the sign of one component's peak
        values = np.abs(metadata.known_numbers(table, column)) if signed else metadata.positive(table, column)
        values = values * metadata.size_of_unit(table, column, "acceleration", size)
        table.require(
            column, ~(values > _LARGEST_SA), "is implausible in g. Name its unit with the option units"
        )
        return values

    pga, pgv = table.find(f"{prefix}pga"), table.find(f"{prefix}pgv")
    velocities = None
    if pgv is not None:
        velocities = np.abs(metadata.known_numbers(table, pgv)) * metadata.size_of_unit(
            table, pgv, "velocity"
        )
    return {
        "periods": list(ordinates[prefix].values()),
        "sa": np.column_stack(list(map(accelerations, ordinates[prefix]))),
        "pga": None if pga is None else accelerations(pga),
        "pgv": None if velocities is None else np.where(velocities == 0, np.nan, velocities),
        "component": component,
    }


def _stated_component(table: Table, wanted: str | None) -> str:
    percentile = _constant(table, "rotdpercentile|rotdfractile")
    stated = None if percentile is None else f"RotD{percentile:02.0f}"
    if stated and wanted and key(stated) != key(wanted):
        raise InputError(f"{table.path} holds {stated} spectra, not {wanted}.")
    return stated or wanted or "RotD50"


def _damping(table: Table) -> float:
    value = _constant(table, "damping(ratio)?")
    if value is None:
        return 0.05
    column = table.matching("damping(ratio)?")[0]
    return value * metadata.size_of_unit(table, column, "ratio", 0.01 if value >= 0.5 else 1.0)


def _constant(table: Table, pattern: str) -> float | None:
    """The one value of a column that describes all the spectra."""
    column = table.find(pattern)
    if column is None or np.isnan(values := metadata.known_numbers(table, column)).all():
        return None
    first = values[~np.isnan(values)][0]
    table.require(column, np.isnan(values) | (values == first), f"must be {first:g}, as in the rows above")
    return float(first)


def _names(table: Table) -> list[str]:
    if "epidist" in table.keys and (station := table.matching("eventid|networkcode|stationcode")):
        station.sort(key=table.keys.__getitem__)
        return [".".join(parts) for parts in zip(*map(table.texts, station), strict=True)]
    rows = [f"row {row}" for row in range(1, len(table) + 1)]
    return metadata.labels(table, table.find(*metadata.RECORD)) or rows
