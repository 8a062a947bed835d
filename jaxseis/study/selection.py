"""The records that a study's `[selection]` asks for."""

import dataclasses
from collections.abc import Callable
from pathlib import Path

import numpy as np

from jaxseis import io, spectra
from jaxseis._checks import suggest, warn
from jaxseis.errors import InputError, RangeWarning
from jaxseis.records import Flatfile, Indicator, RecordSet
from jaxseis.records.residuals import warn_of_component
from jaxseis.records.terms import layout
from jaxseis.study import model
from jaxseis.study.keys import Tables, at_key
from jaxseis.study.selection_schema import Selection
from jaxseis.study.selection_target import Conditioning, target_spectrum

_INDICATORS: dict[str, Callable[[], Indicator]] = {
    "epsilon": Indicator.epsilon,
    "eta": Indicator,
    "extended": io.extended_indicator,
}
_LARGE_SCALE = 10


@dataclasses.dataclass(frozen=True)
class SelectionStudy:
    """The results.

    Attributes:
        offered: How many records there were before any filter.
        value: That the indicator was to have, if the selection is by one.
        values: That the selected records have.
    """

    options: Selection
    given: Conditioning
    target: spectra.TargetSpectrum
    offered: int
    selection: spectra.Selection
    value: float | None = None
    values: np.ndarray | None = None


def run_selection(tables: Tables, options: Selection, announce: Callable[[str], None]) -> SelectionStudy:
    """Read the candidates, find the target and select. Paths in `options` are taken as they stand."""
    _check(options)
    with at_key("selection"):
        limits = {name: getattr(options, name) for name in ("magnitude", "r_rup", "vs30", "scale")}
        filters = spectra.Filters(
            **{name: tuple(pair) for name, pair in limits.items() if pair},
            usable=options.usable,
            per_event=options.per_event,
        )
    indicator, period = _indicator(tables, options), options.period or _period(tables)
    periods = period * np.geomspace(options.period_range[0], options.period_range[1], options.period_count)
    announce("Reading the records")
    records = _candidates(tables, options)
    _check_periods(tables, records, period, periods)

    announce("Computing the target")
    given = Conditioning.of(tables, options, period)
    target = target_spectrum(tables, options, given, periods)
    if isinstance(records, Flatfile) and options.target != "spectrum":
        for gmm in given.gmms:
            warn_of_component(records.component, gmm)

    announce(f"Selecting {options.count} of {len(records)} records")
    if indicator is None:
        search = {name: getattr(options, name) for name in ("seed", "trials", "sigma_weight")}
        selection = spectra.select(records, target, options.count, filters=filters, **search)
        return SelectionStudy(options, given, target, len(records), _noting_scales(selection, options))

    value = options.value
    if value is None:
        # Azarbakht, Shahri and Mousavi (2012) take the target η to be the target ε.
        plain = options.by in ("epsilon", "eta")
        value = float(given.shares.mean_epsilon_occurrence) if plain else given.expected(indicator)
    values = np.average([indicator(records, gmm, period) for gmm in given.gmms], 0, given.tree.weights)
    selection = spectra.select_nearest(
        records,
        values,
        value,
        options.count,
        period=period,
        level=given.level,
        floor=options.floor,
        filters=filters,
        periods=np.append(periods, layout(indicator.terms).reach(np.array(period))),
    )
    selection = _noting_scales(selection, options)
    return SelectionStudy(options, given, target, len(records), selection, value, values[selection.indices])


def _noting_scales(selection: spectra.Selection, options: Selection) -> spectra.Selection:
    factors = np.asarray(selection.records.scale)
    if options.scale is None and factors.max() > _LARGE_SCALE:
        warn(
            f"{np.sum(factors > _LARGE_SCALE)} records are scaled by more than {_LARGE_SCALE}, and one by "
            f"{factors.max():.3g}. Limit that with selection.scale, or as in --scale 0.25 4.",
            RangeWarning,
        )
    return selection


def _check(options: Selection) -> None:
    for rivals in (("flatfile", "records"), ("level", "return_period", "spectrum")):
        if len(given := [name for name in rivals if getattr(options, name) is not None]) > 1:
            raise InputError(f"Give selection.{given[0]} or selection.{given[1]}, and not both.")
    if (options.target == "spectrum") != (options.spectrum is not None):
        raise InputError('selection.spectrum and target = "spectrum" go together. Give both, or neither.')
    if options.by == "spectrum" and (options.value is not None or options.floor is not None):
        raise InputError('selection.value and selection.floor need an indicator, such as by = "eta".')
    if options.period_range[0] >= options.period_range[1]:
        raise InputError(f"selection.period_range must rise, got {options.period_range}.")


def _period(tables: Tables) -> float:
    """The structure's own."""
    if "oscillator" in tables:
        return tables["oscillator"]["period"]
    if "building" in tables:
        return float(model.modes(tables).periods[0])
    raise InputError("The study has no oscillator or building, so give selection.period, or --period.")


def _indicator(tables: Tables, options: Selection) -> Indicator | None:
    if options.by == "spectrum":
        return None
    if options.by not in _INDICATORS and not options.by.lower().endswith(".json"):
        names = ("spectrum", *_INDICATORS)
        raise InputError(
            f"selection.by must be {', '.join(names)} or a .json file of weights, got {options.by!r}."
            + suggest(options.by, names)
        )
    indicator = _INDICATORS.get(options.by, lambda: io.read_indicator(options.by))()
    return indicator.replace(ductility=tables.get("oscillator", {}).get("ductility", indicator.ductility))


def _candidates(tables: Tables, options: Selection) -> RecordSet | Flatfile:
    if options.flatfile:
        return io.read_flatfile(options.flatfile, component=options.component, units=options.units)
    if options.records:
        read = io.read_records if Path(options.records).is_dir() else io.read_record_table
        return read(options.records, dt=options.dt, units=options.units)
    return io.load_p695(tables["records"]["set"])


def _check_periods(tables: Tables, records: RecordSet | Flatfile, period: float, periods: np.ndarray) -> None:
    ranges = {branch.name: branch.gmm.period_range for branch in model.models(tables)}
    if isinstance(records, Flatfile):
        ranges["the flatfile"] = tuple(np.asarray(records.periods)[[0, -1]])
    first, last = min(period, periods[0]), max(period, periods[-1])
    for name, (low, high) in ranges.items():
        if first < low * (1 - 1e-6) or last > high * (1 + 1e-6):
            raise InputError(
                f"The selection reads Sa from {first:g} to {last:g} s, and {name} covers {low:g} to "
                f"{high:g} s. Change selection.period_range or selection.period."
            )
