"""Annual rates of collapse, and how far to trust them."""

from jaxseis.risk.confidence import Extrapolation, RateBootstrap, bootstrap_collapse_rate, extrapolation
from jaxseis.risk.rates import collapse_rate, collapse_rate_from_ruptures

__all__ = [
    "Extrapolation",
    "RateBootstrap",
    "bootstrap_collapse_rate",
    "collapse_rate",
    "collapse_rate_from_ruptures",
    "extrapolation",
]
