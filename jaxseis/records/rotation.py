"""Spectra of a pair of horizontal components that do not depend on the sensor's orientation."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import Numbers, core, real, require
from jaxseis._tuning import one_kernel, tuned_jit
from jaxseis.errors import InputError
from jaxseis.records.intensity import Waveforms, series
from jaxseis.structures.elastic import MOST_SUBSTEPS, Step, checked_damping, free_peak, pseudo_acceleration
from jaxseis.structures.ground import substeps

_AZIMUTHS = np.radians(np.arange(180))
_STEPS_PER_PERIOD = 32.0


def rotd(
    first: Waveforms, second: Waveforms, periods: Numbers, percentile: Numbers = 50, damping: Numbers = 0.05
) -> Array:
    """A percentile of the pseudo-acceleration over 180 azimuths (Boore 2010), in g.

    The result is `[pair, period..., percentile...]`. Two single records have no axis for the pair.

    Args:
        first: One horizontal component, or a set of them.
        second: The components at right angles, which start at the same instants and have the same time
            steps. The shorter of a pair is padded with zeros.
        periods: In s. Period 0 gives the peak ground acceleration.
        percentile: From 0 to 100.
        damping: Fraction of critical.

    Example:
        >>> pulse = js.records.Record(jnp.sin(jnp.linspace(0, jnp.pi, 101)), dt=0.01)
        >>> print(js.records.rotd(pulse, pulse, 0.0, percentile=[50, 100]).round(3))
        [1.    1.414]
    """
    (one, dt, length), (two, other_dt, other_length) = series(first, "RotD"), series(second, "RotD")
    if one.shape[:-1] != two.shape[:-1]:
        raise InputError(
            f"must pair with first, record for record, got {two.shape[:-1]} for {one.shape[:-1]}.",
            argument="second",
        )
    dt = require(
        "the time step of first", dt, lambda a, b: abs(a - b) < 1e-6 * a, other_dt, must="be second's ({0} s)"
    )
    periods, damping = real("periods", periods, at_least=0, unit="s"), checked_damping(damping)
    if damping.ndim:
        raise InputError(f"must be a single number, got shape {damping.shape}.", argument="damping")
    percentile = real("percentile", percentile, at_least=0, at_most=100)
    pairs = _paired(one, two, dt, length, other_length)
    values = _rotd(*pairs, periods.ravel(), damping, percentile.ravel())
    return values.reshape(one.shape[:-1] + periods.shape + percentile.shape)


def rotd50(first: Waveforms, second: Waveforms, periods: Numbers, damping: Numbers = 0.05) -> Array:
    """The median of `rotd` over the azimuths, which the NGA-West2 models predict."""
    return rotd(first, second, periods, 50, damping)


def rotd100(first: Waveforms, second: Waveforms, periods: Numbers, damping: Numbers = 0.05) -> Array:
    """The largest of `rotd` over the azimuths."""
    return rotd(first, second, periods, 100, damping)


@core
def _paired(one: Array, two: Array, dt: Array, *lengths: Array) -> tuple[Array, Array, Array]:
    """Accelerations as `[pair, sample, component]`, each ending in a zero, with time steps and lengths."""
    samples = max(one.shape[-1], two.shape[-1]) + 1
    padded = [jnp.pad(jnp.atleast_2d(x), ((0, 0), (0, samples - x.shape[-1]))) for x in (one, two)]
    return jnp.stack(padded, axis=-1), dt.ravel(), jnp.maximum(*lengths).ravel().astype(jnp.int32)


def _sweep(ground: Array, length: Array, step: Step, parts: Array, axes: Array) -> tuple[Array, Array, Array]:
    """The peak along every azimuth, and the final state. Two oscillators serve them all, being linear."""
    part = 1 / parts.astype(ground.dtype)

    def sample(i: Array, carry: Any) -> Any:
        start, rise = ground[i], ground[i + 1] - ground[i]

        def substep(j: Array, carry: Any) -> Any:
            done = j.astype(part.dtype)
            q, p = step(carry[1:], start + rise * done * part, start + rise * (done + 1) * part)
            return jnp.maximum(carry[0], jnp.abs(q[0] * axes[0] + q[1] * axes[1])), q, p

        return lax.fori_loop(jnp.int32(0), parts, substep, carry)

    rest = jnp.zeros_like(ground[0])
    return lax.fori_loop(jnp.int32(0), length, sample, (jnp.zeros_like(axes[0]), rest, rest))


def _peaks(grounds: Array, dts: Array, lengths: Array, periods: Array, damping: Array) -> Array:
    """`[pair, period, azimuth]`."""
    axes = jnp.asarray(np.stack([np.cos(_AZIMUTHS), np.sin(_AZIMUTHS)]), grounds.dtype)

    def under(pair: tuple[Array, Array, Array]) -> Array:
        ground, dt, length = pair

        def at(period: Array) -> Array:
            parts = jnp.minimum(substeps(dt, period, jnp.asarray(_STEPS_PER_PERIOD)), MOST_SUBSTEPS)
            step = Step.through(2 * jnp.pi * dt / (period * parts), damping)
            peak, *state = one_kernel(_sweep, ground, length, step, parts, axes)
            q, p = (x[0] * axes[0] + x[1] * axes[1] for x in state)
            return jnp.maximum(peak, free_peak((q, p), damping))

        rigid = jnp.abs(ground[:, :1] * axes[0] + ground[:, 1:] * axes[1]).max(0)
        return jnp.where(periods[:, None] == 0, rigid, lax.map(at, jnp.where(periods == 0, 1e3, periods)))

    return lax.map(under, (grounds, dts, lengths))


def _ranked(*arguments: Array) -> tuple[Array, Array, Array]:
    """The percentiles, the two azimuths between which each lies, and the weight of each azimuth."""
    *arguments_, percentile = arguments
    peaks = _peaks(*arguments_)
    position = percentile / 100 * (len(_AZIMUTHS) - 1)
    lower = jnp.minimum(jnp.floor(position), len(_AZIMUTHS) - 2)
    ranks = jnp.stack([lower, lower + 1], axis=-1).astype(jnp.int32)
    weights = jnp.stack([lower + 1 - position, position - lower], axis=-1)
    azimuths = jnp.argsort(peaks, axis=-1)[..., ranks]
    values = jnp.take_along_axis(peaks[:, :, None], azimuths, axis=-1)
    return jnp.sum(values * weights, axis=-1), azimuths, weights


_tuned = tuned_jit(_ranked)


@jax.custom_jvp
def _rotd(
    grounds: Array, dt: Array, length: Array, periods: Array, damping: Array, percentile: Array
) -> Array:
    return _tuned(grounds, dt, length, periods, damping, percentile)[0]


@_rotd.defjvp
def _rotd_jvp(primals: Any, tangents: Any) -> tuple[Array, Array]:
    # Only the deciding azimuths matter, and along one of them this is an ordinary spectrum.
    _, azimuths, weights = _tuned(*lax.stop_gradient(primals))
    angles = jnp.moveaxis(jnp.asarray(_AZIMUTHS, weights.dtype)[azimuths], 1, 0)

    def along(grounds: Array, dt: Array, periods: Array, damping: Array) -> Array:
        return _along(grounds, dt, primals[2], periods, damping, angles, weights)

    values, changes = ((x[0], x[1], x[3], x[4]) for x in (primals, tangents))
    return _rotd(*primals), jax.jvp(along, values, changes)[1]


@core
def _along(
    grounds: Array, dt: Array, length: Array, periods: Array, damping: Array, angles: Array, weights: Array
) -> Array:
    def at(arguments: tuple[Array, Array]) -> Array:
        period, angle = arguments[0], arguments[1][..., None]
        rotated = grounds[:, None, None, :, 0] * jnp.cos(angle) + grounds[:, None, None, :, 1] * jnp.sin(
            angle
        )
        sa = pseudo_acceleration(rotated, dt[:, None, None], period, damping, length=length[:, None, None])
        return jnp.sum(sa * weights, axis=-1)

    return jnp.moveaxis(lax.map(at, (periods, angles)), 0, 1)
