"""The records that a study's `[selection]` asks for."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from jaxseis import io, spectra
from jaxseis._checks import suggest, warn
from jaxseis.errors import InputError, RangeWarning
from jaxseis.io.hazard_files import period_of
from jaxseis.records import Flatfile, Indicator, RecordSet
from jaxseis.records.residuals import warn_of_component
from jaxseis.records.terms import layout
from jaxseis.study import model
from jaxseis.study.files import INDICATORS, imported_measure, named_indicator, record_set
from jaxseis.study.keys import Tables, at_key
from jaxseis.study.selection_hazard import Conditioning
from jaxseis.study.selection_schema import Selection
from jaxseis.study.selection_target import own_spectrum, target_spectrum

_LARGE_SCALE = 10


@dataclasses.dataclass(frozen=True)
class SelectionStudy:
    """The results.

    Attributes:
        level: Sa at `period`, g.
        given: None if the selection makes no use of the hazard.
        offered: How many records there were before any filter.
        value: That the indicator was to have, if the selection is by one.
        values: That the selected records have.
    """

    options: Selection
    period: float
    level: float
    given: Conditioning | None
    target: spectra.TargetSpectrum
    offered: int
    selection: spectra.Selection
    value: float | None = None
    values: np.ndarray | None = None


def run_selection(tables: Tables, options: Selection, announce: Callable[[str], None]) -> SelectionStudy:
    """Read the candidates, find the target and select."""
    _check(tables, options)
    with at_key("selection"):
        limits = {name: getattr(options, name) for name in ("magnitude", "r_rup", "vs30", "scale")}
        filters = spectra.Filters(
            **{name: tuple(pair) for name, pair in limits.items() if pair},
            usable=options.usable,
            per_event=options.per_event,
        )
    indicator, period = _indicator(tables, options), _period(tables, options)
    periods = period * np.geomspace(options.period_range[0], options.period_range[1], options.period_count)
    announce("Reading the records")
    records = _candidates(tables, options)
    _check_periods(tables, options, records, period, periods)

    announce("Computing the target")
    level, given, branches = options.level, None, model.models(tables)
    if options.spectrum:
        level = float(own_spectrum(options.spectrum, np.append(period, periods))[0])
    if options.needs_hazard:
        given = Conditioning.of(tables, period, level, options.return_period)
        level = given.level
    assert level is not None
    if given and not options.spectrum:
        target = target_spectrum(tables, options, given, periods)
        if isinstance(records, Flatfile):
            for gmm in given.gmms:
                warn_of_component(records.component, gmm)
    else:
        target = spectra.TargetSpectrum(periods, own_spectrum(options.spectrum or [], periods))
    study = functools.partial(SelectionStudy, options, period, level, given, target, len(records))

    announce(f"Selecting {options.count} of {len(records)} records")
    if indicator is None:
        search = {name: getattr(options, name) for name in ("seed", "trials", "sigma_weight")}
        selection = spectra.select(records, target, options.count, filters=filters, **search)
        return study(_noting_scales(selection, options))

    value = options.value
    if value is None:
        assert given is not None
        # Azarbakht, Shahri and Mousavi (2012) take the target η to be the target ε.
        plain = options.by in ("epsilon", "eta")
        value = float(given.shares.mean_epsilon_occurrence) if plain else given.expected(indicator)
    values = np.average(
        [indicator(records, branch.gmm, period) for branch in branches], 0, [b.weight for b in branches]
    )
    selection = spectra.select_nearest(
        records,
        values,
        value,
        options.count,
        period=period,
        level=level,
        floor=options.floor,
        filters=filters,
        periods=np.append(periods, layout(indicator.terms).reach(np.array(period))),
    )
    return study(_noting_scales(selection, options), value, values[selection.indices])


def _noting_scales(selection: spectra.Selection, options: Selection) -> spectra.Selection:
    factors = np.asarray(selection.records.scale)
    if options.scale is None and factors.max() > _LARGE_SCALE:
        warn(
            f"{np.sum(factors > _LARGE_SCALE)} records are scaled by more than {_LARGE_SCALE}, and one by "
            f"{factors.max():.3g}. Limit that with selection.scale, or as in --scale 0.25 4.",
            RangeWarning,
        )
    return selection


def _check(tables: Tables, options: Selection) -> None:
    for rivals in (("flatfile", "records"), ("level", "return_period", "spectrum")):
        if len(given := [name for name in rivals if getattr(options, name) is not None]) > 1:
            raise InputError(f"Give selection.{given[0]} or selection.{given[1]}, and not both.")
    if (options.target == "spectrum") != (options.spectrum is not None):
        raise InputError('selection.spectrum and target = "spectrum" go together. Give both, or neither.')
    if options.by == "spectrum" and (options.value is not None or options.floor is not None):
        raise InputError('selection.value and selection.floor need an indicator, such as by = "eta".')
    if options.period_range[0] >= options.period_range[1]:
        raise InputError(f"selection.period_range must rise, got {options.period_range}.")
    if options.target == "uhs" and "curve" in tables["hazard"]:
        raise InputError(
            "A uniform hazard spectrum needs sources, and hazard.curve is for one period. Give your own "
            "with --spectrum."
        )


def _period(tables: Tables, options: Selection) -> float:
    """The selection's, or else that of an imported curve, or else the structure's own."""
    if options.needs_hazard and "curve" in tables["hazard"] and (name := imported_measure(tables)):
        if not (own := period_of(name)):
            raise InputError(
                f"A selection needs the hazard of Sa at one period, and hazard.curve is of {name}."
            )
        if options.period and not np.isclose(options.period, own):
            raise InputError(f"selection.period must be hazard.curve's {own:g} s, got {options.period:g}.")
        return own
    named = (period_of(name) for name in model.structure_measure(tables).values())
    if period := options.period or next(named, None):
        return period
    if "building" in tables:
        return float(model.modes(tables).periods[0])
    raise InputError("The study has no structure with a period, so give selection.period, or --period.")


def _indicator(tables: Tables, options: Selection) -> Indicator | None:
    if options.by == "spectrum":
        return None
    if options.by not in INDICATORS and not options.by.lower().endswith(".json"):
        names = ("spectrum", *INDICATORS)
        raise InputError(
            f"selection.by must be {', '.join(names)} or a .json file of weights, got {options.by!r}."
            + suggest(options.by, names)
        )
    return named_indicator(tables, options.by)


def _candidates(tables: Tables, options: Selection) -> RecordSet | Flatfile:
    if options.flatfile:
        return io.read_flatfile(options.flatfile, component=options.component, units=options.units)
    if options.records:
        read = io.read_records if Path(options.records).is_dir() else io.read_record_table
        return read(options.records, dt=options.dt, units=options.units)
    return record_set(tables)


def _check_periods(
    tables: Tables, options: Selection, records: RecordSet | Flatfile, period: float, periods: np.ndarray
) -> None:
    ranges = {branch.name: branch.gmm.period_range for branch in model.models(tables) if options.needs_hazard}
    if isinstance(records, Flatfile):
        ranges["the flatfile"] = tuple(np.asarray(records.periods)[[0, -1]])
    first, last = min(period, periods[0]), max(period, periods[-1])
    for name, (low, high) in ranges.items():
        if first < low * (1 - 1e-6) or last > high * (1 + 1e-6):
            raise InputError(
                f"The selection reads Sa from {first:g} to {last:g} s, and {name} covers {low:g} to "
                f"{high:g} s. Change selection.period_range or selection.period."
            )
