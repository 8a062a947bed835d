"""The distribution of epsilon, with or without its tails."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, choice, real
from jaxseis.stats import normal


class Truncation(eqx.Module):
    """A standard normal, cut at `limit` deviations on "both" sides or the "upper" alone, and rescaled."""

    limit: Array | None
    tails: str = eqx.field(static=True)

    def __init__(self, limit: Numbers | None, tails: str) -> None:
        remedy = "Use None for no truncation."
        self.limit = None if limit is None else real("truncation", limit, above=0, ndim=0, remedy=remedy)
        self.tails = choice("tails", tails, ("both", "upper"))

    def exceedance(self, epsilon: Array) -> Array:
        """Probability of exceeding an epsilon."""
        if self.limit is None:
            return normal.tail(epsilon)
        inside = (normal.tail(epsilon) - normal.tail(self.limit)) / self._mass(self.limit)
        return jnp.where(self.allows(epsilon), inside, jnp.where(epsilon > 0, 0.0, 1.0))

    def allows(self, epsilon: Array) -> Array:
        """Whether an epsilon can occur."""
        if self.limit is None:
            return jnp.ones(epsilon.shape, dtype=bool)
        return (jnp.abs(epsilon) if self.tails == "both" else epsilon) < self.limit

    def density(self, epsilon: Array) -> Array:
        """Probability density of an epsilon."""
        if self.limit is None:
            return normal.density(epsilon)
        return jnp.where(self.allows(epsilon), normal.density(epsilon), 0.0) / self._mass(self.limit)

    def partial_mean(self, epsilon: Array) -> Array:
        """∫ ε f(ε) dε above an epsilon. Over `exceedance`, it is the mean epsilon of the motions above."""
        if self.limit is None:
            return normal.density(epsilon)
        top = normal.density(self.limit) / self._mass(self.limit)
        return jnp.where(self.allows(epsilon), self.density(epsilon) - top, 0.0)

    def _mass(self, limit: Array) -> Array:
        return 1 - (2 if self.tails == "both" else 1) * normal.tail(limit)
