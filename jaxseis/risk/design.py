"""Demand and capacity factor design, with each closed form beside its numerical integral."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, concrete, core, instance, real, warn
from jaxseis._numerics import norm
from jaxseis.demand import AbstractDemandModel, PowerLaw
from jaxseis.demand.model import ln_level_for, statistics
from jaxseis.errors import InputError, RangeWarning
from jaxseis.hazard import HazardCurve
from jaxseis.risk.demand_hazard import DemandHazard, ln_demand_at, rate_range
from jaxseis.risk.factors import capacity_factor, demand_factor, rate_factor
from jaxseis.risk.rates import collapse_rate
from jaxseis.stats import Lognormal
from jaxseis.stats.interpolation import MonotoneCubic

_BELOW_COLLAPSE = "its rate is not above that of collapse"
_HALF_WINDOW = 0.4
"""In ln intensity. The interpolant's curvature jumps at each tabulated level, so k₂ is taken over this."""


class Slopes(eqx.Module):
    """The hazard curve and the demand model at one intensity. What does not exist there is infinite.

    Attributes:
        level: The intensity.
        rate: Its annual rate of exceedance.
        k: The hazard curve's slope in log-log space, by autodiff.
        k2: Its curvature, from the parabola through the curve at 1.5 times above and below the level.
        median: The median demand.
        dispersion: β of the demand.
        b: The median's slope in log-log space, by autodiff.
    """

    level: Array
    rate: Array
    k: Array
    k2: Array
    median: Array
    dispersion: Array
    b: Array

    @property
    def k_over_b(self) -> Array:
        """−d ln(rate) / d ln(median demand): how strongly a dispersion in demand moves the risk."""
        usable, safe = _usable(self)
        return jnp.where(usable, safe.k / safe.b, jnp.inf)


class Estimates(eqx.Module):
    """One quantity by three methods. An estimate that does not exist is infinite.

    Attributes:
        first_order: From the tangent to the hazard curve.
        second_order: With its curvature too.
        numerical: By integration. This is the reference.
        at: The slopes that the closed forms used.
    """

    first_order: Array
    second_order: Array
    numerical: Array
    at: Slopes

    @property
    def errors(self) -> Array:
        """The first and the second order over the numerical value, less 1, on a first axis."""
        closed = jnp.stack([self.first_order, self.second_order])
        known = jnp.isfinite(closed) & jnp.isfinite(self.numerical) & (self.numerical > 0)
        return jnp.where(
            known, jnp.where(known, closed, 1.0) / jnp.where(known, self.numerical, 1.0) - 1, jnp.inf
        )


class DesignCheck(eqx.Module):
    """Whether a limit state is reached less often than is tolerable.

    Attributes:
        rate: The tolerable annual rate.
        factored_demand: The demand at that rate.
        factored_capacity: The demand at the limit state's rate. None without a capacity.
        limit_state_rate: The annual rate at which demand exceeds capacity. None without a capacity.
    """

    rate: Array
    factored_demand: Estimates
    factored_capacity: Estimates | None
    limit_state_rate: Estimates | None

    @property
    def satisfied(self) -> Array | None:
        """Whether factored capacity is at least factored demand, by integration. None without a capacity."""
        return None if self.limit_state_rate is None else self.limit_state_rate.numerical <= self.rate


def dcfd(
    model: AbstractDemandModel, curve: HazardCurve, rate: Numbers, capacity: Lognormal | None = None
) -> DesignCheck:
    """Demand and capacity factor design at a tolerable rate, in closed form and by integration.

    The closed forms need a rising median, and fewer than 16% collapses, at the intensity that they use. A
    numerical demand needs a rate above that of collapse. A `RangeWarning` says which estimate is missing.

    Args:
        model: Of demand given intensity.
        curve: The hazard of that intensity, at one site.
        rate: The tolerable annual rate, such as `js.hazard.rate_from_probability(0.02, 50)`.
        capacity: In terms of demand, such as `fit_capacities` of the demands at the IDA capacity points.

    Example:
        >>> levels = jnp.geomspace(0.01, 20.0, 20)
        >>> curve = js.hazard.HazardCurve(levels, 4e-4 * (levels / 0.7) ** -2.6)
        >>> model = js.demand.PowerLaw(0.0183 / 0.7, 1.0, 0.49)
        >>> check = js.risk.dcfd(model, curve, 4e-4, js.Lognormal(jnp.log(0.04), 0.41))
        >>> demand = check.factored_demand
        >>> print(f"{demand.first_order:.4f}, {demand.numerical:.4f}, {check.satisfied}")
        0.0250, 0.0250, True
    """
    hazard = DemandHazard(
        instance("model", model, AbstractDemandModel), instance("curve", curve, HazardCurve)
    )
    rate = real("rate", rate, above=0, unit="a year", ndim=0)
    limit_state = None if capacity is None else (capacity, hazard.limit_state_rate(capacity))
    if capacity is not None and capacity.shape:
        raise InputError("must be a single one. Use jax.vmap for more.", argument="capacity")
    return _reported(_in_demand(model, hazard, curve, curve.level_at(rate), rate, limit_state))


def intensity_dcfd(fragility: Lognormal, curve: HazardCurve, rate: Numbers) -> DesignCheck:
    """`dcfd` with intensity as the demand and a fragility as the capacity, so it needs no demand model.

    The factored demand is the level at the tolerable rate, and the limit state's rate is that of collapse.
    """
    limit_rate, rate = collapse_rate(fragility, curve), real("rate", rate, above=0, unit="a year", ndim=0)
    if limit_rate.ndim:
        raise InputError("The check is of one fragility and one curve. Use jax.vmap for more.")
    check = _in_intensity(
        Lognormal(fragility.ln_median, fragility.sigma), curve, curve.level_at(rate), rate, limit_rate
    )
    return _reported(check, "its rate lies beyond the hazard curve")


def compare_rates(model: AbstractDemandModel, curve: HazardCurve, demands: Numbers) -> Estimates:
    """The demand hazard in closed form and by integration. See `dcfd` for where a closed form is missing."""
    hazard = DemandHazard(
        instance("model", model, AbstractDemandModel), instance("curve", curve, HazardCurve)
    )
    demands = real("demands", demands, above=0)
    estimates = _compare_rates(model, curve, jnp.log(demands), hazard.rate_at(demands))
    _warn_of_missing("demand hazard", estimates)
    return estimates


def _reported(check: DesignCheck, unreachable: str = _BELOW_COLLAPSE) -> DesignCheck:
    for name in ("factored_demand", "factored_capacity", "limit_state_rate"):
        if (estimates := getattr(check, name)) is not None:
            _warn_of_missing(name.replace("_", " "), estimates, unreachable)
    return check


def _warn_of_missing(name: str, estimates: Estimates, unreachable: str = _BELOW_COLLAPSE) -> None:
    known = jax.tree.map(concrete, estimates)
    if len(jax.tree.leaves(known)) < len(jax.tree.leaves(estimates)):
        return
    if jnp.isinf(known.numerical).any():
        warn(f"There is no numerical {name}: {unreachable}.", RangeWarning)
    missing, at = ~(known.first_order < float("inf")), known.at
    causes = {
        "the intensity that it needs lies beyond the hazard curve": at.rate == float("inf"),
        "more than 16% of the runs collapse at the intensity that it needs": at.dispersion == float("inf"),
        "the median demand or the hazard is flat, or turns, at the intensity that it needs": missing,
    }
    if missing.any():
        cause = next(cause for cause, holds in causes.items() if (holds & missing).any())
        warn(f"There is no closed-form {name}{' in places' * (not missing.all())}: {cause}.", RangeWarning)
    elif (known.second_order == float("inf")).any():
        warn(
            f"There is no second-order {name}: the dispersion is too large for the hazard's curvature.",
            RangeWarning,
        )


def _slopes(model: AbstractDemandModel, curve: HazardCurve, ln_level: Array) -> Slopes:
    def hazard_at(ln_rate: MonotoneCubic) -> Array:
        first, last = ln_rate.x[0], ln_rate.x[ln_rate.count - 1]
        covered = (ln_level >= first - 1e-6) & (ln_level <= last + 1e-6)
        x, half = jnp.where(covered, ln_level, first), jnp.minimum(_HALF_WINDOW, (last - first) / 2)
        middle = jnp.clip(x, first + half, last - half)
        points = jnp.stack([x, middle - half, middle, middle + half])
        (value, below, centre, above), slopes = jax.jvp(ln_rate, (points,), (jnp.ones_like(points),))
        k2 = (2 * centre - below - above) / (2 * half**2)
        return jnp.where(covered, jnp.stack([jnp.exp(value), -slopes[0], k2]), jnp.inf)

    ln_median, b, dispersion = statistics(model, ln_level)
    exists = ln_median < jnp.inf
    median, b = jnp.where(exists, jnp.stack([jnp.exp(jnp.where(exists, ln_median, 0.0)), b]), jnp.inf)
    rate, k, k2 = curve.map(hazard_at)
    return Slopes(jnp.exp(ln_level), rate, k, k2, median, dispersion, b)


def _usable(at: Slopes) -> tuple[Array, Slopes]:
    """Where the slopes admit a closed form, and stand-ins elsewhere that keep its gradient finite."""
    usable = jnp.isfinite(at.rate) & jnp.isfinite(at.b) & (at.b > 0) & (at.k > 0)
    safe = jax.tree.map(lambda x: jnp.where(usable & jnp.isfinite(x), x, 1.0), at)
    return usable, eqx.tree_at(lambda s: s.dispersion, safe, safe.dispersion * jnp.isfinite(at.dispersion))


def _both_orders(k2: Array) -> Array:
    return jnp.stack([jnp.zeros_like(k2), k2])


def _estimates(value: Array, factors: Array, usable: Array, numerical: Array, at: Slopes) -> Estimates:
    usable &= factors < jnp.inf
    first, second = jnp.where(usable, value * jnp.where(usable, factors, 1.0), jnp.inf)
    return Estimates(first, second, numerical, at)


def _rate_estimates(at: Slopes, capacity_sigma: Array, numerical: Array) -> Estimates:
    usable, s = _usable(at)
    factors = rate_factor(norm(s.dispersion, capacity_sigma), s.k, s.b, _both_orders(s.k2))
    return _estimates(s.rate, factors, usable & jnp.isfinite(at.dispersion), numerical, at)


@core
def _in_demand(
    model: AbstractDemandModel,
    hazard: DemandHazard,
    curve: HazardCurve,
    level: Array,
    rate: Array,
    limit_state: tuple[Lognormal, Array] | None,
) -> DesignCheck:
    # The demand's and the capacity's intensities share one pass, which halves the compilation.
    ln_levels, rates = jnp.log(level)[None], rate[None]
    if limit_state is not None:
        capacity, limit_rate = limit_state
        ln_levels, rates = (
            jnp.append(ln_levels, ln_level_for(model, capacity.ln_median)),
            jnp.append(rates, limit_rate),
        )
    lowest, highest = rate_range(hazard)
    exists = (rates > lowest * (1 + 1e-5)) & (rates < highest)
    numerical = jnp.where(
        exists, jnp.exp(ln_demand_at(hazard, jnp.where(exists, rates, (lowest + highest) / 2))), jnp.inf
    )
    return _check(_slopes(model, curve, ln_levels), numerical, rate, limit_state)


@core
def _in_intensity(
    fragility: Lognormal, curve: HazardCurve, level: Array, rate: Array, limit_rate: Array
) -> DesignCheck:
    covered = (limit_rate >= jnp.min(curve.rates, where=curve.rates > 0, initial=jnp.inf)) & (
        limit_rate <= curve.rates[0]
    )
    capacity = jnp.where(covered, curve.level_at(jnp.where(covered, limit_rate, rate)), jnp.inf)
    slopes = _slopes(PowerLaw(1.0, 1.0, 0.0), curve, jnp.stack([jnp.log(level), fragility.ln_median]))
    return _check(slopes, jnp.stack([level, capacity]), rate, (fragility, limit_rate))


def _check(
    slopes: Slopes, numerical: Array, rate: Array, limit_state: tuple[Lognormal, Array] | None
) -> DesignCheck:
    """Add the closed forms to the numerical values. The demand's come first, and then the capacity's."""
    at = jax.tree.map(lambda x: x[0], slopes)
    usable, s = _usable(at)
    factors = demand_factor(s.dispersion, s.k, s.b, _both_orders(s.k2))
    demand = _estimates(s.median, factors, usable & jnp.isfinite(at.dispersion), numerical[0], at)
    if limit_state is None:
        return DesignCheck(rate, demand, None, None)

    (capacity, limit_rate), at = limit_state, jax.tree.map(lambda x: x[1], slopes)
    usable, s = _usable(at)
    factors = capacity_factor(capacity.sigma, s.k, s.b, _both_orders(s.k2), s.dispersion)
    factored = _estimates(capacity.median, factors, usable, numerical[1], at)
    return DesignCheck(rate, demand, factored, _rate_estimates(at, capacity.sigma, limit_rate))


@core
def _compare_rates(
    model: AbstractDemandModel, curve: HazardCurve, ln_demands: Array, rates: Array
) -> Estimates:
    return _rate_estimates(_slopes(model, curve, ln_level_for(model, ln_demands)), jnp.zeros(()), rates)
