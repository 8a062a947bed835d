"""Set-up shared by the tests and by the examples in docstrings and docs."""

import os

import jax
import jax.numpy as jnp
import matplotlib
import pytest

import jaxseis as js

# Tests spend their time compiling, and these settings halve it.
os.environ.setdefault(
    "XLA_FLAGS",
    "--xla_backend_optimization_level=1 --xla_cpu_use_fusion_emitters=false "
    "--xla_cpu_parallel_codegen_split_count=1",
)
jax.config.update("jax_enable_x64", True)
matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _names_for_examples(doctest_namespace):
    doctest_namespace.update(js=js, jax=jax, jnp=jnp)


@pytest.fixture(params=["float64", "float32"])
def precision(request):
    """Run a test in both precisions. `precision(a, b)` is a in float64 and b in float32."""
    with jax.enable_x64(request.param == "float64"):
        yield lambda double, single: double if request.param == "float64" else single


@pytest.fixture(scope="module", autouse=True)
def _release_compiled_code():
    """Thousands of live executables would exhaust the process's memory maps."""
    yield
    jax.clear_caches()
