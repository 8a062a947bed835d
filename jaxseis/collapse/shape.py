"""Collapse capacity that depends on spectral shape, and the predictor that carries it through the hazard."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, common_shape, core, instance, real
from jaxseis._numerics import norm
from jaxseis.collapse.capacities import checked_capacities
from jaxseis.correlation import AbstractCorrelation
from jaxseis.errors import InputError
from jaxseis.hazard import Ruptures, disaggregate
from jaxseis.predictors import Predictor, Sa, SaProduct
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal, linear


class EpsilonCapacity(eqx.Module):
    """ln capacity = `intercept` + `slope` · ε, with residual deviation `sigma` (Haselton et al. 2011).

    A record with a high ε has a peak in its spectrum, so for its Sa it is weak at the longer periods that
    drive collapse. Rare motions are of that kind, and general record sets mostly are not.

    Example:
        >>> capacity = js.collapse.EpsilonCapacity(intercept=-0.356, slope=0.311, sigma=0.36)
        >>> print(f"{capacity.at(1.7, spread=0.35).median:.2f} g")
        1.19 g
    """

    intercept: Array
    slope: Array
    sigma: Array

    def __init__(self, intercept: Numbers, slope: Numbers, sigma: Numbers) -> None:
        self.intercept, self.slope = real("intercept", intercept), real("slope", slope)
        self.sigma = real("sigma", sigma, at_least=0)
        common_shape(intercept=self.intercept, slope=self.slope, sigma=self.sigma)

    @classmethod
    def fit(cls, capacities: Numbers, epsilons: Numbers) -> "EpsilonCapacity":
        """Regress the records' capacities in g on their epsilons at the structure's period."""
        fit = linear(real("epsilons", epsilons, ndim=1), jnp.log(checked_capacities(capacities)))
        intercept, slope = fit.checked_coefficients
        return cls(intercept, slope, fit.residual_sigma)

    def at(self, epsilon: Numbers, spread: Numbers = 0.0) -> Lognormal:
        """The fragility for motions whose epsilon has this mean and standard deviation."""
        epsilon, spread = real("epsilon", epsilon), real("spread", spread, at_least=0)
        return Lognormal(self.intercept + self.slope * epsilon, norm(self.sigma, self.slope * spread))


class RatioCapacity(eqx.Module):
    """ln capacity = `intercept` + Σ `slopes` · ln(Sa(`multiples` · T) / Sa(T)), with residual `sigma`.

    Epsilon measures shape against the scenario's median, so it misses how the median's own shape changes
    with magnitude. Ratios do not, and they need no knowledge of the records' earthquakes.
    """

    multiples: Array
    intercept: Array
    slopes: Array
    sigma: Array

    def __init__(self, multiples: Numbers, intercept: Numbers, slopes: Numbers, sigma: Numbers) -> None:
        self.multiples, self.slopes = (
            real("multiples", multiples, above=0, ndim=1),
            real("slopes", slopes, ndim=1),
        )
        if self.slopes.shape != self.multiples.shape:
            raise InputError(
                f"must hold one number for each of {self.multiples.size} multiples, got {self.slopes.size}.",
                argument="slopes",
            )
        self.intercept, self.sigma = (
            real("intercept", intercept, ndim=0),
            real("sigma", sigma, at_least=0, ndim=0),
        )

    @classmethod
    def fit(cls, capacities: Numbers, ratios: Numbers, multiples: Numbers) -> "RatioCapacity":
        """Regress capacities in g on `ratios[record, multiple]` = Sa(multiple · T) / Sa(T)."""
        fit = linear(
            jnp.log(real("ratios", ratios, above=0, ndim=2)), jnp.log(checked_capacities(capacities))
        )
        coefficients = fit.checked_coefficients
        return cls(multiples, coefficients[0], coefficients[1:], fit.residual_sigma)


Capacity = Lognormal | EpsilonCapacity | RatioCapacity


class DemandOverCapacity(eqx.Module):
    """Sa over the collapse capacity. Its hazard at level 1 is the rate of collapse.

    Do not truncate that hazard: the cut would fall on this ratio's epsilon, and not on the motion's.

    Args:
        sa: The intensity in which the capacity is measured. A `RatioCapacity` needs `Sa` at one period.
        capacity: A plain fragility, or one that depends on spectral shape.
        correlation: Between periods, for a `RatioCapacity`. The default is `BakerJayaram08`.
    """

    demand: Predictor
    capacity: EpsilonCapacity

    def __init__(
        self, sa: Predictor, capacity: Capacity, correlation: AbstractCorrelation | None = None
    ) -> None:
        if isinstance(capacity, RatioCapacity):
            if not isinstance(sa, Sa) or sa.periods.ndim:
                raise InputError("must be js.Sa at a single period for a RatioCapacity.", argument="sa")
            # Moving the ratios to the demand's side leaves a product of powers of Sa over a plain capacity.
            periods = sa.periods * jnp.append(1.0, capacity.multiples)
            sa = SaProduct(
                sa.gmm, periods, jnp.append(1 + capacity.slopes.sum(), -capacity.slopes), correlation
            )
            capacity = EpsilonCapacity(capacity.intercept, 0.0, capacity.sigma)
        elif isinstance(capacity, Lognormal):
            capacity = EpsilonCapacity(capacity.ln_median, 0.0, capacity.sigma)
        self.demand, self.capacity = sa, instance("capacity", capacity, EpsilonCapacity)

    def __call__(self, scenario: Scenario) -> Lognormal:
        motion, capacity = self.demand(scenario), self.capacity
        own_axes = len(motion.shape) - len(scenario.shape)
        if len(common_shape(**vars(capacity))) > own_axes:
            raise InputError(
                "must be one capacity for each period of sa. Use jax.vmap for more.", argument="capacity"
            )
        # Epsilon raises demand and capacity together, so part of its variance cancels.
        return Lognormal(
            motion.ln_median - capacity.intercept, norm(motion.sigma - capacity.slope, capacity.sigma)
        )


def site_fragility(capacity: EpsilonCapacity, sa: Predictor, ruptures: Ruptures, levels: Numbers) -> Array:
    """Probability of collapse at each level, over the epsilons with which the site's ruptures reach it.

    Integrated against the hazard curve, it gives the corrected rate of collapse. `levels` broadcasts as the
    level of `jaxseis.hazard.disaggregate` does.
    """
    shares = disaggregate(sa, ruptures, levels, given="occurrence")
    return _mixed(
        instance("capacity", capacity, EpsilonCapacity), shares.level, shares.weights, shares.epsilon
    )


@core
def _mixed(capacity: EpsilonCapacity, level: Array, weights: Array, epsilon: Array) -> Array:
    probability = capacity.at(jnp.moveaxis(epsilon, -1, 0)).cdf(level)
    return jnp.sum(jnp.moveaxis(weights, -1, 0) * probability, axis=0)
