"""Cases of the sweep: spectral shape and target spectra."""

import jax
import numpy as np

import jaxseis as js
from jaxseis import records, spectra
from tests.manual.cases_hazard import plain_model, two_ruptures
from tests.manual.cases_structures import PULSE
from tests.manual.sweep import case

PERIODS = np.array([0.3, 0.8, 2.5])
SPECTRA = np.exp(np.random.default_rng(0).normal(-1.5, 0.6, (6, 3)))
MAGNITUDES = np.linspace(5.6, 7.4, 6)


def flatfile(x):
    scenario = js.Scenario(magnitude=x(MAGNITUDES), r_rup=14.0, vs30=400.0)
    return records.Flatfile(
        PERIODS, x(SPECTRA), scenario=scenario, events=list("ABCDEF"), pgv=x(90 * SPECTRA[::-1, 1])
    )


@case
def epsilons(x):
    table, period, gmm = flatfile(x), x(1.1), js.gmm.BA08()
    partial = records.PartialScenario(magnitude=x([6.2, 6.9]), r_rup=x(12.0), vs30=400.0, dip=[50, np.nan])
    return {
        "records.Flatfile": table,
        "records.epsilon": records.epsilon(table, plain_model, period),
        "records.eta": records.eta(table, gmm, period),
        "records.PartialScenario.column": (partial, partial.column("magnitude")),
        "records.PartialScenario.complete": partial.complete(gmm),
    }


@case
def indicators(x):
    terms, weights = ["epsilon(T)", "ratio(2T)"], x([[1.0, -0.8], [0.7, -1.3]])
    indicator, period = records.Indicator(terms, weights, x([0.1, 0.3]), periods=[0.5, 1.2]), x(0.9)
    sa, scenario, table = js.Sa(plain_model, period), js.Scenario(magnitude=x(6.3), r_rup=12.0), flatfile(x)
    measured = records.empirical_correlation(table, plain_model, PERIODS)
    return {
        "records.Indicator": (indicator, indicator(table, plain_model, period)),
        "records.Indicator.replace": indicator.replace(intercept=x([0.2, 0.4])),
        "records.Indicator.check": indicator.check(sa),
        "records.Indicator.coefficients": indicator.coefficients(period),
        "records.Indicator.given_epsilon": indicator.given_epsilon(sa, scenario),
        "records.empirical_correlation": measured,
        "records.EmpiricalCorrelation": measured(period, 0.4),
        "records.eta_correlation": records.eta_correlation(period, x(0.4)),
    }


@case
def rotated_spectra(x):
    pair = [records.Record(x(series), 0.02) for series in (PULSE, PULSE[::-1])]
    return {
        f"records.{name}": getattr(records, name)(*pair, x(0.83)) for name in ("rotd", "rotd50", "rotd100")
    }


@case
def scenario_targets(x):
    scenario, periods = js.Scenario(magnitude=x(6.3), r_rup=x(12.0), vs30=400.0), x([0.33, 2.2])
    given = {"period": x(0.9), "epsilon": x(1.4)}
    cms = spectra.cms(plain_model, scenario, periods, **given)
    return {
        "spectra.scenario_spectrum": spectra.scenario_spectrum(plain_model, scenario, periods),
        "spectra.cms": cms,
        "spectra.TargetSpectrum.sample": cms.sample(jax.random.key(0), 2),
        "spectra.misfit": spectra.misfit(flatfile(x), cms),
        "spectra.vector_cms": spectra.vector_cms(
            plain_model, scenario, periods, measures=[0.9, 0.5], levels=x([0.4, 0.6])
        ),
        "spectra.eta_cms": spectra.eta_cms(js.gmm.BA08(), scenario, periods, **given),
    }


@case
def site_targets(x):
    ruptures, periods, period, level = two_ruptures(x), x([0.33, 2.2]), x(0.9), x(0.4)
    tree = js.hazard.LogicTree([(1.0, js.Sa(plain_model, period), ruptures)])
    return {
        "spectra.uhs": spectra.uhs(plain_model, ruptures, periods, x(4e-4)),
        "spectra.conditional_spectrum": spectra.conditional_spectrum(
            plain_model, ruptures, periods, period=period, level=level
        ),
        "spectra.tree_conditional_spectrum": spectra.tree_conditional_spectrum(tree, periods, level=level),
    }


@case
def calibration(x):
    table, periods = flatfile(x), np.array([0.8])
    capacities = x(SPECTRA[None, :, 1] / SPECTRA[:, 2] ** 0.4 + 0.1 * SPECTRA[:, 0])
    terms = ["ratio(2T)", "ratio(PGV)"]
    indicator = records.Indicator(terms, x([-1.0, 0.3]))
    line = js.collapse.IndicatorCapacity.fit(
        capacities[0], x(MAGNITUDES - 6), indicator.replace(terms=["ratio(2T)", "epsilon(T)"])
    )
    return {
        "collapse.calibrate": js.collapse.calibrate(capacities, table, periods, terms=terms, replicates=2),
        "collapse.capacity_correlation": js.collapse.capacity_correlation(
            indicator, capacities, table, periods
        ),
        "collapse.standard_oscillators": js.collapse.standard_oscillators(x([0.5]), x([4.0]), x(0.2)),
        "collapse.IndicatorCapacity.fit": line,
        "collapse.IndicatorCapacity.at": line.at(x(1.2), x(0.3)),
        "collapse.IndicatorCapacity.given_epsilon": line.given_epsilon(
            js.Sa(plain_model, 0.9), table.scenario
        ),
    }
