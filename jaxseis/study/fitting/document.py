"""A fit in plain values. `docs/fit.md` describes every key."""

import math
from typing import Any

import numpy as np

from jaxseis import stats
from jaxseis.collapse import Capacities, Fragility, StripeCounts
from jaxseis.demand import Analyses, Cloud, PowerLaw, Stripes, VectorModel
from jaxseis.hazard import probability_from_rate
from jaxseis.risk import DesignCheck, Estimates
from jaxseis.stats import Lognormal
from jaxseis.study.fitting.models import Models
from jaxseis.study.fitting.rates import CONFIDENCE, DemandRates, Rates, VectorRates
from jaxseis.study.fitting.run import Fit

FIT_FORMAT_VERSION = 1

Document = dict[str, Any]

_ORDERS = ("first_order", "second_order", "numerical")


def fit_document(fit: Fit) -> Document:
    """The results in dictionaries, lists, text and finite numbers. What does not exist is None."""
    models, corrected, rates = fit.models, fit.corrected, fit.rates
    return _plain(
        {
            "kind": {Analyses: "analyses", StripeCounts: "stripe_counts", Capacities: "capacities"}[
                type(models.data)
            ],
            "layout": models.layout,
            "measure": fit.options.measure or "Intensity",
            "unit": fit.options.unit,
            "demand_name": fit.options.demand_name,
            "data": _counts(models),
            "fragility": models.fragility and _fragility(models, models.fragility),
            "stripes": _stripes(models),
            "capacities": _capacities(models),
            "demand": models.demand and _demand(models),
            "regression": models.regression and _regression(models),
            "target": corrected
            and {"epsilon": corrected.epsilon, "source": corrected.source}
            | {"fragilities": {name: _lognormal(x) for name, x in corrected.fragilities.items()}},
            "vector": models.vector and _vector(models.vector, rates.vector if rates else None),
            "risk": rates and _risk(fit, rates),
        }
    )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and math.isinf(value) else value


def _rows(**columns: Any) -> list[Document]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*_plain(columns).values(), strict=True)]


def _where(known: Any, values: Any) -> np.ndarray:
    return np.where(known, values, np.inf)


def _counts(models: Models) -> Document:
    data = models.data
    if isinstance(data, StripeCounts):
        return {
            "runs": float(np.sum(data.totals)),
            "records": None,
            "collapses": float(np.sum(data.collapses)),
        }
    if isinstance(data, Capacities):
        return {
            "runs": None,
            "records": data.values.size,
            "collapses": int(np.sum(np.asarray(data.censored) == 0)),
        }
    return {
        "runs": len(data),
        "records": data.records and len(set(data.records)),
        "collapses": int(np.isinf(np.asarray(data.demand)).sum()),
    }


def _lognormal(fit: Lognormal) -> Document:
    return {"median": fit.median, "sigma": fit.sigma}


def _fragility(models: Models, fit: Fragility) -> Document:
    method = "binomial"
    if isinstance(models.observed, Capacities):
        method = "censored" if np.any(models.observed.censored) else "moments"
    return _lognormal(fit) | {
        "method": method,
        "confidence": CONFIDENCE,
        "median_interval": fit.median_interval(CONFIDENCE),
        "sigma_interval": fit.sigma_interval(CONFIDENCE),
        "resampled": models.resampled,
    }


def _stripes(models: Models) -> list[Document]:
    if isinstance(counts := models.data, StripeCounts):
        return _rows(level=counts.levels, runs=counts.totals, collapses=counts.collapses)
    if (stripes := models.stripes) is None:
        return []
    counted, moments, normality = stripes.counted(), stripes.moments(), stripes.lognormality()
    return _rows(
        level=stripes.levels,
        runs=stripes.totals,
        collapses=stripes.collapses,
        counted_median=counted.median,
        counted_dispersion=counted.dispersion,
        survivors_median=moments.median,
        survivors_dispersion=moments.dispersion,
        lognormal_p_value=_where(np.asarray(normality.status) == stats.Status.OK, normality.p_value),
    )


def _capacities(models: Models) -> list[Document]:
    if not isinstance(found := models.observed, Capacities):
        return []
    columns = {
        "record": found.records or [str(i + 1) for i in range(found.values.size)],
        "capacity": found.values,
        "censored": np.asarray(found.censored) == 1,
    }
    if (points := models.points) is not None:
        reached = ~np.asarray(points.censored)
        columns |= {
            "point_intensity": _where(reached, points.intensity),
            "point_demand": _where(reached, points.demand),
        }
    if models.variable is not None:
        columns["variable"] = found.variables[models.variable]
    return _rows(**columns)


def _coefficients(fit: Any) -> Document:
    (intercept, slope), errors, p_values = (
        x.tolist() for x in (fit.coefficients, fit.standard_errors, fit.p_values)
    )
    line = {"intercept": intercept, "slope": slope, "slope_error": errors[1], "slope_p_value": p_values[1]}
    return line | ({"sigma": fit.residual_sigma} if hasattr(fit, "residual_sigma") else {})


def _demand(models: Models) -> Document:
    model, line, odds = models.demand, None, None
    if isinstance(model, PowerLaw):
        line = {"intercept": np.log(model.coefficient), "slope": model.exponent, "sigma": model.sigma}
    elif isinstance(model, Cloud):
        line, odds = _coefficients(model.fit), model.collapse_fit and _coefficients(model.collapse_fit)
    return {"method": models.method, "line": line, "collapse_odds": odds}


def _regression(models: Models) -> Document:
    found = models.observed
    assert isinstance(found, Capacities) and models.variable is not None
    points = found.variables[models.variable], np.log(found.values)
    fit = stats.censored(*points, found.censored) if np.any(found.censored) else stats.linear(*points)
    return {"variable": models.variable} | _coefficients(fit)


def _vector(model: VectorModel, rates: VectorRates | None) -> Document:
    stripes: Stripes = model.stripes
    values, weights = np.asarray(stripes.variables[model.variable]), np.asarray(stripes.weights)
    weights = weights / np.maximum(weights.sum(1, keepdims=True), 1e-30)
    means = np.sum(weights * values, axis=1)
    spread = np.sqrt(np.sum(weights * (values - means[:, None]) ** 2, axis=1))
    difference = np.asarray(rates.site_means) - means if rates else spread
    line, odds = np.asarray(model.has_demand_fit), np.asarray(model.has_collapse_fit)
    return {
        "variable": model.variable,
        "difference": "site" if rates else "deviation",
        "stripes": _rows(
            level=stripes.levels,
            collapse_slope=_where(odds, np.asarray(model.collapse_fit.coefficients)[:, 1]),
            collapse_p_value=_where(odds, np.asarray(model.collapse_fit.p_values)[:, 1]),
            penalised=odds & (np.asarray(model.collapse_fit.status) == stats.Status.PENALISED),
            demand_slope=_where(line, np.asarray(model.demand_fit.coefficients)[:, 1]),
            demand_p_value=_where(line, np.asarray(model.demand_fit.p_values)[:, 1]),
            difference=difference,
            prediction_error=_where(line, model.prediction_error(difference)),
        ),
    }


def _risk(fit: Fit, rates: Rates) -> Document:
    assert fit.curve is not None
    rate = None if rates.best is None else rates.collapse[rates.best]
    return {
        "return_period": fit.options.return_period,
        "hazard": {"levels": fit.curve.levels, "rates": fit.curve.rates},
        "collapse_rate": rate,
        "collapse_method": rates.best,
        "probability_in_50_years": None if rate is None else probability_from_rate(rate, 50),
        "collapse_rates": rates.collapse,
        "fragility_rate_interval": rates.interval,
        "dcfd": {
            "intensity": rates.check and _check(rates.check),
            "demand": rates.demand and _check(rates.demand.check),
        },
        "demand": rates.demand and _demand_rates(rates.demand),
        "vector": rates.vector and _vector_rates(rates.vector),
    }


def _estimates(estimates: Estimates | None) -> Document | None:
    if estimates is None:
        return None
    slopes = vars(estimates.at) | {"k_over_b": estimates.at.k_over_b}
    errors = dict(zip(_ORDERS, estimates.errors.tolist(), strict=False))
    return {name: getattr(estimates, name) for name in _ORDERS} | {"errors": errors, "at": slopes}


def _check(check: DesignCheck) -> Document:
    parts = ("factored_demand", "factored_capacity", "limit_state_rate")
    return {"satisfied": check.satisfied} | {name: _estimates(getattr(check, name)) for name in parts}


def _demand_rates(rates: DemandRates) -> Document:
    errors = rates.sampling and dict(vars(rates.sampling))
    return {
        "curve": _rows(demand=rates.demands, **{name: getattr(rates.curve, name) for name in _ORDERS}),
        "capacity": rates.capacity and _lognormal(rates.capacity) | {"source": rates.capacity_source},
        "sampling_error": errors
        and {"level": rates.sampled_level, "sizes": _rows(records=errors.pop("sizes"), **errors)},
    }


def _vector_rates(rates: VectorRates) -> Document:
    def compared(scalar: float, vector: float) -> Document | None:
        return {"scalar": scalar, "vector": vector, "reduction": 1 - vector / scalar} if scalar > 0 else None

    return {
        "collapse_rate": compared(*rates.collapse),
        "demand": rates.demand and compared(*rates.demand),
        "curve": _rows(demand=rates.demands, scalar=rates.curves[0], vector=rates.curves[1]),
    }
