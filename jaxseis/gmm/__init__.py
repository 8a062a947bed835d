"""Ground-motion models. Each is called with a scenario and periods, and returns a `Lognormal`."""

from jaxseis.gmm.as97 import AS97
from jaxseis.gmm.ask14 import ASK14
from jaxseis.gmm.ba08 import BA08
from jaxseis.gmm.base import AbstractGroundMotionModel
from jaxseis.gmm.bjf97 import BJF97
from jaxseis.gmm.bssa14 import BSSA14
from jaxseis.gmm.cb08 import CB08
from jaxseis.gmm.cb14 import CB14
from jaxseis.gmm.cy14 import CY14
from jaxseis.gmm.sadigh97 import Sadigh97

__all__ = [
    "AS97",
    "ASK14",
    "BA08",
    "BJF97",
    "BSSA14",
    "CB08",
    "CB14",
    "CY14",
    "AbstractGroundMotionModel",
    "Sadigh97",
]
