"""The elastic oscillator, by the exact recurrence of Nigam and Jennings (1969).

The state is q = ω²u and p = ωu̇. Both are accelerations of similar size, which keeps float32 accurate.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxseis._checks import Numbers, common_shape, core, real
from jaxseis._devices import spread
from jaxseis._numerics import angle
from jaxseis._tuning import each, is_wide, one_kernel, update
from jaxseis.structures.ground import Ground, as_ground, checked_series, substeps

_LANES = 56
_CHUNK = 512
MOST_SUBSTEPS = 256
"""An oscillator stiffer than this resolves simply follows the ground."""

State = tuple[Array, Array]


def pseudo_acceleration(
    acceleration: Numbers,
    dt: Numbers,
    periods: Numbers,
    damping: Numbers = 0.05,
    *,
    length: Numbers | None = None,
    steps_per_period: float = 32,
) -> Array:
    """The elastic response spectrum, as `[record..., period...]`, in the unit of `acceleration`.

    The free vibration after the record counts. Period 0 gives the peak ground acceleration.

    Args:
        acceleration: Ground acceleration, `[record..., sample]`.
        dt: Time step of each record, s.
        periods: In s.
        damping: Fraction of critical. It broadcasts with `periods`.
        length: Number of samples of each record, if the array is padded.
        steps_per_period: How often to look for the peak, at least. A harmonic peak is missed by at most
            1 − cos(π / `steps_per_period`), which is 0.5% by default. Zero looks at the samples only.
    """
    series = checked_series(acceleration, dt, length)
    periods, damping = real("periods", periods, at_least=0, unit="s"), checked_damping(damping)
    shape = series[0].shape[:-1] + common_shape(periods=periods, damping=damping)
    steps = real("steps_per_period", steps_per_period, at_least=0, ndim=0)
    return _spectrum(as_ground(*series), periods, damping, steps).reshape(shape)


def checked_damping(damping: Numbers) -> Array:
    """Convert a damping ratio."""
    return real("damping", damping, at_least=0, below=1, remedy="It is a fraction: 5% is 0.05.")


class Step(NamedTuple):
    """How a step changes the state, under a load that is linear within it."""

    q: tuple[Array, ...]
    p: tuple[Array, ...]

    @classmethod
    def through(cls, phase: Array, damping: Array) -> "Step":
        """The step of length `phase` = ωh."""
        damped = jnp.sqrt(1 - damping**2)
        pole = lax.complex(-damping, damped)
        w = pole * phase
        # (eʷ − 1 − w) / w² cancels at long periods, so take it from its series there.
        small = phase < 1
        near, far = jnp.where(small, w, 0), jnp.where(small, 1, w)
        series = jnp.ones_like(w)
        for term in range(18, 2, -1):
            series = 1 + series * near / term
        second = jnp.where(small, series / 2, (jnp.exp(far) - 1 - far) / far**2)
        first = 1 + w * second
        responses = (w * first, -phase * (first - second), -phase * second)
        qp, *q_load = (x.imag / damped for x in responses)
        pp, *p_load = ((pole * x).imag / damped for x in responses)
        return cls((pp + 2 * damping * qp, qp, *q_load), (-qp, pp, *p_load))

    def __call__(self, state: State, before: Array | float, after: Array | float) -> State:
        dq, dp = self.change(state, before, after)
        return state[0] + dq, state[1] + dp

    def change(self, state: State, before: Array | float, after: Array | float) -> State:
        dq, dp = (c[0] * state[0] + c[1] * state[1] + (c[2] * before + c[3] * after) for c in self)
        return dq, dp


class _Peak(NamedTuple):
    """The largest response so far, and its time as a sample and a fraction of the interval after it."""

    value: Array
    sample: Array
    fraction: Array


def free_peak(state: State, damping: Array) -> Array:
    """The next extreme of a free vibration, which is also its largest."""
    q, p = state
    damped = jnp.sqrt(1 - damping**2)
    phase = (angle(damped * p, q + damping * p) % jnp.pi) / damped
    return jnp.abs(Step.through(phase, damping)(state, 0.0, 0.0)[0])


def _sweep(
    acceleration: Array, length: Array, step: Step, parts: Array, most: Array, *, timed: bool
) -> tuple[State, _Peak]:
    """Run one record under several oscillators, which split each sample into their own numbers of parts."""
    part = 1 / parts

    def higher(peak: _Peak, q: Array, sample: Array, fraction: Array) -> _Peak:
        value = jnp.maximum(peak.value, jnp.abs(q))
        if not timed:
            return peak._replace(value=value)
        times = zip((sample.astype(q.dtype), fraction), peak[1:], strict=True)
        return _Peak(value, *(update(jnp.abs(q) > peak.value, new, old) for new, old in times))

    def whole(i: Array, carry: tuple[State, _Peak]) -> tuple[State, _Peak]:
        q, p = step(carry[0], acceleration[i], acceleration[i + 1])
        return (q, p), higher(carry[1], q, i, part)

    def in_parts(i: Array, carry: tuple[State, _Peak]) -> tuple[State, _Peak]:
        start, rise = acceleration[i], acceleration[i + 1] - acceleration[i]

        def substep(j: Array, carry: tuple[State, _Peak]) -> tuple[State, _Peak]:
            (q, p), done = carry[0], j.astype(part.dtype)
            dq, dp = step.change((q, p), start + rise * done * part, start + rise * (done + 1) * part)
            q, p = q + dq * (done < parts), p + dp * (done < parts)
            return (q, p), higher(carry[1], q, i, (done + 1) * part)

        return lax.fori_loop(jnp.int32(0), most, substep, carry)

    zero = jnp.zeros_like(part)
    # One of the two loops is empty.
    plain = jnp.where(most == 1, length, 0)
    carry = lax.fori_loop(jnp.int32(0), plain, whole, ((zero, zero), _Peak(zero, zero, zero)))
    return lax.fori_loop(plain, length, in_parts, carry)


def _flattened(periods: Array, damping: Array) -> tuple[Array, Array, Array]:
    periods, damping = (x.ravel() for x in jnp.broadcast_arrays(periods, damping))
    return periods == 0, jnp.where(periods == 0, 1e3, periods), damping


def _lanes(count: int) -> int:
    """The size of equal groups that hold some oscillators with little to spare, in whole vectors."""
    groups = -(-count // _LANES)
    return count if groups == 1 or is_wide() else -(-count // (4 * groups)) * 4


def _find_peaks(ground: Ground, periods: Array, damping: Array, steps: Array, timed: bool = True) -> _Peak:
    rigid, periods, damping = _flattened(periods, damping)
    if not periods.size:
        return _Peak(*[jnp.zeros((len(ground.dt), 0))] * 3)
    # Neighbouring periods share a group of lanes, so that only the short ones pay for substeps.
    order, lanes = jnp.argsort(periods), _lanes(periods.size)
    groups = jnp.pad(order, (0, -periods.size % lanes), "edge").reshape(-1, lanes)

    def under(record: Ground) -> _Peak:
        def group(members: Array) -> _Peak:
            parts = jnp.minimum(substeps(record.dt, periods[members], steps), MOST_SUBSTEPS)
            step = Step.through(2 * jnp.pi * record.dt / (periods[members] * parts), damping[members])
            state, peak = one_kernel(
                functools.partial(_sweep, timed=timed),
                record.acceleration,
                record.length,
                step,
                parts.astype(float),
                parts.max(),
            )
            free = free_peak(state, damping[members])
            later = _Peak(free, record.length.astype(float), jnp.zeros(()))
            return jax.tree.map(lambda new, old: jnp.where(free > peak.value, new, old), later, peak)

        peak = jax.tree.map(lambda x: x.ravel()[jnp.argsort(order)], lax.map(group, groups))
        pga = lax.cond(rigid.any(), lambda: jnp.abs(record.acceleration).max(), lambda: jnp.zeros(()))
        return peak._replace(value=jnp.where(rigid, pga, peak.value))

    return each(under, ground)


@core
def _response_at(ground: Ground, periods: Array, damping: Array, peaks: _Peak) -> Array:
    """The response at the times of the peaks. Its derivatives are theirs, and reverse mode can take them."""
    rigid, periods, damping = _flattened(periods, damping)

    @jax.checkpoint
    def under(arguments: tuple[Ground, _Peak]) -> Array:
        (acceleration, dt, length), peak = arguments
        phase, sample = 2 * jnp.pi * dt / periods, peak.sample.astype(jnp.int32)
        step = Step.through(phase, damping)

        def advance(state: State, load: tuple[Array, Array, Array]) -> tuple[State, None]:
            q, p = step(state, load[1], load[2])
            return (jnp.where(load[0] < sample, q, state[0]), jnp.where(load[0] < sample, p, state[1])), None

        def chunk(state: State, loads: tuple[Array, Array, Array]) -> tuple[State, None]:
            needed = loads[0][0] < sample.max(initial=0)  # padding, and all that follows the peaks, is not
            return lax.cond(needed, lambda: lax.scan(advance, state, loads)[0], lambda: state), None

        samples = jnp.pad(acceleration, (0, (1 - len(acceleration)) % _CHUNK))
        loads = jnp.arange(len(samples) - 1), samples[:-1], samples[1:]
        chunks = jax.tree.map(lambda x: x.reshape(-1, _CHUNK), loads)
        state, _ = lax.scan(chunk, (jnp.zeros_like(phase), jnp.zeros_like(phase)), chunks)
        before, after = acceleration[sample], acceleration[jnp.minimum(sample + 1, length)]
        forced, _ = Step.through(phase * peak.fraction, damping)(
            state, before, before + (after - before) * peak.fraction
        )
        elastic = jnp.where(sample == length, free_peak(state, damping), jnp.abs(forced))
        return jnp.where(rigid, jnp.abs(acceleration).max(), elastic)

    return lax.map(under, (ground, peaks))


def _find_values(ground: Ground, periods: Array, damping: Array, steps: Array) -> Array:
    return _find_peaks(ground, periods, damping, steps, timed=False).value


@jax.custom_jvp
def _spectrum(ground: Ground, periods: Array, damping: Array, steps: Array) -> Array:
    return spread(_find_values, ground, ground.length, periods, damping, steps)


@_spectrum.defjvp
def _spectrum_jvp(primals: Any, tangents: Any) -> tuple[Array, Array]:
    ground, *rest = lax.stop_gradient(primals)
    peaks = spread(_find_peaks, ground, ground.length, *rest)
    _, tangent = jax.jvp(lambda *inputs: _response_at(*inputs, peaks), primals[:3], tangents[:3])  # type: ignore[call-arg]
    return _spectrum(*primals), tangent
