"""What every model of demand given intensity offers."""

import abc
import math
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtri

from jaxseis._checks import Numbers, common_shape, core, real, require
from jaxseis._numerics import hinge, norm
from jaxseis.stats import Lognormal, normal
from jaxseis.stats.roots import falling_root
from jaxseis.stats.status import require_success

_ONE_SIGMA = 0.5 * math.erfc(-math.sqrt(0.5))
_LN_LEVEL_BOUNDS = (-20.0, 18.0)


class Conditional(NamedTuple):
    """Demand at some intensities: a lognormal for the survivors, and the probability of collapse."""

    ln_median: Array
    sigma: Array
    collapse: Array

    def exceedance(self, ln_demand: Array, spread: Array | float = 0.0) -> Array:
        """Probability of collapsing, or of passing a demand that is itself lognormal with this `spread`."""
        sigma = norm(self.sigma, jnp.asarray(spread))
        standing = normal.tail((ln_demand - self.ln_median) * normal.precision(sigma))
        return self.collapse + (1 - self.collapse) * standing

    def ln_quantile(self, fraction: float) -> Array:
        """Over all runs, so it is infinite where too many collapse."""
        exists = self.collapse < (1 - fraction) * (1 - 1e-6)
        z = ndtri(fraction / (1 - jnp.where(exists, self.collapse, 0.0)))
        return jnp.where(exists, self.ln_median + self.sigma * z, jnp.inf)

    @property
    def dispersion(self) -> Array:
        """Half the log-distance from the 16th percentile to the 84th, or infinity."""
        low, high = self.ln_quantile(1 - _ONE_SIGMA), self.ln_quantile(_ONE_SIGMA)
        return jnp.where(high < jnp.inf, 0.5 * (high - jnp.where(high < jnp.inf, low, 0.0)), jnp.inf)


class AbstractDemandModel(eqx.Module):
    """The distribution of a demand at each intensity.

    `median`, `dispersion` and `slope` describe all the runs, with collapses ranked as infinite demands.
    Without collapses they are those of the lognormal.

    Attributes:
        status: A `Status`, as an array.
    """

    status: eqx.AbstractVar[Array]

    @abc.abstractmethod
    def conditional(self, ln_level: Array) -> Conditional:
        """The distribution at the logarithm of some intensities."""

    @property
    def span(self) -> tuple[Array, Array] | None:
        """The lowest and highest intensity that was analysed, if the model knows them."""
        return None

    def conditional_exceedance(self, ln_level: Array, ln_demand: Array, spread: Array | float = 0.0) -> Array:
        """`exceedance` in logarithms, of a demand that may be lognormal. Its arguments are not checked."""
        return self.conditional(ln_level).exceedance(ln_demand, spread)

    def survivors(self, level: Numbers) -> Lognormal:
        """The demand of the runs that do not collapse."""
        return Lognormal(*self._at(level)[:2])

    def collapse_probability(self, level: Numbers) -> Array:
        """The probability of collapse."""
        return self._at(level).collapse

    def exceedance(self, demand: Numbers, level: Numbers) -> Array:
        """The probability of collapsing or of exceeding a demand. The arguments broadcast."""
        demand, level = real("demand", demand, above=0), self._checked(level)
        common_shape(demand=demand, level=level)
        return _exceedance(self, level, demand)

    def median(self, level: Numbers) -> Array:
        """The median demand. It is an error where half of the runs collapse."""
        return jnp.exp(_ln_median(self, self._standing(level, 0.5, "the median"), 0))

    def dispersion(self, level: Numbers) -> Array:
        """β. It is an error where 16% of the runs collapse."""
        return self._at(self._standing(level, _ONE_SIGMA, "the dispersion")).dispersion

    def slope(self, level: Numbers) -> Array:
        """b = d ln(median) / d ln(level), by autodiff."""
        return _ln_median(self, self._standing(level, 0.5, "the median"), 1)

    def level_for(self, demand: Numbers) -> Array:
        """An intensity at which the median demand takes a value, or at which half of the runs collapse."""
        demand = require_success(self.status, real("demand", demand, above=0))
        return require(
            "the level for this demand",
            jnp.exp(ln_level_for(self, jnp.log(demand))),
            lambda level: (
                (level > math.exp(_LN_LEVEL_BOUNDS[0] + 1)) & (level < math.exp(_LN_LEVEL_BOUNDS[1] - 1))
            ),
            must="exist",
            remedy="The median demand does not rise through that value.",
        )

    def _checked(self, level: Numbers) -> Array:
        return require_success(self.status, real("level", level, above=0))

    def _at(self, level: Numbers) -> Conditional:
        return _conditional(self, self._checked(level))

    def _standing(self, level: Numbers, fraction: float, statistic: str) -> Array:
        level = self._checked(level)
        return require(
            "level",
            level,
            lambda _, collapse: collapse < (1 - fraction) * (1 - 1e-6),
            _conditional(self, level).collapse,
            must=f"have a probability of collapse below {1 - fraction:.2g} for {statistic}, and not {{0}}",
            remedy="Use survivors and collapse_probability there.",
        )


def statistics(model: AbstractDemandModel, ln_level: Array) -> tuple[Array, Array, Array]:
    """The log-median over all runs, b and β. Where there is no median, b is 0."""

    def ln_median(ln_level: Array) -> tuple[Array, Array]:
        given = model.conditional(ln_level)
        return given.ln_quantile(0.5), jnp.broadcast_to(given.dispersion, ln_level.shape)

    return jax.jvp(ln_median, (ln_level,), (jnp.ones_like(ln_level),), has_aux=True)


@core
def percentile_curves(model: AbstractDemandModel, ln_level: Array | np.ndarray) -> Array:
    """The 16th, 50th and 84th percentile of all the runs, on a first axis."""
    given = model.conditional(jnp.asarray(ln_level))
    return jnp.exp(jnp.stack([given.ln_quantile(fraction) for fraction in (1 - _ONE_SIGMA, 0.5, _ONE_SIGMA)]))


@core
def ln_level_for(model: AbstractDemandModel, ln_demand: Array) -> Array:
    """Where the lognormal model gives a demand an even chance of being exceeded."""

    def shortfall(ln_level: Array) -> Array:
        given = model.conditional(ln_level)
        # This is ln(demand / median), but it stays finite and keeps falling where most runs collapse.
        z = ndtri(0.5 / jnp.maximum(1 - given.collapse, 0.5001))
        return ln_demand - given.ln_median - given.sigma * z - 1e3 * hinge(given.collapse - 0.4999)

    return falling_root(shortfall, *(jnp.full_like(ln_demand, bound) for bound in _LN_LEVEL_BOUNDS))


@core
def _conditional(model: AbstractDemandModel, level: Array) -> Conditional:
    return Conditional(*jnp.broadcast_arrays(*model.conditional(jnp.log(level))))


@core
def _exceedance(model: AbstractDemandModel, level: Array, demand: Array) -> Array:
    return model.conditional_exceedance(jnp.log(level), jnp.log(demand))


@core
def _ln_median(model: AbstractDemandModel, level: Array, order: int) -> Array:
    return statistics(model, jnp.log(level))[order]
