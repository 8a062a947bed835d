"""Statistics of a weighted sample, and the test of its normality."""

import functools

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import Numbers, common_shape, core, real
from jaxseis._numerics import largest, ratio, root
from jaxseis.errors import InputError
from jaxseis.stats import normal
from jaxseis.stats.status import Status, first_status, raise_on_failure

_FEWEST_TO_TEST = 4


class Normality(eqx.Module):
    """A Kolmogorov-Smirnov test against the normal distribution with the sample's own mean and deviation.

    Attributes:
        statistic: The largest gap between the counted and the fitted distribution.
        p_value: Chance of so large a gap in a normal sample, within 0.02 for 10 to 400 values. It allows
            for the fitted moments (Lilliefors 1967), so it is smaller than that of the classical table.
        status: A `Status`, as an array.
    """

    statistic: Array
    p_value: Array
    status: Array


def kolmogorov_smirnov(values: Numbers, weights: Numbers | None = None) -> Normality:
    """Test whether the values on the last axis are normal. For a lognormal, pass their logarithms.

    `weights` say how many times each value counts. At least four must count.

    Example:
        >>> print(f"{js.stats.kolmogorov_smirnov([1, 1, 1, 1, 2, 2, 2, 3, 9, 30]).p_value:.2f}")
        0.00
    """
    result = normality(*checked_sample("values", real("values", values), weights))
    raise_on_failure(result.status)
    return result


def checked_sample(name: str, values: Array, weights: Numbers | None) -> tuple[Array, Array]:
    """A sample on the last axis and its weights, broadcast together."""
    weights = real("weights", np.ones(values.shape) if weights is None else weights, at_least=0)
    shape = common_shape(**{name: values, "weights": weights})
    if not values.ndim or not values.size:
        raise InputError(f"must be a list of at least one number, got shape {values.shape}.", argument=name)
    return jnp.broadcast_to(values, shape), jnp.broadcast_to(weights, shape)


def mean_and_deviation(values: Array, weights: Array) -> tuple[Array, Array]:
    """Over the last axis, with n − 1 in the variance. Each is zero where too few values count."""
    count = weights.sum(-1)
    mean = ratio(jnp.sum(weights * values, -1), count)
    squares = jnp.sum(weights * (values - mean[..., None]) ** 2, -1)
    return mean, root(ratio(squares, jnp.maximum(count - 1, 0)))


def ranked_quantile(values: Array, weights: Array, fraction: Array | float) -> Array:
    """A quantile over the last axis, linear between ranks. Infinite values rank last.

    It is infinite only if less than `fraction` of the weight is finite.
    """
    values, weights = _ranked(values, weights)
    passed, finite = jnp.cumsum(weights, -1), jnp.isfinite(values)
    total, standing = passed[..., -1], jnp.sum(weights * finite, -1)
    position = jnp.clip((total - 1) * fraction, 0, jnp.maximum(standing - 1, 0))

    def at(rank: Array) -> Array:
        index = jnp.argmax(passed > jnp.minimum(rank, standing * (1 - 1e-6))[..., None], axis=-1)
        return jnp.take_along_axis(jnp.where(finite, values, 0.0), index[..., None], axis=-1)[..., 0]

    below, above = at(jnp.floor(position)), at(jnp.floor(position) + 1)
    enough = (standing > 0) & (standing >= total * fraction * (1 - 1e-6))
    return jnp.where(enough, below + (position - jnp.floor(position)) * (above - below), jnp.inf)


@core
def normality(values: Array, weights: Array) -> Normality:
    """The test, for checked arguments. Where it fails, the statistic is 0."""
    values, weights = _ranked(values, weights)
    (mean, deviation), count = mean_and_deviation(values, weights), weights.sum(-1)
    fitted = normal.tail(ratio(mean[..., None] - values, deviation[..., None]))
    after = ratio(jnp.cumsum(weights, -1), count[..., None])
    gaps = jnp.maximum(after - fitted, fitted - after + ratio(weights, count[..., None]))
    status = first_status(
        (count < _FEWEST_TO_TEST, Status.TOO_FEW_POINTS),
        (deviation <= 30 * jnp.finfo(values.dtype).eps * jnp.abs(mean), Status.NO_SCATTER),
    )
    statistic = jnp.where(status == Status.OK, largest(jnp.where(weights > 0, gaps, 0.0)), 0.0)
    quantiles = _null_quantiles()
    chances = np.linspace(1, 0, len(quantiles))
    size = _size_factor(jnp.maximum(count, _FEWEST_TO_TEST))
    return Normality(statistic, jnp.interp(statistic * size, quantiles, chances), status)


def _ranked(values: Array, weights: Array) -> tuple[Array, Array]:
    order = jnp.argsort(lax.stop_gradient(values), axis=-1)
    return jnp.take_along_axis(values, order, -1), jnp.take_along_axis(weights, order, -1)


def _size_factor(count: Array | float) -> Array | float:
    """Times this, the statistic's distribution hardly depends on the size of the sample.

    The form is that of Stephens (1974). His constants serve the tail, and ours were fitted by simulation to
    the whole distribution.
    """
    return count**0.5 + 0.25 + 0.3 / count**0.5


@functools.cache
def _null_quantiles(count: int = 30) -> np.ndarray:
    """Evenly spaced quantiles of the scaled statistic in normal samples, which have no closed form."""
    from scipy.special import ndtr  # slow to import, and seldom needed

    draws = np.sort(np.random.default_rng(0).normal(size=(40_000, count)))
    fitted = ndtr((draws - draws.mean(1, keepdims=True)) / draws.std(1, ddof=1, keepdims=True))
    gaps = np.abs(fitted - (np.arange(count) + 0.5) / count).max(1) + 0.5 / count
    return np.quantile(gaps * _size_factor(count), np.linspace(0, 1, 2001))
