"""The terms of an indicator: their spelling, and the measures that they combine."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from jax import Array

from jaxseis._checks import core
from jaxseis.errors import InputError
from jaxseis.gmm.table import PGA, PGV
from jaxseis.records.intensity import arias_intensity, pgd, significant_duration

_AVERAGED = 5
"""Periods in a band, evenly spaced in their logarithm from one end to the other."""

UNMODELLED: dict[str, tuple[Callable[..., Array], float]] = {
    "PGD": (pgd, 1.0),
    "Arias": (arias_intensity, 2.0),
    "Ds5-75": (functools.partial(significant_duration, end=0.75), 0.0),
    "Ds5-95": (significant_duration, 0.0),
}
"""Measures that no model here predicts, and the power of a record's scale with which each grows."""

_PERIOD = r"(\d*\.?\d*)(t|s)"
_GRAMMAR = (
    'must be like "epsilon(T)", "epsilon(PGV)", "ratio(1.5T)", "ratio(2s)", "ratio(2T..3T)" or "ratio(PGA)". '
    f"A ratio also takes {', '.join(UNMODELLED)}"
)


class Layout(NamedTuple):
    """Terms as sums of the logarithms of measures. Measure 0 is Sa(T).

    Attributes:
        terms: In their standard spelling.
        multiples: The period of each modelled measure is `multiples` · T + `fixed`.
        fixed: With 0 for PGA, and `gmm.table.PGV` for PGV, which comes last.
        unmodelled: Names of the measures that follow those.
        mix: `[term, measure]`.
        is_epsilon: Whether each term is then standardised by the model.
    """

    terms: tuple[str, ...]
    multiples: np.ndarray
    fixed: np.ndarray
    unmodelled: tuple[str, ...]
    mix: np.ndarray
    is_epsilon: np.ndarray

    @property
    def has_pgv(self) -> bool:
        return bool(self.fixed[-1] == PGV)

    def periods(self, period: Array) -> Array:
        """Of each modelled measure, as `[period..., measure]`."""
        return _periods(period, self.multiples, self.fixed)

    def reach(self, period: np.ndarray) -> np.ndarray:
        """The longest period of Sa that the terms read."""
        return np.max(period[..., None] * self.multiples + self.fixed, axis=-1)

    def spectral_periods(self, period: Array) -> Array:
        """The same without PGV."""
        count = len(self.fixed) - self.has_pgv
        return _periods(period, self.multiples[:count], self.fixed[:count])


def layout(terms: Sequence[str]) -> Layout:
    """Parse the terms of an indicator."""
    if isinstance(terms, str) or not len(terms) or not all(isinstance(term, str) for term in terms):
        raise InputError(
            f'must be a list such as ["epsilon(T)", "ratio(2T)"], got {terms!r}.', argument="terms"
        )
    terms, rows = zip(*map(_parsed, terms), strict=True)
    if len(set(terms)) < len(terms):
        raise InputError(f"must all differ, got {', '.join(terms)}.", argument="terms")
    named = {key for row in rows for key in row}
    modelled = sorted(
        {k for k in named if isinstance(k, tuple)} - {(1.0, 0.0)}, key=lambda k: (k[1] == PGV, k)
    )
    modelled, unmodelled = [(1.0, 0.0), *modelled], tuple(name for name in UNMODELLED if name in named)
    mix = np.array([[row.get(key, 0.0) for key in (*modelled, *unmodelled)] for row in rows])
    multiples, fixed = np.array(modelled).T
    return Layout(terms, multiples, fixed, unmodelled, mix, np.char.startswith(terms, "epsilon"))


@core
def _periods(period: Array, multiples: np.ndarray, fixed: np.ndarray) -> Array:
    return period[..., None] * multiples + fixed


def _parsed(text: str) -> tuple[str, dict[str | tuple[float, float], float]]:
    """A term's standard spelling, and its weight on the logarithm of each measure."""
    refusal = InputError(f"{_GRAMMAR}. Got {text!r}.", argument="each term")
    match = re.fullmatch(r"(epsilon|ratio)\((.+)\)", "".join(text.lower().split()))
    if match is None:
        raise refusal
    kind, measure = match.groups()
    row: dict[str | tuple[float, float], float] = {}
    power, unmodelled = 1.0, {name.lower(): name for name in UNMODELLED}
    if measure in unmodelled and kind == "ratio":
        name = unmodelled[measure]
        row[name], power = 1.0, UNMODELLED[name][1]
    elif measure in ("pga", "pgv"):
        name = measure.upper()
        row[0.0, PGA if name == "PGA" else PGV] = 1.0
    else:
        ends = [re.fullmatch(_PERIOD, end) for end in measure.split("..")]
        units = {end and end[2] for end in ends}
        if len(ends) > 2 or units not in ({"t"}, {"s"}) or any(e and e[0] in ("s", ".s", ".t") for e in ends):
            raise refusal
        values, relative = [float(end[1] or 1) for end in ends if end], units == {"t"}
        if values[0] <= 0 or values != sorted(set(values)):
            raise refusal
        name = "..".join(f"{x:g}s" if not relative else "T" if x == 1 else f"{x:g}T" for x in values)
        band = np.geomspace(values[0], values[-1], 1 if len(values) == 1 else _AVERAGED).round(9).tolist()
        row = {(x, 0.0) if relative else (0.0, x): 1 / len(band) for x in band}
    if kind == "ratio":
        if name == "T":
            raise InputError("ratio(T) is always 0, since every ratio is to Sa(T). Leave it out.")
        row[1.0, 0.0] = row.get((1.0, 0.0), 0.0) - power
    return f"{kind}({name})", row
