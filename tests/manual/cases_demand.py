"""Cases of the sweep: demand models, demand hazard and factored design."""

import jax
import numpy as np

import jaxseis as js
from jaxseis import demand, risk
from tests.manual.cases_hazard import table, two_ruptures
from tests.manual.cases_risk import CAPACITIES, EPSILONS, FLAGS, SA
from tests.manual.sweep import case

LEVELS = np.array([0.3, 0.9])
DRIFTS = 0.02 * LEVELS[:, None] ** 1.2 / CAPACITIES
COLLAPSES = np.where(np.stack([np.zeros(8, bool), ~FLAGS]), np.inf, 0)


def runs(x):
    drifts = (x(DRIFTS) + COLLAPSES).ravel()
    return demand.Analyses(LEVELS.repeat(8), drifts, records=list("abcdefgh") * 2, limit=x(0.1))


def stripes(x):
    return demand.Stripes(x(LEVELS), x(DRIFTS) + COLLAPSES, variables={"epsilon": x(EPSILONS)})


def power_law(x):
    return demand.PowerLaw(x(0.02), x(1.2), x(0.4))


@case
def stripe_statistics(x):
    drifts, analyses, data = x(DRIFTS), runs(x), stripes(x)
    return {
        "demand.counted": demand.counted(drifts[0]),
        "demand.moments": demand.moments(drifts[0]),
        "demand.percentile": demand.percentile(drifts[0], x(37.0)),
        "demand.single_stripe": demand.single_stripe(x(0.3), drifts[0]),
        "demand.double_stripe": demand.double_stripe(x(LEVELS), drifts[0], drifts[1]),
        "demand.Analyses.weighted": analyses.weighted(x(np.ones(16))),
        "demand.bootstrap": demand.bootstrap(
            jax.random.key(0), lambda one: one.demand, analyses, replicates=2
        ),
        "demand.Stripes.from_analyses": demand.Stripes.from_analyses(analyses),
        **{
            f"demand.Stripes.{name}": getattr(data, name)() for name in ("counted", "moments", "lognormality")
        },
        "risk.sampling_error": risk.sampling_error(
            jax.random.key(0), drifts[0], x(2.6), x(1.2), sizes=[6], replicates=4
        ),
    }


@case
def demand_models(x):
    level, drift, simple = x(0.4), x(0.008), power_law(x)
    models = {"MultipleStripes": demand.multiple_stripes(stripes(x)), "Cloud": demand.cloud(runs(x))}
    joined, logs = models["MultipleStripes"], (x(-0.8), x(-4.9))
    return {
        "demand.multiple_stripes": joined,
        "demand.cloud": models["Cloud"],
        **{f"demand.{name}.conditional": model.conditional(logs[0]) for name, model in models.items()},
        "demand.PowerLaw.conditional": simple.conditional(logs[0]),
        "demand.PowerLaw.conditional_exceedance": simple.conditional_exceedance(*logs),
        "demand.MultipleStripes.conditional_exceedance": joined.conditional_exceedance(*logs),
        "demand.MultipleStripes.collapse_probability": joined.collapse_probability(level),
        "demand.MultipleStripes.slope": joined.slope(level),
        **{
            f"demand.PowerLaw.{name}": getattr(simple, name)(level)
            for name in ("survivors", "median", "dispersion")
        },
        "demand.PowerLaw.exceedance": simple.exceedance(drift, level),
        "demand.PowerLaw.level_for": simple.level_for(drift),
    }


@case
def ida_curves(x):
    levels = np.array([0.2, 0.5, 0.8, 0.3, 0.7, 1.1])
    drifts = x([0.004, 0.012, 0.09, 0.005, 0.015, 0.13])
    curves = demand.IdaCurves.from_analyses(
        demand.Analyses(levels, drifts, records=list("aaabbb"), limit=x(0.1))
    )
    return {
        "demand.IdaCurves.from_analyses": curves,
        "demand.IdaCurves.capacity": curves.capacity(x(0.2)),
        "demand.IdaCurves.stripes": curves.stripes(x([0.25, 0.6])).demand,
        "demand.IdaCurves.percentiles": curves.percentiles(x([0.25, 0.6]), [50]),
    }


@case
def vector_method(x):
    model, level, epsilon = demand.vector_model(stripes(x)), x(0.6), x(0.7)
    return {
        "demand.vector_model": model,
        "demand.VectorModel.prediction_error": model.prediction_error(x(1.5)),
        "demand.VectorModel.collapse_probability": model.collapse_probability(level, epsilon),
        "demand.VectorModel.exceedance": model.exceedance(x(0.01), level, epsilon),
        "demand.VectorModel.conditional": model.conditional(x(-0.5), epsilon),
    }


@case
def motions(x):
    ruptures = two_ruptures(x)
    found = risk.Motions.from_ruptures(SA, ruptures, "epsilon")
    capacity = js.collapse.EpsilonCapacity(x(-0.2), x(0.3), x(0.4))

    def rate(motions):
        """The nodes themselves are held fixed in a gradient, so only sums over them can be compared."""
        return risk.DemandHazard(demand.PowerLaw(0.02, 1.2, 0.4), motions).rate_at(0.01)

    return {
        "risk.Motions.from_ruptures": rate(found),
        "risk.Motions.from_logic_tree": rate(
            risk.Motions.from_logic_tree(js.hazard.LogicTree([(1.0, SA, ruptures)]))
        ),
        "risk.Motions.from_curve": rate(risk.Motions.from_curve(table(x))),
        "risk.Motions.mean_value": found.mean_value(x(0.6)),
        "risk.collapse_rate_from_motions": risk.collapse_rate_from_motions(capacity, found),
    }


@case
def demand_hazard(x):
    curve, drift, rate = table(x), x(0.01), x(4e-4)
    counts = demand.Stripes(LEVELS, x(DRIFTS) + COLLAPSES)
    hazard, simple = (
        risk.DemandHazard(demand.multiple_stripes(counts), curve),
        risk.DemandHazard(power_law(x), curve),
    )
    return {
        "risk.DemandHazard.rate_at": hazard.rate_at(drift),
        "risk.DemandHazard": hazard,
        "risk.DemandHazard.curve": simple.curve(x([0.01, 0.02])),
        "risk.DemandHazard.level_at": simple.level_at(rate),
        "risk.DemandHazard.limit_state_rate": simple.limit_state_rate(js.Lognormal(x(-3.5), x(0.3))),
        "risk.reduction": risk.reduction(simple, risk.DemandHazard(power_law(x), curve), rate),
    }


@case
def factored_design(x):
    model, curve, beta, slopes = power_law(x), table(x), x(0.4), (x(2.6), x(1.2), x(0.15))
    check = risk.dcfd(model, curve, x(4e-4), js.Lognormal(x(-3.5), x(0.3)))
    return {
        "risk.dcfd": check,
        "risk.compare_rates": (found := risk.compare_rates(model, curve, x(0.01)), found.at),
        "risk.intensity_dcfd": risk.intensity_dcfd(js.Lognormal(x(-0.2), beta), curve, x(4e-4)),
        "risk.factored_demand": risk.factored_demand(x(0.018), beta, *slopes),
        "risk.factored_capacity": risk.factored_capacity(x(0.028), x(0.3), *slopes, beta),
        "risk.demand_rate": risk.demand_rate(x(4e-4), beta, *slopes),
        "risk.limit_state_rate": risk.limit_state_rate(x(4e-4), beta, x(0.3), *slopes),
    }
