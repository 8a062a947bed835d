"""The hazard integral, which serves every predictor."""

import math
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxseis._checks import core, instance, require
from jaxseis._devices import device_count, in_parts, one_device, ordinary
from jaxseis._tuning import is_wide
from jaxseis.errors import InputError
from jaxseis.gmm.base import MANY_SCENARIOS, AbstractGroundMotionModel, check_models
from jaxseis.hazard.blocks import sum_over_blocks
from jaxseis.hazard.ruptures import Ruptures
from jaxseis.hazard.truncation import Truncation
from jaxseis.predictors import PGA, PGV, Predictor, Sa
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal, normal

_LARGE = 2**15
"""From this many pairs of site and rupture on, an integral is worth more devices and a longer compilation."""

Branches = tuple[tuple[Array | float, Predictor, Ruptures], ...]
"""The weight, predictor and ruptures of each branch of a logic tree."""


class Moments(NamedTuple):
    """What a predictor says of each rupture, laid out as `[site..., period..., rupture]`."""

    rate: Array
    ln_median: Array
    precision: Array

    def epsilon(self, ln_level: Array) -> Array:
        """The epsilon at which each rupture reaches a level."""
        return (ln_level[..., None] - self.ln_median) * self.precision


def checked(predictor: Predictor, ruptures: Ruptures) -> Ruptures:
    """Return the ruptures, once the predictor's models have checked them."""
    if isinstance(predictor, type) or not callable(predictor):
        raise InputError(
            f"must be callable, such as js.Sa(gmm, 1.0), got {predictor!r}.", argument="predictor"
        )
    if hasattr(predictor, "check_periods"):
        raise InputError("must say which measure to predict: use js.Sa(gmm, periods).", argument="predictor")
    scenario = check_models(predictor, instance("ruptures", ruptures, Ruptures).scenario)
    return eqx.tree_at(lambda r: r.scenario, ruptures, scenario)


def single_branch(predictor: Predictor, ruptures: Ruptures) -> Branches:
    """A checked predictor and its ruptures, as a logic tree of one branch."""
    return ((1.0, predictor, checked(predictor, ruptures)),)


def finite(result: Array, hint: str = "") -> Array:
    """Return a result of the integral, unless the predictor spoilt it."""
    return require(
        "the hazard",
        ordinary(result),
        lambda x: abs(x) < math.inf,
        must="be finite",
        remedy=f"{hint}Check that the predictor gives no NaN and no negative sigma for any rupture.",
    )


def moments(predictor: Predictor, rate: Array, scenario: Scenario, shape: tuple[int, ...]) -> Moments:
    """Call a predictor on ruptures of a given shape."""
    if isinstance(predictor, Sa | PGA | PGV) and isinstance(predictor.gmm, AbstractGroundMotionModel):
        # These broadcast for themselves, so a term in the site alone is computed once.
        scenario = eqx.tree_at(lambda s: s.magnitude, scenario, jnp.broadcast_to(scenario.magnitude, shape))
    else:
        scenario = jax.tree.map(lambda x: jnp.broadcast_to(x, shape), scenario)
    motion = predictor(scenario)
    if not isinstance(motion, Lognormal):
        raise InputError(f"must return a Lognormal, got {type(motion).__name__}.", argument="predictor")
    full = motion.shape or shape
    if full[: len(shape)] != shape:
        raise InputError(
            f"must put the scenario's axes {shape} first in its result, got shape {full}.",
            argument="predictor",
        )

    def ruptures_last(x: Array) -> Array:
        return jnp.moveaxis(jnp.broadcast_to(x, full), len(shape) - 1, -1)

    ln_median, sigma = ruptures_last(motion.ln_median), ruptures_last(motion.sigma)
    precision = jnp.where(sigma < 0, jnp.nan, normal.precision(sigma))
    rate = jnp.broadcast_to(along_ruptures(rate, shape, len(full)), ln_median.shape)
    return Moments(rate, ln_median, precision)


def result_shape(predictor: Predictor, ruptures: Ruptures) -> tuple[int, ...]:
    """`(site..., period...)`, found without computing anything."""
    return eqx.filter_eval_shape(_all_moments, predictor, ruptures).rate.shape[:-1]


@core
def _all_moments(predictor: Predictor, ruptures: Ruptures) -> Moments:
    return moments(predictor, ruptures.rate, ruptures.scenario, ruptures.shape)


def along_ruptures(column: Array, shape: tuple[int, ...], ndim: int) -> Array:
    """Lay out a column of the rupture table to broadcast with `Moments` of `ndim` axes."""
    return jnp.broadcast_to(column, shape).reshape(*shape[:-1], *[1] * (ndim - len(shape)), -1)


def exceedance_rates(
    predictor: Predictor, ruptures: Ruptures, levels: Array, truncation: Truncation
) -> Array:
    """Σ rate · P(exceeding), as `[site..., period..., level]`. The levels broadcast to that shape."""
    *sites, count = ruptures.shape
    if device_count() == 1 or math.prod(ruptures.shape) < _LARGE:
        with one_device():
            return _in_blocks(predictor, ruptures, levels, truncation)
    if not sites or sites[0] < count:
        return _in_blocks(predictor, ruptures, levels, truncation)
    by_site, shared = eqx.partition(ruptures, lambda x: x.ndim == len(sites) + 1 and len(x) == sites[0])
    return in_parts(
        lambda part: _in_blocks(predictor, eqx.combine(part, shared), levels, truncation), by_site
    )


def _block_size(sites: int, count: int) -> int:
    """Ruptures in a block. Its moments stay in a CPU's cache, and memory stays flat in reverse mode too."""
    pairs = 2**18 if is_wide() else 4096 if sites * count >= _LARGE else MANY_SCENARIOS - 1
    return max(pairs // sites, 32)


def _in_blocks(predictor: Predictor, ruptures: Ruptures, levels: Array, truncation: Truncation) -> Array:
    *sites, count = ruptures.shape
    blocks = -(-count // (_block_size(math.prod(sites), count) * device_count())) * device_count()
    ln_levels = jnp.moveaxis(jnp.log(levels), -1, 0)
    varying, fixed = eqx.partition(ruptures.scenario, lambda column: column.shape[-1:] == (count,))

    def block_rates(rate: Array, scenario: Scenario) -> Array:
        terms = moments(predictor, rate, eqx.combine(scenario, fixed), (*sites, rate.shape[-1]))

        @jax.checkpoint
        def at_level(ln_level: Array) -> Array:
            chance = truncation.exceedance(terms.epsilon(ln_level))
            if rate.ndim == 1:  # a product is quicker than a sum
                return jnp.matmul(chance, rate, precision="highest")
            return jnp.sum(chance * terms.rate, axis=-1)

        # Without this loop between the two stages, XLA would compute the model again for every level.
        return lax.map(at_level, ln_levels)

    rate = jnp.broadcast_to(ruptures.rate, (*ruptures.rate.shape[:-1], count))
    return jnp.moveaxis(sum_over_blocks(block_rates, rate, varying, blocks), 0, -1)
