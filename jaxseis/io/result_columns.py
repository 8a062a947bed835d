"""Which column of a table of results holds what."""

import dataclasses
import fnmatch
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxseis._checks import warn
from jaxseis.errors import InputError, RepairWarning
from jaxseis.io import metadata
from jaxseis.io.numerals import is_number
from jaxseis.io.result_cells import DEMAND, INTENSITY, flags, is_outcome
from jaxseis.io.table import Column, Table
from jaxseis.io.units import folded

_COUNT = "(n|no|num|number|count)?(of)?"
FLAG = "(is|did|has)?collapsed?(flag|indicator|status|state|occurred|yn|yesno|1yes|1yes0no|01|10)?|failed"
_FAILED = "(is|has)?(diverged|divergence|unstable|instability|(non|not|un)converge(d|nce))(flag)?"
_ABOUT_FAILURE = ".*(collaps|converg|diverg|fail|status|outcome|stab[il]).*|ok|success|exit(code)?"
_NAMES = {
    "intensity": INTENSITY,
    "demand": DEMAND,
    "record": metadata.RECORD,
    "collapses": (
        f"{_COUNT}(collapse[sd]?|failures?|exceedances)(count|records|cases)?|nc|n(um)?coll?|{FLAG}",
    ),
    "totals": (
        f"{_COUNT}(total)?(gms|groundmotions|records|analyses|runs|trials)|{_COUNT}totals?",
        "n|ngm|numgm|nrec",
    ),
    "survivors": (f"{_COUNT}((not|non|no)collapse[sd]?|survivors)",),
    "capacity": (
        "(collapse)?capacit(y|ies)(sa|im)?|collapse(sa|im|intensity)(t1?)?|sct"
        "|(sa|im|intensity)(t1?)?(at)?(collapse|col|cap|capacity|c)(t1?)?",
    ),
}
_VARIABLES = {
    "epsilon": ("(epsilon|eps|ε)(sa)?(t1?)?",),
    "eta": ("eta|η",),
    "sa_ratio": ("saratio",),
    "duration": ("(significant)?duration", "ds?575", "ds?595"),
    **{name: metadata.INPUTS[name] for name in ("magnitude", "r_rup", "r_jb", "vs30")},
}
_KNOWN = re.compile("|".join(pattern for patterns in (_NAMES | _VARIABLES).values() for pattern in patterns))


def is_known(name: str) -> bool:
    """Whether a key is a usual one in a table of results."""
    return bool(_KNOWN.fullmatch(name) or name.endswith(("drift", "sat1")))


@dataclasses.dataclass(frozen=True)
class Columns:
    """A table, with the columns that the options name by their role, and those to keep as variables."""

    table: Table
    named: Mapping[str, Column]
    variables: Sequence[str]

    def find(self, role: str) -> int | None:
        """The column that the option names, or else the one with a usual name."""
        table = self.table
        if role in self.named:
            return table.index(self.named[role])
        taken = {table.index(column) for column in self.named.values() if "*" not in str(column)}
        tiers = ([i for i in table.matching(pattern) if i not in taken] for pattern in _NAMES[role])
        found = next(filter(None, tiers), [])
        if len(found) > 1:
            raise InputError(
                f"{table.path}: the {role} could be in several columns. {table.listed(found)} Name one with "
                f"the option {role}."
            )
        return found[0] if found else None

    def demands(self) -> list[int]:
        """The column of demands, or all that match the option's pattern."""
        pattern = folded(str(self.named.get("demand"))).replace("[", "[[]")
        names = enumerate(map(folded, self.table.names))
        found = [i for i, name in names if "*" in pattern and fnmatch.fnmatchcase(name, pattern)]
        return found or [column for column in [self.find("demand")] if column is not None]

    def collapsed(self) -> np.ndarray | None:
        """1 where any column flags a collapse, 0 where one denies it, and NaN where none says."""
        table = self.table
        # A status counts only in words: 0 is success in some programs and failure in others.
        statuses = [i for i in table.matching("status|outcome") if not is_number(table.grid.cells[0, i])]
        statuses += [i for i in range(len(table.names)) if is_outcome(table, i)]
        inverted = dict.fromkeys([self.find("collapses"), *table.matching(_FAILED), *statuses], False)
        inverted |= dict.fromkeys(table.matching("(is)?converged|convergence|survived"), True)
        unknown = {i for i in table.matching(_ABOUT_FAILURE) if not is_known(table.keys[i])}
        for column in sorted(unknown - inverted.keys()):
            cells = set(table.texts(column))
            if "collapses" not in self.named and 1 < len(cells) < 6 and not any(map(_has_decimals, cells)):
                note = f"the column {table.label(column)} was not used. If 1 or yes in it marks a collapse"
                warn(f"{table.path}: {note}, name it with the option collapses.", RepairWarning)
        said = [flags(table, column, inverted=how) for column, how in inverted.items() if column is not None]
        return np.fmax.reduce(said) if said else None

    def records(self, levels: np.ndarray | None = None) -> list[str] | None:
        """The record of each row. A blank, as merged cells leave, continues the record above it."""
        table, column = self.table, self.find("record")
        if column is None and levels is not None and (event := table.find(metadata.EVENT[1])) is not None:
            # Where each "earthquake" is run once at each of the same levels, it is a record.
            runs = set(zip(table.texts(event), levels.tolist(), strict=True))
            column = event if len(runs) == len(levels) >= 2 * len(set(levels.tolist())) else None
        if column is None:
            return None
        given = np.where(table.grid.cells[:, column] != "", np.arange(len(table)), 0)
        if blanks := len(table) - 1 - np.count_nonzero(given):
            warn(f"{table.path}: {blanks} rows name no record, and were given the one above.", RepairWarning)
        return metadata.labels(table.rows(np.maximum.accumulate(given)), column)

    def about(self, rows: np.ndarray, records: list[str] | None) -> dict[str, Any]:
        """The variables and the earthquakes of some rows, as keywords."""
        table = self.table.rows(rows)
        found = {
            name: next(filter(None, map(table.matching, tiers)), []) for name, tiers in _VARIABLES.items()
        }
        found |= {name: [table.index(name)] for name in self.variables}
        group = np.unique(records or rows, return_inverse=True)[1]
        variables = {}
        for name, columns in found.items():
            if len(columns) > 1:
                warn(f"{table.path}: {name} was left out, as several columns could hold it.", RepairWarning)
            elif columns and (values := _variable(table, name, columns[0], group)) is not None:
                variables[name] = values
        return {"variables": variables, "events": metadata.events(table, group)}

    def asking(self, what: str) -> InputError:
        """An error that lists the columns, and asks for an option."""
        return InputError(f"{self.table.path}: {what}. {self.table.listed()}")


def _has_decimals(cell: str) -> bool:
    return bool(re.search(r"[.,]0*[1-9]", cell))


def _variable(table: Table, name: str, column: int, record: np.ndarray) -> np.ndarray | None:
    known = name in metadata.INPUTS
    values = metadata.scenario_input(table, name, column) if known else metadata.known_numbers(table, column)
    # A record's own values are often typed once, on the first of its rows.
    once = np.full(record.max() + 1, np.nan)
    np.fmax.at(once, record, values)
    values = np.where(np.isnan(values), once[record], values)
    if (unknown := np.isnan(values)).any():
        line = table.grid.lines[np.argmax(unknown)]
        warn(f"{table.path}, line {line}: {name} is unknown here, so its column was left out.", RepairWarning)
        return None
    return values
