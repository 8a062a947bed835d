"""Figures of hazard."""

import itertools
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.path import Path
from numpy.typing import ArrayLike

from jaxseis._checks import instance, real
from jaxseis.errors import InputError
from jaxseis.hazard import BinnedDisaggregation, BranchCurves, Disaggregation, HazardCurve
from jaxseis.plot.axes import COLOURS, legend, plain_log_ticks, prepared, require_shape
from jaxseis.plot.shares import share_bars
from jaxseis.stats import Lognormal

_DISTANCES = {"r_rup": "Rupture", "r_jb": "Joyner-Boore"}
_LARGEST_CIRCLE = 38.0
"""Diameter in points."""


def hazard_curve(
    curve: HazardCurve, ax: Axes | None = None, *, measure: str = "Sa", unit: str = "g", **line: Any
) -> Axes:
    """Rates against levels on logarithmic axes, one line for each curve. Other keywords style the lines."""
    rates = np.asarray(instance("curve", curve, HazardCurve).rates).reshape(-1, curve.levels.size)
    ax = prepared(ax, f"{measure} ({unit})", "Annual rate of exceedance (1/yr)")
    ax.loglog(curve.levels, np.ma.masked_equal(rates, 0).T, **line)
    ax.margins(x=0)
    plain_log_ticks(ax.xaxis)
    legend(ax, "lower left")
    return ax


def branch_curves(
    curves: BranchCurves,
    ax: Axes | None = None,
    *,
    fractions: tuple[float, ...] = (0.16, 0.84),
    measure: str = "Sa",
    unit: str = "g",
) -> Axes:
    """Every branch of a logic tree, with the mean and the fractile at each of `fractions`."""
    mean, names = instance("curves", curves, BranchCurves).mean, {"measure": measure, "unit": unit}
    require_shape("curves", mean.rates.shape[:-1], (), "describe one site and period")
    ax = hazard_curve(curves.branches, ax, **names, color="0.78", lw=0.8)
    for fraction, colour in zip(fractions, itertools.cycle(COLOURS[1:])):
        label = f"{fraction:.0%} fractile"
        hazard_curve(curves.fractile(fraction), ax, **names, color=colour, ls="--", label=label)
    return hazard_curve(mean, ax, **names, color=COLOURS[0], lw=2.2, label="Mean")


def attenuation(
    distances: ArrayLike,
    prediction: Lognormal,
    ax: Axes | None = None,
    *,
    band: bool = False,
    measure: str = "Sa",
    unit: str = "g",
    **line: Any,
) -> Axes:
    """A predictor's median `[..., distance]` against km, with a `band` of one sigma each way if asked.

    Other keywords style the lines.
    """
    distances = np.asarray(real("distances", distances, above=0, unit="km", ndim=1))
    shape = instance("prediction", prediction, Lognormal).shape
    require_shape("prediction", shape[-1:], distances.shape, f"end in an axis of {distances.size} distances")
    ax = prepared(ax, "Distance (km)", f"{measure} ({unit})")
    median, sigma = (
        np.broadcast_to(x, shape).reshape(-1, distances.size) for x in (prediction.median, prediction.sigma)
    )
    lines = ax.loglog(distances, median.T, **line)
    if band:
        for drawn, middle, factor in zip(lines, median, np.exp(sigma), strict=True):
            ax.fill_between(distances, middle / factor, middle * factor, fc=drawn.get_color(), alpha=0.12)
    ax.margins(x=0.01)
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    legend(ax, "lower left")
    return ax


def spectrum(periods: ArrayLike, sa: ArrayLike, ax: Axes | None = None, **line: Any) -> Axes:
    """`sa[..., period]` in g against periods in s. Other keywords style the lines."""
    require_shape("sa", np.shape(sa)[-1:], np.shape(periods), f"end in an axis of {np.size(periods)} periods")
    ax = prepared(ax, "Period (s)", "Sa (g)")
    line.setdefault("marker", ".")
    ax.plot(periods, np.reshape(sa, (-1, np.size(periods))).T, **line)
    ax.set_xlim(left=0, auto=None)
    ax.set_ylim(bottom=0, auto=None)
    legend(ax)
    return ax


def disaggregation(bins: BinnedDisaggregation, ax: Axes | None = None) -> Axes:
    """A circle for each bin of magnitude and distance, with its share as its area, sliced by epsilon."""
    shares = np.asarray(instance("bins", bins, BinnedDisaggregation).shares)
    require_shape("bins", shares.shape[:-3], (), "describe one site and period")
    ax = prepared(ax, f"{_DISTANCES[bins.distance_kind]} distance (km)", "Magnitude")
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


def source_shares(found: Disaggregation, ax: Axes | None = None, *, most: int = 12) -> Axes:
    """Bars for the `most` sources with the largest shares of the hazard."""
    shares = instance("found", found, Disaggregation).by_source
    require_shape("found", found.level.shape, (), "describe one site and period")
    return share_bars(
        ax, f"Share of the hazard, given {found.given}", list(shares), list(shares.values()), most
    )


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
    words = "below {1:g}" if low == -np.inf else "above {0:g}" if high == np.inf else "{0:g} to {1:g}"
    return words.format(low, high).replace("-", "−")
