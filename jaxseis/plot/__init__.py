"""Figures. Each function draws on the `ax` that it is given, or on a new one, and returns it."""

from jaxseis.plot.collapse import capacity_against_epsilon, fragility, ida_curves
from jaxseis.plot.hazard import attenuation, branch_curves, disaggregation, hazard_curve, spectrum
from jaxseis.plot.records import accelerogram, record_spectra
from jaxseis.plot.response import drift_profile, hysteresis, mode_shapes
from jaxseis.plot.sensitivity import elasticities, sobol_bounds, spread, tornado, variance_shares
from jaxseis.plot.targets import correlation_contours, selected_records, target_spectrum

__all__ = [
    "accelerogram",
    "attenuation",
    "branch_curves",
    "capacity_against_epsilon",
    "correlation_contours",
    "disaggregation",
    "drift_profile",
    "elasticities",
    "fragility",
    "hazard_curve",
    "hysteresis",
    "ida_curves",
    "mode_shapes",
    "record_spectra",
    "selected_records",
    "sobol_bounds",
    "spectrum",
    "spread",
    "target_spectrum",
    "tornado",
    "variance_shares",
]
