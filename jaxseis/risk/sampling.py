"""How the error of a factored demand falls with the number of records (Jalayer and Cornell 2003)."""

from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, choice, core, real, whole
from jaxseis.demand import counted, moments
from jaxseis.demand.analyses import checked_demands
from jaxseis.demand.summary import counted_summary, moment_summary
from jaxseis.errors import InputError
from jaxseis.stats import Status
from jaxseis.stats.samples import mean_and_deviation


class SamplingError(eqx.Module):
    """Standard errors from a bootstrap of one stripe, with an entry for each number of records.

    Attributes:
        sizes: The numbers of records.
        median: Of ln median, so about a fraction of the median.
        dispersion: Of β.
        factored_demand: Of ln factored demand.
        expected: β / √n, the error of the mean of lognormal demands' logarithms.
        undefined: The fraction of replicates with too many collapses to have a β. The errors leave them out.
    """

    sizes: Array
    median: Array
    dispersion: Array
    factored_demand: Array
    expected: Array
    undefined: Array


def sampling_error(
    key: Array,
    demands: Numbers,
    k: Numbers,
    b: Numbers = 1.0,
    *,
    sizes: Sequence[int] = (4, 7, 11, 20, 30, 40),
    statistics: str = "counted",
    replicates: int = 500,
) -> SamplingError:
    """The errors to expect from sets of each size, drawn with replacement from the records of a stripe.

    Args:
        key: A JAX random key.
        demands: One for each record, with `inf` for a collapse.
        k: The hazard curve's slope at the stripe.
        b: The median demand's slope there.
        sizes: Numbers of records.
        statistics: "counted" or "moments".
        replicates: Sets to draw of each size.
    """
    demands = real("demands", checked_demands(demands), ndim=1, allow_inf=True)
    is_counted = choice("statistics", statistics, ("counted", "moments")) == "counted"
    dispersion = (counted if is_counted else moments)(demands).dispersion
    if not len(sizes):
        raise InputError("must hold at least one number of records.", argument="sizes")
    counts = np.array([whole("each of sizes", size, at_least=2) for size in sizes])
    slope = real("k", k, above=0, ndim=0) / real("b", b, above=0, ndim=0)
    shape = whole("replicates", replicates, at_least=2), int(counts.max())
    return _sampling_error(key, demands, dispersion, slope, counts, shape, is_counted)


@core
def _sampling_error(
    key: Array,
    demands: Array,
    dispersion: Array,
    slope: Array,
    sizes: np.ndarray,
    shape: tuple[int, int],
    is_counted: bool,
) -> SamplingError:
    drawn = demands[jax.random.randint(key, shape, 0, len(demands), dtype=jnp.int32)]

    def one(size: Array) -> SamplingError:
        used = jnp.broadcast_to(jnp.arange(shape[1]) < size, shape).astype(float)
        summary = (counted_summary if is_counted else moment_summary)(drawn, used)
        defined = summary.status == Status.OK
        ln_median, beta = (
            jnp.log(jnp.where(defined, summary.median, 1.0)),
            jnp.where(defined, summary.dispersion, 0.0),
        )
        median, spread, factored = (
            mean_and_deviation(x, defined * 1.0)[1]
            for x in (ln_median, beta, ln_median + slope * beta**2 / 2)
        )
        return SamplingError(
            size, median, spread, factored, dispersion / jnp.sqrt(size), 1 - jnp.mean(defined * 1.0)
        )

    return jax.lax.map(one, sizes)
