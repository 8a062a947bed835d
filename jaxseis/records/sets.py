"""Accelerograms, alone and in sets."""

import dataclasses
from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from jaxseis._checks import Numbers, as_array, instance, real
from jaxseis.errors import InputError
from jaxseis.scenario import Scenario
from jaxseis.structures.ground import checked_series


class Record(eqx.Module):
    """One horizontal component of ground acceleration.

    Attributes:
        acceleration: Samples in g, joined by straight lines.
        dt: Time between samples, s.
        name: For tables and plots.
    """

    acceleration: Float[Array, " sample"]
    dt: Array
    name: str | None = eqx.field(static=True)

    def __init__(self, acceleration: Numbers, dt: Numbers, name: str | None = None) -> None:
        self.acceleration, self.dt, _ = checked_series(real("acceleration", acceleration, ndim=1), dt, None)
        self.name = name

    @property
    def length(self) -> int:
        """Number of samples."""
        return self.acceleration.shape[-1]


class RecordSet(eqx.Module):
    """Records of any lengths and time steps, padded into one array. Build one with `stack`.

    Attributes:
        acceleration: Samples in g, already multiplied by `scale`.
        dt: Time step of each record, s.
        length: Number of samples of each record.
        scale: Factor by which each record differs from its recording.
        scenario: The earthquake and site of each record, or None. Epsilons need it.
        longest_period: Longest usable period of each record in s, or None.
        names: Of the records.
        events: A label for the earthquake of each record, or None.

    Example:
        >>> wave = jnp.sin(jnp.arange(500) / 10)
        >>> pair = [js.records.Record(wave, 0.01), js.records.Record(wave[:300], 0.02)]
        >>> records = js.records.RecordSet.stack(pair)
        >>> len(records), records[1].length
        (2, 300)
    """

    acceleration: Float[Array, "record sample"]
    dt: Float[Array, " record"]
    length: Int[Array, " record"]
    scale: Float[Array, " record"]
    scenario: Scenario | None
    longest_period: Float[Array, " record"] | None
    names: tuple[str, ...] = eqx.field(static=True)
    events: tuple[str, ...] | None = eqx.field(static=True)

    @classmethod
    def stack(
        cls,
        records: Sequence[Record],
        *,
        scenario: Scenario | None = None,
        events: Sequence[str] | None = None,
        longest_period: Numbers | None = None,
    ) -> "RecordSet":
        """Gather records, with what is known of each."""
        records = [instance("each record", record, Record) for record in records]
        if not records:
            raise InputError("must hold at least one record.", argument="records")
        count, samples = len(records), max(record.length for record in records)
        if scenario is not None:
            _check_count("scenario", instance("scenario", scenario, Scenario).shape, count)
        if events is not None:
            _check_count("events", (len(events),), count)
        return cls(
            acceleration=as_array("records", [_padded(record.acceleration, samples) for record in records]),
            dt=as_array("dt", [record.dt for record in records]),
            length=jnp.asarray(np.array([record.length for record in records], dtype=np.int32)),
            scale=as_array("scale", np.ones(count)),
            scenario=scenario,
            longest_period=None if longest_period is None else _each("longest_period", longest_period, count),
            names=tuple(record.name or f"record {index}" for index, record in enumerate(records)),
            events=None if events is None else tuple(map(str, events)),
        )

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, index: int) -> Record:
        """One record, without its padding."""
        if isinstance(index, slice) or np.ndim(index):
            raise InputError("must be one integer. Use select for several records.", argument="index")
        name = self.names[index]
        return Record(self.acceleration[index, : int(self.length[index])], self.dt[index], name)

    def select(self, which: slice | Sequence[int] | np.ndarray | Array) -> "RecordSet":
        """The records at some indices, in a slice, or where a mask is true, with what is known of them."""
        chosen = np.atleast_1d(np.arange(len(self))[which if isinstance(which, slice) else np.asarray(which)])
        if not chosen.size:
            raise InputError("selects no record.", argument="which")
        subset = jax.tree.map(lambda x: x[chosen] if x.ndim else x, self)
        events = self.events and tuple(self.events[index] for index in chosen)
        return dataclasses.replace(subset, names=tuple(self.names[index] for index in chosen), events=events)

    def scaled(self, factor: Numbers) -> "RecordSet":
        """The records times one factor, or one for each. Their epsilons stay as they were."""
        factor = _each("factor", factor, len(self))
        return dataclasses.replace(
            self, acceleration=self.acceleration * factor[:, None], scale=self.scale * factor
        )


def _padded(acceleration: Array, samples: int) -> Array | np.ndarray:
    # NumPy spares a compilation for every length.
    padding = (0, samples - len(acceleration))
    return (
        jnp.pad(acceleration, padding)
        if isinstance(acceleration, jax.core.Tracer)
        else np.pad(acceleration, padding)
    )


def _check_count(name: str, shape: tuple[int, ...], count: int) -> None:
    if shape not in ((), (count,)):
        raise InputError(
            f"must have one entry for each of the {count} records, got shape {shape}.", argument=name
        )


def _each(name: str, value: Numbers, count: int) -> Array:
    array = real(name, value, above=0)
    _check_count(name, array.shape, count)
    return jnp.broadcast_to(array, (count,))
