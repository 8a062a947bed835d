"""The study of `jaxseis calibrate`: four indicators of spectral shape against one table of capacities."""

import dataclasses
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from jaxseis import collapse
from jaxseis._checks import warn
from jaxseis.collapse.calibration import earthquakes, knot_shares
from jaxseis.collapse.structure_sets import Structures, fewest_records
from jaxseis.errors import InputError, RangeWarning
from jaxseis.gmm import AbstractGroundMotionModel
from jaxseis.io.capacities import CapacityTable
from jaxseis.records import Flatfile, Indicator, RecordSet
from jaxseis.records.indicator import ETA_TERMS
from jaxseis.records.terms import layout
from jaxseis.structures import PeakOriented
from jaxseis.study.calibration_capacities import resumable_capacities


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `jaxseis.collapse.calibrate`. The terms and knots are the extended indicator's."""

    gmm: AbstractGroundMotionModel
    terms: Sequence[str] = collapse.EXTENDED_TERMS
    period_knots: int = 2
    ductility_knots: int = 2
    mask_unusable: bool = False
    replicates: int = 500
    seed: int = 0


@dataclasses.dataclass(frozen=True)
class CalibrationStudy:
    """The results.

    Attributes:
        correlations: Of "epsilon", "published", "fitted" and "extended" with each structure's ln capacity.
            The last two are on earthquakes left out of the fit.
        fits: The last two.
        unusable: For each of the four, which pairs `[structure, record]` read past the usable period.
    """

    records: RecordSet | Flatfile
    table: CapacityTable
    settings: Settings
    correlations: dict[str, np.ndarray]
    fits: dict[str, collapse.Calibration]
    unusable: dict[str, np.ndarray]


def oscillator_table(
    oscillators: PeakOriented,
    records: RecordSet,
    settings: Settings,
    path: Path,
    announce: Callable[[str], None],
) -> CapacityTable:
    """The oscillators' capacities, kept at `path`. What would stop the fit is refused before they are run."""
    periods, ductilities = np.asarray(oscillators.period), np.asarray(oscillators.ductility)
    blank = np.full((len(periods), len(records)), np.nan)
    knot_shares(
        Structures.of(blank, records, periods, ductilities), settings.period_knots, settings.ductility_knots
    )
    earthquakes(records)
    if len(records) < (fewest := fewest_records(layout(settings.terms).terms)):
        raise InputError(f"{len(settings.terms)} terms need at least {fewest} records, got {len(records)}.")
    Indicator()(records, settings.gmm, np.unique(periods))
    names = [f"T {period:g} s, ductility {mu:g}" for period, mu in zip(periods, ductilities, strict=True)]
    return CapacityTable(
        names, periods, ductilities, resumable_capacities(oscillators, records, path, announce)
    )


def run_calibration(
    records: RecordSet | Flatfile, table: CapacityTable, settings: Settings, announce: Callable[[str], None]
) -> CalibrationStudy:
    """Judge ε and the published η, refit η, and fit the extended indicator."""
    terms = dict.fromkeys(("epsilon", "published", "fitted"), ETA_TERMS) | {"extended": tuple(settings.terms)}
    unusable = {
        name: ~records.usable(layout(own).reach(table.periods)).T & ~np.isnan(table.capacities)
        for name, own in terms.items()
    }
    capacities, mask = table.capacities, unusable["extended"]
    if settings.mask_unusable:
        # One mask for all four, so that they are compared on the same pairs.
        capacities = np.where(mask, np.nan, capacities)
    elif mask.any():
        warn(
            f"{mask.any(0).sum()} of the {len(records)} records were used past their longest usable period, "
            f"in {mask.sum()} of {mask.size} pairs with a structure. --mask-unusable leaves those pairs out.",
            RangeWarning,
        )

    announce("Judging epsilon and the published eta")
    data = capacities, records, table.periods
    correlations = {
        name: np.asarray(collapse.capacity_correlation(indicator, *data, gmm=settings.gmm))
        for name, indicator in (("epsilon", Indicator.epsilon()), ("published", Indicator()))
    }
    fits = {}
    for name, stage, knots in (
        ("fitted", "Refitting eta", (1, 1)),
        ("extended", "Fitting the extended indicator", (settings.period_knots, settings.ductility_knots)),
    ):
        announce(stage)
        fits[name] = collapse.calibrate(
            *data,
            terms=terms[name],
            gmm=settings.gmm,
            ductilities=table.ductilities,
            period_knots=knots[0],
            ductility_knots=knots[1],
            mask_unusable=settings.mask_unusable,
            replicates=settings.replicates,
            seed=settings.seed,
        )
        correlations[name] = np.asarray(fits[name].held_out)
    return CalibrationStudy(records, table, settings, correlations, fits, unusable)
