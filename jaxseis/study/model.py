"""From a study's tables to the library's objects. The tables may hold tracers, so this differentiates."""

import contextlib
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from jaxseis import correlation, gmm, hazard, ppe, structures
from jaxseis._checks import choice, fractions
from jaxseis.errors import InputError
from jaxseis.hazard.hazard_curve import checked_levels
from jaxseis.hazard.truncation import Truncation
from jaxseis.predictors import PGV, AverageSa, Predictor, Sa
from jaxseis.scenario import Scenario

Tables = dict[str, Any]

_MODELS = {name: getattr(gmm, name) for name in gmm.__all__ if not name.startswith("Abstract")}
_CORRELATIONS = {kind.__name__: kind for kind in correlation.AbstractCorrelation.__subclasses__()}
_MAGNITUDES: dict[str, Any] = {
    "single": hazard.SingleMagnitude,
    "gutenberg-richter": hazard.GutenbergRichter,
    "youngs-coppersmith": hazard.YoungsCoppersmith,
    "truncated-normal": hazard.TruncatedNormal,
    "tabulated": hazard.TabulatedMagnitudes,
}
_SCALINGS: dict[str, Any] = {
    "wells-coppersmith": hazard.WellsCoppersmith94,
    "peer": hazard.LogLinearArea,
    "point": hazard.PointRupture,
}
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


@contextlib.contextmanager
def at_key(key: str, *, whole: bool = False) -> Iterator[None]:
    """Start the library's errors with their place in the study: `key.argument`, or `key` if it is `whole`."""
    try:
        yield
    except InputError as error:
        message, argument = str(error), error.argument
        if argument is not None and whole:
            raise InputError(key + message.removeprefix(argument)) from None
        raise InputError(
            f"{key}.{message}" if argument and argument.isidentifier() else f"{key}: {message}"
        ) from None


def check_values(tables: Tables) -> None:
    """Build every part of a study, so that a mistake shows before any work starts."""
    sites(tables)
    _check_return_periods(tables)
    if "oscillator" in tables:
        _check_collapse(tables)
    if "building" in tables:
        for branch in models(tables):
            response(tables, modes(tables), ppe.MaxDrift, branch.gmm)
    measures(tables)
    spectrum_periods(tables)
    with at_key("hazard"):
        Truncation(*truncation(tables))


def sites(tables: Tables) -> list[hazard.Site]:
    """The site, then the other sites."""
    keyed = {"site": tables["site"]} | {
        f"other_sites.{i}": table for i, table in enumerate(tables["other_sites"])
    }
    built = []
    for key, table in keyed.items():
        with at_key(key):
            built.append(hazard.Site(**_without(table, "name")))
    return built


def sources(tables: Tables) -> list[hazard.AbstractSource]:
    """Every source, whichever source models it belongs to."""
    names = [table["name"] for table in tables["sources"]]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise InputError(f"sources.{index}.name repeats {name!r}. Give each source a name of its own.")
    return [_source(f"sources.{index}", table) for index, table in enumerate(tables["sources"])]


def source_models(tables: Tables) -> list[tuple[float, list[str]]]:
    """The weight and the sources' names of each branch of the source logic tree."""
    names, branches = [table["name"] for table in tables["sources"]], tables["source_models"]
    if not branches:
        return [(1.0, names)]
    for index, branch in enumerate(branches):
        for position, name in enumerate(branch["sources"]):
            choice(f"source_models.{index}.sources.{position}", name, names)
    for index, name in enumerate(names):
        if not any(name in branch["sources"] for branch in branches):
            raise InputError(
                f"sources.{index} ({name!r}) is in no source model. List it in one, or remove it."
            )
    weights = fractions(
        "the weights of source_models", [branch["weight"] for branch in branches], len(branches)
    )
    return [(float(weight), branch["sources"]) for weight, branch in zip(weights, branches, strict=True)]


def all_ruptures(tables: Tables, site: int = 0) -> hazard.Ruptures:
    """The ruptures of every source at its full rate."""
    resolution = hazard.Resolution(**tables["hazard"]["resolution"])
    return hazard.Ruptures.from_sources(sources(tables), sites(tables)[site], resolution)


def mean_ruptures(tables: Tables, ruptures: hazard.Ruptures) -> hazard.Ruptures:
    """`all_ruptures` at their mean rates over the source models. Any rate is linear in these."""
    if not tables["source_models"]:
        return ruptures
    branches = source_models(tables)
    return ruptures.weighted(
        {name: sum(w for w, names in branches if name in names) for name, _ in ruptures.sources}
    )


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
            model = _MODELS[choice("model", table["model"], _MODELS)](**_without(table, "model", "weight"))
        built.append(
            Model(model.name + ("" if model.region == "global" else f" ({model.region})"), weight, model)
        )
    return built


def period_correlation(tables: Tables) -> correlation.AbstractCorrelation:
    """The model of correlation between periods."""
    return _CORRELATIONS[choice("hazard.correlation", tables["hazard"]["correlation"], _CORRELATIONS)]()


def truncation(tables: Tables) -> tuple[float | None, str]:
    """The `truncation` and `tails` of the hazard functions."""
    return tables["hazard"].get("truncation"), tables["hazard"]["tails"]


def measures(tables: Tables) -> list[Measure]:
    """Sa at the oscillator's period, then the measures that the study lists. With neither, Sa at 1 s."""
    texts = {f"hazard.measures.{index}": text for index, text in enumerate(tables["hazard"]["measures"])}
    if "oscillator" in tables:
        texts = {"oscillator.period": f"Sa({tables['oscillator']['period']!r})"} | texts
    built: dict[str, Measure] = {}
    for key, text in (texts or {"hazard.measures": "Sa(1)"}).items():
        measure = _measure(tables, key, text)
        built.setdefault(measure.name, measure)
    return list(built.values())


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
        return _OSCILLATORS[tables["oscillator"]["model"]](**_without(tables["oscillator"], "model"))


def modes(tables: Tables) -> structures.Modes:
    """The building's modes: as many as the study says, or else three, or all that the user listed."""
    kind, count = tables["building"]["model"], tables["building"].get("modes")
    given = _without(tables["building"], "model", "modes", *_RESPONSE_KEYS)
    most = {
        "flexural-shear": math.inf,
        "shear": len(np.atleast_1d(given.get("masses", 0))),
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


def _check_return_periods(tables: Tables) -> None:
    rates = {source.name: float(source.total_rate) for source in sources(tables)}
    total = sum(weight * rates[name] for weight, names in source_models(tables) for name in set(names))
    shortest = min(tables["hazard"]["return_periods"])
    if total == 0:
        raise InputError("sources produce no earthquakes. Give one of them a rate or slip_rate above 0.")
    if shortest * total <= 1:
        raise InputError(
            f"hazard.return_periods must be longer than {1 / total:.4g} years, the mean time between "
            f"earthquakes of any size, got {shortest:g}. No level is exceeded that often."
        )


def _check_collapse(tables: Tables) -> None:
    search(tables)
    if math.isinf(oscillator(tables).collapse_ductility):
        raise InputError(
            "oscillator.p_delta must exceed oscillator.hardening, or a bilinear oscillator never collapses."
        )
    multiples = tables["collapse"]["ratio_periods"]
    if len({1.0, *multiples}) <= len(multiples):
        raise InputError(f"collapse.ratio_periods must differ from 1 and from each other, got {multiples}.")


def _source(key: str, table: Tables) -> hazard.AbstractSource:
    kind, name, given = table["kind"], table["name"], _without(table, "kind", "name")
    if kind == "event":
        with at_key(key):
            return hazard.CharacteristicEvent(Scenario(**_without(given, "rate")), given["rate"], name=name)
    with at_key(f"{key}.magnitudes"):
        given["magnitudes"] = _MAGNITUDES[table["magnitudes"]["kind"]](
            **_without(table["magnitudes"], "kind")
        )
    given["scaling"] = _SCALINGS[table["scaling"]]()
    with at_key(key):
        if kind == "fault":
            return hazard.FaultSource(**given, name=name)
        place = {word: given.pop(word) for word in ("polygon", "longitude", "latitude") if word in given}
        source = hazard.AreaSource if kind == "area" else hazard.PointSource
        return source(**place, seismicity=hazard.Seismicity(**given), name=name)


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


def _without(table: Tables, *keys: str) -> Tables:
    return {key: value for key, value in table.items() if key not in keys}
