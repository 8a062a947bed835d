"""Ground-motion records, their intensity measures, and indicators of their spectral shape."""

from jaxseis.records.base import AbstractRecords
from jaxseis.records.flatfile import Flatfile
from jaxseis.records.intensity import (
    arias_intensity,
    average_sa,
    pga,
    pgd,
    pgv,
    pseudo_velocity,
    significant_duration,
    spectral_displacement,
    spectrum,
)
from jaxseis.records.metadata import PartialScenario
from jaxseis.records.residuals import epsilon, epsilon_pgv
from jaxseis.records.sets import Record, RecordSet

__all__ = [
    "AbstractRecords",
    "Flatfile",
    "PartialScenario",
    "Record",
    "RecordSet",
    "arias_intensity",
    "average_sa",
    "epsilon",
    "epsilon_pgv",
    "pga",
    "pgd",
    "pgv",
    "pseudo_velocity",
    "significant_duration",
    "spectral_displacement",
    "spectrum",
]
