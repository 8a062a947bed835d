"""The hazard integral, which serves every predictor."""

import math
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxseis._checks import core, instance, require
from jaxseis.errors import InputError
from jaxseis.gmm.base import check_models
from jaxseis.hazard.ruptures import Ruptures
from jaxseis.hazard.truncation import Truncation
from jaxseis.predictors import Predictor
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal, normal

_BLOCK = 2048
"""Ruptures in a block. Its moments stay in cache, and memory stays flat in reverse mode too."""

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
        result,
        lambda x: abs(x) < math.inf,
        must="be finite",
        remedy=f"{hint}Check that the predictor gives no NaN and no negative sigma for any rupture.",
    )


def moments(predictor: Predictor, rate: Array, scenario: Scenario, shape: tuple[int, ...]) -> Moments:
    """Call a predictor on ruptures of a given shape."""
    motion = predictor(jax.tree.map(lambda x: jnp.broadcast_to(x, shape), scenario))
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

    precision = jnp.where(motion.sigma < 0, jnp.nan, normal.precision(motion.sigma))
    ln_median = ruptures_last(motion.ln_median)
    rate = jnp.broadcast_to(along_ruptures(rate, shape, len(full)), ln_median.shape)
    return Moments(rate, ln_median, ruptures_last(precision))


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
    blocks = -(-count // _BLOCK)
    size = -(-count // blocks)
    ln_levels = jnp.moveaxis(jnp.log(levels), -1, 0)

    def split(column: Array, mode: str) -> Array:
        column = jnp.broadcast_to(column, (*column.shape[:-1], count))
        padded = jnp.pad(column, [(0, 0)] * (column.ndim - 1) + [(0, blocks * size - count)], mode)
        return jnp.moveaxis(padded.reshape(*column.shape[:-1], blocks, size), -2, 0)

    varying, fixed = eqx.partition(ruptures.scenario, lambda column: column.shape[-1:] == (count,))

    @jax.checkpoint
    def block_rates(block: tuple[Array, Scenario]) -> Array:
        terms = moments(predictor, block[0], eqx.combine(block[1], fixed), (*sites, size))

        @jax.checkpoint
        def at_level(ln_level: Array) -> Array:
            return jnp.sum(terms.rate * truncation.exceedance(terms.epsilon(ln_level)), axis=-1)

        # Without this loop between the two stages, XLA would compute the model again for every level.
        return lax.map(at_level, ln_levels)

    table = split(ruptures.rate, "constant"), jax.tree.map(lambda column: split(column, "edge"), varying)
    return jnp.moveaxis(lax.map(block_rates, table).sum(0), 0, -1)
