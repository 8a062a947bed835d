"""Figures of demand against intensity. Intensity runs up the page, as on an IDA curve."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from jaxseis._checks import instance
from jaxseis.demand import AbstractDemandModel, Analyses, CapacityPoints, IdaCurves, Stripes, VectorModel
from jaxseis.demand.model import percentile_curves
from jaxseis.errors import InputError
from jaxseis.plot.axes import COLOURS, legend, plain_log_ticks, prepared, styled

DRIFT = "Drift ratio"

_DOTS: dict[str, Any] = {"ls": "", "marker": "o", "ms": 3, "mew": 0, "alpha": 0.55, "color": COLOURS[0]}


def analyses(
    runs: Analyses, ax: Axes | None = None, *, measure: str = "Sa", unit: str = "g", demand: str = DRIFT
) -> Axes:
    """A dot for each run, as in a cloud. Collapses stand at the right edge."""
    instance("runs", runs, Analyses)
    return _scatter(prepared(ax, demand, f"{measure} ({unit})"), runs.intensity, runs.demand, runs.weights)


def stripes(
    data: Stripes, ax: Axes | None = None, *, measure: str = "Sa", unit: str = "g", demand: str = DRIFT
) -> Axes:
    """The runs of each stripe, with the number of its collapses at the right edge."""
    levels = np.broadcast_to(np.asarray(instance("data", data, Stripes).levels)[:, None], data.demand.shape)
    ax = _scatter(prepared(ax, demand, f"{measure} ({unit})"), levels, data.demand, data.weights)
    for level, count in zip(data.levels.tolist(), data.collapses.tolist(), strict=True):
        if count:
            ax.text(1.015, level, f"{count:g}", transform=ax.get_yaxis_transform(), va="center", size="small")
    return ax


def demand_model(
    model: AbstractDemandModel,
    ax: Axes | None = None,
    *,
    levels: ArrayLike | None = None,
    measure: str = "Sa",
    unit: str = "g",
    demand: str = DRIFT,
    **line: Any,
) -> Axes:
    """A model's median demand, and its 16th and 84th percentiles dashed. Each ends among the collapses.

    `levels` default to the range that was analysed. Other keywords style the lines.
    """
    span = instance("model", model, AbstractDemandModel).span
    if levels is None:
        if span is None:
            raise InputError("must be given, since this model has no range of its own.", argument="levels")
        levels = np.geomspace(float(span[0]), float(span[1]), 200)
    ax = prepared(ax, demand, f"{measure} ({unit})")
    _percentiles(ax, np.asarray(levels), percentile_curves(model, np.log(levels)), line)
    legend(ax, "lower right")
    return ax


def ida(
    curves: IdaCurves,
    capacities: CapacityPoints | None = None,
    ax: Axes | None = None,
    *,
    measure: str = "Sa",
    unit: str = "g",
    demand: str = DRIFT,
) -> Axes:
    """IDA curves with their percentile curves and any capacity points. A collapse runs flat to the edge."""
    ax, counts = prepared(ax, demand, f"{measure} ({unit})"), instance("curves", curves, IdaCurves).count
    intensity, peaks = np.asarray(curves.intensity), np.asarray(curves.demand)
    edge = 1.1 * np.quantile(curves.last_demand, 0.9)
    for row, (count, collapsed) in enumerate(zip(counts.tolist(), curves.collapsed.tolist(), strict=True)):
        x, y = peaks[row, :count], intensity[row, :count]
        x, y = (np.append(x, max(edge, x[-1])), np.append(y, y[-1])) if collapsed else (x, y)
        ax.plot(x, y, color="0.6", lw=0.6, label=None if row else "One record")
    levels = np.linspace(0.005, 1, 200) * intensity[np.arange(len(counts)), counts - 1].max()
    _percentiles(ax, levels, curves.percentiles(levels), {"color": COLOURS[0]})
    if capacities is not None:
        points = (
            np.asarray(x)[~np.asarray(capacities.censored)] for x in (capacities.demand, capacities.intensity)
        )
        ax.plot(*points, "o", color=COLOURS[1], ms=3.5, label="Capacity")
    ax.set(xlim=(0, edge), ylim=(0, None))
    legend(ax, "lower right")
    return ax


def vector_stripe(model: VectorModel, stripe: int, ax: Axes | None = None, *, demand: str = DRIFT) -> Axes:
    """The demands of one stripe, by its index, against the second variable. Collapses stand at the top."""
    data = instance("model", model, VectorModel).stripes
    if not -data.levels.size <= stripe < data.levels.size:
        raise InputError(f"must index one of {data.levels.size} stripes, got {stripe}.", argument="stripe")
    used = np.asarray(data.weights)[stripe] > 0
    values, peaks = (np.asarray(x)[stripe, used] for x in (data.variables[model.variable], data.demand))
    ax = prepared(ax, variable_label(model.variable), demand)
    ax.semilogy(values, np.ma.masked_invalid(peaks), **_DOTS | {"ms": 5, "label": "Runs"})
    if (fallen := values[np.isinf(peaks)]).size:
        _collapses(ax, fallen, np.ones_like(fallen), ax.get_xaxis_transform())
    if model.has_demand_fit[stripe]:
        span = np.array([values.min(), values.max()])
        intercept, slope = model.demand_fit.coefficients[stripe].tolist()
        ax.plot(span, np.exp(intercept + slope * span), color="black", label="Regression")
    plain_log_ticks(ax.yaxis)
    legend(ax)
    return ax


def variable_label(name: str) -> str:
    """A second variable's name on an axis."""
    known = {
        "epsilon": "ε (standard deviations)",
        "eta": "η",
        "indicator": "Indicator of spectral shape",
        "magnitude": "Magnitude",
        "r_rup": "Rupture distance (km)",
    }
    return known.get(name, name)


def _scatter(ax: Axes, intensity: ArrayLike, demand: ArrayLike, weights: ArrayLike) -> Axes:
    levels, peaks = (np.asarray(x)[np.asarray(weights) > 0] for x in (intensity, demand))
    ax.loglog(np.ma.masked_invalid(peaks), levels, **_DOTS, label="Runs", rasterized=levels.size > 3000)
    if (fallen := np.unique(levels[np.isinf(peaks)])).size:
        _collapses(ax, np.ones_like(fallen), fallen, ax.get_yaxis_transform())
    ax.set_ylim(levels.min() / 1.2, levels.max() * 1.2)
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    legend(ax, "lower right")
    return ax


def _collapses(ax: Axes, x: np.ndarray, y: np.ndarray, transform: Any) -> None:
    ax.plot(x, y, "x", color=COLOURS[1], ms=5, label="Collapse", transform=transform, clip_on=False)


def _percentiles(ax: Axes, levels: np.ndarray, curves: ArrayLike, line: dict[str, Any]) -> None:
    low, median, high = np.ma.masked_invalid(np.asarray(curves))
    (drawn,) = ax.plot(median, levels, **styled(line, label="Median", color="black", lw=1.8))
    dashed: dict[str, Any] = {"color": drawn.get_color(), "ls": "--", "lw": 1.1}
    ax.plot(low, levels, **dashed, label=None if "label" in line else "16th and 84th percentiles")
    ax.plot(high, levels, **dashed)
