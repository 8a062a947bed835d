"""Cases of the sweep: distributions, ground motion and hazard. Inputs lie off the models' kinks."""

import jax.numpy as jnp
import numpy as np

import jaxseis as js
from jaxseis import hazard
from tests.manual.sweep import case

LEVELS = np.array([0.01, 0.05, 0.2, 0.6, 2.0, 8.0])
COARSE = hazard.Resolution(magnitudes=3, along_strike=3, down_dip=2, areas=2, rings=3, sectors=1)


def plain_model(scenario, periods):
    """A ground-motion model that costs nothing to compile."""
    m, r = (x.reshape(x.shape + (1,) * jnp.ndim(periods)) for x in (scenario.magnitude, scenario.r_rup))
    return js.Lognormal(0.8 * m - jnp.log(r + 10) - 3.2 - 0.5 * periods, 0.6 + 0.05 * periods, 0.3, 0.52)


def two_ruptures(x):
    scenario = js.Scenario(magnitude=x([6.1, 7.2]), r_rup=x([8.0, 21.0]), vs30=400.0)
    return hazard.Ruptures(x([0.02, 0.004]), scenario, [("near", 1), ("far", 1)])


def table(x):
    return hazard.HazardCurve(x(LEVELS), x(1e-4 * LEVELS**-1.7 * np.exp(-0.15 * np.log(LEVELS) ** 2)))


@case
def distributions(x):
    motion, value = js.Lognormal(x([-1.0, 0.2]), x(0.6), x(0.3), x(0.5)), x(0.7)
    inputs = {"magnitude": 6.3, "r_rup": 12.0, "rake": 70.0, "vs30": 400.0}
    scenario = js.Scenario(**{name: x(number) for name, number in inputs.items()})
    return {
        "Lognormal": motion,
        **{
            f"Lognormal.{name}": getattr(motion, name)(value)
            for name in ("at_epsilon", "cdf", "epsilon", "exceedance", "quantile")
        },
        "Scenario.replace": scenario.replace(dip=x(50.0)),
        "Scenario.with_estimates": scenario.with_estimates(),
        "stats.gauss_legendre": js.stats.gauss_legendre(value, x(2.0), 3),
        "hazard.rate_from_probability": hazard.rate_from_probability(value, x(50.0)),
        "hazard.probability_from_rate": hazard.probability_from_rate(x(0.002), x(50.0)),
    }


def ground_motion(x, name):
    inputs = {
        "magnitude": [5.8, 6.9],
        "r_x": [6.0, -23.0],
        "r_y0": 1.5,
        "rake": 75.0,
        "dip": 52.0,
        "z_tor": 2.2,
    }
    inputs |= {"width": 13.0, "z_hyp": 8.3, "vs30": [310.0, 820.0], "z1p0": 0.42, "z2p5": 3.6}
    scenario = js.Scenario(**{key: x(value) for key, value in inputs.items()})
    periods = 0.0 if name == "Sadigh97" else x(0.83)
    return {f"gmm.{name}": getattr(js.gmm, name)(component="arbitrary")(scenario, periods)}


@case
def older_models(x):
    return ground_motion(x, "AS97") | ground_motion(x, "BJF97") | ground_motion(x, "Sadigh97")


@case
def models_of_2008(x):
    return ground_motion(x, "BA08") | ground_motion(x, "CB08")


@case
def models_of_2014(x):
    return ground_motion(x, "ASK14") | ground_motion(x, "BSSA14") | ground_motion(x, "CY14")


@case
def default_model(x):
    return ground_motion(x, "CB14")


@case
def predictors(x):
    scenario, gmm = js.Scenario(magnitude=x(6.3), r_rup=x(12.0), vs30=x(400.0)), js.gmm.BA08()
    periods = x([0.43, 1.2])
    return {
        "Sa": js.Sa(plain_model, periods)(scenario),
        "PGA": js.PGA(plain_model)(scenario),
        "PGV": js.PGV(gmm)(scenario),
        "AverageSa": js.AverageSa(plain_model, periods)(scenario),
        "SaProduct": js.SaProduct(plain_model, periods, x([1.5, -0.5]))(scenario),
        "gmm.BA08.pgv": gmm.pgv(scenario),
        "gmm.BA08.complete": gmm.complete(scenario),
        "gmm.BA08.check": gmm.check(scenario),
        "gmm.BA08.check_periods": gmm.check_periods(periods),
    }


@case
def correlations(x):
    periods, models = x([0.13, 0.47, 1.7]), js.correlation
    between = ("InoueCornell90", "BakerCornell06", "BakerJayaram08")
    a, b = x(0.9), x(0.2)
    return {
        **{f"correlation.{name}": getattr(models, name)()(periods, x(0.8)) for name in between},
        **{f"correlation.{name}": getattr(models, name)()(periods) for name in ("Bradley11", "Bradley12")},
        "correlation.BakerJayaram08.matrix": models.BakerJayaram08().matrix(periods),
        "correlation.BakerJayaram08.check_periods": models.BakerJayaram08().check_periods(periods),
        "correlation.joint_matrix": models.joint_matrix(periods, pgv=True),
        "correlation.repair": models.repair(jnp.array([[1, a, a], [a, 1, b], [a, b, 1]])),
    }


@case
def magnitudes_and_areas(x):
    limits = {"min_magnitude": x(5.0), "max_magnitude": x(7.1)}
    laws = {
        "GutenbergRichter": hazard.GutenbergRichter(b_value=x(0.9), **limits),
        "YoungsCoppersmith": hazard.YoungsCoppersmith(b_value=x(0.9), **limits),
        "TruncatedNormal": hazard.TruncatedNormal(mean=x(6.4), sigma=x(0.3), **limits),
        "SingleMagnitude": hazard.SingleMagnitude(x(6.5)),
        "TabulatedMagnitudes": hazard.TabulatedMagnitudes(x([5.5, 6.5]), x([0.01, 0.002])),
    }
    rupture = x(6.5), x(80.0)
    return {
        **{f"hazard.{name}.nodes": law.nodes(4) for name, law in laws.items()},
        **{f"hazard.{name}.moment_per_event": law.moment_per_event() for name, law in laws.items()},
        "hazard.WellsCoppersmith94.area": hazard.WellsCoppersmith94().area(*rupture),
        "hazard.LogLinearArea.area": hazard.LogLinearArea(x(-4.0), x(1.0)).area(*rupture),
    }


@case
def fault(x):
    source = hazard.FaultSource(
        trace=x([[-0.1, -0.3], [-0.06, 0.05], [-0.12, 0.3]]),
        dip=x(57.0),
        rake=x(80.0),
        upper_depth=x(1.0),
        lower_depth=x(14.0),
        slip_rate=x(2.0),
        rigidity=x(30.0),
        aspect_ratio=x(1.8),
        magnitudes=hazard.GutenbergRichter(b_value=x(0.9), min_magnitude=5.0, max_magnitude=x(7.1)),
    )
    return {
        "hazard.FaultSource": source,
        "hazard.FaultSource.discretise": source.discretise(x([0.01, 0.02]), COARSE),
    }


@case
def other_sources(x):
    planes = {"strike": x(25.0), "dip": x(57.0), "depth": x(7.0), "lower_depth": x(16.0)}
    seismicity = hazard.Seismicity(magnitudes=hazard.SingleMagnitude(x(6.1)), rate=x(0.01), **planes)
    area = hazard.AreaSource(polygon=x([[-0.4, -0.3], [0.5, -0.2], [0.1, 0.6]]), seismicity=seismicity)
    point = hazard.PointSource(longitude=x(0.2), latitude=x(0.1), seismicity=seismicity)
    event = hazard.CharacteristicEvent(js.Scenario(magnitude=x(7.2), r_rup=x(11.0)), x(0.005))
    position = x([0.01, 0.02])
    site = hazard.Site(longitude=position[0], latitude=position[1], vs30=x(400.0))
    return {
        "hazard.Seismicity": seismicity,
        "hazard.Site": site,
        "hazard.AreaSource.discretise": (area, area.discretise(position, COARSE)),
        "hazard.CharacteristicEvent.discretise": (event, event.discretise(position, COARSE)),
        "hazard.PointSource": point,
        "hazard.Ruptures.from_sources": hazard.Ruptures.from_sources([point], site, COARSE),
    }


@case
def integrals(x):
    ruptures, sa, level = two_ruptures(x), js.Sa(plain_model, x(1.0)), x(0.4)
    return {
        "hazard.Ruptures.weighted": ruptures.weighted({"near": x(0.7)}),
        "hazard.curve": hazard.curve(sa, ruptures, x([0.1, 0.5]), truncation=x(3.0)),
        **{
            f"hazard.{name}": getattr(hazard, name)(sa, ruptures, level)
            for name in ("rate_at", "slope", "curvature")
        },
        "hazard.level_at": hazard.level_at(sa, ruptures, x(4e-4)),
    }


@case
def disaggregation(x):
    found = hazard.disaggregate(js.Sa(plain_model, 1.0), two_ruptures(x), x(0.4), given="exceedance")
    edges = {"magnitude": [5, 6.5, 8], "r_rup": [0, 50], "epsilon": [-9, 1, 2, 9]}
    return {
        "hazard.disaggregate": found,
        "hazard.Disaggregation.binned": found.binned(**edges, epsilon_kind="motion"),
        "hazard.BinnedDisaggregation.to_occurrence": found.binned(**edges).to_occurrence(),
    }


@case
def logic_tree(x):
    ruptures, weight, level = two_ruptures(x), x(0.4), x(0.4)
    predictors = [(weight, js.Sa(plain_model, 0.5)), (1 - weight, js.Sa(plain_model, 1.0))]
    tree = hazard.LogicTree.product(predictors, [(1.0, ruptures)])
    curves = tree.curves(x([0.1, 0.5]))
    return {
        "hazard.LogicTree.product": tree,
        "hazard.LogicTree.curves": curves,
        "hazard.BranchCurves.fractile": curves.fractile(0.8),
        **{
            f"hazard.LogicTree.{name}": getattr(tree, name)(level)
            for name in ("slope", "curvature", "disaggregate")
        },
        "hazard.LogicTree.level_at": tree.level_at(x(4e-4)),
    }


@case
def tabulated_curve(x):
    curve, level = table(x), x(0.4)
    return {
        **{
            f"hazard.HazardCurve.{name}": getattr(curve, name)(level)
            for name in ("rate_at", "slope", "curvature")
        },
        "hazard.HazardCurve.level_at": curve.level_at(x(4e-4)),
        "hazard.HazardCurve.probabilities": curve.probabilities(x(5.0)),
        "hazard.HazardCurve.map": curve.map(lambda ln_rate: ln_rate(level)),
        "hazard.HazardCurve.from_probabilities": hazard.HazardCurve.from_probabilities(
            [0.1, 1], x([0.3, 0.01]), 50
        ),
    }
