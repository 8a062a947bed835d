"""The part of a study that goes the way of `jaxseis fit`.

That is the user's own results, or an oscillator that has no closed-form rate: on an imported curve, or under
records whose earthquakes are unknown.
"""

import dataclasses
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis import collapse
from jaxseis.records import RecordSet, epsilon
from jaxseis.study import earthquakes, model
from jaxseis.study.collapse_risk import RecordCapacities, rate_from_ratios, ratio_periods, warn_of_limits
from jaxseis.study.files import imported_measure
from jaxseis.study.fitting.models import regress
from jaxseis.study.fitting.options import Options
from jaxseis.study.fitting.rates import CollapseModel, collapse_rate
from jaxseis.study.fitting.run import Fit, fit_at_site
from jaxseis.study.fitting.site import SiteMotions
from jaxseis.study.keys import Tables, at_key
from jaxseis.study.model import Measure
from jaxseis.study.sensitivities import RUPTURE_INPUTS, Outcome

_INPUTS = (*RUPTURE_INPUTS, "hazard.curve", "hazard.disaggregation", "results", "oscillator")


def fit_results(tables: Tables, progress: Callable[[str], None]) -> Fit:
    """The fit of `[results]` at the study's site."""
    measure = _measure(tables)
    given = {key: value for key, value in tables["results"].items() if key in Options.model_fields}
    given["measure"] = measure.name if measure else imported_measure(tables)
    with at_key("results"):
        return fit_at_site(tables["files"].results, _site(tables, measure), Options(**given), progress)


def fit_oscillator(tables: Tables, found: RecordCapacities, progress: Callable[[str], None]) -> Fit:
    """The fit of the oscillator's capacities. Where there are ruptures, it adds the rate from ratios."""
    measure, years = _measure(tables), max(tables["hazard"]["return_periods"])
    options = Options(measure=f"Sa({tables['oscillator']['period']:g} s)", return_period=years)
    fit = fit_at_site(
        _observed(tables, found.records, found.capacities), _site(tables, measure), options, progress
    )
    multiples = ratio_periods(tables) if measure else []
    warn_of_limits(tables, found.records, multiples)
    if found.records.scenario is None:
        fit.omitted.append(
            "Left out: the correction for epsilon. It needs each record's magnitude, distance and Vs30, in "
            "records.table."
        )
    if not multiples or fit.rates is None:
        return fit
    rate = rate_from_ratios(
        tables, earthquakes.mean_ruptures(tables), found.records, found.capacities, multiples
    )
    rates = dataclasses.replace(fit.rates, collapse=fit.rates.collapse | {"ratios": float(rate)})
    return dataclasses.replace(fit, rates=rates)


def fitted_outcome(tables: Tables, fit: Fit, records: RecordSet | None) -> Outcome | None:
    """A fit's foremost rate of collapse, if it has one. `records` are those of an oscillator."""
    method, measure, variable = fit.rates.best if fit.rates else None, _measure(tables), fit.models.variable
    if method is None:
        return None
    multiples = ratio_periods(tables) if method == "ratios" else []

    def of_results(changed: Tables) -> Array:
        fitted = {
            "fragility": fit.models.fragility,
            "varying": fit.models.regression,
            "vector": fit.models.vector,
        }
        chosen: CollapseModel | None = (fitted | (fit.corrected.fragilities if fit.corrected else {}))[method]
        factor = changed["results"]["intensity_factor"] / tables["results"]["intensity_factor"]
        assert chosen is not None
        return jnp.log(collapse_rate(chosen, _site(changed, measure).relative_to(factor), variable))

    def of_oscillator(changed: Tables) -> Array:
        assert records is not None
        capacities = collapse.capacity(model.oscillator(changed), records, model.search(changed))
        if multiples:
            return jnp.log(
                rate_from_ratios(changed, earthquakes.mean_ruptures(changed), records, capacities, multiples)
            )
        observed = _observed(changed, records, capacities)
        chosen = regress(observed, "epsilon") if method == "varying" else observed.fit()
        return jnp.log(collapse_rate(chosen, _site(changed, measure), variable))

    ln_rate = of_results if records is None else of_oscillator
    return Outcome("collapse_rate", "Annual rate of collapse", "/yr", ln_rate, _INPUTS)


def _measure(tables: Tables) -> Measure | None:
    return model.measures(tables)[0] if tables["sources"] else None


def _site(tables: Tables, measure: Measure | None) -> SiteMotions:
    files, hazard = tables["files"], tables["hazard"]
    if measure is None:
        sigma = hazard["disaggregation"]["motion_sigma"] if files.bins else 1.0
        years = tables["results"]["return_period"] if "results" in tables else max(hazard["return_periods"])
        return SiteMotions.imported(files.curve, files.bins, years, sigma, hazard["curve"]["rate_factor"])
    tree = model.logic_tree(tables, measure.predictors, earthquakes.mean_ruptures(tables))
    # Wider than the curves of the report, whose levels must not change a rate.
    levels = np.geomspace(1e-4, 50, 41) * (100 if measure.unit == "cm/s" else 1)
    return SiteMotions.modelled(tree, jnp.asarray(levels), files.indicator)


def _observed(tables: Tables, records: RecordSet, capacities: Array) -> collapse.Capacities:
    variables = {}
    if records.scenario is not None:
        with at_key("records"):
            each = (
                m.weight * epsilon(records, m.gmm, tables["oscillator"]["period"])
                for m in model.models(tables)
            )
            variables["epsilon"] = sum(each)
    return collapse.Capacities(capacities, records=records.names, variables=variables, events=records.events)
