"""The annual rate of exceeding a demand (Baker and Cornell 2005, eq. 1 and 2)."""

from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxseis._checks import Numbers, concrete, core, instance, real, require, warn
from jaxseis._numerics import share
from jaxseis.collapse import EpsilonCapacity
from jaxseis.demand import AbstractDemandModel, VectorModel
from jaxseis.errors import InputError, RangeWarning
from jaxseis.hazard import HazardCurve
from jaxseis.hazard.exceedance import as_curve
from jaxseis.hazard.hazard_curve import checked_levels
from jaxseis.risk.motions import Motions, as_motions
from jaxseis.risk.occurrence import VARIABLES
from jaxseis.risk.rates import warn_of_short_curve
from jaxseis.stats import Lognormal
from jaxseis.stats.roots import falling_root
from jaxseis.stats.status import require_success

LARGE_SHARE = 0.25

_LN_DEMAND_BOUNDS = (-40.0, 36.0)
_LN_COLLAPSE = 80.0
"""The logarithm of a demand that only a collapse exceeds."""


class Coverage(eqx.Module):
    """Shares of a rate that rest on extrapolation.

    Attributes:
        intensity: From intensities outside those that were analysed.
        variable: From values of the second variable outside the records' range.
        below_curve: What motions below a tabulated curve's first level could add.
        above_curve: What motions above its last level could add, if they all exceeded the demand.
    """

    intensity: Array
    variable: Array
    below_curve: Array
    above_curve: Array


class DemandHazard(eqx.Module):
    """A demand model at a site. With a `VectorModel` the integral also runs over its second variable.

    A collapse exceeds every demand. The methods warn when more than a quarter of a rate comes from a second
    variable outside the records' range, or when a tabulated curve is too short.

    Args:
        model: Of demand given intensity.
        hazard: A curve of that intensity, or the site's `Motions`. A `VectorModel` needs them, with its
            variable.

    Example:
        >>> levels = jnp.geomspace(0.01, 20.0, 20)
        >>> curve = js.hazard.HazardCurve(levels, 1e-4 * levels**-2.5)
        >>> hazard = js.risk.DemandHazard(js.demand.PowerLaw(0.02, 1.0, 0.4), curve)
        >>> print(f"{hazard.rate_at(0.02):.3e} a year; drift {hazard.level_at(1e-4):.4f}")
        1.649e-04 a year; drift 0.0244
    """

    model: AbstractDemandModel | VectorModel
    motions: Motions

    def __init__(self, model: AbstractDemandModel | VectorModel, hazard: HazardCurve | Motions) -> None:
        self.model, motions = model, as_motions(hazard)
        if isinstance(model, VectorModel):
            named = {model.variable, motions.variable}
            if (
                motions.variable is None
                or (len(named) > 1 and model.variable in VARIABLES)
                or (model.variable == "eta" and motions.variable != "indicator")
            ):
                raise InputError(
                    f"must be Motions that carry the model's variable {model.variable!r}, got "
                    f"{motions.variable or 'none'}. Build them from ruptures or a disaggregation.",
                    argument="hazard",
                )
        else:
            instance("model", model, AbstractDemandModel)
        self.motions = eqx.tree_at(lambda m: m.rates, motions, require_success(model.status, motions.rates))

    @property
    def collapse_rate(self) -> Array:
        """Collapses a year, below which no demand's rate falls."""
        rate, coverage = _rates(self, jnp.asarray(_LN_COLLAPSE), jnp.zeros(()))
        if (outside := concrete(coverage.intensity)) is not None and outside > LARGE_SHARE:
            warn(
                f"{outside:.0%} of the collapse rate comes from intensities that were not analysed.",
                RangeWarning,
            )
        return _reported(rate, coverage, "collapse rate")

    def rate_at(self, demand: Numbers) -> Array:
        """The annual rate of exceeding a demand."""
        demand = real("demand", demand, above=0)
        return _reported(*_rates(self, jnp.log(demand), jnp.zeros(())), "demand's rate", demand)

    def curve(self, demands: Numbers) -> HazardCurve:
        """The demand hazard curve, tabulated at rising demands."""
        demands = checked_levels(demands)
        return as_curve(demands, self.rate_at(demands))

    def level_at(self, rate: Numbers) -> Array:
        """The demand that is exceeded at an annual rate: the exact root, with an implicit derivative.

        Raises:
            InputError: If the rate is at or below that of collapse, where no such demand exists.
        """
        rate = require(
            "rate",
            real("rate", rate, above=0, unit="a year"),
            lambda rate, lowest, highest: (rate > lowest) & (rate < highest),
            *rate_range(self),
            must="lie above the collapse rate of {0} a year, and below the {1} of all the motions",
            remedy="No demand is exceeded at that rate.",
        )
        ln_demand = ln_demand_at(self, rate)
        demand = jnp.exp(ln_demand)
        return _reported(demand, _rates(self, ln_demand, jnp.zeros(()))[1], "demand's rate", demand)

    def limit_state_rate(self, capacity: Lognormal) -> Array:
        """The annual rate at which demand exceeds an independent capacity, ∫ F(z) |dλ(z)|."""
        instance("capacity", capacity, Lognormal)
        return _reported(*_rates(self, capacity.ln_median, capacity.sigma), "limit state's rate")

    def coverage(self, demand: Numbers = jnp.inf) -> Coverage:
        """How much of the rate of a demand, or by default of collapse, rests on extrapolation.

        It is a diagnostic, and is held fixed in a gradient.
        """
        demand = real("demand", demand, above=0, allow_inf=True)
        return _rates(self, jnp.minimum(jnp.log(demand), _LN_COLLAPSE), jnp.zeros(()))[1]


class Reduction(eqx.Module):
    """What a second variable takes off a scalar result, as fractions of it. Each is negative for a rise.

    Attributes:
        collapse_rate: Zero if neither model has collapses.
        demand: At the given rate.
    """

    collapse_rate: Array
    demand: Array


def reduction(scalar: DemandHazard, vector: DemandHazard, rate: Numbers) -> Reduction:
    """Compare the vector method with the scalar one, in collapse rate and in the demand at an annual rate."""
    before, after = instance("scalar", scalar, DemandHazard), instance("vector", vector, DemandHazard)
    collapses = before.collapse_rate
    return Reduction(
        share(collapses - after.collapse_rate, collapses), 1 - after.level_at(rate) / before.level_at(rate)
    )


def collapse_rate_from_motions(capacity: EpsilonCapacity, motions: Motions) -> Array:
    """Collapses a year, with the capacity's variable distributed at each intensity as the site has it.

    It serves an imported curve and disaggregation, where `collapse_rate_from_ruptures` has no ruptures. The
    capacity may be a regression on whichever variable the motions carry.
    """
    if instance("motions", motions, Motions).variable is None:
        raise InputError(
            "must carry the capacity's variable. Build them with a disaggregation.", argument="motions"
        )
    if jnp.broadcast_shapes(
        *(x.shape for x in jax.tree.leaves(instance("capacity", capacity, EpsilonCapacity)))
    ):
        raise InputError("must be a single one. Use jax.vmap for more.", argument="capacity")
    rate, below, above = _capacity_rate(capacity, motions)
    warn_of_short_curve(below, above, "collapse rate")
    return rate


def _reported(result: Array, coverage: Coverage, what: str, demand: Array | None = None) -> Array:
    warn_of_short_curve(coverage.below_curve, coverage.above_curve, what)
    if (outside := concrete(coverage.variable)) is not None and outside.max() > LARGE_SHARE:
        if demand is not None and (demands := concrete(demand)) is not None:
            what = f"rate of exceeding {demands.flat[outside.argmax()]:.3g}"
        warn(
            f"{outside.max():.0%} of the {what} comes from values of the second variable outside the "
            "records' range, by extrapolation.",
            RangeWarning,
        )
    return result


def _probabilities(hazard: DemandHazard) -> Callable[[Array, Array], tuple[Array, Array]]:
    """From ln demand and its spread to the exceedance at each level, and its part outside the records."""
    model, motions, ln_levels = hazard.model, hazard.motions, jnp.log(hazard.motions.levels)
    if isinstance(model, AbstractDemandModel):
        return lambda *demand: (model.conditional_exceedance(ln_levels, *demand), jnp.zeros(()))
    assert motions.values is not None and motions.shares is not None
    shares = motions.shares
    given = jax.vmap(lambda value: model.conditional(ln_levels, value), out_axes=1)(motions.values)
    (low, high), step = model.variable_span, motions.values[1] - motions.values[0]
    beyond = jnp.maximum(low - motions.values, motions.values - high) / step
    # A value at the very end of the records' range is inside, though the rule spreads it over its neighbours.
    outside = jnp.clip(beyond + 0.5, 0, 1) if motions.variable in ("epsilon", "indicator") else beyond > 2

    def at(ln_demand: Array, spread: Array) -> tuple[Array, Array]:
        terms = shares * given.exceedance(ln_demand, spread)
        return terms.sum(1), jnp.sum(terms * outside, axis=1)

    return at


def _ends(motions: Motions, probabilities: Array, rate: Array) -> tuple[Array, Array]:
    if not motions.tabulated:
        return jnp.zeros(()), jnp.zeros(())
    missed = motions.rates[-1] * (1 - probabilities[-1]) * (rate > 0)
    below = share(motions.rates.sum() * probabilities[0], rate)
    return below, share(missed, jnp.maximum(rate, 0.01 * missed))


@core
def _rates(hazard: DemandHazard, ln_demand: Array, spread: Array) -> tuple[Array, Coverage]:
    motions, probabilities, span = hazard.motions, _probabilities(hazard), hazard.model.span
    untried = False if span is None else (motions.levels < span[0]) | (motions.levels > span[1])

    def one(demand: tuple[Array, Array]) -> tuple[Array, Coverage]:
        probability, outside = probabilities(*demand)
        rate = jnp.sum(motions.rates * probability)
        beyond, unlike = (share(jnp.sum(motions.rates * p), rate) for p in (probability * untried, outside))
        return rate, lax.stop_gradient(Coverage(beyond, unlike, *_ends(motions, probability, rate)))

    ln_demand, spread = jnp.broadcast_arrays(ln_demand, spread)
    results = lax.map(one, (ln_demand.ravel(), spread.ravel()))
    return jax.tree.map(lambda x: x.reshape(ln_demand.shape), results)


@core
def rate_range(hazard: DemandHazard) -> tuple[Array, Array]:
    """The rates of collapse and of all the motions, between which a demand has each rate."""
    rates, (collapse, _) = (
        hazard.motions.rates,
        _probabilities(hazard)(jnp.asarray(_LN_COLLAPSE), jnp.zeros(())),
    )
    return jnp.sum(rates * collapse), rates.sum() * (1 - 1e-6)


@core
def ln_demand_at(hazard: DemandHazard, rate: Array) -> Array:
    """The root behind `level_at`, for rates within `rate_range`."""
    probabilities = _probabilities(hazard)

    def excess(ln_demand: Array) -> Array:
        rates = lax.map(
            lambda z: jnp.sum(hazard.motions.rates * probabilities(z, jnp.zeros(()))[0]), ln_demand
        )
        return jnp.log(jnp.maximum(rates, 1e-37) / rate.ravel())

    bounds = (jnp.full_like(rate.ravel(), bound) for bound in _LN_DEMAND_BOUNDS)
    return falling_root(excess, *bounds).reshape(rate.shape)


@core
def _capacity_rate(capacity: EpsilonCapacity, motions: Motions) -> tuple[Array, Array, Array]:
    assert motions.values is not None and motions.shares is not None
    probability = jnp.sum(motions.shares * capacity.at(motions.values).cdf(motions.levels[:, None]), axis=1)
    rate = jnp.sum(motions.rates * probability)
    return rate, *_ends(motions, probability, rate)
