import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis import correlation
from tests.support import assert_finite, assert_gradient

IMPOSSIBLE = [[1, 0.9, 0.9], [0.9, 1, 0.2], [0.9, 0.2, 1]]


def test_known_values():
    assert_allclose(correlation.InoueCornell90()(0.8, 1.6), 0.7713, atol=5e-5)
    assert_allclose(correlation.BakerCornell06()(2.0, 1.0), 1 - np.sin(0.359 * np.log(2)))
    assert_allclose(correlation.Bradley11()([0, 0.8]), [1, (0.97 + 0.25) / 2])
    assert_allclose(correlation.Bradley12()([0, 1.1]), [0.733, 0.78])


@pytest.mark.parametrize("kind", correlation.MODELS.values())
def test_matrices_are_valid_within_range_and_have_finite_gradients(kind, precision):
    periods = jnp.geomspace(*kind.period_range, 20)
    matrix = kind().matrix(periods)
    assert_allclose(np.diag(matrix), 1, atol=1e-6)
    assert correlation.repair(matrix).largest_change == 0
    assert_finite(jax.grad(lambda periods: kind().matrix(periods).sum())(periods))


def test_periods_out_of_range_warn_and_far_out_are_refused():
    with pytest.warns(js.RangeWarning, match="0.1 to 4 s"):
        correlation.InoueCornell90()(0.05, 5.0)
    with pytest.raises(js.InputError, match="BakerCornell06, got 0"):
        correlation.BakerCornell06()(0.0, 1.0)


def test_an_impossible_matrix_is_repaired_with_a_report(precision):
    with pytest.warns(js.RepairWarning, match=r"smallest eigenvalue -0\.177"):
        repaired = correlation.repair(IMPOSSIBLE)
    assert_finite(jnp.linalg.cholesky(repaired.matrix))
    assert_allclose(np.diag(repaired.matrix), 1)
    assert_allclose(repaired.largest_change, np.abs(repaired.matrix - np.array(IMPOSSIBLE)).max(), rtol=1e-5)
    assert repaired.largest_change < 0.15
    assert correlation.repair(repaired.matrix).largest_change == 0
    with pytest.raises(js.InputError, match="symmetric"):
        correlation.repair([[1, 0.5], [0.4, 1]])


@pytest.mark.filterwarnings("ignore::jaxseis.RepairWarning")
def test_the_repair_is_differentiable_even_with_equal_eigenvalues():
    def entry(rho):
        return correlation.repair(
            jnp.where(jnp.eye(4), 1.0, rho).at[0, 1].add(rho / 9).at[1, 0].add(rho / 9)
        ).matrix[0, 1]

    assert_gradient(entry, {"rho": -0.5})
    assert_allclose(jax.grad(entry)(0.0), 10 / 9)


def test_joining_the_models_needs_a_repair_only_sometimes():
    rho = correlation.Bradley11()(1.0), correlation.Bradley12()(1.0)
    expected = [[1, rho[0], 0.733], [rho[0], 1, rho[1]], [0.733, rho[1], 1]]
    assert_allclose(correlation.joint_matrix([0.0, 1.0], pgv=True).matrix, expected)
    with pytest.warns(js.RepairWarning):
        assert_allclose(
            correlation.joint_matrix([0.01, 7.9], pgv=True).smallest_eigenvalue, -0.012, atol=5e-4
        )
