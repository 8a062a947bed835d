"""The published coefficient tables, and how a period finds its rows."""

import csv
import functools
from importlib import resources
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

PGA = 0.0
PGV = -1.0
"""Stand-in periods of the two rows that are not spectral accelerations."""


class Table(NamedTuple):
    """A coefficient table. The rows are PGV if there is one, PGA, then rising periods."""

    periods: np.ndarray
    columns: dict[str, np.ndarray]

    @property
    def pga_row(self) -> int:
        return int(np.sum(self.periods < PGA))

    @property
    def spectral_periods(self) -> np.ndarray:
        return self.periods[self.pga_row + 1 :]

    def bracket(self, periods: Array) -> tuple[Array, Array]:
        """Rows on either side of each period, `[2, period]`, and the upper row's weight, linear in ln T."""
        if not self.spectral_periods.size:
            return jnp.full((2, periods.size), self.pga_row), jnp.zeros_like(periods)
        known = jnp.asarray(self.spectral_periods)
        is_pga = periods == PGA
        periods = jnp.where(is_pga, known[0], periods)
        lower = jnp.clip(jnp.sum(periods[:, None] >= known, axis=1) - 1, 0, len(known) - 2)
        weight = jnp.log(periods / known[lower]) / jnp.log(known[lower + 1] / known[lower])
        rows = self.pga_row + jnp.where(is_pga, 0, jnp.stack([lower + 1, lower + 2]))
        return rows, weight


@functools.cache
def load_table(name: str) -> Table:
    """Read one of the packaged tables."""
    text = (resources.files(__package__) / "tables" / f"{name}.csv").read_text(encoding="utf-8")
    header, *rows = csv.reader(text.splitlines())
    named = {"pga": PGA, "pgv": PGV}
    values = np.array(sorted([float(named.get(cell, cell)) for cell in row] for row in rows))
    return Table(values[:, 0], dict(zip(header[1:], values.T[1:], strict=True)))
