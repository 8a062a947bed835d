"""Figures of a building's response."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from jaxseis.plot.axes import legend, prepared


def drift_profile(drifts: ArrayLike, ax: Axes | None = None, **line: Any) -> Axes:
    """Drift ratios `[story]` in percent, up the height of a building. Other keywords style the line."""
    ax = prepared(ax, "Story drift ratio (%)", "Floor")
    drifts = 100 * np.asarray(drifts)
    ax.plot(np.repeat(drifts, 2, axis=0), np.repeat(np.arange(len(drifts) + 1), 2)[1:-1], **line)
    ax.set_xlim(left=0, auto=None)
    ax.set_ylim(0, len(drifts))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    legend(ax)
    return ax
