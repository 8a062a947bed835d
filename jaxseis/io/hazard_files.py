"""What the files of hazard programs share: their settings, sites and intensity measures."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxseis.errors import InputError
from jaxseis.io.numerals import NUMBER, to_float
from jaxseis.io.table import Table
from jaxseis.io.units import folded, key

_SA = re.compile(
    r"(?:p?sa[ _(]*)?(\d+(?:[.,p]\d+)?) ?s?\)?|(\d+(?:\.\d+)?) ?s(?:ec(?:ond)?)? (?:sa|spectral.*)"
)


def settings(table: Table) -> dict[str, str]:
    """The pairs such as investigation_time=50.0 in OpenQuake's comment above a table."""
    pairs = re.findall(r"\b(\w{1,40})=(\[[^\[\]]*\]|'[^']*'|[^,\s]+)", table.above)
    return {name.lower(): value.strip("'\"") for name, value in pairs}


def setting(table: Table, name: str) -> float | None:
    """One number of the comment."""
    if (text := settings(table).get(name)) is not None and not re.fullmatch(NUMBER, text):
        raise InputError(f"{table.path} gives {name} as {text[:40]!r}, which is not a number.")
    return None if text is None else to_float(text)


def investigation_time(table: Table, years: float | None) -> float:
    """The years to which a table's probabilities refer."""
    stated = setting(table, "investigation_time")
    if stated is not None and years is not None and stated != years:
        raise InputError(
            f"{table.path} states probabilities in {stated:g} years, so leave out the option years."
        )
    years = years if stated is None else stated
    if years is None:
        raise InputError(
            f"{table.path} does not say in how many years its probabilities hold. Give the option years."
        )
    if not 0 < years < np.inf:
        raise InputError(f"{table.path}: the years of its probabilities must be above 0, got {years:g}.")
    return years


def site_row(table: Table, site: int | str) -> Table:
    """The row of a site, given by its index from 0 or by its name."""
    column = table.find("customsiteid|name|site(name)?", "siteid")
    names = [] if column is None else table.texts(column)
    rows = [row for row, name in enumerate(names) if isinstance(site, str) and folded(name) == folded(site)]
    if not rows and str(site).isdecimal() and int(site) < len(table):
        rows = [int(site)]
    if len(rows) != 1:
        listed = f", named {', '.join(map(repr, names[:12]))}" if names else ""
        raise InputError(
            f"{table.path} has the sites 0 to {len(table) - 1}{listed}. The option site must be one of them, "
            f"got {site!r}."
        )
    return table.rows(np.array(rows))


def period_of(measure: str | float) -> float | None:
    """The period of a name such as SA(0.2), SA0P2 or 0.2. PGA has period 0, and other measures have none."""
    name = folded(str(measure))
    match = _SA.fullmatch(name)
    if name in ("pga", "peak ground acceleration"):
        return 0.0
    return float(re.sub("[,p]", ".", match[1] or match[2])) if match else None


def chosen_measure(names: Sequence[str], wanted: str | float | None, origin: object) -> str:
    """The wanted one among a file's intensity measures, or its only one."""

    def same(name: str) -> bool:
        periods = period_of(name), period_of(str(wanted))
        return key(name) == key(str(wanted)) if periods == (None, None) else periods[0] == periods[1]

    found = [name for name in dict.fromkeys(names) if wanted is None or same(name)]
    if len(found) != 1:
        fault = "" if wanted is None else f", but not {wanted!r}"
        listed = ", ".join(list(dict.fromkeys(names))[:30]) or "no measure"
        raise InputError(f"{origin} holds {listed}{fault}. Choose one with the option measure.")
    return found[0]


def rows_of_measure(table: Table, column: int, wanted: str | float | None) -> Table:
    """The rows of the wanted measure, in a table with a column that names each row's."""
    names = [folded(name).upper() for name in table.texts(column)]
    return table.rows(np.array(names) == chosen_measure(names, wanted, table.path))


def usgs_reply(reply: Any, origin: object, part: str, measure: str | float | None) -> tuple[Any, Any]:
    """The metadata and the total of one measure in a reply of the USGS web services, old or current."""
    if folded(str(reply.get("status", "success"))).rstrip(".") != "success":
        raise InputError(f"{origin} is a reply with the status {reply['status']!r:.40}, and holds no hazard.")
    response = reply["response"]
    if isinstance(response, dict):
        entries = [(x["imt"]["value"], response.get("metadata"), x["data"]) for x in response[part]]
    else:
        entries = [(x["metadata"]["imt"]["value"], x["metadata"], x["data"]) for x in response]
    name = chosen_measure([entry[0] for entry in entries], measure, origin)
    (_, about, components), *others = (entry for entry in entries if entry[0] == name)
    totals = [x for x in components if key(x.get("component", "total")) == "total"]
    if others or len(totals) != 1:
        raise InputError(f"{origin} must hold one total for {name}, as the reply for one site does.")
    return about, totals[0]


@contextlib.contextmanager
def expecting(origin: object, what: str) -> Iterator[None]:
    """Turn a surprise in the structure of a JSON document into a message."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        cause = f"it lacks the key {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{origin} is not {what}: {cause:.100}.") from None
