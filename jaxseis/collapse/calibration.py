"""Calibration of an indicator of spectral shape on collapse capacities."""

from collections.abc import Sequence

import equinox as eqx
import jax
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, as_array, choice, concrete, real, require, warn, whole
from jaxseis.collapse.refits import normalised, refit
from jaxseis.collapse.structure_sets import Structures, fewest_records, require_records
from jaxseis.correlation import AbstractCorrelation, BakerJayaram08
from jaxseis.errors import InputError, RangeWarning
from jaxseis.predictors import SpectralModel
from jaxseis.records import Flatfile, Indicator, RecordSet, epsilon
from jaxseis.records.indicator import ETA_TERMS
from jaxseis.records.term_values import term_values
from jaxseis.records.terms import layout
from jaxseis.stats import bootstrap_weights

EXTENDED_TERMS = (
    "ratio(0.2T..0.8T)",
    "ratio(1.1T..1.6T)",
    "ratio(1.75T..2.5T)",
    "ratio(2.75T..4T)",
    "ratio(PGA)",
    "ratio(PGV)",
)
"""The terms of the extended indicator. A hazard integral can carry them all."""

_AT_ONE_PERIOD = {"epsilon(T)", "epsilon(PGA)", "epsilon(PGV)"}
_MOST_FOLDS = 100
_WEAKEST_LINK = 0.05


class Calibration(eqx.Module):
    """A fitted indicator, and how far to trust it. Intervals have their two ends on a first axis.

    Attributes:
        indicator: Fitted to all the records.
        weight_intervals: Of its weights, from a bootstrap by earthquake.
        intercept_interval: The same for its intercept.
        held_out: Each structure's correlation of ln capacity with the indicator, where every record's
            value comes from weights that were fitted without its earthquake.
        in_sample: The same with the final weights.
        correlation_interval: Of `correlation`, from a bootstrap by earthquake of the held-out values.
        counts: How many records each structure's correlation rests on.
        unusable: How many pairs of structure and record read a period past the record's usable one,
            whether or not they were masked.
        normalisation: "epsilon" or "standard", as `calibrate` explains.
    """

    indicator: Indicator
    weight_intervals: Array
    intercept_interval: Array
    held_out: Float[Array, " structure"]
    in_sample: Float[Array, " structure"]
    correlation_interval: Float[Array, "2"]
    counts: Float[Array, " structure"]
    unusable: int = eqx.field(static=True)
    normalisation: str = eqx.field(static=True)

    @property
    def correlation(self) -> Array:
        """The mean of `held_out`."""
        return self.held_out.mean()


def calibrate(
    capacities: Numbers,
    records: RecordSet | Flatfile,
    periods: Numbers,
    *,
    terms: Sequence[str] = ETA_TERMS,
    gmm: SpectralModel | None = None,
    ductilities: Numbers | None = None,
    period_knots: int = 1,
    ductility_knots: int = 1,
    mask_unusable: bool = False,
    normalisation: str | None = None,
    correlation: AbstractCorrelation | None = None,
    replicates: int = 500,
    confidence: float = 0.95,
    seed: int = 0,
) -> Calibration:
    """The weights that maximise the mean, over structures, of the indicator's correlation with ln capacity.

    The search is optax's L-BFGS, and its result is differentiated implicitly. It is repeated with each
    earthquake left out (past 100 earthquakes, in 100 groups), and on each resample of the earthquakes.

    Args:
        capacities: Sa at collapse in g, at each structure's own period, as `[structure, record]`. NaN marks
            a pair that was not analysed. An infinite capacity is left out too, with a warning.
        records: With their `events`, and with a scenario if there is a `gmm`.
        periods: Of each structure, s.
        terms: As in `jaxseis.records.Indicator`. `EXTENDED_TERMS` do much better than those of η.
        gmm: For the epsilons. Ratios alone need none.
        ductilities: Of each structure, if the weights are to vary with it.
        period_knots: The weights are free at this many periods, evenly spaced in ln T, and linear between.
        ductility_knots: The same for ductility.
        mask_unusable: Leave out a pair if the terms read a period past the record's usable one.
        normalisation: "epsilon" makes the indicator's regression on ε(T) the line of equality, as η's is.
            "standard" gives it mean 0 and deviation 1. The default is "epsilon" if there is a `gmm`, unless
            the indicator hardly rises with ε. Either is done period by period, unless the weights are
            constant and the terms are epsilons of Sa(T), PGA and PGV. When it is, the intervals hold the
            indicator's deviation fixed.
        correlation: As in `jaxseis.records.Indicator`.
        replicates: Of the bootstrap.
        confidence: Of the intervals.
        seed: Of the bootstrap.
    """
    given, terms = Structures.of(capacities, records, periods, ductilities), layout(terms).terms
    if (
        normalisation is not None
        and choice("normalisation", normalisation, ("epsilon", "standard")) == "epsilon"
        and gmm is None
    ):
        raise InputError('is needed for the normalisation "epsilon".', argument="gmm")
    tail = (1 - real("confidence", confidence, above=0, below=1, ndim=0)) / 2
    basis, grid_basis, grid_ductilities = knot_shares(given, period_knots, ductility_knots)
    events = earthquakes(records)
    folds = events % _MOST_FOLDS
    key = jax.random.key(whole("seed", seed, at_least=0))
    resamples = bootstrap_weights(key, events, whole("replicates", replicates, at_least=2))

    model, grid = correlation or BakerJayaram08(), as_array("periods", given.periods)
    values = term_values(terms, records, gmm, grid, model)
    epsilons = None if gmm is None or normalisation == "standard" else epsilon(records, gmm, grid)
    usable = given.usable(records, terms)
    pooled = basis.shape[1] == 1 and set(terms) <= _AT_ONE_PERIOD
    data = values, epsilons, given.capacities, given.index, usable | (not mask_unusable)
    fits = refit(*data, basis, grid_basis, np.unique(folds)[:, None] != folds, resamples, tail, pooled)

    counts = require_records(fits.counts, fewest_records(terms))
    rank = require(
        "the smallest eigenvalue of the terms' correlation",
        fits.smallest_eigenvalue,
        lambda x: x > (1e-9 if x.dtype == np.float64 else 1e-5),
        must="be above 0",
        remedy="A term is constant, or is a combination of the others, so drop it.",
    )
    if (settled := concrete(fits.converged)) is not None and not settled.all():
        warn(f"{np.sum(~settled)} of the {settled.size} searches for weights did not converge.", RangeWarning)
    by_epsilon = epsilons is not None and _rises_with_epsilon(fits.link[0], normalisation)
    table, ends = normalised(fits, (counts.min() > 0) & (rank > 0), tail, by_epsilon, pooled)

    index = (..., *((0, 0) if pooled else (slice(None), slice(None) if grid_ductilities is not None else 0)))
    table, ends = (x[(*index, slice(None))] for x in (table, ends))
    indicator = Indicator(
        terms,
        table[..., 1:],
        table[..., 0],
        periods=None if pooled else given.periods,
        ductilities=grid_ductilities,
        correlation=model,
    )
    return Calibration(
        indicator,
        ends[..., 1:],
        ends[..., 0],
        fits.held_out,
        fits.in_sample,
        fits.interval,
        counts,
        int(np.sum(~usable[given.index])),
        "epsilon" if by_epsilon else "standard",
    )


def earthquakes(records: RecordSet | Flatfile) -> np.ndarray:
    """A number from 0 for each record's earthquake. There must be enough to leave one out."""
    if records.events is None:
        warn(
            "The records' earthquakes are not named, so each record is left out alone. That flatters the "
            "held-out correlation and narrows the intervals.",
            RangeWarning,
        )
    distinct, events = np.unique(records.events or np.arange(len(records)), return_inverse=True)
    if len(distinct) < 3:
        raise InputError(
            f"must come from at least 3 earthquakes, so that some can be left out, got {len(distinct)}.",
            argument="records",
        )
    return events


def knot_shares(
    given: Structures, period_knots: int, ductility_knots: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Each knot's share at each structure and on the grid of the result, and that grid's ductilities."""
    if whole("ductility_knots", ductility_knots) > 1 and given.ductilities is None:
        raise InputError("are needed for weights that vary with ductility.", argument="ductilities")
    each = (
        np.ones(len(given.index)) if ductility_knots == 1 or given.ductilities is None else given.ductilities
    )
    ductilities, index = np.unique(each, return_inverse=True)

    def shares(x: np.ndarray, count: int) -> np.ndarray:
        knots = np.geomspace(x[0], x[-1], min(count, len(x)))
        return np.stack([np.interp(np.log(x), np.log(knots), hat) for hat in np.eye(len(knots))], axis=-1)

    pair = shares(given.periods, whole("period_knots", period_knots)), shares(ductilities, ductility_knots)
    grid = np.einsum("pa,db->pdab", *pair).reshape(len(given.periods), len(ductilities), -1)
    basis = grid[given.index, index]
    if np.linalg.matrix_rank(basis) < basis.shape[1]:
        raise InputError("The structures' periods and ductilities do not fix so many knots. Use fewer.")
    return basis, grid, ductilities if len(ductilities) > 1 else None


def _rises_with_epsilon(link: Array, normalisation: str | None) -> bool:
    weakest = concrete(link.min())
    if weakest is None or weakest > (_WEAKEST_LINK if normalisation is None else 0):
        return True
    cause = f"The indicator's correlation with ε falls to {weakest:.2f} in these records"
    if normalisation is not None:
        raise InputError(f'{cause}, so it cannot be normalised on ε. Use normalisation="standard".')
    warn(f"{cause}, so it is normalised to mean 0 and deviation 1, and not on ε.", RangeWarning)
    return False
