"""Units, and column names, as people write them."""

import re
import unicodedata
from typing import NamedTuple

from jaxseis.errors import InputError
from jaxseis.structures.ground import GRAVITY


class Unit(NamedTuple):
    """What a unit measures, and its size in g, cm/s, m, s or as a plain ratio."""

    kind: str
    size: float


PERCENT = Unit("ratio", 0.01)
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
_UNITS = {
    **{name: Unit("length", size) for name, size in _METRES.items()},
    **{f"{name}/s": Unit("velocity", 100 * size) for name, size in _METRES.items()},
    **{f"{name}/s2": Unit("acceleration", size / GRAVITY) for name, size in _METRES.items()},
    "g": Unit("acceleration", 1.0),
    "%g": Unit("acceleration", 0.01),
    "mg": Unit("acceleration", 0.001),
    "g/10": Unit("acceleration", 0.1),
    **dict.fromkeys(("μm/s2", "um/s2"), Unit("acceleration", 1e-6 / GRAVITY)),
    "nm/s2": Unit("acceleration", 1e-9 / GRAVITY),
    "gal": Unit("acceleration", 0.01 / GRAVITY),
    **dict.fromkeys(("ratio", "-", "rad", "m/m", "mm/mm", "in/in"), Unit("ratio", 1.0)),
    **dict.fromkeys(("percent", "percentage", "perc", "pct", "%"), PERCENT),
    **dict.fromkeys(("‰", "mrad", "mm/m", "permille"), Unit("ratio", 0.001)),
    "s": Unit("time", 1.0),
    "ms": Unit("time", 0.001),
    "hz": Unit("frequency", 1.0),
    "deg": Unit("angle", 1.0),
}
_EXAMPLES = {
    "acceleration": "g, m/s2, cm/s2, in/s2",
    "velocity": "cm/s, m/s",
    "ratio": "ratio, percent",
    "length": "m, mm, in",
}
_SPELLINGS = (
    (r"[\s^*·.'()\[\]]", ""),
    (r"sec(ond)?s?", "s"),
    (r"inch(es)?", "in"),
    (r"/s/s$|/ss$|/?s-2$", "/s2"),
    (r"/?s-1$", "/s"),
    (r"^(c?m)_?p?s2$", r"\1/s2"),
    (r"^cm_?p?s$", "cm/s"),
    (r"^(g|gal)s$", r"\1"),
    (r"^degrees?$|^°$", "deg"),
    (r"^(%|percent)(of)?(store?y|building)?h(eight)?$|^in%$", "%"),
)


def unit(text: str) -> Unit | None:
    """The unit that a text spells, if any."""
    text = folded(text)
    for pattern, spelling in _SPELLINGS if len(text) < 30 else ():
        text = re.sub(pattern, spelling, text)
    return _UNITS.get(text)


def unit_option(name: str, text: str | None, *kinds: str) -> Unit | None:
    """Check an option that names a unit."""
    found = unit(text) if isinstance(text, str) else None
    if text is not None and (found is None or found.kind not in kinds):
        examples = ", ".join(_EXAMPLES[kind] for kind in kinds)
        raise InputError(f"must be a unit such as {examples}, got {text!r}.", argument=name)
    return found


def folded(text: str) -> str:
    """Text without differences of case, width or outer space."""
    return unicodedata.normalize("NFKC", text).casefold().strip()


def split_unit(name: str) -> tuple[str, Unit | None]:
    """A column's name without its unit, and the unit: "Sa(T1) [g]", "drift %", "pga_g" or "Sa in m/s2"."""
    name = folded(name)[:200]
    for pattern in (
        r"(.*)[(\[]([^()\[\]]*)[)\]]",
        r"(.*)[(\[][^()\[\]]*[,;]\s*(g|gal|\w+/[\w/^]+)\s*[)\]]",
        r"(.+?)(?:\s+in\s+|\s*,\s*|\s+/\s+)(\S+)",
        r"(.+?)[\s_]+(g|gal|%|pct|perc|percent|percentage|km|mm|cm|rad|cm_?s|c?m_?p?s2|\w{1,2}/s\S*)",
        r"(.+?)(percent(?:age)?|pct|(?<![ _,]5)%)",  # 5% is the damping
        r"(.+)[(\[](gal|%g|mg|[a-z]{1,2}/s[^()\[\]]*)[)\]][^()\[\]]+",
    ):
        if (match := re.fullmatch(pattern, name, re.DOTALL)) and (found := unit(match[2])):
            return match[1].strip(), found
    if match := re.fullmatch(r"(?:%|percent[\s_])\s*(.+)|(.+[(\[]%[)\]].+)", name, re.DOTALL):
        return match[1] or match[2], PERCENT  # "% drift", or "drift (%) at the roof"
    return name, None


def unit_in_title(title: str, subject: str) -> Unit | None:
    """The unit that a title gives for a subject, as in "Sa in m/s2" or "Peak drift (%) of frame 2"."""
    gap, spelt = r"[a-z ]{0,20}?(?:\(t1?\))?", r"(?: in |: ?| ?[(\[])([\w%/^]+)"
    found = map(unit, re.findall(rf"\b(?:{subject}){gap}{spelt}", folded(title)))
    return next((x for x in found if x and x.kind != "time"), None)


def is_transformed(name: str) -> bool:
    """Whether a column's name has a factor or a logarithm, as "drift (x1000)" and "ln Sa" do."""
    name = folded(name)
    factor = re.search(r"[x×*] ?10|10\^|\d?e-?\d[)\]]", re.sub(r"^[^(\[]*", "", name))
    return bool(factor or re.match(r"(ln|log(10)?)[ _(]", name))


def key(name: str) -> str:
    """The letters and digits of a name without its unit, by which columns are matched."""
    return re.sub(r"[\W_]", "", split_unit(name)[0].replace("\u0305", "bar").replace("\u0304", "bar"))
