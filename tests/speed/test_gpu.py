"""What can be shown without a GPU: the programs lower for CUDA, and ask for full precision."""

import ast
import re
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxseis as js
from tests.speed import cases
from tests.support import synthetic_records

EDGE = {"cli", "io", "plot", "study"}
PRODUCTS = {
    "dot", "dot_general", "matmul", "einsum", "tensordot", "inner", "vdot", "vecdot", "matvec", "vecmat",
    "multi_dot", "matrix_power", "convolve", "correlate", "conv", "cov", "corrcoef", "polyfit", "lstsq",
}  # fmt: skip


def loose_products(source, operator_too=True):
    """The lines on which JAX may multiply matrices at a GPU's default precision."""
    for node in ast.walk(ast.parse(source)):
        if operator_too and isinstance(getattr(node, "op", None), ast.MatMult):
            yield node.lineno
        if isinstance(node, ast.Call):
            owner, *_, name = ast.unparse(node.func).split(".") * 2
            exact = "precision='highest'" in map(ast.unparse, node.keywords)
            if name in PRODUCTS and owner != "np" and not exact:
                yield node.lineno


def test_the_scan_tells_loose_products_from_others():
    source = "a @ b\njnp.dot(a, b)\na.dot(b)\nnp.dot(a, b)\njnp.einsum('i,i', a, b, precision='highest')"
    assert sorted(loose_products(source)) == [1, 2, 3]


def test_every_matrix_product_asks_for_the_highest_precision():
    """In the numerical layers `@` could be NumPy's or JAX's, so write `np.dot` or `jnp.matmul` there."""
    root = Path(js.__file__).parent
    found = [
        f"{path.relative_to(root)}:{line}"
        for path in root.rglob("*.py")
        for line in loose_products(path.read_text("utf-8"), path.relative_to(root).parts[0] not in EDGE)
    ]
    assert not found


def scenario(x):
    return js.Scenario(magnitude=7 * x, r_rup=10.0, vs30=400.0)


def from_sources(x):
    magnitudes = js.hazard.GutenbergRichter(b_value=x, min_magnitude=5, max_magnitude=7)
    fault = js.hazard.FaultSource(
        trace=[[0.1, -0.2], [0.1, 0.2]], dip=60 * x, rake=90, upper_depth=0, lower_depth=12,
        magnitudes=magnitudes, slip_rate=2.0,
    )  # fmt: skip
    ruptures = js.hazard.Ruptures.from_sources([fault], js.hazard.Site(longitude=0, latitude=0, vs30=400))
    return js.hazard.curve(js.Sa(js.gmm.CB14(), [0.2, 1.0]), ruptures, cases.LEVELS).rates


def disaggregation(x):
    sa, ruptures = js.AverageSa(js.gmm.BJF97(), [x, 1.5]), cases.ruptures((), 9)
    return js.hazard.disaggregate(sa, ruptures, js.hazard.level_at(sa, ruptures, 1e-3)).mean_magnitude


def drift(x):
    building = js.structures.FlexuralShearBuilding(stories=5, period=x, alpha=2.0, story_height=3.66)
    return js.ppe.MaxDrift(building.modes(2), js.gmm.BJF97())(scenario(x)).median


def regressions(x):
    points = x * np.arange(6)
    outcomes = [0, 0, 1, 0, 1, 1]
    return js.stats.logistic(points, outcomes).coefficients


def collapse_rate(x):
    fragility = js.collapse.fit_stripes(x * np.array([0.3, 0.6, 1.2]), [1, 5, 9], 10)
    levels = np.geomspace(0.01, 10, 9)
    return js.risk.collapse_rate(fragility, js.hazard.HazardCurve(levels, 1e-4 * levels**-2.5))


MAIN_FUNCTIONS = {
    "hazard from sources": from_sources,
    "level and disaggregation": disaggregation,
    "conditional spectrum": lambda x: (
        js.spectra.cms(js.gmm.BJF97(), scenario(x), [0.2, 2.0], period=1.0, epsilon=1.4).median
    ),
    "drift": drift,
    "spectrum": lambda x: js.records.spectrum(synthetic_records(), [x, 2.0]),
    "IDA": lambda x: js.demand.ida(cases.oscillator(x), synthetic_records(), [0.1, 0.4]).ductility,
    "capacity": lambda x: js.collapse.capacity(cases.oscillator(x), synthetic_records()),
    "regressions": regressions,
    "collapse rate": collapse_rate,
}


@pytest.fixture(scope="module")
def _as_on_a_gpu():
    """Float32 and the wide layout. Checks under `jit` give NaN, since an export can hold no callback."""
    with pytest.MonkeyPatch.context() as patch, jax.enable_x64(False):
        patch.setenv("JAXSEIS_LAYOUT", "wide")
        patch.setenv("EQX_ON_ERROR", "nan")
        jax.clear_caches()
        yield
    jax.clear_caches()


@pytest.mark.usefixtures("_as_on_a_gpu")
@pytest.mark.parametrize("name", MAIN_FUNCTIONS)
def test_the_value_and_gradient_lower_for_cuda(name):
    both = jax.jit(jax.value_and_grad(lambda x: jnp.sum(MAIN_FUNCTIONS[name](x))))
    text = jax.export.export(both, platforms=["cuda"])(np.float32(1)).mlir_module()
    assert not re.search(r"xla_cpu|lapack_|callback\(|f64>", text)
    assert all("HIGHEST" in line for line in re.findall(r"stablehlo\.(?:dot|convolution).*", text))


@pytest.mark.usefixtures("_as_on_a_gpu")
@pytest.mark.parametrize("name", MAIN_FUNCTIONS)
def test_float32_stays_within_the_stated_tolerances(name):
    """For the value and then its derivative, each as a share of the largest entry."""
    found = []
    for double in (False, True):
        with jax.enable_x64(double):
            value, slope = jax.jit(lambda x: jax.jvp(MAIN_FUNCTIONS[name], (x,), (jnp.ones(()),)))(
                jnp.ones(())
            )
            assert value.dtype == (np.float64 if double else np.float32)
            found.append((np.asarray(value), np.asarray(slope)))
    for single, double, within in zip(*found, (1e-4, 1e-3), strict=True):
        np.testing.assert_allclose(single, double, rtol=0, atol=within * np.max(np.abs(double)))
