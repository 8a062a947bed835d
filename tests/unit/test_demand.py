import jax
import numpy as np
import pytest
import statsmodels.api as sm
from scipy.interpolate import PchipInterpolator

import jaxseis as js
from jaxseis.demand import Analyses, IdaCurves, Stripes
from jaxseis.stats import Status
from tests.support import assert_finite, assert_slopes, synthetic_records

INF = np.inf
RANDOM = np.random.default_rng(2)
LEVELS = np.array([0.2, 0.5, 1.0, 1.6, 2.5])
EPSILON = RANDOM.normal(size=25)
SCATTER = -0.25 * EPSILON + 0.3 * RANDOM.normal(size=(5, 25))
DRIFT = 0.03 * LEVELS[:, None] ** 1.3 * np.exp(SCATTER)
RUNS = Analyses(
    np.repeat(LEVELS, 25),
    DRIFT.ravel(),
    records=np.tile(np.arange(25), 5),
    limit=0.07,
    variables={"epsilon": np.tile(EPSILON, 5)},
)


def test_counted_statistics_rank_collapses_last(precision):
    drift, rtol = np.sort(DRIFT[0]), precision(1e-12, 1e-5)
    low, median, high = np.percentile(drift, [16, 50, 84])
    stripe = js.demand.counted(np.append([INF] * 3, drift[:-3]))
    np.testing.assert_allclose([stripe.median, stripe.collapsed], [median, 0.12], rtol)
    np.testing.assert_allclose(stripe.dispersion, (np.log(high / median) + np.log(median / low)) / 2, rtol)

    assert np.isfinite(js.demand.counted(np.append([INF] * 4, drift[:-4])).dispersion)  # exactly 16%
    heavy = np.append([INF] * 5, drift[:-5])
    with pytest.raises(js.InputError, match="more than 16% of the runs collapsed"):
        js.demand.counted(heavy)
    np.testing.assert_allclose(js.demand.percentile(heavy, [50, 84]), [median, INF], rtol)
    assert jax.jit(js.demand.counted)(heavy).status == Status.TOO_MANY_COLLAPSES


def test_weights_count_as_repeated_runs():
    weights = RANDOM.integers(0, 4, 25)
    repeated = np.repeat(DRIFT[0], weights)
    np.testing.assert_allclose(
        js.demand.percentile(DRIFT[0], [16, 50, 84], weights), np.percentile(repeated, [16, 50, 84])
    )
    stripe = js.demand.moments(DRIFT[0], weights)
    np.testing.assert_allclose(
        [np.log(stripe.median), stripe.dispersion], [np.log(repeated).mean(), np.log(repeated).std(ddof=1)]
    )


def test_single_and_double_stripes_give_the_slopes_of_jalayer_and_cornell():
    first = DRIFT[0] / np.median(DRIFT[0]) * 0.0183
    single = js.demand.single_stripe(0.7, first)
    np.testing.assert_allclose([single.median(0.7), single.slope(0.7)], [0.0183, 1.0])
    second = np.where(first > 0.02, INF, first * 0.03 / 0.0183)
    double = js.demand.double_stripe([0.7, 0.8], first, second)
    np.testing.assert_allclose([double.slope(0.7), double.median(0.8)], [3.702, 0.03], rtol=1e-4)
    np.testing.assert_allclose(double.dispersion(0.7), js.demand.counted(first).dispersion)
    np.testing.assert_allclose(double.level_for(0.03), 0.8)
    with pytest.raises(js.InputError, match="second has too many collapses"):
        js.demand.double_stripe([0.7, 0.8], first, np.where(first > 0.015, INF, first))
    with pytest.warns(js.RangeWarning, match="Moments leave out"):
        js.demand.single_stripe(0.8, second, statistics="moments")


def test_a_cloud_with_collapses_is_two_regressions(precision):
    runs, rtol = Analyses(np.repeat(LEVELS, 25), DRIFT.ravel(), limit=0.07), precision(1e-9, 1e-4)
    x, fell = sm.add_constant(np.log(np.repeat(LEVELS, 25))), DRIFT.ravel() >= 0.07
    line, odds = sm.OLS(np.log(DRIFT.ravel())[~fell], x[~fell]).fit(), sm.Logit(fell * 1, x).fit(disp=0)
    model = js.demand.cloud(runs)
    np.testing.assert_allclose(model.survivors(1.0).ln_median, line.params[0], rtol)
    np.testing.assert_allclose(model.survivors(1.0).sigma, np.sqrt(line.scale), rtol)
    np.testing.assert_allclose(model.collapse_probability(1.0), odds.predict([1, 0])[0], 10 * rtol)
    np.testing.assert_allclose(model.exceedance(model.median(1.0), 1.0), 0.5, rtol)
    with pytest.raises(js.InputError, match=r"probability of collapse below 0\.5 for the median"):
        model.median(3.0)
    # The survivors' line is too flat, since the limit cuts off the high demands. Censoring mends that.
    assert line.params[1] < 1.25 < js.demand.cloud(runs, collapses="censored").slope(1.0) < 1.35


def test_multiple_stripes_pass_through_every_stripe_with_the_slope_of_a_monotone_cubic(precision):
    stripes, rtol = Stripes(LEVELS, DRIFT), precision(1e-9, 1e-4)
    reference = PchipInterpolator(np.log(LEVELS), np.log(np.median(DRIFT, axis=1)))
    model, x = js.demand.multiple_stripes(stripes, "counted"), np.array([0.2, 0.3, 1.0, 2.0, 2.5])
    np.testing.assert_allclose(model.median(x), np.exp(reference(np.log(x))), rtol)
    np.testing.assert_allclose(model.slope(x), reference(np.log(x), 1), rtol)
    np.testing.assert_allclose(model.slope(x * [0.1, 0.1, 10, 10, 10]), 1.0, rtol)


def test_stripes_with_collapses_give_the_three_parameter_and_the_empirical_exceedance():
    drift = np.where(DRIFT >= 0.07, INF, DRIFT)
    drift[-1] = INF
    lognormal, empirical = (
        js.demand.multiple_stripes(Stripes(LEVELS, drift), m) for m in ("lognormal", "empirical")
    )
    np.testing.assert_allclose(lognormal.collapse_probability(LEVELS), np.isinf(drift).mean(1), atol=1e-12)
    logs = np.log(drift[3][np.isfinite(drift[3])])
    np.testing.assert_allclose(lognormal.survivors(1.6).sigma, logs.std(ddof=1))
    np.testing.assert_allclose(lognormal.exceedance(np.exp(logs.mean()), 1.6), 1 - 0.5 * logs.size / 25)
    ranked = np.sort(drift[2])
    gap = np.argmax(np.diff(np.log(ranked[5:20]))) + 5
    between = np.sqrt(ranked[gap] * ranked[gap + 1])
    np.testing.assert_allclose(
        empirical.exceedance(between, LEVELS[2:]), np.mean(drift[2:] > between, axis=1), atol=0.005
    )
    assert_finite([m.exceedance(0.02, np.geomspace(1e-3, 1e2, 3)) for m in (lognormal, empirical)])
    with pytest.raises(js.InputError, match="every run collapsed"):
        js.demand.multiple_stripes(Stripes(LEVELS, np.full_like(drift, INF)))


def test_the_vector_model_regresses_each_stripe_and_falls_back_on_a_constant_fraction():
    fell, design = DRIFT >= 0.07, sm.add_constant(EPSILON)
    fell[2] = np.argsort(np.argsort(EPSILON)) < 2
    model = js.demand.vector_model(
        Stripes(LEVELS, np.where(fell, INF, DRIFT), variables={"epsilon": EPSILON})
    )
    counts = fell.sum(1)
    assert model.has_collapse_fit.tolist() == ((counts > 2) & (counts < 23)).tolist()
    np.testing.assert_allclose(model.collapse_probability(1.0, [-2.0, 2.0]), counts[2] / 25)
    odds = sm.Logit(fell[3] * 1, design).fit(disp=0)
    line = sm.OLS(np.log(DRIFT[3])[~fell[3]], design[~fell[3]]).fit()
    np.testing.assert_allclose(model.collapse_fit.p_values[3], odds.pvalues, 1e-6)
    np.testing.assert_allclose(model.demand_fit.p_values[3], line.pvalues, 1e-6)
    p = odds.predict([1, 1.5])[0]
    np.testing.assert_allclose(model.exceedance(np.exp(line.predict([1, 1.5])[0]), 1.6, 1.5), (1 + p) / 2)
    with pytest.raises(js.InputError, match="Did you mean 'epsilon'"):
        js.demand.vector_model(RUNS, "epsilons")


def test_the_potential_prediction_errors_of_baker_and_cornell():
    slopes = np.array([0.29, -0.20, 0, 0, 0])[:, None]
    model = js.demand.vector_model(Stripes(LEVELS, np.exp(slopes * EPSILON), variables={"epsilon": EPSILON}))
    assert (
        round(float(model.prediction_error(0.5)[0]), 2),
        round(float(model.prediction_error(1.5)[1]), 2),
    ) == (0.16, 0.35)


def test_the_layout_is_told_from_the_runs():
    wobble = 1 + 1e-3 * RANDOM.uniform(-1, 1, 125)
    shuffled = RANDOM.permutation(125)
    loose = Analyses((np.repeat(LEVELS, 25) * wobble)[shuffled], DRIFT.ravel()[shuffled])
    assert (RUNS.layout, loose.layout) == ("stripes", "stripes")
    grouped = Stripes.from_analyses(loose)
    np.testing.assert_allclose(grouped.levels, LEVELS, rtol=1e-3)
    np.testing.assert_array_equal(np.sort(grouped.demand), np.sort(DRIFT))

    kept = np.repeat(LEVELS, 25) <= np.tile(np.linspace(0.5, 3, 25), 5)
    stopped = Analyses(np.repeat(LEVELS, 25)[kept], DRIFT.ravel()[kept], records=np.array(RUNS.records)[kept])
    own_levels = Analyses(DRIFT.ravel(), DRIFT.ravel(), records=RUNS.records)
    dense = Analyses(RANDOM.lognormal(size=3000), np.ones(3000))
    assert (stopped.layout, own_levels.layout, dense.layout) == ("ida", "ida", "cloud")
    # Common steps, then a search for each record's own collapse.
    refined = np.append(np.tile([0.2, 0.4, 0.6], 4), [0.7, 0.65, 0.75, 0.62])
    assert Analyses(refined, refined, records=[*np.repeat(range(4), 3), *range(4)]).layout == "ida"
    with pytest.raises(js.InputError, match="laid out as 'ida'"):
        js.demand.multiple_stripes(stopped)


def ida_runs(softening=1.0):
    """Curves that go flat, collapse and then stand again, pass the limit, and stop."""
    x = np.linspace(0.01, 1.0, 100)
    curves = {
        "flat": (x, 0.01 * x + 0.04 * softening * np.maximum(x - 0.2, 0) ** 2),
        "falls": ([0.8, 0.2, 0.4, 0.6], [0.05, 0.004, 0.009, INF]),
        "passes": ([0.5, 1.0, 1.5], [0.03, 0.07, 0.19]),
        "stops": ([0.1, 0.3], [0.001, 0.004]),
    }
    drift = jax.numpy.concatenate([jax.numpy.asarray(drift) for _, drift in curves.values()])
    names = [name for name, (levels, _) in curves.items() for _ in levels]
    return Analyses(np.concatenate([c[0] for c in curves.values()]), drift, records=names, limit=0.1)


def test_ragged_ida_curves_find_each_kind_of_capacity(precision):
    curves = IdaCurves.from_analyses(ida_runs())
    points = curves.capacity()
    # The first curve's slope is 0.01 + 0.08 (x − 0.2), which is five times elastic at 0.7.
    np.testing.assert_allclose(points.intensity, [0.7, 0.5, 1.125, 0.3], rtol=2e-3)
    np.testing.assert_allclose(points.demand, [0.017, 0.009, 0.1, 0.004], rtol=5e-3)
    assert points.censored.tolist() == [False, False, False, True]
    np.testing.assert_allclose(curves.capacity(None, 0.03).intensity, [0.925, 0.5, 0.5, 0.3], rtol=1e-2)

    with pytest.warns(js.RangeWarning, match="1 of the 4 IDA curves end below"):
        stripes = curves.stripes([0.2, 0.55, 1.2])
    assert (stripes.totals.tolist(), stripes.collapses.tolist()) == ([4, 3, 3], [0, 1, 3])
    np.testing.assert_allclose(stripes.demand[0, :2], [0.002, 0.004], rtol=1e-5)
    np.testing.assert_allclose(
        curves.percentiles([0.1, 0.2, 0.3])[:, 1], np.percentile(stripes.demand[0], [16, 50, 84]), rtol=1e-5
    )
    with pytest.raises(js.InputError, match=r"Record 'a' has two runs at the intensity 0\.2"):
        IdaCurves.from_analyses(Analyses([0.2, 0.2], [0.01, 0.02], records=["a", "a"]))


def test_ida_capacities_have_implicit_gradients():
    def capacities(softening):
        points = IdaCurves.from_analyses(ida_runs(softening)).capacity()
        return points.intensity, points.demand

    assert_slopes(capacities, 1.013, rtol=1e-4)


def test_the_bootstrap_draws_whole_records_and_gives_the_textbook_errors():
    drift = np.exp(0.4 * np.random.default_rng(0).normal(size=400))
    runs = Analyses(
        np.repeat([0.5, 1.0], 400), np.append(drift, 2 * drift), records=np.tile(np.arange(400), 2)
    )

    def medians(runs):
        stripes = Stripes.from_analyses(runs)
        return stripes.moments().median, stripes.counted().median

    by_moments, by_count = np.log(
        js.demand.bootstrap(jax.random.key(0), medians, runs, replicates=1500, size=40)
    )
    np.testing.assert_allclose(by_moments[:, 1] - by_moments[:, 0], np.log(2))
    np.testing.assert_allclose(by_moments.std(0), np.log(drift).std() / np.sqrt(40), rtol=0.05)
    np.testing.assert_allclose(by_count.std(0) / by_moments.std(0), 1.25, rtol=0.1)

    errors = js.risk.sampling_error(
        jax.random.key(0), drift, 2.6, sizes=[10, 40], statistics="moments", replicates=1500
    )
    np.testing.assert_allclose(errors.median, errors.expected, rtol=0.05)
    beta = np.log(drift).std()
    expected = np.sqrt(beta**2 / 40 + (2.6 * beta) ** 2 * beta**2 / 78)
    np.testing.assert_allclose(errors.factored_demand[1], expected, rtol=0.1)


def test_an_oscillator_gives_stripes_and_clouds():
    oscillator, records = js.structures.Bilinear(period=1.0, yield_sa=50.0), synthetic_records()
    stripes = js.demand.analyse(oscillator, records, levels=[0.5, 1.0], variables={"epsilon": [1, 2, 3]})
    assert (stripes.layout, stripes.variables["epsilon"].tolist()) == ("stripes", [1, 1, 2, 2, 3, 3])
    np.testing.assert_allclose(stripes.demand, np.tile([0.01, 0.02], 3), rtol=0.01)
    scaled = js.demand.analyse(oscillator, records, scale=[1.0, 2.0])
    np.testing.assert_allclose(scaled.intensity[1::2], 2 * js.records.spectrum(records, 1.0))
    np.testing.assert_allclose(js.demand.cloud(scaled).slope(1.0), 1.0, rtol=0.01)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Analyses([1, 2], [0.1, np.nan]), "demand must be a number above 0, got nan at index 1"),
        (lambda: Analyses([1, 2], [0.1]), "demand must have one entry for each of 2 rows"),
        (lambda: Analyses([1, 2], [0.1, 0.2], records=["a"]), "records must have one entry"),
        (lambda: Stripes(LEVELS, DRIFT.T), "must have a row of runs for each of 5 levels"),
        (lambda: IdaCurves.from_analyses(Analyses([1, 2], [0.1, 0.2])), "records must be given"),
        (lambda: js.demand.cloud(Analyses([1, 2], [0.1, 0.2]), collapses="censored"), "need a limit"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(build, message):
    with pytest.raises(js.InputError, match=message):
        build()
