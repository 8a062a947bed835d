import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

import jaxseis as js
from jaxseis.collapse import DemandOverCapacity, EpsilonCapacity, RatioCapacity
from jaxseis.risk import collapse_rate, collapse_rate_from_ruptures
from tests.support import assert_gradient, fixed_motion, one_rupture


def power_law(k=2.5, first=0.01, last=30.0):
    levels = np.geomspace(first, last, 20)
    return js.hazard.HazardCurve(levels, 1e-4 * levels**-k)


def site():
    return js.Sa(js.gmm.CB14(component="arbitrary"), 1.0), one_rupture([0.02, 0.003], magnitude=[6.0, 7.3])


def test_the_worked_example_of_haselton_et_al():
    fragility = EpsilonCapacity(-0.356, 0.311, 0.36).at(1.7, spread=0.35)
    assert_allclose(
        [fragility.median, fragility.sigma, fragility.cdf(0.57)], [1.1885, 0.3761, 0.0254], atol=1e-4
    )


def test_capacities_are_fitted_by_the_moments_of_their_logarithms():
    fragility = js.collapse.fit_capacities(np.exp([0.0, 1.0, 2.0]))
    assert_allclose([fragility.ln_median, fragility.sigma], [1, 1])
    with pytest.raises(js.InputError, match=r"got inf at index 1. A record that never collapsed"):
        js.collapse.fit_capacities([1.0, np.inf, 2.0])


@pytest.mark.parametrize("sigma", [0.0, 0.02, 0.4, 0.7])
def test_a_coarse_power_law_gives_the_closed_form(sigma, precision):
    expected = 1e-4 * 1.3**-2.5 * np.exp(0.5 * (2.5 * sigma) ** 2)
    assert_allclose(
        collapse_rate(js.Lognormal(np.log(1.3), sigma), power_law(first=0.002)), expected, rtol=1e-4
    )


@pytest.mark.parametrize(
    ("curve", "message"), [({"last": 1.0}, "ends too low"), ({"first": 0.8}, "starts too high")]
)
def test_a_short_curve_warns(curve, message):
    with pytest.warns(js.RangeWarning, match=message):
        collapse_rate(js.Lognormal(0.0, 0.4), power_law(**curve))


def test_the_rate_on_a_curve_has_gradients():
    def rate(ln_median, sigma, k):
        return jnp.log(collapse_rate(js.Lognormal(ln_median, sigma), power_law(k)))

    assert_gradient(rate, {"ln_median": 0.2, "sigma": 0.4, "k": 2.5})


def test_the_uncorrected_rate_is_the_same_on_ruptures_and_on_their_curve(precision):
    fragility, curve = js.Lognormal(0.1, 0.4), js.hazard.curve(*site(), np.geomspace(0.01, 20, 60))
    assert_allclose(
        collapse_rate_from_ruptures(fragility, *site()), collapse_rate(fragility, curve), rtol=2e-4
    )


def test_the_corrected_rate_and_its_shares_match_integration_over_epsilon(precision):
    (sa, ruptures), capacity = site(), EpsilonCapacity(0.1, 0.3, 0.35)
    motion = jax.tree.map(lambda x: np.asarray(x, dtype=float), sa(ruptures.scenario))

    def rates(low, high):
        def collapses(epsilon, i):
            return norm.pdf(epsilon) * norm.cdf(
                (motion.ln_median[i] + (motion.sigma[i] - 0.3) * epsilon - 0.1) / 0.35
            )

        return np.array([0.02, 0.003]) * [quad(collapses, low, high, (i,))[0] for i in range(2)]

    each, rtol = rates(-12, 12), precision(1e-7, 1e-4)
    assert_allclose(collapse_rate_from_ruptures(capacity, sa, ruptures), each.sum(), rtol=rtol)
    outside = js.risk.extrapolation(capacity, sa, ruptures, epsilons=[0.3, -1.0, 1.8], magnitudes=[6.5, 7.6])
    assert_allclose(outside.epsilon, 1 - rates(-1.0, 1.8).sum() / each.sum(), rtol=rtol)
    assert_allclose(outside.magnitude, each[0] / each.sum(), rtol=rtol)


def test_the_site_fragility_integrates_to_the_corrected_rate():
    capacity, levels = EpsilonCapacity(0.1, 0.3, 0.35), np.geomspace(0.02, 30, 300)
    density = js.hazard.rate_at(*site(), levels) * js.hazard.slope(*site(), levels)
    rate = np.trapezoid(js.collapse.site_fragility(capacity, *site(), levels) * density, np.log(levels))
    assert_allclose(rate, collapse_rate_from_ruptures(capacity, *site()), rtol=1e-6)


def test_the_rate_from_spectral_ratios_matches_simulated_spectra():
    sa, ruptures, periods = site()[0], one_rupture(1.0), np.array([1.0, 1.5, 3.0])
    motion, rng = sa.gmm(ruptures.scenario, periods), np.random.default_rng(0)
    covariance = js.correlation.BakerJayaram08().matrix(periods) * np.outer(motion.sigma, motion.sigma)
    ln_sa = rng.multivariate_normal(motion.ln_median, covariance, 400_000)
    ln_ratios = ln_sa[:, 1:] - ln_sa[:, :1]
    ln_capacity = -1.2 + ln_ratios @ [-0.4, -0.3] + rng.normal(0, 0.2, len(ln_sa))
    capacity = RatioCapacity.fit(np.exp(ln_capacity), np.exp(ln_ratios), [1.5, 3.0])
    assert_allclose(
        collapse_rate_from_ruptures(capacity, sa, ruptures), np.mean(ln_sa[:, 0] > ln_capacity), rtol=0.01
    )


def test_ratios_beyond_the_models_periods_are_refused():
    with pytest.raises(js.InputError, match=r"CB14's range of 0.01 to 10 s.*got 12"):
        DemandOverCapacity(js.Sa(js.gmm.CB14(), 4.0), RatioCapacity([3.0], 0.0, [0.1], 0.2))


def test_bootstrap_replicates_are_refits_of_whole_earthquakes():
    rng, key, events = np.random.default_rng(0), jax.random.key(3), np.repeat(np.arange(8), 3)
    epsilons = rng.normal(size=24)
    capacities = np.exp(0.5 + 0.3 * epsilons + rng.normal(0, 0.3, 24))
    result = js.risk.bootstrap_collapse_rate(
        key, capacities, epsilons, events, fixed_motion(), one_rupture(), 200
    )
    expected = []
    for counts in np.asarray(js.stats.bootstrap_weights(key, events, 200), dtype=int):
        x, y = epsilons.repeat(counts), np.log(capacities).repeat(counts)
        slope, intercept = np.polyfit(x, y, 1)
        expected.append(0.01 * norm.cdf(-intercept / np.hypot(0.6 - slope, np.std(y - slope * x, ddof=2))))
    assert_allclose(result.rates, expected, rtol=1e-9)
    assert_allclose(result.interval(0.9), np.quantile(expected, [0.05, 0.95]), rtol=1e-9)


def test_a_fit_that_fails_under_jit_raises():
    with pytest.raises(Exception, match="No unique fit"):
        jax.jit(lambda c: EpsilonCapacity.fit(c, jnp.ones(4)).slope)(jnp.arange(1.0, 5.0)).block_until_ready()
