"""The annual rate of collapse, on a tabulated hazard curve or on ruptures."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import common_shape, concrete, core, instance, warn
from jaxseis._numerics import share
from jaxseis.collapse import Fragility
from jaxseis.collapse.shape import Capacity, DemandOverCapacity
from jaxseis.errors import RangeWarning
from jaxseis.hazard import HazardCurve, Ruptures, rate_at
from jaxseis.hazard.hazard_curve import require_interpolable
from jaxseis.predictors import Predictor
from jaxseis.stats import Lognormal, gauss_legendre, normal
from jaxseis.stats.interpolation import MonotoneCubic
from jaxseis.stats.status import require_success

_REACH = 10.0
"""Deviations of the capacity beyond which its density is negligible."""

_LARGE_SHARE = 0.05


def collapse_rate(fragility: Lognormal, curve: HazardCurve) -> Array:
    """∫ P(collapse | x) |dλ(x)|: collapses a year. The fragility broadcasts with the curve's own axes.

    The integral follows the curve's interpolant, so a coarse table serves as well as a fine one. Motions
    beyond the last level count at that level's probability, and those below the first do not count. A
    `RangeWarning` says when either could change the answer by more than 5%.

    Example:
        >>> levels = jnp.geomspace(0.01, 20.0, 20)
        >>> curve = js.hazard.HazardCurve(levels, 1e-4 * levels**-2.5)
        >>> print(f"{js.risk.collapse_rate(js.Lognormal(jnp.log(1.0), 0.4), curve):.3e}")
        1.649e-04
    """
    instance("fragility", fragility, Lognormal)
    common_shape(fragility=fragility, curve=np.empty(instance("curve", curve, HazardCurve).rates.shape[:-1]))
    ln_median = require_interpolable(curve, fragility.ln_median)
    if isinstance(fragility, Fragility):
        ln_median = require_success(fragility.status, ln_median)
    rate, below, beyond = _integrate(curve, ln_median, fragility.sigma)
    warn_of_short_curve(below, beyond, "collapse rate")
    return rate


def collapse_rate_from_ruptures(capacity: Capacity, sa: Predictor, ruptures: Ruptures) -> Array:
    """Collapses a year, in closed form for each rupture.

    With a capacity that depends on spectral shape, the shape varies along the hazard curve as it does in
    the ground-motion model. With a plain `Lognormal` there is no correction. Epsilon is not truncated.

    Example:
        >>> ruptures = js.hazard.Ruptures(0.005, js.Scenario(magnitude=7.0, r_rup=10.0, vs30=400.0))
        >>> sa = js.Sa(js.gmm.CB14(component="arbitrary"), 1.0)
        >>> capacity = js.collapse.EpsilonCapacity(intercept=0.0, slope=0.3, sigma=0.35)
        >>> print(f"{js.risk.collapse_rate_from_ruptures(capacity, sa, ruptures):.1e}")
        2.2e-04
    """
    return rate_at(DemandOverCapacity(sa, capacity), ruptures, 1.0)


def warn_of_short_curve(below: Array, beyond: Array, what: str) -> None:
    """Warn if motions off either end of a tabulated curve could add a large share to a rate."""
    for doubt, end in ((concrete(below), "starts too high"), (concrete(beyond), "ends too low")):
        if doubt is not None and doubt.max() > _LARGE_SHARE:
            warn(
                f"The hazard curve {end} for this structure: motions outside it may add about "
                f"{doubt.max():.0%} of the {what}, or more. Tabulate it over more levels.",
                RangeWarning,
            )


@core
def _integrate(curve: HazardCurve, ln_median: Array, sigma: Array) -> tuple[Array, Array, Array]:
    """The rate, and the shares of it that the two ends of the table leave in doubt."""

    def one(ln_rate: MonotoneCubic, ln_median: Array, sigma: Array) -> Array:
        # By parts it is λ·P at the first level plus ∫ λ dP, which stays smooth however narrow the fragility.
        last = ln_rate.count - 1
        z = (jnp.minimum(ln_rate.x, ln_rate.x[last]) - ln_median) * normal.precision(sigma)
        reached = jnp.clip(z, -_REACH, _REACH)
        nodes, weights = gauss_legendre(reached[:-1], reached[1:], 32)
        ln_levels = jnp.clip(ln_median + sigma * nodes, ln_rate.x[0], ln_rate.x[last])
        first = jnp.exp(ln_rate.y[0]) * normal.tail(-z[0])
        rate = first + jnp.sum(weights * normal.density(nodes) * jnp.exp(ln_rate(ln_levels)))
        survivors = jnp.exp(ln_rate.y[last]) * normal.tail(z[last])
        return jnp.stack([rate, share(first, rate), share(survivors, jnp.maximum(rate, 0.01 * survivors))])

    results = curve.map(one, ln_median, sigma)
    return results[..., 0], results[..., 1], results[..., 2]
