"""Reading the files that a study names."""

import dataclasses
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis import hazard, io
from jaxseis.collapse import Capacities, StripeCounts
from jaxseis.errors import InputError
from jaxseis.io.decoding import FilePath
from jaxseis.records import Indicator, RecordSet
from jaxseis.risk.occurrence import VARIABLES
from jaxseis.scenario import SOIL, Scenario
from jaxseis.study import model
from jaxseis.study.checks import check_parts
from jaxseis.study.earthquakes import MOST_NAMED
from jaxseis.study.fitting.models import Data
from jaxseis.study.fitting.options import Options
from jaxseis.study.keys import Tables, at_key, without
from jaxseis.study.schema import Study

INDICATORS: dict[str, Callable[[], Indicator]] = {
    "epsilon": Indicator.epsilon,
    "eta": Indicator,
    "extended": io.extended_indicator,
}


@dataclasses.dataclass(frozen=True)
class Files:
    """What a study's files hold. JAX sees it as one leaf of the tables.

    Attributes:
        sources: By the index of their `[[sources]]` table.
        curve: Before its `rate_factor`.
        bins: Its disaggregations.
        records: The user's own, and None for a P695 set.
        results: With their `intensity_factor` applied.
        indicator: That of `[results]` or of `[collapse]`.
    """

    sources: dict[int, list[hazard.AbstractSource]]
    curve: hazard.HazardCurve | None
    bins: list[hazard.BinnedDisaggregation]
    records: RecordSet | None
    results: Data | None
    indicator: Indicator | None


class _Listed(hazard.AbstractSource):
    """The rows of a rupture table. Like an event, each states its own distances."""

    rate: Array
    scenario: Scenario
    name: str | None = eqx.field(static=True)

    @property
    def total_rate(self) -> Array:
        return self.rate.sum()

    def discretise(self, position: Array, resolution: hazard.Resolution) -> tuple[Array, Scenario]:
        return self.rate, self.scenario.with_estimates().replace(vs30_measured=None)


def loaded(study: Study) -> Tables:
    """A study's inputs, with its `Files` under the key "files". A rupture table may give the site's soil."""
    tables = study.inputs
    check_parts(tables)
    sources = {}
    for index, table in enumerate(tables["sources"]):
        with at_key(f"sources.{index}"):
            if table["kind"] == "nrml":
                sources[index] = io.read_sources(table["file"])
            elif table["kind"] == "ruptures":
                sources[index], tables["site"] = _rupture_table(table, tables["site"])
    with at_key("results"):
        results = _results(tables["results"]) if "results" in tables else None
    indicator = _indicator(tables)
    files = Files(sources, _curve(tables), _bins(tables), _own_records(tables["records"]), results, indicator)
    return tables | {"files": files}


def record_set(tables: Tables) -> RecordSet:
    """The records of `[records]`."""
    own = tables["files"].records
    return io.load_p695(tables["records"]["set"]) if own is None else own


def imported_measure(tables: Tables) -> str | None:
    """The name of an imported curve's intensity, if the study gives one."""
    return tables["hazard"]["curve"].get("measure") or next(
        iter(model.structure_measure(tables).values()), None
    )


def _rupture_table(table: Tables, site: Tables) -> tuple[list[hazard.AbstractSource], Tables]:
    given = {name: site[name] for name in SOIL if name in site}
    ruptures = io.read_ruptures(table["file"], sheet=table.get("sheet"), **given)
    known, soil = ruptures.scenario.known, {}
    for name in known.keys() & SOIL:
        if np.ptp(values := np.ravel(known[name])) > 1e-6 * values.max():
            raise InputError(f"{table['file']}: {name} differs between the rows, and a study has one site.")
        soil[name] = bool(values[0]) if name == "vs30_measured" else float(values[0])
    rows = ruptures.rate, ruptures.scenario.replace(**dict.fromkeys(SOIL))
    rows[1].with_estimates()  # refuses a rupture whose width cannot be estimated
    groups = ruptures.sources if len(ruptures.sources) <= MOST_NAMED else (("all", ruptures.shape[-1]),)
    ends = np.cumsum([count for _, count in groups])

    def group(name: str, part: slice) -> _Listed:
        rate, scenario = jax.tree.map(lambda x: jnp.asarray(np.broadcast_to(x, ruptures.shape)[part]), rows)
        return _Listed(rate=rate, scenario=scenario, name=name)

    return [
        group(name, slice(end - count, end)) for (name, count), end in zip(groups, ends, strict=True)
    ], soil | site


def _curve(tables: Tables) -> hazard.HazardCurve | None:
    if (table := tables["hazard"].get("curve")) is None:
        return None
    with at_key("hazard.curve"):
        options = without(table, "file", "measure", "rate_factor")
        return io.read_hazard_curve(table["file"], measure=imported_measure(tables), **options)


def _bins(tables: Tables) -> list[hazard.BinnedDisaggregation]:
    if (table := tables["hazard"].get("disaggregation")) is None:
        return []
    names = [table["file"]] if isinstance(table["file"], str) else table["file"]
    options = without(table, "file", "motion_sigma")
    options["measure"] = imported_measure(tables)
    with at_key("hazard.disaggregation"):
        return [bins for name in names for bins in io.read_disaggregations(name, **options)]


def _own_records(table: Tables) -> RecordSet | None:
    if "set" in table:
        return None
    with at_key("records"):
        options = without(table, "table", "files")
        if "table" in table:
            return io.read_record_table(table["table"], **options)
        return io.read_records(table["files"], **options)


def _results(table: Tables) -> Data:
    options = without(table, "file", "indicator", "intensity_factor", *Options.model_fields)
    data = read_for_fit(table["file"], table.get("variable"), **options)
    name = {StripeCounts: "levels", Capacities: "values"}.get(type(data), "intensity")
    if table["intensity_factor"] != 1:
        data = eqx.tree_at(
            lambda x: getattr(x, name), data, replace_fn=lambda x: x * table["intensity_factor"]
        )
    return data


def _indicator(tables: Tables) -> Indicator | None:
    section = "results" if "results" in tables else "collapse"
    if (name := tables[section].get("indicator")) is None:
        return None
    with at_key(f"{section}.indicator"):
        return named_indicator(tables, name)


def named_indicator(tables: Tables, name: str) -> Indicator:
    """A built-in or a saved indicator, at the ductility of the study's oscillator if it has one."""
    found = INDICATORS[name]() if name in INDICATORS else io.read_indicator(name)
    return found.replace(ductility=tables.get("oscillator", {}).get("ductility", found.ductility))


def read_for_fit(path: FilePath, variable: str | None, **options: Any) -> Data:
    """`read_results`, which also keeps the column of a second variable that has no usual name."""
    further = [variable] if variable not in (None, "eta", *VARIABLES) else []
    return io.read_results(path, variables=[*options.pop("variables", ()), *further], **options)
