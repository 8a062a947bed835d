"""Lognormal fragilities, fitted to capacities or to counts of collapses."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import log_ndtr, ndtri

from jaxseis._checks import Numbers, common_shape, core, real, require
from jaxseis._numerics import ratio, root
from jaxseis.errors import InputError
from jaxseis.stats import Lognormal, Status, normal
from jaxseis.stats.binary import overlap
from jaxseis.stats.censoring import censored_fit, flags
from jaxseis.stats.newton import inverse, maximise
from jaxseis.stats.regression import Design, transformed
from jaxseis.stats.samples import checked_sample, mean_and_deviation
from jaxseis.stats.status import first_status, raise_on_failure


class Fragility(Lognormal):
    """A fitted lognormal capacity, whose `cdf` is the probability of collapse.

    The intervals take the records to be independent. They are exact for a plain list of capacities, and
    otherwise normal approximations in ln median and ln sigma.

    Attributes:
        covariance: Sampling covariance of `ln_median` and `sigma`, on the last two axes.
        status: A `Status`. It is held as a float, so that `jax.grad` accepts a whole fragility. After a
            failure the other numbers are finite but meaningless.
        degrees_of_freedom: Of a plain list of capacities, and otherwise None.
    """

    covariance: Array
    status: Array
    degrees_of_freedom: int | None = eqx.field(static=True)

    def __init__(
        self,
        ln_median: Numbers,
        sigma: Numbers,
        covariance: Numbers,
        status: Numbers = Status.OK,
        degrees_of_freedom: int | None = None,
    ) -> None:
        super().__init__(ln_median, sigma)
        self.covariance, self.status = real("covariance", covariance), real("status", status)
        self.degrees_of_freedom = degrees_of_freedom

    def median_interval(self, confidence: float = 0.95) -> Array:
        """The lower and upper confidence limit of the median, on a first axis."""
        from scipy import stats  # slow to import, and seldom needed

        law = stats.norm if self.degrees_of_freedom is None else stats.t(self.degrees_of_freedom)
        error = root(self.covariance[..., 0, 0])
        return jnp.stack([jnp.exp(self.ln_median + z * error) for z in law.ppf(_tails(confidence)).tolist()])

    def sigma_interval(self, confidence: float = 0.95) -> Array:
        """The lower and upper confidence limit of the dispersion, on a first axis."""
        from scipy import stats

        if (freedom := self.degrees_of_freedom) is not None:
            factors = np.sqrt(freedom / stats.chi2(freedom).isf(_tails(confidence)))
            return jnp.stack([self.sigma * factor for factor in factors.tolist()])
        error = ratio(root(self.covariance[..., 1, 1]), self.sigma)
        return jnp.stack([self.sigma * jnp.exp(z * error) for z in ndtri(_tails(confidence))])

    def probability_interval(self, level: Numbers, confidence: float = 0.95) -> Array:
        """The lower and upper confidence limit of the probability of collapse at a level, on a first axis."""
        z, c = self.epsilon(level), self.covariance
        error = ratio(root(c[..., 0, 0] + 2 * z * c[..., 0, 1] + z**2 * c[..., 1, 1]), self.sigma)
        return jnp.stack([normal.tail(-z - shift * error) for shift in ndtri(_tails(confidence))])


def fit_capacities(
    capacities: Numbers, censored: Numbers | None = None, weights: Numbers | None = None
) -> Fragility:
    """The fragility of some capacities, which lie on the last axis.

    It has the mean and sample deviation of their logarithms or, if any is censored, the largest likelihood.

    Args:
        capacities: Intensities at collapse. For a record that never collapsed, the highest that was tried.
        censored: True for such a record.
        weights: How many times each record counts. Zero or False masks it.

    Raises:
        InputError: If fewer than two records collapsed. Under `jit` or `vmap`, read the `status` instead.

    Example:
        >>> fit = js.collapse.fit_capacities([0.7, 0.9, 1.2, 1.5, 1.5], censored=[0, 0, 0, 1, 1])
        >>> print(f"{fit.median:.2f} g, {fit.sigma:.2f}")
        1.26 g, 0.46
    """
    capacities = checked_capacities(capacities)
    if capacities.ndim == 0 or capacities.shape[-1] < 2:
        raise InputError(
            f"must hold at least two records, got shape {capacities.shape}.", argument="capacities"
        )
    plain = censored is None and weights is None
    capacities, weights = checked_sample("capacities", capacities, weights)
    if censored is None:
        fit = _from_moments(capacities, weights, plain)
    else:
        censored = flags("censored", censored)
        common_shape(capacities=capacities, censored=censored)
        fit = _from_censored(capacities, censored, weights)
    raise_on_failure(fit.status)
    return fit


def fit_stripes(levels: Numbers, collapses: Numbers, totals: Numbers) -> Fragility:
    """The fragility under which the counts of collapses are most likely (Baker 2015, *Earthq. Spectra* 31).

    Stripes with no collapses, or only collapses, are ordinary data. With totals of 1, this fits a cloud.

    Args:
        levels: The intensity of each stripe, on the last axis.
        collapses: How many runs collapsed at each.
        totals: How many were run, at each or at all.

    Raises:
        InputError: If no unique fit exists. Under `jit` or `vmap`, read the `status` instead.

    Example:
        >>> fit = js.collapse.fit_stripes([0.5, 1.0, 1.5, 2.0], [1, 8, 15, 19], 20)
        >>> print(f"{fit.median:.2f} g, {fit.sigma:.2f}")
        1.08 g, 0.43
    """
    fit = _from_counts(*checked_counts(levels, collapses, totals))
    raise_on_failure(fit.status)
    return fit


def checked_capacities(capacities: Numbers) -> Array:
    """Convert capacities for a fit."""
    remedy = "A record that never collapsed needs the highest intensity tried, and a censored fit."
    return real("capacities", capacities, above=0, remedy=remedy)


def checked_counts(levels: Numbers, collapses: Numbers, totals: Numbers) -> tuple[Array, Array, Array]:
    """Convert the counts at some stripes."""
    levels, totals = real("levels", levels, above=0), real("totals", totals, at_least=0)
    collapses = real("collapses", collapses, at_least=0)
    shape = common_shape(levels=levels, collapses=collapses, totals=totals)
    if (
        not collapses.ndim
        or not collapses.size
        or levels.shape[-1:] != shape[-1:]
        or collapses.shape[-1] != shape[-1]
    ):
        raise InputError(
            f"levels and collapses must have one entry for each stripe, got shapes {levels.shape} and "
            f"{collapses.shape}."
        )
    collapses = require(
        "collapses",
        collapses,
        lambda collapses, totals: collapses <= totals,
        totals,
        must="be at most the {0} runs of their stripe",
        remedy="Are the two swapped?",
    )
    return levels, collapses, totals


def _tails(confidence: float) -> np.ndarray:
    tail = (1 - float(real("confidence", confidence, above=0, below=1, ndim=0))) / 2
    return np.array([tail, 1 - tail])


def _moment_estimates(logs: Array, weights: Array) -> tuple[Array, Array, Array, Array]:
    (mean, deviation), count = mean_and_deviation(logs, weights), weights.sum(-1)
    variances = jnp.stack(
        [ratio(deviation**2, count), ratio(deviation**2, 2 * jnp.maximum(count - 1, 0))], -1
    )
    return (
        mean,
        deviation,
        variances[..., None] * jnp.eye(2),
        first_status((count <= 1, Status.TOO_FEW_POINTS)),
    )


@core
def _from_moments(capacities: Array, weights: Array, plain: bool) -> Fragility:
    freedom = capacities.shape[-1] - 1 if plain else None
    return Fragility(*_moment_estimates(jnp.log(capacities), weights), freedom)


@core
def _from_censored(capacities: Array, censored: Array, weights: Array) -> Fragility:
    def one(logs: Array, censored: Array, weights: Array) -> tuple[Array, ...]:
        fit = censored_fit(jnp.zeros((len(logs), 0)), logs, censored, weights)
        none = jnp.sum(weights * (1 - censored)) == 0
        status = jnp.where(none, Status.NO_COLLAPSES, fit.status)
        likeliest = fit.coefficients[0], fit.residual_sigma, fit.joint_covariance, status
        pairs = zip(likeliest, _moment_estimates(logs, weights), strict=True)
        return tuple(jnp.where(jnp.any(weights * censored > 0), a, b) for a, b in pairs)

    columns = jnp.broadcast_arrays(jnp.log(capacities), censored, weights)
    return Fragility(*jnp.vectorize(one, signature="(n),(n),(n)->(),(),(2,2),()")(*columns))


@core
def _from_counts(levels: Array, collapses: Array, totals: Array) -> Fragility:
    columns = jnp.broadcast_arrays(jnp.log(levels), collapses, totals)
    return Fragility(*jnp.vectorize(_probit, signature="(n),(n),(n)->(),(),(2,2),()")(*columns))


def _probit(ln_levels: Array, collapses: Array, totals: Array) -> tuple[Array, ...]:
    design, survivors = Design.of(ln_levels, totals), totals - collapses
    overlapping, rising = overlap(ln_levels, ratio(collapses, totals), totals)
    failure = first_status(
        (collapses.sum() == 0, Status.NO_COLLAPSES),
        (survivors.sum() == 0, Status.NO_SURVIVORS),
        (design.collinear, Status.ONE_LEVEL),
        (~overlapping, Status.SEPARATED),
        (~rising, Status.FALLING),
    )
    scale = lax.stop_gradient(ratio(1.0, totals.sum()))

    def objective(point: Array) -> Array:
        z = design.line(point)
        likelihood = scale * jnp.sum(collapses * log_ndtr(z) + survivors * log_ndtr(-z))
        return jnp.where(failure == Status.OK, likelihood, -jnp.sum(point**2))

    def estimates(point: Array) -> Array:
        intercept, slope = jnp.sum(design.to_original * point, axis=1)
        return jnp.stack([-intercept / slope, 1 / slope])

    point, converged = maximise(objective, jnp.zeros(2))
    status = first_status(
        (failure != Status.OK, failure),
        (~converged, Status.NO_CONVERGENCE),
        (point[1] < 1e-4, Status.FALLING),
    )
    point = jnp.where(status == Status.OK, point, jnp.array([0.0, 1.0]))
    covariance = scale * inverse(-jax.hessian(objective)(point))[0]
    return *estimates(point), transformed(covariance, jax.jacfwd(estimates)(point)), status
