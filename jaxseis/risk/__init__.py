"""Annual rates of demand and of collapse, the design check, and how far to trust them."""

from jaxseis.risk.confidence import Extrapolation, RateBootstrap, bootstrap_collapse_rate, extrapolation
from jaxseis.risk.demand_hazard import (
    Coverage,
    DemandHazard,
    Reduction,
    collapse_rate_from_motions,
    reduction,
)
from jaxseis.risk.design import DesignCheck, Estimates, Slopes, compare_rates, dcfd, intensity_dcfd
from jaxseis.risk.factors import demand_rate, factored_capacity, factored_demand, limit_state_rate
from jaxseis.risk.motions import Motions
from jaxseis.risk.rates import collapse_rate, collapse_rate_from_ruptures
from jaxseis.risk.sampling import SamplingError, sampling_error

__all__ = [
    "Coverage",
    "DemandHazard",
    "DesignCheck",
    "Estimates",
    "Extrapolation",
    "Motions",
    "RateBootstrap",
    "Reduction",
    "SamplingError",
    "Slopes",
    "bootstrap_collapse_rate",
    "collapse_rate",
    "collapse_rate_from_motions",
    "collapse_rate_from_ruptures",
    "compare_rates",
    "dcfd",
    "demand_rate",
    "extrapolation",
    "factored_capacity",
    "factored_demand",
    "intensity_dcfd",
    "limit_state_rate",
    "reduction",
    "sampling_error",
]
