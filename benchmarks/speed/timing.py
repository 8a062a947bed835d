"""Clocks and reports. Both environments import this, so it uses neither jaxseis nor a peer."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Timing(NamedTuple):
    """The least CPU and wall seconds of some warm runs, the CPU seconds of the cold one, and the answer."""

    cpu: float
    wall: float
    first: float
    answer: Any = None

    def times(self, factor: float) -> "Timing":
        return self._replace(cpu=self.cpu * factor, wall=self.wall * factor, first=self.first * factor)


def clocks() -> np.ndarray:
    return np.array([time.process_time(), time.perf_counter()])


def timed(work: Callable[[], Any], repeats: int = 7) -> Timing:
    """Run once cold, then `repeats` times warm. `work` must wait for its answer."""
    spans = []
    for _ in range(1 + repeats):
        start = clocks()
        answer = work()
        spans.append(clocks() - start)
    return Timing(*np.min(spans[1:] or spans, axis=0), spans[0][0], answer)


def seconds(value: float) -> str:
    size, unit = next(pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (0, "ns")) if value >= pair[0])
    return f"{value / (size or 1e-9):.3g} {unit}"


def show(name: str, timing: Timing, compiles: bool = False) -> None:
    extra = f", and {seconds(max(timing.first - timing.cpu, 0))} to compile" if compiles else ""
    print(f"  {name}: {seconds(timing.cpu)} CPU, {seconds(timing.wall)} wall{extra}", flush=True)


def fastest(routes: dict[str, Timing]) -> Timing:
    """Show each route of a peer, and return the one that takes the least CPU time."""
    for name, timing in routes.items():
        show(name, timing)
    return min(routes.values(), key=lambda timing: timing.cpu)


def verdict(name: str, value: float, *, at_least: float = 0, at_most: float = np.inf) -> None:
    """Print a figure beside its target. A shortfall is a finding, and does not stop the run."""
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    met = "met" if at_least <= value <= at_most else "NOT MET"
    print(f"  => {name}: {value:.3g} (target {target}: {met})", flush=True)


def agree(name: str, ours: Any, theirs: Any, within: float, summary: Callable[..., Any] = np.max) -> None:
    """Print the relative difference of two answers. If it is too large the timings mean nothing, so stop."""
    difference = summary(np.abs(np.asarray(ours, dtype=float) / theirs - 1))
    print(f"  {name}: {summary.__name__} difference {difference:.1e}", flush=True)
    if not difference <= within:
        raise SystemExit(f"The answers differ by more than {within:g}.")
