"""The same answers on several devices, in several processes, in a GPU's layout and without XLA's hints."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxseis as js
from jaxseis import _tuning
from tests.speed import cases


@pytest.fixture(scope="module")
def expected():
    return cases.hazard() | cases.dynamics()


@pytest.fixture
def choose(monkeypatch):
    """Set one of the variables that JAX's caches know nothing of."""

    def set_variable(name, value):
        monkeypatch.setenv(name, value)
        jax.clear_caches()

    yield set_variable
    jax.clear_caches()


def run_workers(folder, *argument_lists):
    """Each worker's results."""
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    paths = [folder / f"{index}.npz" for index in range(len(argument_lists))]
    commands = [
        [sys.executable, "-m", "tests.speed.worker", path, *map(str, arguments)]
        for path, arguments in zip(paths, argument_lists, strict=True)
    ]
    workers = [subprocess.Popen(words, cwd=Path(__file__).parents[2], env=environment) for words in commands]
    try:
        assert [worker.wait(timeout=600) for worker in workers] == [0] * len(workers)
    finally:
        for worker in workers:
            worker.kill()
    return [dict(np.load(path)) for path in paths]


def test_three_devices_share_the_work(expected, tmp_path):
    (results,) = run_workers(tmp_path, [3])
    assert results.pop("devices") == 3
    cases.assert_same(results, expected)


def test_two_processes_each_get_the_whole_answer(expected, tmp_path):
    hosts = Path("/etc/hosts")
    lines = map(str.split, hosts.read_text().splitlines() if hosts.exists() else [])
    if not any(socket.gethostname() in names and names[0].startswith("127.") for names in lines):
        pytest.skip("JAX's collectives listen at this machine's name, which is not a loopback address")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    for results in run_workers(tmp_path, [1, port, 0], [1, port, 1]):
        assert results.pop("devices") == 2
        cases.assert_same(results, expected)


@pytest.mark.parametrize("devices", [[], [0, 1], "cpu"])
def test_what_is_not_a_list_of_devices_is_refused(devices):
    with pytest.raises(js.InputError, match="devices must be a Mesh"), js.use_devices(devices):
        pass


def test_the_layout_of_a_wide_device(expected, choose):
    choose("JAXSEIS_LAYOUT", "wide")
    assert "xla_cpu_small_call" not in lowered_peaks()
    cases.assert_same(cases.hazard() | cases.dynamics(), expected)


def test_plain_jax_without_the_hints(expected, choose):
    assert "xla_cpu_small_call" in lowered_peaks()
    choose("JAXSEIS_TUNING", "off")
    assert "xla_cpu_small_call" not in lowered_peaks()
    results = cases.dynamics()
    cases.assert_same(results, {name: expected[name] for name in results})


def test_options_that_xla_no_longer_knows_are_dropped(monkeypatch):
    monkeypatch.setitem(_tuning._COMPILER_OPTIONS, "xla_cpu_option_of_the_past", True)
    monkeypatch.setattr(_tuning, "_options_exist", _tuning._options_exist.__wrapped__)
    assert not _tuning._options_exist()
    assert _tuning.tuned_jit(lambda x: 2 * x)(3.0) == 6


def lowered_peaks():
    peaks = jax.jit(lambda o: js.structures.peak_response(o, np.ones(9), 0.01))
    return peaks.lower(cases.oscillator()).as_text()
