"""Hazard curves from OpenQuake, the USGS and plain tables."""

import re
from pathlib import Path

import numpy as np

from jaxseis._checks import choice, real, warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.hazard import HazardCurve
from jaxseis.io import hazard_files
from jaxseis.io.decoding import FilePath, as_path, is_json, load, naming, parse_json
from jaxseis.io.grid import parse_grid
from jaxseis.io.numerals import NUMBER, to_float
from jaxseis.io.result_cells import INTENSITY, column_unit, intensity_of_title, is_text
from jaxseis.io.table import Column, Table, as_table
from jaxseis.io.units import PERCENT, Unit, folded, is_transformed, key, split_unit, unit_option

_LEVEL = "|".join((*INTENSITY, "groundmotion|gm|acc(el(eration)?)?|x"))
_KINDS = {
    "rate": r"(?!.*prob).*(rate|freq|lambda|λ).*|m?a[fr]e|maf|(per|1)y(ea)?r|nu",
    "probability": r".*prob.*|a?poes?(\d.*|in.*)?|aep|ape|pe|p|p(e|exc[a-z]*)?(in)?\d+y(ea)?r?s?|pexc[a-z]*"
    r"|pe\d+|exceedance(in)?\d+y(ea)?r?s?",
    "return_period": r".*returnperiod.*|(rp|tr|mrp|arp)(y(ea)?rs?)?",
}
_SITE = "lon(gitude)?|lat(itude)?"


def read_hazard_curve(
    path: FilePath,
    site: int | str = 0,
    *,
    measure: str | float | None = None,
    kind: str | None = None,
    years: float | None = None,
    column: Column | None = None,
    units: str | None = None,
    sheet: str | None = None,
) -> HazardCurve:
    """A curve of annual rates, from OpenQuake's CSV, the USGS's CSV or JSON, or columns of levels and values.

    Two columns without a header are read as levels and annual rates, with a warning, unless they level off
    just under 1 as probabilities do.

    Args:
        path: The file.
        site: Of a file with a row for each site: its index from 0, or its name.
        measure: Of a file with several: a name such as "PGA" or "SA(1.0)", or a period. It is checked
            against a file that names its one measure.
        kind: What the values are, if the file does not say: "rate", "probability" or "return_period".
        years: Within which the probabilities hold, if the file does not say. It implies "probability".
        column: The name of the values' column, or its index from 0, if there are several.
        units: Of the levels, if the file does not give them. The default is g, or cm/s for PGV.
        sheet: Of a workbook that has several.
    """
    path, unit = as_path(path), unit_option("units", units, "acceleration", "velocity")
    if years is not None:
        real("years", years, above=0, ndim=0)
        kind = choice("kind, when years is given,", kind or "probability", ["probability"])
    kind = kind and choice("kind", kind, _KINDS)
    data = load(path)
    with naming(path):
        if is_json(data):
            return _from_reply(data, path, measure, site, kind)
        known = re.compile("|".join((_SITE, _LEVEL, *_KINDS.values())))
        table = as_table(parse_grid(data, path, sheet), known.fullmatch)
        if named := hazard_files.settings(table).get("imt"):
            hazard_files.chosen_measure([named], measure, path)
        if table.matching("mag|magnitude|dist|eps|periods?|t") or any("~" in name for name in table.names):
            raise InputError(f"{path} holds a disaggregation or a spectrum, not a hazard curve.")
        if across := _level_names(table, measure):
            row, kind = _chosen_row(table, site, measure, kind)
            return _from_row(row, across, kind, years, unit)
        _only_site(path, site)
        return _from_columns(_one_curve(table, measure), column, measure, kind, years, unit)


def _only_site(path: Path, site: int | str) -> None:
    if site not in (0, "0"):
        raise InputError(f"{path} holds one site, so leave out the option site.")


def _from_reply(
    data: bytes, path: Path, measure: str | float | None, site: int | str, kind: str | None
) -> HazardCurve:
    _only_site(path, site)
    if kind not in (None, "rate"):
        raise InputError(f"{path} holds annual rates, so leave out the options kind and years.")
    with hazard_files.expecting(path, "a reply of the USGS hazard-curve service"):
        about, total = hazard_files.usgs_reply(parse_json(data, path), path, "hazardCurves", measure)
        if "values" in total:
            levels, rates = total["values"]["xs"], total["values"]["ys"]
        else:
            levels = about["xvals" if "yvals" in total else "xvalues"]
            rates = total["yvals" if "yvals" in total else "yvalues"]
        return HazardCurve(np.array(levels, dtype=float), np.array(rates, dtype=float))


def _one_curve(table: Table, measure: str | float | None) -> Table:
    """The rows of one measure's mean curve, if a long table lists several."""
    if (column := table.find("measure|imt")) is not None:
        table = hazard_files.rows_of_measure(table, column, measure)
    if (column := table.find("curve|stat")) is not None and "mean" in table.texts(column):
        table = table.rows(table.grid.cells[:, column] == "mean")
    return table


def _level_names(table: Table, measure: str | float | None) -> dict[int, float]:
    """The columns that are named by a level, in a table with a row for each site."""
    found = (
        re.fullmatch(rf"(?:poe[-_ ]|(pg[av]|sa\(.*\))-)?({NUMBER})", folded(name)) for name in table.names
    )
    matches = {column: match for column, match in enumerate(found) if match}
    labelled = len(matches) == len(table.names) - 1 > 2 and 0 not in matches and is_text(table, 0)
    if not matches or not (labelled or table.matching(f"{_SITE}|poe\\d+")):
        return {}
    if measures := [match[1].upper() for match in matches.values() if match[1]]:  # OpenQuake 2's PGA-0.1
        wanted = hazard_files.chosen_measure(measures, measure, table.path).lower()
        matches = {column: match for column, match in matches.items() if match[1] == wanted}
    levels = {column: to_float(match[2]) for column, match in matches.items()}
    # Levels lie side by side, so a name among them that is no level has been damaged.
    start = min(levels)
    if start > 1 and not measures and start - 2 in table.matching(f"{_SITE}|depth"):
        start -= not re.fullmatch(
            f"{_SITE}|depth|elev.*|name|.*site.*|vs30|z1p?0|z2p?5", table.keys[start - 1]
        )
    for column in sorted(set(range(start, max(levels))) - levels.keys()):
        raise InputError(
            f"{table.path}: the column {table.label(column)} lies among the levels, but names none."
        )
    return levels


def _chosen_row(
    table: Table, site: int | str, measure: str | float | None, kind: str | None
) -> tuple[Table, str | None]:
    """One row and the kind of its values. Its label may name a site, a measure or that kind."""
    labels = table.texts(0) if is_text(table, 0) else [""]
    if None not in map(hazard_files.period_of, labels):
        table = hazard_files.rows_of_measure(table, 0, measure)
    stated = next((name for name, pattern in _KINDS.items() if re.fullmatch(pattern, key(labels[0]))), None)
    if stated and not table.matching(_SITE):
        if len(table) > 1 or kind not in (None, stated):
            raise InputError(f"{table.path} labels its rows by kind, so keep one, without the option kind.")
        kind = stated
    return hazard_files.site_row(table, site), kind


def _from_row(
    row: Table, levels: dict[int, float], kind: str | None, years: float | None, unit: Unit | None
) -> HazardCurve:
    marked = "investigation_time" in hazard_files.settings(row) or row.matching(r"(poe|pg[av]|sa)\d+")
    if marked and kind not in (None, "probability"):
        raise InputError(f"{row.path} holds probabilities, so leave out the option kind.")
    # OpenQuake gives a site's depth. The USGS, whose values are rates, gives its name.
    kind = kind or ("probability" if marked or "depth" in row.keys else None)
    kind = kind or ("rate" if "name" in row.keys else _assumed_kind(row, min(levels)))
    values = np.concatenate([_values(row, column, kind) for column in levels])
    years = hazard_files.investigation_time(row, years) if kind == "probability" else None
    unit = column_unit(row, [0], unit, "units") if re.fullmatch(_LEVEL, row.keys[0]) else unit
    return _curve(np.array(list(levels.values())) * (unit.size if unit else 1.0), values, kind, years)


def _from_columns(
    table: Table,
    column: Column | None,
    measure: str | float | None,
    kind: str | None,
    years: float | None,
    unit: Unit | None,
) -> HazardCurve:
    if len(table.names) < 2 or len(table) < 2:
        raise InputError(f"{table.path} needs a column of levels and one of rates, in two rows or more.")
    level = _level_column(table, measure)
    values = _value_column(table, level, measure, kind) if column is None else table.index(column)
    unit = column_unit(table, [level], unit, "units") or intensity_of_title(table)
    if is_transformed(table.names[values]):
        raise InputError(f"{table.path}: the column {table.label(values)} has a factor or a logarithm.")
    levels = table.numbers(level) * (unit.size if unit else 1.0)
    if unit is None and np.median(levels) > 10 and "pgv" not in f"{table.keys[level]} {measure}".lower():
        note = f"its levels name no unit, and at up to {levels.max():g} are implausible in g"
        warn(f"{table.path}: {note}. The option units names it.", RepairWarning)
    table.require(level, levels >= 0, "must not be negative")
    # Falling levels are in order if their column is named. Otherwise the columns may be swapped.
    direction = -1 if levels[0] > levels[-1] and table.matching(_LEVEL) else 1
    table.require(
        level, np.append(True, direction * np.diff(levels) > 0), "breaks the rising order of the levels"
    )

    stated, title = _stated_kind(table, values)
    window = re.search(r"(\d+(?:\.\d+)?)[ _-]*(?:y(ea)?rs?|y)(?![a-z])", title)
    if stated == "rate" and window and float(window[1]) != 1:
        raise InputError(f"{table.path} names its values {title!r:.80}. Give annual rates, or probabilities.")
    if kind and stated and kind != stated:
        raise InputError(
            f"{table.path} names its values {title!r:.80}, so leave out the options kind and years."
        )
    kind = kind or stated or _assumed_kind(table, values)
    if kind == "probability":
        own = float(window[1]) if window else 1.0 if re.search("annual|^aep|^apo?e", title) else None
        if own and years and own != years:
            raise InputError(
                f"{table.path} states probabilities in {own:g} years, so leave out the option years."
            )
        years = hazard_files.investigation_time(table, years or own)
    return _curve(levels, _values(table, values, kind), kind, years)


def _measure_names(table: Table, measure: str | float | None) -> dict[str, int]:
    """The columns named by a measure. A bare 0.84 may be a fractile, unless a measure is asked for."""
    return {
        name: index
        for index, (name, unit) in enumerate(map(split_unit, table.names))
        if hazard_files.period_of(name) is not None
        and unit != PERCENT
        and (measure is not None or unit is not None or not re.fullmatch(NUMBER, name))
    }


def _level_column(table: Table, measure: str | float | None) -> int:
    """The column of levels. Beside one of rates or return periods, each measure may have its own."""
    measures = _measure_names(table, measure)
    if measures and table.matching("|".join(_KINDS.values())):
        return measures[hazard_files.chosen_measure(list(measures), measure, table.path)]
    return next(iter(table.matching(_LEVEL)), 0)


def _value_column(table: Table, level: int, measure: str | float | None, kind: str | None) -> int:
    measures = {name: index for name, index in _measure_names(table, measure).items() if index != level}
    if measures and not table.matching("|".join(_KINDS.values())):
        return measures[hazard_files.chosen_measure(list(measures), measure, table.path)]
    patterns = (*([_KINDS[kind]] if kind else _KINDS.values()), "mean|total", ".*")
    found = next(filter(None, ([i for i in table.matching(pattern) if i != level] for pattern in patterns)))
    if len(found) > 1:
        raise InputError(
            f"{table.path} holds several curves. {table.listed(found)} Choose one with the option column."
        )
    return found[0]


def _stated_kind(table: Table, column: int) -> tuple[str | None, str]:
    """What the column's name says, or else the line above it, and the text that says it."""
    name, above = table.names[column], table.above.rpartition("\n")[2]
    for text in (name, above):
        for kind, pattern in _KINDS.items():
            # A title that quotes a return period, or the rate of a fault, does not describe a named column.
            if re.fullmatch(pattern, key(text)) and (text == name or not name or kind == "probability"):
                return kind, folded(f"{text} {above}" if kind == "probability" else text)
    return None, folded(name or above)


def _assumed_kind(table: Table, column: int) -> str:
    largest = table.numbers(column).max()
    remedy = "Give the option kind as rate, or for probabilities the option years"
    if 0.9 < largest <= 1:
        line = table.grid.lines[np.argmax(table.numbers(column))]
        raise InputError(
            f"{table.path}, line {line}: values that reach {largest:.6g} look like probabilities, but the "
            f"file does not say what they are. {remedy}."
        )
    warn(
        f"{table.path} does not say what its values are, so they were read as annual rates. {remedy}.",
        RepairWarning,
    )
    return "rate"


def _values(table: Table, column: int, kind: str) -> np.ndarray:
    values = table.numbers(column) * (PERCENT.size if table.units[column] == PERCENT else 1.0)
    holds, must = {
        "rate": (values >= 0, "must not be negative"),
        "probability": ((values >= 0) & (values <= 1), "must be a probability, from 0 to 1"),
        "return_period": (values > 0, "must be above 0"),
    }[kind]
    table.require(column, holds, must)
    return values


def _curve(levels: np.ndarray, values: np.ndarray, kind: str, years: float | None) -> HazardCurve:
    levels, values = np.sort(levels), values[np.argsort(levels)]
    if years is not None:
        return HazardCurve.from_probabilities(levels, values, years)
    return HazardCurve(levels, 1 / values if kind == "return_period" else values)
