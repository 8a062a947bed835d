"""Selection of records, by their spectra or by an indicator of spectral shape."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, as_array, core, instance, real, whole
from jaxseis._numerics import root
from jaxseis.errors import InputError
from jaxseis.records import Flatfile, RecordSet
from jaxseis.records.intensity import intensity
from jaxseis.records.residuals import checked_records
from jaxseis.spectra.candidates import Candidates, Filters
from jaxseis.spectra.matching import Matching
from jaxseis.spectra.target import TargetSpectrum, checked_periods

_LEVELS = np.linspace(-2.0, 2.0, 9)
"""Where a record is offered about a target without a conditioning period, in deviations of its level."""


@dataclasses.dataclass(frozen=True)
class Selection:
    """Some records, each taken once.

    Attributes:
        records: The records, scaled. Their `scale` is the factor on each recording.
        indices: Their places among those offered.
        candidates: How many records passed the filters.
        removed: How many each filter removed, of those that passed the filters before it.
    """

    records: RecordSet | Flatfile
    indices: np.ndarray
    candidates: int
    removed: dict[str, int]


class Misfit(NamedTuple):
    """Root-mean-square differences from a target over its periods, in the mean and deviation of ln Sa."""

    mean: Array
    sigma: Array


class ExtremeSpectra(NamedTuple):
    """Geometric mean spectra in g, of records scaled to a common Sa at one period."""

    highest: Array
    lowest: Array
    overall: Array


def select(
    records: RecordSet | Flatfile,
    target: TargetSpectrum,
    count: int,
    *,
    filters: Filters | None = None,
    seed: int = 0,
    trials: int = 4,
    sigma_weight: float = 2.0,
) -> Selection:
    """The records whose mean and deviation of ln Sa best match a target's, after Baker and Lee (2018).

    Spectra are drawn from the target, the nearest records are taken, and records are then swapped while that
    helps. Each is scaled to the target's `level` at its `period`. For a target without one, the search
    chooses the scale too, within the limits of `filters`.

    Args:
        records: The candidates.
        target: One spectrum. All its periods count alike.
        count: How many to select.
        filters: Limits on the candidates. By default, they need only be usable at every period.
        seed: Of the draws. The same seed gives the same records.
        trials: How many sets of draws to start from. The best result is kept.
        sigma_weight: Of the squared error in the deviation, beside that in the mean. Zero ignores it.

    Raises:
        InputError: If too few records qualify. It says how many each filter removed.
    """
    count, filters = whole("count", count), instance("filters", filters or Filters(), Filters)
    weight = float(real("sigma_weight", sigma_weight, at_least=0, ndim=0))
    key = jax.random.key(whole("seed", seed, at_least=0))
    mean, periods = np.log(np.asarray(_single(target).median, dtype=float)), np.asarray(target.periods)
    needed = periods if target.period is None else np.append(periods, target.period)
    logs, present = _logs(records, needed), np.asarray(records.scale, dtype=float)[:, None]
    if target.level is not None:
        shifts, logs = np.log(float(target.level)) - logs[:, -1:], logs[:, :-1]
    else:
        spread = np.sqrt(max(float(np.mean(target.covariance)), 0))
        shifts = np.mean(mean - logs, axis=1, keepdims=True) + np.unique(spread * _LEVELS)
        with np.errstate(divide="ignore"):
            shifts = np.clip(shifts, *np.log(np.divide.outer(filters.scale, present)))
    known, allowed = ~np.isnan(logs + shifts[:, :1]).any(1), filters.allows_scale(present * np.exp(shifts))
    tests = {"unknown Sa": known, "scale": allowed.any(1)}
    candidates = Candidates.of(records, count, filters, needed.max(), tests)

    owners, variants = np.nonzero(allowed & candidates.passed[:, None])
    shifts = shifts[owners, variants]
    matching = Matching(
        logs[owners] + shifts[:, None] - mean, owners, candidates, np.asarray(target.sigma), weight
    )
    draws = np.log(np.asarray(target.sample(key, whole("trials", trials) * count))) - mean
    _, chosen = min(map(matching.search, np.split(draws, trials)), key=lambda result: result[0])
    chosen = np.sort(chosen)
    return _selection(records, owners[chosen], np.exp(shifts[chosen]), candidates)


def select_nearest(
    records: RecordSet | Flatfile,
    values: Numbers,
    target: float,
    count: int,
    *,
    period: float,
    level: float | None = None,
    floor: float | None = None,
    filters: Filters | None = None,
    periods: Numbers | None = None,
) -> Selection:
    """The records whose ε, η or other indicator is nearest a target, nearest first.

    Args:
        records: The candidates.
        values: The indicator of each record at `period`. Those with NaN are left out.
        target: Usually the mean ε of a disaggregation given occurrence, for η too.
        count: How many to select.
        period: Of the structure, s.
        level: Sa in g at `period`, to which each record is scaled. Without it, none is scaled.
        floor: The lowest value that a record may have.
        filters: As in `select`.
        periods: Further periods at which each record must have a known and usable Sa.

    Example:
        >>> table = js.records.Flatfile([1.0], [[0.1], [0.2], [0.4]], names=["A", "B", "C"])
        >>> chosen = js.spectra.select_nearest(table, [0.2, 1.9, 1.3], 1.7, 2, period=1.0, level=0.6).records
        >>> print(chosen.names, chosen.scale.round(2))
        ('B', 'C') [3.  1.5]
    """
    count, filters = whole("count", count), instance("filters", filters or Filters(), Filters)
    indicator, wanted = _values(records, values), float(real("target", target, ndim=0))
    needed = np.append(real("period", period, ndim=0), [] if periods is None else checked_periods(periods))
    logs = _logs(records, needed)
    factors = (
        np.ones(len(logs))
        if level is None
        else float(real("level", level, above=0, ndim=0)) / np.exp(logs[:, 0])
    )
    tests = {"unknown Sa": ~np.isnan(logs).any(1), "unknown indicator": ~np.isnan(indicator)}
    tests["scale"] = filters.allows_scale(np.asarray(records.scale) * factors)
    if floor is not None:
        tests["floor"] = indicator >= float(real("floor", floor, ndim=0))
    candidates = Candidates.of(records, count, filters, needed.max(), tests)
    chosen = np.zeros(0, dtype=int)
    for _ in range(count):
        chosen = np.append(
            chosen, np.argmin(np.where(candidates.open_beside(chosen), abs(indicator - wanted), np.inf))
        )
    return _selection(records, chosen, factors[chosen], candidates)


def misfit(records: RecordSet | Flatfile, target: TargetSpectrum) -> Misfit:
    """How far some records lie from a target. Their deviation is the sample one, or 0 for one record."""
    return _misfit(intensity(checked_records(records), _single(target).periods), target)


def extreme_spectra(
    records: RecordSet | Flatfile, values: Numbers, periods: Numbers, *, period: float, count: int
) -> ExtremeSpectra:
    """The mean spectra of the `count` records with the highest `values`, of the lowest, and of all.

    Each record is first scaled to the geometric mean of Sa at `period`. A record is left out if its value or
    any of its Sa is unknown. Usable periods are not considered.
    """
    indicator, count = _values(records, values), whole("count", count)
    logs = _logs(records, np.append(checked_periods(periods), real("period", period, ndim=0)))
    known = ~np.isnan(logs).any(1) & ~np.isnan(indicator)
    if known.sum() < count:
        raise InputError(
            f"must be at most the {known.sum()} records with a value, got {count}.", argument="count"
        )
    logs = logs[known][np.argsort(indicator[known], kind="stable")]
    shapes = logs[:, :-1] - logs[:, -1:] + logs[:, -1].mean()
    return ExtremeSpectra(
        *(as_array("sa", np.exp(x.mean(0))) for x in (shapes[-count:], shapes[:count], shapes))
    )


def _single(target: TargetSpectrum) -> TargetSpectrum:
    if instance("target", target, TargetSpectrum).median.ndim > 1:
        raise InputError(f"must be one spectrum, got shape {target.median.shape}.", argument="target")
    return target


def _logs(records: RecordSet | Flatfile, periods: np.ndarray) -> np.ndarray:
    return np.log(np.asarray(intensity(checked_records(records), periods), dtype=float))


def _values(records: RecordSet | Flatfile, values: Numbers) -> np.ndarray:
    array = np.asarray(as_array("values", values), dtype=float)
    if array.shape != (len(checked_records(records)),):
        raise InputError(
            f"must have one entry for each of the {len(records)} records, got shape {array.shape}.",
            argument="values",
        )
    return np.where(np.isinf(array), np.nan, array)


def _selection(
    records: RecordSet | Flatfile, indices: np.ndarray, factors: np.ndarray, candidates: Candidates
) -> Selection:
    return Selection(
        records.select(indices).scaled(factors), indices, int(candidates.passed.sum()), candidates.removed
    )


@core
def _misfit(sa: Array, target: TargetSpectrum) -> Misfit:
    logs = jnp.log(sa)
    errors = logs.mean(0) - target.ln_median, root(logs.var(0, ddof=int(len(logs) > 1))) - target.sigma
    return Misfit(*(root(jnp.mean(error**2)) for error in errors))
