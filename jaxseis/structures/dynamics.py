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
from jaxseis._devices import spread
from jaxseis._tuning import each, one_kernel, update
from jaxseis.structures.ground import Ground, substeps
from jaxseis.structures.oscillators import AbstractOscillator
from jaxseis.structures.springs import AbstractSpring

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


def over_records(function: Callable[..., T], runs: Runs, *extra: Array, shared: Any = ()) -> T:
    """Return `function(runs, *extra, *shared)`, compiled, with each device taking a share of the records.

    `extra` and the result start with the axes `[oscillator, record]`.
    """
    items = runs.ground, _swapped((runs.drive, *extra))
    rest = runs._replace(ground=None, drive=None)  # type: ignore[arg-type]
    return _swapped(spread(_by_record(function), items, runs.ground.length, rest, shared))


@jax.jit
def _swapped(tree: Any) -> Any:
    return jax.tree.map(lambda x: jnp.swapaxes(x, 0, 1), tree)


@functools.cache
def _by_record(function: Callable[..., T]) -> Callable[..., T]:
    @functools.wraps(function)
    def some(items: Any, rest: Runs, shared: Any) -> T:
        drive, *extra = _swapped(items[1])
        return _swapped(function(rest._replace(ground=items[0], drive=drive), *extra, *shared))

    return some


def over_pairs(function: Callable[[Runs], T], runs: Runs, mapping: Callable[..., Any] = each) -> T:
    """Call a function on each pair of oscillator and record."""

    def under_records(oscillator: AbstractOscillator, limit: Array, drives: Array) -> T:
        def pair(column: tuple[Ground, Array]) -> T:
            return function(Runs(oscillator, limit, *column, runs.steps_per_period))

        return mapping(pair, (runs.ground, drives))

    return mapping(lambda row: under_records(*row), (runs.oscillator, runs.limit, runs.drive))


def simulate(run: Runs) -> tuple[Array, Array]:
    """Peak ductility and collapse in each lane of one pair. The peak stops growing at collapse."""
    return _in_one_kernel(_simulate, run)


def _in_one_kernel(function: Callable[[Runs], T], run: Runs) -> T:
    def under(acceleration: Any, run: Runs) -> Runs:
        return run._replace(ground=run.ground._replace(acceleration=acceleration))

    return one_kernel(lambda *parts: function(under(*parts)), run.ground.acceleration, under(None, run))


def schedule(run: Runs) -> tuple[Array, Array]:
    """Substeps in a sample, and samples in the record with its free vibration."""
    period, dt = run.oscillator.period, run.ground.dt
    tail = jnp.ceil(lax.stop_gradient(jnp.maximum(_FREE_VIBRATION, period) / dt) - 0.01).astype(jnp.int32)
    return substeps(dt, period, run.steps_per_period), run.ground.length + tail


class Stepper(NamedTuple):
    """One time step of an oscillator, in units of its yield point. `phase` is ω times the step."""

    spring: AbstractSpring
    p_delta: Array
    phase: Array
    keep: Array
    push: Array

    @classmethod
    def of(cls, run: Runs) -> "Stepper":
        o = run.oscillator
        phase = 2 * jnp.pi * run.ground.dt / (o.period * schedule(run)[0].astype(run.drive.dtype))
        drag = o.damping * phase
        return cls(o.spring, o.p_delta, phase, (1 - drag) / (1 + drag), phase**2 / (1 + drag))

    def first_step(self, load: Array) -> Array:
        """The step before the start that leaves the mass at rest at the start."""
        return 0.5 * self.phase**2 * load

    def __call__(self, state: Any, step: Array, load: Array) -> tuple[Any, Array]:
        """The spring's next state, and the change of displacement that leads to it."""
        step = self.keep * step - self.push * (state.force - self.p_delta * state.x + load)
        return self.spring.move(state, step), step


class _Motion(NamedTuple):
    spring: Any
    step: Array  # carried, because the difference of two displacements would lose digits
    peak: Array


def _at_rest(run: Runs) -> _Motion:
    zero, stepper = jnp.zeros_like(run.drive), Stepper.of(run)
    return _Motion(
        stepper.spring.at_rest(zero), stepper.first_step(run.drive * run.ground.acceleration[0]), zero
    )


def _through_sample(run: Runs) -> Callable[[_Motion, Array, Array], _Motion]:
    """The function that advances the motion from one sample of the record to the next."""
    stepper, parts, dtype = Stepper.of(run), schedule(run)[0], run.drive.dtype
    part = 1 / parts.astype(dtype)

    def advance(motion: _Motion, before: Array, after: Array) -> _Motion:
        def substep(j: Array, motion: _Motion) -> _Motion:
            load = run.drive * (before + (after - before) * part * j.astype(dtype))
            state, step = stepper(motion.spring, motion.step, load)
            # The peak latches at the limit, so the overflow that follows a collapse cannot undo it.
            higher = (jnp.abs(state.x) > motion.peak) & (motion.peak < run.limit)
            return _Motion(state, step, update(higher, jnp.abs(state.x), motion.peak))

        return lax.fori_loop(jnp.int32(0), parts, substep, motion)

    return advance


def _finish(run: Runs, motion: _Motion, first: Array) -> _Motion:
    """Advance from sample `first` to the end of the free vibration."""
    advance, (acceleration, _, length) = _through_sample(run), run.ground

    def sample(i: Array, motion: _Motion) -> _Motion:
        return advance(motion, acceleration[jnp.minimum(i, length)], acceleration[jnp.minimum(i + 1, length)])

    return lax.fori_loop(first, schedule(run)[1], sample, motion)


def _has_collapsed(run: Runs, motion: _Motion) -> Array:
    return (motion.peak >= run.limit) | run.oscillator.spring.has_failed(motion.spring)


def _simulate(run: Runs) -> tuple[Array, Array]:
    motion = _finish(run, _at_rest(run), jnp.int32(0))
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
    in_samples = not isinstance(tangents.ground.acceleration, SymbolicZero)
    return over_records(_slopes_in_samples if in_samples else _slopes_in_parameters, runs)


@core
def _slopes_in_parameters(runs: Runs) -> tuple[Array, Slopes]:
    def lane(run: Runs) -> tuple[Array, Slopes]:
        # Forward mode handles loops of run-time length, and there are only about ten inputs.
        peak = jax.jacfwd(lambda x: (_simulate(_with_inputs(run, x))[0],) * 2, has_aux=True)
        return peak(_inputs(run))[::-1]

    return over_pairs(functools.partial(_in_one_kernel, _over_lanes(lane)), runs)


@core
def _slopes_in_samples(runs: Runs) -> tuple[Array, Slopes]:
    def lane(run: Runs) -> tuple[Array, Slopes]:
        inputs = _inputs(run)._replace(acceleration=run.ground.acceleration)
        return jax.value_and_grad(lambda inputs: _reversible_peak(_with_inputs(run, inputs)))(inputs)

    # One pair at a time on any device, since each stores its whole history.
    return over_pairs(_over_lanes(lane), runs, lax.map)


def _over_lanes(function: Callable[[Runs], T]) -> Callable[[Runs], T]:
    return lambda run: jax.vmap(lambda drive: function(run._replace(drive=drive)))(run.drive)


def _inputs(run: Runs) -> Slopes:
    return Slopes(run.oscillator, run.ground.dt, run.drive, None)


def _with_inputs(run: Runs, inputs: Slopes) -> Runs:
    acceleration = run.ground.acceleration if inputs.acceleration is None else inputs.acceleration
    ground = Ground(acceleration, inputs.dt, run.ground.length)
    return run._replace(oscillator=inputs.oscillator, ground=ground, drive=inputs.drive)


def _reversible_peak(run: Runs) -> Array:
    """The peak of one lane, by a scan over the samples that reverse mode can differentiate."""
    acceleration = run.ground.acceleration
    fixed = run._replace(ground=run.ground._replace(acceleration=jnp.zeros(1)))  # the samples are passed in

    def advance(run: Runs, inputs: Slopes, motion: _Motion, before: Array, after: Array) -> _Motion:
        return _through_sample(_with_inputs(run, inputs))(motion, before, after)

    def ring_down(run: Runs, inputs: Slopes, motion: _Motion) -> Array:
        return _finish(_with_inputs(run, inputs), motion, run.ground.length).peak

    @jax.checkpoint
    def sample(motion: _Motion, load: tuple[Array, Array, Array]) -> tuple[_Motion, None]:
        moved = _by_jacobian(advance, lax.stop_gradient(fixed), (_inputs(run), motion, *load[1:]))
        running = (load[0] < run.ground.length) & ~_has_collapsed(run, motion)
        return jax.tree.map(lambda new, old: jnp.where(running, new, old), moved, motion), None

    loads = jnp.arange(len(acceleration) - 1), acceleration[:-1], acceleration[1:]
    motion, _ = lax.scan(sample, _at_rest(run), loads)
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
