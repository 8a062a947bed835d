"""Figures of hazard."""

import itertools
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from jaxseis.errors import InputError
from jaxseis.hazard import BinnedDisaggregation, HazardCurve
from jaxseis.plot.axes import legend, plain_log_ticks, prepared

_LARGEST_CIRCLE = 38.0
"""Diameter in points."""


def hazard_curve(
    curve: HazardCurve, ax: Axes | None = None, *, measure: str = "Sa", unit: str = "g", **line: Any
) -> Axes:
    """Rates against levels on logarithmic axes, one line for each curve. Other keywords style the lines."""
    ax = prepared(ax, f"{measure} ({unit})", "Annual rate of exceedance (1/yr)")
    rates = np.asarray(curve.rates).reshape(-1, curve.levels.size)
    ax.loglog(curve.levels, np.ma.masked_equal(rates, 0).T, **line)
    ax.margins(x=0)
    plain_log_ticks(ax.xaxis)
    legend(ax, "lower left")
    return ax


def spectrum(periods: ArrayLike, sa: ArrayLike, ax: Axes | None = None, **line: Any) -> Axes:
    """`sa[..., period]` in g against periods in s. Other keywords style the lines."""
    ax = prepared(ax, "Period (s)", "Sa (g)")
    line.setdefault("marker", ".")
    ax.plot(periods, np.reshape(sa, (-1, np.size(periods))).T, **line)
    ax.set_xlim(left=0, auto=None)
    ax.set_ylim(bottom=0, auto=None)
    legend(ax)
    return ax


def disaggregation(bins: BinnedDisaggregation, ax: Axes | None = None) -> Axes:
    """A circle for each bin of magnitude and distance, with its share as its area, sliced by epsilon."""
    shares = np.asarray(bins.shares)
    if shares.ndim != 3:
        raise InputError(
            f"must hold one site and period, got shares of shape {shares.shape}.", argument="bins"
        )
    ax = prepared(ax, "Rupture distance (km)", "Magnitude")
    magnitudes, distances, totals = _middles(bins.magnitude), _middles(bins.r_rup), shares.sum(-1)
    colours = colormaps["viridis"](np.linspace(0, 0.95, shares.shape[-1]))
    shown = np.argwhere(totals > 1e-3 * totals.max())
    for i, j in shown:
        diameter = _LARGEST_CIRCLE * np.sqrt(totals[i, j] / totals.max())
        angles = 90 + 360 * np.append(0, np.cumsum(shares[i, j])) / totals[i, j]
        for (start, end), colour in zip(itertools.pairwise(angles), colours, strict=True):
            if end - start > 0.5:
                ax.scatter(
                    distances[j], magnitudes[i], diameter**2, color=colour, marker=_slice(start, end), lw=0
                )
    ax.text(1.02, 0.02, f"Largest circle:\n{totals.max():.0%} of the total", transform=ax.transAxes)
    ax.set_xlim(0, 1.1 * distances[shown[:, 1].max()] + distances[0])
    ax.set_ylim(magnitudes[0] - 0.3, magnitudes[-1] + 0.3)

    labels = (_range(low, high) for low, high in itertools.pairwise(bins.epsilon.tolist()))
    handles = [Patch(color=colour, label=label) for colour, label in zip(colours, labels, strict=True)]
    title = "Threshold ε" if bins.epsilon_kind == "threshold" else "ε of the motion"
    ax.legend(handles=handles[::-1], title=title, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _slice(start: float, end: float) -> Path:
    # The lone move makes every slice span the unit circle, so that matplotlib scales them alike.
    return Path.make_compound_path(Path.wedge(start, end), Path([(1.3, 1.3)], [Path.MOVETO]))


def _middles(edges: ArrayLike) -> np.ndarray:
    """The middle of each bin. An open one is drawn just beyond its finite edge."""
    edges = np.asarray(edges)
    finite = edges[np.isfinite(edges)]
    if not finite.size:
        raise InputError("must have a finite edge in magnitude and in distance to be drawn.", argument="bins")
    step = np.diff(finite).mean() if finite.size > 1 else 1.0
    closed = np.clip(edges, finite[0] - step, finite[-1] + step)
    return (closed[:-1] + closed[1:]) / 2


def _range(low: float, high: float) -> str:
    text = (
        f"below {high:g}"
        if low == -np.inf
        else f"above {low:g}"
        if high == np.inf
        else f"{low:g} to {high:g}"
    )
    return text.replace("-", "−")
