"""From a study's tables to its ground-motion models, measures and structures."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from jaxseis import correlation, gmm, hazard, ppe, structures
from jaxseis._checks import choice, fractions
from jaxseis.errors import InputError
from jaxseis.hazard.hazard_curve import checked_levels
from jaxseis.predictors import PGV, AverageSa, Predictor, Sa
from jaxseis.study.keys import Tables, at_key, without

GROUND_MOTION_MODELS = {name: getattr(gmm, name) for name in gmm.__all__ if not name.startswith("Abstract")}
_OSCILLATORS: dict[str, Any] = {
    "peak-oriented": structures.PeakOriented,
    "bilinear": structures.Bilinear,
    "deteriorating": structures.Deteriorating,
}
_SPECTRUM_PERIODS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 5.0)
_RESPONSE_KEYS = ("method", "combination", "epistemic_variance")
_NUMBER = r"\s*(\d*\.?\d+)\s*"


class Model(NamedTuple):
    """One branch of the ground-motion logic tree."""

    name: str
    weight: Array
    gmm: gmm.AbstractGroundMotionModel


class Measure(NamedTuple):
    """An intensity measure, with a predictor for each ground-motion model."""

    name: str
    unit: str
    levels: Array
    predictors: list[Predictor]


def models(tables: Tables) -> list[Model]:
    """The ground-motion models and their weights."""
    given = tables["ground_motion"]
    keyed = (
        {"ground_motion": given}
        if isinstance(given, dict)
        else {f"ground_motion.{i}": t for i, t in enumerate(given)}
    )
    unweighted = [key for key, table in keyed.items() if "weight" not in table]
    if 0 < len(unweighted) < len(keyed):
        raise InputError(
            f"{unweighted[0]}.weight is missing. Give every model a weight, or none for equal weights."
        )
    stated = None if unweighted else [table["weight"] for table in keyed.values()]
    built = []
    for (key, table), weight in zip(
        keyed.items(), fractions("the weights of ground_motion", stated, len(keyed)), strict=True
    ):
        with at_key(key):
            kind = GROUND_MOTION_MODELS[choice("model", table["model"], GROUND_MOTION_MODELS)]
            model = kind(**without(table, "model", "weight"))
        built.append(
            Model(model.name + ("" if model.region == "global" else f" ({model.region})"), weight, model)
        )
    return built


def period_correlation(tables: Tables) -> correlation.AbstractCorrelation:
    """The model of correlation between periods."""
    return correlation.MODELS[
        choice("hazard.correlation", tables["hazard"]["correlation"], correlation.MODELS)
    ]()


def truncation(tables: Tables) -> tuple[float | None, str]:
    """The `truncation` and `tails` of the hazard functions."""
    return tables["hazard"].get("truncation"), tables["hazard"]["tails"]


def measures(tables: Tables) -> list[Measure]:
    """The structure's own intensity, then the measures that the study lists. With neither, Sa at 1 s."""
    texts = {f"hazard.measures.{index}": text for index, text in enumerate(tables["hazard"]["measures"])}
    texts = structure_measure(tables) | texts
    built: dict[str, Measure] = {}
    for key, text in (texts or {"hazard.measures": "Sa(1)"}).items():
        measure = _measure(tables, key, text)
        built.setdefault(measure.name, measure)
    return list(built.values())


def structure_measure(tables: Tables) -> dict[str, str]:
    """The intensity of the oscillator or of the results, by the key that sets it. It may be empty."""
    if "oscillator" in tables:
        return {"oscillator.period": f"Sa({tables['oscillator']['period']!r})"}
    return {"results.measure": tables["results"]["measure"]} if "measure" in tables.get("results", ()) else {}


def logic_tree(
    tables: Tables, predictors: Sequence[Predictor], ruptures: hazard.Ruptures
) -> hazard.LogicTree:
    """The ground-motion branches, with a predictor for each."""
    return hazard.LogicTree(
        [(m.weight, p, ruptures) for m, p in zip(models(tables), predictors, strict=True)]
    )


def spectrum_periods(tables: Tables) -> list[float]:
    """The periods of the uniform hazard spectrum. By default, the usual ones that every model covers."""
    if "spectrum_periods" not in tables["hazard"]:
        return [period for period in _SPECTRUM_PERIODS if period == 0 or covered(tables, period)]
    for model in models(tables):
        model.gmm.check_periods(tables["hazard"]["spectrum_periods"], "hazard.spectrum_periods")
    return sorted(set(tables["hazard"]["spectrum_periods"]))


def covered(tables: Tables, period: float) -> bool:
    """Whether every ground-motion model predicts Sa at a period."""
    return all(model.gmm.period_range[0] <= period <= model.gmm.period_range[1] for model in models(tables))


def oscillator(tables: Tables) -> structures.AbstractOscillator:
    """The structure."""
    with at_key("oscillator"):
        return _OSCILLATORS[tables["oscillator"]["model"]](**without(tables["oscillator"], "model"))


def modes(tables: Tables) -> structures.Modes:
    """The building's modes: as many as the study says, or else three, or all that the user listed."""
    kind, count = tables["building"]["model"], tables["building"].get("modes")
    given = without(tables["building"], "model", "modes", *_RESPONSE_KEYS)
    most = {
        "flexural-shear": math.inf,
        "shear": len(given["masses"]) if kind == "shear" else 0,
        "modal": len(given.get("periods", ())),
    }[kind]
    if count is not None and count > most:
        raise InputError(f"building.modes must be at most the {most} that the building has, got {count}.")
    with at_key("building"):
        if kind == "modal":
            listed = structures.Modes(**given)
            return structures.Modes(
                listed.periods[:count], listed.shapes[:count], listed.story_heights, listed.masses
            )
        building = structures.ShearBuilding if kind == "shear" else structures.FlexuralShearBuilding
        return building(**given).modes(count or int(min(3, most)))


def response(
    tables: Tables,
    modes: structures.Modes,
    kind: type[ppe.AbstractResponse],
    model: gmm.AbstractGroundMotionModel,
) -> ppe.AbstractResponse:
    """A predictor of the building's response, with the study's settings."""
    settings, between = {key: tables["building"][key] for key in _RESPONSE_KEYS}, period_correlation(tables)
    with at_key("building"):
        return kind(modes, model, correlation=between, draws=2000, **settings)


def search(tables: Tables) -> structures.Search:
    """The settings of the search for collapse."""
    with at_key("collapse"):
        return structures.Search(rung=tables["collapse"]["rung"], tolerance=tables["collapse"]["tolerance"])


def _measure(tables: Tables, key: str, text: str) -> Measure:
    gmms, word, between = (
        [model.gmm for model in models(tables)],
        text.strip().lower(),
        period_correlation(tables),
    )
    levels_key, unit, largest = ("pgv_levels", "cm/s", 1000.0) if word == "pgv" else ("levels", "g", 10.0)
    with at_key(f"hazard.{levels_key}", whole=True):
        levels = checked_levels(tables["hazard"].get(levels_key, np.geomspace(largest / 1e4, largest, 41)))
    if word == "pgv":
        if lacking := [model.name for model in gmms if not model.has_pgv]:
            raise InputError(f"{key} asks for PGV, which {lacking[0]} does not predict. Change one of them.")
        return Measure("PGV", unit, levels, [PGV(model) for model in gmms])
    if match := re.fullmatch(rf"pga|sa\({_NUMBER}s?\)", word):
        period = float(match[1] or 0)
        with at_key(key, whole=True):
            return Measure(
                f"Sa({period:g} s)" if period else "PGA", unit, levels, [Sa(m, period) for m in gmms]
            )
    if (match := re.fullmatch(rf"avgsa\({_NUMBER},{_NUMBER}\)", word)) and 0 < float(match[1]) < float(
        match[2]
    ):
        periods = np.geomspace(float(match[1]), float(match[2]), 10)
        with at_key(key, whole=True):
            name = f"AvgSa({periods[0]:g} to {periods[-1]:g} s)"
            return Measure(name, unit, levels, [AverageSa(model, periods, between) for model in gmms])
    raise InputError(f'{key} must be like "PGA", "PGV", "Sa(0.2)" or "AvgSa(0.2, 2.0)", got {text!r}.')
