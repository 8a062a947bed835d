import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from tests.support import assert_finite, assert_gradient


@pytest.mark.parametrize(
    ("magnitude", "rake", "dip", "expected"),
    [  # width, z_tor and z_hyp from De Bortoli and Zareian (2018)
        (3.5, 0, 90, (0.5119, 7.1449, 7.5626)),
        (5.5, 0, 90, (5.3653, 4.2887, 7.2779)),
        (6.5, 0, 90, (14.1259, 0.8741, 8.8705)),
        (8.0, 0, 90, (15, 0, 10.2267)),
        (4.5, 90, 45, (1.6572, 7.3116, 8.3663)),
        (7.5, 90, 45, (20.5595, 0.4622, 10.6889)),
    ],
)
def test_estimates_match_the_published_table(magnitude, rake, dip, expected):
    s = js.Scenario(magnitude=magnitude, r_rup=20.0, rake=rake, dip=dip).with_estimates()
    assert_allclose([s.width, s.z_tor, s.z_hyp], expected, atol=1e-4)


def test_the_dip_follows_the_mechanism():
    assert js.Scenario(magnitude=6, r_jb=5, rake=[0, 90, -90, 180]).with_estimates().dip.tolist() == [
        90,
        40,
        50,
        90,
    ]


@pytest.mark.parametrize("given", [("r_x", "r_y0"), ("r_x", "r_jb"), ("r_x", "r_rup")])
def test_any_two_distances_with_r_x_give_the_others(given):
    rupture = {"magnitude": 7.0, "dip": 35.0, "z_tor": 2.0, "width": 15.0}
    r_x, r_y0 = np.array([-8.0, 4.0, 20.0, 60.0]), np.array([3.0, 5.0, 2.0, 9.0])
    down = np.linspace(0, 15, 30001)[:, None]
    across = r_x - down * np.cos(np.radians(35))
    truth = {
        "r_x": r_x,
        "r_y0": r_y0,
        "r_jb": np.hypot(across, r_y0).min(0),
        "r_rup": np.sqrt(across**2 + r_y0**2 + (2 + down * np.sin(np.radians(35))) ** 2).min(0),
    }
    estimated = js.Scenario(**rupture, **{name: truth[name] for name in given}).with_estimates()
    for name, expected in truth.items():
        assert_allclose(getattr(estimated, name), expected, rtol=1e-6, err_msg=name)


def test_one_distance_puts_the_site_on_the_footwall():
    s = js.Scenario(magnitude=5.5, r_rup=[2.0, 10.0]).with_estimates()
    assert_allclose(s.z_tor, [2.0, 4.2887], atol=1e-4)
    assert_allclose(s.r_jb**2 + s.z_tor**2, [4, 100])
    assert (s.r_x < 0).all()
    assert_allclose(s.r_x, -s.r_jb, atol=1e-5)


@pytest.mark.parametrize("distance", ["r_rup", "r_jb", "r_x"])
def test_estimates_have_finite_gradients_at_zero_distance(distance, precision):
    scenario = js.Scenario(magnitude=7.5, **{distance: 0.0})
    assert_finite(jax.jacrev(lambda s: s.with_estimates())(scenario))


def test_a_derivative_in_magnitude_includes_the_estimates():
    def ln_median(magnitude):
        return js.gmm.CB14()(js.Scenario(magnitude=magnitude, r_jb=8.0, rake=90, vs30=500), 0.6).ln_median

    assert_gradient(ln_median, {"magnitude": 6.2})


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({}, "needs a magnitude and a distance"),
        ({"r_rup": 5, "r_jb": 9}, r"r_rup must be at least r_jb \(9 km\), got 5"),
        ({"r_rup": 5, "z1p0": 300}, "z1p0 .* got 300. If it is in metres"),
        ({"r_rup": 5, "vs30": 0.76}, "vs30 .* km/s"),
        ({"r_rup": [5, -1]}, "got -1 at index 1"),
        ({"r_rup": [1, 2], "vs30": [300, 400, 500]}, r"r_rup \(2,\), vs30 \(3,\)"),
        ({"r_rup": 30, "z_tor": 20}, "z_tor must be less than 15 km .* Give the width"),
    ],
)
def test_impossible_scenarios_are_refused(inputs, message):
    with pytest.raises(js.InputError, match=message):
        js.Scenario(magnitude=7, **inputs).with_estimates()


def test_slightly_inconsistent_tables_are_accepted():
    assert js.Scenario(magnitude=7, r_rup=9.995, r_jb=10).r_rup == 9.995
    with pytest.warns(js.RangeWarning, match="hypocentre"):
        js.Scenario(magnitude=7, r_rup=10, z_tor=5, z_hyp=3)
