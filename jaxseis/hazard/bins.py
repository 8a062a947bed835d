"""Disaggregation in bins, and its conversion from exceedance to occurrence."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jax.scipy.stats import norm
from jaxtyping import Float

from jaxseis._checks import Numbers, as_array, choice, core, instance, real, require
from jaxseis.errors import InputError


class BinnedDisaggregation(eqx.Module):
    """Shares of the hazard at a level, in bins that include their lower edge.

    Attributes:
        shares: They sum to 1.
        magnitude: Edges of the bins.
        r_rup: Edges of the bins, km.
        epsilon: Edges of the bins. A table without epsilon has one bin, open at both ends.
        level: The level, in the predictor's unit. None if it is unknown.
        rate: Annual rate of exceeding it. None if it is unknown.
        given: "occurrence" or "exceedance".
        epsilon_kind: "threshold" if the bins hold the epsilon at which a rupture just reaches the level, as
            those of the USGS do. "motion" if they hold the motions' own, as OpenQuake's do by default.
        distance_kind: What the edges `r_rup` measure: "r_rup", or "r_jb" in the oldest OpenQuake files.
        centroids: The mean magnitude and the mean distance within each `[magnitude, r_rup]` bin, or None.
    """

    shares: Float[Array, "*batch magnitude r_rup epsilon"]
    magnitude: Array
    r_rup: Array
    epsilon: Array
    level: Array | None
    rate: Array | None
    centroids: tuple[Array, Array] | None
    distance_kind: str = eqx.field(static=True)
    given: str = eqx.field(static=True)
    epsilon_kind: str = eqx.field(static=True)

    def __init__(
        self,
        shares: Numbers,
        magnitude: Numbers,
        r_rup: Numbers,
        epsilon: Numbers,
        *,
        given: str,
        epsilon_kind: str,
        level: Numbers | None = None,
        rate: Numbers | None = None,
        distance_kind: str = "r_rup",
        centroids: tuple[Numbers, Numbers] | None = None,
    ) -> None:
        self.magnitude, self.r_rup = checked_edges("magnitude", magnitude), checked_edges("r_rup", r_rup)
        self.epsilon = checked_edges("epsilon", epsilon)
        shares = real("shares", shares, at_least=0)
        bins = (self.magnitude.size - 1, self.r_rup.size - 1, self.epsilon.size - 1)
        if shares.shape[-3:] != bins:
            raise InputError(
                f"must end in the axes {bins} of the bins, got {shares.shape}.", argument="shares"
            )
        total = require("shares", _total(shares), lambda total: abs(total - 1) < 0.02, must="sum to 1")
        self.shares = shares / total
        self.level = None if level is None else real("level", level, above=0)
        self.rate = None if rate is None else real("rate", rate, at_least=0)
        self.distance_kind = choice("distance_kind", distance_kind, ("r_rup", "r_jb"))
        self.centroids = centroids and (real("centroids", centroids[0]), real("centroids", centroids[1]))
        if self.centroids and any(x.shape != shares.shape[:-1] for x in self.centroids):
            raise InputError(f"must be two arrays of shape {shares.shape[:-1]}.", argument="centroids")
        self.given = choice("given", given, ("occurrence", "exceedance"))
        self.epsilon_kind = choice("epsilon_kind", epsilon_kind, ("threshold", "motion"))

    @property
    def has_epsilon(self) -> bool:
        """Whether the shares are divided by epsilon at all."""
        return self.epsilon.size > 2

    @property
    def bin_magnitude(self) -> Array:
        """The magnitude that stands for each `[magnitude, r_rup]` bin: its centroid, or else its middle."""
        if self.centroids:
            return self.centroids[0]
        return jnp.broadcast_to(_middles("magnitude", self.magnitude)[:, None], self.shares.shape[:-1])

    @property
    def bin_r_rup(self) -> Array:
        """The distance in km that stands for each `[magnitude, r_rup]` bin."""
        if self.centroids:
            return self.centroids[1]
        return jnp.broadcast_to(_middles("r_rup", self.r_rup), self.shares.shape[:-1])

    @property
    def bin_epsilon(self) -> Array:
        """The middle of each bin of epsilon. An open bin counts as being as wide as its neighbour."""
        return _middles("epsilon", self.epsilon)

    @property
    def mean_magnitude(self) -> Array:
        """The weighted mean of `bin_magnitude`."""
        return _mean(self.shares, self.bin_magnitude)

    @property
    def mean_r_rup(self) -> Array:
        """The weighted mean of `bin_r_rup`, km."""
        return _mean(self.shares, self.bin_r_rup)

    @property
    def mean_epsilon(self) -> Array:
        """The weighted mean of `bin_epsilon`. `given` and `epsilon_kind` say which of the means it is."""
        return jnp.matmul(self.shares.sum((-3, -2)), self.bin_epsilon, precision="highest")

    def to_occurrence(self, higher: "BinnedDisaggregation | None" = None) -> "BinnedDisaggregation":
        """Convert shares given exceedance to shares given occurrence.

        Bins of the motions' own epsilon need the same bins at a `higher` level. The result is exact for the
        motions between the two levels, and carries the geometric means of their levels and rates.

        Bins of threshold epsilon move with the level, so they convert alone. Each is weighted by φ(ε)/Q(ε)
        at its middle, which assumes one sigma for all ruptures. An open bin is as wide as its neighbour.
        """
        if self.given == "occurrence":
            return self
        if (self.epsilon_kind == "motion") != (higher is not None):
            raise InputError(
                "must be given for bins of the motions' own epsilon, and for no others.",
                argument="higher",
            )
        if higher is None:
            middles = self.bin_epsilon
            weights = self.shares * jnp.exp(norm.logpdf(middles) - norm.logsf(middles))
            level, rate = self.level, self.rate
        else:
            weights = self._exceedances_short_of(instance("higher", higher, BinnedDisaggregation))
            level, rate = _between(self.level, higher.level), _between(self.rate, higher.rate)
        edges = self.magnitude, self.r_rup, self.epsilon
        return BinnedDisaggregation(
            weights / _total(weights),
            *edges,
            level=level,
            rate=rate,
            given="occurrence",
            epsilon_kind="motion",
            distance_kind=self.distance_kind,
            centroids=self.centroids,
        )

    def _exceedances_short_of(self, higher: "BinnedDisaggregation") -> Array:
        if (higher.given, higher.epsilon_kind, higher.shares.shape) != (
            self.given,
            "motion",
            self.shares.shape,
        ):
            raise InputError("must have the same kind and number of bins.", argument="higher")
        if self.rate is None or higher.rate is None:
            raise InputError("Both disaggregations need their rate to be converted together.")
        edges, same = (jnp.concatenate([d.magnitude, d.r_rup, d.epsilon]) for d in (higher, self))
        edges = require("higher", edges, lambda edge, same: edge == same, same, must="have the edge {0} too")
        rate = require(
            "higher", higher.rate, lambda rate, own: rate < own, self.rate, must="have a rate below {0}"
        )
        remaining = jnp.where(jnp.all(edges == same), rate / self.rate, jnp.nan)[..., None, None, None]
        difference = require(
            "a bin's share between the two levels",
            self.shares - remaining * higher.shares,
            lambda share: share > -1e-3,  # published shares are rounded
            must="not be negative",
            remedy="The two disaggregations do not come from one hazard model.",
        )
        return jnp.maximum(difference, 0.0)


def checked_edges(name: str, edges: Numbers, values: Array | None = None) -> Array:
    """Convert the edges of some bins, and check that they leave none of `values` out."""
    edges = as_array(name, edges)
    if edges.ndim != 1 or edges.size < 2:
        raise InputError(
            f"must be a flat list of at least two edges, got shape {edges.shape}.", argument=name
        )
    upper = require(name, edges[1:], lambda edge, before: edge > before, edges[:-1], must="rise, from {0}")
    edges = jnp.append(edges[0], upper)
    if values is None:
        return edges
    return require(
        name,
        edges,
        lambda _, first, last, low, high: (first <= low) & (last >= high),
        *(edges[0], edges[-1], values.min(), values.max()),
        must="have edges that enclose the ruptures' range of {2} to {3}",
        remedy="An outer edge may be infinite.",
    )


def histogram(shares: Array, magnitude: Array, r_rup: Array, magnitudes: Array, distances: Array) -> Array:
    """Add `shares[..., rupture, epsilon]` into `[..., magnitude, r_rup, epsilon]`."""

    def one(shares: Array, magnitude: Array, r_rup: Array) -> Array:
        row = jnp.searchsorted(magnitudes[1:-1], magnitude, side="right")
        column = jnp.searchsorted(distances[1:-1], r_rup, side="right")
        empty = jnp.zeros((magnitudes.size - 1, distances.size - 1, shares.shape[-1]))
        return empty.at[row, column].add(shares)

    return jnp.vectorize(one, signature="(n,e),(n),(n)->(m,r,e)")(shares, magnitude, r_rup)


def _total(shares: Array) -> Array:
    return shares.sum((-3, -2, -1), keepdims=True)


@core
def _mean(shares: Array, values: Array) -> Array:
    return jnp.sum(shares.sum(-1) * values, (-2, -1))


def _between(low: Array | None, high: Array | None) -> Array | None:
    return None if low is None or high is None else jnp.sqrt(low) * jnp.sqrt(high)


def _middles(name: str, edges: Array) -> Array:
    must = "have a closed bin beside each open one, for its bins to have middles"
    return require(name, _closed_middles(edges), lambda x: abs(x) < jnp.inf, must=must)


@core
def _closed_middles(edges: Array) -> Array:
    if edges.size > 2:
        first = jnp.where(jnp.isinf(edges[0]), 2 * edges[1] - edges[2], edges[0])
        last = jnp.where(jnp.isinf(edges[-1]), 2 * edges[-2] - edges[-3], edges[-1])
        edges = edges.at[0].set(first).at[-1].set(last)
    return (edges[:-1] + edges[1:]) / 2
