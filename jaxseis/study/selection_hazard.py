"""The motions that a study's selection is conditioned on, from its sources or an imported disaggregation."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from jaxseis import hazard
from jaxseis._checks import warn
from jaxseis.errors import InputError, RangeWarning
from jaxseis.gmm import AbstractGroundMotionModel
from jaxseis.predictors import Sa
from jaxseis.records import Indicator
from jaxseis.risk.occurrence import occurrences
from jaxseis.scenario import SOIL, Scenario
from jaxseis.study import earthquakes, model
from jaxseis.study.imported_hazard import ImportedHazard, imported_hazard
from jaxseis.study.keys import Tables, at_key

_AVERAGED = ("magnitude", "r_rup")
_OF_THE_LIKELIEST = ("rake", "dip", *SOIL)
_NEAR_LEVEL = 1.15


@dataclasses.dataclass(frozen=True)
class Conditioning:
    """The motions that reach one level of Sa at one period.

    Attributes:
        rate: Of exceeding the level, a year.
        tree: A branch for each of `gmms`, all with the same ruptures.
        shares: Its disaggregation, given occurrence of the level.
    """

    period: float
    rate: float
    gmms: list[AbstractGroundMotionModel]
    tree: hazard.LogicTree
    shares: hazard.Disaggregation

    @classmethod
    def of(cls, tables: Tables, period: float, level: float | None, years: float | None) -> "Conditioning":
        """At a level, or else a return period, or else the study's longest."""
        gmms, cut = [branch.gmm for branch in model.models(tables)], model.truncation(tables)
        rate = 1 / (years or max(tables["hazard"]["return_periods"]))
        with at_key("selection.period", whole=True):
            predictors = [Sa(gmm, period) for gmm in gmms]
        imported = imported_hazard(tables) if "curve" in tables["hazard"] else None
        if imported is None:
            tree = model.logic_tree(tables, predictors, earthquakes.mean_ruptures(tables))
        with at_key("selection.return_period" if level is None else "selection.level"):
            if level is None:
                level = float(imported.curve.level_at(rate) if imported else tree.level_at(rate, *cut))
            elif imported:
                rate = float(imported.curve.rate_at(level))
        if imported:
            tree = model.logic_tree(tables, predictors, _binned_ruptures(tables, imported, period, level))
        with at_key("selection"):
            shares = tree.disaggregate(level, "occurrence", *cut)
        return cls(period, rate if imported else float(shares.rate), gmms, tree, shares)

    @property
    def level(self) -> float:
        """Sa at the period, g."""
        return float(self.shares.level)

    def branches(self) -> Iterator[tuple[AbstractGroundMotionModel, np.ndarray, np.ndarray]]:
        """Each model that contributes, with its ruptures' shares and epsilons."""
        columns = (np.reshape(x, (len(self.gmms), -1)) for x in (self.shares.weights, self.shares.epsilon))
        return (
            branch for branch in zip(self.gmms, *map(np.asarray, columns), strict=True) if branch[1].any()
        )

    def expected(self, indicator: Indicator) -> float:
        """The mean of an indicator over these motions."""
        total = 0.0
        for gmm, weights, epsilon in self.branches():
            intercept, slope, _ = indicator.given_epsilon(
                Sa(gmm, self.period), self.tree.ruptures[0].scenario
            )
            total += float(weights @ (np.asarray(intercept) + np.asarray(slope) * epsilon))
        return total

    def mean_scenario(self, weights: np.ndarray) -> Scenario:
        """The mean magnitude and distance, with the mechanism of the source that contributes most."""
        ruptures = self.tree.ruptures[0]
        source = np.repeat(np.arange(len(ruptures.sources)), [count for _, count in ruptures.sources])
        likeliest = np.argmax(weights * (source == np.bincount(source, weights).argmax()))
        known = {
            k: np.broadcast_to(x, weights.shape) for k, x in ruptures.scenario.with_estimates().known.items()
        }
        return Scenario(
            **{name: np.average(known[name], weights=weights) for name in _AVERAGED},
            **{name: known[name][likeliest] for name in _OF_THE_LIKELIEST if name in known},
        )


def _binned_ruptures(
    tables: Tables, imported: ImportedHazard, period: float, level: float
) -> hazard.Ruptures:
    """A rupture for each bin of magnitude and distance, in the disaggregation nearest a level.

    Their rates mean nothing, except that the study's models then give each its bin's share of the
    occurrences of that level.
    """
    if not imported.bins:
        raise InputError(
            "hazard.disaggregation is missing. A curve alone does not say which earthquakes reach a level, "
            "so add it, or match a spectrum of your own with --spectrum."
        )
    if "vs30" not in tables["site"]:
        raise InputError("site.vs30 is missing. The ground-motion model needs it for the target's shape.")
    with at_key("hazard.disaggregation", whole=True):
        found = occurrences(imported.bins, "magnitude", imported.curve)
    gaps = [abs(np.log(float(x.level) / level)) for x in found]
    bins, nearest = imported.bins[np.argmin(gaps)], found[np.argmin(gaps)]
    if min(gaps) > np.log(_NEAR_LEVEL):
        warn(
            f"The nearest disaggregation is at {float(nearest.level):.3g} g, and its magnitudes and "
            f"distances were used at {level:.3g} g.",
            RangeWarning,
        )
    shares = np.reshape(nearest.weights, (*bins.shares.shape[:2], -1)).sum(-1)
    kept = np.asarray(shares) > 0
    scenario = Scenario(
        magnitude=np.asarray(bins.bin_magnitude)[kept],
        **{bins.distance_kind: np.asarray(bins.bin_r_rup)[kept]},
        **{name: tables["site"][name] for name in SOIL if name in tables["site"]},
    )
    terms = []
    for branch in model.models(tables):
        motion = branch.gmm(scenario, period)
        with np.errstate(divide="ignore"):
            terms.append(np.log(branch.weight / motion.sigma) - motion.epsilon(level) ** 2 / 2)
    logs = np.log(np.asarray(shares)[kept]) - np.logaddexp.reduce(np.array(terms))
    return hazard.Ruptures(np.exp(logs - logs.max()), scenario)
