"""The search for first collapse by incremental dynamic analysis, and its implicit derivative."""

import dataclasses
import functools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import Numbers, core, real
from jaxseis._numerics import ratio
from jaxseis.structures.dynamics import Runs, dense, over_records, peak_slopes
from jaxseis.structures.oscillators import AbstractOscillator
from jaxseis.structures.pool import brackets
from jaxseis.structures.response import checked_runs

_FINEST_IN_FLOAT32 = 2e-5


@dataclasses.dataclass(frozen=True, kw_only=True)
class Search:
    """How to look for collapse.

    Collapse is not monotone in intensity: a record can topple an oscillator at one level and spare it at a
    higher one (Vamvatsikos and Cornell 2002). So the search climbs a geometric ladder, and then narrows the
    gap below the first rung that collapses. A window of collapse narrower than a rung can be missed.

    Attributes:
        rung: Relative gap between rungs.
        tolerance: Largest relative width of the final bracket, whose upper end is reported. Down to 2e-5
            the search runs in float32. Anything finer needs float64 to be on.
        ceiling: How many times the first rung to climb before giving up.
        steps_per_period: Fewest time steps in an elastic period.
    """

    rung: float = 0.05
    tolerance: float = 0.002
    ceiling: float = 1000.0
    steps_per_period: float = 40.0

    def __post_init__(self) -> None:
        real("rung", self.rung, at_least=1e-4, at_most=0.5, ndim=0, remedy="It is a fraction: 5% is 0.05.")
        finest = 1e-13 if jnp.result_type(float) == jnp.float64 else _FINEST_IN_FLOAT32
        real("tolerance", self.tolerance, at_least=finest, ndim=0, remedy="Only float64 resolves below 2e-5.")
        real("ceiling", self.ceiling, above=1, at_most=1e6, ndim=0)
        real("steps_per_period", self.steps_per_period, at_least=10, ndim=0)


def collapse_scale(
    oscillator: AbstractOscillator,
    acceleration: Numbers,
    dt: Numbers,
    start: Numbers,
    *,
    length: Numbers | None = None,
    search: Search | None = None,
) -> Array:
    """The lowest factor on each record that collapses each oscillator, or infinity if none was found.

    The derivative is implicit: it keeps the peak ductility equal to the collapse ductility. It cannot see a
    window of collapse open or close, so over a finite change it is approximate, above all in the period. It
    has no guarantee for a deteriorating spring, which fails by a jump. Second derivatives take the
    logarithm of the factor to be locally linear.

    Args:
        oscillator: One oscillator, or an array of them.
        acceleration: Ground acceleration in g, `[record..., sample]`.
        dt: Time step of each record, s.
        start: The factor at the first rung, usually that of first yield. It broadcasts to the result's
            shape, `[oscillator..., record...]`. If it already collapses, the search goes down.
        length: Number of samples of each record, if the array is padded.
        search: Settings of the search.
    """
    search, start = search or Search(), lax.stop_gradient(real("start", start, above=0))
    runs, shape = checked_runs(
        oscillator, (acceleration, dt, length), start[..., None], search.steps_per_period
    )
    return _as_scale(runs.oscillator, _ln_collapse_drive(runs, search), shape)


@core
def _as_scale(oscillator: AbstractOscillator, ln_drive: Array, shape: tuple[int, ...]) -> Array:
    found = ln_drive < jnp.inf
    scale = jnp.exp(jnp.where(found, ln_drive, 0.0)) * oscillator.yield_sa[:, None]
    return jnp.where(found, scale, jnp.inf).reshape(shape)


class _Window(NamedTuple):
    """A bracket of collapse in ln(drive over the first rung). Both ends are infinite if there is none."""

    low: Array
    high: Array


def _climb(runs: Runs, settings: Array) -> _Window:
    """Search every pair from its first rung, in the precision of `settings`."""

    def cast(x: Array) -> Array:
        return x.astype(settings.dtype) if jnp.issubdtype(x.dtype, jnp.floating) else x

    zero = jnp.zeros(runs.drive.shape[:2], settings.dtype)
    ends = brackets(jax.tree.map(cast, runs), zero, zero + settings[0], settings)
    return _Window(*(end.astype(float) for end in ends))


def _refine(runs: Runs, low: Array, high: Array, settings: Array) -> _Window:
    """Search a window again, on a ladder whose fourth level is its top."""
    return _Window(*brackets(runs, low, jnp.where(low < jnp.inf, (high - low) / 3, 0.0), settings))


def _find(runs: Runs, search: Search, tolerance: float, window: _Window | None = None) -> _Window:
    """Search from the first rung in float32, or refine a window in the default precision."""
    settings = np.array([math.log1p(search.rung), math.log1p(tolerance), math.log(search.ceiling)])
    if window is None:
        return over_records(_climb, runs, shared=(settings.astype(np.float32),))
    return over_records(_refine, runs, *window, shared=(settings,))


def _collapse_window(runs: Runs, search: Search) -> _Window:
    window = _find(runs, search, max(search.tolerance, _FINEST_IN_FLOAT32))
    return window if search.tolerance >= _FINEST_IN_FLOAT32 else _find(runs, search, search.tolerance, window)


@functools.partial(jax.custom_jvp, nondiff_argnums=(1,))
def _ln_collapse_drive(runs: Runs, search: Search) -> Array:
    return jnp.log(runs.drive[..., 0]) + _collapse_window(runs, search).high


@functools.partial(_ln_collapse_drive.defjvp, symbolic_zeros=True)
def _ln_collapse_drive_jvp(
    search: Search, primals: tuple[Runs], tangents: tuple[Runs]
) -> tuple[Array, Array]:
    runs = lax.stop_gradient(primals[0])
    # Near the root both derivatives of the peak can be huge, but their ratio is well behaved.
    finest = 1e-9 if runs.drive.dtype == jnp.float64 else _FINEST_IN_FLOAT32
    low = _find(runs, search, finest, _collapse_window(runs, search)).low[..., None]
    drive = jnp.where(low < jnp.inf, runs.drive * jnp.exp(low), 0.0)
    peak, slopes = peak_slopes(runs._replace(drive=drive), *tangents)
    shortfall = peak / runs.limit[:, None, None] * dense(tangents[0].limit)[:, None, None] - slopes.along(
        *tangents
    )
    change = shortfall * ratio(1.0, drive * slopes.drive)
    return _ln_collapse_drive(*primals, search), change[..., 0]
