"""A site's hazard as nodes of a quadrature: how often each intensity occurs, and with what else."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float

from jaxseis._checks import Numbers, choice, core, instance, real, warn
from jaxseis._numerics import ratio, root, share
from jaxseis.errors import InputError, RangeWarning
from jaxseis.hazard import BinnedDisaggregation, HazardCurve, LogicTree, Ruptures
from jaxseis.hazard.hazard_curve import require_interpolable
from jaxseis.hazard.integral import Branches, finite, moments, result_shape, single_branch
from jaxseis.predictors import Predictor, Sa
from jaxseis.records import Indicator
from jaxseis.risk.occurrence import VARIABLES, Occurrence, occurrences
from jaxseis.scenario import Scenario
from jaxseis.stats import normal
from jaxseis.stats.interpolation import MonotoneCubic

_CELLS = 512
_RUPTURE_NODES = 384
_VALUES = 129
_REACH = 7.0
"""Deviations beyond which a motion is too rare to count."""


class ShapeIndicator(Protocol):
    """A measure of spectral shape, such as `js.records.Indicator`, that is normal given epsilon."""

    def given_epsilon(self, sa: Sa, scenario: Scenario) -> tuple[Array, Array, Array]:
        """The intercept and slope of its mean against the epsilon of `sa`, and its deviation about them."""
        ...


class Motions(eqx.Module):
    """The annual rate at which each intensity occurs at one site, and the distribution of a second variable.

    Any rate of demand or of collapse is a weighted sum over these nodes. They are fine enough that the sum
    does not depend on how coarse a hazard table was.

    Attributes:
        levels: Rising intensities.
        rates: Motions a year that each level stands for. The last takes all those above it.
        values: An even grid of the second variable, or None.
        shares: `[level, value]`, the weights of a cubic rule for the mean over that variable given the
            occurrence of each level. Each row sums to 1.
        variable: "epsilon", "magnitude", "r_rup", "indicator" or None.
        tabulated: Whether the hazard came from a table, so that motions below the first level are missing.

    Example:
        >>> ruptures = js.hazard.Ruptures(0.005, js.Scenario(magnitude=7.0, r_rup=10.0, vs30=400.0))
        >>> motions = js.risk.Motions.from_ruptures(js.Sa(js.gmm.CB14(), 1.0), ruptures, "epsilon")
        >>> print(f"{motions.rates.sum():.4f} a year, mean epsilon {motions.mean_value(1.0):.1f} at 1 g")
        0.0050 a year, mean epsilon 1.4 at 1 g
    """

    levels: Float[Array, " level"]
    rates: Float[Array, " level"]
    values: Float[Array, " value"] | None
    shares: Float[Array, "level value"] | None
    variable: str | None = eqx.field(static=True)
    tabulated: bool = eqx.field(static=True)

    @classmethod
    def from_ruptures(
        cls, sa: Predictor, ruptures: Ruptures, variable: str | ShapeIndicator | None = None
    ) -> "Motions":
        """The motions of a rupture model, by each rupture's occurrence weight. Epsilon is not truncated.

        Args:
            sa: The intensity, at one period.
            ruptures: Of one site.
            variable: "epsilon", "magnitude", "r_rup", or an indicator such as eta. An indicator is integrated
                over its distribution given epsilon.
        """
        return _from_branches(single_branch(sa, ruptures), variable)

    @classmethod
    def from_logic_tree(cls, tree: LogicTree, variable: str | ShapeIndicator | None = None) -> "Motions":
        """The same for the mean hazard of a logic tree."""
        instance("tree", tree, LogicTree)
        return _from_branches(tuple(zip(tree.weights, tree.predictors, tree.ruptures, strict=True)), variable)

    @classmethod
    def from_curve(
        cls,
        curve: HazardCurve,
        disaggregation: BinnedDisaggregation | Sequence[BinnedDisaggregation] | None = None,
        variable: str = "epsilon",
        *,
        sigma: Numbers = 0.65,
    ) -> "Motions":
        """The motions of a tabulated curve, with a second variable if there is a disaggregation.

        Bins given exceedance are converted to occurrence. Between several levels their distributions are
        interpolated. Beyond them, magnitude and distance stay as they are, and epsilon shifts by 1 / `sigma`
        for each unit of ln intensity. With one level all rests on that, and a `RangeWarning` says so.

        Args:
            curve: Of one site and measure.
            disaggregation: At one level of that curve, or at several.
            variable: "epsilon", "magnitude" or "r_rup".
            sigma: The standard deviation of ln intensity in the ground-motion models behind the curve.
        """
        if instance("curve", curve, HazardCurve).rates.ndim > 1:
            raise InputError(
                f"must be of one site and measure, got rates {curve.rates.shape}. Use jax.vmap for more.",
                argument="curve",
            )
        ln_levels, rates = _cells(curve, require_interpolable(curve, jnp.log(curve.levels[0])))
        if disaggregation is None:
            return cls(jnp.exp(ln_levels), rates, None, None, None, True)
        variable, sigma = choice("variable", variable, VARIABLES), real("sigma", sigma, above=0, ndim=0)
        known = occurrences(disaggregation, variable, curve)
        if len(known) == 1:
            shifted = "is shifted along the hazard curve, by 1/sigma for each unit of ln intensity"
            how = shifted if variable == "epsilon" else "is used all along the hazard curve"
            warn(f"The disaggregation has one level, so its distribution of {variable} {how}.", RangeWarning)
        return _along_curve(ln_levels, rates, known, variable, sigma)

    def mean_value(self, level: Numbers) -> Array:
        """The mean of the second variable among the motions that have an intensity."""
        if self.values is None or self.shares is None:
            raise InputError("These motions have no second variable. Name one when you build them.")
        means = jnp.sum(self.shares * self.values, axis=1)
        return jnp.interp(jnp.log(real("level", level, above=0)), jnp.log(self.levels), means)


def as_motions(hazard: HazardCurve | Motions) -> Motions:
    """Motions as they are, or those of a curve."""
    return (
        Motions.from_curve(hazard) if isinstance(hazard, HazardCurve) else instance("hazard", hazard, Motions)
    )


class _Grid(NamedTuple):
    """Evenly spaced values of the second variable."""

    first: Array
    step: Array

    @classmethod
    def over(cls, low: Array, high: Array) -> "_Grid":
        step = jnp.maximum(high - low, 1e-2 * (1 + jnp.abs(low))) / (_VALUES - 5)
        return cls(*lax.stop_gradient((low - 2 * step, step)))

    @property
    def values(self) -> Array:
        return self.first + self.step * jnp.arange(_VALUES)

    def deposit(self, values: Array, weights: Array) -> Array:
        """Share each weight among four neighbours, so that the sum of any cubic in the value is unchanged."""
        position = jnp.clip((values - self.first) / self.step, 1, _VALUES - 2)
        left = jnp.minimum(jnp.floor(lax.stop_gradient(position)), _VALUES - 3)
        t = position - left
        lagrange = jnp.stack(
            [
                -t * (t - 1) * (t - 2) / 6,
                (t * t - 1) * (t - 2) / 2,
                -t * (t + 1) * (t - 2) / 2,
                t * (t * t - 1) / 6,
            ],
            -1,
        )
        by_cell = jnp.zeros((_VALUES - 3, 4)).at[left.astype(jnp.int32) - 1].add(weights[:, None] * lagrange)
        return sum((jnp.pad(by_cell[:, i], (i, 3 - i)) for i in range(4)), jnp.zeros(_VALUES))

    def blur(self, shares: Array, spread: Array) -> Array:
        """Add independent normal scatter to the variable."""
        distance = (self.values[:, None] - self.values) / jnp.maximum(spread, 0.05 * self.step)
        kernel = normal.density(distance)
        return jnp.sum(kernel / kernel.sum(0) * shares, axis=1)


@core
def _cells(curve: HazardCurve, ln_first: Array) -> tuple[Array, Array]:
    def one(ln_rate: MonotoneCubic) -> Array:
        edges = jnp.linspace(ln_first, ln_rate.x[ln_rate.count - 1], _CELLS + 1)
        ln_rates = ln_rate(edges)
        falls, width = -jnp.diff(ln_rates), edges[1] - edges[0]
        centroids = edges[:-1] + width * (0.5 - jnp.minimum(falls, 3.0) / 12)
        rates = -jnp.exp(ln_rates[:-1]) * jnp.expm1(-falls)
        return jnp.stack([jnp.append(centroids, edges[-1]), jnp.append(rates, jnp.exp(ln_rates[-1]))])

    ln_levels, rates = curve.map(one)
    return ln_levels, rates


@core
def _along_curve(
    ln_levels: Array, rates: Array, known: list[Occurrence], variable: str, sigma: Array
) -> Motions:
    at = jnp.stack([jnp.log(k.level) for k in known])
    means = jnp.stack([jnp.sum(k.weights * k.values) for k in known])
    order = jnp.argsort(at)
    owner = jnp.concatenate([jnp.full(k.values.shape, index) for index, k in enumerate(known)])
    values, weights = (jnp.concatenate(x) for x in zip(*((k.values, k.weights) for k in known), strict=True))
    is_epsilon = variable == "epsilon"
    grid = (
        _Grid.over(jnp.asarray(-_REACH), jnp.asarray(_REACH))
        if is_epsilon
        else _Grid.over(values.min(), values.max())
    )

    def shares_at(ln_level: Array) -> Array:
        parts = jax.vmap(lambda unit: jnp.interp(ln_level, at[order], unit[order]))(jnp.eye(len(known)))
        mean = jnp.sum(parts * means) + (ln_level - jnp.clip(ln_level, at[order[0]], at[order[-1]])) / sigma
        return grid.deposit(values + (mean - means[owner] if is_epsilon else 0.0), parts[owner] * weights)

    return Motions(jnp.exp(ln_levels), rates, grid.values, lax.map(shares_at, ln_levels), variable, True)


def _from_branches(branches: Branches, variable: str | ShapeIndicator | None) -> Motions:
    if shape := result_shape(*branches[0][1:]):
        raise InputError(f"Motions are of one site and period, got the shape {shape}. Use jax.vmap for more.")
    if variable is not None and not hasattr(variable, "given_epsilon"):
        choice("variable", variable, VARIABLES)
    if isinstance(variable, Indicator):
        for _, sa, _ in branches:
            variable.check(instance("sa", sa, Sa))
    motions = _from_ruptures(branches, variable)
    return eqx.tree_at(lambda m: m.rates, motions, finite(motions.rates))


def _second_variable(
    variable: str | ShapeIndicator | None, sa: Predictor, scenario: Scenario
) -> tuple[Array | float, ...]:
    """The intercept, slope and spread of a variable given each rupture's epsilon."""
    if variable is None or variable == "epsilon":
        return 0.0, 1.0, 0.0
    if isinstance(variable, str):
        return scenario.with_estimates().known[variable], 0.0, 0.0
    return variable.given_epsilon(instance("sa", sa, Sa), scenario)


@core
def _from_ruptures(branches: Branches, variable: str | ShapeIndicator | None) -> Motions:
    parts = [
        jnp.broadcast_arrays(
            *moments(sa, weight * ruptures.rate, ruptures.scenario, ruptures.shape),
            *_second_variable(variable, sa, ruptures.scenario),
        )
        for weight, sa, ruptures in branches
    ]
    rate, ln_median, precision, intercept, slope, spread = (
        jnp.concatenate(x) for x in zip(*parts, strict=True)
    )
    low, high = lax.stop_gradient(
        (jnp.min(ln_median - 6 / precision), jnp.max(ln_median + _REACH / precision))
    )
    ln_levels, step = jnp.linspace(low, high, _RUPTURE_NODES, retstep=True)
    reach = _REACH * jnp.abs(slope) + 5 * spread
    grid = _Grid.over(jnp.min(intercept - reach), jnp.max(intercept + reach))
    name = variable if variable is None or isinstance(variable, str) else "indicator"

    @jax.checkpoint
    def node(ln_level: Array) -> tuple[Array, Array | None]:
        # On the whole line, the trapezoidal rule is exact for so smooth an integrand.
        epsilon = (ln_level - ln_median) * precision
        rates = step * rate * precision * jnp.exp(-0.5 * epsilon**2) / math.sqrt(2 * math.pi)
        if variable is None:
            return rates.sum(), None
        weights = share(rates, rates.sum())
        shares = grid.deposit(intercept + slope * epsilon, weights)
        if name == "indicator":  # its spread hardly differs between the ruptures that matter at one level
            shares = grid.blur(shares, root(ratio(jnp.sum(weights * spread**2), weights.sum())))
        return rates.sum(), shares

    rates, shares = lax.map(node, ln_levels)
    return Motions(jnp.exp(ln_levels), rates, None if variable is None else grid.values, shares, name, False)
