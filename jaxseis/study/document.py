"""An assessment as the content of `results.json`. `docs/results.md` describes every key."""

import dataclasses
import math

import numpy as np

from jaxseis._version import __version__
from jaxseis.hazard import Disaggregation, probability_from_rate
from jaxseis.records.metadata import as_partial
from jaxseis.study.assessment import Assessment
from jaxseis.study.building_response import BuildingResponse
from jaxseis.study.collapse_risk import CollapseRisk, Correction, RecordCapacities
from jaxseis.study.fitting.document import Document, fit_document
from jaxseis.study.fitting.rates import CONFIDENCE
from jaxseis.study.imported_hazard import ImportedHazard
from jaxseis.study.sensitivities import is_approximate
from jaxseis.study.site_hazard import HazardLevel, MeasureHazard, SiteHazard
from jaxseis.study.uncertainty import OutcomeSpread

FORMAT_VERSION = 1


def document(assessment: Assessment) -> Document:
    """The results in plain dictionaries, lists, text and finite numbers."""
    hazard, capacities, collapse = assessment.hazard, assessment.capacities, assessment.collapse
    derivatives = {s.key: s.derivative for s in assessment.sensitivities}
    years, of_collapse = assessment.study.hazard.return_periods, assessment.outcome.name == "collapse_rate"
    return {
        "format_version": FORMAT_VERSION,
        "jaxseis_version": __version__,
        "inputs": assessment.study.inputs,
        "hazard": (_hazard(hazard, years) if isinstance(hazard, SiteHazard) else _imported(hazard, years))
        | {"sensitivities": None if of_collapse else derivatives},
        "building": assessment.building and _building(assessment.building, years),
        "records": _records(capacities, collapse) if capacities and collapse else [],
        "collapse": _collapse(capacities, collapse) if capacities and collapse else None,
        "fit": assessment.fit and fit_document(assessment.fit),
        "sensitivities": derivatives if of_collapse else {},
        "tornado": [dataclasses.asdict(s) | {"effect": s.effect} for s in assessment.sensitivities],
        "uncertainty": [_spread(spread) for spread in assessment.spreads],
        "omitted": assessment.omitted,
        "warnings": assessment.warnings,
    }


def _hazard(hazard: SiteHazard, years: list[float]) -> Document:
    return {
        "ruptures": hazard.ruptures.shape[-1],
        "measures": [_measure(measure) for measure in hazard.measures],
        "uniform_hazard_spectra": [
            {"return_period": return_period, "periods": hazard.spectrum_periods, "sa": spectrum.tolist()}
            for return_period, spectrum in zip(years, hazard.spectra.T, strict=False)
        ],
        "disaggregations": [],
    }


def _imported(hazard: ImportedHazard, years: list[float]) -> Document:
    curve = hazard.curve
    levels = curve.level_at(1 / np.array(years))
    columns = zip(years, levels.tolist(), curve.slope(levels).tolist(), strict=True)
    measure = _measure(MeasureHazard(hazard.name, hazard.unit, curve, {}, {}, [], []))
    measure["return_periods"] = [{"return_period": t, "level": x, "slope": k} for t, x, k in columns]
    disaggregations = [
        {
            "level": None if bins.level is None else float(bins.level),
            "rate": None if bins.rate is None else float(bins.rate),
            "mean_magnitude": float(bins.mean_magnitude),
            "mean_distance": float(bins.mean_r_rup),
            "mean_epsilon": float(bins.mean_epsilon) if bins.has_epsilon else None,
            "epsilon_kind": bins.epsilon_kind if bins.has_epsilon else None,
        }
        for bins in hazard.bins
    ]
    return {
        "ruptures": None,
        "measures": [measure],
        "uniform_hazard_spectra": [],
        "disaggregations": disaggregations,
    }


def _spread(found: OutcomeSpread) -> Document:
    spread, outcome = found.spread, found.outcome
    median, sigma = math.exp(spread.mean), float(spread.sigma)
    columns = spread.names, found.labels, found.sigmas, spread.effects.tolist(), spread.shares.tolist()
    inputs = [
        {"key": key, "label": label, "sigma": own, "effect": effect, "share": share}
        | {"approximate": is_approximate(key)}
        for key, label, own, effect, share in zip(*columns, strict=True)
    ]
    factor = math.exp(min(sigma, 100))
    return {
        "result": outcome.name,
        "label": outcome.label,
        "unit": outcome.unit,
        "median": median,
        "sigma": sigma,
        "lower": median / factor,
        "upper": median * factor,
        "inputs": sorted(inputs, key=lambda row: -row["share"]),
    }


def _measure(measure: MeasureHazard) -> Document:
    return {
        "name": measure.name,
        "unit": measure.unit,
        "levels": measure.mean.levels.tolist(),
        "rates": measure.mean.rates.tolist(),
        "fractiles": [
            {"fraction": q, "rates": curve.rates.tolist()} for q, curve in measure.fractiles.items()
        ],
        "by_source": {name: curve.rates.tolist() for name, curve in measure.by_source.items()},
        "other_sites": [{"name": name, "rates": curve.rates.tolist()} for name, curve in measure.other_sites],
        "return_periods": [_level(level) for level in measure.levels],
    }


def _level(level: HazardLevel) -> Document:
    def means(shares: Disaggregation) -> Document:
        return {
            "mean_magnitude": float(shares.mean_magnitude),
            "mean_r_rup": float(shares.mean_r_rup),
            "by_source": {name: float(share) for name, share in shares.by_source.items()},
        }

    return {
        "return_period": level.return_period,
        "level": level.level,
        "slope": level.slope,
        "curvature": level.curvature,
        "mean_epsilon_threshold": float(level.exceedance.mean_epsilon_threshold),
        "mean_epsilon_exceeding": float(level.exceedance.mean_epsilon_exceeding),
        "mean_epsilon_occurrence": float(level.occurrence.mean_epsilon_occurrence),
        "exceedance": means(level.exceedance),
        "occurrence": means(level.occurrence),
    }


def _building(building: BuildingResponse, years: list[float]) -> Document:
    shares = building.disaggregation
    columns = building.levels | {
        "story_drifts": building.story_drifts.T,
        "mean_magnitude": np.asarray(shares.mean_magnitude),
        "mean_r_rup": np.asarray(shares.mean_r_rup),
    }
    return {
        "periods": building.modes.periods.tolist(),
        "curves": {
            name: {"levels": c.levels.tolist(), "rates": c.rates.tolist()}
            for name, c in building.curves.items()
        },
        "return_periods": [
            {"return_period": return_period}
            | {name: column[index].tolist() for name, column in columns.items()}
            | {"by_source": {name: share.tolist()[index] for name, share in shares.by_source.items()}}
            for index, return_period in enumerate(years)
        ],
    }


def _records(found: RecordCapacities, collapse: CollapseRisk) -> list[Document]:
    records = found.records
    assert records.scenario is not None
    numbers = {name: as_partial(records.scenario).column(name) for name in ("magnitude", "r_rup", "vs30")}
    numbers |= {"sa": found.sa, "capacity": found.capacities}
    columns: Document = {"name": records.names, "event": records.events or records.names}
    columns |= {
        name: [None if math.isnan(x) else x for x in column.tolist()] for name, column in numbers.items()
    }
    columns["epsilons"] = np.array([correction.epsilons for correction in collapse.corrections]).T.tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _collapse(found: RecordCapacities, collapse: CollapseRisk) -> Document:
    lower, upper = collapse.interval
    return {
        "rate": collapse.rate,
        "rate_uncorrected": collapse.rate_uncorrected,
        "rate_from_ratios": collapse.rate_from_ratios,
        "ratio_periods": collapse.ratio_periods,
        "rate_from_indicator": collapse.rate_from_indicator,
        "interval": {"lower": lower, "upper": upper, "confidence": CONFIDENCE},
        "probability_in_50_years": float(probability_from_rate(collapse.rate, 50)),
        "share_outside_records": {
            "epsilon": collapse.outside_epsilon,
            "magnitude": collapse.outside_magnitude,
        },
        "by_source": collapse.by_source,
        "fragility_uncorrected": {
            "median": float(collapse.fragility.median),
            "sigma": float(collapse.fragility.sigma),
        },
        "fragility": {
            "median": collapse.corrected_median,
            "levels": collapse.levels.tolist(),
            "probabilities": collapse.corrected_fragility.tolist(),
        },
        "regressions": [_regression(found, correction) for correction in collapse.corrections],
    }


def _regression(found: RecordCapacities, correction: Correction) -> Document:
    fit = correction.regression(found.capacities)
    return {
        "model": correction.name,
        "weight": float(correction.weight),
        "rate": float(correction.rate),
        "intercept": float(correction.capacity.intercept),
        "slope": float(correction.capacity.slope),
        "sigma": float(correction.capacity.sigma),
        "slope_error": fit.standard_errors.tolist()[1],
        "slope_p_value": fit.p_values.tolist()[1],
        "r_squared": float(fit.r_squared),
    }
