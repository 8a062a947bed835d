"""Target spectra, and the selection of records to match them."""

from jaxseis.spectra.candidates import Filters
from jaxseis.spectra.scenarios import cms, eta_cms, scenario_spectrum, vector_cms
from jaxseis.spectra.selection import (
    ExtremeSpectra,
    Misfit,
    Selection,
    extreme_spectra,
    misfit,
    select,
    select_nearest,
)
from jaxseis.spectra.site import conditional_spectrum, tree_conditional_spectrum, uhs
from jaxseis.spectra.target import TargetSpectrum

__all__ = [
    "ExtremeSpectra",
    "Filters",
    "Misfit",
    "Selection",
    "TargetSpectrum",
    "cms",
    "conditional_spectrum",
    "eta_cms",
    "extreme_spectra",
    "misfit",
    "scenario_spectrum",
    "select",
    "select_nearest",
    "tree_conditional_spectrum",
    "uhs",
    "vector_cms",
]
