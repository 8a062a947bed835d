"""The columns that describe an earthquake and a site, under the names that tables give them."""

import operator
import re

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io.table import Table
from jaxseis.io.units import key
from jaxseis.records import PartialScenario
from jaxseis.scenario import LIMITS

INPUTS = {
    "magnitude": ("emecmw|(earthquake|moment)?magnitude", "mw|mag", "m"),
    "r_rup": ("rrup|clstd|rupdist|(rupture|closest)distance|rcd", "distance|dist|r"),
    "r_jb": ("rjb|jbdist|(joynerboore|boorejoyner)dist(ance)?",),
    "r_x": ("rx|rxdist",),
    "r_y0": ("ry0|ry0dist",),
    "rake": ("rake|rakeangle|esrake",),
    "dip": ("dip|dipangle|esdip",),
    "z_tor": ("ztor|esztop|depthtotopof(fault)?rupture(model)?",),
    "z_hyp": ("zhyp|hypo(cent(er|re|ral))?depth|evdepth",),
    "width": ("(es|rupture|faultrupture)?width",),
    "vs30": ("vs30|vs30msec|vs30msselectedforanalysis",),
    "vs30_measured": ("vs30measured",),
    "z1p0": ("z1p0|z10|z1|.*h11z1", ".*s4z1"),
    "z2p5": ("z2p5|z25|.*h11z25", ".*s4z25"),
}
"""For each input of a scenario, patterns of its column's key, from the surest down."""

MECHANISM = "(fault|focal)?mechanism|faulttype|fmtypecode|styleoffaulting|sof"
EVENT = ("eventid|eqid|earthquakeid", "event(name)?|earthquake(name)?|eq(name)?")
RECORD = (
    "(record|gm|(ground)?motion)(id|name|no|num|number|idx|index|label)?|recordsequencenumber",
    "rsn|rec(id|no)?|accelerogram|file(name)?",
    "name|id",
)

_STAND_INS: dict[str, dict[str, str | None]] = {
    "magnitude": {"mw": None, "ms": "the surface-wave magnitude", "ml": "the local magnitude"},
    "r_jb": {"epidist": "the epicentral distance"},
    "vs30": {"vs30msecwa": "the estimate from the slope"},
}
"""What fills the gaps of an ESM flatfile, and its name if it is a different quantity."""

_RAKES = {
    **dict.fromkeys(("strikeslip", "ss"), 0.0),
    **dict.fromkeys(("reverse", "thrust", "rv", "rs", "tf"), 90.0),
    **dict.fromkeys(("normal", "nm", "nf"), -90.0),
    **dict.fromkeys(("reverseoblique", "ts"), 60.0),
    **dict.fromkeys(("normaloblique", "ns"), -60.0),
}
_BOUNDS = {"above": operator.gt, "at_least": operator.ge, "at_most": operator.le}
_FLAGS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_UNKNOWN = -999


def is_metadata(name: str) -> bool:
    """Whether a key is that of a scenario's input."""
    return any(re.fullmatch(pattern, name) for patterns in INPUTS.values() for pattern in patterns)


def known_numbers(table: Table, column: int) -> np.ndarray:
    """A column with NaN for blanks and for PEER's −999."""
    values = table[column]
    table.require(column, ~np.isinf(values), "must be finite")
    return np.where(values == _UNKNOWN, np.nan, values)


def scenario_input(table: Table, name: str, column: int, *, lenient: bool = False) -> np.ndarray:
    """One input in the library's unit. If `lenient`, a few impossible values become unknown."""
    flag = name == "vs30_measured"
    values = table.numbers(column, blanks=True, words=_FLAGS) if flag else known_numbers(table, column)
    if (given := table.units[column]) and given.kind in ("length", "velocity"):
        values = values * given.size / (100 if name == "vs30" else 1000)
    if name == "rake":
        values = np.where((values > 180) & (values <= 360), values - 360, values)
    limits = {word: LIMITS[name][word] for word in _BOUNDS if word in LIMITS[name]}
    possible = np.isnan(values) | np.all([_BOUNDS[word](values, x) for word, x in limits.items()], axis=0)
    bounds = " and ".join(f"{word.replace('_', ' ')} {x:g}" for word, x in limits.items())
    must = f"must be {bounds} {LIMITS[name].get('unit', '')}".strip()
    if lenient and 0 < (count := np.sum(~possible)) <= 0.02 * np.sum(~np.isnan(values)):
        first = table.error(int(np.argmin(possible)), column, must)
        warn(f"{first} All {count} such values were taken as unknown.", RepairWarning)
        return np.where(possible, values, np.nan)
    table.require(column, possible, f"{must}. {LIMITS[name].get('remedy', '')}".rstrip(". "))
    return values


def partial_scenario(table: Table) -> PartialScenario | None:
    """What a table of records says of their earthquakes and sites."""
    inputs = {
        name: scenario_input(table, name, column, lenient=True)
        for name, patterns in INPUTS.items()
        if (column := table.find(*patterns)) is not None
    }
    for name, stand_ins in _STAND_INS.items() if "epidist" in table.keys else ():
        for pattern, meaning in stand_ins.items():
            if (column := table.find(pattern)) is not None:
                own, other = inputs.get(name, np.full(len(table), np.nan)), known_numbers(table, column)
                gaps = np.isnan(own) & ~np.isnan(other)
                inputs[name] = np.where(gaps, other, own)
                if meaning and gaps.any():
                    note = f"{meaning} stands in for {name} in {gaps.sum()} of the {len(table)} rows"
                    warn(f"{table.path}: {note}.", RepairWarning)
    if (column := table.find(MECHANISM)) is not None:
        typical = typical_rakes(table, column)
        inputs["rake"] = np.where(np.isnan(inputs.get("rake", np.nan)), typical, inputs.get("rake", np.nan))
    return PartialScenario(**inputs) if inputs else None


def typical_rakes(table: Table, column: int) -> np.ndarray:
    """The rake that stands for each named mechanism, and NaN for any other text."""
    texts = table.texts(column)
    rakes = {text: _RAKES.get(key(text), np.nan) for text in set(texts)}
    return np.array([rakes[text] for text in texts])


def labels(table: Table, column: int | None) -> list[str] | None:
    """A column of labels. A spreadsheet's 12.0 and a database's 0012 are both 12."""
    if column is None:
        return None
    texts = table.texts(column)
    table.require(column, np.array(list(map(bool, texts))), "must hold a label")
    plain = {text: re.sub(r"^0*(\d+?)([.,]0+)?$", r"\1", text[:200]) for text in set(texts)}
    return [plain[text] for text in texts] if len(set(plain.values())) == len(plain) else texts


def events(table: Table, record: np.ndarray | None = None) -> list[str] | None:
    """The earthquake of each row. A blank takes that of the same `record`, or else counts as its own."""
    column = table.find(*EVENT)
    if column is None or not (named := ~np.isin(table.texts(column), ("", str(_UNKNOWN)))).any():
        return None
    record = np.arange(len(table)) if record is None else record
    own = dict(zip(np.flatnonzero(named).tolist(), labels(table.rows(named), column) or (), strict=True))
    shared = {record[row]: label for row, label in own.items()}
    return [own.get(row) or shared.get(group, f"unknown {group}") for row, group in enumerate(record)]


def longest_period(table: Table) -> np.ndarray | None:
    """The longest usable period of each row, in s."""
    if (column := table.find("(longest|max(imum)?)(use?able)?period")) is not None:
        return positive(table, column)
    if (column := table.find("lowestuse?ablefreq(uency|avecomponent)?|luf")) is not None:
        return 1 / positive(table, column)
    if corners := table.matching("[uv]hp"):  # the NGA rule: 1.25 times the corner of the high-pass filter
        return 1 / (1.25 * np.fmax.reduce([positive(table, column) for column in corners]))
    return None


def positive(table: Table, column: int) -> np.ndarray:
    """A column of amplitudes or frequencies, in which 0 too means unknown."""
    values = known_numbers(table, column)
    table.require(column, ~(values < 0), "must not be negative")
    return np.where(values == 0, np.nan, values)


def size_of_unit(table: Table, column: int, kind: str, otherwise: float = 1.0) -> float:
    """The factor from a column's unit to the library's."""
    given = table.units[column]
    if kind != "ratio" and table.names[column].endswith("(-)"):  # a row of units that leaves this one open
        return otherwise
    if given is not None and given.kind != kind:
        raise InputError(f"{table.path}: the column {table.label(column)} must be in a unit of {kind}.")
    return otherwise if given is None else given.size
