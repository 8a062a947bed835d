"""Oscillators and their response to plain arrays of ground acceleration."""

from jaxseis.structures.buildings import FlexuralShearBuilding, ShearBuilding
from jaxseis.structures.combination import cqc, srss
from jaxseis.structures.elastic import pseudo_acceleration
from jaxseis.structures.ground import GRAVITY
from jaxseis.structures.ida import Search, collapse_scale
from jaxseis.structures.modes import Modes
from jaxseis.structures.oscillators import AbstractOscillator, Bilinear, Deteriorating, PeakOriented
from jaxseis.structures.response import PeakResponse, peak_response

__all__ = [
    "GRAVITY",
    "AbstractOscillator",
    "Bilinear",
    "Deteriorating",
    "FlexuralShearBuilding",
    "Modes",
    "PeakOriented",
    "PeakResponse",
    "Search",
    "ShearBuilding",
    "collapse_scale",
    "cqc",
    "peak_response",
    "pseudo_acceleration",
    "srss",
]
