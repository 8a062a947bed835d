"""Intensities, demands and flags as the cells of a table of results give them."""

import re
from collections.abc import Sequence

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io.numerals import MISSING, is_number
from jaxseis.io.table import Table
from jaxseis.io.units import PERCENT, Unit, folded, is_transformed, key, split_unit, unit_in_title

_PERIOD = r"(t1?)?[\d_p]*(s|sec)?"
INTENSITY = (
    "iml?s?|intensity(measure)?(level)?|imlevel|imvalue|stripesa|"
    rf"(target|scaled)?(p?sa|avgsa|saavg|sagm|spectralacc(el(eration)?)?)(level|target)?{_PERIOD}(5)?",
    "pg[av]",
    "(stripe)?level",
)
_DRIFT = "(max(imum)?|peak)?((inter)?store?y)?(drift(ratio|angle)?s?|[mp]?[is]{1,2}dr|mid|theta|θ)(max|peak)?"
DEMAND = (
    f"(max|peak)?(edps?|demand|response|dm)(max|peak|value)?|{_DRIFT}",
    f"(max|peak)?(roof|residual)?(store?y\\d+)?{_DRIFT}.*|rdr",
    "pfa|(max|peak)?(roof)?disp(lacement)?|ductility",
)
"""Patterns of a column's key, from the surest down."""

_COLLAPSE = (
    "c",
    "collapse",
    "collapsed",
    "diverged",
    "failed",
    "fail",
    "unstable",
    "notconverged",
    "nonconverged",
)
_YES = ("true", "yes", "y", "t", "x", "wahr", "vrai", "verdadero", "vero")
_NO = ("false", "no", "n", "f", "falsch", "faux", "falso")
_STOOD = ("ok", "converged", "success", "survived", "nocollapse", "noncollapse", "completed", "stable")
LARGEST_INTENSITY = 100.0  # g


def intensities(table: Table, column: int, given: Unit | None, *, blanks: bool = False) -> np.ndarray:
    """A column of intensities in g, or in cm/s if they are velocities."""
    values = table.numbers(column, blanks=blanks)
    table.require(column, ~(values < 0) & ~np.isinf(values), "must be finite, and not negative")
    unit = column_unit(table, [column], given, "intensity_units") or intensity_of_title(table)
    bracket = re.search(r"[(\[]\s*([^\d()\[\]][^()\[\]]*/[^()\[\]]*)[)\]]$", folded(table.names[column]))
    if unit is None and bracket:
        raise InputError(
            f"{table.path}: the unit {bracket[1]!r} is not known. Give the option intensity_units."
        )
    if unit is not None and unit.kind == "ratio" and unit.size != 1:
        raise InputError(f"{table.path}: the column {table.label(column)} is not in a unit of intensity.")
    if unit is None and "pgv" not in table.keys[column]:
        must = "is implausible in g. Name its unit with the option intensity_units"
        table.require(column, ~(values > LARGEST_INTENSITY), must)
    return values * (1.0 if unit is None else unit.size)


def intensity_of_title(table: Table) -> Unit | None:
    """The unit that the text above a table gives for its intensities."""
    found = unit_in_title(table.above, r"p?sa\b|im\b|intensit|spectral acc|ground motion")
    if found is None or found.kind not in ("acceleration", "velocity"):
        return None
    if found.size != 1:
        warn(f"{table.path}: the intensities were converted from the unit in its title.", RepairWarning)
    return found


def demands(table: Table, columns: Sequence[int], given: Unit | None, *, drift: bool) -> np.ndarray:
    """Demands `[row, column]` as ratios, or in m or g. A diverged one is infinite, and a blank is NaN."""
    words = dict.fromkeys(_COLLAPSE, np.inf)
    values = np.column_stack([table.numbers(column, blanks=True, words=words) for column in columns])
    values[np.abs(values) > 1e15] = np.inf
    for place in np.flatnonzero((values < 0).any(0)).tolist():
        must = "must not be negative. Give the size of the peak, or a blank for a collapse"
        table.require(columns[place], ~(values[:, place] < 0), must)
    usual = values[np.isfinite(values) & (values > 0)]
    if not usual.size:
        return values
    low, quartile, median = np.quantile(usual, [0.1, 0.25, 0.5], method="lower")
    unit = column_unit(table, columns, given, "demand_units")
    if unit is None and drift and unit_in_title(table.above, "drift|[mp]?[is]{1,2}dr") == PERCENT:
        unit = PERCENT
        warn(f"{table.path}: the drifts were read as percent, as its title says.", RepairWarning)
    where = f"{table.path}: the demands name no unit, and their median is {median:.3g}"
    if unit is None and drift and 0.05 < median <= 0.1:
        warn(f"{where}. They were read as a ratio. The option demand_units names the unit.", RepairWarning)
    if drift and given is None and unit == Unit("ratio", 1.0) and low > 0.1:
        raise InputError(f"{table.path} calls its drifts a ratio, but most are above 0.1. Are they percent?")
    if unit is None and median > 0.1:
        if drift and (median < 0.25 or low < 0.05):
            raise InputError(f"{where}. Say if they are a ratio or percent with the option demand_units.")
        unit, read = (PERCENT, "as percent") if drift else (None, "as they are, not as percent")
        warn(f"{where}. They were read {read}. The option demand_units names the unit.", RepairWarning)
    size = 1.0 if unit is None else unit.size
    # No story drifts by more than its height. Other demands have no such bound.
    bounded = unit == PERCENT or (drift and size == 1 and getattr(unit, "kind", "ratio") == "ratio")
    ceiling = 1 / size if bounded else max(100, 1e4 * quartile)
    if (diverged := np.isfinite(values) & (values >= ceiling)).any():
        note = f"{diverged.sum()} demands of {ceiling:.3g} or more were read as runs that diverged"
        warn(f"{table.path}: {note}.", RepairWarning)
    return np.where(diverged, np.inf, values * size)


def is_text(table: Table, column: int) -> bool:
    """Whether a column holds only remarks: words, and neither a number nor a word for a collapse."""
    cells = set(table.texts(column)) - {""}
    return bool(cells) and not any(is_number(x) or key(x) in _COLLAPSE or x.lower() in MISSING for x in cells)


def column_unit(table: Table, columns: Sequence[int], given: Unit | None, option: str) -> Unit | None:
    """The one unit of some columns, which the header and the option may not dispute."""
    for column in columns if given is None else ():
        if is_transformed(table.names[column]):
            raise InputError(
                f"{table.path}: the column {table.label(column)} has a factor or a logarithm. Give plain "
                f"values, or for a factor name their unit with the option {option}."
            )
    stated = {unit for column in columns if (unit := table.units[column]) and unit.kind != "time"}
    if len(stated) > 1:
        raise InputError(f"{table.path}: these columns must have one unit. {table.listed(columns)}")
    if given and stated - {given}:
        raise InputError(f"{table.path} states other units, so leave out the option {option}.")
    return next(iter(stated), given)


def flags(table: Table, column: int, *, inverted: bool = False) -> np.ndarray:
    """A column of yes and no, as 1, 0 and NaN for blanks. Words for an outcome give 1 for a collapse."""
    words = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
    words |= dict.fromkeys(_COLLAPSE, float(not inverted)) | dict.fromkeys(_STOOD, float(inverted))
    values = table.numbers(column, blanks=True, words=words)
    table.require(column, np.isin(values, (0, 1)) | np.isnan(values), "must be yes or no, or 1 or 0")
    return 1 - values if inverted else values


def is_outcome(table: Table, column: int) -> bool:
    """Whether a column says in words which runs collapsed, whatever its name."""
    cells = table.grid.cells[:, column]
    if is_number(cells[0]) or len(words := set(cells.tolist())) > 20:
        return False
    words = set(map(key, words)) - {""}
    return bool(words & set(_COLLAPSE[1:])) and words <= {*_COLLAPSE, *_STOOD}


def is_drift(text: str) -> bool:
    """Whether a name or a title speaks of drift."""
    return bool(re.search(r"drift|(?<![a-z])[mp]?[is]{1,2}dr|theta|θ", split_unit(text)[0]))
