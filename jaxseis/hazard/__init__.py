"""Probabilistic seismic hazard: sources, ruptures, curves and disaggregation."""

from jaxseis.hazard.bins import BinnedDisaggregation
from jaxseis.hazard.disaggregation import Disaggregation, disaggregate
from jaxseis.hazard.distributed import AreaSource, PointSource, Seismicity
from jaxseis.hazard.exceedance import curvature, curve, level_at, rate_at, slope
from jaxseis.hazard.faults import FaultSource
from jaxseis.hazard.hazard_curve import HazardCurve
from jaxseis.hazard.logic_tree import BranchCurves, LogicTree
from jaxseis.hazard.magnitudes import (
    AbstractMagnitudes,
    GutenbergRichter,
    SingleMagnitude,
    TabulatedMagnitudes,
    TruncatedNormal,
    YoungsCoppersmith,
)
from jaxseis.hazard.rates import probability_from_rate, rate_from_probability
from jaxseis.hazard.ruptures import Ruptures
from jaxseis.hazard.scaling import AbstractScaling, LogLinearArea, PointRupture, WellsCoppersmith94
from jaxseis.hazard.site import Site
from jaxseis.hazard.sources import AbstractSource, CharacteristicEvent, Resolution

__all__ = [
    "AbstractMagnitudes",
    "AbstractScaling",
    "AbstractSource",
    "AreaSource",
    "BinnedDisaggregation",
    "BranchCurves",
    "CharacteristicEvent",
    "Disaggregation",
    "FaultSource",
    "GutenbergRichter",
    "HazardCurve",
    "LogLinearArea",
    "LogicTree",
    "PointRupture",
    "PointSource",
    "Resolution",
    "Ruptures",
    "Seismicity",
    "SingleMagnitude",
    "Site",
    "TabulatedMagnitudes",
    "TruncatedNormal",
    "WellsCoppersmith94",
    "YoungsCoppersmith",
    "curvature",
    "curve",
    "disaggregate",
    "level_at",
    "probability_from_rate",
    "rate_at",
    "rate_from_probability",
    "slope",
]
