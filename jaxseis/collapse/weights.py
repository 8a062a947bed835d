"""The search for an indicator's weights, on second moments alone, so that a refit costs next to nothing."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax import Array, lax
from jax.scipy.linalg import solve_triangular

from jaxseis._numerics import ratio, root

_MOST_STEPS = 300


class Moments(NamedTuple):
    """Weighted means `[..., variable]` and covariances `[..., variable, variable]`."""

    mean: Array
    covariance: Array

    @classmethod
    def of(cls, values: Array, weights: Array) -> "Moments":
        """From `values[..., record, variable]` and `weights[..., record]`."""
        shares = ratio(weights, weights.sum(-1, keepdims=True))
        mean = product("...r,...rk->...k", shares, values)
        centred = values - mean[..., None, :]
        return cls(mean, product("...rk,...rl->...kl", shares[..., None] * centred, centred))

    @property
    def correlation(self) -> Array:
        """Of the first variable with the last. It is 0 if either is constant."""
        c = self.covariance
        return ratio(c[..., 0, -1], root(c[..., 0, 0] * c[..., -1, -1]))


def product(subscripts: str, *operands: Any) -> Array:
    """`einsum` at full precision, which a GPU does not use in float32 unless told."""
    return jnp.einsum(subscripts, *operands, precision="highest")


def deviation(weights: Array, covariance: Array) -> Array:
    """The standard deviation of a weighted sum."""
    return root(product("...k,...kl,...l->...", weights, covariance, weights))


def normal_matrix(covariance: Array, basis: Array) -> Array:
    """That of least squares over all structures, for weights that are `basis` times those at the knots."""
    matrix = product("ja,jb,jkl->akbl", basis, basis, covariance) / len(basis)
    return matrix.reshape(matrix.shape[0] * matrix.shape[1], -1)


def best_weights(covariance: Array, basis: Array) -> tuple[Array, Array]:
    """The weights `[knot, term]` with the largest mean correlation, and whether the search converged.

    Args:
        covariance: Of the terms and then ln capacity, for each structure.
        basis: The share of each knot in each structure's weights.
    """
    single = covariance.dtype == jnp.float32
    terms = covariance[:, :-1, :-1]
    # A trace of noise on each term keeps a resample with too few records from having no answer.
    terms += (1e-5 if single else 1e-10) * jnp.diag(jnp.diagonal(terms.mean(0)) + 1e-10)
    link = ratio(covariance[:, :-1, -1], root(covariance[:, -1:, -1]))

    # Least squares gives the start, and coordinates in which the objective is nearly round.
    factor = jnp.linalg.cholesky(lax.stop_gradient(normal_matrix(terms, basis)))
    start = solve_triangular(factor, lax.stop_gradient(product("ja,jk->ak", basis, link)).ravel(), lower=True)
    start = ratio(start, jnp.linalg.norm(start), len(start) ** -0.5)
    unfold = solve_triangular(factor.T, jnp.eye(len(start)), lower=False).reshape(
        basis.shape[1], -1, len(start)
    )

    def loss(point: Array) -> Array:
        weights = product("ja,ak->jk", basis, product("akn,n->ak", unfold, point))
        spread = deviation(weights, terms)
        # A correlation ignores scale. The second sum pins the scale at each knot.
        scale = product("ja,j->a", basis, spread) / basis.sum(0)
        return -jnp.mean(jnp.sum(weights * link, -1) / spread) + 0.5 * jnp.mean((scale - 1) ** 2)

    tolerance = 3e-4 if single else 1e-7
    point = lax.custom_root(
        jax.grad(loss),
        start,
        lambda _, point: _minimise(loss, point, tolerance),
        lambda linear, b: jnp.linalg.solve(jax.jacfwd(linear)(b), b),
    )
    slope = jnp.linalg.norm(jax.grad(loss)(lax.stop_gradient(point)))
    return product("akn,n->ak", unfold, point), slope < 1e-2


def _minimise(loss: Callable[[Array], Array], start: Array, tolerance: float) -> Array:
    solver = optax.lbfgs(linesearch=optax.scale_by_backtracking_linesearch(20))
    value_and_slope = jax.value_and_grad(loss)

    def step(carry: tuple[Array, Any, Array, Array]) -> tuple[Array, Any, Array, Array]:
        point, state, _, count = carry
        value, slope = value_and_slope(point)
        size = jnp.linalg.norm(slope)
        update, state = solver.update(slope, state, point, value=value, grad=slope, value_fn=loss)
        usable = (size > tolerance) & jnp.isfinite(update).all()
        return jnp.where(usable, point + update, point), state, usable, count + 1

    carry = start, solver.init(start), jnp.asarray(True), jnp.asarray(0)
    return lax.while_loop(lambda carry: carry[2] & (carry[3] < _MOST_STEPS), step, carry)[0]
