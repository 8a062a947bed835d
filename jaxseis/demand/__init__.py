"""Structural demand as a function of intensity."""

from jaxseis.demand.analyses import Analyses, bootstrap
from jaxseis.demand.incremental import ida

__all__ = ["Analyses", "bootstrap", "ida"]
