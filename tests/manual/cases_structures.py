"""Cases of the sweep: buildings, oscillators and records."""

import numpy as np

import jaxseis as js
from jaxseis import records, structures
from tests.manual.cases_hazard import plain_model
from tests.manual.sweep import case

TIME = np.linspace(0, 1, 60)
PULSE = 0.4 * np.sin(7 * TIME + 0.1) * np.exp(-TIME) + 0.1 * np.sin(23 * TIME)
FINE = structures.Search(tolerance=1e-12)


def two_records(x):
    pair = [records.Record(x(PULSE), x(0.02)), records.Record(x(PULSE[:50] ** 3 * 9), 0.025)]
    return records.RecordSet.stack(
        pair, scenario=js.Scenario(magnitude=x([6.2, 6.9]), r_rup=x(12.0), vs30=400.0)
    )


def backbone(x):
    values = {"period": 0.83, "yield_sa": 0.1, "hardening": 0.03, "damping": 0.05, "p_delta": 0.02}
    return {name: x(value) for name, value in values.items()}


def peak_oriented(x):
    return structures.PeakOriented(**backbone(x), ductility=x(3.0), softening=x(0.15))


@case
def buildings(x):
    beam = structures.FlexuralShearBuilding(stories=3, period=x(1.1), alpha=x(3.0), story_height=x(3.5))
    frame = structures.ShearBuilding(masses=x([2.0, 1.5]), stiffnesses=x([900, 700]), story_heights=x([4, 3]))
    responses = x([1.0, -0.4])
    return {
        "structures.FlexuralShearBuilding.modes": beam.modes(2),
        "structures.FlexuralShearBuilding.eigenvalues": beam.eigenvalues(2),
        "structures.ShearBuilding.modes": frame.modes(),
        "structures.cqc": structures.cqc(responses, x([1.0, 0.85]), x(0.05)),
        "structures.srss": structures.srss(responses),
    }


@case
def response_predictors(x):
    modes = structures.Modes(x([1.1, 0.33]), x([[0.45, -1.2], [1.0, 1.0]]), x([4.0, 3.0]), x([2.0, 1.5]))
    scenario = js.Scenario(magnitude=x(6.3), r_rup=x(12.0))
    drift = js.ppe.MaxDrift(modes, plain_model, "quadrature", epistemic_variance=x(0.04))
    others = ("BaseShear", "FloorDisplacement", "RoofDrift", "StoryDrift")
    return {
        **{f"ppe.{name}": getattr(js.ppe, name)(modes, plain_model)(scenario).median for name in others},
        "ppe.MaxDrift": drift(scenario),
        "ppe.MaxDrift.first_mode_share": drift.first_mode_share(scenario),
        "ppe.MaxDrift.given_sa": drift.given_sa(scenario, x(0.4)),
        "ppe.MaxDrift.ln_response": drift.ln_response(x([[-1.0], [-0.3]])),
    }


@case
def record_measures(x):
    pair, period = two_records(x), x(0.83)
    plain = ("pga", "pgv", "pgd", "arias_intensity", "significant_duration")
    return {
        "records.RecordSet.stack": pair,
        "records.RecordSet.select": pair.select([1]),
        "records.RecordSet.scaled": pair.scaled(x([1.5, 0.7])),
        "records.Record": records.Record(pair.acceleration[0], period),
        **{f"records.{name}": getattr(records, name)(pair) for name in plain},
        "records.epsilon_pgv": records.epsilon_pgv(pair, js.gmm.BA08()),
    }


@case
def elastic_spectra(x):
    record, periods = records.Record(x(PULSE), x(0.02)), x([0.83])
    spectral = ("spectrum", "pseudo_velocity", "spectral_displacement")
    damping = x(0.04)
    return {
        **{f"records.{name}": getattr(records, name)(record, periods, damping) for name in spectral},
        "records.average_sa": records.average_sa(record, periods),
        "structures.pseudo_acceleration": structures.pseudo_acceleration(
            record.acceleration, record.dt, periods, damping
        ),
    }


@case
def oscillators(x):
    shared, path = backbone(x), x([0.5, 2.3, -1.7, 3.4, -0.6])
    softening = {"ductility": x(3.0), "softening": x(0.15)}
    wear = {f"gamma_{mode}": x(60.0) for mode in ("strength", "capping", "reloading", "unloading")}
    kinds = {
        "Bilinear": structures.Bilinear(**shared),
        "PeakOriented": structures.PeakOriented(**shared, **softening),
        "Deteriorating": structures.Deteriorating(**shared, **softening, **wear),
    }
    return {
        **{f"structures.{name}.hysteresis": (one, one.hysteresis(path)) for name, one in kinds.items()},
        "structures.peak_response": structures.peak_response(
            kinds["Deteriorating"], x(PULSE), x(0.02), x(0.6)
        ),
    }


@case
def incremental_analysis(x):
    oscillator, levels = peak_oriented(x), x([0.25, 9.0])
    one = records.RecordSet.stack([records.Record(PULSE, 0.02)])
    return {
        "demand.ida": js.demand.ida(oscillator, one, levels),
        "demand.analyse": js.demand.analyse(oscillator, one, levels=levels).demand,
    }


@case(step=1e-5, rtol=1e-3)
def collapse_search(x):
    oscillator, record = peak_oriented(x), records.Record(PULSE, 0.02)
    return {
        "collapse.capacity": js.collapse.capacity(oscillator, record, FINE),
        "structures.collapse_scale": structures.collapse_scale(oscillator, PULSE, 0.02, 0.2, search=FINE),
    }
