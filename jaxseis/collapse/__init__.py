"""Collapse capacity, fragility, and their correction for spectral shape."""

from jaxseis.collapse.calibration import EXTENDED_TERMS, Calibration, calibrate
from jaxseis.collapse.capacities import capacity
from jaxseis.collapse.fragility import Fragility, fit_capacities, fit_stripes
from jaxseis.collapse.observations import Capacities, StripeCounts
from jaxseis.collapse.shape import (
    DemandOverCapacity,
    EpsilonCapacity,
    IndicatorCapacity,
    RatioCapacity,
    site_fragility,
)
from jaxseis.collapse.simplified import (
    TargetEpsilon,
    fit_selected,
    simplified_correction,
    simplified_slope,
    target_epsilon,
)
from jaxseis.collapse.structure_sets import capacity_correlation, standard_oscillators

__all__ = [
    "EXTENDED_TERMS",
    "Calibration",
    "Capacities",
    "DemandOverCapacity",
    "EpsilonCapacity",
    "Fragility",
    "IndicatorCapacity",
    "RatioCapacity",
    "StripeCounts",
    "TargetEpsilon",
    "calibrate",
    "capacity",
    "capacity_correlation",
    "fit_capacities",
    "fit_selected",
    "fit_stripes",
    "simplified_correction",
    "simplified_slope",
    "site_fragility",
    "standard_oscillators",
    "target_epsilon",
]
