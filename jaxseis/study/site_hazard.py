"""The part of a study that needs no records."""

import dataclasses
import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis import hazard
from jaxseis.predictors import Sa
from jaxseis.study import earthquakes, model
from jaxseis.study.keys import Tables
from jaxseis.study.model import Measure
from jaxseis.study.sensitivities import RUPTURE_INPUTS, Outcome

_EPSILON_EDGES = (-math.inf, -1.0, 0.0, 1.0, 2.0, math.inf)
_DISTANCE_STEPS = (2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 500.0, 2000.0)


@dataclasses.dataclass(frozen=True)
class HazardLevel:
    """The mean hazard at one return period, with its slope k and curvature k₂."""

    return_period: float
    level: float
    slope: float
    curvature: float
    exceedance: hazard.Disaggregation
    occurrence: hazard.Disaggregation
    exceedance_bins: hazard.BinnedDisaggregation
    occurrence_bins: hazard.BinnedDisaggregation


@dataclasses.dataclass(frozen=True)
class MeasureHazard:
    """The hazard of one intensity measure. There are `fractiles` only if the study has a logic tree."""

    name: str
    unit: str
    mean: hazard.HazardCurve
    fractiles: dict[float, hazard.HazardCurve]
    by_source: dict[str, hazard.HazardCurve]
    other_sites: list[tuple[str, hazard.HazardCurve]]
    levels: list[HazardLevel]


@dataclasses.dataclass(frozen=True)
class SiteHazard:
    """The hazard at a study's site.

    Attributes:
        ruptures: At their mean rates over the source models.
        measures: The first is the structure's own, if there is an oscillator or results.
        spectrum_periods: In s.
        spectra: Uniform hazard spectra in g, `[period, return period]`.
    """

    ruptures: hazard.Ruptures
    measures: list[MeasureHazard]
    spectrum_periods: list[float]
    spectra: np.ndarray


def site_hazard(tables: Tables) -> SiteHazard:
    """Curves, levels, disaggregation and uniform hazard spectra."""
    at_sites = [earthquakes.all_ruptures(tables, site) for site in range(1 + len(tables["other_sites"]))]
    mean = earthquakes.mean_ruptures(tables, at_sites[0])
    rates = 1 / np.array(tables["hazard"]["return_periods"])
    periods = model.spectrum_periods(tables)
    # One period at a time, so that the spectrum shares its compilation with the measures.
    trees = (
        model.logic_tree(tables, [Sa(m.gmm, period) for m in model.models(tables)], mean)
        for period in periods
    )
    spectra = np.array([tree.level_at(rates, *model.truncation(tables)) for tree in trees])
    measures = [_measure_hazard(tables, measure, at_sites, rates) for measure in model.measures(tables)]
    return SiteHazard(mean, measures, periods, spectra)


def level_outcome(tables: Tables) -> Outcome:
    """The first measure's level at the longest return period."""
    measure, years = model.measures(tables)[0], max(tables["hazard"]["return_periods"])

    def ln_level(tables: Tables) -> Array:
        tree = model.logic_tree(tables, measure.predictors, earthquakes.mean_ruptures(tables))
        return jnp.log(tree.level_at(1 / years, *model.truncation(tables)))

    label = f"{measure.name} at {years:g} years"
    return Outcome("level", label, measure.unit, ln_level, (*RUPTURE_INPUTS, "hazard.truncation"))


def _only(ruptures: hazard.Ruptures, names: list[str]) -> hazard.Ruptures:
    return ruptures.weighted({name: float(name in names) for name, _ in ruptures.sources})


def _measure_hazard(
    tables: Tables, measure: Measure, at_sites: list[hazard.Ruptures], rates: np.ndarray
) -> MeasureHazard:
    cut = model.truncation(tables)
    mean, *others = (earthquakes.mean_ruptures(tables, ruptures) for ruptures in at_sites)

    def mean_curve(ruptures: hazard.Ruptures) -> hazard.HazardCurve:
        return model.logic_tree(tables, measure.predictors, ruptures).curves(measure.levels, *cut).mean

    curves = hazard.LogicTree.product(
        [
            (m.weight, predictor)
            for m, predictor in zip(model.models(tables), measure.predictors, strict=True)
        ],
        [(weight, _only(at_sites[0], names)) for weight, names in earthquakes.source_models(tables)],
    ).curves(measure.levels, *cut)
    fractions = tables["hazard"]["fractiles"] if len(curves.weights) > 1 else []
    tree = model.logic_tree(tables, measure.predictors, mean)
    levels = zip(tables["hazard"]["return_periods"], tree.level_at(rates, *cut).tolist(), strict=True)
    return MeasureHazard(
        name=measure.name,
        unit=measure.unit,
        mean=curves.mean,
        fractiles={fraction: curves.fractile(fraction) for fraction in fractions},
        by_source={name: mean_curve(_only(mean, [name])) for name, _ in mean.sources},
        other_sites=[
            (site["name"], mean_curve(r)) for site, r in zip(tables["other_sites"], others, strict=True)
        ],
        levels=[_hazard_level(tree, years, level, cut) for years, level in levels],
    )


def _hazard_level(
    tree: hazard.LogicTree, years: float, level: float, cut: tuple[float | None, str]
) -> HazardLevel:
    exceedance, occurrence = (tree.disaggregate(level, given, *cut) for given in ("exceedance", "occurrence"))
    edges = _edges(exceedance)
    slope, curvature = float(tree.slope(level, *cut)), float(tree.curvature(level, *cut))
    return HazardLevel(
        years,
        level,
        slope,
        curvature,
        exceedance,
        occurrence,
        exceedance.binned(**edges),
        occurrence.binned(**edges),
    )


def _edges(shares: hazard.Disaggregation) -> dict[str, Any]:
    """Round bins that resolve the distances holding 99% of the hazard. One more bin takes the rest."""
    magnitude, distance, weights = (np.asarray(x) for x in (shares.magnitude, shares.r_rup, shares.weights))
    reach = np.quantile(distance, 0.99, weights=weights, method="inverted_cdf")
    step = next(step for step in _DISTANCE_STEPS if 12 * step > reach)
    return {
        "magnitude": np.arange(math.floor(4 * magnitude.min()), math.floor(4 * magnitude.max()) + 2) / 4,
        "r_rup": np.append(step * np.arange(13), math.inf),
        "epsilon": _EPSILON_EDGES,
    }
