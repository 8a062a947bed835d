"""What the figures share: colours, labels and a plain frame."""

import bisect
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogFormatterSciNotation, LogLocator, NullFormatter

from jaxseis.errors import InputError

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
"""The palette of Okabe and Ito, which colour-blind readers can tell apart."""


def prepared(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    """The given axes or new ones, labelled."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(
            f"must be matplotlib axes, got {type(ax).__name__}. Give the options after it by name.",
            argument="ax",
        )
    if not ax.has_data():
        ax.set_prop_cycle(color=COLOURS)
    ax.set_xlabel(x_label, parse_math=False)
    ax.set_ylabel(y_label, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.9", linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def styled(line: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """A line's keywords over the figure's own, whichever of matplotlib's aliases each goes by."""
    return normalize_kwargs(defaults, Line2D) | normalize_kwargs(line, Line2D)


def require_shape(name: str, shape: tuple[int, ...], wanted: tuple[int, ...], must: str) -> None:
    """Refuse a result with axes that a figure has no place for. `must` completes "<name> must ..."."""
    if shape != wanted:
        raise InputError(f"must {must} to be drawn, got shape {shape}.", argument=name)


def legend(ax: Axes, location: str = "best") -> None:
    """List the labelled lines, showing each label as it was typed."""
    lines = [line for line in ax.lines if not str(line.get_label()).startswith("_child")]
    if lines:
        box = ax.legend(lines, ["entry"] * len(lines), frameon=False, loc=location)  # type: ignore[call-overload]
        for text, line in zip(box.get_texts(), lines, strict=True):
            text.set(text=line.get_label(), parse_math=False)


class _Decades(LogLocator):
    """A tick at each power of ten, and at more round numbers the shorter the axis is."""

    def __init__(self, decades_from: float = 300, finest_below: float = 12) -> None:
        super().__init__()
        self._spans = finest_below, decades_from

    def tick_values(self, vmin: float, vmax: float) -> Any:
        span = max(vmin, vmax) / min(vmin, vmax) if min(vmin, vmax) > 0 else np.inf
        self.set_params(subs=((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,))[bisect.bisect(self._spans, span)])
        return super().tick_values(vmin, vmax)


def plain_log_ticks(axis: Axis, steps: tuple[float, ...] | None = None) -> None:
    """Label a logarithmic axis with ordinary numbers, at `steps` times each power of ten if given."""
    axis.set_major_locator(_Decades() if steps is None else LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def power_ticks(axis: Axis) -> None:
    """Label a horizontal logarithmic axis with powers of ten, sparsely enough that they do not touch."""
    axis.set_major_locator(_Decades(decades_from=100, finest_below=3))
    axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(np.inf, np.inf)))
    axis.set_minor_formatter(NullFormatter())
