"""The target of a study's selection, from its hazard."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from jaxseis import hazard, spectra
from jaxseis.errors import InputError
from jaxseis.gmm import AbstractGroundMotionModel
from jaxseis.predictors import Sa
from jaxseis.records import Flatfile, Indicator, spectrum
from jaxseis.scenario import Scenario
from jaxseis.spectra import TargetSpectrum
from jaxseis.study import earthquakes, model
from jaxseis.study.keys import Tables, at_key
from jaxseis.study.selection_schema import Selection

_AVERAGED = ("magnitude", "r_rup")
_OF_THE_LIKELIEST = ("rake", "dip", "vs30", "vs30_measured", "z1p0", "z2p5")


@dataclasses.dataclass(frozen=True)
class Conditioning:
    """The motions that reach one level of Sa at one period.

    Attributes:
        tree: A branch for each of `gmms`, all with the same ruptures.
        shares: Its disaggregation, given occurrence of the level.
    """

    period: float
    gmms: list[AbstractGroundMotionModel]
    tree: hazard.LogicTree
    shares: hazard.Disaggregation

    @classmethod
    def of(cls, tables: Tables, options: Selection, period: float) -> "Conditioning":
        """At the selection's level, or else its return period, or else the study's longest."""
        models, cut = model.models(tables), model.truncation(tables)
        ruptures = earthquakes.mean_ruptures(tables)
        with at_key("selection.period", whole=True):
            tree = hazard.LogicTree([(m.weight, Sa(m.gmm, period), ruptures) for m in models])
        level = options.level
        if options.spectrum:
            level = float(_own_spectrum(options, np.array([period]))[0])
        if level is None:
            with at_key("selection.return_period"):
                years = options.return_period or max(tables["hazard"]["return_periods"])
                level = float(tree.level_at(1 / years, *cut))
        with at_key("selection"):
            return cls(period, [m.gmm for m in models], tree, tree.disaggregate(level, "occurrence", *cut))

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


def target_spectrum(
    tables: Tables, options: Selection, given: Conditioning, periods: np.ndarray
) -> TargetSpectrum:
    """The kind of target that the selection names."""
    (truncation, tails), correlation = model.truncation(tables), model.period_correlation(tables)
    if options.target == "spectrum":
        return TargetSpectrum(periods, _own_spectrum(options, periods))
    if options.target == "conditional":
        return spectra.tree_conditional_spectrum(
            given.tree,
            periods,
            level=given.level,
            correlation=correlation,
            truncation=truncation,
            tails=tails,
        )
    if options.target == "uhs":
        branches = zip(given.tree.weights, given.gmms, given.tree.ruptures, strict=True)
        tree = hazard.LogicTree([(weight, Sa(gmm, periods), ruptures) for weight, gmm, ruptures in branches])
        return TargetSpectrum(periods, tree.level_at(given.shares.rate, truncation, tails))

    kind = spectra.cms if options.target == "cms" else spectra.eta_cms
    shares, parts = [], []
    for gmm, weights, _ in given.branches():
        scenario = given.mean_scenario(weights)
        shares.append(weights.sum())
        parts.append(
            kind(gmm, scenario, periods, period=given.period, level=given.level, correlation=correlation)
        )
    means = np.array([part.ln_median for part in parts])
    mean = np.average(means, 0, shares)
    covariances = [part.covariance + np.outer(x, x) for part, x in zip(parts, means - mean, strict=True)]
    return TargetSpectrum(
        periods,
        np.exp(mean),
        np.average(covariances, 0, shares),
        period=given.period,
        level=given.level,
        repair=max(float(part.repair) for part in parts),
    )


def _own_spectrum(options: Selection, periods: np.ndarray) -> np.ndarray:
    known, sa = np.transpose(options.spectrum or [])
    with at_key("selection.spectrum"):
        table = Flatfile(known, sa[None])
    low, high = np.asarray(table.periods)[[0, -1]]
    if periods.min() < low * (1 - 1e-6) or periods.max() > high * (1 + 1e-6):
        raise InputError(
            f"selection.spectrum runs from {low:g} to {high:g} s, and is needed from {periods.min():g} to "
            f"{periods.max():g} s. Extend it, or narrow selection.period_range."
        )
    return np.asarray(spectrum(table, periods))[0]
