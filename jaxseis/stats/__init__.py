"""Distributions, regression, resampling and quadrature."""

from jaxseis.stats.least_squares import LinearFit, linear
from jaxseis.stats.lognormal import Lognormal
from jaxseis.stats.quadrature import gauss_legendre
from jaxseis.stats.resampling import bootstrap_weights
from jaxseis.stats.status import Status

__all__ = ["LinearFit", "Lognormal", "Status", "bootstrap_weights", "gauss_legendre", "linear"]
