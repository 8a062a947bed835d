"""Derivatives of a study's result with respect to its physical inputs, and their plausible effects."""

import dataclasses
from collections.abc import Callable, Collection
from typing import NamedTuple

import jax
from jax import Array

from jaxseis.study.keys import Tables, leaves, with_values, within


class _Kind(NamedTuple):
    label: str
    unit: str
    change: float
    relative: bool = False


def _share(label: str, unit: str, change: float) -> _Kind:
    return _Kind(label, unit, change, relative=True)


RUPTURE_INPUTS = ("site", "sources", "source_models", "ground_motion")

# The changes are our own round figures for how well each input is usually known. They only rank the inputs.
KINDS = {
    "longitude": _Kind("longitude", "°", 0.01),
    "latitude": _Kind("latitude", "°", 0.01),
    "trace": _Kind("trace point", "°", 0.01),
    "polygon": _Kind("corner", "°", 0.05),
    "vs30": _share("Vs30", "m/s", 0.15),
    "z1p0": _share("depth to 1.0 km/s", "km", 0.3),
    "z2p5": _share("depth to 2.5 km/s", "km", 0.3),
    "slip_rate": _share("slip rate", "mm/yr", 0.3),
    "rate": _share("activity rate", "/yr", 0.3),
    "rates": _share("rate", "/yr", 0.3),
    "rate_factor": _share("factor on the rates", "", 0.3),
    "motion_sigma": _Kind("sigma of the ground motion", "", 0.05),
    "intensity_factor": _share("factor on the intensities", "", 0.15),
    "rigidity": _share("rigidity", "GPa", 0.1),
    "b_value": _Kind("b-value", "", 0.1),
    "magnitude": _Kind("magnitude", "", 0.2),
    "magnitudes": _Kind("magnitude", "", 0.2),
    "min_magnitude": _Kind("minimum magnitude", "", 0.2),
    "max_magnitude": _Kind("maximum magnitude", "", 0.2),
    "mean": _Kind("mean magnitude", "", 0.2),
    "sigma": _Kind("spread of magnitude", "", 0.05),
    "strike": _Kind("strike", "°", 20.0),
    "dip": _Kind("dip", "°", 10.0),
    "rake": _Kind("rake", "°", 10.0),
    "upper_depth": _Kind("upper depth", "km", 1.0),
    "lower_depth": _Kind("lower depth", "km", 2.0),
    "trace_depth": _Kind("depth of the trace", "km", 1.0),
    "depth": _Kind("hypocentre depth", "km", 2.0),
    "aspect_ratio": _share("aspect ratio", "", 0.25),
    "area_sigma": _Kind("scatter of rupture area", "", 0.05),
    "r_rup": _Kind("rupture distance", "km", 1.0),
    "r_jb": _Kind("Joyner-Boore distance", "km", 1.0),
    "r_x": _Kind("distance across strike", "km", 1.0),
    "r_y0": _Kind("distance along strike", "km", 1.0),
    "z_tor": _Kind("depth to the top", "km", 1.0),
    "z_hyp": _Kind("hypocentre depth", "km", 2.0),
    "width": _share("width", "km", 0.2),
    "period": _share("period", "s", 0.1),
    "yield_sa": _share("yield strength", "g", 0.15),
    "hardening": _Kind("hardening", "", 0.01),
    "ductility": _share("capping ductility", "", 0.25),
    "softening": _share("softening", "", 0.25),
    "damping": _Kind("damping", "", 0.01),
    "p_delta": _Kind("P-delta coefficient", "", 0.01),
    "gamma_strength": _share("energy capacity, strength", "", 0.3),
    "gamma_capping": _share("energy capacity, capping", "", 0.3),
    "gamma_reloading": _share("energy capacity, reloading", "", 0.3),
    "gamma_unloading": _share("energy capacity, unloading", "", 0.3),
    "exponent": _Kind("deterioration exponent", "", 0.1),
}


@dataclasses.dataclass(frozen=True)
class Sensitivity:
    """How a result responds to one input.

    Attributes:
        key: The input's dotted path in the study file.
        label: The same, in words.
        value: The input, in `unit`.
        derivative: d ln(result) / d(input).
        change: A plausible change in the input, in `unit`.
        approximate: Whether the derivative goes through the implicit gradient of collapse capacity.
    """

    key: str
    label: str
    value: float
    unit: str
    derivative: float
    change: float
    approximate: bool

    @property
    def effect(self) -> float:
        """The change in ln(result) when the input rises by `change`, to first order."""
        return self.derivative * self.change


class Outcome(NamedTuple):
    """A result of a study, as a function that differentiates.

    Attributes:
        name: Its key in `results.json`.
        label: The same, in words.
        ln_value: Its logarithm, from the study's tables.
        sections: The dotted keys under which lie all the inputs that move it.
    """

    name: str
    label: str
    unit: str
    ln_value: Callable[[Tables], Array]
    sections: tuple[str, ...]


class Gradient(NamedTuple):
    """An outcome's logarithm, and its derivatives by the inputs' dotted keys."""

    outcome: Outcome
    ln_value: float
    derivatives: dict[str, float]


def gradient(outcome: Outcome, tables: Tables, keys: Collection[str]) -> Gradient:
    """Differentiate an outcome in those of some inputs that can move it."""
    values = {
        key: value for key, value in leaves(tables).items() if key in keys and within(key, outcome.sections)
    }
    ln_value, slopes = jax.value_and_grad(lambda x: outcome.ln_value(with_values(tables, x)))(values)
    return Gradient(outcome, float(ln_value), {key: float(slopes[key]) + 0.0 for key in values})


def physical_inputs(tables: Tables) -> list[str]:
    """The dotted keys of the inputs that have a plausible change."""
    sections = ("site", "sources", "oscillator", "hazard.curve", "hazard.disaggregation", "results")
    return [key for key in leaves(tables) if within(key, sections) and _field(key) in KINDS]


def sensitivities(found: Gradient, tables: Tables) -> list[Sensitivity]:
    """The derivatives in the physical inputs, largest effect first."""
    values, rows = leaves(tables), []
    for key in filter(found.derivatives.__contains__, physical_inputs(tables)):
        kind, value = KINDS[_field(key)], values[key]
        change = kind.change * (abs(value) if kind.relative else 1)
        rows.append(
            Sensitivity(
                key, label(tables, key), value, kind.unit, found.derivatives[key], change, is_approximate(key)
            )
        )
    return sorted(rows, key=lambda sensitivity: -abs(sensitivity.effect))


def is_approximate(key: str) -> bool:
    """Capacity is proportional to strength. The oscillator's other inputs move the point of collapse."""
    return within(key, ("oscillator",)) and key != "oscillator.yield_sa"


def label(tables: Tables, key: str) -> str:
    """An input's name in words."""
    path, field = key.split("."), _field(key)
    owner = path[0].replace("_", " ").capitalize()
    if path[0] in ("sources", "source_models", "ground_motion") and path[1].isdigit():
        table = tables[path[0]][int(path[1])]
        owner = table.get("name") or table["model"]
    words = f"{owner}: {KINDS[field].label if field in KINDS else field.replace('_', ' ')}"
    if field in ("trace", "polygon"):
        return f"{words} {path[-2]}, {('longitude', 'latitude')[int(path[-1])]}"
    return words + key.rpartition(field)[2].replace(".", " ")


def _field(key: str) -> str:
    return next(step for step in reversed(key.split(".")) if not step.isdigit())
