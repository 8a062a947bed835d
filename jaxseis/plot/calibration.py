"""Figures of a calibration."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from jaxseis.errors import InputError
from jaxseis.plot.axes import legend, plain_log_ticks, prepared


def capacity_correlations(
    periods: ArrayLike, correlations: Mapping[str, ArrayLike], ax: Axes | None = None
) -> Axes:
    """How well each named indicator follows capacity: a dot for each structure, and each period's mean."""
    periods, columns = np.ravel(periods), {label: np.ravel(x) for label, x in correlations.items()}
    if any(values.shape != periods.shape for values in columns.values()):
        raise InputError(
            f"must each have one entry for each of the {periods.size} periods.", argument="correlations"
        )
    ax = prepared(ax, "Period (s)", "Correlation with ln capacity")
    distinct, index = np.unique(periods, return_inverse=True)
    for label, values in columns.items():
        means = np.bincount(index, values) / np.bincount(index)
        (line,) = ax.semilogx(distinct, means, label=f"{label}: {values.mean():.2f}")
        ax.scatter(periods, values, s=9, color=line.get_color(), alpha=0.5, linewidths=0)
    ax.set_ylim(min(0.0, ax.get_ylim()[0]), 1.0)
    plain_log_ticks(ax.xaxis, (1.0, 2.0, 5.0))
    legend(ax)
    return ax
