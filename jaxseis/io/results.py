"""The results of the user's own structural analyses."""

import re
from collections.abc import Sequence

import numpy as np

from jaxseis._checks import warn, whole
from jaxseis.collapse import Capacities, StripeCounts
from jaxseis.demand import Analyses
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io import metadata, result_layouts
from jaxseis.io.decoding import FilePath, as_path, load, naming
from jaxseis.io.grid import parse_grid
from jaxseis.io.result_cells import DEMAND, INTENSITY, demands, flags, intensities, is_drift, is_text
from jaxseis.io.result_columns import FLAG, Columns, is_known
from jaxseis.io.result_layouts import Runs, Units
from jaxseis.io.table import Column, Table, as_table
from jaxseis.io.units import PERCENT, folded, key, unit_option

_FRACTION = "(collapse)?(fraction|probability|proportion)(of)?(collapse[sd]?)?|p(rob)?collapse|pc"
_BUILDING = "building(id|name)?|structure|archetype|model"


def read_results(
    path: FilePath,
    *,
    intensity: Column | None = None,
    demand: Column | None = None,
    record: Column | None = None,
    collapses: Column | None = None,
    totals: str | int | None = None,
    capacity: Column | None = None,
    building: str | None = None,
    variables: Sequence[str] = (),
    intensity_units: str | None = None,
    demand_units: str | None = None,
    limit: float | None = None,
    sheet: str | None = None,
) -> Analyses | StripeCounts | Capacities:
    """Runs, counts of collapses or capacities, as the table holds, from CSV, TSV or xlsx.

    Runs may be long (a row for each), wide (intensities against records, either way round) or ragged (a pair
    of columns for each record). A demand that is blank, `inf`, "collapse" or has diverged is a collapse.
    Columns are found by their usual names. An option names one that is not, or gives its index from 0.

    Args:
        path: The file.
        intensity: The column of intensities.
        demand: The column of demands. A pattern such as "drift*" takes the largest of several.
        record: The column of the records' labels.
        collapses: The column that flags each collapse, or counts those of each stripe.
        totals: The number of runs in every stripe, or the name of the column that counts them.
        capacity: The column of the intensities at collapse.
        building: One of several: a label in the column `building`, or a column of counts.
        variables: Columns to keep besides epsilon, eta, magnitude, distance and the like.
        intensity_units: Such as "g" or "m/s2", if the header does not give them. The default is g.
        demand_units: "percent" or "ratio", or a unit such as "mm", if the header does not give them.
        limit: The demand at which a run counts as a collapse, in the library's unit: 0.1 for 10% drift.
        sheet: Of a workbook that has several.
    """
    path = as_path(path)
    units = (
        unit_option("intensity_units", intensity_units, "acceleration", "velocity"),
        unit_option("demand_units", demand_units, "ratio", "length", "acceleration"),
    )
    named = {"intensity": intensity, "demand": demand, "record": record, "capacity": capacity}
    named["collapses"], total = collapses, None
    if isinstance(totals, str) and not totals.isdecimal():
        named["totals"] = totals
    elif totals is not None:
        total = whole("totals", int(totals) if isinstance(totals, str) else totals)
    wanted = {key(name) for name in named.values() if isinstance(name, str)}
    grid = result_layouts.with_corner(parse_grid(load(path), path, sheet))
    table = as_table(grid, lambda name: name in wanted or is_known(name), ragged=True)
    if (column := table.find(_BUILDING)) is not None:
        table = _one_building(table, column, building)
    elif building is not None:
        named["collapses"] = building
    columns = Columns(
        table,
        {role: column for role, column in named.items() if column is not None},
        [variables] if isinstance(variables, str) else variables,
    )
    with naming(path):
        found = _read(columns, units, total)
        if isinstance(found, Runs):
            return _analyses(columns, found, limit)
    if limit is not None:
        raise InputError(f"{path} holds no demands, so leave out the option limit.")
    return found


def _one_building(table: Table, column: int, wanted: str | None) -> Table:
    names = metadata.labels(table, column) or []
    first = folded(names[0] if wanted is None else str(wanted))
    chosen = np.array([folded(name) == first for name in names])
    if not (chosen.all() if wanted is None else chosen.any()):
        listed = ", ".join(map(repr, list(dict.fromkeys(names))[:12]))
        raise InputError(f"{table.path} has the buildings {listed}. Choose one with the option building.")
    return table.rows(chosen)


def _read(columns: Columns, units: Units, total: int | None) -> Runs | StripeCounts | Capacities:
    """Tell the layout, and read it."""
    table, named = columns.table, columns.named.keys()
    if not named and (pairs := result_layouts.column_pairs(table)):
        return result_layouts.paired_runs(table, pairs, units)
    if "capacity" in named or not named & {"demand", "collapses"}:
        if (capacity := columns.find("capacity")) is not None and (
            "capacity" in named or not _holds_runs(columns)
        ):
            return _capacities(columns, capacity, units)
        across = result_layouts.level_columns(table)
        down = [x for x in table.matching("|".join(INTENSITY)) if x not in across and not is_text(table, x)]
        if any(level % 1 for level, _ in across.values()):  # no record is called 0.2
            down = [x for x in down if x or not np.strings.isdigit(table.grid.cells[:, x]).all()]
        if len(across) > 1 and not down and "intensity" not in named and not set(columns.demands()) - {0}:
            return result_layouts.runs_by_record(table, columns.find("record"), units)
    level = columns.find("intensity")
    if level is None:
        raise columns.asking("no column has a usual name for the intensity. Give the option intensity")
    counted = total is not None or "totals" in named or _counts_collapses(columns)
    if ("demand" in named or not counted) and (peaks := columns.demands()):
        return _long_runs(columns, level, peaks, units)
    if counted or columns.find("collapses") is not None or table.matching(_FRACTION):
        return _counts(columns, intensities(table, level, units[0]), total)
    others = np.delete(table.grid.cells, level, axis=1)
    known = sum(map(is_known, table.keys)) - sum(map(is_drift, table.names))
    if stories := table.matching(r"(store?y|floor|level)\d+"):
        example = re.sub(r"\d.*", "*", table.names[stories[0]])
        raise columns.asking(f"for the largest over its stories, give the option demand as {example!r}")
    if known > 1 or len(table.names) - len(result_layouts.remarks(table, level)) < 3:
        raise columns.asking("say what it holds with the option demand, collapses or capacity")
    if units[1] is None and np.strings.isdigit(others[others != ""]).all():
        raise columns.asking("if it counts the collapses of buildings, give the options building and totals")
    return result_layouts.runs_by_level(table, level, units)


def _counts_collapses(columns: Columns) -> bool:
    """Whether a table has counts of collapses and of runs. A demand beside them sums up its stripe."""
    column = columns.find("collapses")
    return column not in (None, *columns.table.matching(FLAG)) and columns.find("totals") is not None


def _holds_runs(columns: Columns) -> bool:
    """Whether a table with a column of capacities repeats it on a row for each run."""
    table = columns.table
    if not table.matching("|".join(INTENSITY)) or not table.matching("|".join(DEMAND)):
        return False
    records = columns.records() or []
    return len(set(records)) < len(records)


def _long_runs(columns: Columns, level: int, demand: list[int], units: Units) -> Runs:
    table = columns.table
    table.require_whole_rows()
    drift = all(is_drift(table.names[column]) for column in demand)
    levels, peaks = intensities(table, level, units[0]), demands(table, demand, units[1], drift=drift).max(1)
    if (collapsed := columns.collapsed()) is not None:
        stood = (collapsed == 0) & np.isnan(peaks)
        table.require(demand[0], ~stood, "must hold a demand, because this run is flagged as no collapse")
        peaks = np.where(collapsed == 1, np.inf, peaks)
    if np.isnan(peaks).all():
        raise InputError(
            f"{table.path}: every row has a blank demand, in {', '.join(map(table.label, demand))}. "
            "Name another column with the option demand."
        )
    table.require(demand[0], (peaks != 0) | (levels == 0), "must be above 0, or blank for a collapse")
    table.require(level, (levels != 0) | (peaks == 0), "must be above 0")
    runs = Runs(levels, peaks, columns.records(levels), np.arange(len(table)), drift)
    return result_layouts.one_row_each(table, runs)


def _analyses(columns: Columns, runs: Runs, limit: float | None) -> Analyses:
    if runs.drift and limit is not None and limit >= 1:
        raise InputError(f"must be a drift ratio, such as 0.1 for 10%, got {limit:g}.", argument="limit")
    run = np.flatnonzero((runs.intensity != 0) | (runs.demand > 0))  # curves often start at the origin
    records = runs.records and [runs.records[index] for index in run]
    about = columns.about(runs.rows[run], records) if runs.rows is not None and run.size else {}
    peaks = np.where(np.isnan(runs.demand), np.inf, runs.demand)
    return Analyses(runs.intensity[run], peaks[run], records=records, limit=limit, **about)


def _counts(columns: Columns, levels: np.ndarray, total: int | None) -> StripeCounts:
    table, column, runs = columns.table, columns.find("collapses"), columns.find("totals")
    table.require_whole_rows()
    if (
        total is None
        and runs is None
        and column is not None
        and (stood := columns.find("survivors")) is not None
    ):
        table.require(stood, table.numbers(stood) >= 0, "must not be negative")
        return StripeCounts(levels, table.numbers(column), table.numbers(column) + table.numbers(stood))
    if total is None and runs is None:
        if column not in table.matching(FLAG) or (collapsed := columns.collapsed()) is None:
            raise columns.asking("give the number of runs in each stripe with the option totals")
        table.require(column or 0, ~np.isnan(collapsed), "must be yes or no")
        levels, stripe = np.unique(levels, return_inverse=True)
        return StripeCounts(levels, np.bincount(stripe, collapsed), np.bincount(stripe))
    totals = np.full(len(table), total) if runs is None else table.numbers(runs)
    if runs is not None and total is not None:
        table.require(runs, totals == total, f"is not {total}, so leave out the option totals")
    if column is not None and table.units[column] != PERCENT:
        counts = table.numbers(column)
    elif (column := table.find(_FRACTION) if column is None else column) is not None:
        shares = table.numbers(column) * metadata.size_of_unit(table, column, "ratio")
        counts = np.round(shares * totals)
        rounded = np.abs(counts - shares * totals) <= 0.0101 * totals
        table.require(column, rounded, "is not a whole number of collapses out of the stripe's runs")
    else:
        raise columns.asking("name the column of the counts with the option collapses or building")
    possible = (counts >= 0) & (counts <= totals) & (counts % 1 == 0)
    table.require(column, possible, "must give a whole number of collapses, up to that of the runs")
    return StripeCounts(levels, counts, totals)


def _capacities(columns: Columns, column: int, units: Units) -> Capacities:
    table = columns.table
    table.require_whole_rows()
    table.require(
        column,
        np.isfinite(table[column]) & (table[column] > 0),
        "must be above 0. For a record that never collapsed, give the highest intensity that it survived, "
        "and 1 in a column 'censored'",
    )
    censored = None
    if (flag := table.find("(is)?censored")) is not None:
        censored = flags(table, flag) == 1
    elif (collapsed := columns.collapsed()) is not None:
        censored = collapsed != 1
    records = metadata.labels(table, columns.find("record"))
    if records and (repeats := len(records) - len(set(records))):
        warn(
            f"{table.path}: {repeats} rows repeat a record's name. Each counts as a capacity.", RepairWarning
        )
    about = columns.about(np.arange(len(table)), records)
    return Capacities(intensities(table, column, units[0]), censored=censored, records=records, **about)
