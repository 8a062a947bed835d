"""Oscillators and their response to plain arrays of ground acceleration."""

from jaxseis.structures.elastic import pseudo_acceleration
from jaxseis.structures.ground import GRAVITY
from jaxseis.structures.ida import Search, collapse_scale
from jaxseis.structures.oscillators import AbstractOscillator, Bilinear, Deteriorating, PeakOriented
from jaxseis.structures.response import PeakResponse, peak_response

__all__ = [
    "GRAVITY",
    "AbstractOscillator",
    "Bilinear",
    "Deteriorating",
    "PeakOriented",
    "PeakResponse",
    "Search",
    "collapse_scale",
    "peak_response",
    "pseudo_acceleration",
]
