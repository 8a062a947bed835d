"""Hysteresis rules without deterioration, for a spring that yields at displacement 1 and force 1."""

import abc
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._tuning import update


class AbstractSpring(eqx.Module):
    """A rule for one step without branches. Its state is a tuple of float arrays, with `x` and `force`."""

    @abc.abstractmethod
    def at_rest(self, zero: Array) -> Any:
        """The state of a new spring, in arrays shaped like `zero`."""

    @abc.abstractmethod
    def move(self, state: Any, step: Array) -> Any:
        """The state after a change of displacement that does not reverse within itself."""

    def has_failed(self, state: Any) -> Array:
        """Whether the spring has lost all its strength for good."""
        return jnp.zeros(state.x.shape, dtype=bool)

    def reserve(self, state: Any, limit: Array) -> Array:
        """A lower bound on the work that takes the spring, by any path, to a displacement of ±`limit`."""
        return jnp.full_like(state.x, -jnp.inf)


class _Point(NamedTuple):
    x: Array
    force: Array


class BilinearSpring(AbstractSpring):
    """Kinematic hardening: the force stays within a band about the hardening line."""

    hardening: Array

    def at_rest(self, zero: Array) -> _Point:
        return _Point(zero, zero)

    def move(self, state: _Point, step: Array) -> _Point:
        x = state.x + step
        middle, half = self.hardening * x, 1 - self.hardening
        return _Point(x, jnp.clip(state.force + step, middle - half, middle + half))

    def reserve(self, state: _Point, limit: Array) -> Array:
        # It is a linear spring beside one that yields at a force of `half`.
        half = 1 - self.hardening
        stretch = (state.force - self.hardening * state.x) / half
        slip = limit - 1 - jnp.abs(state.x - stretch)
        return self.hardening * (limit**2 - state.x**2) / 2 + half * (slip - stretch**2 / 2)


class _Memory(NamedTuple):
    """What one side remembers, in its own coordinates: its farthest reach and its last turning point."""

    reach: Array
    turn_y: Array
    turn_w: Array


class _PeakState(NamedTuple):
    x: Array
    offset: Array  # x − force, which stays fixed while the spring unloads
    origin: Array  # the offset at the last turn or crossing of zero force
    positive: _Memory
    negative: _Memory

    @property
    def force(self) -> Array:
        return self.x - self.offset


class PeakOrientedSpring(AbstractSpring):
    """The spring of Ibarra, Medina and Krawinkler (2005) on a trilinear backbone.

    It unloads elastically. Past zero force it heads for the farthest point reached on that side, by way of
    the side's last turning point if that is the steeper path.

    Attributes:
        hardening: Slope of the backbone after yield.
        softening: Downward slope after the cap.
        intercept: Force at which the falling line would meet the force axis.
    """

    hardening: Array
    softening: Array
    intercept: Array

    def at_rest(self, zero: Array) -> _PeakState:
        new = _Memory(zero + 1, zero + 1, zero + 1)
        return _PeakState(zero, zero, zero, new, new)

    def move(self, state: _PeakState, step: Array) -> _PeakState:
        force, x = state.force, state.x + step
        # Without a tolerance, rounding on the unloading line would pass for yielding and leave false turns.
        tolerance = 2e-5 if x.dtype == jnp.float32 else 1e-11
        turned = (force * step < 0) & (jnp.abs(state.offset - state.origin) > tolerance)
        # The side of a turn, or 0. XLA computes a quotient once, but a condition again for each of its uses.
        turn = jnp.where(turned, force, 0.0) / jnp.maximum(jnp.abs(force), 1e-30)
        is_positive = x > state.offset
        origin = update((turn != 0) | (force * (x - state.offset) <= 0), state.offset, state.origin)

        def remember(memory: _Memory, side: int, here: Array) -> _Memory:
            return _Memory(
                jnp.maximum(memory.reach, side * x),
                update(here, side * state.x, memory.turn_y),
                update(here, side * force, memory.turn_w),
            )

        positive = remember(state.positive, 1, turn > 0)
        negative = remember(state.negative, -1, turn < 0)
        reach, turn_y, turn_w = (
            jnp.where(is_positive, p, n) for p, n in zip(positive, negative, strict=True)
        )
        side = jnp.where(is_positive, 1, -1).astype(x.dtype)
        y, start = side * x, side * origin

        strength = backbone(reach, 1.0, self.hardening, self.intercept, self.softening)
        detour = takes_detour(start, turn_y, turn_w, reach, strength)
        before, after = detour & (y < turn_y), detour & (y >= turn_y)
        from_y, from_w = jnp.where(after, turn_y, start), jnp.where(after, turn_w, 0.0)
        to_y, to_w = jnp.where(before, turn_y, reach), jnp.where(before, turn_w, strength)
        loading = to_w - (to_w - from_w) * (to_y - y) / jnp.maximum(to_y - from_y, 1e-12)
        offset = update(loading < side * (x - state.offset), x - side * loading, state.offset)
        return _PeakState(x, offset, origin, positive, negative)

    def reserve(self, state: _PeakState, limit: Array) -> Array:
        # No loop gives back energy, and new ground is won on the backbone. That is concave, so it lies above
        # its chords.
        reach = jnp.maximum(state.positive.reach, state.negative.reach)
        near, middle, far = (
            backbone(y, 1.0, self.hardening, self.intercept, self.softening)
            for y in (reach, (reach + limit) / 2, limit)
        )
        return (near + 2 * middle + far) * (limit - reach) / 4 + (near**2 - state.force**2) / 2


def backbone(
    y: Array, strength: Array | float, hardening: Array, intercept: Array, softening: Array
) -> Array:
    """The lower of the hardening and the falling line at a distance past yield, and never negative."""
    return jnp.maximum(jnp.minimum(strength + hardening * (y - strength), intercept - softening * y), 0.0)


def takes_detour(start: Array, turn_y: Array, turn_w: Array, reach: Array, strength: Array) -> Array:
    """Whether reloading from zero force at `start` passes through the last turning point."""
    return (start < turn_y) & (turn_w < strength) & (turn_w * (reach - start) > strength * (turn_y - start))
