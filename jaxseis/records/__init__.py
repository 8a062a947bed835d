"""Ground-motion records, their intensity measures and their epsilons."""

from jaxseis.records.intensity import epsilon, spectrum
from jaxseis.records.sets import Record, RecordSet

__all__ = ["Record", "RecordSet", "epsilon", "spectrum"]
