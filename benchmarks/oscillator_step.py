"""The cost of one time step of a peak-oriented oscillator, in jaxseis and in OpenSeesPy.

Both integrate the same oscillator explicitly, under the same record, with the same step. OpenSees runs a
whole record in one call, so Python adds nothing to its time, and its fastest equation solver counts.

jaxseis is timed through the public search for collapse. Its cost is divided by the fewest steps that such a
search can take, two passes of 64 intensities, which can only overstate the cost of a step.
"""

import math
import platform
import sys
import time
from collections.abc import Callable

import jax
import numpy as np
import openseespy.opensees as ops

import jaxseis as js

TARGET = 300
OSCILLATOR = {"period": 1.0, "yield_sa": 0.2, "hardening": 0.03, "ductility": 4.0, "softening": 0.1}
FREE_VIBRATION = 5.0
SOLVERS = ("Diagonal", "ProfileSPD", "BandGeneral", "FullGeneral")


def timed(work: Callable[[], object], prepare: Callable[[], object] = lambda: None) -> np.ndarray:
    """The least CPU and wall seconds of seven runs."""
    times = []
    for _ in range(7):
        prepare()
        start = np.array([time.process_time(), time.perf_counter()])
        jax.block_until_ready(work())
        times.append([time.process_time(), time.perf_counter()] - start)
    return np.min(times, axis=0)


def build_opensees(record: js.records.Record, scale: float, solver: str) -> None:
    """A unit mass on an IMKPeakOriented spring, ready for explicit Newmark steps."""
    omega = 2 * math.pi / OSCILLATOR["period"]
    strength = OSCILLATOR["yield_sa"] * js.structures.GRAVITY
    yielding = strength / omega**2
    cap = 1 + OSCILLATOR["hardening"] * (OSCILLATOR["ductility"] - 1)
    plastic, falling = (OSCILLATOR["ductility"] - 1) * yielding, cap * yielding / OSCILLATOR["softening"]
    side = (plastic, falling, 1e6 * yielding, strength, cap, 0.0)
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", 1.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial("IMKPeakOriented", 1, omega**2, *side, *side, *[1e30] * 4, *[1.0] * 6)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.rayleigh(2 * 0.05 * omega, 0.0, 0.0, 0.0)
    samples = np.asarray(record.acceleration) * scale * js.structures.GRAVITY
    ops.timeSeries("Path", 1, "-dt", float(record.dt), "-values", *samples.tolist())
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system(solver)
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("NewmarkExplicit", 0.5)
    ops.analysis("Transient")


def opensees_peak(record: js.records.Record, scale: float, steps: int) -> float:
    """The peak displacement in m, from a run that is not timed."""
    build_opensees(record, scale, SOLVERS[0])
    peak = 0.0
    for _ in range(steps):
        ops.analyze(1, float(record.dt))
        peak = max(peak, abs(ops.nodeDisp(2, 1)))
    return peak


def main() -> int:
    jax.config.update("jax_enable_x64", True)
    records, oscillator = js.io.load_p695(), js.structures.PeakOriented(**OSCILLATOR)
    steps = np.asarray(records.length) + np.round(FREE_VIBRATION / np.asarray(records.dt)).astype(int)

    start = time.perf_counter()
    capacities = js.collapse.capacity(oscillator, records).block_until_ready()
    first_call = time.perf_counter() - start
    ours = timed(lambda: js.collapse.capacity(oscillator, records)) / (2 * 64 * steps.sum())

    longest = int(steps.argmax())
    record, count = records[longest], int(steps[longest])
    scale = 0.9 * float(capacities[longest] / js.records.spectrum(record, OSCILLATOR["period"]))
    by_solver = {
        solver: timed(
            lambda: ops.analyze(count, float(record.dt)), lambda s=solver: build_opensees(record, scale, s)
        )
        for solver in SOLVERS
    }
    solver = min(by_solver, key=lambda name: by_solver[name][0])
    theirs = by_solver[solver] / count

    peak = js.structures.peak_response(oscillator, record.acceleration, record.dt, scale, steps_per_period=40)
    difference = float(peak.displacement) / opensees_peak(record, scale, count) - 1
    cpu_ratio, wall_ratio = theirs / ours
    print(f"{platform.machine()}, JAX {jax.__version__}, OpenSees {ops.version()}")
    print(f"OpenSeesPy ({solver}): {theirs[0] * 1e9:.0f} ns CPU, {theirs[1] * 1e9:.0f} ns wall a step")
    print(f"jaxseis: {ours[0] * 1e9:.2f} ns CPU, {ours[1] * 1e9:.2f} ns wall a step")
    print(f"jaxseis's first call, with compilation: {first_call:.1f} s")
    print(f"Ratio: {cpu_ratio:.0f} in CPU time, {wall_ratio:.0f} in wall time (target {TARGET})")
    print(f"At ductility {float(peak.ductility):.1f} the two peaks differ by {difference:+.3%}")
    return int(cpu_ratio < TARGET or abs(difference) > 0.01)


if __name__ == "__main__":
    sys.exit(main())
