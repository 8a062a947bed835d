import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy
import statsmodels.api as sm
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.stats.interpolation import MonotoneCubic
from jaxseis.stats.roots import falling_root
from tests.support import assert_gradient


def test_lognormal_matches_scipy_far_into_the_tail(precision):
    ours, theirs = js.Lognormal(np.log(0.4), 0.5), scipy.stats.lognorm(0.5, scale=0.4)
    x, rtol = np.geomspace(0.01, 30, 9), precision(1e-12, 5e-5)
    assert_allclose(ours.cdf(x), theirs.cdf(x), rtol=rtol)
    assert_allclose(ours.exceedance(x), theirs.sf(x), rtol=rtol)
    assert_allclose(ours.quantile([0.02, 0.84]), theirs.ppf([0.02, 0.84]), rtol=rtol)
    assert_allclose(ours.mean, theirs.mean(), rtol=rtol)


def test_a_fragility_is_zero_and_flat_at_intensity_zero(precision):
    value, gradient = jax.value_and_grad(lambda x: js.Lognormal(x[0], x[1]).cdf(x[2]))(
        jnp.array([0.1, 0.4, 0.0])
    )
    assert value == 0
    assert_allclose(gradient, 0)


def test_zero_dispersion_is_a_step():
    assert js.Lognormal(0.0, 0.0).cdf([0.999, 1.001]).tolist() == [0, 1]


def regression_data():
    rng = np.random.default_rng(0)
    x = rng.normal([7, 400], [0.5, 100], size=(40, 2))
    return x, 0.3 + x @ [0.4, 2e-4] + rng.normal(0, 0.3, 40)


def test_linear_matches_statsmodels(precision):
    x, y = regression_data()
    ours, theirs = js.stats.linear(x, y), sm.OLS(y, sm.add_constant(x)).fit()
    rtol = precision(1e-9, 1e-3)
    assert_allclose(ours.coefficients, theirs.params, rtol=rtol)
    assert_allclose(ours.covariance, theirs.cov_params(), rtol=rtol)
    assert_allclose(ours.p_values, theirs.pvalues, rtol=rtol)
    assert_allclose([ours.residual_sigma**2, ours.r_squared], [theirs.scale, theirs.rsquared], rtol=rtol)
    assert_allclose(ours.predict(x), theirs.fittedvalues, rtol=rtol)


def test_a_weight_counts_a_point_that_many_times():
    x, y = regression_data()
    counts = np.arange(40) % 3
    weighted, repeated = js.stats.linear(x, y, counts), js.stats.linear(x.repeat(counts, 0), y.repeat(counts))
    jax.tree.map(lambda a, b: assert_allclose(a, b, rtol=1e-9), weighted, repeated)


def test_linear_has_gradients_in_its_data():
    x, y = regression_data()

    def result(dx, dy):
        fit = js.stats.linear(jnp.asarray(x).at[3, 0].add(dx), jnp.asarray(y).at[5].add(dy))
        return fit.coefficients[1] + fit.residual_sigma

    assert_gradient(result, {"dx": 0.0, "dy": 0.0})


def test_a_failed_fit_raises_or_reports_its_status(precision):
    x, y = np.array([0.1, 0.1, 0.1, 0.7]), np.array([1.0, 2.0, 4.0, 3.0])
    with pytest.raises(js.InputError, match="No unique fit"):
        js.stats.linear(x[:3], y[:3])
    with pytest.raises(js.InputError, match="No unique fit"):
        js.stats.linear(np.c_[x, 3 * x + 1], y)
    with pytest.raises(js.InputError, match="more points"):
        js.stats.linear(x[2:], y[2:])
    masks = np.array([[1.0, 1, 1, 1], [0, 0, 1, 1], [1, 1, 1, 0], [0, 0, 0, 0]])
    fits = jax.vmap(lambda mask: js.stats.linear(x, y, mask))(masks)
    assert [js.stats.Status(s).name for s in fits.status.tolist()] == [
        "OK",
        "TOO_FEW_POINTS",
        "COLLINEAR",
        "TOO_FEW_POINTS",
    ]
    assert np.isfinite(fits.coefficients).all()


def test_bootstrap_draws_whole_groups_with_replacement():
    weights = np.asarray(js.stats.bootstrap_weights(jax.random.key(1), list("aabccc"), 4000))
    assert (weights[:, 3] == weights[:, 5]).all()
    assert (weights[:, [0, 2, 3]].sum(1) == 3).all()
    assert_allclose([weights[:, 0].mean(), weights[:, 0].var()], [1, 2 / 3], atol=0.04)


@pytest.mark.parametrize("seed", range(5))
def test_monotone_cubic_matches_scipy_and_ignores_its_padding(seed):
    rng = np.random.default_rng(seed)
    count = 2 + seed
    x, y = np.cumsum(rng.uniform(0.1, 2, 8)), np.cumsum(rng.exponential(size=8) ** 3)
    at = np.linspace(x[0], x[count - 1], 50)
    ours = MonotoneCubic(jnp.asarray(x), jnp.asarray(y), jnp.asarray(count))(jnp.asarray(at))
    assert_allclose(ours, scipy.interpolate.PchipInterpolator(x[:count], y[:count])(at), rtol=1e-10)


def test_a_root_has_implicit_derivatives_of_first_and_second_order():
    def cube_root(a):
        return falling_root(lambda x: a - x**3, jnp.asarray(0.0), jnp.asarray(50.0))

    assert_allclose(
        [cube_root(8.0), jax.grad(cube_root)(8.0), jax.hessian(cube_root)(8.0)], [2, 1 / 12, -1 / 144]
    )
