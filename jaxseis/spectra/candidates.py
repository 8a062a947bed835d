"""Which records may be selected."""

import dataclasses
import math

import numpy as np

from jaxseis._checks import real, whole
from jaxseis.errors import InputError
from jaxseis.records import Flatfile, RecordSet
from jaxseis.records.metadata import as_partial

Limits = tuple[float, float]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Filters:
    """Limits on the records that may be selected. Each pair includes its ends, which may be infinite.

    A record whose magnitude, distance or Vs30 is unknown fails a limit on it.

    Attributes:
        magnitude: Lowest and highest.
        r_rup: Nearest and farthest, km.
        vs30: Lowest and highest, m/s.
        scale: Smallest and largest factor on the recording.
        usable: Whether a record must be usable at every period that is matched.
        per_event: The most records from one earthquake.
    """

    magnitude: Limits | None = None
    r_rup: Limits | None = None
    vs30: Limits | None = None
    scale: Limits = (0.0, math.inf)
    usable: bool = True
    per_event: int | None = None

    def __post_init__(self) -> None:
        for name in ("magnitude", "r_rup", "vs30", "scale"):
            if (given := getattr(self, name)) is not None:
                limits = np.asarray(real(name, given, at_least=0, allow_inf=True, ndim=1))
                if limits.size != 2 or limits[0] > limits[1] or limits[1] == 0 or limits[0] == math.inf:
                    raise InputError(f"must be a lower and an upper limit, got {given}.", argument=name)
        if self.per_event is not None:
            whole("per_event", self.per_event)

    def allows_scale(self, scale: np.ndarray) -> np.ndarray:
        """Whether each factor is within the limits."""
        return _within(scale, self.scale)


@dataclasses.dataclass(frozen=True)
class Candidates:
    """The records that pass some filters.

    Attributes:
        passed: A mask over all the records.
        removed: How many each test removed, of those that passed the tests before it.
        events: A number for each record's earthquake.
        per_event: The most that one earthquake may supply.
    """

    passed: np.ndarray
    removed: dict[str, int]
    events: np.ndarray
    per_event: int

    @classmethod
    def of(
        cls,
        records: RecordSet | Flatfile,
        count: int,
        filters: Filters,
        longest_period: float,
        tests: dict[str, np.ndarray],
    ) -> "Candidates":
        """Apply the filters and then some further `tests`, and refuse if fewer than `count` can be taken."""
        masks = {}
        for name in ("magnitude", "r_rup", "vs30"):
            if (limits := getattr(filters, name)) is not None:
                if records.scenario is None:
                    raise InputError(f"The records have no metadata, so {name} cannot be limited.")
                masks[name] = _within(np.asarray(as_partial(records.scenario).column(name)), limits)
        if filters.usable:
            masks["usable period"] = records.usable(longest_period)
        passed, removed = np.ones(len(records), dtype=bool), {}
        for name, mask in (masks | tests).items():
            removed[name], passed = int(np.sum(passed & ~mask)), passed & mask

        if filters.per_event is not None and records.events is None:
            raise InputError("The records' earthquakes are not named, so per_event cannot be limited.")
        events = np.unique(records.events or np.arange(len(records)), return_inverse=True)[1]
        cap = filters.per_event or count
        available = int(np.minimum(np.bincount(events[passed]), cap).sum())
        if available < count:
            losses = removed | {f"the cap of {cap} for each earthquake": int(passed.sum()) - available}
            causes = ", ".join(f"{name} removed {lost}" for name, lost in losses.items() if lost)
            raise InputError(
                f"{count} records were asked for, and only {available} of the {len(records)} qualify"
                + (f": {causes}. Loosen a limit, or ask for fewer." if causes else ". Ask for fewer.")
            )
        return cls(passed, removed, events, cap)

    def open_beside(self, taken: np.ndarray) -> np.ndarray:
        """A mask of the records that may join those at some indices."""
        mask = (
            self.passed
            & (np.bincount(self.events[taken], minlength=len(self.events)) < self.per_event)[self.events]
        )
        mask[taken] = False
        return mask


def _within(values: np.ndarray, limits: Limits) -> np.ndarray:
    # The slack keeps a value that is typed as a limit, when it is held in float32.
    return (values >= limits[0] * (1 - 1e-6)) & (values <= limits[1] * (1 + 1e-6))
