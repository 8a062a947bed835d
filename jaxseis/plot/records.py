"""Figures of records."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from jaxseis._checks import instance
from jaxseis.errors import InputError
from jaxseis.plot.axes import COLOURS, legend, plain_log_ticks, prepared, styled
from jaxseis.records import Record


def accelerogram(record: Record, ax: Axes | None = None, **line: Any) -> Axes:
    """A record's acceleration against time. Other keywords style the line."""
    values = np.asarray(instance("record", record, Record).acceleration)
    ax = prepared(ax, "Time (s)", "Acceleration (g)")
    style = styled(line, label=record.name, lw=0.6)
    ax.plot(float(record.dt) * np.arange(len(values)), values, **style)
    ax.margins(x=0)
    legend(ax, "upper right")
    return ax


def record_spectra(
    periods: ArrayLike,
    sa: ArrayLike,
    ax: Axes | None = None,
    *,
    names: Sequence[str] | None = None,
    damping: float = 0.05,
) -> Axes:
    """Response spectra `sa[record, period]` in g, on logarithmic axes, which leave out period 0.

    Up to six are told apart by their `names`. More are grey, behind their geometric mean and a band of one
    logarithmic standard deviation.
    """
    periods, sa = np.atleast_1d(periods), np.atleast_2d(sa)
    if sa.shape[1:] != periods.shape or (names is not None and len(names) != len(sa)):
        raise InputError(
            f"must have a row for each name and a column for each period, got shape {sa.shape}.",
            argument="sa",
        )
    ax = prepared(ax, "Period (s)", f"PSA at {100 * damping:g}% damping (g)")
    shown = np.argsort(periods)[np.sort(periods) > 0]
    periods, sa = periods[shown], np.ma.masked_where(~(sa > 0), sa)[:, shown]
    marker = "o" if len(periods) < 20 else ""
    if len(sa) <= len(COLOURS):
        for index, row in enumerate(sa):
            ax.plot(periods, row, marker=marker, markersize=4, label=names[index] if names else None)
    else:
        lines = ax.plot(periods, sa.T, color="0.78", linewidth=0.5, marker=marker, markersize=2)
        lines[0].set_label(f"{len(sa)} records")
        mean, sigma = np.ma.log(sa).mean(0), np.ma.log(sa).std(0, ddof=1)
        ax.plot(periods, np.exp(mean), color=COLOURS[0], linewidth=2, marker=marker, label="Geometric mean")
        for sign, label in ((1, "± one standard deviation"), (-1, None)):
            ax.plot(periods, np.exp(mean + sign * sigma), "--", color=COLOURS[0], linewidth=1, label=label)
    if sa.count():
        ax.set(xscale="log", yscale="log")
        plain_log_ticks(ax.xaxis)
        plain_log_ticks(ax.yaxis)
    legend(ax, "lower left")
    return ax
