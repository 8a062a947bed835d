"""The capacities of many structures under the same records, and how well an indicator follows them."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, as_array, concrete, core, instance, real, require, warn
from jaxseis.collapse.weights import Moments
from jaxseis.errors import InputError, RangeWarning
from jaxseis.predictors import SpectralModel
from jaxseis.records import Flatfile, Indicator, RecordSet
from jaxseis.records.indicator import weighted_sum
from jaxseis.records.residuals import checked_records
from jaxseis.records.term_values import term_values
from jaxseis.records.terms import layout
from jaxseis.structures import PeakOriented

STANDARD_PERIODS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.25, 1.5, 1.75, 2.0)
STANDARD_DUCTILITIES = (2.0, 4.0, 6.0, 8.0, 10.0, 12.0)


def standard_oscillators(
    periods: Numbers = STANDARD_PERIODS,
    ductilities: Numbers = STANDARD_DUCTILITIES,
    softening: Numbers = 0.25,
) -> PeakOriented:
    """84 oscillators on one axis: 14 periods from 0.1 to 2 s, each at six ductilities from 2 to 12.

    They are our own stand-in for the 84 of Mousavi, Ghafory-Ashtiany and Azarbakht (2011), whose exact
    properties we do not know. They have 5% damping, no hardening, no P-delta and no cyclic deterioration.
    Capacity is proportional to strength, so the strength of 1 g does not affect a correlation.
    """
    period, ductility = jnp.meshgrid(
        real("periods", periods, ndim=1), real("ductilities", ductilities, ndim=1), indexing="ij"
    )
    return PeakOriented(period=period.ravel(), yield_sa=1.0, ductility=ductility.ravel(), softening=softening)


class Structures(NamedTuple):
    """Checked capacities `[structure, record]`, with the distinct periods and each structure's among them."""

    capacities: Array
    periods: np.ndarray
    index: np.ndarray  # type: ignore[assignment]
    ductilities: np.ndarray | None

    @classmethod
    def of(
        cls, capacities: Numbers, records: RecordSet | Flatfile, periods: Numbers, ductilities: Numbers | None
    ) -> "Structures":
        array = jnp.atleast_2d(as_array("capacities", capacities))
        if array.ndim > 2 or array.shape[1] != len(checked_records(records)) or not len(array):
            raise InputError(
                f"must be [structure, record], for {len(records)} records, got shape {array.shape}.",
                argument="capacities",
            )
        array = require("capacities", array, lambda x: ~(x <= 0), must="be above 0, or NaN if not analysed")
        if (known := concrete(array)) is not None and np.isinf(known).any():
            warn(
                f"{np.isinf(known).sum()} of the {known.size} capacities are infinite, and were left out.",
                RangeWarning,
            )
        if known is not None:
            found = np.where(np.isfinite(known), known, np.nan)
            if (same := np.fmax.reduce(found, 1) == np.fmin.reduce(found, 1)).any():
                raise InputError(f"The structure at index {same.argmax()} needs capacities that differ.")

        def each(name: str, values: Numbers) -> np.ndarray:
            if real(name, values, above=0).shape not in ((), (len(array),)):
                raise InputError(
                    f"must have one entry for each of the {len(array)} structures.", argument=name
                )
            return np.broadcast_to(np.asarray(values, dtype=float), len(array))

        distinct, index = np.unique(each("periods", periods), return_inverse=True)
        return cls(array, distinct, index, None if ductilities is None else each("ductilities", ductilities))

    def usable(self, records: RecordSet | Flatfile, terms: tuple[str, ...]) -> np.ndarray:
        """Whether each record is usable at every period that the terms read, as `[period, record]`."""
        return records.usable(layout(terms).reach(self.periods)).T


def capacity_correlation(
    indicator: Indicator,
    capacities: Numbers,
    records: RecordSet | Flatfile,
    periods: Numbers,
    *,
    gmm: SpectralModel | None = None,
    ductilities: Numbers | None = None,
    mask_unusable: bool = False,
) -> Array:
    """Pearson's correlation of a given indicator with ln capacity, for each structure. Nothing is fitted.

    The arguments are those of `calibrate`. Without `ductilities`, the indicator keeps its own `ductility`.
    """
    given, terms = (
        Structures.of(capacities, records, periods, ductilities),
        instance("indicator", indicator, Indicator).terms,
    )
    values = term_values(terms, records, gmm, as_array("periods", given.periods), indicator.correlation)
    own = given.periods[given.index]
    if given.ductilities is None or indicator.ductilities is None:
        intercept, weights = indicator.coefficients(own)
    else:
        rows = [
            indicator.replace(ductility=mu).coefficients(t)
            for t, mu in zip(own, given.ductilities, strict=True)
        ]
        intercept, weights = (jnp.stack(x) for x in zip(*rows, strict=True))
    kept = given.usable(records, terms) | (not mask_unusable)
    correlation, counts = _correlate(values, intercept, weights, given.capacities, given.index, kept)
    return jnp.where(require_records(counts, 3) > 0, correlation, jnp.nan)


def fewest_records(terms: tuple[str, ...]) -> int:
    """How many records a structure needs, for a fit to some terms to leave something over."""
    return len(terms) + 3


def require_records(counts: Array, fewest: int) -> Array:
    """Refuse a structure that has too few records."""
    return require(
        "each structure",
        counts,
        lambda count: count >= fewest,
        must=f"have at least {fewest} records with a capacity and a value for every term",
        remedy="Add records, or drop terms or the mask.",
    )


def paired(values: Array, capacities: Array, kept: Array) -> tuple[Array, Array]:
    """`values[structure, record, variable]` with ln capacity as a last variable, and which pairs count."""
    kept = kept & (capacities < jnp.inf) & ~jnp.isnan(values).any(-1)
    logs = jnp.log(jnp.where(kept, capacities, 1.0))
    return jnp.concatenate([jnp.where(kept[..., None], values, 0.0), logs[..., None]], -1), kept.astype(float)


@core
def _correlate(
    values: Array, intercept: Array, weights: Array, capacities: Array, index: np.ndarray, kept: np.ndarray
) -> tuple[Array, Array]:
    table, counted = paired(
        weighted_sum(values[:, index], intercept, weights).T[..., None], capacities, kept[index]
    )
    return Moments.of(table, counted).correlation, counted.sum(-1)
