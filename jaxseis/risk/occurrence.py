"""From an imported disaggregation to the distribution of one variable, given the occurrence of its level."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtri

from jaxseis._checks import concrete, core, instance, warn
from jaxseis._numerics import largest, share
from jaxseis.errors import InputError, RangeWarning
from jaxseis.hazard import BinnedDisaggregation, HazardCurve
from jaxseis.stats import normal

VARIABLES = ("epsilon", "magnitude", "r_rup")

_RATE_MISMATCH = 1.5


class Occurrence(NamedTuple):
    """Values of a variable among the motions that equal a level, with weights that sum to 1."""

    level: Array
    values: Array
    weights: Array


def occurrences(
    disaggregation: BinnedDisaggregation | Sequence[BinnedDisaggregation], variable: str, curve: HazardCurve
) -> list[Occurrence]:
    """The distribution at each level of a curve's disaggregation."""
    listed = disaggregation if isinstance(disaggregation, Sequence) else [disaggregation]
    if not listed:
        raise InputError("must hold at least one level.", argument="disaggregation")
    found = []
    for bins in listed:
        if instance("each disaggregation", bins, BinnedDisaggregation).shares.ndim > 3:
            raise InputError(
                f"must be of one site and level, got shares {bins.shares.shape}.", argument="disaggregation"
            )
        if not bins.has_epsilon:
            if variable == "epsilon":
                raise InputError(
                    "has no bins of epsilon. Use one that has, or another variable.",
                    argument="disaggregation",
                )
            if bins.given == "exceedance":
                warn(
                    "The disaggregation has no epsilon, so its exceedances stand in for occurrences.",
                    RangeWarning,
                )
        found.append(Occurrence(_level(bins, curve), *_distribution(bins, variable)))
    levels = [concrete(k.level) for k in found]
    if all(level is not None for level in levels) and np.unique(np.array(levels)).size < len(levels):
        raise InputError("lists one level twice. Give each level once.", argument="disaggregation")
    return found


def _level(bins: BinnedDisaggregation, curve: HazardCurve) -> Array:
    if bins.level is None:
        if bins.rate is None:
            raise InputError(
                "states neither its level nor its rate. Give one of them.", argument="disaggregation"
            )
        return curve.level_at(bins.rate)
    rate, own = concrete(curve.rate_at(bins.level)), None if bins.rate is None else concrete(bins.rate)
    if rate is not None and own is not None and not rate / _RATE_MISMATCH < own < rate * _RATE_MISMATCH:
        warn(
            f"The disaggregation's level is exceeded {own:.3g} times a year by its own account, and "
            f"{rate:.3g} times by the hazard curve. Are they for the same site and measure?",
            RangeWarning,
        )
    return bins.level


def _thresholds(shares: Array, edges: Array, top: Array) -> Array:
    """The epsilon at which each bin of magnitude and distance reaches the level, from its motions' own.

    Those follow the normal density above the threshold. So a full bin gives the rate of the earthquakes, and
    the fraction of that which exceeds gives the threshold.
    """
    tails = normal.tail(jnp.clip(edges, -8.0, 8.0))
    earthquakes = largest(shares / jnp.maximum(-jnp.diff(tails), 1e-12))
    exceeding = share(shares.sum(-1), earthquakes) + tails[-1]
    threshold = -ndtri(jnp.clip(exceeding, 1e-12, 1 - 1e-6))
    # If only the last bin is reached, none is full, and its middle `top` stands in.
    return jnp.where(shares[..., :-1].sum(-1) > 0, threshold, top)


@core
def _distribution(bins: BinnedDisaggregation, variable: str) -> tuple[Array, Array]:
    shares, epsilon = bins.shares, bins.bin_epsilon if bins.has_epsilon else jnp.zeros(1)
    if bins.given == "exceedance" and bins.has_epsilon:
        cut = jnp.zeros(())
        if bins.epsilon_kind == "motion":
            epsilon = _thresholds(shares, bins.epsilon, epsilon[-1])[..., None]
            shares = shares.sum(-1, keepdims=True)
            cut = normal.tail(jnp.minimum(bins.epsilon[-1], 8.0))
        # For one sigma, a rupture's share of the occurrences is its share of the exceedances times φ / Q.
        shares = shares * share(normal.density(epsilon), jnp.maximum(normal.tail(epsilon) - cut, 0.0))
    values = epsilon if variable == "epsilon" else getattr(bins, f"bin_{variable}")[..., None]
    return jnp.broadcast_to(values, shares.shape).ravel(), shares.ravel() / shares.sum()
