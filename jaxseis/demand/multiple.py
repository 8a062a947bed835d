"""Demand between and beyond several stripes."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import choice, core
from jaxseis._numerics import ratio
from jaxseis.demand.analyses import Analyses
from jaxseis.demand.model import AbstractDemandModel, Conditional
from jaxseis.demand.stripes import Stripes, as_stripes
from jaxseis.demand.summary import Summary, survivors
from jaxseis.demand.trends import Trends, known_first
from jaxseis.stats import Status, normal
from jaxseis.stats.status import first_status, raise_on_failure

_KERNEL = 0.02
"""Width in ln demand of each step of an empirical distribution, which gives the data a gradient."""


class _Sample(eqx.Module):
    """The survivors' ln demands less their mean, `[stripe, run]`, at the stripes that have any."""

    ln_levels: Array
    residuals: Array
    shares: Array

    def exceedance(self, ln_level: Array, residual: Array, spread: Array | float) -> Array:
        """The fraction above a residual. Between two stripes, each lends its runs."""
        position = jnp.interp(ln_level, self.ln_levels, jnp.arange(len(self.ln_levels)))
        lower = jnp.minimum(jnp.floor(position).astype(jnp.int32), len(self.ln_levels) - 2)
        width = jnp.maximum(spread, _KERNEL)[..., None]
        low, high = (
            jnp.sum(self.shares[i] * normal.tail((residual[..., None] - self.residuals[i]) / width), axis=-1)
            for i in (lower, lower + 1)
        )
        return low + (position - lower) * (high - low)


class MultipleStripes(AbstractDemandModel):
    """A model that passes through the statistics of every stripe. `multiple_stripes` makes one."""

    status: Array
    _trends: Trends
    _sample: _Sample | None

    @property
    def span(self) -> tuple[Array, Array]:
        """The lowest and highest stripe that the model uses."""
        return self._trends.span

    def conditional(self, ln_level: Array) -> Conditional:
        """The distribution at the logarithm of some intensities."""
        return self._trends(ln_level)

    def conditional_exceedance(self, ln_level: Array, ln_demand: Array, spread: Array | float = 0.0) -> Array:
        """`exceedance` in logarithms, of a demand that may be lognormal. Its arguments are not checked."""
        given = self.conditional(ln_level)
        if self._sample is None:
            return given.exceedance(ln_demand, spread)
        standing = self._sample.exceedance(ln_level, ln_demand - given.ln_median, spread)
        return given.collapse + (1 - given.collapse) * standing


def multiple_stripes(stripes: Stripes | Analyses, method: str = "lognormal") -> MultipleStripes:
    """Join the statistics of several stripes by curves that are smooth and do not overshoot.

    Beyond the stripes, demand is taken as proportional to intensity, its dispersion as constant, and the odds
    of collapse as the fourth power of intensity. `js.risk.DemandHazard` says how much rests on that.

    Args:
        stripes: Or analyses that are laid out as stripes. For IDA, use `IdaCurves.stripes`.
        method: "lognormal" takes the fraction of collapses and the survivors' moments (Baker and Cornell
            2005). "empirical" takes the survivors as they are. "counted" takes a lognormal with the counted
            statistics (Jalayer and Cornell 2003), which end where 16% of the runs collapse, so it suits the
            closed forms but not the rate of collapse.

    Example:
        >>> stripes = js.demand.Stripes([0.5, 1.0], [[0.008, 0.01, 0.0125], [0.03, 0.04, 0.16 / 3]])
        >>> print(f"b = {js.demand.multiple_stripes(stripes).slope(0.7):.1f}")
        b = 2.0
    """
    model = _multiple(as_stripes(stripes), choice("method", method, ("lognormal", "empirical", "counted")))
    raise_on_failure(model.status)
    return model


@core
def _multiple(stripes: Stripes, method: str) -> MultipleStripes:
    summary, ln_levels = (
        stripes.counted() if method == "counted" else stripes.moments(),
        jnp.log(stripes.levels),
    )
    known = known_statistics(summary)
    if method == "counted":
        known = known._replace(collapse=jnp.where(summary.status == Status.OK, 0.0, jnp.inf))
    sample = None
    if method == "empirical":
        source, past = known_first(jnp.isfinite(summary.median), len(ln_levels) + 1)
        logs, standing = (x[source] for x in survivors(stripes.demand, stripes.weights))
        shares = ratio(standing, standing.sum(1, keepdims=True))
        sample = _Sample(ln_levels[source] + past, logs - jnp.sum(shares * logs, 1, keepdims=True), shares)
    status = first_status((jnp.all(summary.status > 0), summary.status[0]))
    return MultipleStripes(status, Trends.through(ln_levels, known), sample)


def known_statistics(summary: Summary) -> Conditional:
    """What a summary says of each stripe, with infinity where it says nothing."""
    has_median = jnp.isfinite(summary.median)
    return Conditional(
        jnp.where(has_median, jnp.log(jnp.where(has_median, summary.median, 1.0)), jnp.inf),
        summary.dispersion,
        jnp.where(summary.count > 0, summary.collapsed, jnp.inf),
    )
