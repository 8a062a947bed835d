"""Collapse capacity, fragility, and their correction for spectral shape."""

from jaxseis.collapse.capacities import capacity
from jaxseis.collapse.fragility import Fragility, fit_capacities, fit_stripes
from jaxseis.collapse.observations import Capacities, StripeCounts
from jaxseis.collapse.shape import DemandOverCapacity, EpsilonCapacity, RatioCapacity, site_fragility

__all__ = [
    "Capacities",
    "DemandOverCapacity",
    "EpsilonCapacity",
    "Fragility",
    "RatioCapacity",
    "StripeCounts",
    "capacity",
    "fit_capacities",
    "fit_stripes",
    "site_fragility",
]
