"""A table of structural analyses, from the built-in oscillators or from the user's own program."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, as_array, choice, concrete, instance, real, suggest
from jaxseis.errors import InputError
from jaxseis.stats import bootstrap_weights
from jaxseis.stats.censoring import flags

T = TypeVar("T")

_SAME_LEVEL = 0.005
"""Intensities within this fraction belong to one stripe: scaling a record seldom hits its target exactly."""


class Analyses(eqx.Module):
    """One entry for each run of a structure under a scaled record.

    Args:
        intensity: Of each run, usually Sa in g.
        demand: Its peak response, such as a drift ratio. Infinite if it collapsed or did not converge.
        records: A label for each run's record. IDA curves and the bootstrap need them.
        collapsed: True for further runs that count as collapses. Their demand may be anything, even NaN.
        limit: A demand at which a run counts as a collapse, such as a drift of 0.1.
        variables: Other numbers for each run by name, such as "epsilon", "eta", "magnitude" and "r_rup".
        events: A label for each run's earthquake.

    Attributes:
        demand: Infinite for every kind of collapse.
        overshoot: The demand of a run that collapsed only by passing `limit`. Infinite for the others.
        weights: How many times each run counts.

    Example:
        >>> runs = js.demand.Analyses([0.5, 0.5, 1.0, 1.0], [0.01, 0.02, 0.04, 0.3], limit=0.1)
        >>> runs.collapsed.tolist()
        [False, False, False, True]
    """

    intensity: Float[Array, " run"]
    demand: Float[Array, " run"]
    overshoot: Float[Array, " run"]
    weights: Float[Array, " run"]
    limit: Array | None
    variables: dict[str, Array]
    records: tuple[str, ...] | None = eqx.field(static=True)
    events: tuple[str, ...] | None = eqx.field(static=True)

    def __init__(
        self,
        intensity: Numbers,
        demand: Numbers,
        *,
        records: Sequence[Any] | np.ndarray | None = None,
        collapsed: Numbers | None = None,
        limit: Numbers | None = None,
        variables: Mapping[str, Numbers] | None = None,
        events: Sequence[Any] | np.ndarray | None = None,
    ) -> None:
        self.intensity = real("intensity", intensity, above=0, ndim=1)
        if not (count := self.intensity.size):
            raise InputError("must hold at least one run.", argument="intensity")
        demand = one_each("demand", as_array("demand", demand), count)
        if collapsed is not None:
            demand = jnp.where(
                one_each("collapsed", flags("collapsed", collapsed), count) == 1, jnp.inf, demand
            )
        demand = checked_demands(demand, "demand")
        self.limit = None if limit is None else real("limit", limit, above=0, ndim=0)
        past = demand >= (jnp.inf if self.limit is None else self.limit)
        self.demand, self.overshoot = jnp.where(past, jnp.inf, demand), jnp.where(past, demand, jnp.inf)
        self.weights = as_array("weights", np.ones(count))
        self.variables = checked_variables(variables, count)
        self.records, self.events = labels("records", records, count), labels("events", events, count)

    def __len__(self) -> int:
        return self.intensity.shape[-1]

    @property
    def collapsed(self) -> Array:
        """Whether each run collapsed."""
        return jnp.isinf(self.demand)

    @property
    def layout(self) -> str:
        """How the runs were planned: "stripes", "ida" or "cloud".

        Stripes share their intensities. IDA curves follow labelled records up intensities of their own, or up
        shared ones until each stops. Anything else is a cloud.
        """
        stripe = self.stripe_of_run()
        sizes = np.bincount(stripe)
        # Dense clouds have chance neighbours, but these chain into groups wider than any stripe.
        ln_level = np.log(self.known_intensity())
        narrow = all(np.ptp(ln_level[stripe == i]) <= 2 * _SAME_LEVEL for i in np.flatnonzero(sizes > 1))
        shared = narrow and np.median(sizes) >= 3
        if self.records is not None:
            record = self.record_of_run()
            runs = np.bincount(record)
            highest = np.zeros_like(runs)
            np.maximum.at(highest, record, stripe)
            stopped = np.unique(record[stripe == 0]).size == runs.size and np.ptp(highest) > 0
            if stopped or (not shared and np.median(runs) >= 3):
                return "ida"
        return "stripes" if shared else "cloud"

    def weighted(self, weights: Numbers) -> "Analyses":
        """A copy in which each run counts so many times. Zero or False masks it."""
        weights = one_each("weights", real("weights", weights, at_least=0), len(self))
        return eqx.tree_at(lambda runs: runs.weights, self, weights)

    def stripe_of_run(self) -> np.ndarray:
        """The stripe of each run, counted from the lowest intensity."""
        ln_level = np.log(self.known_intensity())
        order = np.argsort(ln_level)
        starts = np.append(False, np.diff(ln_level[order]) > _SAME_LEVEL)
        return np.cumsum(starts)[np.argsort(order)]

    def record_of_run(self) -> np.ndarray:
        """The record of each run, counted in order of first appearance."""
        if self.records is None:
            raise InputError("must be given to tell which runs share a record.", argument="records")
        index = {name: number for number, name in enumerate(dict.fromkeys(self.records))}
        return np.array([index[name] for name in self.records])

    def known_intensity(self) -> np.ndarray:
        """The intensities in NumPy. Grouping fixes shapes, so they cannot be traced by `jit`."""
        known = concrete(self.intensity)
        if known is None:
            raise InputError(
                "must be known to group the runs. Under jit, keep it out of the traced arguments.",
                argument="intensity",
            )
        return known


def bootstrap(
    key: Array,
    statistic: Callable[[Analyses], T],
    analyses: Analyses,
    *,
    replicates: int = 500,
    size: int | None = None,
    by: str = "records",
) -> T:
    """Any statistic of the analyses, on sets of whole records drawn with replacement, all at once.

    Args:
        key: A JAX random key.
        statistic: From reweighted analyses to a pytree of arrays, which gain a first axis. Return a fit's
            `status` too, since a fit cannot raise here.
        analyses: Without labels, each run counts as a record of its own.
        replicates: Number of sets.
        size: Records in each set. By default, as many as there are.
        by: "records", or "events" to draw whole earthquakes.
    """
    groups = getattr(instance("analyses", analyses, Analyses), choice("by", by, ("records", "events")))
    if groups is None and by == "events":
        raise InputError("have no events to draw. Label them, or draw by records.", argument="analyses")
    weights = bootstrap_weights(key, groups or len(analyses), replicates, size)

    def replicate(counts: Array) -> T:
        return statistic(eqx.tree_at(lambda runs: runs.weights, analyses, analyses.weights * counts))

    return jax.jit(jax.vmap(replicate))(weights)


def checked_demands(demands: Numbers, name: str = "demands") -> Array:
    """Convert peak responses."""
    return real(
        name, demands, above=0, allow_inf=True, remedy="Give the size of the peak, or inf for a collapse."
    )


def one_each(name: str, values: Array, count: int) -> Array:
    """Check that there is a value for each row of a table."""
    if values.shape != (count,):
        raise InputError(
            f"must have one entry for each of {count} rows, got shape {values.shape}.", argument=name
        )
    return values


def labels(name: str, values: Sequence[Any] | np.ndarray | None, count: int) -> tuple[str, ...] | None:
    """Convert a label for each row of a table to text."""
    if values is None:
        return None
    return tuple(map(str, one_each(name, np.asarray(values, dtype=object), count)))  # type: ignore[arg-type]


def checked_variables(variables: Mapping[str, Numbers] | None, count: int) -> dict[str, Array]:
    """Convert further numbers for each row of a table."""
    return {name: one_each(name, real(name, column), count) for name, column in (variables or {}).items()}


def variable_named(name: str, variables: Mapping[str, Array]) -> Array:
    """One of a table's variables."""
    if name not in variables:
        held = ", ".join(map(repr, variables)) or "none"
        raise InputError(
            f"must be one of the results' variables ({held}), got {name!r}.{suggest(name, variables)}",
            argument="variable",
        )
    return variables[name]


def padded_rows(group: np.ndarray, order_by: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Indices `[group, member]` that repeat each group's last member, and a mask of the real ones."""
    order = np.argsort(group, kind="stable") if order_by is None else np.lexsort((order_by, group))
    sizes = np.bincount(group)[:, None]
    member = np.arange(sizes.max())
    return order[np.cumsum(sizes, axis=0) - sizes + np.minimum(member, sizes - 1)], member < sizes
