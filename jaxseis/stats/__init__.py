"""Distributions, regression, resampling and quadrature."""

from jaxseis.stats.binary import LogisticFit, logistic
from jaxseis.stats.censoring import CensoredFit, censored
from jaxseis.stats.first_order import FirstOrder, fosm
from jaxseis.stats.least_squares import LinearFit, linear
from jaxseis.stats.lognormal import Lognormal
from jaxseis.stats.quadrature import gauss_legendre
from jaxseis.stats.regression import AbstractFit
from jaxseis.stats.resampling import bootstrap_weights
from jaxseis.stats.samples import Normality, kolmogorov_smirnov
from jaxseis.stats.status import Status

__all__ = [
    "AbstractFit",
    "CensoredFit",
    "FirstOrder",
    "LinearFit",
    "LogisticFit",
    "Lognormal",
    "Normality",
    "Status",
    "bootstrap_weights",
    "censored",
    "fosm",
    "gauss_legendre",
    "kolmogorov_smirnov",
    "linear",
    "logistic",
]
