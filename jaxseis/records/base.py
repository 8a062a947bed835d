"""What all collections of records share: their metadata, subsets and scaling."""

import abc
import copy
from collections.abc import Sequence
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, as_array, core, real, require
from jaxseis.errors import InputError
from jaxseis.records.metadata import PartialScenario
from jaxseis.scenario import Scenario


class AbstractRecords(eqx.Module):
    """What a `RecordSet` and a `Flatfile` share. The record lies on the first axis of their arrays.

    Attributes:
        scale: Factor by which each record differs from its recording.
        scenario: The earthquake and site of each record, or None. Epsilons need it.
        longest_period: Longest usable period of each record in s, or None. NaN sets no limit.
        names: Of the records.
        events: A label for the earthquake of each record, or None.
    """

    scale: eqx.AbstractVar[Array]
    scenario: eqx.AbstractVar[Scenario | PartialScenario | None]
    longest_period: eqx.AbstractVar[Array | None]
    names: eqx.AbstractVar[tuple[str, ...]]
    events: eqx.AbstractVar[tuple[str, ...] | None]

    def __len__(self) -> int:
        return len(self.names)

    def select(self, which: slice | Sequence[int] | np.ndarray | Array) -> Self:
        """The records at some indices, in a slice, or where a mask is true, with what is known of them."""
        try:
            chosen = np.atleast_1d(
                np.arange(len(self))[which if isinstance(which, slice) else np.asarray(which)]
            )
        except IndexError as error:
            raise InputError(f"must index the {len(self)} records: {error}.", argument="which") from None
        if not chosen.size:
            raise InputError("selects no record.", argument="which")

        def rows(x: Array) -> Array:
            if not x.ndim or len(x) == 1 < len(self):
                return x
            # NumPy spares a compilation for every size.
            return x[chosen] if isinstance(x, jax.core.Tracer) else jax.device_put(np.asarray(x)[chosen])

        return self._replace(
            **{name: jax.tree.map(rows, getattr(self, name)) for name in self._per_record},
            names=tuple(self.names[index] for index in chosen),
            events=self.events and tuple(self.events[index] for index in chosen),
        )

    def scaled(self, factor: Numbers) -> Self:
        """The records times one factor, or one for each. Their epsilons stay as they were."""
        factor = real("factor", factor, above=0)
        check_count("factor", factor.shape, len(self))
        return self._replace(**_times({x: getattr(self, x) for x in ("scale", *self._amplitudes)}, factor))

    def usable(self, periods: Numbers) -> np.ndarray:
        """Whether each period is within each record's longest usable one, as `[record, period...]`."""
        longest = np.full(len(self), np.inf) if self.longest_period is None else self.longest_period
        return ~np.less.outer(np.asarray(longest) * (1 + 1e-6), np.asarray(real("periods", periods)))

    @property
    @abc.abstractmethod
    def _amplitudes(self) -> tuple[str, ...]:
        """The fields that are proportional to the motion."""

    @property
    def _per_record(self) -> tuple[str, ...]:
        return (*self._amplitudes, "scale", "scenario", "longest_period")

    def _replace(self, **fields: Any) -> Self:
        changed = copy.copy(self)
        for name, value in fields.items():
            object.__setattr__(changed, name, value)
        return changed


def check_count(name: str, shape: tuple[int, ...], count: int) -> None:
    """Refuse a shape that is neither one entry for all records nor one for each."""
    if shape not in ((), (count,)):
        raise InputError(
            f"must have one entry for each of the {count} records, got shape {shape}.", argument=name
        )


def checked_scenario(scenario: Any, count: int) -> Scenario | PartialScenario | None:
    """Check the scenario of some records."""
    if scenario is not None:
        if not isinstance(scenario, Scenario | PartialScenario):
            raise InputError(
                f"must be a Scenario or a PartialScenario, got {type(scenario).__name__}.",
                argument="scenario",
            )
        check_count("scenario", scenario.shape, count)
    return scenario


def checked_labels(name: str, labels: Sequence[Any] | None, count: int) -> tuple[str, ...] | None:
    """Convert one label for each record to text."""
    if labels is None:
        return None
    check_count(name, (1 if isinstance(labels, str) else len(labels),), count)
    return (labels,) if isinstance(labels, str) else tuple(map(str, labels))


def with_gaps(name: str, value: Numbers | None, count: int) -> Array | None:
    """Convert a positive number for each record, of which some may be NaN."""
    if value is None:
        return None
    array = require(name, as_array(name, value), lambda x: ~(x <= 0), must="be above 0, or NaN if unknown")
    check_count(name, array.shape, count)
    return array if array.ndim else jnp.broadcast_to(array, (count,))


@core
def _times(fields: dict[str, Array | None], factor: Array) -> dict[str, Array | None]:
    return jax.tree.map(lambda x: x * factor.reshape(-1, *[1] * (x.ndim - 1)), fields)
