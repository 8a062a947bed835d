"""Many searches for collapse side by side.

A search needs only a few intensities at a time, too few to fill the vector lanes. So a pool of slots runs
many pairs of oscillator and record together, each at its own point in its own record. After every stretch
of steps, a slot whose runs are decided moves on to new intensities or to the next pair. A run is decided
when it collapses, or when the rest of its record cannot supply the energy that collapse takes.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._numerics import select
from jaxseis._tuning import is_wide, one_kernel
from jaxseis.structures.dynamics import Runs, Stepper, schedule

_SLOTS = 32
_STRETCH = 512
"""Time steps between two looks at the pool."""

_RETREAT = 16
"""Rungs by which to start lower, when the first one already collapses."""

_SAMPLES_IN_SUM = 64


class Ladder(NamedTuple):
    """Where a search stands. Levels are ln(drive over that of the first rung).

    Attributes:
        low: The next levels lie above this one.
        gap: And this far apart.
        high: The lowest level seen to collapse, or infinity.
        tried: Whether `low` was seen to survive.
    """

    low: Array
    gap: Array
    high: Array
    tried: Array

    def levels(self, count: int) -> Array:
        """The next levels, as `[level, slot]`."""
        return self.low + self.gap * jnp.arange(1, count + 1, dtype=self.gap.dtype)[:, None]

    def after(self, collapsed: Array, rung: Array) -> "Ladder":
        """Climb on, narrow the bracket, or retreat."""
        levels = self.levels(len(collapsed))
        high = jnp.minimum(self.high, jnp.where(collapsed, levels, jnp.inf).min(0))
        low = jnp.maximum(self.low, jnp.where(levels < high, levels, -jnp.inf).max(0))
        tried = self.tried | ~collapsed[0]
        high = jnp.where(tried, high, jnp.inf)
        # A ladder that was narrowed in another precision may have missed, so it widens again.
        gap = jnp.where(high < jnp.inf, (high - low) / (len(levels) + 1), jnp.minimum(4 * self.gap, rung))
        return Ladder(jnp.where(tried, low, low - _RETREAT * gap), gap, high, tried)


class _Pair(NamedTuple):
    """What stays fixed in one search. The counts are held as floats, so that one table holds it all."""

    stepper: Stepper
    limit: Array
    drive: Array
    first: Array
    gap: Array
    supply: Array  # the energy that a unit of squared load can feed in during one sample, at most
    record: Array
    length: Array
    samples: Array  # with the free vibration
    parts: Array


class _Motion(NamedTuple):
    """Arrays are `[level, slot]`."""

    spring: Any
    step: Array
    fallen: Array  # above zero after a collapse


class _Reading(NamedTuple):
    """Each slot's ground acceleration, and where in its record the next one lies."""

    ground: Array
    sample: Array
    part: Array


class _Pool(NamedTuple):
    turn: Array  # each slot's place in the queue of pairs
    new: Array  # whether its search has yet to start
    ladder: Ladder
    steps: Array  # taken at the present levels
    motion: _Motion
    found: Array  # `[pair, (low, high)]`


def brackets(runs: Runs, first: Array, gap: Array, settings: Array) -> tuple[Array, Array]:
    """The levels on either side of first collapse, `[oscillator, record]`, or infinities.

    Args:
        runs: With one lane, which holds the drive at level 0.
        first: The level at which each ladder starts, or infinity to leave a pair out.
        gap: Between its first levels.
        settings: The widest gap, the width at which a bracket is final, and the highest level.
    """
    rung, tolerance, ceiling = settings
    count, acceleration = first.size, runs.ground.acceleration
    # Two passes of 4 levels cut a rung into the same 25 parts as one pass of 24.
    width, size = (24, count) if is_wide() else (4, min(count, _SLOTS))
    ahead, pairs = _energy_ahead(acceleration), _pairs(runs, first, gap)
    idle = (pairs.limit == jnp.inf) | (pairs.first == jnp.inf)
    queue = jnp.argsort(jnp.where(idle, 0.0, -pairs.samples * pairs.parts))  # the longest first
    waiting = count - idle.sum(dtype=jnp.int32)
    columns, structure = jax.tree.flatten(pairs)
    table = jnp.stack(columns, axis=-1)[queue]

    def advance(pool: _Pool) -> _Pool:
        pair = jax.tree.unflatten(structure, table.at[pool.turn].get(mode="clip").T)
        start = Ladder(pair.first - pair.gap, pair.gap, jnp.inf, False)  # type: ignore[arg-type]
        ladder = select(pool.new, start, pool.ladder)
        pair = pair._replace(drive=pair.drive * jnp.exp(ladder.levels(width)))
        motion = _stretch(acceleration, pair, pool.steps, pool.motion)

        steps = pool.steps + _STRETCH
        sample, collapsed = steps // _whole(pair.parts), motion.fallen > 0
        left = ahead.at[_whole(pair.record), sample // _SAMPLES_IN_SUM].get(mode="clip")
        level = jnp.arange(width)[:, None]
        # Runs above the lowest collapse do not matter.
        open_ = ~_is_safe(pair, motion, left) & (level < jnp.where(collapsed, level, width).min(0))
        decided = (~open_.any(0) | (sample >= _whole(pair.samples))) & (pool.turn < waiting)

        ladder = select(decided, ladder.after(collapsed, rung), ladder)
        settled = ladder.high - ladder.low <= tolerance
        over = decided & (settled | (ladder.low >= ceiling) | (ladder.low < -ceiling - 20))
        place = jnp.where(over & settled & (ladder.high <= ceiling), queue[pool.turn], count)
        found = pool.found.at[place].set(jnp.stack([ladder.low, ladder.high], axis=-1), mode="drop")
        turn = jnp.where(over, pool.turn.max() + jnp.cumsum(over, dtype=jnp.int32), pool.turn)
        return _Pool(turn, over, ladder, jnp.where(decided, 0, steps), motion, found)

    turn: Any = np.arange(size, dtype=np.int32)
    blank: Any = np.zeros((width, size), rung.dtype)
    spring = jax.tree.map(lambda x: x[0], pairs.stepper.spring)
    motion = jax.tree.map(lambda _: blank, _Motion(spring.at_rest(blank), blank, blank))
    nothing = jnp.full((count, 2), jnp.inf, rung.dtype)
    start = _Pool(turn, turn >= 0, Ladder(blank[0], blank[0], blank[0], turn < 0), 0 * turn, motion, nothing)
    found = lax.while_loop(lambda pool: jnp.any(pool.turn < waiting), advance, start).found
    return found[:, 0].reshape(first.shape), found[:, 1].reshape(first.shape)


def _whole(count: Array) -> Array:
    return count.astype(jnp.int32)


def _pairs(runs: Runs, first: Array, gap: Array) -> _Pair:
    """Every pair, on one axis."""
    oscillator, limit = jax.tree.map(lambda x: x[:, None], (runs.oscillator, runs.limit))
    runs = runs._replace(oscillator=oscillator)
    stepper, (parts, samples), length = Stepper.of(runs), schedule(runs), runs.ground.length
    supply = stepper.phase * parts / (8 * oscillator.damping)
    record = jnp.arange(len(length))
    pairs = _Pair(stepper, limit, runs.drive[..., 0], first, gap, supply, record, length, samples, parts)
    return jax.tree.map(lambda x: jnp.broadcast_to(x, first.shape).ravel().astype(first.dtype), pairs)


def _stretch(acceleration: Array, pair: _Pair, steps: Array, motion: _Motion) -> _Motion:
    """Advance every slot by the same number of steps. One that has taken none starts from rest."""

    def loop(acceleration: Array, pair: _Pair, steps: Array, motion: _Motion) -> _Motion:
        stepper, zero = pair.stepper, jnp.zeros_like(pair.drive)
        record, length, share = _whole(pair.record), _whole(pair.length), 1 / pair.parts
        left = (_whole(pair.samples) * _whole(pair.parts) - steps).astype(zero.dtype)

        def read(sample: Array, part: Array) -> _Reading:
            before, after = (acceleration.at[record, sample + i].get(mode="clip") for i in (0, 1))
            wraps = part + 1 == pair.parts
            ground = before + (after - before) * part * share
            return _Reading(ground, jnp.minimum(sample + wraps, length), jnp.where(wraps, 0, part + 1))

        def one(i: Array, carry: tuple[_Motion, _Reading]) -> tuple[_Motion, _Reading]:
            motion, reading = carry
            spring, step = stepper(motion.spring, motion.step, pair.drive * reading.ground)
            fallen = (jnp.abs(spring.x) >= pair.limit) | stepper.spring.has_failed(spring)
            return _Motion(spring, step, motion.fallen + (fallen & (i < left))), read(*reading[1:])

        sample, part = jnp.divmod(steps, _whole(pair.parts))
        first = read(jnp.minimum(sample, length), part.astype(zero.dtype))
        rest = _Motion(stepper.spring.at_rest(zero), stepper.first_step(pair.drive * first.ground), zero)
        start = select(steps == 0, rest, motion), first
        return lax.fori_loop(jnp.int32(0), jnp.int32(_STRETCH), one, start)[0]

    return one_kernel(loop, acceleration, pair, steps, motion)


def _energy_ahead(acceleration: Array) -> Array:
    """The sum of the squared samples from each group of them on. The last group is empty."""
    padded = jnp.pad(acceleration, ((0, 0), (0, _SAMPLES_IN_SUM + -acceleration.shape[1] % _SAMPLES_IN_SUM)))
    sums = jnp.sum(padded.reshape(len(padded), -1, _SAMPLES_IN_SUM) ** 2, axis=-1)
    return lax.cumsum(sums, axis=1, reverse=True)


def _is_safe(pair: _Pair, motion: _Motion, ahead: Array) -> Array:
    """Whether a run can no longer collapse, given the sum of the squared samples ahead.

    In units of the yield point and of time ωt, a load p feeds in power −pv, and damping takes out 2ζv². The
    difference is never above p² / 8ζ. Collapse takes the spring's reserve, less what P-delta releases.
    """
    spring, p_delta, phase = pair.stepper[:3]
    state = motion.spring
    reserve = spring.reserve(state, pair.limit) - p_delta * (pair.limit**2 - state.x**2) / 2
    # The velocity is known half a step earlier, and the steps conserve energy only roughly.
    speed = jnp.abs(motion.step) / phase + phase * jnp.abs(state.force - p_delta * state.x)
    return pair.supply * pair.drive**2 * ahead + speed**2 / 2 < 0.9 * reserve
