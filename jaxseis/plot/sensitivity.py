"""Figures of sensitivity."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike
from scipy.special import ndtr

from jaxseis._checks import instance
from jaxseis.errors import InputError
from jaxseis.plot.axes import COLOURS, legend, power_ticks, prepared, require_shape
from jaxseis.plot.shares import largest, share_axes, share_bars
from jaxseis.sensitivity import Derivatives, GlobalMeasures, Sample, Spread

_SINGLE = "describe a single result"


def tornado(
    labels: Sequence[str], effects: ArrayLike, ax: Axes | None = None, *, quantity: str = "the result"
) -> Axes:
    """Bars for a rise and a fall in each input. `effects` are the changes in ln(result) for a rise."""
    effects = np.asarray(effects, dtype=float)
    require_shape(
        "effects", effects.shape, (len(labels),), f"hold one number for each of {len(labels)} labels"
    )
    ax = prepared(ax, f"Factor on {quantity}", "")
    order, rows = np.argsort(np.abs(effects), kind="stable"), np.arange(len(labels))
    ax.barh(rows, effects[order], 0.65, color=COLOURS[1], label="Input raised")
    ax.barh(rows, -effects[order], 0.65, color=COLOURS[0], label="Input lowered")
    ax.axvline(0, color="black", lw=0.8)
    ax.set_yticks(rows, [labels[index] for index in order], parse_math=False)
    reach = max(np.abs(effects).max(initial=0), 0.01)
    factors = [f for f in MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]).tick_values(1, np.exp(reach)) if f > 1]
    ticks = {0.0: "1"} | {
        sign * np.log(f): f"{word}{f:g}" for f in factors for sign, word in ((1, "×"), (-1, "÷"))
    }
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xlim(-1.08 * reach, 1.08 * reach)
    ax.grid(axis="y", visible=False)
    ax.margins(y=0.02)
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax


def elasticities(
    found: Derivatives, ax: Axes | None = None, *, quantity: str = "the result", most: int = 12
) -> Axes:
    """A tornado of the `most` inputs with the largest elasticities, for a change of 10% in each."""
    values = np.asarray(instance("found", found, Derivatives).elasticities)
    require_shape("found", values.shape[:-1], (), _SINGLE)
    rows = largest(values, most)
    ax = tornado([found.names[row] for row in rows], values[rows] * np.log(1.1), ax, quantity=quantity)
    ax.set_xlabel(f"Factor on {quantity}, for a factor of 1.1 on the input", parse_math=False)
    return ax


def variance_shares(spread: Spread, ax: Axes | None = None, *, most: int = 12) -> Axes:
    """Bars for the `most` inputs with the largest shares of the variance."""
    shares = np.asarray(instance("spread", spread, Spread).shares)
    require_shape("spread", shares.shape[:-1], (), _SINGLE)
    return share_bars(ax, "Share of the variance", spread.names, shares, most)


def sobol_bounds(measures: GlobalMeasures, ax: Axes | None = None, *, most: int = 12) -> Axes:
    """The range in which each input's total Sobol index lies, and the index itself if it was estimated."""
    upper = np.asarray(instance("measures", measures, GlobalMeasures).upper_bounds)
    require_shape("measures", upper.shape[:-1], (), _SINGLE)
    rows = largest(upper, most)
    places, lower = np.arange(len(rows)), np.asarray(measures.lower_bounds)[rows]
    ax = share_axes(ax, "Total Sobol index (share of the variance)", [measures.names[row] for row in rows])
    ax.hlines(places, lower, upper[rows], color=COLOURS[0], lw=1.5)
    ax.plot(lower, places, ">", color=COLOURS[0], mfc="white", label="Lower bound")
    ax.plot(upper[rows], places, "<", color=COLOURS[0], label="Upper bound")
    if measures.total_indices is not None:
        ax.plot(np.asarray(measures.total_indices)[rows], places, "x", color=COLOURS[1], label="Sampled")
    legend(ax, "lower right")
    return ax


def spread(
    estimate: Spread | Sample, ax: Axes | None = None, *, quantity: str = "Result", **line: Any
) -> Axes:
    """The distribution of a result: counted for a `Sample`, and normal or lognormal for a `Spread`.

    Give the unit in `quantity`. Other keywords style the line.
    """
    if not isinstance(estimate, Spread | Sample):
        raise InputError(f"must be a Spread or a Sample, got {type(estimate).__name__}.", argument="estimate")
    require_shape("estimate", estimate.mean.shape, (), _SINGLE)
    ax = prepared(ax, quantity, "Probability of a lower value")
    if isinstance(estimate, Sample):
        values = np.sort(estimate.results)
        fractions = (np.arange(values.size) + 0.5) / values.size
    else:
        scores = np.linspace(-3.2, 3.2, 129)
        values, fractions = float(estimate.mean) + float(estimate.sigma) * scores, ndtr(scores)
    line.setdefault("label", "Monte Carlo" if isinstance(estimate, Sample) else "Taylor series")
    (ax.semilogx if estimate.log else ax.plot)(np.exp(values) if estimate.log else values, fractions, **line)
    if estimate.log:
        power_ticks(ax.xaxis)
    ax.set_ylim(0, 1)
    legend(ax, "upper left")
    return ax
