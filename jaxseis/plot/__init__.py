"""Figures. Each function draws on the `ax` that it is given, or on a new one, and returns it."""

from jaxseis.plot.collapse import capacity_against_epsilon, fragility, ida_curves
from jaxseis.plot.hazard import disaggregation, hazard_curve, spectrum
from jaxseis.plot.response import drift_profile
from jaxseis.plot.sensitivity import elasticities, sobol_bounds, spread, tornado, variance_shares

__all__ = [
    "capacity_against_epsilon",
    "disaggregation",
    "drift_profile",
    "elasticities",
    "fragility",
    "hazard_curve",
    "ida_curves",
    "sobol_bounds",
    "spectrum",
    "spread",
    "tornado",
    "variance_shares",
]
