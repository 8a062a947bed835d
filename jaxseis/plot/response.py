"""Figures of a structure and its response."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from jaxseis._checks import instance, real
from jaxseis.plot.axes import legend, prepared, require_shape, styled
from jaxseis.structures import AbstractOscillator, Modes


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


def mode_shapes(modes: Modes, ax: Axes | None = None, **line: Any) -> Axes:
    """Each mode up the height of a building, scaled to a peak of 1. Other keywords style the lines."""
    shapes = np.asarray(instance("modes", modes, Modes).shapes)
    ax = prepared(ax, "Displacement (fraction of the mode's largest)", "Height (m)")
    heights = np.append(0, np.cumsum(modes.story_heights))
    ax.axvline(0, color="black", lw=0.8)
    for period, shape in zip(np.asarray(modes.periods), shapes, strict=True):
        ax.plot(np.append(0, shape / np.abs(shape).max()), heights, **styled(line, label=f"{period:.3g} s"))
    ax.set_ylim(0, heights[-1])
    legend(ax)
    return ax


def hysteresis(oscillator: AbstractOscillator, path: ArrayLike, ax: Axes | None = None, **line: Any) -> Axes:
    """The spring's force as it moves from rest through each displacement of `path`, in units of yield.

    Other keywords style the line.
    """
    shape = instance("oscillator", oscillator, AbstractOscillator).shape
    require_shape("oscillator", shape, (), "be a single oscillator")
    turns = np.append(0, real("path", path, ndim=1))
    ax = prepared(ax, "Displacement (multiples of yield)", "Force (multiples of yield)")
    legs = (np.linspace(start, end, 200)[1:] for start, end in itertools.pairwise(turns))
    steps = np.concatenate([turns[:1], *legs])
    ax.plot(steps, oscillator.hysteresis(steps), **line)
    legend(ax)
    return ax
