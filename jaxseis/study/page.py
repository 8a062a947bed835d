"""What the HTML reports share: their templates, their images and the way they write numbers."""

import base64
import math
from collections.abc import Callable
from typing import Any

import jinja2
from markupsafe import Markup

from jaxseis.plot.images import svg_text
from jaxseis.study.fitting.text import described, number, rate_name


def render(template: str, content: dict[str, Any]) -> str:
    """A page that needs no other file. Whatever the user wrote is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"scientific": _scientific, "figures": number, "percent": _percent}
    environment.globals |= {"exp": math.exp, "described": described, "rate_name": rate_name}
    return environment.get_template(template).render(content)


def image(draw: Callable[..., Any], *arguments: Any, height: float = 4.2) -> str:
    """Draw a figure, and return it as the source of an image."""
    svg = svg_text(draw, *arguments, height=height)
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


def _scientific(value: float | None) -> str:
    if not value:
        return "none" if value is None else "0"
    mantissa, exponent = f"{value:.2e}".split("e")
    return Markup("{}&nbsp;×&nbsp;10<sup>{}</sup>").format(mantissa, str(int(exponent)).replace("-", "−"))


def _percent(share: float | None) -> str:
    if share is None:
        return "none"
    if abs(share) >= 0.095 or share == 0:
        return f"{share:.0%}"
    return f"{100 * share:.2g}%" if abs(share) >= 1e-5 else "under 0.001%"
