"""Figures as SVG text, for the commands and their reports."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

_STYLE = {"font.size": 10, "font.family": "sans-serif"}


def svg_text(draw: Callable[..., Any], *arguments: Any, height: float = 4.2) -> str:
    """The figure that `draw(ax, *arguments)` makes, whatever the user's own style."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text, in its own fonts
        figure = Figure(figsize=(8, height), layout="constrained")
        draw(figure.subplots(), *arguments)
        return as_svg(figure)


def as_svg(figure: Figure) -> str:
    """SVG whose words stay text, and which is the same from run to run."""
    with matplotlib.rc_context({"svg.hashsalt": "jaxseis", "svg.fonttype": "none"}):
        svg = io.StringIO()
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return svg.getvalue()
