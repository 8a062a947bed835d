"""Time stepping of a nonlinear oscillator, and the derivatives of its peak.

Central differences know the displacement before the spring is evaluated, so a step needs no iteration. One
run takes one record and one oscillator, with many intensities side by side in the CPU's vector lanes. The
record's length and the number of substeps are run-time values, so one compilation serves them all.
"""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero
from jax.flatten_util import ravel_pytree

from jaxseis._checks import core
from jaxseis._tuning import one_kernel, update
from jaxseis.structures.ground import Ground, substeps
from jaxseis.structures.oscillators import AbstractOscillator

T = TypeVar("T")

_FREE_VIBRATION = 5.0
"""Seconds to follow the oscillator after the record, since a slow runaway can finish then."""


class Runs(NamedTuple):
    """Oscillators on one axis, each under every record. `over_pairs` takes them apart.

    Attributes:
        oscillator: Its parameters, `[oscillator]`.
        limit: The ductility that counts as collapse, `[oscillator]`.
        ground: The records, `[record]`.
        drive: Scale factor over yield acceleration, `[oscillator, record, lane]`.
        steps_per_period: Fewest steps in an elastic period.
    """

    oscillator: AbstractOscillator
    limit: Array
    ground: Ground
    drive: Array
    steps_per_period: Array


@core
def as_runs(oscillator: AbstractOscillator, ground: Ground, scale: Array, steps_per_period: Array) -> Runs:
    """Flatten oscillators and their `scale[oscillator..., record..., lane]`."""
    flat = jax.tree.map(lambda x: jnp.broadcast_to(x, oscillator.shape).ravel(), oscillator)
    drive = scale.reshape(len(flat.period), len(ground.dt), -1) / flat.yield_sa[:, None, None]
    return Runs(flat, flat.collapse_ductility, ground, drive, steps_per_period)


def over_pairs(function: Callable[..., T], runs: Runs, *extra: Array) -> T:
    """Call `function(run, *extra)` on each pair of oscillator and record. `extra` starts with those axes."""

    def under_records(row: Any) -> T:
        oscillator, limit, *columns = row

        def one(pair: Any) -> T:
            ground, drive, *rest = pair
            return function(Runs(oscillator, limit, ground, drive, runs.steps_per_period), *rest)

        return lax.map(one, (runs.ground, *columns))

    return lax.map(under_records, (runs.oscillator, runs.limit, runs.drive, *extra))


def simulate(run: Runs) -> tuple[Array, Array]:
    """Peak ductility and collapse in each lane of one pair. The peak stops growing at collapse."""
    return one_kernel(_simulate, run)


class _Motion(NamedTuple):
    spring: Any
    step: Array  # carried, because the difference of two displacements would lose digits
    peak: Array


def _schedule(run: Runs) -> tuple[Array, Array]:
    """Substeps in a sample, and samples in the record with its free vibration."""
    period, dt = run.oscillator.period, run.ground.dt
    tail = jnp.ceil(lax.stop_gradient(jnp.maximum(_FREE_VIBRATION, period) / dt) - 0.01).astype(jnp.int32)
    return substeps(dt, period, run.steps_per_period), run.ground.length + tail


def _phase(run: Runs, parts: Array) -> Array:
    return 2 * jnp.pi * run.ground.dt / (run.oscillator.period * parts.astype(run.drive.dtype))


def _at_rest(run: Runs, parts: Array) -> _Motion:
    zero = jnp.zeros_like(run.drive)
    first = 0.5 * _phase(run, parts) ** 2 * run.drive * run.ground.acceleration[0]
    return _Motion(run.oscillator.spring.at_rest(zero), first, zero)


def _stepper(run: Runs, parts: Array) -> Callable[[_Motion, Array, Array], _Motion]:
    """The function that advances the motion from one sample of the record to the next."""
    oscillator, spring, phase = run.oscillator, run.oscillator.spring, _phase(run, parts)
    drag = oscillator.damping * phase
    keep, push, part = (1 - drag) / (1 + drag), phase**2 / (1 + drag), 1 / parts.astype(phase.dtype)

    def advance(motion: _Motion, before: Array, after: Array) -> _Motion:
        def substep(j: Array, motion: _Motion) -> _Motion:
            load = run.drive * (before + (after - before) * part * j.astype(phase.dtype))
            state = motion.spring
            step = keep * motion.step - push * (state.force - oscillator.p_delta * state.x + load)
            state = spring.move(state, step)
            # The peak latches at the limit, so the overflow that follows a collapse cannot undo it.
            higher = (jnp.abs(state.x) > motion.peak) & (motion.peak < run.limit)
            return _Motion(state, step, update(higher, jnp.abs(state.x), motion.peak))

        return lax.fori_loop(jnp.int32(0), parts, substep, motion)

    return advance


def _finish(run: Runs, motion: _Motion, first: Array) -> _Motion:
    """Advance from sample `first` to the end of the free vibration."""
    (parts, samples), (acceleration, _, length) = _schedule(run), run.ground
    advance = _stepper(run, parts)

    def sample(i: Array, motion: _Motion) -> _Motion:
        return advance(motion, acceleration[jnp.minimum(i, length)], acceleration[jnp.minimum(i + 1, length)])

    return lax.fori_loop(first, samples, sample, motion)


def _has_collapsed(run: Runs, motion: _Motion) -> Array:
    return (motion.peak >= run.limit) | run.oscillator.spring.has_failed(motion.spring)


def _simulate(run: Runs) -> tuple[Array, Array]:
    motion = _finish(run, _at_rest(run, _schedule(run)[0]), jnp.int32(0))
    return motion.peak, _has_collapsed(run, motion)


class Slopes(NamedTuple):
    """Derivatives of the peak ductility, each starting with the axes `[oscillator, record, lane]`."""

    oscillator: AbstractOscillator
    dt: Array
    drive: Array
    acceleration: Array | None

    def along(self, tangents: Runs) -> Array:
        """The change in the peak for a change in everything but the drive."""
        pairs = zip(jax.tree.leaves(self.oscillator), jax.tree.leaves(tangents.oscillator), strict=True)
        change = self.dt * dense(tangents.ground.dt)[:, None]
        change += sum(slope * dense(tangent)[:, None, None] for slope, tangent in pairs)
        if self.acceleration is not None:
            change += jnp.sum(self.acceleration * tangents.ground.acceleration[:, None], axis=-1)
        return change


def dense(tangent: Any) -> Array:
    """A tangent as an array, even if JAX knows it to be zero."""
    return jnp.zeros(tangent.shape, tangent.dtype) if isinstance(tangent, SymbolicZero) else tangent


def peak_slopes(runs: Runs, tangents: Runs) -> tuple[Array, Slopes]:
    """The peaks, and the derivatives that `tangents` calls for. Those in the samples cost far more."""
    return _peak_slopes(runs, not isinstance(tangents.ground.acceleration, SymbolicZero))


@core
def _peak_slopes(runs: Runs, in_samples: bool) -> tuple[Array, Slopes]:
    def lanes(run: Runs) -> tuple[Array, Slopes]:
        def each(run: Runs) -> tuple[Array, Slopes]:
            return jax.vmap(lambda drive: _lane_slopes(run._replace(drive=drive), in_samples))(run.drive)

        return each(run) if in_samples else one_kernel(each, run)

    return over_pairs(lanes, runs)


def _inputs(run: Runs) -> Slopes:
    return Slopes(run.oscillator, run.ground.dt, run.drive, None)


def _with_inputs(run: Runs, inputs: Slopes) -> Runs:
    acceleration = run.ground.acceleration if inputs.acceleration is None else inputs.acceleration
    ground = Ground(acceleration, inputs.dt, run.ground.length)
    return run._replace(oscillator=inputs.oscillator, ground=ground, drive=inputs.drive)


def _lane_slopes(run: Runs, in_samples: bool) -> tuple[Array, Slopes]:
    if in_samples:
        inputs = _inputs(run)._replace(acceleration=run.ground.acceleration)
        return jax.value_and_grad(lambda inputs: _reversible_peak(_with_inputs(run, inputs)))(inputs)
    # Forward mode handles loops of run-time length, and there are only about ten inputs.
    slopes, peak = jax.jacfwd(lambda x: (_simulate(_with_inputs(run, x))[0],) * 2, has_aux=True)(_inputs(run))
    return peak, slopes


def _reversible_peak(run: Runs) -> Array:
    """The peak of one lane, by a scan over the samples that reverse mode can differentiate."""
    acceleration = run.ground.acceleration
    fixed = run._replace(ground=run.ground._replace(acceleration=jnp.zeros(1)))  # the samples are passed in

    def advance(run: Runs, inputs: Slopes, motion: _Motion, before: Array, after: Array) -> _Motion:
        run = _with_inputs(run, inputs)
        return _stepper(run, _schedule(run)[0])(motion, before, after)

    def ring_down(run: Runs, inputs: Slopes, motion: _Motion) -> Array:
        return _finish(_with_inputs(run, inputs), motion, run.ground.length).peak

    @jax.checkpoint
    def sample(motion: _Motion, load: tuple[Array, Array, Array]) -> tuple[_Motion, None]:
        moved = _by_jacobian(advance, lax.stop_gradient(fixed), (_inputs(run), motion, *load[1:]))
        running = (load[0] < run.ground.length) & ~_has_collapsed(run, motion)
        return jax.tree.map(lambda new, old: jnp.where(running, new, old), moved, motion), None

    loads = jnp.arange(len(acceleration) - 1), acceleration[:-1], acceleration[1:]
    motion, _ = lax.scan(sample, _at_rest(run, _schedule(run)[0]), loads)
    return _by_jacobian(ring_down, lax.stop_gradient(fixed), (_inputs(run), motion))


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _by_jacobian(function: Callable[..., Any], fixed: Runs, arguments: tuple[Any, ...]) -> Any:
    """Call a small function that only forward mode can differentiate, so that reverse mode can too."""
    return function(fixed, *arguments)


@_by_jacobian.defjvp
def _by_jacobian_jvp(function: Callable[..., Any], primals: Any, tangents: Any) -> tuple[Any, Any]:
    fixed, arguments = primals
    (point, unflatten), result = ravel_pytree(arguments), function(fixed, *arguments)
    jacobian = jax.jacfwd(lambda x: ravel_pytree(function(fixed, *unflatten(x)))[0])(point)
    return result, ravel_pytree(result)[1](jnp.sum(jacobian * ravel_pytree(tangents[1])[0], axis=-1))
