"""Linear regression on data of which some are only lower bounds (Tobin 1958)."""

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import log_ndtr
from jaxtyping import Float

from jaxseis._checks import Numbers, core, real, require
from jaxseis._numerics import ratio, root
from jaxseis.errors import InputError
from jaxseis.stats.newton import inverse, maximise
from jaxseis.stats.regression import AbstractFit, Design, checked_points, transformed
from jaxseis.stats.status import Status, first_status, raise_on_failure


class CensoredFit(AbstractFit):
    """A maximum-likelihood fit with normal residuals.

    Attributes:
        residual_sigma: Standard deviation of the residuals, with no allowance for degrees of freedom.
        joint_covariance: Sampling covariance of the coefficients and, last, of `residual_sigma`.
    """

    coefficients: Float[Array, " coefficient"]
    covariance: Float[Array, "coefficient coefficient"]
    status: Array
    residual_sigma: Array
    joint_covariance: Array


def censored(x: Numbers, y: Numbers, is_censored: Numbers, weights: Numbers | None = None) -> CensoredFit:
    """Regress `y` on `x`, with an intercept, where some of `y` are known only to be at least their value.

    For upper bounds, negate `y` and the coefficients.

    Args:
        x: One variable, `[point]`, or several, `[point, variable]`.
        y: The response, or its lower bound, `[point]`.
        is_censored: True where `y` is a bound.
        weights: How many times each point counts. Zero or False masks it.

    Raises:
        InputError: If the uncensored points alone would not give a fit. Under `jit` or `vmap`, read the
            fit's `status` instead.

    Example:
        >>> fit = js.stats.censored([0, 1, 2, 3, 4], [0.1, 0.8, 2.2, 2.9, 3.0], [0, 0, 0, 0, 1])
        >>> print(f"{fit.predict(4.0):.2f}")
        3.95
    """
    y, is_censored = real("y", y, ndim=1), flags("is_censored", is_censored)
    x, weights = checked_points(x, y, weights)
    if is_censored.shape != y.shape:
        raise InputError(
            f"must have the shape {y.shape} of y, got {is_censored.shape}.", argument="is_censored"
        )
    fit = censored_fit(x, y, is_censored, weights)
    raise_on_failure(fit.status)
    return fit


def flags(name: str, value: Numbers) -> Array:
    """Convert a mask to ones and zeros."""
    return require(name, real(name, value), lambda x: (x == 0) | (x == 1), must="be true or false")


@core
def censored_fit(x: Array, y: Array, is_censored: Array, weights: Array) -> CensoredFit:
    """The fit, for checked arguments. `x` may have no variables."""
    exact = weights * (1 - is_censored)
    design = Design.of(x, exact)
    size, eps = len(design.rows), jnp.finfo(y.dtype).eps

    # Least squares on the exact points sets the origin and the unit of the response.
    shares, rows, fixed = lax.stop_gradient((ratio(exact, exact.sum()), design.rows, y))
    gram = jnp.sum(rows[:, None] * rows * shares, axis=-1)
    rough = jnp.sum(inverse(gram)[0] * jnp.sum(rows * shares * fixed, axis=1), axis=1)
    rough = jnp.where(design.collinear, 0.0, rough)
    residuals = y - design.line(rough)
    unit = lax.stop_gradient(root(jnp.sum(shares * residuals**2)))
    failure = first_status(
        (exact.sum() <= size, Status.TOO_FEW_POINTS),
        (design.collinear, Status.COLLINEAR),
        (unit <= 100 * eps * root(jnp.sum(shares * fixed**2)), Status.NO_SCATTER),
    )
    usable, scale = failure == Status.OK, lax.stop_gradient(ratio(1.0, weights.sum()))
    unit = jnp.where(usable, unit, 1.0)
    response = jnp.where(weights > 0, residuals / unit, 0.0)
    start = jnp.zeros(size + 1).at[-1].set(1 / root(1 + scale * jnp.sum(weights * response**2)))

    def objective(point: Array) -> Array:
        # In coefficients over sigma, and 1 over sigma, the likelihood is concave (Olsen 1978).
        z = point[-1] * response - design.line(point[:-1])
        terms = exact * (jnp.log(point[-1]) - z**2 / 2) + weights * is_censored * log_ndtr(-z)
        return jnp.where(usable, scale * terms.sum(), -jnp.sum((point - lax.stop_gradient(start)) ** 2))

    def estimates(point: Array) -> Array:
        scaled = rough + unit * point[:-1] / point[-1]
        return jnp.append(jnp.sum(design.to_original * scaled, axis=1), unit / point[-1])

    point, converged = maximise(objective, start)
    covariance = scale * inverse(-jax.hessian(objective)(point))[0]
    found = estimates(point)
    status = first_status((~usable, failure), (~converged, Status.NO_CONVERGENCE))
    joint = transformed(covariance, jax.jacfwd(estimates)(point))
    return CensoredFit(found[:-1], joint[:-1, :-1], status, found[-1], joint)
