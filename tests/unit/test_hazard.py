import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm, truncnorm

import jaxseis as js
from tests.support import assert_finite, assert_gradient, fixed_motion, one_rupture

LEVELS = np.array([0.01, 0.1, 0.5, 2.0])


def random_ruptures(count, vs30=400.0):
    rng = np.random.default_rng(count)
    scenario = js.Scenario(magnitude=rng.uniform(5, 8, count), r_rup=rng.uniform(1, 150, count), vs30=vs30)
    return js.hazard.Ruptures(rng.uniform(0, 0.1 / count, count), scenario)


@pytest.mark.parametrize(
    ("truncation", "tails", "epsilon"),
    [(None, "both", norm()), (2.0, "both", truncnorm(-2, 2)), (2.0, "upper", truncnorm(-np.inf, 2))],
)
def test_one_rupture_follows_the_distribution_of_epsilon(truncation, tails, epsilon, precision):
    at = np.array([-3.0, -1.0, 0.5, 1.9, 2.5, 9.0])
    curve = js.hazard.curve(fixed_motion(), one_rupture(), np.exp(0.6 * at), truncation, tails)
    assert_allclose(curve.rates, 0.01 * epsilon.sf(at), rtol=precision(1e-12, 3e-5))
    level = js.hazard.level_at(fixed_motion(), one_rupture(), [9e-3, 1e-3, 1e-6], truncation, tails)
    assert_allclose(level, np.exp(0.6 * epsilon.isf([0.9, 0.1, 1e-4])), rtol=precision(1e-10, 1e-5))
    shares = js.hazard.disaggregate(
        fixed_motion(), one_rupture(), np.exp(0.3), "exceedance", truncation, tails
    )
    assert_allclose(shares.mean_epsilon_exceeding, epsilon.expect(lb=0.5, conditional=True), rtol=1e-5)


def test_blocks_sites_and_periods_agree_with_a_direct_sum(precision):
    ruptures, sa = (
        random_ruptures(5001, vs30=np.array([[250.0], [760.0]])),
        js.Sa(js.gmm.CB14(), [0, 0.3, 1.7]),
    )
    motion = jax.tree.map(lambda x: np.asarray(x, dtype=float)[..., None], sa(ruptures.scenario))
    direct = np.einsum(
        "r,srpl->spl", ruptures.rate, norm.sf((np.log(LEVELS) - motion.ln_median) / motion.sigma)
    )
    assert_allclose(js.hazard.curve(sa, ruptures, LEVELS).rates, direct, rtol=precision(1e-11, 1e-4))

    level = js.hazard.level_at(sa, ruptures, 1e-3)
    assert level.shape == (2, 3)
    assert_allclose(js.hazard.disaggregate(sa, ruptures, level).rate, 1e-3, rtol=precision(1e-10, 1e-4))


def test_slope_and_curvature_of_one_rupture(precision):
    hazard_rate = norm.pdf(1.4) / norm.sf(1.4)
    arguments = fixed_motion(), one_rupture(), np.exp(0.6 * 1.4)
    assert_allclose(js.hazard.slope(*arguments), hazard_rate / 0.6, rtol=precision(1e-12, 1e-5))
    assert_allclose(js.hazard.curvature(*arguments), hazard_rate * (hazard_rate - 1.4) / 0.72, rtol=1e-4)


def test_zero_sigma_counts_the_ruptures_whose_median_exceeds():
    ruptures = one_rupture([0.01, 0.002], magnitude=[6.0, 7.0])
    curve = js.hazard.curve(lambda s: js.Lognormal(s.magnitude - 7, 0.0), ruptures, [0.1, 0.5, 2.0])
    assert_allclose(curve.rates, [0.012, 0.002, 0])


def test_the_level_has_implicit_gradients():
    def level(rate, magnitude, vs30, period):
        ruptures = one_rupture([0.01, 0.003], magnitude=jnp.array([6.0, magnitude]), vs30=vs30)
        return js.hazard.level_at(js.Sa(js.gmm.CB14(), period), ruptures, jnp.exp(rate))

    assert_gradient(level, {"rate": -7.0, "magnitude": 7.2, "vs30": 350.0, "period": 1.23})


def test_gradients_reach_the_ruptures_and_the_coefficients_in_both_precisions():
    def gradient():
        return jax.grad(lambda x: jnp.log(js.hazard.rate_at(*x, 3.0)))(
            (js.Sa(js.gmm.CB14(), 1.0), random_ruptures(50))
        )

    double = gradient()
    with jax.enable_x64(False):
        single = gradient()
    assert_finite(single)
    assert np.abs(double[0].gmm.coefficients["c0"]).sum() > 1
    assert_allclose(single[1].scenario.magnitude, double[1].scenario.magnitude, rtol=1e-3, atol=1e-7)


def test_disaggregation_weights_follow_their_definitions():
    ruptures, sa = random_ruptures(30), js.Sa(js.gmm.CB14(), 1.0)
    motion = sa(ruptures.scenario)
    epsilon = motion.epsilon(0.3)
    weights = {"occurrence": norm.pdf(epsilon) / motion.sigma, "exceedance": norm.sf(epsilon)}
    weights = {given: w * ruptures.rate / np.sum(w * ruptures.rate) for given, w in weights.items()}
    for given, expected in weights.items():
        shares = js.hazard.disaggregate(sa, ruptures, 0.3, given=given)
        assert_allclose(shares.weights, expected)
        assert_allclose(shares.mean_magnitude, expected @ ruptures.scenario.magnitude)
        assert_allclose(shares.mean_r_rup, expected @ ruptures.scenario.r_rup)
        assert_allclose(shares.mean_epsilon_occurrence, weights["occurrence"] @ epsilon)
        assert_allclose(shares.mean_epsilon_threshold, weights["exceedance"] @ epsilon)


EDGES = {"magnitude": [5, 6, 7, 8], "r_rup": [0, 20, 50, np.inf]}


def test_bins_of_the_motions_epsilon_convert_between_two_levels():
    ruptures, sa = random_ruptures(30), js.Sa(js.gmm.CB14(), 1.0)
    edges = EDGES | {"epsilon": [-np.inf, 0, 1, 2, np.inf], "epsilon_kind": "motion"}
    low, high = (
        js.hazard.disaggregate(sa, ruptures, x, "exceedance").binned(**edges) for x in (0.29999, 0.30001)
    )
    expected = js.hazard.disaggregate(sa, ruptures, 0.3).binned(**edges)
    assert_allclose(low.to_occurrence(high).shares, expected.shares, atol=1e-7)
    with pytest.raises(js.InputError, match="higher must be given"):
        low.to_occurrence()
    with pytest.raises(js.InputError, match="must have a rate below"):
        high.to_occurrence(low)


def test_bins_of_threshold_epsilon_convert_alone():
    ruptures, edges = random_ruptures(30), EDGES | {"epsilon": np.linspace(-8, 8, 1601)}

    def motion(s):
        return js.Lognormal(s.magnitude - 7 - 0.01 * s.r_rup, 0.6)

    exceeding, occurring = (
        js.hazard.disaggregate(motion, ruptures, 1.0, g) for g in ("exceedance", "occurrence")
    )
    assert_allclose(
        exceeding.binned(**edges).to_occurrence().shares, occurring.binned(**edges).shares, atol=2e-3
    )


def test_bins_may_leave_no_rupture_out():
    shares = js.hazard.disaggregate(fixed_motion(), one_rupture(), 1.0)
    with pytest.raises(js.InputError, match="magnitude must have edges that enclose"):
        shares.binned(magnitude=[5, 6], r_rup=[0, 50], epsilon=[-9, 9])


def test_a_logic_tree_gives_weighted_means_and_fractiles():
    shifts, weights = np.array([0.3, -0.3, 0.0]), np.array([0.2, 0.3, 0.5])
    models = [(weight, fixed_motion(shift)) for weight, shift in zip(weights, shifts, strict=True)]
    tree = js.hazard.LogicTree.product(models, [(1.0, one_rupture())])
    rates = 0.01 * norm.sf((np.log(LEVELS[2:]) - shifts[:, None]) / 0.6)
    curves = tree.curves(LEVELS[2:])
    assert_allclose(curves.mean.rates, weights @ rates)
    assert_allclose(curves.fractile([0.3, 0.31, 0.8, 0.81]).rates, rates[[1, 2, 2, 0]])
    assert_allclose(tree.level_at(weights @ rates), LEVELS[2:])
    assert_allclose(
        tree.disaggregate(2.0, "exceedance").weights, weights * rates[:, 1] / (weights @ rates[:, 1])
    )
    with pytest.raises(js.InputError, match=r"weights must sum to 1, got 0\.5"):
        js.hazard.LogicTree.product(models[:2], [(1.0, one_rupture())])


def test_a_rate_above_the_total_gives_the_attainable_range():
    with pytest.raises(js.InputError, match=r"rate must lie between 0 and 0\.001 a year.*got 0\.0021072"):
        js.hazard.level_at(fixed_motion(), one_rupture(0.001), js.hazard.rate_from_probability(0.1, 50))


@pytest.mark.parametrize(
    ("predictor", "message"),
    [
        (js.gmm.CB14(), r"use js\.Sa"),
        (lambda s: s.magnitude, "must return a Lognormal"),
        (lambda s: js.Lognormal(jnp.log(-s.magnitude), 0.5), "NaN"),
        (lambda s: js.Lognormal(s.magnitude, -s.magnitude), "negative sigma"),
    ],
)
@pytest.mark.parametrize("analysis", [js.hazard.curve, js.hazard.level_at, js.hazard.disaggregate])
def test_a_faulty_predictor_is_named(predictor, message, analysis):
    with pytest.raises(js.InputError, match=message):
        analysis(predictor, one_rupture(), 0.001)


def test_a_level_that_cannot_be_reached_has_no_disaggregation():
    with pytest.raises(js.InputError, match="level must be one whose occurrence is possible"):
        js.hazard.disaggregate(fixed_motion(), one_rupture(), 50.0, truncation=3)


def test_the_models_range_is_checked_inside_a_predictor():
    with pytest.warns(js.RangeWarning, match="CB14 is extrapolated: magnitude reaches 9"):
        js.hazard.curve(js.Sa(js.gmm.CB14(), 1.0), one_rupture(magnitude=9.0), LEVELS)
