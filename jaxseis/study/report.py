"""An assessment as one HTML page that needs no other file."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jaxseis import plot
from jaxseis.hazard import HazardCurve
from jaxseis.study import model
from jaxseis.study.assessment import Assessment
from jaxseis.study.document import Document
from jaxseis.study.fitting.figures import fit_figures
from jaxseis.study.imported_hazard import ImportedHazard
from jaxseis.study.page import image, render
from jaxseis.study.site_hazard import MeasureHazard, SiteHazard
from jaxseis.study.uncertainty import OutcomeSpread

_TORNADO_BARS = 14


def report(assessment: Assessment, results: Document) -> str:
    """The page."""
    hazard, measure = assessment.hazard, results["hazard"]["measures"][0]
    figures = (
        _hazard_figures(assessment, hazard)
        if isinstance(hazard, SiteHazard)
        else _imported_figures(hazard, measure)
    )
    figures |= _building_figures(assessment) | _collapse_figures(assessment, measure["name"])
    figures["fit"] = assessment.fit and fit_figures(assessment.fit)
    figures["tornado"] = _tornado(assessment, measure["name"])
    figures["spreads"] = [_variance_shares(found) for found in assessment.spreads]
    return render("report.html", results | {"figures": figures, "models": model.models(results["inputs"])})


def _imported_figures(hazard: ImportedHazard, measure: Document) -> dict[str, Any]:
    def curve(ax: Axes) -> None:
        plot.hazard_curve(hazard.curve, ax, measure=hazard.name, unit=hazard.unit, color="black")
        levels, years = ([at[key] for at in measure["return_periods"]] for key in ("level", "return_period"))
        _mark_return_periods(ax, levels, years, hazard.curve)

    bins = [image(lambda ax, bins: plot.disaggregation(bins, ax), bins) for bins in hazard.bins[-1:]]
    return {"curves": [image(curve)], "disaggregation": bins}


def _hazard_figures(assessment: Assessment, hazard: SiteHazard) -> dict[str, Any]:
    years = assessment.study.hazard.return_periods

    def curves(ax: Axes, measure: MeasureHazard) -> None:
        common: dict[str, Any] = {"ax": ax, "measure": measure.name, "unit": measure.unit}
        plot.hazard_curve(
            measure.mean,
            label="Mean" if measure.fractiles else "All sources",
            color="black",
            lw=2.2,
            **common,
        )
        for index, (fraction, curve) in enumerate(measure.fractiles.items()):
            dashes = (0, (1 + 3 * index, 2))
            plot.hazard_curve(
                curve, label=f"{fraction:.0%} fractile", color="0.35", ls=dashes, lw=1, **common
            )
        largest = sorted(measure.by_source, key=lambda name: -measure.levels[-1].exceedance.by_source[name])
        for name in largest[:6]:
            plot.hazard_curve(measure.by_source[name], label=name, lw=1.3, **common)
        _mark_return_periods(ax, [level.level for level in measure.levels], years, measure.mean)

    def sites(ax: Axes, measure: MeasureHazard) -> None:
        for name, curve in [(assessment.study.site.name, measure.mean), *measure.other_sites]:
            plot.hazard_curve(curve, ax, label=name, measure=measure.name, unit=measure.unit)
        ax.set_ylim(bottom=min(1e-6, 0.1 / max(years)))

    def spectra(ax: Axes) -> None:
        for return_period, spectrum in zip(years, hazard.spectra.T, strict=True):
            plot.spectrum(hazard.spectrum_periods, spectrum, ax, label=f"{return_period:g} years")

    rarest = years.index(max(years))
    return {
        "curves": [image(curves, measure) for measure in hazard.measures],
        "sites": [image(sites, measure) for measure in hazard.measures if measure.other_sites],
        "disaggregation": [
            image(lambda ax, m: plot.disaggregation(m.levels[rarest].exceedance_bins, ax), m)
            for m in hazard.measures
        ],
        "spectra": image(spectra) if hazard.spectrum_periods else None,
    }


def _building_figures(assessment: Assessment) -> dict[str, Any]:
    building, years = assessment.building, assessment.study.hazard.return_periods
    if building is None:
        return {}

    def curves(ax: Axes) -> None:
        for name, label in (("max_drift", "Maximum story drift"), ("roof_drift", "Roof drift")):
            curve = building.curves[name]
            plot.hazard_curve(
                HazardCurve(100 * curve.levels, curve.rates), ax, measure="Drift ratio", unit="%", label=label
            )
        drifts = 100 * building.levels["max_drift"]
        _mark_return_periods(ax, drifts, years, building.curves["max_drift"])
        ax.set_xlim(drifts.min() / 100, drifts.max() * 10)

    def profiles(ax: Axes) -> None:
        for return_period, drifts in zip(years, building.story_drifts.T, strict=True):
            plot.drift_profile(drifts, ax, label=f"{return_period:g} years")

    return {"drift_hazard": image(curves), "drift_profiles": image(profiles)}


def _mark_return_periods(
    ax: Axes, levels: Sequence[float] | np.ndarray, years: list[float], curve: HazardCurve
) -> None:
    ax.plot(levels, [1 / t for t in years], "o", color="black", ms=5)
    for level, t in zip(levels, years, strict=True):
        ax.annotate(f"{t:g} yr", (level, 1 / t), (7, 3), textcoords="offset points")
    ax.set_ylim(min(1e-6, 0.1 / max(years)), 3 * max(float(curve.rates[0]), 1 / min(years)))


def _collapse_figures(assessment: Assessment, measure: str) -> dict[str, Any]:
    found, collapse = assessment.capacities, assessment.collapse
    if found is None:
        return {"ida": None}

    def ida(ax: Axes) -> None:
        plot.ida_curves(found.ida_levels, found.ida_ductility, found.capacities, ax, measure=measure)

    if collapse is None:
        return {"ida": image(ida)}

    def regression(ax: Axes, correction: Any) -> None:
        plot.capacity_against_epsilon(
            correction.epsilons, found.capacities, correction.capacity, ax, measure=measure
        )

    def fragilities(ax: Axes) -> None:
        levels, plain = collapse.levels, collapse.fragility.cdf(collapse.levels)
        plot.fragility(
            levels, plain, ax, label="Uncorrected", capacities=found.capacities, measure=measure, ls="--"
        )
        plot.fragility(
            levels, collapse.corrected_fragility, ax, label="Corrected for ε at this site", measure=measure
        )
        ax.set_xlim(
            0,
            min(
                levels[-1], 2.2 * max(float(collapse.fragility.median), collapse.corrected_median or math.inf)
            ),
        )

    return {
        "ida": image(ida),
        "regressions": [image(regression, correction) for correction in collapse.corrections],
        "fragility": image(fragilities),
    }


def _tornado(assessment: Assessment, measure: str) -> str:
    shown = assessment.sensitivities[:_TORNADO_BARS]
    labels = [
        f"{s.label:.50}{' *' if s.approximate else ''}  (±{s.change:.3g} {s.unit}".replace(" °", "°").rstrip()
        + ")"
        for s in shown
    ]
    quantity = "the annual collapse rate" if assessment.outcome.name == "collapse_rate" else measure
    height = 1.3 + 0.3 * len(shown)
    return image(
        lambda ax: plot.tornado(labels, [s.effect for s in shown], ax, quantity=quantity), height=height
    )


def _variance_shares(found: OutcomeSpread) -> str:
    spread = dataclasses.replace(found.spread, names=tuple(f"{label:.50}" for label in found.labels))
    return image(lambda ax: plot.variance_shares(spread, ax), height=1.3 + 0.3 * min(len(found.labels), 12))
