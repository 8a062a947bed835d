"""What the figures share: colours, labels and a plain frame."""

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
"""The palette of Okabe and Ito, which colour-blind readers can tell apart."""


def prepared(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    """The given axes or new ones, labelled."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    if not ax.has_data():
        ax.set_prop_cycle(color=COLOURS)
    ax.set_xlabel(x_label, parse_math=False)
    ax.set_ylabel(y_label, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.9", linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def legend(ax: Axes, location: str = "best") -> None:
    """List the labelled lines, showing each label as it was typed."""
    lines = [line for line in ax.lines if not str(line.get_label()).startswith("_child")]
    if lines:
        box = ax.legend(lines, ["entry"] * len(lines), frameon=False, loc=location)  # type: ignore[call-overload]
        for text, line in zip(box.get_texts(), lines, strict=True):
            text.set(text=line.get_label(), parse_math=False)


def plain_log_ticks(axis: Axis, steps: tuple[float, ...] = (1.0,)) -> None:
    """Label a logarithmic axis with ordinary numbers."""
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
