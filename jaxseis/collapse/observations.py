"""Collapse results in the two short forms that engineers tabulate."""

from collections.abc import Mapping, Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, concrete, real
from jaxseis.collapse.fragility import (
    Fragility,
    checked_capacities,
    checked_counts,
    fit_capacities,
    fit_stripes,
)
from jaxseis.demand.analyses import checked_variables, labels, one_each
from jaxseis.errors import InputError
from jaxseis.stats.censoring import flags


class StripeCounts(eqx.Module):
    """How many of the runs at each level of intensity collapsed."""

    levels: Float[Array, " stripe"]
    collapses: Float[Array, " stripe"]
    totals: Float[Array, " stripe"]

    def __init__(self, levels: Numbers, collapses: Numbers, totals: Numbers) -> None:
        self.levels, collapses, totals = checked_counts(real("levels", levels, ndim=1), collapses, totals)
        self.collapses = one_each("collapses", collapses, self.levels.size)
        self.totals = one_each("totals", jnp.broadcast_arrays(totals, collapses)[0], self.levels.size)

    def fit(self) -> Fragility:
        """The fragility, by `fit_stripes`."""
        return fit_stripes(self.levels, self.collapses, self.totals)


class Capacities(eqx.Module):
    """The intensity at which each record caused collapse.

    Attributes:
        values: For a censored record, the highest intensity that it survived.
        censored: 1 for a record that never collapsed, and 0 for the others.
        variables: Other numbers for each record by name, such as "epsilon".
        records: A label for each record, or None.
        events: A label for each record's earthquake, or None.
    """

    values: Float[Array, " record"]
    censored: Float[Array, " record"]
    variables: dict[str, Array]
    records: tuple[str, ...] | None = eqx.field(static=True)
    events: tuple[str, ...] | None = eqx.field(static=True)

    def __init__(
        self,
        values: Numbers,
        *,
        censored: Numbers | None = None,
        records: Sequence[Any] | np.ndarray | None = None,
        variables: Mapping[str, Numbers] | None = None,
        events: Sequence[Any] | np.ndarray | None = None,
    ) -> None:
        self.values = real("capacities", checked_capacities(values), ndim=1)
        if not (count := self.values.size):
            raise InputError("must hold at least one record.", argument="capacities")
        censored = np.zeros(count) if censored is None else censored
        self.censored = one_each("censored", flags("censored", censored), count)
        self.variables = checked_variables(variables, count)
        self.records, self.events = labels("records", records, count), labels("events", events, count)

    def fit(self) -> Fragility:
        """The fragility, by `fit_capacities`."""
        known = concrete(self.censored)
        return fit_capacities(self.values, self.censored if known is None or known.any() else None)
