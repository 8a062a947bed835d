"""Intensity measures of records. Each has the record on its first axis, unless it is given one `Record`."""

import math

import jax
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, core, real, require
from jaxseis._numerics import largest, share
from jaxseis.errors import InputError
from jaxseis.records.flatfile import Flatfile, interpolated
from jaxseis.records.sets import Record, RecordSet
from jaxseis.structures import GRAVITY, pseudo_acceleration
from jaxseis.structures.ground import padded

Waveforms = Record | RecordSet
Records = Record | RecordSet | Flatfile


def spectrum(
    records: Records, periods: Numbers, damping: Numbers = 0.05, *, steps_per_period: float = 32
) -> Array:
    """Pseudo-acceleration in g, as `[record, period]`. A single record or period has no axis of its own.

    `jaxseis.structures.pseudo_acceleration` describes the arguments. A flatfile is interpolated in log-log
    space, and gives NaN where it has no value.

    Example:
        >>> step = js.records.Record(jnp.ones(1000), dt=0.01)
        >>> print(f"{js.records.spectrum(step, 1.0):.2f} g")
        1.85 g
    """
    if isinstance(records, Flatfile):
        return interpolated(records, periods, damping)
    records = _waveforms(records, "Sa")
    return pseudo_acceleration(
        records.acceleration,
        records.dt,
        periods,
        damping,
        length=records.length,
        steps_per_period=steps_per_period,
    )


def intensity(records: Records, periods: Numbers) -> Array:
    """The 5%-damped spectrum, for use as a divisor or in a logarithm."""
    return positive("Sa", spectrum(records, periods))


def positive(name: str, measure: Array) -> Array:
    """Refuse a measure of zero. A flatfile's NaN passes."""
    return require(
        f"each record's {name}", measure, lambda x: ~(x <= 0), must="be above 0", remedy="Is it all zeros?"
    )


def spectral_displacement(records: Records, periods: Numbers, damping: Numbers = 0.05) -> Array:
    """Sd, the peak displacement of an elastic oscillator, in m. It is laid out as `spectrum` is."""
    return _over_frequency(spectrum(records, periods, damping), real("periods", periods), 2)


def pseudo_velocity(records: Records, periods: Numbers, damping: Numbers = 0.05) -> Array:
    """PSV = ω Sd, in m/s. It is laid out as `spectrum` is."""
    return _over_frequency(spectrum(records, periods, damping), real("periods", periods), 1)


def average_sa(records: Records, periods: Numbers) -> Array:
    """The geometric mean in g of the 5%-damped Sa over `periods`. `jaxseis.AverageSa` predicts it."""
    periods = real("periods", periods, ndim=1)
    if not periods.size:
        raise InputError("must hold at least one period.", argument="periods")
    return jnp.exp(jnp.log(intensity(records, periods)).mean(-1))


def pga(records: Records) -> Array:
    """The peak ground acceleration in g."""
    return _tabulated(records, "pga") if isinstance(records, Flatfile) else _peak(*series(records, "PGA"), 0)


def pgv(records: Records) -> Array:
    """The peak ground velocity in cm/s. The record is integrated from rest as it is, with no filter."""
    return _tabulated(records, "pgv") if isinstance(records, Flatfile) else _peak(*series(records, "PGV"), 1)


def pgd(records: Waveforms) -> Array:
    """The peak ground displacement in cm. It drifts if the record's baseline has not been corrected."""
    return _peak(*series(records, "PGD"), 2)


def arias_intensity(records: Waveforms) -> Array:
    """π/(2g) ∫ a² dt in m/s (Arias 1970), by the trapezoidal rule."""
    return _arias(*series(records, "Arias intensity"))


def significant_duration(records: Waveforms, start: Numbers = 0.05, end: Numbers = 0.95) -> Array:
    """The time in s between two fractions of the Arias intensity (Trifunac and Brady 1975).

    Example:
        >>> steady = js.records.Record(jnp.ones(1001), dt=0.01)
        >>> print(f"{js.records.significant_duration(steady, end=0.75):.1f} s")
        7.0 s
    """
    start, end = (
        real(name, value, at_least=0, at_most=1, ndim=0, remedy="It is a fraction: 5% is 0.05.")
        for name, value in (("start", start), ("end", end))
    )
    end = require("end", end, lambda end, start: end > start, start, must="be above start ({0})")
    return _duration(*series(records, "significant duration"), start, end)


def series(records: Waveforms, wanted: str) -> tuple[Array, Array, Array]:
    """The acceleration, time step and length of one record or a set, padded to a size that is compiled."""
    records = _waveforms(records, wanted)
    return padded(records.acceleration), records.dt, jnp.asarray(records.length)


def _waveforms(records: Waveforms, wanted: str) -> Waveforms:
    if isinstance(records, Flatfile):
        raise InputError(
            f"must have waveforms to give {wanted}, and a Flatfile has none.", argument="records"
        )
    if not isinstance(records, Record | RecordSet):
        raise InputError(
            f"must be a Record or a RecordSet, got {type(records).__name__}. Use RecordSet.stack on a list.",
            argument="records",
        )
    return records


def _tabulated(flatfile: Flatfile, name: str) -> Array:
    if (column := getattr(flatfile, name)) is None:
        raise InputError(f"The flatfile has no {name.upper()}.")
    return column


@core
def _over_frequency(sa: Array, periods: Array, power: int) -> Array:
    return sa * jnp.broadcast_to(GRAVITY * (periods / (2 * math.pi)) ** power, sa.shape)


def _integral(means: Array, dt: Array, length: Array) -> Array:
    """The running integral at each sample, from the mean over each interval. Padding adds nothing."""
    inside = jax.lax.broadcasted_iota(int, means.shape, means.ndim - 1) < length[..., None] - 1
    total = jnp.cumsum(jnp.where(inside, means, 0.0), axis=-1) * dt[..., None]
    return jnp.concatenate([jnp.zeros_like(total[..., :1]), total], axis=-1)


def _trapezoid(values: Array, dt: Array, length: Array) -> Array:
    return _integral(0.5 * (values[..., 1:] + values[..., :-1]), dt, length)


@core
def _peak(acceleration: Array, dt: Array, length: Array, order: int) -> Array:
    motion = acceleration if order == 0 else _trapezoid(100 * GRAVITY * acceleration, dt, length)
    if order == 2:  # exact for an acceleration that is linear between samples
        rise = 100 * GRAVITY * dt[..., None] * (acceleration[..., :-1] / 3 + acceleration[..., 1:] / 6)
        motion = _integral(motion[..., :-1] + rise, dt, length)
    return largest(jnp.abs(motion))


@core
def _arias(acceleration: Array, dt: Array, length: Array) -> Array:
    return 0.5 * math.pi * GRAVITY * _trapezoid(acceleration**2, dt, length)[..., -1]


@core
def _duration(acceleration: Array, dt: Array, length: Array, start: Array, end: Array) -> Array:
    energy = _trapezoid(acceleration**2, dt, length)
    start, end = (fraction * largest(energy)[..., None] for fraction in (start, end))

    def crossing(level: Array, below: Array) -> Array:
        after = jnp.argmax(~below, axis=-1, keepdims=True).clip(1)
        low, high = (jnp.take_along_axis(energy, index, axis=-1) for index in (after - 1, after))
        return (after + share(level - low, high - low).clip(0, 1))[..., 0]

    # Silence before and after the motion does not count, even from fraction 0 to fraction 1.
    return (crossing(end, energy < end) - crossing(start, energy <= start)) * dt
