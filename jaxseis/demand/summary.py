"""The median and dispersion of the demands at one intensity."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, core, real
from jaxseis._numerics import ratio
from jaxseis.demand.analyses import checked_demands
from jaxseis.stats import Status
from jaxseis.stats.samples import checked_sample, mean_and_deviation, ranked_quantile
from jaxseis.stats.status import first_status, raise_on_failure


class Summary(eqx.Module):
    """Statistics of the runs at an intensity. One that does not exist is infinite, and `status` says why.

    Attributes:
        median: In the demand's unit.
        dispersion: β, the standard deviation of the logarithm.
        collapsed: The fraction of the runs that collapsed.
        count: Number of runs.
        status: A `Status`, as an array.
    """

    median: Array
    dispersion: Array
    collapsed: Array
    count: Array
    status: Array


def counted(demands: Numbers, weights: Numbers | None = None) -> Summary:
    """Statistics that rank collapses as infinite demands (Jalayer and Cornell 2003).

    The median is the 50th percentile, and β is the mean of ln(p84 / p50) and ln(p50 / p16).

    Args:
        demands: With the runs on the last axis, and `inf` for a collapse.
        weights: How many times each run counts.

    Raises:
        InputError: If more than 16% of one list of runs collapsed, which leaves β undefined. For several
            lists, or under `jit`, read the `status` instead.

    Example:
        >>> stripe = js.demand.counted([0.010, 0.012, 0.015, 0.018, 0.022, 0.03, 0.04, jnp.inf])
        >>> print(f"{stripe.median:.3f}, {stripe.dispersion:.2f}")
        0.020, 0.57
    """
    return _checked(counted_summary(*checked_sample("demands", checked_demands(demands), weights)))


def moments(demands: Numbers, weights: Numbers | None = None) -> Summary:
    """Statistics from the mean and deviation of the survivors' logarithms. The arguments are as in `counted`.

    Raises:
        InputError: If fewer than two of one list of runs survived. For several, read the `status` instead.
    """
    return _checked(moment_summary(*checked_sample("demands", checked_demands(demands), weights)))


def percentile(demands: Numbers, percent: Numbers, weights: Numbers | None = None) -> Array:
    """The demand that `percent` of the runs on the last axis stay below. It is infinite among the collapses.

    Several percents put their own axis first.
    """
    percent = real("percent", percent, above=0, below=100)
    return _percentile(*checked_sample("demands", checked_demands(demands), weights), percent / 100)


def survivors(demands: Array, weights: Array) -> tuple[Array, Array]:
    """The logarithms of the demands, and weights that mask the collapses."""
    standing = jnp.isfinite(demands)
    return jnp.log(jnp.where(standing, demands, 1.0)), weights * standing


@core
def counted_summary(demands: Array, weights: Array) -> Summary:
    """`counted`, for checked arguments."""
    low, median, high = _percentile(demands, weights, jnp.array([0.16, 0.5, 0.84]))
    count, defined = weights.sum(-1), jnp.isfinite(high)
    status = first_status((count <= 1, Status.TOO_FEW_POINTS), (~defined, Status.TOO_MANY_COLLAPSES))
    dispersion = 0.5 * jnp.log(jnp.where(defined, high, 1.0) / jnp.where(defined, low, 1.0))
    return Summary(
        median, jnp.where(status == Status.OK, dispersion, jnp.inf), *_tally(demands, weights), status
    )


@core
def moment_summary(demands: Array, weights: Array) -> Summary:
    """`moments`, for checked arguments."""
    logs, standing = survivors(demands, weights)
    (mean, deviation), count = mean_and_deviation(logs, standing), standing.sum(-1)
    return Summary(
        jnp.where(count > 0, jnp.exp(mean), jnp.inf),
        jnp.where(count > 1, deviation, jnp.inf),
        *_tally(demands, weights),
        first_status((count == 0, Status.NO_SURVIVORS), (count <= 1, Status.TOO_FEW_POINTS)),
    )


@core
def _percentile(demands: Array, weights: Array, fraction: Array) -> Array:
    fraction = fraction.reshape(fraction.shape + (1,) * (demands.ndim - 1))
    demands, weights, _ = jnp.broadcast_arrays(demands, weights, fraction[..., None])
    return ranked_quantile(demands, weights, fraction)


def _tally(demands: Array, weights: Array) -> tuple[Array, Array]:
    return ratio(jnp.sum(weights * jnp.isinf(demands), -1), weights.sum(-1)), weights.sum(-1)


def _checked(summary: Summary) -> Summary:
    if not summary.status.ndim:
        raise_on_failure(summary.status)
    return summary
