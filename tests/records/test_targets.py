"""Target spectra."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import jaxseis as js
from tests.records.simulation import GMM, PERIODS, SCENARIO, moments
from tests.support import assert_finite, assert_slopes

AT_ONE_SECOND = {"period": 1.0, "epsilon": 1.4}


def test_the_cms_has_its_closed_form():
    mean, sigma, rho = (x[:-1] for x in moments())
    target = js.spectra.cms(GMM, SCENARIO, PERIODS, **AT_ONE_SECOND)
    assert_allclose(target.ln_median, mean + 1.4 * sigma * rho[:, 2])
    expected = np.outer(sigma, sigma) * (rho[:, :-1] - np.outer(rho[:, 2], rho[:, 2]))
    assert_allclose(target.covariance, expected, atol=1e-14)
    assert target.sigma[2] == 0
    assert_allclose(target.level, target.median[2])
    assert_allclose(
        js.spectra.cms(GMM, SCENARIO, PERIODS, period=1.0, level=target.level).median, target.median
    )
    plain = js.spectra.scenario_spectrum(GMM, SCENARIO, PERIODS)
    assert_allclose(plain.covariance, np.outer(sigma, sigma) * rho[:, :-1])


def test_conditioning_on_several_measures_is_gaussian():
    (mean, sigma, rho), given = moments(), [5, 2]
    gain = rho[:-1, given] @ np.linalg.inv(rho[np.ix_(given, given)])
    levels = np.exp(mean + sigma * np.array([0, 0, 1.4, 0, 0, 0.5]))[given]
    target = js.spectra.vector_cms(GMM, SCENARIO, PERIODS, measures=["PGV", 1.0], levels=levels)
    assert_allclose(target.ln_median, mean[:-1] + sigma[:-1] * (gain @ [0.5, 1.4]))
    expected = np.outer(sigma, sigma)[:-1, :-1] * (rho[:-1, :-1] - gain @ rho[given, :-1])
    assert_allclose(target.covariance, expected, atol=1e-12)
    assert (target.period, target.repair) == (1, 0)


def test_the_eta_cms_follows_the_paper():
    mean, sigma, _ = (x[:-1] for x in moments())
    target, plain = (f(GMM, SCENARIO, PERIODS, **AT_ONE_SECOND) for f in (js.spectra.eta_cms, js.spectra.cms))
    rho = np.asarray(js.records.eta_correlation(PERIODS, 1.0))
    assert_allclose(target.ln_median, mean + 1.4 * sigma * (rho + 1.730) / 2.730)
    assert target.median[0] > 1.1 * plain.median[0]
    assert_allclose(target.median[2:], plain.median[2:], rtol=0.2)
    both = js.spectra.vector_cms(GMM, SCENARIO, PERIODS, measures=[1.0, "PGV"], epsilons=[1.4, 1.288])
    assert_allclose(target.covariance, both.covariance)
    flat = js.spectra.eta_cms(GMM, SCENARIO, PERIODS, **AT_ONE_SECOND, eta_correlation=lambda t, _: t * 0 + 1)
    assert_allclose(flat.ln_median, mean + 1.4 * sigma)


def test_a_repair_keeps_the_deviations_and_is_reported_with_the_draws():
    periods = np.geomspace(0.02, 5, 20)
    target = js.spectra.eta_cms(GMM, SCENARIO, periods, **AT_ONE_SECOND)
    across = np.stack([js.correlation.BakerJayaram08()(periods, 1.0), js.correlation.Bradley12()(periods)])
    inner = np.asarray(js.correlation.joint_matrix([1.0], pgv=True).matrix)
    variance = 1 - np.sum(across * np.linalg.solve(inner, across), axis=0)
    assert_allclose(target.sigma, GMM(SCENARIO, periods).sigma * np.sqrt(variance))
    assert np.linalg.eigvalsh(target.covariance)[0] > 0
    with pytest.warns(js.RepairWarning, match="moved an entry by up to 0.[0-9]"):
        assert_finite(target.sample(jax.random.key(0), 3))


def test_draws_from_a_singular_spectrum_and_their_gradients_are_finite(precision):
    def draws(epsilon, magnitude):
        scenario = js.Scenario(magnitude=magnitude, r_rup=10.0, vs30=760.0)
        target = js.spectra.cms(
            js.gmm.CB08(), scenario, [0.5, 1.0, 1.0, 2.0, 2.0], period=1.0, epsilon=epsilon
        )
        logs = jax.numpy.log(target.sample(jax.random.key(0), 20_000))
        return logs.mean() + logs.var(), (logs, target)

    gradient, (logs, target) = jax.jit(jax.grad(draws, (0, 1), has_aux=True))(1.4, 7.0)
    assert_finite((gradient, logs))
    assert min(np.abs(gradient)) > 0.1
    assert_allclose(logs[:, 1], np.log(target.level), rtol=1e-6)
    assert_allclose(np.cov(np.asarray(logs).T), target.covariance, atol=0.01)


def test_the_exact_spectrum_mixes_ruptures_and_branches():
    scenario = js.Scenario(magnitude=[6.0, 7.5], r_rup=[8.0, 30.0], vs30=400.0)
    rates, models = np.array([0.01, 0.003]), [(0.7, GMM), (0.3, js.gmm.CB08(component="arbitrary"))]
    weights, means, covariances = [], [], []
    for weight, gmm in models:
        motion, each = gmm(scenario, 1.0), js.spectra.cms(gmm, scenario, PERIODS, period=1.0, level=0.4)
        weights += list(weight * rates * norm.pdf(np.log(0.4), motion.ln_median, motion.sigma))
        means += list(np.asarray(each.ln_median))
        covariances += list(np.asarray(each.covariance))
    branches = [(weight, js.Sa(gmm, 1.0), js.hazard.Ruptures(rates, scenario)) for weight, gmm in models]
    target = js.spectra.tree_conditional_spectrum(js.hazard.LogicTree(branches), PERIODS, level=0.4)
    assert_allclose(target.ln_median, np.average(means, 0, weights))
    expected = np.average(covariances, 0, weights) + np.cov(np.transpose(means), aweights=weights, ddof=0)
    assert_allclose(target.covariance, expected, atol=1e-12)
    assert target.sigma[2] == 0


def test_for_one_rupture_the_site_spectra_are_the_scenario_spectra():
    ruptures, rate = js.hazard.Ruptures(0.005, SCENARIO), 0.005 * norm.sf(1.4)
    assert_allclose(
        js.spectra.uhs(GMM, ruptures, PERIODS, rate).median, GMM(SCENARIO, PERIODS).at_epsilon(1.4)
    )
    exact = js.spectra.conditional_spectrum(GMM, ruptures, PERIODS, period=1.0, rate=rate)
    plain = js.spectra.cms(GMM, SCENARIO, PERIODS, **AT_ONE_SECOND)
    assert_allclose(exact.median, plain.median)
    assert_allclose(exact.covariance, plain.covariance, atol=1e-12)


def test_targets_have_gradients():
    def targets(magnitudes, level, period):
        scenario, given = (
            js.Scenario(magnitude=magnitudes, r_rup=10.0, vs30=400.0),
            {"period": period, "level": level},
        )
        exact = js.spectra.conditional_spectrum(
            GMM, js.hazard.Ruptures([0.01, 0.003], scenario), PERIODS, **given
        )
        return [(x.median, x.sigma) for x in (exact, js.spectra.eta_cms(GMM, scenario, PERIODS, **given))]

    assert_slopes(targets, [6.2, 7.3], 0.4, 1.2)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (js.spectra.cms, {"period": 1.0}, "either epsilon or level"),
        (js.spectra.cms, {"period": 20.0, "epsilon": 1.0}, "CB08's range"),
        (js.spectra.vector_cms, {"measures": [1.0, 1.0], "epsilons": [1, 2]}, "repeats"),
        (js.spectra.vector_cms, {"measures": [1.0, "PGD"], "epsilons": [1, 2]}, "must list periods"),
        (js.spectra.vector_cms, {"measures": [1.0, "PGV"], "epsilons": [1]}, "axis of 2 measures"),
        (js.spectra.eta_cms, AT_ONE_SECOND | {"indicator": js.records.Indicator.epsilon()}, "terms of η"),
    ],
)
def test_impossible_conditions_are_refused(function, arguments, message):
    with pytest.raises(js.InputError, match=message):
        function(GMM, SCENARIO, PERIODS, **arguments)
