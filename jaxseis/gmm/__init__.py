"""Ground-motion models. Each is called with a scenario and periods, and returns a `Lognormal`."""

from jaxseis.gmm.base import AbstractGroundMotionModel
from jaxseis.gmm.cb14 import CB14

__all__ = ["CB14", "AbstractGroundMotionModel"]
