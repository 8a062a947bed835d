"""Calibration of an indicator, against least squares, a scan, and SciPy's search."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize, minimize_scalar

import jaxseis as js
from jaxseis.collapse import calibrate, capacity_correlation
from jaxseis.records import Flatfile, Indicator
from tests.records.simulation import GMM, SCENARIO, simulated_flatfile

COUNT = 240
EVENTS = np.arange(COUNT) // 20
PERIODS, DUCTILITIES = np.array([0.5, 0.5, 1.0, 1.0]), np.array([2.0, 8.0, 2.0, 8.0])
RATIOS = ["ratio(2T)", "ratio(PGV)"]


@pytest.fixture(scope="module")
def flatfile():
    return simulated_flatfile(COUNT, events=EVENTS, longest_period=np.resize([10.0, 10.0, 1.5], COUNT))


@pytest.fixture(scope="module")
def ratios(flatfile):
    """`[structure, record, term]`."""
    logs, pgv = np.log(np.asarray(flatfile.sa)), np.log(np.asarray(flatfile.pgv))
    return np.array([np.column_stack([logs[:, i + 1], pgv]) - logs[:, i, None] for i in (1, 1, 2, 2)])


@pytest.fixture(scope="module")
def capacities(ratios):
    weights = np.array([[0.6, 0.1], [0.3, 0.5], [0.7, 0.2], [0.1, 0.8]])
    noise = np.random.default_rng(1).normal(0, 0.15, (4, COUNT))
    return np.exp(noise - np.einsum("jrk,jk->jr", ratios, weights))


@pytest.fixture(scope="module")
def refitted(capacities, flatfile):
    return calibrate(capacities, flatfile, PERIODS, gmm=GMM, replicates=50)


def with_knots(capacities, flatfile, **options):
    knots = {"ductilities": DUCTILITIES, "period_knots": 2, "ductility_knots": 2}
    return calibrate(capacities, flatfile, PERIODS, terms=RATIOS, replicates=50, **knots | options)


@pytest.fixture(scope="module")
def extended(capacities, flatfile):
    return with_knots(capacities, flatfile)


def correlations(values, capacities):
    return np.array([np.corrcoef(x, np.log(c))[0, 1] for x, c in zip(values, capacities, strict=True)])


def least_squares(terms, capacity, rows=slice(None)):
    """The best sum of the terms, with mean 0 and deviation 1 on some rows."""
    design = np.column_stack([np.ones(len(terms)), terms])
    fitted = design @ np.linalg.lstsq(design[rows], np.log(capacity[rows]))[0]
    return (fitted - fitted[rows].mean()) / fitted[rows].std()


def test_two_weights_are_those_of_a_scan_and_are_normalised_on_epsilon(refitted, capacities, flatfile):
    epsilon = np.asarray(js.records.epsilon(flatfile, GMM, PERIODS)).T
    velocity = np.asarray(js.records.epsilon_pgv(flatfile, GMM))
    best = minimize_scalar(lambda w: -correlations(epsilon - w * velocity, capacities).mean(), (0, 1))
    q, p = np.polyfit(epsilon.ravel(), np.tile(velocity, 4), 1)
    a = 1 / (1 - best.x * q)
    assert_allclose(refitted.indicator.weights, [a, -best.x * a], rtol=1e-5)
    assert_allclose(refitted.indicator.intercept, best.x * a * p, rtol=1e-5)
    assert_allclose(refitted.in_sample.mean(), -best.fun)
    low, high = np.asarray(refitted.weight_intervals)
    assert (low < refitted.indicator.weights).all() and (refitted.indicator.weights < high).all()
    assert refitted.correlation_interval[0] < refitted.correlation < refitted.correlation_interval[1]


def test_a_knot_at_every_structure_gives_each_its_least_squares(capacities, flatfile, ratios, precision):
    table = Flatfile(flatfile.periods, flatfile.sa, pgv=flatfile.pgv, events=EVENTS)
    result = with_knots(capacities, table)
    expected = np.array(list(map(least_squares, ratios, capacities)))
    weights, intercept = np.reshape(result.indicator.weights, (4, 1, 2)), np.ravel(result.indicator.intercept)
    assert_allclose((ratios * weights).sum(-1) + intercept[:, None], expected, atol=precision(1e-5, 1e-2))
    assert_allclose(result.in_sample, correlations(expected, capacities), atol=1e-5)


def test_a_held_out_value_never_saw_its_earthquake(extended, capacities, ratios):
    unseen = np.zeros((4, COUNT))
    for j, event in np.ndindex(4, 12):
        unseen[j, event == EVENTS] = least_squares(ratios[j], capacities[j], event != EVENTS)[event == EVENTS]
    assert_allclose(extended.held_out, correlations(unseen, capacities), atol=1e-6)
    assert (extended.held_out < extended.in_sample).all()


def test_shared_weights_are_those_of_an_independent_search(capacities, flatfile, ratios):
    result = with_knots(capacities, flatfile, period_knots=1)

    def loss(w):
        return -correlations(
            np.einsum("jrk,jk->jr", ratios, np.tile(w.reshape(2, 2), (2, 1))), capacities
        ).mean()

    assert_allclose(result.in_sample.mean(), -minimize(loss, -np.ones(4)).fun, atol=1e-8)


def test_a_given_indicator_is_judged_without_a_fit(extended, capacities, flatfile):
    own = capacity_correlation(extended.indicator, capacities, flatfile, PERIODS, ductilities=DUCTILITIES)
    assert_allclose(own, extended.in_sample)
    published = capacity_correlation(Indicator(), capacities, flatfile, PERIODS, gmm=GMM)
    assert_allclose(published, correlations(np.asarray(js.records.eta(flatfile, GMM, PERIODS)).T, capacities))


def test_unusable_pairs_are_counted_and_masked_on_request(extended, capacities, flatfile):
    assert extended.unusable == 160 and extended.counts.tolist() == [240] * 4
    spoilt = capacities.copy()
    spoilt[2:, 2::3], spoilt[0, 0], spoilt[0, 1] = 1e3, np.nan, np.inf
    with pytest.warns(js.RangeWarning, match="1 of the 960 capacities are infinite"):
        masked = with_knots(spoilt, flatfile, mask_unusable=True)
    assert masked.counts.tolist() == [238, 240, 160, 160]
    assert_allclose(masked.held_out, extended.held_out, atol=0.03)


def test_the_weights_have_an_implicit_derivative_in_the_capacities(capacities, flatfile):
    direction = np.random.default_rng(2).normal(size=capacities.shape)

    def weight(step):
        changed = capacities * jax.numpy.exp(step * direction)
        return calibrate(changed, flatfile, PERIODS, gmm=GMM, replicates=50).indicator.weights[1]

    assert_allclose(jax.jvp(weight, (0.0,), (1.0,))[1], (weight(0.01) - weight(-0.01)) / 0.02, rtol=2e-3)


def test_a_calibrated_indicator_serves_selection_and_both_routes_to_a_collapse_rate(
    extended, capacities, flatfile
):
    indicator, sa = extended.indicator.replace(ductility=8.0), js.Sa(GMM, 1.0)
    values = np.asarray(indicator(flatfile, None, 1.0))
    chosen = js.spectra.select_nearest(flatfile, values, 1.0, 20, period=1.0, level=0.4)
    assert_allclose(indicator(chosen.records, None, 1.0), values[np.argsort(abs(values - 1))[:20]])

    weak = capacities[3] * 0.2 / np.median(capacities[3])
    capacity = js.collapse.IndicatorCapacity.fit(weak, values, indicator)
    rate = js.risk.collapse_rate_from_ruptures(capacity, sa, js.hazard.Ruptures(1.0, SCENARIO))
    assert_allclose(rate, np.mean(flatfile.sa[:, 2] > weak), atol=0.06)  # two standard errors of the count

    ruptures = js.hazard.Ruptures(1.0, SCENARIO)
    levels = np.geomspace(0.02, 2.0, 40)
    demands = np.where(
        levels[:, None] < weak, (levels[:, None] / weak) ** 0.5 * np.exp(values**2 / 9), np.inf
    )
    model = js.demand.vector_model(js.demand.Stripes(levels, demands, variables={"shape": values}), "shape")
    vector = js.risk.DemandHazard(model, js.risk.Motions.from_ruptures(sa, ruptures, indicator))
    assert_allclose(vector.collapse_rate, rate, rtol=0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacities": np.ones((4, 3))}, r"capacities must be \[structure, record\], for 240"),
        ({"capacities": np.zeros((4, COUNT))}, "capacities must be above 0"),
        ({"capacities": np.full((4, COUNT), np.nan)}, "at least 5 records"),
        ({"capacities": np.ones((4, COUNT))}, "capacities that differ"),
        ({"periods": [1.0, 2.0]}, "one entry for each of the 4 structures"),
        ({"gmm": None}, "gmm is needed"),
        ({"ductility_knots": 2}, "ductilities are needed"),
        ({"normalisation": "unit"}, "normalisation must be one of"),
    ],
)
def test_impossible_calibrations_are_refused(capacities, flatfile, change, message):
    arguments = {"capacities": capacities, "records": flatfile, "periods": PERIODS, "gmm": GMM}
    with pytest.raises(js.InputError, match=message):
        calibrate(**arguments | change, replicates=50)


def test_terms_that_repeat_each_other_are_refused(capacities, flatfile):
    knots = {"ductilities": DUCTILITIES, "period_knots": 2, "ductility_knots": 2, "replicates": 50}
    with pytest.raises(js.InputError, match="combination of the others"):
        calibrate(capacities, flatfile, PERIODS, terms=["ratio(2T)", "ratio(2s)"], **knots)


def test_two_earthquakes_are_too_few(capacities, flatfile):
    with pytest.raises(js.InputError, match="at least 3 earthquakes"):
        calibrate(capacities[:, :40], flatfile.select(slice(40)), PERIODS, gmm=GMM)


def test_a_saved_indicator_comes_back_unchanged(extended, tmp_path):
    for indicator in (extended.indicator, Indicator(correlation=js.correlation.BakerCornell06())):
        js.io.write_indicator(tmp_path / "weights.json", indicator)
        loaded = js.io.read_indicator(tmp_path / "weights.json")
        assert jax.tree.all(jax.tree.map(np.array_equal, loaded, indicator))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "Upgrade jaxseis"),
        ("jaxseis indicator", "other", "not a saved indicator"),
        ('"intercept"', '"intersept"', "Did you mean 'intercept'"),
        ("2.73,", "", r"weights must have shape \(2,\)"),
        ("2.73,", "NaN,", "finite"),
        ("}", "", "JSON"),
    ],
)
def test_a_damaged_file_of_weights_is_refused(tmp_path, old, new, message):
    path = tmp_path / "weights.json"
    js.io.write_indicator(path, Indicator())
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(js.InputError, match=f"weights.json.*{message}"):
        js.io.read_indicator(path)
