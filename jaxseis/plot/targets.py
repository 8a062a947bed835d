"""Figures of target spectra, selected records and correlations."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from jaxseis._checks import instance
from jaxseis.errors import InputError
from jaxseis.plot.axes import COLOURS, legend, plain_log_ticks, prepared, require_shape
from jaxseis.records import Flatfile, RecordSet, spectrum
from jaxseis.spectra import ExtremeSpectra, TargetSpectrum

_BAND = 1.96


def target_spectrum(
    target: TargetSpectrum, ax: Axes | None = None, *, band: bool = False, **line: Any
) -> Axes:
    """A target's median on logarithmic axes, with its 95% `band` if asked. Other keywords style the line."""
    if instance("target", target, TargetSpectrum).median.ndim > 1:
        raise InputError(f"must be one spectrum, got shape {target.median.shape}.", argument="target")
    ax = prepared(ax, "Period (s)", "Sa (g)")
    _median_and_band(ax, target.periods, target.ln_median, target.sigma if band else None, line)
    return ax


def selected_records(records: RecordSet | Flatfile, target: TargetSpectrum, ax: Axes | None = None) -> Axes:
    """Each record's spectrum, and their median and 95% band beside the target's."""
    ax = prepared(ax, "Period (s)", "Sa (g)")
    periods = np.sort(np.asarray(target.periods)[np.asarray(target.periods) > 0])
    logs = np.log(np.asarray(spectrum(records, periods)))
    ax.plot(periods, np.exp(logs).T, color="0.78", linewidth=0.6)
    target_spectrum(
        target, ax, band=True, color=COLOURS[0], linewidth=2.5, label="Target: median and 95% band"
    )
    style = {"color": COLOURS[1], "linewidth": 1.4, "label": f"{len(logs)} selected"}
    _median_and_band(ax, periods, logs.mean(0), logs.std(0, ddof=1) if len(logs) > 1 else None, style)
    return ax


def extreme_spectra(
    periods: ArrayLike, spectra: ExtremeSpectra, ax: Axes | None = None, *, variable: str = "ε"
) -> Axes:
    """The mean spectra of the records with the highest and the lowest `variable`, beside that of all."""
    shape = instance("spectra", spectra, ExtremeSpectra).overall.shape
    require_shape(
        "spectra", shape, np.shape(periods), f"have one value at each of {np.size(periods)} periods"
    )
    ax = prepared(ax, "Period (s)", "Sa (g)")
    _median_and_band(ax, periods, np.log(spectra.highest), None, {"label": f"Highest {variable}"})
    _median_and_band(ax, periods, np.log(spectra.lowest), None, {"label": f"Lowest {variable}"})
    _median_and_band(ax, periods, np.log(spectra.overall), None, {"label": "All", "color": "0.4", "ls": "--"})
    return ax


def correlation_contours(periods: ArrayLike, matrix: ArrayLike, ax: Axes | None = None) -> Axes:
    """Labelled contours of the correlation between periods. Period 0 is left out."""
    periods, matrix = np.asarray(periods), np.asarray(matrix)
    if matrix.shape != (periods.size,) * 2 or np.sum(periods > 0) < 2:
        raise InputError(
            f"must be square, with a row for each of at least two periods, got shape {matrix.shape}.",
            argument="matrix",
        )
    ax = prepared(ax, "T* (s)", "T (s)")
    periods, matrix = periods[periods > 0], matrix[np.ix_(periods > 0, periods > 0)]
    levels = np.append(np.arange(-8, 9, 2) / 10, 0.9)
    lines = ax.contour(periods, periods, matrix, levels, colors=COLOURS[0], linewidths=1.2)
    ax.set(xscale="log", yscale="log", aspect="equal")
    ax.clabel(lines, fmt="%.1f", fontsize="small")
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    return ax


def _median_and_band(
    ax: Axes, periods: ArrayLike, mean: ArrayLike, sigma: ArrayLike | None, line: dict[str, Any]
) -> None:
    """Period 0 has no place on a logarithmic axis, so it is left out."""
    periods, mean = np.asarray(periods), np.asarray(mean)
    order = np.argsort(periods)[np.sum(periods <= 0) :]
    (drawn,) = ax.loglog(periods[order], np.exp(mean[order]), **line)
    if sigma is not None:
        ends = np.exp(mean + np.outer([-_BAND, _BAND], np.asarray(sigma)))[:, order]
        ax.plot(periods[order], ends.T, "--", color=drawn.get_color(), linewidth=0.7 * drawn.get_linewidth())
    ax.margins(x=0)
    for axis in (ax.xaxis, ax.yaxis):
        plain_log_ticks(axis, (1.0, 2.0, 5.0))
    legend(ax, "lower left")
