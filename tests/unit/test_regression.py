import jax
import jax.numpy as jnp
import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.stats.diagnostic import lilliefors

import jaxseis as js
from jaxseis.stats import Status, one_variable
from tests.support import assert_finite, assert_slopes

RANDOM = np.random.default_rng(1)
X = RANDOM.normal(size=(60, 2)) * [0.5, 30.0] + [6.5, 40.0]
LINE = 2.0 * (X[:, 0] - 6.5) - 0.02 * (X[:, 1] - 40)
OUTCOMES = (LINE + RANDOM.logistic(size=60) > 0).astype(float)
RESPONSE = LINE + 0.4 * RANDOM.normal(size=60)
WEIGHTS = RANDOM.integers(0, 4, 60).astype(float)


def assert_same_fit(fit, reference, rtol):
    count = len(fit.coefficients)
    np.testing.assert_allclose(fit.coefficients, reference.params[:count], rtol=rtol)
    np.testing.assert_allclose(fit.standard_errors, reference.bse[:count], rtol=rtol)
    np.testing.assert_allclose(fit.p_values, reference.pvalues[:count], rtol=100 * rtol, atol=rtol)


@pytest.mark.parametrize("x", [X[:, 0], X], ids=["one", "two"])
def test_logistic_matches_statsmodels_with_weights_as_repeated_rows(x, precision):
    rows = np.repeat(np.arange(60), WEIGHTS.astype(int))
    reference = sm.Logit(OUTCOMES[rows], sm.add_constant(x[rows])).fit(disp=0, tol=1e-12)
    assert_same_fit(js.stats.logistic(x, OUTCOMES, WEIGHTS), reference, precision(1e-9, 1e-4))


def firth(x, y):
    design = sm.add_constant(x)

    def loss(b):
        odds = design @ b
        penalty = 0.5 * np.linalg.slogdet(design.T * stats.logistic.pdf(odds) @ design)[1]
        return np.sum(np.logaddexp(0, odds) - y * odds) - penalty

    return optimize.minimize(loss, np.zeros(design.shape[1]), method="Powell", tol=1e-13).x


TIED = np.repeat([-1.0, 0.0, 1.0], 20)
SEPARATED = {
    "complete": (X[:, 0] - 6.5, X[:, 0] > 6.5),
    "but for ties": (TIED, np.arange(60) >= 30),
    "one outcome": (X[:, 0] - 6.5, np.zeros(60)),
    "by a plane": ((X - X.mean(0)) / X.std(0), LINE > 0),
    "by a plane, but for ties": (np.column_stack([TIED, LINE]), np.arange(60) >= 30),
}


@pytest.mark.parametrize("case", SEPARATED)
def test_separated_data_get_a_flagged_firth_fit(case, precision):
    x, y = SEPARATED[case]
    with pytest.warns(js.RepairWarning, match="Firth"):
        fit = js.stats.logistic(x, y)
    assert fit.status == Status.PENALISED
    np.testing.assert_allclose(fit.checked_coefficients, firth(x, y * 1.0), rtol=2e-3, atol=1e-4)


def test_every_bootstrap_replicate_of_a_small_sample_is_finite_and_has_the_right_status():
    x, y = X[:10, 0], OUTCOMES[:10]
    weights = np.array(js.stats.bootstrap_weights(jax.random.key(0), 10, 300, size=7))
    weights[0], weights[1] = 0, 7 * np.eye(10)[0]
    assert set(weights[1:].sum(1)) == {7}
    fits = jax.jit(jax.vmap(lambda w: js.stats.logistic(x, y, w)))(weights)
    assert_finite((fits, fits.p_values))
    status = np.asarray(fits.status)
    assert status[:2].tolist() == [Status.TOO_FEW_POINTS, Status.COLLINEAR]
    for row, found in zip(weights[2:], status[2:], strict=True):
        ones, zeros = x[(row > 0) & (y == 1)], x[(row > 0) & (y == 0)]
        mixed = ones.size and zeros.size and ones.min() < zeros.max() and zeros.min() < ones.max()
        assert found == (Status.OK if mixed else Status.PENALISED)


class Tobit(GenericLikelihoodModel):
    def loglikeobs(self, parameters):
        law = stats.norm(self.exog @ parameters[:-1], parameters[-1])
        return np.where(self.endog >= 0.8, law.logsf(self.endog), law.logpdf(self.endog))


def test_censored_matches_the_likelihood_maximised_by_statsmodels(precision):
    x, y = (X - [6.5, 40]) / [1, 30], np.minimum(RESPONSE, 0.8)
    model = Tobit(y, sm.add_constant(x), extra_params_names=["sigma"])
    reference = model.fit([0, 2, -0.6, 0.4], method="newton", disp=0, tol=1e-10)
    fit = js.stats.censored(x, y, y >= 0.8)
    assert_same_fit(fit, reference, precision(1e-6, 1e-3))
    np.testing.assert_allclose(fit.residual_sigma, reference.params[-1], rtol=precision(1e-6, 1e-4))


def test_censored_without_censoring_is_least_squares():
    fit, plain = js.stats.censored(X, RESPONSE, np.zeros(60)), sm.OLS(RESPONSE, sm.add_constant(X)).fit()
    np.testing.assert_allclose(fit.coefficients, plain.params, rtol=1e-10)
    np.testing.assert_allclose(fit.residual_sigma**2, plain.ssr / 60, rtol=1e-10)


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (lambda: js.stats.logistic(np.full(60, 6.1), OUTCOMES), "a variable is constant"),
        (lambda: js.stats.logistic(X[:, [0, 0]], OUTCOMES), "combination of the others"),
        (lambda: js.stats.logistic(X, 2 * OUTCOMES), "y must be a finite number at least 0 and at most 1"),
        (lambda: js.stats.censored(X, RESPONSE, np.ones(60)), "more points than it has coefficients"),
        (lambda: js.stats.censored(X, LINE, np.zeros(60)), "no scatter"),
        (lambda: js.stats.censored(X, LINE, np.full(60, 0.5)), "is_censored must be true or false"),
        (lambda: js.stats.kolmogorov_smirnov(np.full(60, 0.1)), "no scatter"),
    ],
)
def test_data_that_admit_no_fit_get_the_reason(fit, message):
    with pytest.raises(js.InputError, match=message):
        fit()


def test_implicit_gradients_match_differences():
    def results(x, y, weights):
        fits = (
            js.stats.logistic(x, OUTCOMES, weights),
            js.stats.logistic(x, X[:, 0] > 6.5, weights),
            js.stats.censored(x, y, RESPONSE > 0.8, weights),
        )
        return [(fit.coefficients, fit.standard_errors) for fit in fits]

    assert_slopes(results, X[:, 0], RESPONSE, WEIGHTS + 0.5)


@pytest.mark.parametrize("count", [10, 60, 400])
def test_kolmogorov_smirnov_matches_statsmodels_and_a_simulation(count):
    random = np.random.default_rng(count)
    samples = random.gamma(count / 3, size=(30, 400))
    test = js.stats.kolmogorov_smirnov(samples, np.arange(400) < count)
    statistics = np.array([lilliefors(sample[:count])[0] for sample in samples])
    # The table of statsmodels is up to 0.06 too high between its sample sizes.
    fitted = stats.norm.cdf(stats.zscore(np.sort(random.normal(size=(10_000, count))), axis=1, ddof=1))
    null = np.maximum(np.arange(1, count + 1) / count - fitted, fitted - np.arange(count) / count).max(1)
    chances = np.mean(null > statistics[:, None], axis=1)
    np.testing.assert_allclose(test.statistic, statistics, rtol=1e-10)
    np.testing.assert_allclose(test.p_value, chances, atol=0.02)


@pytest.mark.parametrize("penalty", [0.0, 0.3])
def test_the_closed_form_of_one_variable_matches_autodiff(penalty):
    x, y, weights = (X[:, 0] - 6.5) / 0.5, OUTCOMES * 1.0, WEIGHTS / WEIGHTS.sum()
    rows, point = sm.add_constant(x), np.array([0.4, -1.3])

    def objective(point):
        p = jax.nn.sigmoid(rows @ point)
        information = (rows.T * weights * p * (1 - p)) @ rows
        return weights @ jnp.log(jnp.where(y, p, 1 - p)) + penalty / 2 * jnp.linalg.slogdet(information)[1]

    expected = jax.jit(lambda b: (objective(b), jax.grad(objective)(b), jax.hessian(objective)(b)))(point)
    for got, wanted in zip(
        jax.jit(one_variable.expansion)(x, y, weights, penalty, point), expected, strict=True
    ):
        np.testing.assert_allclose(got, wanted, rtol=1e-11)
