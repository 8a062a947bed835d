"""How a result responds to its inputs, and how their uncertainty spreads to it.

Every analysis takes a function of one pytree, and calls that pytree's numbers by their paths, such as
`fault.magnitudes.b_value`.
"""

from jaxseis.sensitivity.local import Derivatives, derivatives
from jaxseis.sensitivity.naming import parameters, replace
from jaxseis.sensitivity.propagation import Spread, propagate
from jaxseis.sensitivity.sampling import GlobalMeasures, Sample, global_measures, monte_carlo
from jaxseis.sensitivity.targets import (
    Design,
    design,
    risk_targeted_motion,
    risk_targeted_motion_from_ruptures,
)
from jaxseis.sensitivity.uncertainty import Absolute, Relative, Uniform

__all__ = [
    "Absolute",
    "Derivatives",
    "Design",
    "GlobalMeasures",
    "Relative",
    "Sample",
    "Spread",
    "Uniform",
    "derivatives",
    "design",
    "global_measures",
    "monte_carlo",
    "parameters",
    "propagate",
    "replace",
    "risk_targeted_motion",
    "risk_targeted_motion_from_ruptures",
]
