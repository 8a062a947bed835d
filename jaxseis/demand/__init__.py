"""Structural demand as a function of intensity: stripes, clouds, IDA curves and vector models."""

from jaxseis.demand.analyses import Analyses, bootstrap
from jaxseis.demand.curves import CapacityPoints, IdaCurves
from jaxseis.demand.incremental import analyse, ida
from jaxseis.demand.model import AbstractDemandModel
from jaxseis.demand.multiple import MultipleStripes, multiple_stripes
from jaxseis.demand.power_law import Cloud, PowerLaw, cloud, double_stripe, single_stripe
from jaxseis.demand.stripes import Stripes
from jaxseis.demand.summary import Summary, counted, moments, percentile
from jaxseis.demand.vector import VectorModel, vector_model

__all__ = [
    "AbstractDemandModel",
    "Analyses",
    "CapacityPoints",
    "Cloud",
    "IdaCurves",
    "MultipleStripes",
    "PowerLaw",
    "Stripes",
    "Summary",
    "VectorModel",
    "analyse",
    "bootstrap",
    "cloud",
    "counted",
    "double_stripe",
    "ida",
    "moments",
    "multiple_stripes",
    "percentile",
    "single_stripe",
    "vector_model",
]
