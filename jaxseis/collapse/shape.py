"""Collapse capacity that depends on spectral shape, and the predictor that carries it through the hazard."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from jaxseis import stats
from jaxseis._checks import Numbers, common_shape, concrete, core, instance, real
from jaxseis._numerics import norm
from jaxseis.collapse.fragility import checked_capacities
from jaxseis.correlation import AbstractCorrelation
from jaxseis.errors import InputError
from jaxseis.hazard import Ruptures, disaggregate
from jaxseis.predictors import Predictor, Sa, SaProduct
from jaxseis.records import Indicator
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal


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
    def fit(
        cls, capacities: Numbers, epsilons: Numbers, censored: Numbers | None = None
    ) -> "EpsilonCapacity":
        """Regress the records' capacities in g on their epsilons at the structure's period.

        `censored` is true for a record that never collapsed, whose capacity is the highest intensity tried.
        """
        (intercept, slope), sigma = _regress(real("epsilons", epsilons, ndim=1), capacities, censored)
        return cls(intercept, slope, sigma)

    def at(self, epsilon: Numbers, spread: Numbers = 0.0) -> Lognormal:
        """The fragility for motions whose epsilon has this mean and standard deviation."""
        epsilon, spread = real("epsilon", epsilon), real("spread", spread, at_least=0)
        return Lognormal(self.intercept + self.slope * epsilon, norm(self.sigma, self.slope * spread))


class IndicatorCapacity(eqx.Module):
    """ln capacity as a straight line in any indicator of spectral shape, such as η or a calibrated one.

    Attributes:
        indicator: What the capacity depends on.
        line: The intercept, slope and residual deviation, with the indicator in the place of ε.

    Example:
        >>> ruptures = js.hazard.Ruptures(0.005, js.Scenario(magnitude=7.0, r_rup=10.0, vs30=400.0))
        >>> sa = js.Sa(js.gmm.CB08(component="arbitrary"), 1.0)
        >>> capacity = js.collapse.shape.IndicatorCapacity(js.records.Indicator(), 0.0, 0.2, sigma=0.3)
        >>> print(f"{js.risk.collapse_rate_from_ruptures(capacity, sa, ruptures):.1e}")
        7.0e-05
    """

    indicator: Indicator
    line: EpsilonCapacity

    def __init__(self, indicator: Indicator, intercept: Numbers, slope: Numbers, sigma: Numbers) -> None:
        self.indicator = instance("indicator", indicator, Indicator)
        self.line = EpsilonCapacity(intercept, slope, sigma)

    @classmethod
    def fit(
        cls, capacities: Numbers, values: Numbers, indicator: Indicator, censored: Numbers | None = None
    ) -> "IndicatorCapacity":
        """As `EpsilonCapacity.fit`, on the records' `values` = `indicator(records, gmm, period)`."""
        (intercept, slope), sigma = _regress(real("values", values, ndim=1), capacities, censored)
        return cls(indicator, intercept, slope, sigma)

    def at(self, value: Numbers, spread: Numbers = 0.0) -> Lognormal:
        """The fragility for motions whose indicator has this mean and standard deviation."""
        return self.line.at(value, spread)

    def given_epsilon(self, sa: Sa, scenario: Scenario) -> EpsilonCapacity:
        """The capacity as a line in the epsilon of `sa`, for the motions of each scenario."""
        intercept, slope, spread = self.indicator.given_epsilon(sa, scenario)
        fragility = self.line.at(intercept, spread)
        return EpsilonCapacity(fragility.ln_median, self.line.slope * slope, fragility.sigma)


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
    def fit(
        cls, capacities: Numbers, ratios: Numbers, multiples: Numbers, censored: Numbers | None = None
    ) -> "RatioCapacity":
        """Regress capacities in g on `ratios[record, multiple]` = Sa(multiple · T) / Sa(T).

        `censored` is as in `EpsilonCapacity.fit`.
        """
        coefficients, sigma = _regress(jnp.log(real("ratios", ratios, above=0, ndim=2)), capacities, censored)
        return cls(multiples, coefficients[0], coefficients[1:], sigma)


Capacity = Lognormal | EpsilonCapacity | IndicatorCapacity | RatioCapacity


class DemandOverCapacity(eqx.Module):
    """Sa over the collapse capacity. Its hazard at level 1 is the rate of collapse.

    Do not truncate that hazard: the cut would fall on this ratio's epsilon, and not on the motion's.

    Args:
        sa: The intensity in which the capacity is measured. An `IndicatorCapacity` needs `Sa`, and a
            `RatioCapacity` needs it at one period.
        capacity: A plain fragility, or one that depends on spectral shape.
        correlation: Between periods, for a `RatioCapacity`. The default is `BakerJayaram08`.
    """

    demand: Predictor
    capacity: EpsilonCapacity | IndicatorCapacity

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
        self.demand, self.capacity = _checked(sa, capacity)

    def __call__(self, scenario: Scenario) -> Lognormal:
        motion, capacity = self.demand(scenario), self.capacity
        line = capacity.line if isinstance(capacity, IndicatorCapacity) else capacity
        if len(common_shape(**vars(line))) > len(motion.shape) - len(scenario.shape):
            raise InputError(
                "must be one capacity for each period of sa. Use jax.vmap for more.", argument="capacity"
            )
        if isinstance(capacity, IndicatorCapacity):
            capacity = capacity.given_epsilon(instance("sa", self.demand, Sa), scenario)
        # Epsilon raises demand and capacity together, so part of its variance cancels.
        return Lognormal(
            motion.ln_median - capacity.intercept, norm(motion.sigma - capacity.slope, capacity.sigma)
        )


def site_fragility(
    capacity: EpsilonCapacity | IndicatorCapacity, sa: Predictor, ruptures: Ruptures, levels: Numbers
) -> Array:
    """Probability of collapse at each level, over the epsilons with which the site's ruptures reach it.

    Integrated against the hazard curve, it gives the corrected rate of collapse. `levels` broadcasts as the
    level of `jaxseis.hazard.disaggregate` does.
    """
    sa, capacity = _checked(sa, capacity)
    shares = disaggregate(sa, ruptures, levels, given="occurrence")
    return _mixed(capacity, sa, ruptures, shares.level, shares.weights, shares.epsilon)


def _regress(x: Array, capacities: Numbers, censored: Numbers | None) -> tuple[Array, Array]:
    logs = jnp.log(checked_capacities(capacities))
    known = None if censored is None else concrete(real("censored", censored))
    if censored is None or (known is not None and known.shape == logs.shape and not known.any()):
        fit = stats.linear(x, logs)
        return fit.checked_coefficients, fit.residual_sigma
    likeliest = stats.censored(x, logs, censored)
    return likeliest.checked_coefficients, likeliest.residual_sigma


def _checked(sa: Predictor, capacity: object) -> tuple[Predictor, EpsilonCapacity | IndicatorCapacity]:
    if not isinstance(capacity, IndicatorCapacity):
        return sa, instance("capacity", capacity, EpsilonCapacity)
    sa = instance("sa", sa, Sa)
    return Sa(sa.gmm, capacity.indicator.check(sa)), capacity


@core
def _mixed(
    capacity: EpsilonCapacity | IndicatorCapacity,
    sa: Predictor,
    ruptures: Ruptures,
    level: Array,
    weights: Array,
    epsilon: Array,
) -> Array:
    if isinstance(capacity, IndicatorCapacity):
        scenario = jax.tree.map(lambda x: jnp.broadcast_to(x, ruptures.shape), ruptures.scenario)
        lines = capacity.given_epsilon(instance("sa", sa, Sa), scenario)
        capacity = jax.tree.map(lambda x: jnp.moveaxis(x, len(ruptures.shape) - 1, -1), lines)
    else:
        capacity = jax.tree.map(lambda x: x[..., None], capacity)
    return jnp.sum(weights * capacity.at(epsilon).cdf(level[..., None]), axis=-1)
