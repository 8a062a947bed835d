"""Eta and other indicators, their correlations, and the collapse rate that they give."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import jaxseis as js
from jaxseis.collapse.shape import IndicatorCapacity
from jaxseis.correlation import BakerJayaram08, Bradley12
from jaxseis.records import Flatfile, Indicator, RecordSet
from tests.records.simulation import GMM, PERIODS, SCENARIO, simulated_flatfile
from tests.support import assert_slopes, synthetic_record

A, B, C = 2.730, 2.247, 0.472
MIXED = Indicator(["epsilon(T)", "ratio(2T)", "epsilon(0.25T..4T)", "ratio(PGV)"], [0.3, 1.0, -0.4, 0.5], 0.2)


@pytest.fixture(scope="module")
def flatfile():
    return simulated_flatfile(20_000)


def test_eta_is_the_published_sum_and_ignores_scaling():
    scenario = js.Scenario(magnitude=[6.0, 7.0], r_rup=10.0, vs30=400.0)
    records = RecordSet.stack([synthetic_record(seed, 300) for seed in (0, 1)], scenario=scenario)
    gmm, periods = js.gmm.CB08(component="arbitrary"), [0.5, 1.0]
    epsilon = gmm(scenario, periods).epsilon(js.records.spectrum(records, periods))
    velocity = gmm.pgv(scenario).epsilon(js.records.pgv(records))
    scaled = records.scaled([3.0, 0.2])
    assert_allclose(js.records.epsilon_pgv(scaled, gmm), velocity)
    assert_allclose(js.records.eta(scaled, gmm, periods), C + A * epsilon - B * velocity[:, None])
    others = Indicator(["ratio(PGD)", "ratio(Arias)", "ratio(Ds5-75)", "ratio(PGA)"], np.ones(4))
    assert_allclose(others(scaled, None, periods), others(records, None, periods))
    with pytest.raises(js.InputError, match="predicts PGD or Arias or Ds5-75"):
        others.given_epsilon(js.Sa(gmm, 1.0), scenario)


def test_terms_have_one_spelling():
    terms = ["Epsilon( 1T )", "ratio(.50t .. 2T)", "ratio(2.0s)", "ratio(pgv)"]
    assert Indicator(terms, np.ones(4)).terms == ("epsilon(T)", "ratio(0.5T..2T)", "ratio(2s)", "ratio(PGV)")


@pytest.mark.parametrize(
    "terms",
    [
        "epsilon(T)",
        [],
        ["ratio(T)"],
        ["ratio(2)"],
        ["ratio(0T)"],
        ["ratio(s)"],
        ["ratio(3T..2T)"],
        ["ratio(T..2s)"],
        ["epsilon(PGD)"],
        ["epsilon(T)", "epsilon(1T)"],
    ],
)
def test_terms_that_mean_nothing_are_refused(terms):
    with pytest.raises(js.InputError, match=r"term|always 0"):
        Indicator(terms, np.ones(len(terms)))


def test_weights_are_interpolated_in_period_and_ductility():
    weights = np.array([[1.0, 2.0], [3.0, 8.0]])
    indicator = Indicator(["ratio(2T)"], weights[..., None], -weights, periods=[0.5, 2.0], ductilities=[2, 8])
    assert_allclose(np.ravel(indicator.coefficients(1.0)[1]), 3.5)
    assert_allclose(indicator.replace(ductility=8.0).coefficients([0.5, 1.0, 2.0])[0], [-2, -5, -8])
    with pytest.warns(js.RangeWarning, match="period from 0.5 to 2"):
        assert_allclose(indicator.coefficients(3.0)[0], -5.5)


def test_the_distribution_given_epsilon_is_that_of_simulated_motions(flatfile):
    values, epsilon = (np.asarray(x(flatfile, GMM, 1.0)) for x in (MIXED, Indicator.epsilon()))
    slope, intercept = np.polyfit(epsilon, values, 1)
    expected = intercept, slope, np.std(values - slope * epsilon)
    assert_allclose(MIXED.given_epsilon(js.Sa(GMM, 1.0), SCENARIO), expected, atol=0.01)


def test_an_indicator_that_reaches_past_the_model_is_refused():
    with pytest.raises(js.InputError, match=r"reach too far.*0.01 to 10 s.*got 12"):
        MIXED.given_epsilon(js.Sa(GMM, 3.0), SCENARIO)
    with pytest.raises(js.InputError, match="needs PGV, which BJF97"):
        Indicator().given_epsilon(js.Sa(js.gmm.BJF97(), 1.0), SCENARIO)


def test_derived_and_empirical_correlations_agree(flatfile):
    rho, with_pgv = np.asarray(BakerJayaram08().matrix(PERIODS)), np.asarray(Bradley12()(PERIODS))
    covariance = A**2 * rho - A * B * (with_pgv[:, None] + with_pgv) + B**2
    expected = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
    assert_allclose(js.records.eta_correlation(PERIODS[:, None], PERIODS), expected, atol=1e-12)
    assert_allclose(js.records.empirical_correlation(flatfile, GMM, PERIODS).values, rho, atol=0.02)
    measured = js.records.empirical_correlation(flatfile, GMM, PERIODS, Indicator())
    assert_allclose(measured.values, expected, atol=0.02)
    assert_allclose(measured([0.5, 0.7], [1.0, 0.7]), [measured.values[1, 2], 1])


def test_each_pair_of_periods_uses_its_own_usable_records():
    sa = np.exp(np.random.default_rng(0).normal(size=(12, 3)))
    sa[0, 1], longest = np.nan, np.array([9.0] * 7 + [1.5] * 5)
    table = Flatfile([0.5, 1.0, 2.0], sa, scenario=SCENARIO, longest_period=longest)
    measured = js.records.empirical_correlation(table, GMM, table.periods)
    assert measured.counts.tolist() == [[12, 11, 7], [11, 11, 6], [7, 6, 7]]
    assert_allclose(measured.values[1, 2], np.corrcoef(np.log(sa[1:7, 1:]).T)[0, 1])
    with pytest.raises(js.InputError, match=r"at least 3 usable records .* 0.5 and 2 s"):
        js.records.empirical_correlation(table.select(slice(5, None)), GMM, table.periods)


def test_the_collapse_rate_with_eta_has_its_closed_form(precision):
    gmm, scenario = js.gmm.CB08(), js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0)
    capacity, sa = IndicatorCapacity(Indicator(), -0.3, 0.15, 0.3), js.Sa(gmm, 1.0)
    motion, rho = sa(scenario), float(Bradley12()(1.0))
    u, v = float(motion.sigma) - 0.15 * A, 0.15 * B
    z = (float(motion.ln_median) + 0.3 - 0.15 * C) / np.sqrt(u**2 + v**2 + 2 * rho * u * v + 0.09)
    rate = js.risk.collapse_rate_from_ruptures(capacity, sa, js.hazard.Ruptures(0.01, scenario))
    assert_allclose(rate, 0.01 * norm.cdf(z), precision(1e-10, 1e-4))


def test_the_collapse_rate_with_any_indicator_is_that_of_simulated_motions(flatfile):
    capacity, sa = IndicatorCapacity(MIXED, -2.9, 0.6, 0.3), js.Sa(GMM, 1.0)
    ruptures, intensity = js.hazard.Ruptures(1.0, SCENARIO), np.asarray(flatfile.sa)[:, 2]
    chance = norm.cdf((np.log(intensity) + 2.9 - 0.6 * np.asarray(MIXED(flatfile, GMM, 1.0))) / 0.3)
    assert 0.1 < chance.mean() < 0.9
    assert_allclose(js.risk.collapse_rate_from_ruptures(capacity, sa, ruptures), chance.mean(), atol=0.007)
    near = np.abs(np.log(intensity / 0.2)) < 0.05
    assert_allclose(js.collapse.site_fragility(capacity, sa, ruptures, [0.2]), chance[near].mean(), atol=0.02)


def test_the_collapse_rate_has_gradients_in_the_weights():
    def rate(weights, period, magnitude):
        capacity = IndicatorCapacity(Indicator(MIXED.terms, weights), -2.9, 0.6, 0.3)
        ruptures = js.hazard.Ruptures(0.01, SCENARIO.replace(magnitude=magnitude))
        return jax.numpy.log(js.risk.collapse_rate_from_ruptures(capacity, js.Sa(GMM, period), ruptures))

    assert_slopes(rate, MIXED.weights, 1.1, 6.8)


def test_a_censored_capacity_raises_the_line():
    values, capacities = [0.0, 1.0, 2.0, 3.0, 4.0], np.exp([0.1, 0.8, 2.2, 2.9, 3.0])
    fits = [IndicatorCapacity.fit(capacities, values, Indicator(), [0, 0, 0, 0, last]) for last in (0, 1)]
    assert_allclose(fits[0].line.slope, np.polyfit(values, np.log(capacities), 1)[0])
    assert_allclose(fits[1].at(4.0).ln_median, 3.95, atol=0.005)
