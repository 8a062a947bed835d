"""The hand-vectorised functions, against SciPy and NumPy over their whole range."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from jaxseis import _elementary
from jaxseis._numerics import derivative, largest, smallest
from jaxseis.stats import normal


def exact(x):
    return np.asarray(x, dtype=float)


def test_the_normal_tail_and_density_keep_their_relative_accuracy_until_they_underflow(precision):
    z = jnp.linspace(-precision(37, 12.5), precision(37, 12.5), 20001)
    # Rounding z² alone costs about z² / 2 units in the last place.
    allowed = precision(5e-15, 1e-6) + 2 * exact(z) ** 2 * np.finfo(z.dtype).eps
    assert np.all(np.abs(exact(normal.tail(z)) / stats.norm.sf(exact(z)) - 1) < allowed)
    assert np.all(np.abs(exact(normal.density(z)) / stats.norm.pdf(exact(z)) - 1) < allowed)


def test_the_normal_tail_at_its_ends(precision):
    z = jnp.array([-np.inf, -1e30, -40, 0, 40, 1e30, np.inf, np.nan])
    assert_array_equal(normal.tail(z), [1, 1, 1, 0.5, 0, 0, 0, np.nan])
    assert_array_equal(derivative(normal.tail)(z[:3]), 0)
    assert_array_equal(derivative(normal.tail, 2)(z[4:7]), 0)
    assert normal.tail(0) == 0.5


def test_the_derivatives_of_the_tail_are_hermite_functions(precision):
    z = np.array([-3.0, -0.5, 0.0, 0.75, 6.0])
    for order in (1, 2, 3):
        expected = (-1) ** order * special.eval_hermitenorm(order - 1, z) * stats.norm.pdf(z)
        assert_allclose(derivative(normal.tail, order)(jnp.asarray(z)), expected, rtol=precision(1e-13, 1e-5))


def test_the_logarithm():
    x = np.concatenate([np.geomspace(3e-308, 1e308, 20001), 1 + np.linspace(-0.5, 0.5, 2001), [1 + 1e-15]])
    assert_allclose(_elementary.log(jnp.asarray(x)), np.log(x), rtol=1e-15)
    ends = jnp.array([0.0, -0.0, np.inf, -1.0, -np.inf, np.nan])
    assert_array_equal(_elementary.log(ends), [-np.inf, -np.inf, np.inf, np.nan, np.nan, np.nan])
    assert jax.hessian(_elementary.log)(jnp.array(4.0)) == -1 / 16


def test_the_sine_of_degrees(precision):
    x, sine = jnp.linspace(-720.0, 720.0, 20001), _elementary.sin_degrees
    assert_allclose(sine(x), special.sindg(exact(x)), rtol=precision(1e-15, 4e-7))
    assert_allclose(derivative(sine)(x), special.cosdg(exact(x)) * np.pi / 180, atol=precision(1e-16, 3e-8))
    assert_array_equal(sine(jnp.array([-180.0, 0.0, 540.0, np.nan, np.inf])), [0, 0, 0, np.nan, np.nan])


def test_an_extreme_shares_its_derivative_among_entries_that_differ_only_by_rounding(precision):
    x = np.array([[1.0, 3.0, 3.0 - precision(1e-15, 5e-7), 2.999], [-np.inf, -2.0, -1.0, -5.0]])
    np.testing.assert_array_equal(largest(x), [3, -1])
    for function in (lambda x: largest(x).sum(), lambda x: -smallest(-x.T, 0).sum()):
        np.testing.assert_array_equal(jax.grad(function)(x), [[0, 0.5, 0.5, 0], [0, 0, 1, 0]])
    assert jax.hessian(lambda x: largest(x**3))(np.array([1.0, 2.0]))[1, 1] == 12
