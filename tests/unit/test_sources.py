import jax
import jax.numpy as jnp
import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis import hazard
from jaxseis.hazard.polygon import polar_cells
from jaxseis.hazard.site import project
from jaxseis.hazard.surface import Surface
from tests.support import assert_finite, assert_gradient

KM = 180 / (np.pi * 6371)
SITE = hazard.Site(longitude=0.0, latitude=0.0, vs30=450.0)
COARSE = hazard.Resolution(magnitudes=6, along_strike=6, down_dip=4, rings=12, sectors=2)


def gutenberg_richter(b_value=0.9, max_magnitude=7.1):
    return hazard.GutenbergRichter(b_value=b_value, min_magnitude=5.0, max_magnitude=max_magnitude)


def fault(**changes):
    given = {"trace": [[-0.09, -0.2], [-0.07, 0.25]], "dip": 40.0, "rake": 90.0, "slip_rate": 1.0}
    return hazard.FaultSource(
        **given | {"upper_depth": 1.0, "lower_depth": 14.0, "magnitudes": gutenberg_richter()} | changes
    )


def seismicity(**changes):
    return hazard.Seismicity(
        **{"magnitudes": gutenberg_richter(1.0, 6.8), "rate": 0.05, "depth": 8.0} | changes
    )


def ln_rate(source, site=SITE, period=1.0, resolution=COARSE):
    ruptures = hazard.Ruptures.from_sources([source], site, resolution)
    return jnp.log(hazard.rate_at(js.Sa(js.gmm.CB14(), period), ruptures, 0.4))


@pytest.mark.parametrize(
    ("magnitudes", "expected"),
    [  # PEER Report 2018/03, cases 1.2 and 1.5 to 1.7
        (lambda: hazard.SingleMagnitude(6.0), 0.016042517),
        (lambda: gutenberg_richter(0.9, 6.5), 0.04068045),
        (lambda: hazard.TruncatedNormal(mean=6.2, sigma=0.25, min_magnitude=5, max_magnitude=6.5), 0.0077576),
        (lambda: hazard.YoungsCoppersmith(b_value=0.9, min_magnitude=5, max_magnitude=6.45), 0.01166),
        (lambda: hazard.TabulatedMagnitudes([6.0, 6.0], [3.0, 1.0]), 0.016042517),
    ],
)
def test_slip_rates_balance_as_in_the_peer_tests(magnitudes, expected, precision):
    source = fault(
        trace=[[0, 0], [0, 25 * KM]],
        dip=90,
        upper_depth=0,
        lower_depth=12,
        slip_rate=2,
        magnitudes=magnitudes(),
    )
    assert_allclose(source.total_rate, expected, rtol=1e-4)


def test_fixed_bins_hold_the_exact_probabilities():
    table = gutenberg_richter(1.0, 5.25).binned(0.1)
    exceeding = 10 ** -np.array([0, 0.1, 0.2, 0.25])
    assert_allclose(table.magnitudes, [5.05, 5.15, 5.225])
    assert_allclose(table.rates, -np.diff(exceeding) / (1 - exceeding[-1]))


def test_the_projection_keeps_distances_and_bearings(precision):
    centre, points = (
        np.array([179.9, 50.0]),
        np.array([[179.9, 50.0], [179.9, 50.01], [-178.0, 52.0], [120.0, 10.0]]),
    )
    (lon0, lat0), (lon, lat) = np.radians(centre), np.radians(points).T
    haversine = np.sin((lat - lat0) / 2) ** 2 + np.cos(lat0) * np.cos(lat) * np.sin((lon - lon0) / 2) ** 2
    north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(lon - lon0)
    bearing = np.arctan2(np.sin(lon - lon0) * np.cos(lat), north)
    expected = 2 * 6371 * np.arcsin(np.sqrt(haversine)) * 1j * np.exp(-1j * bearing)
    assert_allclose(project(jnp.asarray(points), jnp.asarray(centre)), expected, atol=precision(1e-8, 5e-3))


@pytest.mark.parametrize("seed", range(8))
def test_distances_to_a_bent_surface_match_a_fine_mesh(seed):
    rng = np.random.default_rng(seed)
    edge = np.array([0, 5 + 12j, 2 + 25j, 12 + 35j]) - complex(*rng.uniform(-10, 35, 2))
    dip, (start, end), (top, bottom) = (
        rng.uniform(20, 90),
        np.sort(rng.uniform(0, 40, 2)),
        np.sort(rng.uniform(0, 20, 2)),
    )
    along = np.interp(np.linspace(start, end, 1500), np.append(0, np.cumsum(np.abs(np.diff(edge)))), edge)[
        :, None
    ]
    down, chord = np.linspace(top, bottom, 800), edge[-1] - edge[0]
    horizontal = np.abs(along - 1j * chord / abs(chord) * down * np.cos(np.radians(dip)))
    expected = np.hypot(horizontal, 1 + down * np.sin(np.radians(dip))).min(), horizontal.min()
    surface = Surface(jnp.asarray(edge), jnp.asarray(1.0), jnp.asarray(dip))
    assert_allclose(surface.distances(*jnp.array([start, end, top, bottom])), expected, atol=0.02)


def test_extra_points_on_a_straight_trace_change_nothing():
    straight, split = (
        fault(trace=[[-0.08, y] for y in ys]) for ys in ([-0.2, 0.25], [-0.2, 0.03, 0.1, 0.25])
    )
    one, many = (hazard.Ruptures.from_sources([source], SITE, COARSE) for source in (straight, split))
    assert_allclose(many.rate, one.rate, rtol=1e-3, atol=1e-9)
    jax.tree.map(lambda a, b: assert_allclose(a, b, atol=1e-3), many.scenario, one.scenario)


def test_a_whole_fault_rupture_has_the_faults_geometry():
    source = fault(trace=[[-10 * KM, 5 * KM], [-10 * KM, 30 * KM]], dip=45, trace_depth=0, floating=False)
    s = hazard.Ruptures.from_sources([source], SITE, COARSE)
    used = s.rate > 0
    for name, expected in {
        "r_jb": 5,
        "r_y0": 5,
        "r_x": 9,
        "r_rup": np.sqrt(75),
        "z_tor": 1,
        "z_hyp": 7.5,
    }.items():
        assert_allclose(getattr(s.scenario, name)[used], expected, rtol=1e-4, err_msg=name)
    assert_allclose(s.total_rate, source.total_rate)


def test_fault_gradients_match_finite_differences():
    def result(
        slip_rate, b_value, max_magnitude, dip, upper_depth, lower_depth, longitude, latitude, vs30, period
    ):
        source = fault(
            slip_rate=slip_rate, dip=dip, upper_depth=upper_depth, lower_depth=lower_depth,
            magnitudes=gutenberg_richter(b_value, max_magnitude),
        )  # fmt: skip
        return ln_rate(source, hazard.Site(longitude=longitude, latitude=latitude, vs30=vs30), period)

    source = {
        "slip_rate": 1.0,
        "b_value": 0.9,
        "max_magnitude": 7.1,
        "dip": 40.0,
        "upper_depth": 1.0,
        "lower_depth": 14.0,
    }
    assert_gradient(result, source | {"longitude": 0.0, "latitude": 0.01, "vs30": 350.0, "period": 0.85})


def test_area_gradients_match_finite_differences():
    def result(corner, longitude, depth, dip, strike, max_magnitude):
        earthquakes = seismicity(
            depth=depth, dip=dip, strike=strike, magnitudes=gutenberg_richter(1.0, max_magnitude)
        )
        source = hazard.AreaSource(
            polygon=[[-0.1, -0.3], [corner, -0.2], [0.1, 0.05], [0.2, 0.4]], seismicity=earthquakes
        )
        return ln_rate(source, hazard.Site(longitude=longitude, latitude=0.0, vs30=450.0))

    assert_gradient(
        result,
        {"corner": 0.4, "longitude": 0.06, "depth": 8.0, "dip": 50.0, "strike": 20.0, "max_magnitude": 6.8},
    )


def test_the_gradient_sees_the_jump_at_the_hanging_walls_edge():
    """A predictor that only knows the side: its hazard changes through that jump alone."""

    def hanging_wall_share(x):
        source = fault(
            trace=[[0, -0.2], [0, 0.2]], magnitudes=hazard.SingleMagnitude(5.0), rate=1.0, slip_rate=None
        )
        ruptures = hazard.Ruptures.from_sources([source], hazard.Site(longitude=x * KM, latitude=0.0), COARSE)
        return hazard.rate_at(lambda s: js.Lognormal(jnp.where(s.r_x >= 0, 1.0, -1.0), 0.0), ruptures, 1.0)

    room = (13 / np.sin(np.radians(40)) - np.sqrt(10**0.91 / 2)) * np.cos(np.radians(40))
    assert_allclose(jax.value_and_grad(hanging_wall_share)(5.0), [5 / room, 1 / room], rtol=1e-4)


@pytest.mark.parametrize(
    "source",
    [
        lambda: fault(trace=[[0, -0.2], [0, 0], [0.1, 0.2]], dip=90, upper_depth=0),
        lambda: hazard.AreaSource(
            polygon=[[0, 0], [0.3, 0], [0.3, 0.3], [0, 0.3], [0, 0]], seismicity=seismicity()
        ),
        lambda: hazard.PointSource(longitude=0, latitude=0, seismicity=seismicity()),
    ],
    ids=["fault", "area", "point"],
)
def test_a_site_on_a_sources_corner_is_finite_and_the_same_in_float32(source):
    double = ln_rate(source())
    with jax.enable_x64(False):
        site = hazard.Site(longitude=0.0, latitude=0.0, vs30=450.0)
        single, gradient = jax.value_and_grad(lambda x: ln_rate(*x))((source(), site))
    assert_finite(gradient)
    assert_allclose(single, double, atol=1e-3)


@pytest.mark.parametrize("shift", [0, 25 + 10j, 200 - 150j])
@pytest.mark.parametrize("direction", [1, -1])
def test_polar_cells_match_a_fine_grid_over_a_concave_polygon(shift, direction):
    corners = np.array([-20 - 15j, 30 - 20j, 5 + 2j, 25 + 30j, -15 + 20j])[::direction] + shift
    grid = (np.linspace(-20, 30, 801) + 1j * np.linspace(-20, 30, 801)[:, None]).ravel() + shift
    grid = grid[Path(np.c_[corners.real, corners.imag]).contains_points(np.c_[grid.real, grid.imag])]
    points, shares = jax.jit(polar_cells, static_argnums=(1, 2))(jnp.asarray(corners), 64, 8)
    for function in (lambda z: 1 / (5 + np.abs(z)) ** 2, lambda z: np.abs(z.real), lambda z: z.real > 0):
        assert_allclose(np.sum(shares * function(points)), function(grid).mean(), rtol=5e-3, atol=1e-9)


def test_a_point_sources_rupture_slides_to_fit_the_layer():
    earthquakes = seismicity(
        magnitudes=hazard.SingleMagnitude(6.0), scaling=hazard.LogLinearArea(), dip=30, depth=1.0
    )
    source = hazard.PointSource(longitude=-20 * KM, latitude=0, seismicity=earthquakes)
    s = hazard.Ruptures.from_sources([source], SITE).scenario
    assert_allclose(np.ravel([s.width, s.z_tor, s.z_hyp, s.r_x]), [10, 0, 1, 20 + np.sqrt(3)], atol=1e-9)


def test_many_sites_and_sources_equal_each_alone():
    event = hazard.CharacteristicEvent(js.Scenario(magnitude=7.0, r_jb=12.0), 0.002, name="event")
    sources, sa = [fault(name="thrust"), event], js.Sa(js.gmm.CB14(), 1.0)
    sites = hazard.Site(longitude=[0.0, 0.2], latitude=0.0, vs30=[450.0, 300.0])
    shares = hazard.disaggregate(sa, hazard.Ruptures.from_sources(sources, sites, COARSE), 0.4, "exceedance")
    second = hazard.Site(longitude=0.2, latitude=0.0, vs30=300.0)
    for source in sources:
        assert_allclose(
            np.log(shares.rate * shares.by_source[source.name]), [ln_rate(source), ln_rate(source, second)]
        )


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fault(dip=0), "dip must be a finite number above 0"),
        (lambda: fault(lower_depth=0.5), r"lower_depth must be deeper than upper_depth \(1 km\)"),
        (lambda: fault(rate=0.1), "both given"),
        (lambda: fault(slip_rate=None), "rate is missing"),
        (lambda: fault(trace=[[0, 0], [0, 0]]), "point 1 repeats"),
        (lambda: fault(trace=[[38, -122], [38.2, -122]]), "longitude, then latitude"),
        (lambda: gutenberg_richter(max_magnitude=4.0), r"max_magnitude must exceed min_magnitude \(5\)"),
        (lambda: seismicity(depth=20), "depth must lie between"),
        (lambda: seismicity(depth=[5, 9], depth_weights=[0.5, 0.6]), "depth_weights must sum to 1"),
        (
            lambda: hazard.AreaSource(polygon=[[0, 0], [1, 1], [1, 0], [0, 2]], seismicity=seismicity()),
            "crosses itself",
        ),
        (lambda: hazard.AreaSource(polygon=[[0, 0], [1, 1], [2, 2]], seismicity=seismicity()), "no area"),
    ],
)
def test_impossible_sources_are_refused(build, message):
    with pytest.raises(js.InputError, match=message):
        build()
