"""Collapse capacity, fragility, and their correction for spectral shape."""

from jaxseis.collapse.capacities import capacity, fit_capacities
from jaxseis.collapse.shape import DemandOverCapacity, EpsilonCapacity, RatioCapacity, site_fragility

__all__ = [
    "DemandOverCapacity",
    "EpsilonCapacity",
    "RatioCapacity",
    "capacity",
    "fit_capacities",
    "site_fragility",
]
