"""Ground-motion and correlation models against tables made with OpenQuake hazardlib, pygmm and djura."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from tests.support import assert_finite, read_table

pytestmark = pytest.mark.filterwarnings("ignore::jaxseis.RangeWarning")  # rows lie out of range on purpose

MODELS = ["as97", "bjf97", "ba08", "cb08", "ask14", "bssa14", "cb14", "cy14"]
VARIANTS = ["bjf97-arbitrary", "cb08-arbitrary", "ask14-china", "ask14-japan", "ask14-taiwan"]
VARIANTS += [
    f"{model}-{region}" for model in ("bssa14", "cb14", "cy14") for region in ("china", "italy", "japan")
]


def load(table):
    name, _, option = table.partition("-")
    options = {"component": option} if option == "arbitrary" else {"region": option or "global"}
    rows = read_table(f"reference/gmm/{'variants/' if option else ''}{table}.csv", text=["im"])
    scenario = js.Scenario(**{column: rows[column] for column in rows.dtype.names[:14]})
    periods = np.array([0.0 if im in ("pga", "pgv") else float(im) for im in rows.im])
    return getattr(js.gmm, name.upper())(**options), scenario, periods, rows


def predict(model, scenario, period, is_pgv):
    motion = model(scenario, period)
    if not model.has_pgv:
        return motion
    return jax.tree.map(lambda pgv, sa: jnp.where(is_pgv, pgv, sa), model.pgv(scenario), motion)


@pytest.mark.parametrize("table", MODELS + VARIANTS)
def test_every_row_matches_and_has_finite_gradients(table, precision):
    """The gradients are taken in float32, which is the first to overflow."""
    model, scenario, periods, rows = load(table)

    def total(scenario, period, is_pgv):
        motion = predict(model, scenario, period, is_pgv)
        return sum(jax.tree.leaves(motion)), motion

    function = precision(total, jax.grad(total, (0, 1), has_aux=True))
    result, motion = jax.jit(jax.vmap(function))(scenario, periods, rows.im == "pgv")
    assert_finite(result)
    for name in ("ln_median", "sigma") if table == "as97" else ("ln_median", "sigma", "tau", "phi"):
        assert_allclose(getattr(motion, name), rows[name], atol=precision(1e-6, 1e-4), rtol=0, err_msg=name)


def test_correlations(precision):
    rows, c = read_table("reference/correlation.csv", text=["im1", "im2"]), js.correlation
    models = {"ic90": c.InoueCornell90(), "bc06": c.BakerCornell06(), "bj08": c.BakerJayaram08()}
    models |= {"bradley11": lambda _, t: c.Bradley11()(t), "bradley12": lambda _, t: c.Bradley12()(t)}
    assert set(rows.model) == set(models)
    for name, model in models.items():
        chosen = rows[rows.model == name]
        periods = [
            np.array([0.0 if im[0] == "p" else float(im) for im in chosen[im]]) for im in ("im1", "im2")
        ]
        assert_allclose(model(*periods), chosen.rho, atol=precision(1e-6, 1e-5), rtol=0, err_msg=name)
        assert_finite(jax.grad(lambda periods, model=model: model(*periods).sum())(periods))
