import jax
import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import jaxseis as js
from jaxseis.stats import Status
from tests.support import assert_finite, assert_slopes

LEVELS, COLLAPSES = np.array([0.3, 0.6, 1.0, 2.5]), np.array([0.0, 3.0, 11.0, 20.0])
CAPACITIES = np.exp(0.4 * np.random.default_rng(0).normal(size=30))


def test_stripes_match_the_probit_regression_of_statsmodels(precision):
    family = sm.families.Binomial(sm.families.links.Probit())
    outcomes = np.column_stack([COLLAPSES, 20 - COLLAPSES])
    reference = sm.GLM(outcomes, sm.add_constant(np.log(LEVELS)), family).fit(method="newton", tol=1e-12)
    (a, b), fit, rtol = (
        reference.params,
        js.collapse.fit_stripes(LEVELS, COLLAPSES, 20),
        precision(1e-7, 1e-4),
    )
    np.testing.assert_allclose([fit.ln_median, fit.sigma], [-a / b, 1 / b], rtol)
    jacobian = np.array([[-1 / b, a / b**2], [0, -1 / b**2]])
    np.testing.assert_allclose(fit.covariance, jacobian @ reference.cov_params() @ jacobian.T, 10 * rtol)
    band = reference.get_prediction([1, np.log(0.6)]).conf_int()[0]
    np.testing.assert_allclose(fit.probability_interval(0.6), band, 10 * rtol)


IMPOSSIBLE = {
    Status.SEPARATED: [[0, 0, 20, 20], [0, 7, 20, 20], [0, 0, 0, 7]],
    Status.NO_COLLAPSES: [[0, 0, 0, 0]],
    Status.NO_SURVIVORS: [[20, 20, 20, 20]],
    Status.FALLING: [[20, 20, 0, 0], [12, 9, 6, 2], [5, 5, 5, 5]],
}


def test_stripes_with_no_unique_fit_say_why_and_stay_finite_under_vmap(precision):
    cases = [(status, counts) for status, listed in IMPOSSIBLE.items() for counts in listed]
    for status, counts in cases:
        with pytest.raises(js.InputError) as error:
            js.collapse.fit_stripes(LEVELS, counts, 20)
        assert str(error.value) == status.message
    with pytest.raises(js.InputError, match="one intensity cannot give both"):
        js.collapse.fit_stripes(np.full(4, 0.7), COLLAPSES, 20)
    with pytest.raises(js.InputError, match="Are the two swapped"):
        js.collapse.fit_stripes(LEVELS, np.full(4, 20), COLLAPSES)

    def median(counts):
        fit = js.collapse.fit_stripes(LEVELS, counts, 20)
        return fit.median, fit

    slopes, fits = jax.jit(jax.vmap(jax.grad(median, has_aux=True)))(
        np.array([c for _, c in cases], dtype=float)
    )
    assert fits.status.tolist() == [status for status, _ in cases]
    assert_finite((slopes, fits))
    with pytest.raises(js.InputError, match="No unique fit exists"):
        js.risk.collapse_rate(fits, js.hazard.HazardCurve([0.1, 1.0], [1e-2, 1e-4]))


def test_capacities_get_exact_intervals():
    fit, logs = js.collapse.fit_capacities(CAPACITIES), np.log(CAPACITIES)
    np.testing.assert_allclose(
        np.log(fit.median_interval(0.9)), stats.ttest_1samp(logs, 0).confidence_interval(0.9)
    )
    np.testing.assert_allclose(
        fit.sigma_interval(), np.sqrt(29 * logs.var(ddof=1) / stats.chi2.ppf([0.975, 0.025], 29))
    )


def test_censored_capacities_match_scipy(precision):
    highest, standing = np.minimum(CAPACITIES, 1.1), CAPACITIES > 1.1
    data = stats.CensoredData.right_censored(np.log(highest), standing)
    mean, sigma = stats.norm.fit(data, optimizer=lambda f, x, args, disp: scipy_minimum(f, x, args))
    fit = js.collapse.Capacities(highest, censored=standing).fit()
    np.testing.assert_allclose([fit.ln_median, fit.sigma], [mean, sigma], atol=precision(1e-7, 1e-5))
    with pytest.raises(js.InputError, match="there are no collapses"):
        js.collapse.fit_capacities(highest, np.ones(30))
    with pytest.raises(js.InputError, match="the highest intensity tried"):
        js.collapse.fit_capacities(np.where(standing, np.inf, highest))


def scipy_minimum(function, start, args):
    return optimize.fmin(function, start, args, xtol=1e-10, ftol=1e-14, disp=False)


def test_the_intervals_of_stripes_cover_the_truth_as_often_as_they_claim():
    counts = np.random.default_rng(0).binomial(40, stats.norm.cdf(np.log(LEVELS / 0.8) / 0.6), (2000, 4))
    fits = jax.jit(js.collapse.fit_stripes)(LEVELS, counts, 40)
    for (low, high), truth in ((fits.median_interval(0.9), 0.8), (fits.sigma_interval(0.9), 0.6)):
        assert np.mean((low < truth) & (truth < high)) == pytest.approx(0.9, abs=0.025)


def test_the_collapse_rate_has_gradients_in_the_data_and_the_hazard_curve():
    levels = np.geomspace(0.02, 20, 12)

    def rates(stripes, collapses, capacities, ordinates):
        curve = js.hazard.HazardCurve(levels, ordinates)
        fits = (
            js.collapse.fit_stripes(stripes, collapses, 21),
            js.collapse.fit_capacities(capacities, CAPACITIES > 1.1),
        )
        return [1e4 * js.risk.collapse_rate(fit, curve) for fit in fits]

    ordinates = 1e-4 * np.exp(-2.5 * np.log(levels) - 0.2 * np.log(levels) ** 2)
    assert_slopes(rates, LEVELS, COLLAPSES, np.minimum(CAPACITIES, 1.1), ordinates)


def test_the_known_answers_of_haselton_et_al():
    assert js.Lognormal(np.log(0.72), 0.45).cdf(0.57) == pytest.approx(0.302, abs=5e-4)

    # Method 1: twenty records near the target, with the paper's moments, among thirty far from it.
    scores = stats.zscore(np.linspace(-1, 1, 20), ddof=1)
    capacities, epsilons = (
        np.append(CAPACITIES, 1.15 * np.exp(0.28 * scores)),
        np.append(np.zeros(30), 1.7 + 0.2 * scores),
    )
    assert js.collapse.fit_selected(capacities, epsilons, 1.7, floor=1.25).cdf(0.57) == pytest.approx(
        0.0061, abs=5e-5
    )
    with pytest.raises(js.InputError, match="qualify must be at least 21, got 20"):
        js.collapse.fit_selected(capacities, epsilons, 1.7, 21, floor=1.25)
    with pytest.warns(js.RangeWarning, match="mean epsilon of 0.68, for a target of 1.70"):
        js.collapse.fit_selected(capacities, epsilons, 1.7, 50)

    second = js.collapse.EpsilonCapacity(-0.356, 0.311, 0.36).at(1.7, 0.35)
    np.testing.assert_allclose(
        [second.median, second.sigma, second.cdf(0.57)], [1.1885, 0.3761, 0.0254], atol=6e-5
    )

    frame = {"stories": 4, "roof_drift": 0.047, "target": 1.9, "records_epsilon": 0.17}
    third = js.collapse.simplified_correction(js.Lognormal(0.601, 0.4), **frame, period=1.0, vs30=400)
    assert js.collapse.simplified_slope(4, 0.047) == pytest.approx(0.2540, abs=5e-5)
    np.testing.assert_allclose(
        [third.median, third.median / np.exp(0.601), third.sigma], [2.830, 1.552, 0.4], atol=6e-4
    )
    for change in ({"stories": 30}, {"target": 2.2}, {"target": -0.1}, {"period": 0.3}, {"vs30": 150}):
        with pytest.warns(js.RangeWarning, match=f"applies for {next(iter(change))} from"):
            js.collapse.simplified_correction(third, **frame | change)


def test_the_table_of_target_epsilons():
    assert js.collapse.target_epsilon("SDC D, CA", 0.2, 0.5) == (1.46, 2.07)
    assert (
        js.collapse.target_epsilon("Riverside, SDC D")
        == js.collapse.target_epsilon("Riverside")
        == (1.95, 0.72)
    )
    with pytest.raises(js.InputError, match="Did you mean 'Oakland'"):
        js.collapse.target_epsilon("oakland")
    with pytest.raises(js.InputError, match="got 2 s at 2%"):
        js.collapse.target_epsilon("Oakland", 2.0)
