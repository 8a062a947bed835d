import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis import ppe
from jaxseis.structures.combination import modal_correlation
from tests.support import assert_finite, assert_gradient, further, one_rupture


def modes(count=3, period=4.0, alpha=12.5):
    return js.structures.FlexuralShearBuilding(
        stories=20, period=period, alpha=alpha, story_height=3.66
    ).modes(count)


def scenario(magnitude=6.0):
    return js.Scenario(magnitude=magnitude, r_rup=10.0, vs30=400.0)


def simulate(building, count=200_000):
    """ln Sa at the modes' periods and ln of the maximum drift, in NumPy."""
    motion = js.gmm.CB14()(scenario(), building.periods)
    covariance = js.correlation.BakerJayaram08().matrix(building.periods) * np.outer(
        motion.sigma, motion.sigma
    )
    ln_sa = np.random.default_rng(0).multivariate_normal(motion.ln_median, covariance, count)
    return ln_sa, ln_max_drift(building, ln_sa)


def ln_max_drift(building, ln_sa):
    drifts = np.asarray(building.story_drift) * np.exp(ln_sa)[:, None]
    return 0.5 * np.log(
        np.sum(drifts * (drifts @ np.asarray(modal_correlation(building.periods, 0.05))), -1).max(-1)
    )


def test_fosm_is_exact_for_a_linear_function():
    result = js.stats.fosm(
        lambda x: jnp.array([2 * x[0] - x[1], x[1]]), (1.0, 5.0), (0.3, 0.4), [[1, 0.5], [0.5, 1]]
    )
    assert_allclose([result.mean, result.variance], [[-3, 5], [0.36 + 0.16 - 0.24, 0.16]])
    with pytest.raises(js.InputError, match="lowest eigenvalue must not be negative"):
        js.stats.fosm(jnp.sum, np.zeros(3), np.ones(3), 1.9 * np.eye(3) - 0.9)
    with pytest.raises(js.InputError, match="same structure"):
        js.stats.fosm(sum, (1.0, 2.0), 0.1)


def test_autodiff_equals_the_papers_closed_form(precision):
    building = modes()
    motion, drift = (
        js.gmm.CB14()(scenario(), building.periods),
        ppe.StoryDrift(building, js.gmm.CB14(), epistemic_variance=0.04),
    )
    peaks = building.story_drift * motion.median
    terms = peaks * (peaks @ modal_correlation(building.periods, 0.05))
    d, rho, rtol = (
        terms / terms.sum(-1, keepdims=True),
        drift.correlation.matrix(building.periods),
        precision(1e-10, 1e-4),
    )
    assert_allclose(jax.jacfwd(lambda x: drift.ln_response(x[:, None])[:, 0])(motion.ln_median), d, atol=rtol)
    result = drift(scenario())
    assert_allclose(result.median, np.sqrt(terms.sum(-1)), rtol=rtol)
    for name, extra in (("sigma", 0.04), ("tau", 0), ("phi", 0)):
        steps = d * getattr(motion, name)
        assert_allclose(getattr(result, name) ** 2, np.sum(steps * (steps @ rho), -1) + extra, rtol=rtol)
    assert_allclose(drift.first_mode_share(scenario()), np.abs(peaks[:, 0]) / result.median, rtol=rtol)


@pytest.mark.parametrize("method", ["fosm", "quadrature"])
def test_one_mode_is_a_multiple_of_sa(method):
    building, gmm = modes(1), js.gmm.AS97()
    floors, sa = (
        ppe.FloorDisplacement(building, gmm, method)(scenario([6.0, 7.0])),
        gmm(scenario([6.0, 7.0]), [4.0]),
    )
    assert_allclose(floors.median, building.floor_displacement[:, 0] * sa.median)
    assert_allclose(floors.sigma, np.broadcast_to(sa.sigma, (2, 20)))
    assert floors.tau is None


@pytest.mark.parametrize(("method", "count"), [("quadrature", 3), ("quadrature", 8), ("monte_carlo", 3)])
def test_the_unbiased_methods_match_a_simulation(method, count, precision):
    _, ln_drift = simulate(modes(count))
    result = ppe.MaxDrift(modes(count), js.gmm.CB14(), method)(scenario())
    assert_allclose([result.ln_median, result.sigma], [ln_drift.mean(), ln_drift.std()], atol=0.006)
    assert_allclose(np.hypot(result.tau, result.phi), result.sigma, rtol=0.01)
    assert ppe.MaxDrift(modes(count), js.gmm.CB14())(scenario()).ln_median < ln_drift.mean() - 0.03


def test_the_response_given_sa_matches_chosen_and_scaled_spectra():
    (ln_sa, ln_drift), drift = simulate(modes()), ppe.MaxDrift(modes(), js.gmm.CB14(), "quadrature")
    target = ln_sa[:, 0].mean() + ln_sa[:, 0].std()
    chosen, scaled = ln_drift[np.abs(ln_sa[:, 0] - target) < 0.04], ln_drift + target - ln_sa[:, 0]
    for shape, expected in (("conditional", chosen), ("scaled", scaled)):
        result = drift.given_sa(scenario(), np.exp(target), shape)
        assert_allclose([result.ln_median, result.sigma], [expected.mean(), expected.std()], atol=0.015)


def test_srss_and_a_users_own_model():
    def flat(s, periods):
        return js.Lognormal(jnp.zeros(s.shape + periods.shape), 0.5)

    shear = ppe.BaseShear(modes(), flat, combination="srss")(scenario())
    assert_allclose(shear.median, js.structures.srss(modes().base_shear))


@pytest.mark.parametrize("method", ["quadrature", *further("fosm")])
def test_gradients_of_the_drift_hazard(method):
    def ln_rate(period, alpha, vs30, magnitude):
        ruptures = one_rupture([0.01, 0.002], magnitude=jnp.array([5.8, magnitude]), vs30=vs30)
        return jnp.log(
            js.hazard.rate_at(ppe.MaxDrift(modes(3, period, alpha), js.gmm.CB14(), method), ruptures, 0.01)
        )

    inputs = {"period": 2.3, "alpha": 3.0, "vs30": 350.0, "magnitude": 7.1}
    assert_gradient(ln_rate, inputs)
    double = jax.grad(lambda x: ln_rate(**x))(inputs)
    with jax.enable_x64(False):
        single = jax.grad(lambda x: ln_rate(**x))(inputs)
    assert_finite(single)
    assert_allclose(jax.tree.leaves(single), jax.tree.leaves(double), rtol=2e-3)


def test_a_mode_outside_the_models_range_is_named():
    with pytest.raises(js.InputError, match=r"the modes' periods must lie within BJF97's range.* at index 1"):
        ppe.RoofDrift(modes(2, period=0.4, alpha=0.0), js.gmm.BJF97())
