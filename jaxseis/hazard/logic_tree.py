"""Epistemic uncertainty, as weighted alternatives of model and sources."""

from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, core, fractions, real
from jaxseis.errors import InputError
from jaxseis.hazard.disaggregation import Disaggregation, disaggregate_branches
from jaxseis.hazard.exceedance import as_curve, at_levels, curve, mean_level
from jaxseis.hazard.hazard_curve import HazardCurve
from jaxseis.hazard.integral import Branches, checked, result_shape
from jaxseis.hazard.ruptures import Ruptures
from jaxseis.hazard.truncation import Truncation
from jaxseis.predictors import Predictor


class BranchCurves(eqx.Module):
    """The hazard curves of a logic tree.

    Attributes:
        weights: Of the branches.
        branches: Their curves, with the branch on the first axis of `rates`.
    """

    weights: Array
    branches: HazardCurve

    @property
    def mean(self) -> HazardCurve:
        """The weighted mean of the branches' rates."""
        return as_curve(self.branches.levels, jnp.sum(self.weights * self.branches.rates.T, axis=-1).T)

    def fractile(self, fraction: Numbers) -> HazardCurve:
        """At each level, the lowest rate that this fraction of the weight does not exceed.

        Several fractions put their own axes first.
        """
        fraction = real("fraction", fraction, above=0, at_most=1)
        return as_curve(self.branches.levels, _fractile(self.weights, self.branches.rates, fraction))


class LogicTree(eqx.Module):
    """Branches of (weight, predictor, ruptures), whose weights sum to 1.

    The methods take the arguments of the functions with the same names, and describe the mean hazard.

    Example:
        >>> ruptures = js.hazard.Ruptures(0.005, js.Scenario(magnitude=7.0, r_rup=10.0, vs30=400.0))
        >>> models = [(0.5, js.PGA(js.gmm.CB14())), (0.5, js.PGA(js.gmm.CB14(region="japan")))]
        >>> tree = js.hazard.LogicTree.product(models, [(1.0, ruptures)])
        >>> tree.curves([0.1, 0.3, 1.0]).fractile([0.16, 0.84]).rates.shape
        (2, 3)
    """

    weights: Array
    predictors: tuple[Predictor, ...]
    ruptures: tuple[Ruptures, ...]

    def __init__(self, branches: Sequence[tuple[Numbers, Predictor, Ruptures]]) -> None:
        if not branches or any(len(branch) != 3 for branch in branches):
            raise InputError("must list at least one (weight, predictor, ruptures).", argument="branches")
        weights, self.predictors, ruptures = zip(*branches, strict=True)
        self.weights = fractions("weights", weights, len(branches))
        self.ruptures = tuple(map(checked, self.predictors, ruptures))
        shapes = {result_shape(*pair) for pair in zip(self.predictors, self.ruptures, strict=True)}
        if len(shapes) > 1:
            raise InputError(
                f"must all have the same sites and periods, got shapes {shapes}.", argument="branches"
            )

    @classmethod
    def product(
        cls, predictors: Sequence[tuple[Numbers, Predictor]], ruptures: Sequence[tuple[Numbers, Ruptures]]
    ) -> "LogicTree":
        """Every (weight, predictor) with every (weight, ruptures). The predictor varies slowest."""
        first = fractions("the predictors' weights", [weight for weight, _ in predictors], len(predictors))
        second = fractions("the ruptures' weights", [weight for weight, _ in ruptures], len(ruptures))
        return cls(
            [
                (first[i] * second[j], predictor, table)
                for i, (_, predictor) in enumerate(predictors)
                for j, (_, table) in enumerate(ruptures)
            ]
        )

    def curves(self, levels: Numbers, truncation: Numbers | None = None, tails: str = "both") -> BranchCurves:
        """Every branch's curve, from which come the mean and the fractiles."""
        curves = [
            curve(predictor, ruptures, levels, truncation, tails) for _, predictor, ruptures in self._branches
        ]
        return BranchCurves(self.weights, as_curve(curves[0].levels, jnp.stack([c.rates for c in curves])))

    def level_at(self, rate: Numbers, truncation: Numbers | None = None, tails: str = "both") -> Array:
        """The level at which the mean hazard has an annual rate."""
        return mean_level(self._branches, rate, Truncation(truncation, tails))

    def slope(self, level: Numbers, truncation: Numbers | None = None, tails: str = "both") -> Array:
        """k of the mean hazard."""
        return -at_levels(self._branches, level, Truncation(truncation, tails), 1)

    def curvature(self, level: Numbers, truncation: Numbers | None = None, tails: str = "both") -> Array:
        """k₂ of the mean hazard."""
        return -0.5 * at_levels(self._branches, level, Truncation(truncation, tails), 2)

    def disaggregate(
        self,
        level: Numbers,
        given: str = "occurrence",
        truncation: Numbers | None = None,
        tails: str = "both",
    ) -> Disaggregation:
        """Shares of the mean hazard. The branches' ruptures follow one another on the last axis."""
        return disaggregate_branches(self._branches, level, given, Truncation(truncation, tails))

    @property
    def _branches(self) -> Branches:
        return tuple(zip(self.weights, self.predictors, self.ruptures, strict=True))


@core
def _fractile(weights: Array, rates: Array, fraction: Array) -> Array:
    order = jnp.argsort(rates, axis=0)
    reached = jnp.cumsum(weights[order], axis=0)
    ranked = jnp.take_along_axis(rates, order, axis=0)

    def one(fraction: Array) -> Array:
        first = jnp.argmax(reached >= fraction * (1 - 1e-6), axis=0)
        return jnp.take_along_axis(ranked, first[None], axis=0)[0]

    return jax.vmap(one)(fraction.ravel()).reshape(fraction.shape + rates.shape[1:])
