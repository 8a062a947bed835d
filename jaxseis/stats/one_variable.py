"""The search for a logistic fit of one variable, in closed form. A bootstrap spends its time here.

The arguments are the variable, standardised so that its moments do not cancel, the outcomes, and weights
that sum to 1. Nothing here has a derivative.
"""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxseis._elementary import exp2_fraction, log
from jaxseis.stats.newton import Expansion

_MOST_STEPS = 12


def head_start(x: Array, y: Array, weights: Array) -> Array:
    """Where plain Newton steps settle, or else zero. They are a quarter of the cost of safeguarded ones."""
    tolerance = jnp.finfo(x.dtype).eps ** 0.25

    def advance(state: tuple[Array, Array, Array, Array]) -> tuple[Array, Array, Array, Array]:
        intercept, slope, _, count = state
        p, variance, _ = _chances(intercept + slope * x)
        g, m = _sums((_by_power(weights * (y - p), x, 2), _by_power(weights * variance, x, 3)))
        determinant = m[0] * m[2] - m[1] ** 2
        rise, turn = (m[2] * g[0] - m[1] * g[1]) / determinant, (m[0] * g[1] - m[1] * g[0]) / determinant
        return intercept + rise, slope + turn, jnp.abs(rise) + jnp.abs(turn), count + 1

    zero = jnp.zeros((), x.dtype)
    intercept, slope, step, _ = lax.while_loop(
        lambda state: (state[2] > tolerance) & (state[3] < _MOST_STEPS),
        advance,
        (zero, zero, zero + 1, jnp.int32(0)),
    )
    return jnp.where(step <= tolerance, jnp.stack([intercept, slope]), 0.0)


def expansion(x: Array, y: Array, weights: Array, penalty: Array, point: Array) -> Expansion:
    """The log-likelihood, plus `penalty` times half the logarithm of the information's determinant."""
    odds = point[0] + point[1] * x
    p, variance, likelier = _chances(odds)
    factors = (y - p, variance, variance * (1 - 2 * p), variance * (1 - 6 * variance))
    value, (score, m, a, b) = _sums(
        (
            weights * (y * odds - jnp.maximum(odds, 0) + log(likelier)),
            [_by_power(weights * factor, x, count) for count, factor in enumerate(factors, 2)],
        )
    )

    # The information is [[m0, m1], [m1, m2]]. In coefficient j, the derivative of m[k] is a[k + j], and
    # that of a[k] is b[k + j].
    def mixed(u: list[Array], v: list[Array]) -> Array:
        return u[0] * v[2] + u[2] * v[0] - 2 * u[1] * v[1]

    determinant = jnp.where(penalty > 0, mixed(m, m) / 2, 1.0)
    first = [mixed(a[j:], m) / determinant for j in (0, 1)]

    def second(j: int, k: int) -> Array:
        return (mixed(b[j + k :], m) + mixed(a[j:], a[k:])) / determinant - first[j] * first[k]

    return (
        value + penalty / 2 * log(determinant),
        jnp.stack([score[j] + penalty / 2 * first[j] for j in (0, 1)]),
        jnp.array([[penalty / 2 * second(j, k) - m[j + k] for k in (0, 1)] for j in (0, 1)]),
    )


def _chances(odds: Array) -> tuple[Array, Array, Array]:
    """The probability, the outcome's variance, and the larger of the probability and its complement."""
    less, more = exp2_fraction(jnp.maximum(-jnp.abs(odds) / math.log(2), 1 - jnp.finfo(odds.dtype).maxexp))
    share = 1 / (less + more)
    rarer, likelier = less * share, more * share
    return jnp.where(odds > 0, likelier, rarer), rarer * likelier, likelier


def _by_power(factor: Array, x: Array, count: int) -> list[Array]:
    return [factor * x**power for power in range(count)]


def _sums(terms: Any) -> Any:
    """The sum of each array in a pytree, in one pass."""
    zeros = jax.tree.map(lambda x: jnp.zeros((), x.dtype), terms)
    return lax.reduce(terms, zeros, functools.partial(jax.tree.map, jnp.add), (0,))
