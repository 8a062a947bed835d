"""The statistics of some stripes, continued between and beyond them."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from jaxseis.demand.model import Conditional
from jaxseis.stats.interpolation import MonotoneCubic

_OUTER_SLOPES = (1.0, 0.0, 0.0)
_ODDS_EXPONENT = 4.0
"""Beyond the stripes the odds of collapse go as this power of intensity, as for a dispersion of about 0.4."""


class Trends(eqx.Module):
    """The three numbers of a `Conditional`, on a first axis, as monotone cubics in ln intensity."""

    cubics: MonotoneCubic
    last: Array

    @classmethod
    def through(cls, ln_levels: Array, known: Conditional) -> "Trends":
        """The trends through the values at each stripe. An infinite one is unknown, and is passed over."""

        def one(values: Array, outer_slope: Array) -> "Trends":
            source, past = known_first(jnp.isfinite(values), len(values) + 1)
            # The padding lies on the outer line, which also gives a lone stripe its neighbour.
            x, y = ln_levels[source], jnp.where(jnp.isfinite(values), values, 0.0)[source]
            return cls(
                MonotoneCubic(x + past, y + outer_slope * past, jnp.maximum(jnp.sum(past == 0), 2)), x[-1]
            )

        return jax.vmap(one)(jnp.stack(known), jnp.array(_OUTER_SLOPES))

    def __call__(self, ln_level: Array) -> Conditional:
        def one(cubic: MonotoneCubic, last: Array) -> tuple[Array, Array]:
            # At an end stripe, the slope is that from inside.
            inside = jnp.where(ln_level > last + 1e-6, last, ln_level)
            inside = jnp.where(ln_level < cubic.x[0] - 1e-6, cubic.x[0], inside)
            return cubic(inside), ln_level - inside

        (ln_median, sigma, collapse), beyond = jax.vmap(one)(self.cubics, self.last)
        # A fraction of 0 or 1 belongs to the data, so a clip must not halve its neighbours' gradients.
        collapse = jnp.where(collapse < 0, 0.0, jnp.where(collapse > 1, 1.0, collapse))
        odds = jnp.exp(_ODDS_EXPONENT * jnp.clip(beyond[2], -8.0, 4.0))
        return Conditional(ln_median + beyond[0], sigma, collapse * odds / ((1 - collapse) + collapse * odds))

    @property
    def span(self) -> tuple[Array, Array]:
        """The lowest and highest stripe whose fraction of collapses is known."""
        return jnp.exp(self.cubics.x[2, 0]), jnp.exp(self.last[2])


def known_first(known: Array, size: int) -> tuple[Array, Array]:
    """The indices of the known entries, padded to a size by the last, and how far each lies past that one."""
    passed, rank = jnp.cumsum(known), jnp.arange(size)
    past = jnp.maximum(rank + 1 - jnp.maximum(passed[-1], 1), 0)
    return jnp.argmax(passed > (rank - past)[:, None], axis=1), past
