"""Structural demand as a function of intensity."""

from jaxseis.demand.incremental import ida

__all__ = ["ida"]
