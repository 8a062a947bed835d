import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import jaxseis as js
from jaxseis import gmm
from tests.support import assert_finite, assert_gradient

SPECTRAL = [gmm.AS97, gmm.BJF97, gmm.BA08, gmm.CB08, gmm.ASK14, gmm.BSSA14, gmm.CB14, gmm.CY14]


def scenario_b(**changes):
    return js.Scenario(**{"magnitude": 7.0, "r_jb": 10.0, "vs30": 760.0} | changes)


def test_the_example_of_baker_and_cornell():
    for model, site in ((gmm.AS97(), {"vs30": 270.0}), (gmm.AS97(deep_soil=True), {})):
        motion = model(js.Scenario(magnitude=6.5, r_rup=8.0, **site), 0.8)
        assert_allclose([motion.median, motion.sigma], [0.459, 0.632], atol=5e-4)


def test_the_example_of_haselton_et_al():
    sa, scenario = (
        js.Sa(gmm.BJF97(component="arbitrary"), 1.0),
        js.Scenario(magnitude=7.2, r_jb=11.0, vs30=360.0),
    )
    motion, ruptures = sa(scenario), js.hazard.Ruptures(1 / 200, scenario)
    assert_allclose([motion.median, motion.sigma], [0.396, 0.569], atol=5e-4)
    levels = js.hazard.level_at(sa, ruptures, js.hazard.rate_from_probability([0.02, 0.1], 50))
    assert_allclose(motion.exceedance(levels), [0.0808, 0.4214], atol=5e-5)
    assert_allclose(
        js.hazard.disaggregate(sa, ruptures, levels).mean_epsilon_occurrence, [1.400, 0.198], atol=5e-4
    )
    with pytest.raises(js.InputError, match=r"between 0 and 0\.005"):
        js.hazard.level_at(sa, ruptures, js.hazard.rate_from_probability(0.5, 5))


def test_the_example_of_azarbakht_et_al():
    scenario = scenario_b(r_rup=10.0, z_tor=0.0, rake=35.0, dip=90.0, z2p5=2.5)
    average, arbitrary = gmm.CB08()(scenario, 1.0), gmm.CB08(component="arbitrary")(scenario, 1.0)
    assert_allclose([average.median, average.sigma, arbitrary.sigma], [0.174, 0.623, 0.662], atol=5e-4)


def test_cb14_matches_one_row_from_openquake():
    scenario = js.Scenario(
        magnitude=6.322, r_rup=13.18696393, r_jb=6.987725305, r_x=15.982, rake=90.4, dip=55.6, z_tor=0,
        z_hyp=0.912, width=15.92, vs30=423.1, z2p5=1.004,
    )  # fmt: skip
    assert_allclose(
        jax.tree.leaves(gmm.CB14()(scenario, 1.0)), [-1.570439448, 0.7204116879, 0.353, 0.628], atol=1e-8
    )


def test_bssa14_between_periods_and_at_zero_distance():
    assert_allclose(gmm.BSSA14()(scenario_b(), 1.23).median, 0.138, atol=5e-4)
    motion = js.PGA(gmm.BSSA14())(scenario_b(r_jb=0.0))
    assert_allclose([motion.median, motion.sigma], [0.460, 0.605], atol=5e-4)


def test_sadigh97_follows_its_two_branches():
    motion = gmm.Sadigh97()(js.Scenario(magnitude=[6.0, 7.5], r_rup=10.0, rake=[0, 90]), 0.0)
    small = -0.624 + 6 - 2.1 * np.log(10 + np.exp(1.29649 + 0.25 * 6))
    large = -1.274 + 1.1 * 7.5 - 2.1 * np.log(10 + np.exp(-0.48451 + 0.524 * 7.5)) + np.log(1.2)
    assert_allclose([motion.ln_median, motion.sigma], [[small, large], [0.55, 0.38]])


def test_results_are_linear_in_the_log_of_the_period():
    motion = gmm.CB14()(scenario_b(vs30=[[250.0], [760.0]]), [1.0, np.sqrt(1.5), 1.5])
    assert motion.shape == (2, 1, 3)
    for part in jax.tree.leaves(motion):
        assert_allclose(part[..., 1], (part[..., 0] + part[..., 2]) / 2)


@pytest.mark.parametrize("kind", [*SPECTRAL, gmm.Sadigh97])
def test_gradients_in_inputs_and_coefficients_are_finite_at_zero_distance(kind, precision):
    scenario = scenario_b(r_jb=0.0, r_rup=0.0, r_x=0.0, z_tor=0.0, dip=[90.0, 45.0], rake=90.0, vs30=300.0)
    sa = js.Sa(kind(component="arbitrary"), [0.0, *kind().period_range])
    gradient = jax.jit(jax.grad(lambda x: sum(part.sum() for part in jax.tree.leaves(x[0](x[1])))))(
        (sa, scenario)
    )
    assert_finite(gradient)
    assert any(column.any() for column in gradient[0].gmm.coefficients.values())


@pytest.mark.parametrize("kind", SPECTRAL)
def test_gradients_match_finite_differences(kind):
    def upper(period, **inputs):
        return jnp.log(kind()(js.Scenario(rake=90, vs30=320, **inputs), period).at_epsilon(1.0))

    assert_gradient(upper, {"period": 0.77, "magnitude": 6.3, "r_x": 21.0})


@pytest.mark.parametrize(
    ("model", "depth", "expected"),
    [
        (gmm.BSSA14(), "z1p0", 0.3559244312),
        (gmm.CY14(), "z1p0", 0.3559244312),
        (gmm.ASK14(), "z1p0", 0.001 * ((400**4 + 610**4) / (1360**4 + 610**4)) ** (-7.67 / 4)),
        (gmm.CB14(), "z2p5", np.exp(7.089 - 1.144 * np.log(400))),
        (gmm.CB14(region="japan"), "z2p5", np.exp(5.359 - 1.102 * np.log(400))),
        (gmm.CB08(), "z2p5", 0.519 + 3.595e-3 * np.exp(6.745 - 1.35 * np.log(400 / 180))),
    ],
)
def test_no_basin_depth_means_the_models_own(model, depth, expected):
    scenario = scenario_b(vs30=400.0)
    assert_allclose(getattr(model.complete(scenario), depth), expected)
    assert_allclose(
        model(scenario, 3.0).ln_median, model(scenario.replace(**{depth: expected}), 3.0).ln_median
    )


def test_the_arbitrary_component_of_each_kind_of_model():
    def sigmas(kind, periods):
        average, arbitrary = (kind(component=c)(scenario_b(), periods) for c in ("average", "arbitrary"))
        assert_allclose(arbitrary.ln_median, average.ln_median)
        return average.sigma, arbitrary.sigma

    average, arbitrary = sigmas(gmm.BSSA14, [0.0, 1.0, 10.0])
    assert_allclose(arbitrary / average, np.sqrt(2 / (1.79 - 0.023 * np.log([0.05, 1, 5]))))
    average, arbitrary = sigmas(gmm.AS97, [0.1, 0.8, 2.0, 4.0])
    assert_allclose(arbitrary / average, [1.045, 1.094, 1.097, 1.097], atol=6e-4)
    average, arbitrary = sigmas(gmm.CB14, 0.0)
    assert_allclose(arbitrary**2 - average**2, 0.166**2)
    pgv = [js.PGV(gmm.CY14(component=c))(scenario_b()).sigma for c in ("average", "arbitrary")]
    assert_allclose(pgv[1] / pgv[0], np.sqrt(2 / 1.79))


def test_aftershocks_and_directivity_shift_the_median_on_rock():
    rock = scenario_b(vs30=1200.0)
    assert_allclose(
        gmm.ASK14(aftershock_distance=10)(rock, 0.0).ln_median - gmm.ASK14()(rock, 0.0).ln_median, -0.15
    )
    shift = gmm.CY14(directivity=1.0).pgv(rock).ln_median - gmm.CY14().pgv(rock).ln_median
    assert_allclose(shift, 0.2154 * np.exp(-0.2695 * 4))


def test_average_sa_matches_simulated_spectra():
    model, periods = gmm.CB14(), np.array([0.2, 0.5, 1.0, 2.0])
    motion, average = model(scenario_b(), periods), js.AverageSa(model, periods)(scenario_b())
    root = np.linalg.cholesky(js.correlation.BakerJayaram08().matrix(periods))
    draws = (motion.ln_median + motion.sigma * (norm.rvs(size=(200_000, 4), random_state=0) @ root.T)).mean(1)
    assert_allclose([average.ln_median, average.sigma], [draws.mean(), draws.std()], atol=3e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: js.Sa(gmm.BSSA14(), 20.0), r"BSSA14's range of 0\.01 to 10 s.*got 20"),
        (lambda: gmm.BJF97()(scenario_b(), [0.0, 0.05]), r"BJF97's range of 0\.1 to 2 s"),
        (lambda: js.Sa(gmm.Sadigh97(), 1.0), "predicts PGA alone"),
        (lambda: gmm.AS97().pgv(scenario_b()), "AS97 does not predict PGV"),
        (lambda: gmm.CB14()(scenario_b(vs30=None), 1.0), "vs30 is needed by CB14"),
        (lambda: gmm.CB14(region="Japn"), "Did you mean 'japan'"),
        (lambda: js.Sa(gmm.CB14, 1.0), r"such as js\.gmm\.CB14\(\)"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(js.InputError, match=message):
        call()


def test_the_range_of_magnitude_depends_on_the_mechanism():
    gmm.CB14()(scenario_b(magnitude=7.8, rake=90.0), 1.0)
    with pytest.warns(js.RangeWarning, match=r"normal ruptures reaches 7\.8, and it applies up to 7\.5"):
        gmm.CB14()(scenario_b(magnitude=7.8, rake=-90.0), 1.0)
