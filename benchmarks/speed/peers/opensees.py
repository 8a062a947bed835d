"""OpenSeesPy, with explicit steps. Only its time stepping is timed, and a run stops soon after collapse."""

import math
from typing import Any

import numpy as np
import openseespy.opensees as ops

from benchmarks.speed.timing import Timing, clocks

GRAVITY = 9.80665
SOLVERS = ("Diagonal", "ProfileSPD", "BandGeneral", "FullGeneral")
STRETCH = 500


def _build(pair: dict[str, Any], sa: float, solver: str) -> float:
    """A unit mass on an IMKPeakOriented spring that yields at 1 g. Returns the displacement at collapse."""
    omega = 2 * math.pi / pair["period"]
    yielding = GRAVITY / omega**2
    plastic, falling = (pair["ductility"] - 1) * yielding, yielding / pair["softening"]
    side = (plastic, falling, 1e6 * yielding, GRAVITY, 1.0, 0.0)
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial("IMKPeakOriented", 1, omega**2, *side, *side, *[1e30] * 4, *[1.0] * 6)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.rayleigh(2 * 0.05 * omega, 0.0, 0.0, 0.0)
    ops.timeSeries("Path", 1, "-dt", pair["dt"], "-values", *(pair["ground"] * sa * GRAVITY).tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system(solver)
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("NewmarkExplicit", 0.5)
    ops.analysis("Transient")
    return yielding + plastic + falling


def _run(pair: dict[str, Any], sa: float, solver: str) -> tuple[bool, np.ndarray]:
    """Whether the oscillator collapses, and the CPU and wall time that it took to find out."""
    limit, left, collapsed = _build(pair, sa, solver), len(pair["ground"]) * pair["parts"], False
    start = clocks()
    while left > 0 and not collapsed:
        ops.analyze(min(left, STRETCH), pair["dt"] / pair["parts"])
        moved, left = abs(ops.nodeDisp(2, 1)), left - STRETCH
        collapsed = moved >= limit or (moved > 1e-3 * limit and ops.basicForce(1)[0] == 0)
    return collapsed, clocks() - start


def capacities(pairs: list[dict[str, Any]], runs: int) -> Timing:
    """Climb by half at a time to a collapse, and bisect with the runs that are left."""
    solver = min(SOLVERS, key=lambda name: min(_run(pairs[0], 1.0, name)[1][0] for _ in range(3)))
    found, spent = [], np.zeros(2)
    for pair in pairs:
        low, high = 1.0, math.inf
        for _ in range(runs):
            sa = 1.5 * low if high == math.inf else math.sqrt(low * high)
            collapsed, span = _run(pair, sa, solver)
            low, high = (low, sa) if collapsed else (sa, high)
            spent += span
        found.append(high)
    return Timing(*spent, spent[0], np.array(found))
