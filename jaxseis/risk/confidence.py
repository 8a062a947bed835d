"""How far to trust a collapse rate that rests on a set of records."""

import math
from collections.abc import Hashable, Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, core, instance, real
from jaxseis._numerics import share
from jaxseis.collapse import DemandOverCapacity, EpsilonCapacity
from jaxseis.collapse.fragility import checked_capacities
from jaxseis.errors import InputError
from jaxseis.hazard import Ruptures
from jaxseis.hazard.integral import along_ruptures, checked, finite, moments
from jaxseis.predictors import Predictor
from jaxseis.risk.rates import collapse_rate_from_ruptures
from jaxseis.stats import Status, bootstrap_weights, gauss_legendre, linear, normal


class RateBootstrap(eqx.Module):
    """Collapse rates from resampled record sets.

    Attributes:
        rates: Collapses a year, `[replicate, site...]`.
        valid: False for a replicate that drew too few different records to fit. Its rate means nothing.
    """

    rates: Array
    valid: Array

    def interval(self, confidence: float = 0.95) -> Array:
        """The lower and upper percentile of the valid replicates, on a first axis."""
        tail = (1 - real("confidence", confidence, above=0, below=1, ndim=0)) / 2
        rates = jnp.where(self.valid, self.rates.T, jnp.nan).T
        return finite(
            jnp.nanquantile(rates, jnp.stack([tail, 1 - tail]), axis=0), "No replicate may be valid. "
        )


class Extrapolation(eqx.Module):
    """Shares of a collapse rate that come from motions unlike any of the records.

    Attributes:
        epsilon: From epsilons outside the records' range.
        magnitude: From magnitudes outside the records' range.
    """

    epsilon: Array
    magnitude: Array


def bootstrap_collapse_rate(
    key: Array,
    capacities: Numbers,
    epsilons: Numbers,
    events: Sequence[Hashable] | np.ndarray,
    sa: Predictor,
    ruptures: Ruptures,
    replicates: int = 1000,
) -> RateBootstrap:
    """The ε-corrected collapse rate, refitted on record sets drawn by earthquake.

    Records of one earthquake are not independent, so they are drawn together. The spread covers the choice
    of records alone, and not the hazard or the structural model.

    Args:
        key: A JAX random key.
        capacities: Of each record, in g.
        epsilons: Of each record.
        events: A label for the earthquake of each record.
        sa: The intensity in which the capacities are measured.
        ruptures: The site's earthquakes.
        replicates: Number of record sets to draw.
    """
    capacities, epsilons = checked_capacities(capacities), real("epsilons", epsilons, ndim=1)
    if not capacities.shape == epsilons.shape == (len(events),):
        raise InputError(
            "capacities, epsilons and events must have one entry for each record, got "
            f"{capacities.size}, {epsilons.size} and {len(events)}."
        )
    return _bootstrap(
        bootstrap_weights(key, events, replicates), capacities, epsilons, sa, checked(sa, ruptures)
    )


def extrapolation(
    capacity: EpsilonCapacity, sa: Predictor, ruptures: Ruptures, *, epsilons: Numbers, magnitudes: Numbers
) -> Extrapolation:
    """Shares of the ε-corrected collapse rate from outside the records' epsilons and magnitudes."""
    instance("capacity", capacity, EpsilonCapacity)
    records = real("epsilons", epsilons, ndim=1), real("magnitudes", magnitudes, ndim=1)
    return jax.tree.map(finite, _extrapolation(capacity, sa, checked(sa, ruptures), *records))


@core
def _bootstrap(
    weights: Array, capacities: Array, epsilons: Array, sa: Predictor, ruptures: Ruptures
) -> RateBootstrap:
    def replicate(weights: Array) -> RateBootstrap:
        fit = linear(epsilons, jnp.log(capacities), weights)
        capacity = EpsilonCapacity(fit.coefficients[0], fit.coefficients[1], fit.residual_sigma)
        return RateBootstrap(collapse_rate_from_ruptures(capacity, sa, ruptures), fit.status == Status.OK)

    return jax.lax.map(replicate, weights, batch_size=math.gcd(len(weights), 100))


@core
def _extrapolation(
    capacity: EpsilonCapacity, sa: Predictor, ruptures: Ruptures, epsilons: Array, magnitudes: Array
) -> Extrapolation:
    margin = DemandOverCapacity(sa, capacity)
    rate, ln_ratio, precision = moments(margin, ruptures.rate, ruptures.scenario, ruptures.shape)
    rates = rate * normal.tail(-ln_ratio * precision)
    motion = moments(sa, ruptures.rate, ruptures.scenario, ruptures.shape)

    def collapses_at(node: tuple[Array, Array]) -> Array:
        epsilon, weight = node
        given = jax.tree.map(lambda x: x[..., None], capacity.at(epsilon))
        probability = given.cdf(jnp.exp(motion.ln_median + epsilon / motion.precision))
        return weight * normal.density(epsilon) * jnp.sum(rate * probability, axis=-1)

    inside = jax.lax.map(collapses_at, gauss_legendre(epsilons.min(), epsilons.max(), 96)).sum(0)
    magnitude = along_ruptures(ruptures.scenario.magnitude, ruptures.shape, rates.ndim)
    unlike = (magnitude < magnitudes.min()) | (magnitude > magnitudes.max())
    total = rates.sum(-1)
    return Extrapolation(
        share(jnp.maximum(total - inside, 0), total), share(jnp.sum(rates * unlike, -1), total)
    )
