"""Peak-oriented oscillators under the 44 far-field records of FEMA P695."""

import ctypes
import math
import os
import subprocess
import tempfile
from pathlib import Path

import jax
import numpy as np

import jaxseis as js
from benchmarks.speed.processes import peer
from benchmarks.speed.timing import Timing, agree, fastest, show, timed, verdict

STEPS_PER_PERIOD = 40
LANES = 64
C_FLAGS = ("-O3 -march=native -ffast-math", "-O3 -march=native -ffast-math -mprefer-vector-width=512")


def followed(records: js.records.RecordSet) -> list[np.ndarray]:
    """Each record, with its 5 s of free vibration."""
    return [
        np.append(np.asarray(row)[: int(length)], np.zeros(round(5 / dt)))
        for row, length, dt in zip(
            *map(np.asarray, (records.acceleration, records.length, records.dt)), strict=True
        )
    ]


def time_capacities(repeats: int = 3) -> Timing:
    records, oscillators = js.io.load_p695(), js.collapse.standard_oscillators()
    return timed(lambda: np.asarray(js.collapse.capacity(oscillators, records)), repeats)


def collapse() -> None:
    """OpenSees would need a quarter of an hour for every pair, so it runs two records for each oscillator."""
    ours = time_capacities()
    records, oscillators = js.io.load_p695(), js.collapse.standard_oscillators()
    series, dt, period = followed(records), np.asarray(records.dt), np.asarray(oscillators.period)
    parts = np.ceil(0.997 * STEPS_PER_PERIOD * dt / period[:, None]).astype(int)
    steps, sa = parts * list(map(len, series)), np.asarray(js.records.spectrum(records, period)).T
    rows = np.arange(2 * len(period)) // 2
    chosen = rows, 7 * np.arange(len(rows)) % len(dt)
    pairs = [
        {
            "ground": series[j] / sa[i, j], "dt": dt[j], "parts": int(parts[i, j]), "period": period[i],
            "ductility": float(oscillators.ductility[i]), "softening": float(oscillators.softening),
        }
        for i, j in zip(*chosen, strict=True)
    ]  # fmt: skip
    sample = peer("opensees.capacities", pairs=pairs, runs=15)
    theirs = sample.times(steps.sum() / steps[chosen].sum())
    show(f"OpenSeesPy, {len(pairs)} pairs", sample)
    show(f"OpenSeesPy, scaled by time steps to {steps.size} pairs", theirs)
    show("jaxseis", ours, compiles=True)
    # A bisection can land on a later window of collapse than the first, so single pairs may differ.
    agree("capacities", ours.answer[chosen], sample.answer, 0.005, np.median)
    print(f"  within 2%: {np.mean(np.abs(ours.answer[chosen] / sample.answer - 1) < 0.02):.0%} of the pairs")
    verdict("speed-up", theirs.cpu / ours.cpu, at_least=100)


def _compiled(flags: str, folder: str) -> ctypes.CDLL:
    library, source = Path(folder) / f"{len(flags)}.so", Path(__file__).with_name("oscillator_step.c")
    # Linking apart keeps -ffast-math from changing the floating-point mode of the whole process.
    compiler, code = os.environ.get("CC", "cc"), library.with_suffix(".o")
    subprocess.run([compiler, *flags.split(), "-fPIC", "-c", source, "-o", code], check=True)
    subprocess.run([compiler, "-shared", code, "-o", library], check=True)
    return ctypes.CDLL(str(library))


def step() -> None:
    """64 intensities side by side, in float32."""
    jax.config.update("jax_enable_x64", False)
    records = js.io.load_p695()
    oscillator = js.structures.PeakOriented(
        period=1.0, yield_sa=0.2, hardening=0.03, ductility=8, softening=0.1
    )
    scale = np.linspace(0.1, 0.6, LANES) / np.asarray(js.records.spectrum(records, 1.0))[:, None]
    series = [ground.astype(np.float32) for ground in followed(records)]
    count, dts = LANES * sum(map(len, series)), np.asarray(records.dt)
    spring = [float(x) for x in (oscillator.damping, *jax.tree.leaves(oscillator.spring))]

    def in_c(library: ctypes.CDLL) -> np.ndarray:
        drives, peaks = (scale / 0.2).astype(np.float32), np.empty(scale.shape, np.float32)
        for ground, dt, drive, peak in zip(series, dts, drives, peaks, strict=True):
            numbers = map(ctypes.c_float, (2 * math.pi * dt, *spring))
            library.run(ground.ctypes, len(ground), *numbers, drive.ctypes, peak.ctypes)
        return peaks

    def in_jax() -> np.ndarray:
        ground, steps = (records.acceleration, records.dt), STEPS_PER_PERIOD
        peaks = js.structures.peak_response(
            oscillator, *ground, scale, length=records.length, steps_per_period=steps
        )
        return np.asarray(peaks.ductility)

    with tempfile.TemporaryDirectory() as folder:
        libraries = {f"C, {flags}": _compiled(flags, folder) for flags in C_FLAGS}
        theirs = fastest({name: timed(lambda c=c: in_c(c)).times(1 / count) for name, c in libraries.items()})
    whole = timed(in_jax)
    ours = whole.times(1 / count)
    show(f"jaxseis, {count:,} steps", whole, compiles=True)
    show("jaxseis, one step", ours)
    yielded = np.isfinite(ours.answer) & (ours.answer > 1)
    agree("peak ductilities", ours.answer[yielded], theirs.answer[yielded], 0.01)
    verdict("time over that of C", ours.cpu / theirs.cpu, at_most=2)
