"""Accelerograms, alone and in sets."""

from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from jaxseis._checks import Numbers, as_array, instance, real
from jaxseis._tuning import is_traced
from jaxseis.errors import InputError
from jaxseis.records.base import AbstractRecords, checked_labels, checked_scenario, with_gaps
from jaxseis.records.metadata import PartialScenario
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


class RecordSet(AbstractRecords):
    """Records of any lengths and time steps, padded into one array. Build one with `stack`.

    `AbstractRecords` describes the metadata, and gives `select`, `scaled` and `usable`.

    Attributes:
        acceleration: Samples in g, already multiplied by `scale`.
        dt: Time step of each record, s.
        length: Number of samples of each record.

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
    scenario: Scenario | PartialScenario | None
    longest_period: Float[Array, " record"] | None
    names: tuple[str, ...] = eqx.field(static=True)
    events: tuple[str, ...] | None = eqx.field(static=True)

    @classmethod
    def stack(
        cls,
        records: Sequence[Record],
        *,
        scenario: Scenario | PartialScenario | None = None,
        events: Sequence[str] | None = None,
        longest_period: Numbers | None = None,
    ) -> "RecordSet":
        """Gather records, with what is known of each."""
        records = [instance("each record", record, Record) for record in records]
        if not records:
            raise InputError("must hold at least one record.", argument="records")
        count, samples = len(records), max(record.length for record in records)
        return cls(
            acceleration=as_array("records", [_padded(record.acceleration, samples) for record in records]),
            dt=as_array("dt", [record.dt for record in records]),
            length=jnp.asarray(np.array([record.length for record in records], dtype=np.int32)),
            scale=as_array("scale", np.ones(count)),
            scenario=checked_scenario(scenario, count),
            longest_period=with_gaps("longest_period", longest_period, count),
            names=tuple(record.name or f"record {index}" for index, record in enumerate(records)),
            events=checked_labels("events", events, count),
        )

    def __getitem__(self, index: int) -> Record:
        """One record, without its padding."""
        if isinstance(index, slice) or np.ndim(index):
            raise InputError("must be one integer. Use select for several records.", argument="index")
        name = self.names[index]
        # NumPy spares a compilation for every length.
        samples, dt = (x if is_traced(x) else np.asarray(x) for x in (self.acceleration, self.dt))
        return Record(samples[index, : np.asarray(self.length)[index]], dt[index], name)

    @property
    def _amplitudes(self) -> tuple[str, ...]:
        return ("acceleration",)

    @property
    def _per_record(self) -> tuple[str, ...]:
        return (*super()._per_record, "dt", "length")


def _padded(acceleration: Array, samples: int) -> Array | np.ndarray:
    # NumPy spares a compilation for every length.
    padding = (0, samples - len(acceleration))
    return (
        jnp.pad(acceleration, padding)
        if isinstance(acceleration, jax.core.Tracer)
        else np.pad(acceleration, padding)
    )
