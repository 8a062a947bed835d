"""Many ruptures, and more than one core."""

import os
import resource
import subprocess
import sys
import tempfile
import time

import jax

import jaxseis as js
from benchmarks.speed import hazard, oscillators
from benchmarks.speed.processes import apart
from benchmarks.speed.timing import Timing, agree, seconds, show, verdict


def one_size(count: int) -> tuple[Timing, float]:
    timing = hazard.time_gradient(hazard.random_ruptures(count), repeats=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return timing, peak / 1e9


def memory() -> None:
    """The gradient in every input, in float64. The memory is the peak of the whole process."""
    cost = []
    for count in (10**6, 10**7):
        timing, peak = apart("scale.one_size", count=count)
        show(f"{count:,} ruptures, {peak:.2f} GB", timing)
        agree("the elasticities in the rates sum to 1", timing.answer, 1.0, 1e-9)
        cost.append(timing.cpu / count)
    verdict("GB", peak, at_most=4)
    print(f"  => time for each rupture, over that of the smaller model: {cost[1] / cost[0]:.2f}")


def on_devices(count: int) -> dict[str, Timing]:
    jax.config.update("jax_num_cpu_devices", count)
    with js.use_devices():
        return {
            "hazard of a million ruptures": hazard.time_curves(hazard.random_ruptures(10**6), repeats=5),
            "84 oscillators × 44 records": oscillators.time_capacities(),
        }


def cores() -> None:
    one, two = (apart("scale.on_devices", cores=count, count=count) for count in (1, 2))
    for name in one:
        show(f"{name}, one core", one[name])
        show(f"{name}, two cores", two[name])
        agree(name, two[name].answer, one[name].answer, 1e-12)
        verdict("gain in wall time", one[name].wall / two[name].wall, at_least=1.7)


def run_command(words: list[str], cache: str) -> float:
    with tempfile.TemporaryDirectory() as out:  # in a used folder, `calibrate` would resume
        line = [sys.executable, "-m", "jaxseis", *words, "--out", out]
        start = time.perf_counter()
        subprocess.run(line, env=os.environ | {"JAXSEIS_CACHE": cache}, capture_output=True, check=True)
        return time.perf_counter() - start


def command() -> None:
    """Wall time of whole commands, first with an empty compilation cache and then with a full one."""
    commands = [["assess"], ["calibrate"]]
    if table := os.environ.get("RECORDS"):
        commands.append(["calibrate", table])
    for words in commands:
        warm = []
        for count in (1, 2):
            with tempfile.TemporaryDirectory() as cache:
                cold, again = (
                    apart("scale.run_command", cores=count, words=words, cache=cache) for _ in range(2)
                )
            name = f"jaxseis {' '.join(words)}, {count} cores"
            print(f"  {name}: {seconds(cold)} cold, {seconds(again)} warm", flush=True)
            warm.append(again)
        verdict("gain in wall time, warm", warm[0] / warm[1], at_least=1.7)
