"""Figures. Each function draws on the `ax` that it is given, or on a new one, and returns it."""

from jaxseis.plot.calibration import capacity_correlations
from jaxseis.plot.collapse import capacity_against_epsilon, fitted_fragility, fragility, ida_curves
from jaxseis.plot.demand import analyses, demand_model, ida, stripes, vector_stripe
from jaxseis.plot.hazard import attenuation, branch_curves, disaggregation, hazard_curve, spectrum
from jaxseis.plot.records import accelerogram, record_spectra
from jaxseis.plot.response import drift_profile, hysteresis, mode_shapes
from jaxseis.plot.risk import closed_forms, demand_hazard, design_check, sampling_error
from jaxseis.plot.sensitivity import elasticities, sobol_bounds, spread, tornado, variance_shares
from jaxseis.plot.targets import correlation_contours, selected_records, target_spectrum

__all__ = [
    "accelerogram",
    "analyses",
    "attenuation",
    "branch_curves",
    "capacity_against_epsilon",
    "capacity_correlations",
    "closed_forms",
    "correlation_contours",
    "demand_hazard",
    "demand_model",
    "design_check",
    "disaggregation",
    "drift_profile",
    "elasticities",
    "fitted_fragility",
    "fragility",
    "hazard_curve",
    "hysteresis",
    "ida",
    "ida_curves",
    "mode_shapes",
    "record_spectra",
    "sampling_error",
    "selected_records",
    "sobol_bounds",
    "spectrum",
    "spread",
    "stripes",
    "target_spectrum",
    "tornado",
    "variance_shares",
    "vector_stripe",
]
