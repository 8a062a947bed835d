"""Charts of named shares, with the largest on top."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from jaxseis._checks import whole
from jaxseis.plot.axes import COLOURS, prepared


def largest(values: np.ndarray, most: int) -> np.ndarray:
    """The rows of the values that are largest in size, smallest first, as bars stack."""
    return np.argsort(np.abs(values), kind="stable")[-whole("most", most) :]


def share_axes(ax: Axes | None, label: str, names: Sequence[str]) -> Axes:
    """Axes with a row for each name, and percentages across."""
    ax = prepared(ax, label, "")
    ax.set_yticks(np.arange(len(names)), names, parse_math=False)
    ax.axvline(0, color="black", lw=0.8)
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%".replace("-", "−"))
    ax.grid(axis="y", visible=False)
    return ax


def share_bars(ax: Axes | None, label: str, names: Sequence[str], shares: ArrayLike, most: int) -> Axes:
    """A labelled bar for each of the `most` largest shares."""
    shares = np.asarray(shares)
    rows = largest(shares, most)
    ax = share_axes(ax, label, [names[row] for row in rows])
    bars = ax.barh(np.arange(len(rows)), shares[rows], 0.65, color=COLOURS[0])
    ax.bar_label(bars, [f"{share:.0%}".replace("-", "−") for share in shares[rows]], padding=3)
    ax.margins(x=0.12)
    return ax
