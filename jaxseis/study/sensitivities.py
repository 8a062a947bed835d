"""Derivatives of a study's result with respect to its physical inputs, and their plausible effects."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
from jax import Array

from jaxseis.study.model import Tables


class _Kind(NamedTuple):
    label: str
    unit: str
    change: float
    relative: bool = False


def _share(label: str, unit: str, change: float) -> _Kind:
    return _Kind(label, unit, change, relative=True)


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


def sensitivities(
    ln_result: Callable[[Tables], Array], tables: Tables, sections: tuple[str, ...]
) -> list[Sensitivity]:
    """Differentiate a function of a study in every physical input of some sections, largest effect first."""
    leaves, structure = jax.tree.flatten_with_path(tables)
    paths = [tuple(_step(entry) for entry in path) for path, _ in leaves]
    values = {path: value for path, (_, value) in zip(paths, leaves, strict=True)}
    chosen = [path for path in paths if path[0] in sections and _field(path) in KINDS]

    def of_inputs(inputs: list[Array]) -> Array:
        return ln_result(
            jax.tree.unflatten(structure, (values | dict(zip(chosen, inputs, strict=True))).values())
        )

    gradient = jax.grad(of_inputs)([values[path] for path in chosen])
    found = []
    for path, derivative in zip(chosen, gradient, strict=True):
        kind, key = KINDS[_field(path)], ".".join(map(str, path))
        change = kind.change * (abs(values[path]) if kind.relative else 1)
        # Capacity is exactly proportional to strength. The other parameters move the point of collapse.
        approximate = path[0] == "oscillator" and path[1] != "yield_sa"
        found.append(
            Sensitivity(
                key,
                _label(tables, path),
                values[path],
                kind.unit,
                float(derivative) + 0.0,
                change,
                approximate,
            )
        )
    return sorted(found, key=lambda sensitivity: -abs(sensitivity.effect))


def _step(entry: Any) -> str | int:
    return entry.idx if isinstance(entry, jax.tree_util.SequenceKey) else entry.key


def _field(path: tuple[Any, ...]) -> str:
    return next(step for step in reversed(path) if isinstance(step, str))


def _label(tables: Tables, path: tuple[Any, ...]) -> str:
    owner = tables["sources"][path[1]]["name"] if path[0] == "sources" else path[0].capitalize()
    label = f"{owner}: {KINDS[_field(path)].label}"
    if _field(path) in ("trace", "polygon"):
        return f"{label} {path[-2]}, {('longitude', 'latitude')[path[-1]]}"
    return f"{label} {path[-1]}" if isinstance(path[-1], int) else label
