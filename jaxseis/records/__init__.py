"""Ground-motion records, their intensity measures, and indicators of their spectral shape."""

from jaxseis.records.base import AbstractRecords
from jaxseis.records.correlations import EmpiricalCorrelation, empirical_correlation, eta_correlation
from jaxseis.records.flatfile import Flatfile
from jaxseis.records.indicator import Indicator, eta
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
from jaxseis.records.rotation import rotd, rotd50, rotd100
from jaxseis.records.sets import Record, RecordSet

__all__ = [
    "AbstractRecords",
    "EmpiricalCorrelation",
    "Flatfile",
    "Indicator",
    "PartialScenario",
    "Record",
    "RecordSet",
    "arias_intensity",
    "average_sa",
    "empirical_correlation",
    "epsilon",
    "epsilon_pgv",
    "eta",
    "eta_correlation",
    "pga",
    "pgd",
    "pgv",
    "pseudo_velocity",
    "rotd",
    "rotd50",
    "rotd100",
    "significant_duration",
    "spectral_displacement",
    "spectrum",
]
