"""Figures of collapse capacity and fragility."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from jaxseis.collapse import Capacities, EpsilonCapacity, Fragility, StripeCounts
from jaxseis.plot.axes import COLOURS, legend, plain_log_ticks, prepared, require_shape, styled


def ida_curves(
    levels: ArrayLike,
    demands: ArrayLike,
    capacities: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    measure: str = "Sa",
    demand: str = "Peak ductility (displacement over yield displacement)",
) -> Axes:
    """Intensity in g against `demands[record, level]`. Each curve runs flat from its capacity, if given."""
    ax = prepared(ax, demand, f"{measure} (g)")
    demands = np.ma.masked_invalid(np.atleast_2d(demands))
    levels = np.broadcast_to(levels, demands.shape)
    lines = ax.plot(demands.T, levels.T, color=COLOURS[0], lw=0.8, alpha=0.55)
    lines[0].set_label("One record")
    edge = 1.08 * demands.max()
    if capacities is not None:
        capacities = np.atleast_1d(capacities)
        below = levels <= capacities[:, None]
        last = np.ma.masked_where(~below, demands).max(axis=1)
        highest = np.ma.masked_where(~below | demands.mask, levels).max(axis=1)
        ax.vlines(last, highest, capacities, color=COLOURS[0], lw=0.8, alpha=0.55, ls=":")
        ax.hlines(capacities, last, edge, color=COLOURS[0], lw=0.8, alpha=0.55)
        ax.plot(last, capacities, "o", color=COLOURS[1], ms=3.5, label="First collapse")
    ax.set_xlim(0, edge)
    ax.set_ylim(bottom=0)
    legend(ax, "upper left")
    return ax


def capacity_against_epsilon(
    epsilons: ArrayLike,
    capacities: ArrayLike,
    fit: EpsilonCapacity,
    ax: Axes | None = None,
    *,
    measure: str = "Sa",
    unit: str = "g",
    variable: str | None = None,
) -> Axes:
    """The records' capacities against their epsilons, with the fitted line and its residual scatter.

    `variable` labels the axis for a regression on anything else.
    """
    across = variable or f"ε of {measure} (standard deviations)"
    ax = prepared(ax, across, f"Collapse capacity, {measure} ({unit})")
    span = np.array([np.min(epsilons) - 0.2, np.max(epsilons) + 0.2])
    fitted = fit.at(span)
    ax.fill_between(span, fitted.at_epsilon(-1), fitted.at_epsilon(1), color=COLOURS[1], alpha=0.12, lw=0)
    ax.semilogy(epsilons, capacities, "o", color=COLOURS[0], ms=5, label="Records")
    ax.plot(span, fitted.median, color=COLOURS[1], label="Regression")
    ax.margins(x=0)
    plain_log_ticks(ax.yaxis)
    legend(ax, "upper left")
    return ax


def fragility(
    levels: ArrayLike,
    probabilities: ArrayLike,
    ax: Axes | None = None,
    *,
    capacities: ArrayLike | None = None,
    measure: str = "Sa",
    unit: str = "g",
    **line: Any,
) -> Axes:
    """Probability of collapse against intensity, with the counted fractions of any `capacities`."""
    ax = prepared(ax, f"{measure} ({unit})", "Probability of collapse")
    (curve,) = ax.plot(levels, probabilities, **line)
    if capacities is not None:
        counted = (np.arange(np.size(capacities)) + 0.5) / np.size(capacities)
        ax.plot(np.sort(capacities), counted, "o", color=curve.get_color(), ms=3.5, label="Records, counted")
    ax.set_ylim(0, 1.02)
    legend(ax, "lower right")
    return ax


def fitted_fragility(
    fit: Fragility,
    data: StripeCounts | Capacities | None = None,
    ax: Axes | None = None,
    *,
    confidence: float = 0.95,
    measure: str = "Sa",
    unit: str = "g",
    **line: Any,
) -> Axes:
    """A fragility in its confidence band, with the fractions of collapses that it was fitted to."""
    require_shape("fit", fit.shape, (), "be a single fragility")
    observed = np.empty((2, 0)) if data is None else _observed(data)
    top = float(fit.median) * min(np.exp(2.5 * float(fit.sigma)), 5.0)
    levels = np.linspace(1e-3, 1, 200) * max(1.2 * top, 1.05 * observed[0].max(initial=0))
    ax = fragility(levels, fit.cdf(levels), ax, measure=measure, unit=unit, **styled(line, label="Fit"))
    colour = ax.lines[-1].get_color()
    ax.fill_between(levels, *fit.probability_interval(levels, confidence), color=colour, alpha=0.15, lw=0)
    if data is not None:
        ax.plot(*observed, "o", color=colour, ms=4, label="Observed", clip_on=False)
    ax.set_xlim(0, levels[-1])
    legend(ax, "lower right")
    return ax


def _observed(data: StripeCounts | Capacities) -> np.ndarray:
    """Levels and fractions of collapses. For capacities, the middle of each step of Kaplan and Meier's."""
    if isinstance(data, StripeCounts):
        levels, collapses, totals = (np.asarray(x) for x in (data.levels, data.collapses, data.totals))
        return np.stack([levels[totals > 0], collapses[totals > 0] / totals[totals > 0]])
    order = np.lexsort((data.censored, data.values))
    levels, fell = np.asarray(data.values)[order], np.asarray(data.censored)[order] == 0
    standing = np.append(1, np.cumprod(1 - fell / np.arange(len(order), 0, -1)))
    return np.stack([levels, 1 - (standing[:-1] + standing[1:]) / 2])[:, fell]
