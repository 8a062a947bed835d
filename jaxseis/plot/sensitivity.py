"""Figures of sensitivity."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from jaxseis.errors import InputError
from jaxseis.plot.axes import COLOURS, prepared


def tornado(
    labels: Sequence[str], effects: ArrayLike, ax: Axes | None = None, *, quantity: str = "the result"
) -> Axes:
    """Bars for a rise and a fall in each input. `effects` are the changes in ln(result) for a rise."""
    effects = np.asarray(effects, dtype=float)
    if effects.shape != (len(labels),):
        raise InputError(
            f"must hold one number for each of {len(labels)} labels, got {effects.shape}.", argument="effects"
        )
    ax = prepared(ax, f"Factor on {quantity}", "")
    order, rows = np.argsort(np.abs(effects), kind="stable"), np.arange(len(labels))
    ax.barh(rows, effects[order], 0.65, color=COLOURS[1], label="Input raised")
    ax.barh(rows, -effects[order], 0.65, color=COLOURS[0], label="Input lowered")
    ax.axvline(0, color="black", lw=0.8)
    ax.set_yticks(rows, [labels[index] for index in order], parse_math=False)
    reach = max(np.abs(effects).max(initial=0), 0.01)
    factors = [f for f in MaxNLocator(3, steps=[1, 2, 2.5, 5, 10]).tick_values(1, np.exp(reach)) if f > 1]
    ticks = {0.0: "1"} | {
        sign * np.log(f): f"{word}{f:g}" for f in factors for sign, word in ((1, "×"), (-1, "÷"))
    }
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.set_xlim(-1.08 * reach, 1.08 * reach)
    ax.grid(axis="y", visible=False)
    ax.margins(y=0.02)
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax
