"""Every figure, drawn from small made-up results. `python -m tests.manual.gallery FOLDER` saves them."""

import functools
import sys
from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxseis as js
from jaxseis import plot, sensitivity
from tests.support import synthetic_record

RANDOM = np.random.default_rng(0)
PERIODS, DISTANCES = np.geomspace(0.1, 4, 12), np.geomspace(2, 100, 12)
SHAPE = 1 / (1 + (PERIODS / 0.6) ** 1.5)
SPECTRA = SHAPE * RANDOM.lognormal(0, 0.4, (12, 1)) * RANDOM.lognormal(0, 0.15, (12, 12))
CORRELATION = np.exp(-0.4 * np.abs(np.log(PERIODS[:, None] / PERIODS)))

SA = np.geomspace(0.02, 5, 12)
RATES = 1e-4 * SA**-2.2 * np.exp(-0.2 * np.log(SA) ** 2)

EPSILONS = np.linspace(-1.2, 1.9, 12)
CAPACITIES = np.exp(0.3 * EPSILONS + RANDOM.normal(0, 0.25, 12))
LEVELS = np.array([0.1, 0.3, 0.5, 0.8, 1.1, 1.5])
_USED = LEVELS[:, None] / CAPACITIES
DRIFTS = np.where(_USED < 1, 0.01 * LEVELS[:, None] * (1 + 3 * _USED**2), np.inf)
DEMANDS = np.geomspace(0.002, 0.03, 12)

NAMES = ("fault.slip_rate", "site.vs30", "yield_sa")
EFFECTS = np.array([0.3, -0.2, -0.5])
SPREAD = sensitivity.Spread(NAMES, np.array(-8.0), EFFECTS, EFFECTS**2, log=True)


def stripes():
    return js.demand.Stripes(LEVELS, DRIFTS, variables={"epsilon": EPSILONS})


def runs():
    return js.demand.Analyses(LEVELS.repeat(12), DRIFTS.ravel(), records=list("abcdefghijkl") * 6)


def curve():
    return js.hazard.HazardCurve(SA, RATES)


def target():
    return js.spectra.TargetSpectrum(PERIODS, SHAPE, 0.2 * CORRELATION)


def power_law():
    return js.demand.PowerLaw(0.02, 1.2, 0.4)


def estimates(values, k_over_b=2.0):
    at = js.risk.Slopes(*np.broadcast_arrays(0.5, 1e-3, k_over_b, 0.1, 0.01, 0.4, 1.0))
    return js.risk.Estimates(*np.array(values), at)


def rates():
    numerical = 1e-7 * DEMANDS**-2
    first_order = np.where(DEMANDS < 0.02, 1.3 * numerical, np.inf)
    return estimates([first_order, 1.1 * numerical, numerical], np.linspace(1, 3, 12))


def motion(scenario):
    return js.Lognormal(0.8 * scenario.magnitude - jax.numpy.log(scenario.r_rup + 10) - 3.7, 0.6)


def ruptures():
    scenario = js.Scenario(magnitude=[6.1, 7.2], r_rup=[8.0, 21.0])
    return js.hazard.Ruptures([0.02, 0.004], scenario, [("Near", 1), ("Far", 1)])


def bins(**kinds):
    shares = np.arange(1.0, 19).reshape(2, 3, 3) ** 2
    edges = [5, 6, 7], [0, 10, 20, 40], [-np.inf, 0, 1, np.inf]
    return js.hazard.BinnedDisaggregation(
        shares / shares.sum(), *edges, given="exceedance", epsilon_kind="threshold", **kinds
    )


def _ida(ax):
    curves = js.demand.IdaCurves.from_analyses(runs())
    return plot.ida(curves, curves.capacity(), ax)


def _fitted_fragility(ax):
    fit = js.collapse.Fragility(0.1, 0.4, np.diag([0.012, 0.008]))
    return plot.fitted_fragility(fit, js.collapse.Capacities(CAPACITIES, censored=CAPACITIES > 1.7), ax)


def _spread(ax):
    plot.spread(SPREAD, ax)
    sample = sensitivity.Sample(NAMES, np.zeros((200, 3)), RANDOM.normal(-8.1, 0.65, 200), log=True)
    return plot.spread(sample, ax, quantity="Rate of collapse (1/yr)")


def _sampling_error(ax):
    sizes = np.array([4, 7, 11, 20, 40])
    errors = np.outer([0.6, 0.4, 0.7, 0.5, 0], sizes**-0.5)
    return plot.sampling_error(js.risk.SamplingError(sizes, *errors), ax)


_bounds = functools.partial(sensitivity.GlobalMeasures, NAMES, np.array(0.0), np.array(1.0), EFFECTS**2)

FIGURES = {
    "accelerogram": lambda ax: plot.accelerogram(synthetic_record(0), ax),
    "analyses": lambda ax: plot.analyses(runs(), ax),
    "attenuation": lambda ax: plot.attenuation(
        DISTANCES, js.Lognormal(np.log([[3.0], [9.0]] / (DISTANCES + 10)), 0.6), ax, band=True
    ),
    "branch_curves": lambda ax: plot.branch_curves(
        js.hazard.BranchCurves(np.full(8, 1 / 8), js.hazard.HazardCurve(SA, np.outer(range(1, 9), RATES))), ax
    ),
    "capacity_against_epsilon": lambda ax: plot.capacity_against_epsilon(
        EPSILONS, CAPACITIES, js.collapse.EpsilonCapacity(0.0, 0.3, 0.25), ax
    ),
    "capacity_correlations": lambda ax: plot.capacity_correlations(
        PERIODS.repeat(3), {"ε": RANDOM.normal(0.3, 0.05, 36), "η": RANDOM.normal(0.6, 0.05, 36)}, ax
    ),
    "closed_forms": lambda ax: plot.closed_forms(DEMANDS, rates(), ax),
    "correlation_contours": lambda ax: plot.correlation_contours(PERIODS, CORRELATION, ax),
    "demand_hazard": lambda ax: plot.demand_hazard(js.risk.DemandHazard(power_law(), curve()), DEMANDS, ax),
    "demand_model": lambda ax: plot.demand_model(power_law(), ax, levels=LEVELS),
    "design_check": lambda ax: plot.design_check(
        js.risk.DesignCheck(4e-4, estimates([0.025, np.inf, 0.02]), estimates([0.026, 0.027, 0.028]), None),
        ax,
    ),
    "disaggregation": lambda ax: plot.disaggregation(bins(), ax),
    "drift_profile": lambda ax: plot.drift_profile([0.008, 0.011, 0.009, 0.005], ax),
    "elasticities": lambda ax: plot.elasticities(
        sensitivity.Derivatives(NAMES, np.ones(3), np.array(0.3), EFFECTS), ax
    ),
    "extreme_spectra": lambda ax: plot.extreme_spectra(
        PERIODS, js.spectra.ExtremeSpectra(*SHAPE * CORRELATION[7] ** np.c_[[0.5, -0.5, 0]]), ax
    ),
    "fitted_fragility": _fitted_fragility,
    "fragility": lambda ax: plot.fragility(SA, js.Lognormal(0.1, 0.4).cdf(SA), ax, capacities=CAPACITIES),
    "hazard_curve": lambda ax: plot.hazard_curve(curve(), ax),
    "hysteresis": lambda ax: plot.hysteresis(
        js.structures.Bilinear(period=1.0, yield_sa=0.2), [3, -3, 3], ax
    ),
    "ida": _ida,
    "ida_curves": lambda ax: plot.ida_curves(LEVELS, 400 * DRIFTS.T, CAPACITIES, ax),
    "k_over_b": lambda ax: plot.k_over_b(DEMANDS, rates(), ax),
    "mode_shapes": lambda ax: plot.mode_shapes(
        js.structures.Modes([0.5, 0.2], [[0.6, 1.0], [-2.0, 1.0]], story_heights=[4.0, 3.0]), ax
    ),
    "rate_bootstrap": lambda ax: plot.rate_bootstrap(
        js.risk.RateBootstrap(RANDOM.lognormal(-9, 0.5, 500), np.arange(500) >= 20), ax
    ),
    "record_spectra": lambda ax: plot.record_spectra(PERIODS, SPECTRA, ax),
    "sampling_error": _sampling_error,
    "selected_records": lambda ax: plot.selected_records(js.records.Flatfile(PERIODS, SPECTRA), target(), ax),
    "site_variable": lambda ax: plot.site_variable(
        js.risk.Motions.from_ruptures(motion, ruptures(), "epsilon"), LEVELS, ax, records=EPSILONS
    ),
    "sobol_bounds": lambda ax: plot.sobol_bounds(_bounds(*np.outer([2.0, 3.0, 2.6], EFFECTS**2)), ax),
    "source_shares": lambda ax: plot.source_shares(js.hazard.disaggregate(motion, ruptures(), 0.4), ax),
    "spectrum": lambda ax: plot.spectrum(PERIODS, SPECTRA[:3], ax),
    "spread": _spread,
    "stripes": lambda ax: plot.stripes(stripes(), ax),
    "target_spectrum": lambda ax: plot.target_spectrum(target(), ax, band=True),
    "tornado": lambda ax: plot.tornado(NAMES, EFFECTS, ax),
    "variance_shares": lambda ax: plot.variance_shares(SPREAD, ax),
    "vector_stripe": lambda ax: plot.vector_stripe(js.demand.vector_model(stripes()), 3, ax),
}

if __name__ == "__main__":
    for name in sys.argv[2:] or FIGURES:
        figure = Figure(figsize=(5, 3.5), layout="constrained")
        figure.suptitle(name)
        FIGURES[name](figure.subplots())
        figure.savefig(Path(sys.argv[1]) / f"{name}.png", dpi=80)
