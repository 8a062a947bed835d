"""The peak-oriented spring with cyclic deterioration (Ibarra, Medina and Krawinkler 2005).

The rules follow the behaviour of `IMKPeakOriented` in OpenSees 3.7.1. Each side works in its own coordinates
y and w, which are the displacement and force times the sign of the force.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxseis._numerics import ratio, select
from jaxseis.structures.springs import AbstractSpring, PeakOrientedSpring, backbone, takes_detour


class _Side(NamedTuple):
    reach: Array
    turn_y: Array
    turn_w: Array
    strength: Array
    hardening: Array
    intercept: Array


class _State(NamedTuple):
    x: Array
    force: Array
    sign: Array
    this: _Side
    other: _Side
    knee_y: Array  # the loading curve runs at `slope` up to the knee, then to the farthest point
    knee_w: Array
    slope: Array
    stiffness: Array
    work: Array
    work_at_crossing: Array
    loading: Array  # 1 if the last step ended on the loading curve
    failed: Array


class DeterioratingSpring(AbstractSpring):
    """A peak-oriented spring that loses strength and stiffness in step with the energy that it dissipates."""

    intact: PeakOrientedSpring
    gamma_strength: Array
    gamma_capping: Array
    gamma_reloading: Array
    gamma_unloading: Array
    exponent: Array

    def at_rest(self, zero: Array) -> _State:
        one = zero + 1
        new = _Side(one, one, one, one, zero + self.intact.hardening, zero + self.intact.intercept)
        return _State(zero, zero, one, new, new, one, one, one, one, zero, zero, zero, zero)

    def has_failed(self, state: _State) -> Array:
        return state.failed > 0

    def move(self, state: _State, step: Array) -> _State:
        yielded = (state.this.reach > 1) | (state.other.reach > 1)
        turned = (state.loading > 0) & (state.sign * step < 0) & yielded
        s = select(turned, self._turn(state), state)
        trial = s.force + s.stiffness * step
        crossed = s.sign * trial < 0
        s = select(crossed, self._cross(s, yielded), s)

        x = s.x + step
        y = s.sign * x
        loading = crossed | (s.loading > 0) | (y > s.knee_y)
        force = jnp.where(loading, s.sign * self._loading_curve(s, y), trial)
        this = s.this._replace(reach=jnp.where(loading & (y > s.this.reach), y, s.this.reach))
        failed = (s.failed > 0) | (self._strength(this, this.reach) <= 0)
        force = jnp.where(failed, 0.0, force)
        work = s.work + 0.5 * (s.force + force) * step
        loading, failed = loading.astype(x.dtype), failed.astype(x.dtype)
        return s._replace(x=x, force=force, this=this, work=work, loading=loading, failed=failed)

    def _turn(self, s: _State) -> _State:
        y, w = s.sign * s.x, s.sign * s.force
        beta, spent = self._beta(s, self.gamma_unloading)
        stiffness = (1 - beta) * s.stiffness
        return s._replace(
            this=s.this._replace(turn_y=y, turn_w=w),
            knee_y=y,
            knee_w=w,
            slope=stiffness,
            stiffness=stiffness,
            loading=jnp.zeros_like(y),
            failed=jnp.where(spent, 1.0, s.failed),
        )

    def _cross(self, s: _State, yielded: Array) -> _State:
        """Change side at zero force. Only the side being entered deteriorates."""
        modes = [
            self._beta(s, gamma) for gamma in (self.gamma_strength, self.gamma_capping, self.gamma_reloading)
        ]
        basic, capping, reloading = (jnp.where(yielded, beta, 0.0) for beta, _ in modes)
        spent = yielded & (modes[0][1] | modes[1][1] | modes[2][1])
        side = s.other._replace(
            reach=(1 + reloading) * s.other.reach,
            strength=(1 - basic) * s.other.strength,
            hardening=(1 - basic) * s.other.hardening,
            intercept=(1 - capping) * s.other.intercept,
        )
        start = -s.sign * (s.x - s.force / s.stiffness)
        farthest = self._strength(side, side.reach)
        detour = takes_detour(start, side.turn_y, side.turn_w, side.reach, farthest)
        knee_y, knee_w = jnp.where(detour, side.turn_y, side.reach), jnp.where(detour, side.turn_w, farthest)
        return s._replace(
            sign=-s.sign,
            this=side,
            other=s.this,
            knee_y=knee_y,
            knee_w=knee_w,
            slope=ratio(knee_w, knee_y - start),
            work_at_crossing=_dissipated(s),
            failed=jnp.where(spent, 1.0, s.failed),
        )

    def _beta(self, s: _State, gamma: Array) -> tuple[Array, Array]:
        """The loss that this excursion's energy causes, and whether it exhausts the capacity."""
        dissipated = _dissipated(s)
        excursion, left = dissipated - s.work_at_crossing, gamma - dissipated
        spent = (left <= 0) | (excursion >= left)
        active = ~spent & (excursion > 0) & (left < jnp.inf)
        ln_share = jnp.log(jnp.where(active, excursion, 1.0) / jnp.where(active, left, 1.0))
        return jnp.where(active, jnp.exp(self.exponent * ln_share), 0.0), spent

    def _strength(self, side: _Side, y: Array) -> Array:
        envelope = backbone(y, side.strength, side.hardening, side.intercept, self.intact.softening)
        return jnp.minimum(envelope, y)

    def _loading_curve(self, s: _State, y: Array) -> Array:
        reach = s.this.reach
        onward = ratio(self._strength(s.this, reach) - s.knee_w, reach - s.knee_y)
        line = s.knee_w + jnp.where(y <= s.knee_y, s.slope, onward) * (y - s.knee_y)
        return jnp.where(y < reach, line, self._strength(s.this, y))


def _dissipated(s: _State) -> Array:
    """The work done, less what unloading will give back."""
    return s.work - s.force**2 / (2 * s.stiffness)
