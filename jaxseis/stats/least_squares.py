"""Linear regression."""

import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.linalg import solve_triangular
from jax.scipy.special import betainc
from jaxtyping import Float

from jaxseis._checks import Numbers, core, real
from jaxseis._numerics import ratio, root
from jaxseis.stats.regression import AbstractFit, checked_points
from jaxseis.stats.status import Status, raise_on_failure


class LinearFit(AbstractFit):
    """A least-squares fit.

    Attributes:
        residual_sigma: Standard deviation of the residuals, on `degrees_of_freedom`.
        r_squared: Share of the variance that the fit explains.
        degrees_of_freedom: Number of points less the number of coefficients.
    """

    coefficients: Float[Array, " coefficient"]
    covariance: Float[Array, "coefficient coefficient"]
    residual_sigma: Array
    r_squared: Array
    degrees_of_freedom: Array
    status: Array

    @property
    def p_values(self) -> Array:
        """Two-sided p-value of each coefficient against zero, from Student's t."""
        return _p_values(self.coefficients, self.standard_errors, self.degrees_of_freedom)


def linear(x: Numbers, y: Numbers, weights: Numbers | None = None) -> LinearFit:
    """Regress `y` on `x`, with an intercept.

    Args:
        x: One variable, `[point]`, or several, `[point, variable]`.
        y: The response, `[point]`.
        weights: How many times each point counts. Zero or False masks it.

    Raises:
        InputError: If no unique fit exists. Under `jit` or `vmap`, read the fit's `status` instead.

    Example:
        >>> fit = js.stats.linear([0, 1, 2, 3], [1.1, 2.9, 5.1, 6.9])
        >>> print(f"{fit.coefficients[0]:.2f} + {fit.coefficients[1]:.2f} x")
        1.06 + 1.96 x
    """
    y = real("y", y, ndim=1)
    x, weights = checked_points(x, y, weights)
    fit = _linear(x, y, weights)
    raise_on_failure(fit.status)
    return fit


@core
def _linear(x: Array, y: Array, weights: Array) -> LinearFit:
    x = x.reshape(len(y), -1)
    variables = x.shape[1]
    count = weights.sum()
    freedom = count - variables - 1
    x_mean, y_mean = ratio(jnp.sum(weights[:, None] * x, 0), count), ratio(jnp.sum(weights * y), count)

    # Centring, scaling and a QR factor keep float32 accurate where the normal equations are not.
    design, response = root(weights)[:, None] * (x - x_mean), root(weights) * (y - y_mean)
    size = root(jnp.sum(weights[:, None] * x**2, 0))
    design = ratio(design, size)
    pivots = jnp.abs(jnp.diag(jnp.linalg.qr(lax.stop_gradient(design), mode="r")))
    collinear = pivots.min() < 30 * jnp.finfo(x.dtype).eps
    status = jnp.where(freedom <= 0, Status.TOO_FEW_POINTS, jnp.where(collinear, Status.COLLINEAR, Status.OK))
    q, r = jnp.linalg.qr(jnp.where(status == Status.OK, design, jnp.eye(len(y), variables)))

    inverse = ratio(solve_triangular(r, jnp.eye(variables)), size[:, None])
    slopes = _product(inverse, _product(q.T, response))
    squares = jnp.sum(weights * (y - y_mean - _product(x - x_mean, slopes)) ** 2)
    variance = ratio(squares, jnp.maximum(freedom, 0))
    factor = jnp.vstack([-_product(x_mean, inverse), inverse])
    return LinearFit(
        coefficients=jnp.append(y_mean - _product(x_mean, slopes), slopes),
        covariance=variance * _product(factor, factor.T).at[0, 0].add(ratio(1.0, count)),
        residual_sigma=root(variance),
        r_squared=1 - ratio(squares, jnp.sum(response**2)),
        degrees_of_freedom=freedom,
        status=status,
    )


def _product(a: Array, b: Array) -> Array:
    # GPUs multiply float32 matrices at reduced precision unless told otherwise.
    return jnp.matmul(a, b, precision="highest")


@core
def _p_values(coefficients: Array, errors: Array, freedom: Array) -> Array:
    freedom = jnp.where(freedom > 0, freedom, 1.0)[..., None]
    noise = freedom * errors**2
    total = noise + coefficients**2
    x, half = (
        jnp.where(total > 0, noise / jnp.where(total > 0, total, 1.0), 1.0),
        lax.stop_gradient(freedom / 2),
    )
    # betainc has no derivative in its first argument, which the weights move, so a difference stands in.
    step = jnp.finfo(x.dtype).eps ** (1 / 3) * jnp.sqrt(half)
    p, above, below = betainc(jnp.stack([half, half + step, half - step]), 0.5, x)
    return p + lax.stop_gradient((above - below) / (2 * step)) * (freedom / 2 - half)
