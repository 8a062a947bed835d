"""Logistic regression."""

import functools

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float

from jaxseis._checks import Numbers, concrete, core, real, warn
from jaxseis._numerics import ratio
from jaxseis.errors import RepairWarning
from jaxseis.stats import one_variable
from jaxseis.stats.newton import inverse, maximise, outer_sum
from jaxseis.stats.regression import AbstractFit, Design, checked_points
from jaxseis.stats.status import Status, first_status, raise_on_failure


class LogisticFit(AbstractFit):
    """A fit of the log-odds, which is what `predict` gives. `Status.PENALISED` flags separated data."""

    coefficients: Float[Array, " coefficient"]
    covariance: Float[Array, "coefficient coefficient"]
    status: Array

    def probability(self, x: Numbers) -> Array:
        """The fitted probability. With several variables, they lie on the last axis of `x`."""
        return jax.nn.sigmoid(self.predict(x))


def logistic(x: Numbers, y: Numbers, weights: Numbers | None = None) -> LogisticFit:
    """Regress the log-odds of `y` on `x` by maximum likelihood, with an intercept.

    If `x` separates the outcomes there is no maximum. The fit then takes the penalty of Firth (1993), which
    keeps it finite, and says so by its status and a `RepairWarning`.

    Args:
        x: One variable, `[point]`, or several, `[point, variable]`.
        y: The outcomes, as 0 and 1 or False and True. For groups of trials, give the fractions.
        weights: How many times each point counts, or the size of each group. Zero or False masks it.

    Raises:
        InputError: If no unique fit exists. Under `jit` or `vmap`, read the fit's `status` instead.

    Example:
        >>> fit = js.stats.logistic([0, 1, 2, 3, 4, 5], [0, 0, 1, 0, 1, 1])
        >>> print(f"{fit.probability(2.5):.2f}, slope {fit.coefficients[1]:.2f}")
        0.50, slope 1.21
    """
    y = real("y", y, at_least=0, at_most=1, ndim=1)
    x, weights = checked_points(x, y, weights)
    fit = _logistic(x, y, weights)
    raise_on_failure(fit.status)
    if concrete(fit.status) == Status.PENALISED:
        warn(Status.PENALISED.message, RepairWarning)
    return fit


def overlap(x: Array, y: Array, weights: Array) -> tuple[Array, Array]:
    """Whether a failure lies above a success in `x`, and whether one lies below. A maximum needs both."""
    successes, failures = weights * y > 0, weights * (1 - y) > 0
    lowest, highest = (
        [reduce(x, where=chosen, initial=empty) for chosen in (successes, failures)]
        for reduce, empty in ((jnp.min, jnp.inf), (jnp.max, -jnp.inf))
    )
    return highest[1] > lowest[0], lowest[1] < highest[0]


@jax.custom_jvp
def _softplus(odds: Array) -> Array:
    return jnp.maximum(odds, 0) + jnp.log1p(jnp.exp(-jnp.abs(odds)))


_softplus.defjvps(lambda tangent, _, odds: tangent * jax.nn.sigmoid(odds))


@core
def _logistic(x: Array, y: Array, weights: Array) -> LogisticFit:
    design, count = Design.of(x, weights), weights.sum()
    size = len(design.rows)
    failure = first_status((count < size, Status.TOO_FEW_POINTS), (design.collinear, Status.COLLINEAR))
    start, scale = jnp.zeros(size), lax.stop_gradient(ratio(1.0, count))

    def information(point: Array) -> Array:
        probability = jax.nn.sigmoid(design.line(point))
        return outer_sum(design.rows, weights * probability * (1 - probability))

    def likelihood(point: Array) -> Array:
        odds = design.line(point)
        return scale * jnp.sum(weights * (y * odds - _softplus(odds)))

    if size == 2:
        separated = ~jnp.logical_and(*overlap(design.rows[1], y, weights))
    else:
        # With several variables, separation shows as a search that runs off to where no point has a say.
        point, converged = lax.stop_gradient(maximise(likelihood, start))
        variance = count * jnp.diag(inverse(information(point))[0]).max()
        separated = ~converged | (variance > 0.01 / jnp.finfo(y.dtype).eps)

    penalised = separated & (failure == Status.OK)

    def objective(point: Array) -> Array:
        pivots = inverse(information(point))[1]
        penalty = 0.5 * jnp.log(jnp.where(penalised, pivots, 1.0)).sum()
        # Data that admit no fit get a stand-in, so that they do not hold up the others under vmap.
        return jnp.where(failure == Status.OK, likelihood(point) + scale * penalty, -jnp.sum(point**2))

    expansion = None
    if size == 2:
        points = lax.stop_gradient((design.rows[1], y, scale * weights * (failure == Status.OK)))
        start = one_variable.head_start(*points[:2], points[2] * ~separated)
        expansion = functools.partial(one_variable.expansion, *points, scale * penalised)
    point, converged = maximise(objective, start, expansion)
    status = first_status(
        (failure != Status.OK, failure), (~converged, Status.NO_CONVERGENCE), (separated, Status.PENALISED)
    )
    covariance = inverse(jnp.where(status > Status.OK, jnp.eye(size), information(point)))[0]
    return LogisticFit(*design.original(point, covariance), status)
