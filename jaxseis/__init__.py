"""Differentiable seismic risk, from faults to collapse rates.

Units are g, s, km, m/s for Vs30, cm/s for PGV, m for structures, and rates per year.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from jaxseis import (
    collapse,
    correlation,
    demand,
    gmm,
    hazard,
    ppe,
    records,
    risk,
    sensitivity,
    spectra,
    stats,
    structures,
)
from jaxseis._devices import use_devices
from jaxseis._version import __version__
from jaxseis.errors import InputError, JaxseisWarning, MissingExtraError, RangeWarning, RepairWarning
from jaxseis.predictors import PGA, PGV, AverageSa, Predictor, Sa, SaProduct
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal

if TYPE_CHECKING:
    from jaxseis import io, plot, study

__all__ = [
    "PGA",
    "PGV",
    "AverageSa",
    "InputError",
    "JaxseisWarning",
    "Lognormal",
    "MissingExtraError",
    "Predictor",
    "RangeWarning",
    "RepairWarning",
    "Sa",
    "SaProduct",
    "Scenario",
    "__version__",
    "collapse",
    "correlation",
    "demand",
    "gmm",
    "hazard",
    "io",
    "plot",
    "ppe",
    "records",
    "risk",
    "sensitivity",
    "spectra",
    "stats",
    "structures",
    "study",
    "use_devices",
]


def __getattr__(name: str) -> ModuleType:
    # These load matplotlib, pydantic and the like, so they wait until they are used.
    if name in ("io", "plot", "study"):
        return importlib.import_module(f"jaxseis.{name}")
    raise AttributeError(f"module 'jaxseis' has no attribute {name!r}")
