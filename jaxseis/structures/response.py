"""Peak response of nonlinear oscillators to scaled records."""

import functools
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, common_shape, core, instance, real
from jaxseis.errors import InputError
from jaxseis.structures.dynamics import Runs, as_runs, dense, over_pairs, over_records, peak_slopes, simulate
from jaxseis.structures.ground import as_ground, checked_series
from jaxseis.structures.oscillators import AbstractOscillator


class PeakResponse(eqx.Module):
    """The largest displacement of each run. A run that collapsed has infinite peaks, with zero gradient.

    Attributes:
        ductility: Peak displacement over yield displacement.
        displacement: Peak displacement relative to the ground, m.
    """

    ductility: Array
    displacement: Array

    @property
    def collapsed(self) -> Array:
        """Whether the run reached the oscillator's `collapse_ductility`, or its spring failed."""
        return jnp.isinf(self.ductility)


def peak_response(
    oscillator: AbstractOscillator,
    acceleration: Numbers,
    dt: Numbers,
    scale: Numbers = 1.0,
    *,
    length: Numbers | None = None,
    steps_per_period: float = 80,
) -> PeakResponse:
    """Run every oscillator under every record, followed by 5 s of free vibration.

    The peak is piecewise smooth. Its derivatives are exact but very local: a 1% change can cross many kinks.

    Args:
        oscillator: One oscillator, or an array of them.
        acceleration: Ground acceleration in g, `[record..., sample]`.
        dt: Time step of each record, s.
        scale: One factor on the records, which gives `[oscillator..., record...]`. Or several on a last
            axis, which broadcast to `[oscillator..., record..., scale]`.
        length: Number of samples of each record, if the array is padded.
        steps_per_period: Fewest time steps in an elastic period.

    Example:
        >>> pulse = 0.5 * jnp.sin(jnp.linspace(0, 2 * jnp.pi, 101))
        >>> oscillator = js.structures.Bilinear(period=1.0, yield_sa=0.2, p_delta=0.1)
        >>> js.structures.peak_response(oscillator, pulse, 0.01, scale=[0.5, 5.0]).collapsed.tolist()
        [False, True]
    """
    scale = real("scale", scale)
    runs, shape = checked_runs(oscillator, (acceleration, dt, length), scale, steps_per_period)
    return _as_response(runs.oscillator, _peak(runs), shape + scale.shape[-1:])


def checked_runs(
    oscillator: AbstractOscillator, series: tuple[Any, ...], scale: Array, steps_per_period: float
) -> tuple[Runs, tuple[int, ...]]:
    """Convert the arguments of an analysis, and give the shape `[oscillator..., record...]`."""
    instance("oscillator", oscillator, AbstractOscillator)
    series = checked_series(*series)
    shape = oscillator.shape + series[0].shape[:-1]
    full = shape + (scale.shape[-1:] or (1,))
    if common_shape(scale=scale, runs=np.broadcast_to(0, full)) != full or not scale.size:
        raise InputError(
            f"must broadcast to {full} and not be empty, got shape {scale.shape}.", argument="scale"
        )
    steps = real("steps_per_period", steps_per_period, at_least=10, ndim=0)
    return as_runs(oscillator, as_ground(*series), jnp.broadcast_to(scale, full), steps), shape


@core
def _as_response(oscillator: AbstractOscillator, peak: Array, shape: tuple[int, ...]) -> PeakResponse:
    standing = jnp.where(jnp.isinf(peak), 0.0, peak) * oscillator.yield_displacement[:, None, None]
    return PeakResponse(peak.reshape(shape), jnp.where(jnp.isinf(peak), jnp.inf, standing).reshape(shape))


def _run(runs: Runs) -> Array:
    peak, collapsed = over_pairs(simulate, runs)
    return jnp.where(collapsed, jnp.inf, peak)


@jax.custom_jvp
def _peak(runs: Runs) -> Array:
    return over_records(_run, runs)


@functools.partial(_peak.defjvp, symbolic_zeros=True)
def _peak_jvp(primals: tuple[Runs], tangents: tuple[Runs]) -> tuple[Array, Array]:
    peak = _peak(*primals)
    # A collapsed run is rerun without load, which gives it zero derivatives and no overflow.
    standing = primals[0]._replace(drive=jnp.where(jnp.isinf(peak), 0.0, primals[0].drive))
    _, slopes = peak_slopes(standing, *tangents)
    change = slopes.along(*tangents) + slopes.drive * dense(tangents[0].drive)
    return peak, jnp.where(jnp.isinf(peak), 0.0, change)
