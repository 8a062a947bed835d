"""Results with one row for each input, as columns and as text."""

import abc
from typing import Any

import equinox as eqx
import numpy as np

_MOST_ROWS = 30


class AbstractTable(eqx.Module):
    """A result with a row for each named input. Print it to see the rows that matter most."""

    names: eqx.AbstractVar[tuple[str, ...]]

    def table(self) -> dict[str, Any]:
        """The columns by heading, with the inputs on their last axis, as `pandas.DataFrame` takes them."""
        columns = self._columns()
        return {"input": list(self.names)} | dict(
            zip(columns, np.broadcast_arrays(*columns.values()), strict=True)
        )

    def __str__(self) -> str:
        columns = self.table()
        names, shape = columns.pop("input"), next(iter(columns.values())).shape[:-1]
        blocks = []
        for index in np.ndindex(shape):
            rows = np.stack([column[index] for column in columns.values()], axis=-1)
            order = np.argsort(-np.abs(rows[:, -1]), kind="stable")
            cells = [["input", *columns]]
            cells += [[names[row], *(f"{x + 0.0:.4g}" for x in rows[row])] for row in order[:_MOST_ROWS]]
            lines = [(f"At {list(index)}: " if index else "") + self._heading(index), *in_columns(cells)]
            if len(names) > _MOST_ROWS:
                lines.append(f"and {len(names) - _MOST_ROWS} more, in .table()")
            blocks.append("\n".join(lines))
        return "\n\n".join(blocks)

    @abc.abstractmethod
    def _columns(self) -> dict[str, Any]:
        """The numeric columns. The size of the last one ranks the rows."""

    @abc.abstractmethod
    def _heading(self, index: tuple[int, ...]) -> str:
        """What stands above the rows for one element of the result."""


def subject(log: bool) -> str:
    """What a heading describes."""
    return "ln(result)" if log else "result"


def in_columns(cells: list[list[str]]) -> list[str]:
    """A line for each row, with the first column aligned left and the others right."""
    first, *rest = (max(map(len, column)) for column in zip(*cells, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], rest)]) for row in cells]
