"""Cases of the sweep: fits, collapse, risk and sensitivity."""

import jax
import jax.numpy as jnp
import numpy as np

import jaxseis as js
from jaxseis import collapse, risk, sensitivity, stats
from tests.manual.cases_hazard import plain_model, table, two_ruptures
from tests.manual.sweep import case

EPSILONS = np.array([-0.9, -0.3, 0.1, 0.4, 0.8, 1.1, 1.7, 2.0])
CAPACITIES = np.array([0.6, 1.1, 0.7, 1.3, 0.9, 1.8, 1.2, 2.1])
FLAGS = np.array([0, 0, 1, 0, 1, 0, 1, 1], dtype=bool)
SA = js.Sa(plain_model, 1.0)


@case
def regressions(x):
    at, y, weights = x(EPSILONS), x(np.log(CAPACITIES)), x(np.ones(8))
    linear, logistic = stats.linear(at, y, weights), stats.logistic(at, FLAGS, weights)
    return {
        "stats.linear": linear,
        "stats.LinearFit.predict": linear.predict(at),
        "stats.logistic": logistic,
        "stats.LogisticFit.probability": logistic.probability(at),
        "stats.censored": stats.censored(at, y, FLAGS, weights),
        "stats.kolmogorov_smirnov": stats.kolmogorov_smirnov(y),
    }


@case
def fragilities(x):
    capacities, levels, counts = x(CAPACITIES), x([0.5, 1.0, 2.0]), ([1, 4, 9], [10, 10, 10])
    fragility = collapse.fit_capacities(capacities)
    stripes, listed = collapse.StripeCounts(levels, *counts), collapse.Capacities(capacities, censored=FLAGS)
    return {
        "collapse.fit_capacities": fragility,
        "collapse.Fragility.median_interval": fragility.median_interval(),
        "collapse.Fragility.sigma_interval": fragility.sigma_interval(),
        "collapse.Fragility.probability_interval": fragility.probability_interval(x(0.8)),
        "collapse.fit_stripes": collapse.fit_stripes(levels, *counts),
        "collapse.StripeCounts.fit": (stripes, stripes.fit()),
        "collapse.fit_selected": collapse.fit_selected(capacities, EPSILONS, 1.3, 4),
        "collapse.simplified_slope": collapse.simplified_slope(x(4.0), x(0.03)),
        "collapse.simplified_correction": collapse.simplified_correction(
            fragility, stories=4, roof_drift=x(0.03), target=x(1.9), records_epsilon=x(0.2)
        ),
        "collapse.Capacities.fit": (listed, listed.fit()),
    }


@case
def collapse_rates(x):
    capacities, epsilons, ruptures = x(CAPACITIES), x(EPSILONS), two_ruptures(x)
    capacity = collapse.EpsilonCapacity.fit(capacities, epsilons)
    by_ratios = collapse.RatioCapacity.fit(capacities, x(np.exp(-0.3 * EPSILONS[:, None] - 0.7)), x([2.0]))
    bootstrap = risk.bootstrap_collapse_rate(
        jax.random.key(0), capacities, epsilons, range(8), SA, ruptures, 4
    )
    return {
        "collapse.EpsilonCapacity.fit": capacity,
        "collapse.EpsilonCapacity.at": capacity.at(x(1.7), x(0.35)),
        "collapse.RatioCapacity.fit": by_ratios,
        "collapse.DemandOverCapacity": collapse.DemandOverCapacity(SA, by_ratios)(ruptures.scenario),
        "collapse.site_fragility": collapse.site_fragility(capacity, SA, ruptures, x(0.9)),
        "risk.collapse_rate_from_ruptures": risk.collapse_rate_from_ruptures(capacity, SA, ruptures),
        "risk.bootstrap_collapse_rate": bootstrap,
        "risk.RateBootstrap.interval": bootstrap.interval(),
        "risk.extrapolation": risk.extrapolation(
            capacity, SA, ruptures, epsilons=epsilons, magnitudes=[6.5, 7.6]
        ),
    }


@case
def risk_targets(x):
    curve, sigma, rate = table(x), x(0.6), x(2e-4)
    return {
        "risk.collapse_rate": risk.collapse_rate(js.Lognormal(x(-0.2), sigma), curve),
        "sensitivity.risk_targeted_motion": sensitivity.risk_targeted_motion(curve, rate, sigma=sigma),
        "sensitivity.risk_targeted_motion_from_ruptures": sensitivity.risk_targeted_motion_from_ruptures(
            SA, two_ruptures(x), rate, sigma=sigma, probability=x(0.1)
        ),
    }


@case
def sensitivities(x):
    def function(p):
        return p["a"] ** 2 * jnp.exp(p["b"] * p["c"]) + 1

    inputs, key, sigmas = {"a": x(1.3), "b": x(0.4), "c": x(0.8)}, jax.random.key(0), x([0.1, 0.2])
    kinds = {"Absolute": (x(0.1),), "Relative": (x(0.2),), "Uniform": (x(0.5), x(1.0))}
    kinds = {name: getattr(sensitivity, name)(*values) for name, values in kinds.items()}
    study, correlation = (
        (function, inputs, dict(zip("abc", kinds.values(), strict=True))),
        {("a", "b"): x(0.4)},
    )
    found, sample = (
        sensitivity.derivatives(function, inputs),
        sensitivity.monte_carlo(key, *study, correlation, draws=8),
    )
    return {
        **{f"sensitivity.{name}": kind for name, kind in kinds.items()},
        "sensitivity.parameters": sensitivity.parameters(inputs),
        "sensitivity.replace": sensitivity.replace(inputs, {"a": x(2.0)}),
        "sensitivity.derivatives": found,
        "sensitivity.Derivatives.__getitem__": found["a"],
        "sensitivity.propagate": sensitivity.propagate(*study, correlation, log=True, second_order=True),
        "sensitivity.Spread.from_derivatives": sensitivity.Spread.from_derivatives(
            "ab", 1.0, x([3, 4]), sigmas, correlation
        ),
        "sensitivity.monte_carlo": sample,
        "sensitivity.Sample.quantile": sample.quantile(0.7),
        "sensitivity.global_measures": sensitivity.global_measures(key, *study, draws=8, total_indices=True),
        "sensitivity.design": sensitivity.design(function, inputs, "a", x(5.0), (0.1, 9.0)),
        "stats.fosm": stats.fosm(function, inputs, inputs),
        "stats.FirstOrder.from_jacobian": stats.FirstOrder.from_jacobian(1.0, x([3, 4]), sigmas),
    }
