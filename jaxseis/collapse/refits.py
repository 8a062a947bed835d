"""An indicator's weights, fitted to all the records, to all but each earthquake, and to resamples."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import core
from jaxseis._numerics import ratio, root
from jaxseis.collapse.structure_sets import paired
from jaxseis.collapse.weights import Moments, best_weights, deviation, normal_matrix, product


class Refits(NamedTuple):
    """What `calibrate` needs. A `sample` axis has all the records first, and then each resample.

    Attributes:
        standard: `[sample, period, ductility, 1 + term]`: the intercept and weights with mean 0, deviation 1.
        link: The correlation of that indicator with ε, `[sample, period, ductility]`.
        epsilon_mean: Of ε, `[sample, period, 1]`.
        epsilon_deviation: The same.
    """

    standard: Array
    link: Array
    epsilon_mean: Array
    epsilon_deviation: Array
    held_out: Array
    in_sample: Array
    interval: Array
    counts: Array
    smallest_eigenvalue: Array
    converged: Array


@core
def refit(
    values: Array,
    epsilons: Array | None,
    capacities: Array,
    index: np.ndarray,
    kept: np.ndarray,
    basis: np.ndarray,
    grid_basis: np.ndarray,
    training: np.ndarray,
    resamples: Array,
    tail: Array,
    pooled: bool,
) -> Refits:
    """Run every fit.

    Args:
        values: The terms, `[record, period, term]`.
        epsilons: `[record, period]`, if the indicator may be normalised on them.
        capacities: `[structure, record]`.
        index: Of each structure's period.
        kept: Which records may count, `[period, record]`.
        basis: Each knot's share in each structure's weights.
        grid_basis: The same, `[period, ductility, knot]`.
        training: Which records each fold is fitted to.
        resamples: How many times each record counts in each resample.
        tail: The chance outside each end of an interval.
        pooled: Whether one normalisation serves all periods.
    """
    values = jnp.moveaxis(values, 0, 1)
    table, counted = paired(values[index], capacities, kept[index])
    everything = jnp.ones((1, len(counted.T)))

    def fit(counts: Array) -> tuple[Array, Array, Array, Array]:
        moments = Moments.of(table, counted * counts)
        at_knots, converged = best_weights(moments.covariance, jnp.asarray(basis))
        weights = product("ja,ak->jk", basis, at_knots)
        weights = ratio(weights, deviation(weights, moments.covariance[:, :-1, :-1])[:, None])
        return at_knots, weights, jnp.sum(weights * moments.mean[:, :-1], -1), converged

    samples = jnp.concatenate([everything, resamples])
    at_knots, weights, centres, converged = lax.map(fit, jnp.concatenate([samples, training.astype(float)]))

    def with_capacity(fits: Array) -> Array:
        """Each record's indicator by the fit that `fits` names for it, beside its ln capacity."""
        scores = product("rjk,jrk->jr", weights[fits], table[..., :-1]) - centres[fits].T
        return jnp.stack([scores, table[..., -1]], axis=-1)

    unseen, seen = (
        with_capacity(len(samples) + jnp.argmin(training, axis=0)),
        with_capacity(jnp.zeros(len(counted.T), int)),
    )
    resampled = lax.map(lambda counts: Moments.of(unseen, counted * counts).correlation.mean(), resamples)
    matrix = lax.stop_gradient(
        normal_matrix(Moments.of(table, counted).covariance[:, :-1, :-1], jnp.asarray(basis))
    )
    size = root(jnp.diagonal(matrix))

    # Normalising takes every record that has the terms, whether or not it has a capacity.
    columns = jnp.concatenate([values, (values[..., 0] if epsilons is None else epsilons.T)[..., None]], -1)
    known = kept & ~jnp.isnan(columns).any(-1)
    columns = jnp.where(known[..., None], columns, 0.0)
    if pooled:
        columns, grid_basis = columns.reshape(1, -1, columns.shape[-1]), grid_basis[:1]

    def standardise(sample: tuple[Array, Array]) -> tuple[Array, Array, Array, Array]:
        mean, covariance = (
            x[:, None] for x in Moments.of(columns, (known * sample[1]).reshape(columns.shape[:2]))
        )
        weights = product("pda,ak->pdk", grid_basis, sample[0])
        weights = ratio(weights, deviation(weights, covariance[..., :-1, :-1])[..., None])
        intercept, spread = (
            -jnp.sum(weights * mean[..., :-1], -1, keepdims=True),
            root(covariance[..., -1, -1]),
        )
        link = ratio(jnp.sum(weights * covariance[..., :-1, -1], -1), spread)
        return jnp.concatenate([intercept, weights], -1), link, mean[..., -1], spread

    standard, link, epsilon_mean, epsilon_deviation = lax.map(
        standardise, (at_knots[: len(samples)], samples)
    )
    return Refits(
        standard,
        link,
        epsilon_mean,
        epsilon_deviation,
        held_out=Moments.of(unseen, counted).correlation,
        in_sample=Moments.of(seen, counted).correlation,
        interval=_interval(resampled, tail),
        counts=counted.sum(-1),
        smallest_eigenvalue=jnp.linalg.eigvalsh(ratio(matrix, jnp.outer(size, size)))[0],
        converged=converged,
    )


@core
def normalised(
    fits: Refits, valid: Array, tail: Array, by_epsilon: bool, pooled: bool
) -> tuple[Array, Array]:
    """The intercept and weights, `[period, ductility, 1 + term]`, and their intervals."""
    table = jnp.where(valid, fits.standard, jnp.nan)
    if by_epsilon:
        # At one period a resample can reverse the slope on ε, so there the whole sample's scale serves all.
        scale = ratio(fits.epsilon_deviation, fits.link)
        table *= (scale if pooled else scale[:1])[..., None]
        table = table.at[..., 0].add(fits.epsilon_mean)
    return table[0], _interval(table[1:], tail)


def _interval(replicates: Array, tail: Array) -> Array:
    return jnp.quantile(replicates, jnp.stack([tail, 1 - tail]), axis=0)
