import warnings

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import integrate, stats

import jaxseis as js
from jaxseis.demand import PowerLaw, Stripes
from jaxseis.risk import DemandHazard, Motions
from tests.support import assert_finite, assert_slopes

LEVELS = np.geomspace(0.005, 30.0, 20)
STRIPES = np.array([0.1, 0.25, 0.5, 0.8, 1.2, 1.8, 2.6, 4.0])


def quadratic_curve(k2, levels=LEVELS):
    u = np.log(levels / 0.7)
    return js.hazard.HazardCurve(levels, 4e-4 * np.exp(-2.6 * u - k2 * u**2))


@pytest.mark.parametrize(
    ("median", "beta", "k", "b", "expected"),
    [
        (0.0183, 0.49, 2.6, 1.0, 0.02500),
        (0.0183, 0.49, 2.6, 3.702, 0.01991),
        (0.011, 0.28, 2.6, 0.88, 0.01235),
        (0.0166, 0.57, 2.6, 1.13, 0.02412),
        (0.0183, 0.49, 2.6, 2.70, 0.02054),
        (0.007, 0.35, 1.75, 1.0, 0.00779),
        (0.0067, 0.27, 1.75, 0.88, 0.00720),
    ],
)
def test_the_factored_demands_of_jalayer_and_cornell(median, beta, k, b, expected, precision):
    assert js.risk.factored_demand(median, beta, k, b) == pytest.approx(expected, abs=5.1e-6)


def test_the_factored_capacity_of_jalayer_and_cornell_and_the_closed_form_rates():
    assert js.risk.factored_capacity(0.0278, 0.41, 2.6, 4.0) == pytest.approx(0.02632, abs=5e-6)
    assert js.risk.limit_state_rate(1e-3, 0.3, 0.4, 3.0, 1.5) == pytest.approx(1e-3 * np.exp(0.5))
    exact, _ = integrate.quad(lambda u: np.exp(-3 * u - 0.3 * u * u) * stats.norm.pdf(u, 0, 0.5), -8, 8)
    assert js.risk.demand_rate(1.0, 0.75, 3.0, 1.5, k2=0.3) == pytest.approx(exact)
    with pytest.raises(js.InputError, match="too large for this slope and curvature"):
        js.risk.demand_rate(1.0, 1.0, 3.0, 1.0, k2=-0.6)
    with pytest.raises(js.InputError, match="k must be a finite number above 0"):
        js.risk.factored_demand(0.01, 0.4, -2.6, 1.0)


def test_first_order_is_exact_on_a_power_law_and_second_order_on_a_parabola(precision):
    model, capacity = PowerLaw(0.03, 1.3, 0.45), js.Lognormal(np.log(0.04), 0.35)
    straight = js.risk.dcfd(model, quadratic_curve(0.0), 4e-4, capacity)
    curved = js.risk.dcfd(model, quadratic_curve(0.2, np.geomspace(0.005, 30, 120)), 4e-4, capacity)
    for name in ("factored_demand", "factored_capacity", "limit_state_rate"):
        np.testing.assert_allclose(getattr(straight, name).errors, 0, atol=1e-3)
        first, second = getattr(curved, name).errors
        assert abs(second) < 1e-3 < 0.01 < abs(first)
    assert curved.limit_state_rate.errors[0] > 0.05  # a tangent overestimates the risk
    np.testing.assert_allclose(straight.factored_demand.at.k_over_b, 2.0, rtol=1e-4)
    assert straight.satisfied == (straight.factored_capacity.numerical >= straight.factored_demand.numerical)
    rates = js.risk.compare_rates(model, quadratic_curve(0.0), [0.01, 0.05])
    np.testing.assert_allclose(rates.errors, 0, atol=1e-3)


def test_the_check_in_intensity_has_the_closed_forms_of_a_power_law():
    check = js.risk.intensity_dcfd(js.Lognormal(np.log(1.4), 0.4), quadratic_curve(0.0), 4e-4)
    expected = {
        "factored_demand": 0.7,
        "factored_capacity": 1.4 * np.exp(-0.5 * 2.6 * 0.4**2),
        "limit_state_rate": 4e-4 * 2**-2.6 * np.exp(0.5 * (2.6 * 0.4) ** 2),
    }
    for name, value in expected.items():
        found = getattr(check, name)
        np.testing.assert_allclose([found.first_order, found.second_order, found.numerical], value, rtol=1e-6)
    assert check.satisfied


def drifts(count, seed=0):
    """Stripes of a structure whose demand and capacity both depend on epsilon."""
    random = np.random.default_rng(seed)
    epsilon = random.uniform(-3, 4, count)
    drift = 0.02 * STRIPES[:, None] * np.exp(-0.2 * epsilon + 0.3 * random.normal(size=(8, count)))
    capacity = 1.3 * np.exp(0.3 * epsilon + 0.35 * random.normal(size=count))
    return np.where(STRIPES[:, None] > capacity, np.inf, drift), epsilon


def test_the_scalar_hazard_is_the_integral_of_its_model_and_never_falls_below_the_collapse_rate():
    stripes, curve = Stripes(STRIPES, drifts(40)[0]), quadratic_curve(0.0)
    x = np.geomspace(0.005, 30, 20_001)
    for method in ("lognormal", "empirical"):
        model = js.demand.multiple_stripes(stripes, method)
        hazard = DemandHazard(model, curve)
        density = 2.6 * 4e-4 * (x / 0.7) ** -2.6
        exact = np.trapezoid(model.exceedance(0.02, x) * density, np.log(x))
        np.testing.assert_allclose(hazard.rate_at(0.02), exact, rtol=1e-3)
        np.testing.assert_allclose(hazard.level_at(exact), 0.02, rtol=2e-3)
        np.testing.assert_allclose(hazard.rate_at(1e3), hazard.collapse_rate)
    with pytest.raises(js.InputError, match="must lie above the collapse rate of"):
        hazard.level_at(0.9 * hazard.collapse_rate)

    # The limit-state rate is ∫ F(z) |dλ(z)| over the demand hazard, with the collapses.
    z = np.geomspace(1e-3, 0.5, 300)
    by_parts = np.trapezoid(hazard.rate_at(z) * stats.norm.pdf(np.log(z), np.log(0.02), 0.4), np.log(z))
    np.testing.assert_allclose(hazard.limit_state_rate(js.Lognormal(np.log(0.02), 0.4)), by_parts, rtol=2e-3)


def test_a_check_among_the_collapses_says_what_is_missing_and_has_finite_gradients():
    demand, capacity = drifts(40)[0], js.Lognormal(np.log(0.04), 0.3)

    def check(demand):
        return js.risk.dcfd(
            js.demand.multiple_stripes(Stripes(STRIPES, demand)), quadratic_curve(0.0), 2e-5, capacity
        )

    with pytest.warns(js.RangeWarning) as caught:
        result = check(demand)
    notes = " ".join(str(warning.message) for warning in caught)
    assert "no numerical factored demand: its rate is not above that of collapse" in notes
    assert "no closed-form limit state rate: more than 16% of the runs collapse" in notes
    assert (result.factored_demand.numerical, result.satisfied) == (np.inf, False)
    assert not any(np.isnan(leaf).any() for leaf in jax.tree.leaves(result))
    assert_finite(jax.jit(jax.grad(lambda d: check(d).factored_capacity.first_order))(demand))


def test_short_curves_and_unanalysed_intensities_are_reported():
    with pytest.warns(js.RangeWarning, match="starts too high"):
        DemandHazard(PowerLaw(0.03, 1.0, 0.4), quadratic_curve(0.0)).rate_at(1e-4)
    with pytest.warns(js.RangeWarning, match="ends too low"):
        DemandHazard(PowerLaw(0.03, 1.0, 0.4), quadratic_curve(0.0)).rate_at(2.0)
    high = js.demand.multiple_stripes(
        Stripes(10 ** np.linspace(0, 0.6, 8), drifts(40)[0][[4, 4, 5, 5, 6, 6, 7, 7]])
    )
    with pytest.warns(js.RangeWarning, match="from intensities that were not analysed"):
        _ = DemandHazard(high, quadratic_curve(0.2)).collapse_rate


MAGNITUDES, DISTANCES = (x.ravel() for x in np.meshgrid(np.arange(5.55, 7.8, 0.1), np.arange(6.0, 60, 2)))
RATES = 2e-4 * 10 ** (-0.8 * (MAGNITUDES - 5.5))


def attenuation(scenario, periods=None):
    return js.Lognormal(-5.2 + 0.85 * scenario.magnitude - 0.9 * jnp.log(scenario.r_rup), 0.65)


def ruptures():
    return js.hazard.Ruptures(RATES, js.Scenario(magnitude=MAGNITUDES, r_rup=DISTANCES))


class Noisy(eqx.Module):
    """An indicator with a known distribution given epsilon."""

    def given_epsilon(self, sa, scenario):
        return 0.1 * (scenario.magnitude - 6), 0.9, 1.2


GIVEN_EPSILON = {
    "epsilon": (0, 1, 0, 0.3),
    "magnitude": (MAGNITUDES, 0, 0, -0.1),
    "r_rup": (DISTANCES, 0, 0, -0.01),
    "indicator": (0.1 * (MAGNITUDES - 6), 0.9, 1.2, 0.3),
}


@pytest.mark.parametrize("name", GIVEN_EPSILON)
def test_the_motions_of_ruptures_give_the_closed_form_collapse_rate(name, precision):
    (intercept, slope, spread, beta), variable = GIVEN_EPSILON[name], Noisy() if name == "indicator" else name
    margin = -5.2 + 0.85 * MAGNITUDES - 0.9 * np.log(DISTANCES) - 0.2 - beta * intercept
    exact = RATES @ stats.norm.cdf(
        margin / np.sqrt((0.65 - beta * slope) ** 2 + (beta * spread) ** 2 + 0.3**2)
    )
    motions = Motions.from_ruptures(js.Sa(attenuation, 1.0), ruptures(), variable)
    rate = js.risk.collapse_rate_from_motions(js.collapse.EpsilonCapacity(0.2, beta, 0.3), motions)
    np.testing.assert_allclose(rate, exact, rtol=1e-4)


@pytest.mark.parametrize(
    ("given", "kind"), [("occurrence", "motion"), ("exceedance", "threshold"), ("exceedance", "motion")]
)
def test_an_imported_disaggregation_stands_in_for_the_ruptures(given, kind):
    capacity, curve = (
        js.collapse.EpsilonCapacity(-0.4, 0.3, 0.35),
        js.hazard.curve(attenuation, ruptures(), LEVELS),
    )
    edges = {
        "magnitude": np.arange(5.5, 8.0, 0.2),
        "r_rup": np.arange(5, 61, 5),
        "epsilon": [-np.inf, *np.arange(-2.5, 4, 0.5), np.inf],
    }
    bins = [
        js.hazard.disaggregate(attenuation, ruptures(), x, given).binned(**edges, epsilon_kind=kind)
        for x in (0.7, 0.2, 1.6)
    ]
    exact = js.risk.collapse_rate_from_ruptures(capacity, attenuation, ruptures())
    np.testing.assert_allclose(
        js.risk.collapse_rate_from_motions(capacity, Motions.from_curve(curve, bins)), exact, rtol=0.05
    )
    truth = js.hazard.disaggregate(attenuation, ruptures(), 0.7)
    with pytest.warns(js.RangeWarning, match="one level, so its distribution of epsilon is shifted"):
        alone = Motions.from_curve(curve, bins[0], sigma=0.5)
    np.testing.assert_allclose(
        alone.mean_value([0.7, 1.4]),
        truth.mean_epsilon_occurrence + np.array([0, np.log(2) / 0.5]),
        atol=0.05,
    )
    np.testing.assert_allclose(
        Motions.from_curve(curve, bins, "magnitude").mean_value(0.7), truth.mean_magnitude, atol=0.02
    )


@pytest.mark.filterwarnings("ignore:.*outside the records")
def test_the_vector_method_converges_to_the_exact_demand_hazard_and_the_scalar_one_overestimates():
    gmm, periods, powers = js.gmm.CB14(), np.array([1.0, 2.0, 1 / 3]), np.array([0.4, 0.45, 0.15])
    event = js.hazard.Ruptures(0.01, js.Scenario(magnitude=7.0, r_rup=10.0, vs30=400.0))
    motion = gmm(event.scenario, periods)
    mean, sigma = np.asarray(motion.ln_median), np.asarray(motion.sigma)
    covariance = np.outer(sigma, sigma) * np.asarray(js.correlation.BakerJayaram08().matrix(periods))
    # Draws with exactly the right moments stand for infinitely many records.
    draws = np.random.default_rng(0).normal(size=(4000, 3))
    draws = (draws - draws.mean(0)) @ np.linalg.inv(np.linalg.cholesky(np.cov(draws.T))).T
    spectra = mean + draws @ np.linalg.cholesky(covariance).T
    scaled = spectra - spectra[:, :1] + np.log(STRIPES)[:, None, None]
    stripes = Stripes(
        STRIPES, np.exp(scaled @ powers), variables={"epsilon": (spectra[:, 0] - mean[0]) / sigma[0]}
    )

    rates = np.array([3e-3, 1e-3, 1e-4, 1e-5])
    exact = np.exp(powers @ mean + np.sqrt(powers @ covariance @ powers) * stats.norm.isf(rates / 0.01))
    motions = Motions.from_ruptures(js.Sa(gmm, 1.0), event, "epsilon")
    scalar = DemandHazard(js.demand.multiple_stripes(stripes), motions)
    vector = DemandHazard(js.demand.vector_model(stripes), motions)
    np.testing.assert_allclose(vector.rate_at(exact), rates, rtol=0.002)
    assert np.all(np.diff(scalar.rate_at(exact) / rates) > 0)
    assert scalar.rate_at(exact)[-1] > 2 * rates[-1]
    reduction = js.risk.reduction(scalar, vector, rates)
    np.testing.assert_allclose(reduction.demand, 1 - exact / scalar.level_at(rates), atol=0.005)
    assert reduction.collapse_rate == 0


def test_a_vector_model_needs_its_variable_and_warns_outside_the_records(precision):
    demand, epsilon = drifts(40)
    motions = Motions.from_ruptures(js.Sa(attenuation, 1.0), ruptures(), "epsilon")
    wide, low = (
        js.demand.vector_model(Stripes(STRIPES, demand, variables={"epsilon": epsilon - shift}))
        for shift in (0, 4)
    )
    assert DemandHazard(wide, motions).coverage().variable < 0.01
    with pytest.warns(js.RangeWarning, match=r"exceeding 0\.02 comes .* outside the records' range"):
        DemandHazard(low, motions).rate_at(0.02)
    for hazard in (
        quadratic_curve(0.0),
        Motions.from_ruptures(js.Sa(attenuation, 1.0), ruptures(), "magnitude"),
    ):
        with pytest.raises(js.InputError, match="must be Motions that carry the model's variable 'epsilon'"):
            DemandHazard(wide, hazard)


def test_gradients_of_risk_reach_the_analyses_and_the_hazard_curve():
    (demand, epsilon), capacity = drifts(40), js.Lognormal(np.log(0.008), 0.3)
    bins = js.hazard.BinnedDisaggregation(
        [[[0.2, 0.5, 0.3]]],
        [6, 7],
        [0, 20],
        [0, 1, 2, 3],
        level=0.7,
        rate=4e-4,
        given="exceedance",
        epsilon_kind="threshold",
    )

    def risk(levels, demand, epsilon, ordinates):
        curve, stripes = (
            js.hazard.HazardCurve(LEVELS, ordinates),
            Stripes(levels, demand, variables={"epsilon": epsilon}),
        )
        check = js.risk.dcfd(js.demand.multiple_stripes(stripes), curve, 5e-3, capacity)
        vector = DemandHazard(js.demand.vector_model(stripes), Motions.from_curve(curve, bins))
        empirical = DemandHazard(js.demand.multiple_stripes(stripes, "empirical"), curve)
        parts = (
            check.factored_demand.second_order,
            check.factored_demand.numerical,
            check.limit_state_rate.first_order,
        )
        return jnp.log(jnp.stack([*parts, vector.rate_at(0.02), empirical.rate_at(0.02)]))

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The disaggregation has one level")
        assert_slopes(risk, STRIPES, demand, epsilon, quadratic_curve(0.2).rates, rtol=1e-4)
