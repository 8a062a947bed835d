"""Distributions, regression, resampling and quadrature."""

from jaxseis.stats.first_order import FirstOrder, fosm
from jaxseis.stats.least_squares import LinearFit, linear
from jaxseis.stats.lognormal import Lognormal
from jaxseis.stats.quadrature import gauss_legendre
from jaxseis.stats.resampling import bootstrap_weights
from jaxseis.stats.status import Status

__all__ = [
    "FirstOrder",
    "LinearFit",
    "Lognormal",
    "Status",
    "bootstrap_weights",
    "fosm",
    "gauss_legendre",
    "linear",
]
