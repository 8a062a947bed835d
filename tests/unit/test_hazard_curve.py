import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.hazard import HazardCurve
from tests.support import assert_finite, assert_gradient


def test_rates_and_probabilities_keep_their_precision(precision):
    assert_allclose(js.hazard.rate_from_probability(js.hazard.probability_from_rate(1e-8)), 1e-8, rtol=1e-6)
    assert_allclose(js.hazard.rate_from_probability([0.02, 0.1], 50), [4.0405e-4, 2.1072e-3], rtol=2e-5)


def test_power_laws_are_reproduced_curve_by_curve(precision):
    levels, k = np.geomspace(0.01, 5, 7), np.array([[2.0], [3.0]])
    curve, x, rtol = HazardCurve(levels, 1e-4 * levels**-k), np.array([0.01, 0.37, 5]), precision(1e-10, 1e-4)
    assert_allclose(curve.rate_at(x), 1e-4 * x**-k, rtol=rtol)
    assert_allclose(curve.slope(x), np.broadcast_to(k, (2, 3)), rtol=rtol)
    assert_allclose(curve.curvature(x), 0, atol=precision(1e-10, 1e-4))
    assert_allclose(curve.level_at(1e-3), 0.1 ** (1 / k[:, 0]), rtol=rtol)


def test_trailing_zeros_end_the_curve(precision):
    def level(rates, rate=1e-3):
        return HazardCurve([0.1, 1.0, 2.0], rates).level_at(rate)

    rates = jnp.array([1e-2, 1e-4, 0.0])
    assert_allclose(level(rates), 0.316228, rtol=1e-5)
    assert_finite(jax.grad(level)(rates))
    with pytest.raises(js.InputError, match=r"range of 0\.0001 to 0\.01, got 1e-06"):
        level(rates, 1e-6)
    with pytest.raises(js.InputError, match=r"range of 0\.1 to 1, got 1\.5"):
        HazardCurve([0.1, 1.0, 2.0], rates).rate_at(1.5)


def test_gradients_reach_the_ordinates_through_a_flat_start():
    def level(a, b):
        return HazardCurve(
            [0.001, 0.01, 0.1, 1.0, 2.0], jnp.exp(jnp.array([-2.0, -2.0, a, b, -12.0]))
        ).level_at(1e-3)

    assert_gradient(level, {"a": -4.0, "b": -9.0})


def test_a_level_of_zero_and_a_probability_of_one_are_dropped_with_a_note():
    with pytest.warns(js.RepairWarning, match="level 0"):
        assert HazardCurve([0, 0.1, 1], [1, 1e-2, 1e-4]).levels.tolist() == [0.1, 1]
    with pytest.warns(js.RepairWarning, match="probability 1"):
        curve = HazardCurve.from_probabilities([0.01, 0.1, 1], [1, 0.1, 0.02], years=50)
    assert_allclose(curve.rates, [2.1072e-3, 4.0405e-4], rtol=2e-5)


def test_a_small_rise_is_flattened_and_a_large_one_refused():
    with pytest.warns(js.RepairWarning, match=r"2 points by up to 6\.5%"):
        curve = HazardCurve([1, 2, 3, 4, 5], [1, 1.065, 0.5, 0.51, 0.1])
    assert curve.rates.tolist() == [1, 1, 0.5, 0.5, 0.1]
    with pytest.raises(js.InputError, match=r"rates must fall as the level rises, from 0\.5, got 0\.56"):
        HazardCurve([1, 2, 3], [1, 0.5, 0.56])


@pytest.mark.parametrize(
    ("levels", "rates", "message"),
    [
        ([1, 1], [2, 1], "levels must rise"),
        ([1, 2], [3, 2, 1], "axis of 2 levels"),
        ([1, 2], [1, -1], "rates must be a finite number at least 0"),
        ([1, 2], [1, 0], "two or more levels"),
    ],
)
def test_unusable_curves_are_refused(levels, rates, message):
    with pytest.raises(js.InputError, match=message):
        HazardCurve(levels, rates).rate_at(1.0)
