"""Figures of collapse capacity and fragility."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from jaxseis.collapse import EpsilonCapacity
from jaxseis.plot.axes import COLOURS, legend, plain_log_ticks, prepared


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
        last = np.ma.masked_where(levels > capacities[:, None], demands).max(axis=1)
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
) -> Axes:
    """The records' capacities in g against their epsilons, with the fitted line and its residual scatter."""
    ax = prepared(ax, f"ε of {measure} (standard deviations)", f"Collapse capacity, {measure} (g)")
    span = np.array([np.min(epsilons) - 0.2, np.max(epsilons) + 0.2])
    fitted = fit.at(span)
    ax.fill_between(span, fitted.at_epsilon(-1), fitted.at_epsilon(1), color=COLOURS[1], alpha=0.12, lw=0)
    ax.semilogy(epsilons, capacities, "o", color=COLOURS[0], ms=5, label="Records")
    ax.plot(span, fitted.median, color=COLOURS[1], label="Regression")
    ax.margins(x=0)
    plain_log_ticks(ax.yaxis, (1, 1.5, 2, 3, 5, 7))
    legend(ax, "upper left")
    return ax


def fragility(
    levels: ArrayLike,
    probabilities: ArrayLike,
    ax: Axes | None = None,
    *,
    capacities: ArrayLike | None = None,
    measure: str = "Sa",
    **line: Any,
) -> Axes:
    """Probability of collapse against intensity in g, with the counted fractions of any `capacities`."""
    ax = prepared(ax, f"{measure} (g)", "Probability of collapse")
    (curve,) = ax.plot(levels, probabilities, **line)
    if capacities is not None:
        counted = (np.arange(np.size(capacities)) + 0.5) / np.size(capacities)
        ax.plot(np.sort(capacities), counted, "o", color=curve.get_color(), ms=3.5, label="Records, counted")
    ax.set_ylim(0, 1.02)
    legend(ax, "lower right")
    return ax
