"""Figures. Each function draws on the `ax` that it is given, or on a new one, and returns it."""

from jaxseis.plot.calibration import capacity_correlations
from jaxseis.plot.collapse import capacity_against_epsilon, fitted_fragility, fragility, ida_curves
from jaxseis.plot.demand import analyses, demand_model, ida, stripes, vector_stripe
from jaxseis.plot.hazard import (
    attenuation,
    branch_curves,
    disaggregation,
    hazard_curve,
    source_shares,
    spectrum,
)
from jaxseis.plot.records import accelerogram, record_spectra
from jaxseis.plot.response import drift_profile, hysteresis, mode_shapes
from jaxseis.plot.risk import (
    closed_forms,
    demand_hazard,
    design_check,
    k_over_b,
    rate_bootstrap,
    sampling_error,
    site_variable,
)
from jaxseis.plot.sensitivity import elasticities, sobol_bounds, spread, tornado, variance_shares
from jaxseis.plot.targets import correlation_contours, extreme_spectra, selected_records, target_spectrum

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
    "extreme_spectra",
    "fitted_fragility",
    "fragility",
    "hazard_curve",
    "hysteresis",
    "ida",
    "ida_curves",
    "k_over_b",
    "mode_shapes",
    "rate_bootstrap",
    "record_spectra",
    "sampling_error",
    "selected_records",
    "site_variable",
    "sobol_bounds",
    "source_shares",
    "spectrum",
    "spread",
    "stripes",
    "target_spectrum",
    "tornado",
    "variance_shares",
    "vector_stripe",
]
