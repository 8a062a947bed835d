"""Sensitivity analyses against closed forms."""

import jax
import jax.numpy as jnp
import matplotlib.figure
import numpy as np
import pytest
from scipy import optimize, stats

import jaxseis as js
from jaxseis.sensitivity import (
    Relative,
    Spread,
    Uniform,
    derivatives,
    design,
    global_measures,
    monte_carlo,
    parameters,
    propagate,
    replace,
    risk_targeted_motion,
    risk_targeted_motion_from_ruptures,
)
from tests.support import fixed_motion, one_rupture

KEY = jax.random.key(0)
POINT = {"a": 2.0, "b": 3.0, "c": 0.5}
LEVELS = np.geomspace(0.01, 20.0, 20)


@jax.jit
def power_law(x):
    return x["a"] ** 2 / x["b"] * x["c"] ** 0.5


@jax.jit
def line(x):
    return 3 * x["a"] - 4 * x["b"] + x["c"]


@jax.jit
def ishigami(x):
    return jnp.sin(x["a"]) * (1 + 0.1 * x["c"] ** 4) + 7 * jnp.sin(x["b"]) ** 2


def test_names_follow_paths_and_patterns():
    site = js.hazard.Site(longitude=1.0, latitude=2.0, vs30=400.0)
    tree = {"sites": [site], "grid": np.arange(4.0).reshape(2, 2), "count": 3, "label": "x", "g": 9.8}
    found = parameters(tree)
    assert (found["sites[0].vs30"], found["grid[1, 0]"], "count" in found) == (400, 2, False)
    assert list(parameters(tree, ["*itude", "g", "grid[0,1]"])) == [
        "sites[0].longitude",
        "sites[0].latitude",
        "g",
        "grid[0, 1]",
    ]
    changed = replace(tree, {"grid": 7, "grid[0, 0]": 1, "*vs30": 760})
    np.testing.assert_array_equal(changed["grid"], [[1, 7], [7, 7]])
    assert (changed["sites"][0].vs30, changed["sites"][0].latitude, changed["label"]) == (760, 2, "x")


def test_elasticities_of_a_power_law_are_its_powers(precision):
    for mode in ("reverse", "forward"):
        found = derivatives(power_law, POINT, mode=mode)
        np.testing.assert_allclose(found.elasticities, [2, -1, 0.5], rtol=precision(1e-12, 1e-6))
        assert found["b"] == pytest.approx(-found.result / 3)


def test_tables_rank_the_inputs_and_name_what_was_held_fixed():
    found = derivatives(lambda x: x["n"] * power_law(x), POINT | {"n": 2})
    heading, _, *rows = str(found).splitlines()
    assert heading == "result 1.886. Held fixed, as whole numbers: n"
    assert [row.split()[0] + row.split()[-1] for row in rows] == ["a2", "b-1", "c0.5"]
    assert list(found.table()) == ["input", "value", "derivative", "elasticity"]
    both = derivatives(lambda x: jnp.stack([line(x), x["a"] - 2]), POINT)
    np.testing.assert_array_equal(both.jacobian, [[3, -4, 1], [1, 0, 0]])
    assert "At [1]: result 0" in str(both)
    with pytest.raises(js.InputError, match="not be 0 to have elasticities"):
        _ = both.elasticities


def test_first_order_is_exact_for_correlated_lognormal_factors(precision):
    doubts = {"c": Relative(0.4), "a": Relative(0.1), "b": Relative(0.3)}
    effects, rho = np.array([0.2, 0.2, -0.3]), np.array([[1, 0, 0], [0, 1, 0.8], [0, 0.8, 1]])
    variance = effects @ rho @ effects
    for correlation in ({("b", "a"): 0.8}, rho):
        spread = propagate(power_law, POINT, doubts, correlation, log=True)
        assert spread.names == ("c", "a", "b")
        np.testing.assert_allclose(spread.shares, effects * (rho @ effects) / variance, rtol=1e-5)
        assert spread.sigma == pytest.approx(np.sqrt(variance), rel=precision(1e-12, 1e-6))
    sample = monte_carlo(KEY, power_law, POINT, doubts, rho, log=True)
    assert sample.mean == pytest.approx(float(spread.mean), abs=1e-3)
    assert sample.sigma == pytest.approx(float(spread.sigma), rel=0.01)
    assert sample.quantile(stats.norm.cdf(1)) == pytest.approx(float(spread.mean + spread.sigma), abs=0.015)
    known = Spread.from_derivatives("cab", 0.0, [0.5, 2, -1], [0.4, 0.1, 0.3], {("a", "b"): 0.8})
    np.testing.assert_allclose(known.contributions, spread.contributions, rtol=1e-5)


def test_second_order_is_exact_for_a_quadratic():
    def quadratic(x):
        return x["a"] * x["b"] + x["c"] ** 2

    doubts, correlation = {"a": 0.5, "b": 2.0, "c": Uniform(0, 3)}, {("a", "b"): -0.6}
    spread = propagate(quadratic, POINT, doubts, correlation, second_order=True)
    product = (3 * 0.5) ** 2 + (2 * 2.0) ** 2 + 2 * 2 * 3 * -0.6 + (1 + 0.6**2)
    assert spread.mean == pytest.approx(6 - 0.6 + 3)
    assert spread.variance == pytest.approx(product + 81 / 5 - 9)
    assert monte_carlo(KEY, quadratic, POINT, doubts, correlation).sigma == pytest.approx(
        float(spread.sigma), rel=0.02
    )


def test_inputs_that_move_as_one_can_cancel():
    doubts, together = {"a": 4.0, "b": 3.0, "c": 0.0}, {("a", "b"): 1.0}
    assert propagate(line, POINT, doubts, together).sigma == 0
    assert monte_carlo(KEY, line, POINT, doubts, together).sigma < 0.1  # 17 when independent


def test_bounds_meet_at_the_sobol_indices_of_a_line(precision):
    found = global_measures(KEY, line, POINT, {"a": 1.0, "b": 1.0, "c": 5.0}, draws=1024, total_indices=True)
    for estimate in (found.lower_bounds, found.upper_bounds, found.total_indices):
        np.testing.assert_allclose(estimate, [0.18, 0.32, 0.5], rtol=0.02)


def test_measures_of_the_ishigami_function():
    found = global_measures(
        KEY, ishigami, POINT, {"*": Uniform(-np.pi, np.pi)}, draws=8192, total_indices=True
    )
    b, pi = 0.1, np.pi
    first, second, interaction = (1 + b * pi**4 / 5) ** 2 / 2, 49 / 8, 8 * b**2 * pi**8 / 225
    variance = first + second + interaction
    totals = np.array([first + interaction, second, interaction]) / variance
    squares = np.array([(1 + 2 * b * pi**4 / 5 + b**2 * pi**8 / 9) / 2, 49 / 2, 8 * b**2 * pi**6 / 7])
    np.testing.assert_allclose(found.variance, variance, rtol=0.005)
    np.testing.assert_allclose(found.mean_squares, squares, rtol=0.005)
    np.testing.assert_allclose(found.upper_bounds, 4 * squares / variance, rtol=0.005)
    np.testing.assert_allclose(found.lower_bounds, [6 / pi**2 * first / variance, 0, 0], atol=0.002)
    np.testing.assert_allclose(found.total_indices, totals, atol=0.005)


def test_a_relative_input_is_measured_in_its_logarithm_for_each_result():
    def both(x):
        return jnp.stack([power_law(x), x["a"]])

    found = global_measures(KEY, both, POINT, {"*": Relative(0.2)}, log=True, draws=1024, total_indices=True)
    np.testing.assert_allclose(found.mean_squares, [[4, 1, 0.25], [1, 0, 0]], atol=1e-12)
    np.testing.assert_allclose(found.total_indices, [np.array([4, 1, 0.25]) / 5.25, [1, 0, 0]], atol=0.02)


def test_design_meets_its_target_with_an_implicit_gradient(precision):
    def needed(a, target):
        return design(power_law, POINT | {"a": a}, "b", target, (1e-3, 1e9)).value

    value, gradient = jax.value_and_grad(needed, (0, 1))(2.0, 1e-6)
    np.testing.assert_allclose(value, 4 * 0.5**0.5 / 1e-6, rtol=precision(1e-12, 2e-5))
    np.testing.assert_allclose(gradient, [value, -value / 1e-6], rtol=precision(1e-10, 1e-4))


def test_design_takes_rising_functions_and_any_sign():
    found = design(line, POINT, "c", 0.0, (-10, 50))
    np.testing.assert_allclose([found.value, found.inputs["c"], found.result], [6, 6, 0], atol=1e-12)


def test_risk_targeted_motion_on_a_power_law(precision):
    k = np.array([2.5, 3.0])
    curve = js.hazard.HazardCurve(LEVELS, 1e-4 * LEVELS ** -k[:, None])
    median = (1e-4 * np.exp(0.5 * (0.6 * k) ** 2) / (-np.log(0.99) / 50)) ** (1 / k)
    np.testing.assert_allclose(
        risk_targeted_motion(curve), median * np.exp(0.6 * stats.norm.ppf(0.1)), rtol=1e-4
    )
    with pytest.warns(js.RangeWarning, match="ends too low"):
        risk_targeted_motion(curve, 1e-8)


def test_risk_targeted_motion_from_ruptures_gives_the_target_rate():
    def rate(level):
        capacity = stats.lognorm(0.8, scale=level * np.exp(-0.8 * stats.norm.ppf(0.05)))
        return 0.01 * stats.norm(-1.0, 0.6).expect(lambda x: capacity.cdf(np.exp(x)), lb=-8, ub=6)

    found = risk_targeted_motion_from_ruptures(
        fixed_motion(-1.0), one_rupture(), 1e-4, sigma=0.8, probability=0.05
    )
    assert found == pytest.approx(optimize.brentq(lambda x: rate(x) - 1e-4, 0.5, 2, xtol=1e-8), rel=1e-6)


IMPOSSIBLE = {("a", "b"): 0.9, ("a", "c"): 0.9, ("b", "c"): 0.2}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: parameters({"fault": {"dip": 1.0}}, "dip"), "Did you mean 'fault.dip'"),
        (lambda: parameters({"n": 1, "x": 1.0}, "n"), "whole number"),
        (lambda: parameters({"vs30": 760}), "760.0 rather than 760"),
        (lambda: parameters({"a.b": 1.0, "a": {"b": 2.0}}), "two numbers named 'a.b'"),
        (lambda: derivatives(lambda x: js.Lognormal(x, 1.0), 1.0), "got Lognormal"),
        (lambda: derivatives(power_law, POINT | {"c": 0.0}), "derivative in c is not finite"),
        (lambda: propagate(line, POINT, {"a": 1.0}, log=True), "positive if log=True"),
        (lambda: propagate(line, POINT, {"a": -1.0}), "deviation of a must be"),
        (lambda: propagate(line, POINT, {}), "at least one input"),
        (lambda: propagate(line, POINT, {"*": 1.0}, IMPOSSIBLE), "lowest eigenvalue"),
        (lambda: propagate(line, POINT, {"*": 1.0}, np.triu(np.ones((3, 3)))), "symmetric"),
        (lambda: propagate(line, POINT, {"a": 1.0}, {("a", "b"): 0.5}), "No input is named 'b'"),
        (lambda: propagate(line, POINT, {"*": Uniform(0, 1)}, {("a", "b"): 0.5}), "0 for a Uniform"),
        (lambda: monte_carlo(KEY, power_law, POINT, {"*": 1.0}), "result at each draw must be a finite"),
        (lambda: monte_carlo(0, line, POINT, {"*": 1.0}), "jax.random.key"),
        (lambda: design(line, POINT, "c", 9.0, (0, 1)), "between -6 and -5"),
        (lambda: design(line, POINT, "*", 9.0, (0, 1)), "one number"),
        (lambda: design(jnp.floor, 1.0, "x", 1.5, (0, 3)), "jumps across"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(js.InputError, match=message):
        call()


def test_figures_show_the_largest_inputs_on_top():
    def axes():
        return matplotlib.figure.Figure().subplots()

    doubts = {"a": 1.0, "b": 1.0, "c": 5.0}
    spread, sample = propagate(line, POINT, doubts), monte_carlo(KEY, line, POINT, doubts)
    for ax, expected in [
        (js.plot.elasticities(derivatives(power_law, POINT), axes(), most=2), "ba"),
        (js.plot.variance_shares(spread, axes()), "abc"),
        (js.plot.sobol_bounds(global_measures(KEY, line, POINT, doubts, draws=1024), axes()), "abc"),
    ]:
        assert "".join(label.get_text() for label in ax.get_yticklabels()) == expected
    series, counted = js.plot.spread(sample, js.plot.spread(spread, axes())).lines
    np.testing.assert_allclose(
        np.interp(counted.get_xdata(), *series.get_data()), counted.get_ydata(), atol=0.02
    )
