"""Disaggregations from OpenQuake, the USGS and plain tables."""

import re

import numpy as np
from scipy.special import ndtr

from jaxseis._checks import choice, real, warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.hazard import BinnedDisaggregation
from jaxseis.io import hazard_files, usgs_bins
from jaxseis.io.binning import Target, binned, edges_around
from jaxseis.io.decoding import FilePath, as_path, data_text, is_json, load, naming, parse_json
from jaxseis.io.grid import parse_grid, text_grid
from jaxseis.io.numerals import NUMBER, to_float
from jaxseis.io.table import Column, Table, as_table
from jaxseis.io.workbook import is_workbook

_AXES = ("mag|magnitude|mw?", "dist|distance|r|rrup|rjb", "eps|epsilon|ε|(eps|epsilon|ε)(0|star)")
_SHARE = "(percent)?contribution|share|fraction|percent|weight"
_PROBABILITY = (r"mean", r"rlz\d+", "poe")
_OPEN = np.array([-np.inf, np.inf])


def read_disaggregations(
    path: FilePath,
    *,
    measure: str | float | None = None,
    epsilon_kind: str | None = None,
    years: float | None = None,
    column: Column | None = None,
) -> list[BinnedDisaggregation]:
    """Every level's disaggregation in a file, from the lowest level up. See `read_disaggregation`."""
    return [target.bins for target in _targets(path, measure, epsilon_kind, years, column)]


def read_disaggregation(
    path: FilePath,
    *,
    measure: str | float | None = None,
    return_period: float | None = None,
    epsilon_kind: str | None = None,
    years: float | None = None,
    column: Column | None = None,
) -> BinnedDisaggregation:
    """Shares of the hazard given exceedance, from OpenQuake's CSV, the USGS's files, or a plain table.

    A plain table has a row for each bin, with its `magnitude`, `distance`, `contribution` and perhaps
    `epsilon`. The result's `rate` is that of the bins together. It differs from the one that was asked for,
    because these programs interpolate the level.

    Args:
        path: The file. The USGS's are a JSON reply, the web page's text report, or nshmp-haz's `data.csv`
            and `summary.txt`, of which either will do if both are there.
        measure: Of a file with several: a name such as "PGA" or "SA(1.0)", or a period.
        return_period: Of a file with several levels: that of the wanted one, in years, within 5%.
        epsilon_kind: "motion" or "threshold". A plain table needs it. OpenQuake's bins hold the motion's
            own epsilon unless it ran with `epsilon_star`, which is recognised where the bins show it.
        years: Within which OpenQuake's probabilities hold, if its first line has been removed.
        column: The name of the values' column, or its index from 0, if there are several.
    """
    targets = _targets(path, measure, epsilon_kind, years, column)
    rates = np.array([target.rate or np.nan for target in targets])
    if return_period is None and len(targets) == 1:
        return targets[0].bins
    if return_period is not None:
        misses = np.abs(np.log(rates * float(real("return_period", return_period, above=0, ndim=0))))
        if (misses < 0.05).any() or (len(targets) == 1 and np.isnan(rates[0])):
            return targets[int(np.argmin(np.nan_to_num(misses, nan=np.inf)))].bins
    listed = ", ".join(f"{1 / rate:.0f}" for rate in rates[:12])
    raise InputError(
        f"{path} has the return periods {listed} years. Choose one with the option return_period."
    )


def _targets(
    path: FilePath, measure: str | float | None, kind: str | None, years: float | None, column: Column | None
) -> list[Target]:
    path, kind = as_path(path), kind and choice("epsilon_kind", kind, ("motion", "threshold"))
    data = load(path)
    with naming(path):
        if is_json(data):
            with hazard_files.expecting(path, "a reply of the USGS disaggregation service"):
                return _of_usgs(usgs_bins.from_reply(parse_json(data, path), path, measure), kind)
        text = "" if is_workbook(data) else data_text(data, path)
        if "aggregation of Seismic Hazard at One Period" in text[:500]:
            return _of_usgs(usgs_bins.from_report(text, path, measure), kind)
        if re.search(r"(?m)^D(e|is)aggregation targets:", text[:2000]):
            return _targets(usgs_bins.bins_beside(path), measure, kind, years, column)
        grid = text_grid(text, path) if text else parse_grid(data, path)
        table = as_table(grid, re.compile("|".join((*_AXES, _SHARE, "iml|imt|poe"))).fullmatch)
        if len(table.matching(usgs_bins.EPSILON_COLUMN)) > 1:
            return _of_usgs(usgs_bins.from_table(table, measure), kind)
        return _from_rows(table, measure, kind, years, column)


def _of_usgs(target: Target, kind: str | None) -> list[Target]:
    if kind == "motion":
        raise InputError(
            "The bins of the USGS hold the threshold epsilon, so leave out the option epsilon_kind."
        )
    return [target]


def _from_rows(
    table: Table, measure: str | float | None, kind: str | None, years: float | None, column: Column | None
) -> list[Target]:
    if None in (table.find(_AXES[0]), table.find(_AXES[1])):
        raise InputError(f"{table.path} is not a disaggregation by magnitude and distance. {table.listed()}")
    if "imt" in table.keys:
        table = hazard_files.rows_of_measure(table, table.index("imt"), measure)
    elif named := hazard_files.settings(table).get("imt"):
        hazard_files.chosen_measure([named], measure, table.path)
    found = [table.index(column)] if column is not None else []
    found = found or next(filter(None, map(table.matching, (*_PROBABILITY, _SHARE))), [])
    if len(found) != 1:
        raise InputError(
            f"{table.path}: name the column of the bins' values with the option column. {table.listed()}"
        )
    if "iml" in table.keys and table.keys[found[0]] == "poe":
        raise InputError(
            f"{table.path} lacks the bins' values: beside iml, poe is the target. {table.listed()}"
        )
    levels = [name for name in ("iml", "poe") if name in table.keys and table.index(name) != found[0]]
    if not levels:
        return [_one_level(table, found[0], kind, years)]
    ranks = np.column_stack([table.numbers(name) * (1 if name == "iml" else -1) for name in levels])
    distinct, group = np.unique(ranks, axis=0, return_inverse=True)
    if len(distinct) > 100:
        raise InputError(f"{table.path} has {len(distinct)} different levels. Is a column misnamed?")
    return [_one_level(table.rows(group.ravel() == i), found[0], kind, years) for i in range(len(distinct))]


def _one_level(table: Table, column: int, kind: str | None, years: float | None) -> Target:
    def constant(name: str) -> float | None:
        is_column = name in table.keys and table.index(name) != column
        return float(table.numbers(name)[0]) if is_column else hazard_files.setting(table, name)

    weights, settings = table.numbers(column), hazard_files.settings(table)
    table.require(column, weights >= 0, "must not be negative")
    axes = [table.find(pattern) for pattern in _AXES]
    values = [np.zeros(len(table)) if axis is None else table.numbers(axis) for axis in axes]
    table.require(axes[1] or 0, values[1] >= 0, "must not be negative")
    edges = [
        _edges(settings, "mag", values[0], width=0.5),
        _edges(settings, "dist", values[1], width=10.0, start=0.0),
        _OPEN if axes[2] is None else _edges(settings, "eps", values[2], width=1.0),
    ]
    rate = asked = None
    if re.fullmatch("|".join(_PROBABILITY), table.keys[column]) or "investigation_time" in settings:
        years = hazard_files.investigation_time(table, years)
        table.require(column, weights < 1, "must be a probability below 1")
        kind = kind or _openquake_kind(table, weights, values, edges[2])
        weights, target = -np.log1p(-weights) / years, constant("poe")
        rate = weights.sum()
        asked = -np.log1p(-target) / years if target and 0 < target < 1 else rate
        if not asked / 1.5 <= rate <= asked * 1.5:
            note = f"its bins add up to {rate:.3g} a year, but its target is {asked:.3g}. Are rows missing?"
            warn(f"{table.path}: {note}", RepairWarning)
    elif min(abs(weights.sum() - 1), abs(weights.sum() / 100 - 1)) > 0.02:
        raise InputError(
            f"{table.path}: its shares add up to {weights.sum():.4g}, which is neither 1 nor 100."
        )
    if kind is None and axes[2] is not None:
        raise InputError(
            f"{table.path}: say which epsilon it holds, motion or threshold, with the option epsilon_kind."
        )
    # OpenQuake binned by r_jb until 2018, when its first line did not yet name the program.
    oldest = "investigation_time" in settings and not settings.keys() & {"generated_by", "dist_bin_edges"}
    bins = binned(
        weights,
        values,
        edges,
        table.path,
        None if "mag_bin_edges" in settings else values[:2],
        level=constant("iml"),
        rate=rate,
        given="exceedance",
        epsilon_kind="motion" if axes[2] is None else kind,
        distance_kind="r_jb" if oldest or "rjb" in table.keys else "r_rup",
    )
    return Target(bins, asked)


def _edges(settings: dict[str, str], axis: str, centres: np.ndarray, **spacing: float) -> np.ndarray:
    text = settings.get(f"{axis}_bin_edges")
    if text is None:
        return edges_around(centres, **spacing)
    edges = np.array(list(map(to_float, re.findall(NUMBER, text.replace(",", " ")))))
    if len(edges) < 2 or np.diff(edges).min() <= 0:
        raise InputError(f"the {axis}_bin_edges in its first line must rise.")
    return edges


def _openquake_kind(table: Table, weights: np.ndarray, values: list[np.ndarray], edges: np.ndarray) -> str:
    """Tell the kind by the shape of the shares.

    By default a rupture's share is spread over the normal density above its threshold. So no bin can hold
    more, for its normal probability, than the last bin does.
    """
    group = np.unique(np.column_stack(values[:2]), axis=0, return_inverse=True)[1].ravel()
    place = np.clip(np.searchsorted(edges, values[2], side="right") - 1, 0, len(edges) - 2)
    mass = np.maximum(ndtr(-edges[:-1]) - ndtr(-edges[1:]), 1e-300)
    least = weights / mass[place] * mass[-1]
    last = np.bincount(group, weights * (place == len(mass) - 1))[group]
    if not np.any((last < 0.5 * least) & (least > 1e-7)):  # below that, the probabilities are rounding
        return "motion"
    note = "its shares are shaped as with epsilon_star, so they were read as the threshold epsilon"
    warn(f"{table.path}: {note}. The option epsilon_kind says which it is.", RepairWarning)
    return "threshold"
