"""What is compiled again, and what the command line keeps."""

import contextlib
import os
import subprocess
import sys

import jax
import numpy as np

import jaxseis as js
from jaxseis.cli import machine
from tests.speed import cases
from tests.support import synthetic_record


@contextlib.contextmanager
def compilations():
    """A list that grows whenever JAX hands a program to XLA, or fetches one from its cache on disk."""
    seen = []

    def listen(event, duration, **details):
        if event == "/jax/core/compile/backend_compile_duration":
            seen.append(details.get("fun_name"))

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield seen
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


def test_a_new_function_is_seen_to_compile():
    with compilations() as seen:
        jax.jit(lambda x: x + 1)(1.0)
    assert len(seen) == 1


def test_new_values_compile_nothing():
    def assess(seed, dip, period):
        fault = js.hazard.FaultSource(
            trace=[[0.1, -0.2], [0.1, 0.1 * seed]], dip=dip, rake=0, upper_depth=0, lower_depth=12,
            magnitudes=js.hazard.SingleMagnitude(6 + 0.1 * seed), slip_rate=seed,
        )  # fmt: skip
        site = js.hazard.Site(longitude=0, latitude=0.01 * seed, vs30=400 + seed)
        ruptures, sa = js.hazard.Ruptures.from_sources([fault], site), js.Sa(js.gmm.BJF97(), period)
        return js.hazard.curve(sa, ruptures, seed * cases.LEVELS).rates

    first = assess(1, 60, 1.0)
    with compilations() as seen:
        second = assess(2, 75.5, 0.33)
    assert not seen
    assert np.all(first != second)


def test_new_record_lengths_compile_nothing():
    def analyse(period, *shapes):
        records = js.records.RecordSet.stack([synthetic_record(0, *shape) for shape in shapes])
        oscillator = cases.oscillator(period)
        peaks = js.demand.ida(oscillator, records, [0.1, 0.3 * period]).ductility
        single = js.records.spectrum(synthetic_record(1, *shapes[0]), period)
        return js.collapse.capacity(oscillator, records), peaks, single

    first = analyse(0.7, (1200, 0.01), (700, 0.02), (1000, 0.01))
    with compilations() as seen:
        second = analyse(0.31, (431, 0.02), (9001, 0.005), (2345, 0.01))
    assert not seen
    assert all(np.all(a != b) for a, b in zip(first, second, strict=True))


def test_a_second_command_finds_all_it_needs_in_the_cache(tmp_path):
    np.savetxt(tmp_path / "record.txt", synthetic_record(0).acceleration)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")}
    environment["JAXSEIS_CACHE"] = str(tmp_path)

    def run():
        command = [sys.executable, "-m", "jaxseis", "spectrum", tmp_path / "record.txt", "--json"]
        done = subprocess.run(
            [*command, "--dt", "0.01", "--units", "g", "--out", tmp_path],
            env=environment,
            capture_output=True,
            check=True,
        )
        return done.stdout, {path: path.stat().st_mtime_ns for path in tmp_path.glob("compiled/*-cache")}

    first = run()
    assert first[1]
    assert run() == first


def test_the_cache_can_be_off_or_unusable_and_keeps_its_newest_entries(tmp_path, monkeypatch):
    for age, name in enumerate("abc"):
        (tmp_path / f"{name}-cache").write_bytes(b"1234")
        os.utime(tmp_path / f"{name}-cache", (1000 - age, 1000 - age))
    (tmp_path / "empty-cache").touch()
    machine.prune(tmp_path, 8)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a-cache", "b-cache"]
    for setting in ("off", tmp_path / "a-cache"):
        monkeypatch.setenv("JAXSEIS_CACHE", str(setting))
        assert machine.cache_folder() is None
