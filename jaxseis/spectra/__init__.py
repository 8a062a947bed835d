"""Target spectra, and the selection of records to match them."""

from jaxseis.spectra.scenarios import cms, eta_cms, scenario_spectrum, vector_cms
from jaxseis.spectra.site import conditional_spectrum, tree_conditional_spectrum, uhs
from jaxseis.spectra.target import TargetSpectrum

__all__ = [
    "TargetSpectrum",
    "cms",
    "conditional_spectrum",
    "eta_cms",
    "scenario_spectrum",
    "tree_conditional_spectrum",
    "uhs",
    "vector_cms",
]
