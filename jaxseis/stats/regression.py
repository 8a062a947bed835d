"""What the regressions share: their arguments, the scaling of their variables, and their results."""

from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from jaxseis._checks import Numbers, real
from jaxseis._numerics import ratio, root
from jaxseis.errors import InputError
from jaxseis.stats import normal
from jaxseis.stats.newton import inverse, outer_sum
from jaxseis.stats.status import Status, require_success


class AbstractFit(eqx.Module):
    """A regression. If `status` is a failure, the other numbers are finite but meaningless.

    Attributes:
        coefficients: The intercept, then one slope for each variable.
        covariance: Sampling covariance of the coefficients.
        status: A `Status`, as an array.
    """

    coefficients: eqx.AbstractVar[Float[Array, " coefficient"]]
    covariance: eqx.AbstractVar[Float[Array, "coefficient coefficient"]]
    status: eqx.AbstractVar[Array]

    @property
    def standard_errors(self) -> Array:
        """Standard error of each coefficient."""
        return root(jnp.diagonal(self.covariance, axis1=-2, axis2=-1))

    @property
    def p_values(self) -> Array:
        """Two-sided p-value of each coefficient against zero, from the Wald test."""
        return 2 * normal.tail(jnp.abs(ratio(self.coefficients, self.standard_errors)))

    @property
    def checked_coefficients(self) -> Array:
        """The coefficients, with an error under `jit` too if the fit failed."""
        return require_success(self.status[..., None], self.coefficients)

    def predict(self, x: Numbers) -> Array:
        """The fitted line or plane. With several variables, they lie on the last axis of `x`."""
        x, slopes = real("x", x), self.coefficients[1:]
        if slopes.size == 1:
            return self.coefficients[0] + slopes[0] * x
        if x.shape[-1:] != slopes.shape:
            raise InputError(f"must end in an axis of {slopes.size} variables, got {x.shape}.", argument="x")
        return self.coefficients[0] + jnp.sum(slopes * x, axis=-1)


def checked_points(x: Numbers, y: Array, weights: Numbers | None) -> tuple[Array, Array]:
    """Convert the variables and weights that go with a response."""
    x = real("x", x)
    weights = real("weights", np.ones(y.shape) if weights is None else weights, at_least=0, ndim=1)
    if x.ndim not in (1, 2) or not len(x) == len(y) == len(weights):
        raise InputError(
            f"x, y and weights must have one row for each point, got shapes {x.shape}, {y.shape} and "
            f"{weights.shape}."
        )
    if len(y) < 1 + (x.shape[1] if x.ndim == 2 else 1):
        raise InputError(Status.TOO_FEW_POINTS.message)
    return x, weights


class Design(NamedTuple):
    """A constant, then the variables centred and scaled, which keeps a likelihood well conditioned.

    Attributes:
        rows: `[coefficient, point]`.
        to_original: The matrix that turns coefficients of `rows` into those of the variables as given.
        collinear: Whether the rows are dependent.
    """

    rows: Array
    to_original: Array
    collinear: Array

    @classmethod
    def of(cls, x: Array, weights: Array) -> "Design":
        """The design for `x[point]` or `x[point, variable]`, scaled over the points that have weight."""
        x, shares = x[None] if x.ndim == 1 else x.T, lax.stop_gradient(ratio(weights, weights.sum()))
        # A fit does not depend on the scaling, so no derivative has to pass through it.
        fixed, eps = lax.stop_gradient(x), jnp.finfo(x.dtype).eps
        mean = jnp.sum(shares * fixed, axis=1)
        spread = jnp.sqrt(jnp.sum(shares * (fixed - mean[:, None]) ** 2, axis=1))
        constant = spread <= 30 * eps * jnp.abs(mean)
        spread = jnp.where(constant, 1.0, spread)
        rows = jnp.vstack([jnp.ones_like(weights), (x - mean[:, None]) / spread[:, None]])
        to_original = jnp.diag(jnp.append(1.0, 1 / spread)).at[0, 1:].set(-mean / spread)
        pivots = inverse(outer_sum(lax.stop_gradient(rows), shares))[1]
        return cls(rows, to_original, constant.any() | (pivots.min() < 100 * eps))

    def line(self, coefficients: Array) -> Array:
        """The linear predictor at each point."""
        return sum((c * row for c, row in zip(coefficients[1:], self.rows[1:], strict=True)), coefficients[0])

    def original(self, coefficients: Array, covariance: Array) -> tuple[Array, Array]:
        """Coefficients and their covariance, for the variables as given."""
        return jnp.sum(self.to_original * coefficients, axis=1), transformed(covariance, self.to_original)


def transformed(covariance: Array, jacobian: Array) -> Array:
    """The covariance of a linear function of some estimates."""
    half = jnp.sum(jacobian[:, :, None] * covariance, axis=1)
    return jnp.sum(half[:, None, :] * jacobian, axis=-1)
