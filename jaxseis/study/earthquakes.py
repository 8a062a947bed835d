"""From a study's tables to its sites, sources and ruptures."""

import itertools
from typing import Any

from jax import Array

from jaxseis import hazard
from jaxseis._checks import choice, fractions
from jaxseis.errors import InputError
from jaxseis.scenario import Scenario
from jaxseis.study.keys import Tables, at_key, without
from jaxseis.study.validation import MISSING

MOST_NAMED = 12
"""A file with more sources than this reports them together, under its own name."""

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


def sites(tables: Tables) -> list[hazard.Site]:
    """The site, then the other sites. They need no position if every source states its distances."""
    keyed = {"site": tables["site"]} | {
        f"other_sites.{i}": table for i, table in enumerate(tables["other_sites"])
    }
    placed = any(source["kind"] not in ("event", "ruptures") for source in tables["sources"])
    built = []
    for key, table in keyed.items():
        for name in ("longitude", "latitude") * placed + ("vs30",):
            if name not in table:
                raise InputError(f"{key}.{name} {MISSING}")
        with at_key(key):
            built.append(
                hazard.Site(
                    **{"longitude": 0.0, "latitude": 0.0, "vs30_measured": False} | without(table, "name")
                )
            )
    return built


def sources(tables: Tables) -> list[list[hazard.AbstractSource]]:
    """For each `[[sources]]` table its one source, or those of its file."""
    names = [table["name"] for table in tables["sources"]]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise InputError(f"sources.{index}.name repeats {name!r}. Give each source a name of its own.")
    return [
        tables["files"].sources[index] if "file" in table else [_source(f"sources.{index}", table)]
        for index, table in enumerate(tables["sources"])
    ]


def source_models(tables: Tables) -> list[tuple[Array | float, list[str]]]:
    """For each branch of the source logic tree, its weight and the names of its ruptures' sources."""
    labels = {table["name"]: _labels(tables, index) for index, table in enumerate(tables["sources"])}
    branches = tables["source_models"] or [{"weight": 1.0, "sources": list(labels)}]
    for index, branch in enumerate(branches):
        for position, name in enumerate(branch["sources"]):
            choice(f"source_models.{index}.sources.{position}", name, labels)
    for index, name in enumerate(labels):
        if not any(name in branch["sources"] for branch in branches):
            raise InputError(
                f"sources.{index} ({name!r}) is in no source model. List it in one, or remove it."
            )
    weights = fractions(
        "the weights of source_models", [branch["weight"] for branch in branches], len(branches)
    )
    return [
        (weight, [label for name in branch["sources"] for label in labels[name]])
        for weight, branch in zip(weights, branches, strict=True)
    ]


def total_rate(tables: Tables) -> float:
    """Earthquakes a year, as a mean over the source models."""
    shares = [(float(weight), set(names)) for weight, names in source_models(tables)]
    return sum(
        weight * table.get("rate_factor", 1.0) * float(source.total_rate)
        for index, (table, group) in enumerate(zip(tables["sources"], sources(tables), strict=True))
        for weight, names in shares
        if _labels(tables, index)[0] in names
        for source in group
    )


def all_ruptures(tables: Tables, site: int = 0) -> hazard.Ruptures:
    """The ruptures of every source at its full rate."""
    resolution, listed = hazard.Resolution(**tables["hazard"]["resolution"]), tables["sources"]
    found = hazard.Ruptures.from_sources(
        list(itertools.chain(*sources(tables))), sites(tables)[site], resolution
    )
    if not any("file" in table for table in listed):
        return found
    labels = [_labels(tables, index) for index in range(len(listed))]
    counts: dict[str, int] = {}
    for label, (_, count) in zip(itertools.chain(*labels), found.sources, strict=True):
        counts[label] = counts.get(label, 0) + count
    factors = {
        label: table.get("rate_factor", 1.0)
        for table, names in zip(listed, labels, strict=True)
        for label in names
    }
    return hazard.Ruptures(found.rate, found.scenario, list(counts.items())).weighted(factors)


def mean_ruptures(tables: Tables, ruptures: hazard.Ruptures | None = None) -> hazard.Ruptures:
    """`all_ruptures` at their mean rates over the source models. Any rate is linear in these."""
    ruptures = ruptures or all_ruptures(tables)
    if not tables["source_models"]:
        return ruptures
    branches = source_models(tables)
    return ruptures.weighted(
        {name: sum(w for w, names in branches if name in names) for name, _ in ruptures.sources}
    )


def _labels(tables: Tables, index: int) -> list[str]:
    """The name under which each source of one `[[sources]]` table is reported."""
    name = tables["sources"][index]["name"]
    if "file" not in tables["sources"][index]:
        return [name]
    own = [f"{name}: {source.name}" for source in tables["files"].sources[index]]
    taken = {table["name"] for table in tables["sources"]}
    return own if 1 < len(own) == len(set(own) - taken) <= MOST_NAMED else [name] * len(own)


def _source(key: str, table: Tables) -> hazard.AbstractSource:
    kind, name, given = table["kind"], table["name"], without(table, "kind", "name")
    if kind == "event":
        with at_key(key):
            return hazard.CharacteristicEvent(Scenario(**without(given, "rate")), given["rate"], name=name)
    with at_key(f"{key}.magnitudes"):
        given["magnitudes"] = _MAGNITUDES[table["magnitudes"]["kind"]](**without(table["magnitudes"], "kind"))
    given["scaling"] = _SCALINGS[table["scaling"]]()
    with at_key(key):
        if kind == "fault":
            return hazard.FaultSource(**given, name=name)
        place = {word: given.pop(word) for word in ("polygon", "longitude", "latitude") if word in given}
        source = hazard.AreaSource if kind == "area" else hazard.PointSource
        return source(**place, seismicity=hazard.Seismicity(**given), name=name)
