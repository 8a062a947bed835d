"""Many scenarios take other routes through a model and the integral than a few do. Derivatives must agree."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxseis as js
from jaxseis.gmm.base import MANY_SCENARIOS
from jaxseis.hazard.blocks import sum_over_blocks

# On the footwall, over the rupture, and beyond it.
FEW = {
    "magnitude": [5.2, 6.2, 7.1],
    "r_rup": [90.0, 6.0, 17.0],
    "r_jb": [89.0, 1.0, 12.0],
    "r_x": [-89.0, 4.0, 22.0],
    "rake": [0.0, 90.0, -90.0],
    "dip": [80.0, 40.0, 50.0],
    "z_tor": [6.0, 2.0, 1.0],
    "z_hyp": [9.0, 8.0, 12.0],
    "width": [4.0, 12.0, 15.0],
}
OWN_PERIODS, OTHER_PERIODS = [0.1, 1.0], [0.1, 1.23]


def mean_motion(copies, model, columns, periods):
    scenario = js.Scenario(**{name: jnp.tile(x, copies) for name, x in columns.items()}, vs30=300.0)
    motion = model(scenario, periods)
    return jnp.mean(motion.ln_median * motion.sigma)


def assert_same_for_many(derivative, model, rtol):
    """`derivative(function)` is found for each of the periods, from one copy of `FEW` and from many."""
    few, many = (
        jax.jit(derivative(lambda *args, copies=copies: mean_motion(copies, *args)))
        for copies in (1, MANY_SCENARIOS // 3)
    )
    for periods in (OWN_PERIODS, OTHER_PERIODS):
        inputs = model, {name: jnp.array(x) for name, x in FEW.items()}, jnp.array(periods)
        expected = jax.tree.leaves(few(*inputs))
        assert np.any(expected[-1])
        for found, wanted in zip(jax.tree.leaves(many(*inputs)), expected, strict=True):
            np.testing.assert_allclose(found, wanted, rtol=rtol, atol=rtol * 1e-3)


def test_gradients_in_coefficients_scenarios_and_periods():
    assert_same_for_many(lambda f: jax.value_and_grad(f, (0, 1, 2)), js.gmm.CB14(), 1e-9)


def test_gradients_in_float32():
    with jax.enable_x64(False):
        assert_same_for_many(lambda f: jax.grad(f, (0, 1, 2)), js.gmm.BJF97(), 1e-3)


@pytest.mark.parametrize(("inner", "outer"), [(1, 2), (2, 1), (2, 2)])
def test_second_derivatives_see_the_upper_row_even_at_a_period_of_the_table(inner, outer):
    def second(function):
        def first(*inputs):
            return sum(jnp.sum(x) for x in jax.tree.leaves(jax.grad(function, inner)(*inputs)))

        def in_outer(*inputs):
            found = jax.grad(first, outer)(*inputs)
            return found["magnitude"] if outer == 1 else found

        return in_outer

    assert_same_for_many(second, js.gmm.BJF97(), 1e-9)


@pytest.mark.parametrize("blocks", [1, 3, 5])
def test_a_sum_over_blocks_has_the_derivatives_of_the_whole_sum(blocks, precision):
    """Seven ruptures leave the last of three blocks part empty, and the last of five wholly so."""
    random = np.random.default_rng(0)
    inputs = jnp.array(random.uniform(1, 2, 7)), jnp.array(random.uniform(1, 2, (2, 7)))

    def whole(rate, column):
        return jnp.sum(rate**2 * jnp.log(column))

    def derivatives(function):
        return jax.tree.leaves(jax.jit(jax.jacfwd(jax.value_and_grad(function, (0, 1)), (0, 1)))(*inputs))

    found = derivatives(lambda rate, column: sum_over_blocks(whole, rate, column, blocks))
    for ours, wanted in zip(found, derivatives(whole), strict=True):
        np.testing.assert_allclose(ours, wanted, rtol=precision(1e-12, 1e-5))
