"""Set-up shared by the tests and by the examples in docstrings and docs.

The tests spend their time tracing and compiling, so most of this file makes those cheaper. To
test with the compiler as users have it, set `XLA_FLAGS=` and `JAX_DISABLE_MOST_OPTIMIZATIONS=0`.
"""

import gc
import os
import shutil
import tempfile
from pathlib import Path

import jax
import jax.numpy as jnp
import matplotlib
import pytest
from _pytest import runner

import jaxseis as js

_FLAGS = ["--xla_backend_optimization_level=1", "--xla_cpu_parallel_codegen_split_count=1"]
if jax.__version_info__ < (0, 11):  # XLA aborts on a flag that it has dropped
    _FLAGS.append("--xla_cpu_use_fusion_emitters=false")
os.environ.setdefault("XLA_FLAGS", " ".join(_FLAGS))
jax.config.update("jax_enable_x64", True)
matplotlib.use("agg")
gc.freeze()
gc.set_threshold(100_000, 20, 100)

_MAPS = Path("/proc/self/maps")
_MOST_MAPS = 35_000
"""Linux allows a process 65,530 memory maps, and each compiled program takes some."""

_SLOW_FIRST = ("tests/manual", "tests/study", "tests/speed", "tests/", "docs/", "README.md", "")


def pytest_configure(config):
    """One compilation cache for the run: the workers and the commands that they start inherit it."""
    config.addinivalue_line("markers", "optimised: this file's loops take longer to run than to compile")
    config.addinivalue_line("markers", "further: another case of a slow check, which `make test` leaves out")
    settings = {"jax_persistent_cache_min_compile_time_secs": 0, "jax_traceback_in_locations_limit": 0}
    if "JAX_DISABLE_MOST_OPTIMIZATIONS" not in os.environ:
        settings["jax_disable_most_optimizations"] = True
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        folder = settings["jax_compilation_cache_dir"] = tempfile.mkdtemp(prefix="jaxseis-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
    for name, value in settings.items():
        os.environ[name.upper()] = str(value)
        jax.config.update(name, value)


def pytest_collection_modifyitems(items):
    """The short files go last, so that the workers finish together."""
    items.sort(key=lambda item: [item.nodeid.startswith(start) for start in _SLOW_FIRST].index(True))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_protocol(item, nextitem):
    """Run each test beneath one huge frame, whose block of memory has room for all the frames above it.

    CPython keeps frames in blocks of 16 kB, and maps and unmaps one whenever a call crosses the end of the
    last. JAX's deep tracing loses about a tenth of its time to that.
    """
    return runner.pytest_runtest_protocol(item, nextitem)


pytest_runtest_protocol.__code__ = pytest_runtest_protocol.__code__.replace(co_stacksize=2**17)


@pytest.fixture(autouse=True, scope="module")
def _optimise_if_marked(request):
    if not request.node.get_closest_marker("optimised"):
        yield
        return
    usual = jax.config.read("jax_disable_most_optimizations")
    jax.config.update("jax_disable_most_optimizations", False)
    jax.clear_caches()
    yield
    jax.config.update("jax_disable_most_optimizations", usual)


@pytest.fixture(autouse=True)
def _names_for_examples(doctest_namespace):
    doctest_namespace.update(js=js, jax=jax, jnp=jnp)


@pytest.fixture(params=["float64", "float32"])
def precision(request):
    """Run a test in both precisions. `precision(a, b)` is a in float64 and b in float32."""
    with jax.enable_x64(request.param == "float64"):
        yield lambda double, single: double if request.param == "float64" else single


@pytest.fixture(autouse=True)
def _release_compiled_code():
    yield
    if _MAPS.exists() and _MAPS.read_bytes().count(b"\n") > _MOST_MAPS:
        jax.clear_caches()
        gc.collect()
