"""Interpolation that is smooth and never overshoots its data."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._numerics import ratio


class MonotoneCubic(eqx.Module):
    """The C¹ piecewise cubic of Fritsch and Butland (1984), through the first `count` points.

    It is monotone wherever the data are, and reproduces a straight line exactly. The end pieces continue
    beyond the data. Points past `count` are padding, which must be finite with `x` still rising.

    Attributes:
        x: Rising abscissae, on one axis. Use `jax.vmap` for several curves.
        y: Ordinates.
        count: Number of points in use, at least 2.
    """

    x: Array
    y: Array
    count: Array

    def __call__(self, x: Array) -> Array:
        """The interpolant at `x`, of any shape."""
        left = jnp.clip(
            jnp.searchsorted(self.x, x, side="right", method="compare_all") - 1, 0, self.count - 2
        )
        slopes = self._slopes()
        width = self.x[left + 1] - self.x[left]
        secant = (self.y[left + 1] - self.y[left]) / width
        t = (x - self.x[left]) / width
        bend = (slopes[left] - secant) * (1 - t) - (slopes[left + 1] - secant) * t
        return self.y[left] + width * t * (secant + (1 - t) * bend)

    def _slopes(self) -> Array:
        widths = jnp.diff(self.x)
        secants = jnp.diff(self.y) / widths
        before, after = secants[:-1], secants[1:]
        near, far = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
        harmonic = ratio((near + far) * before * after, near * after + far * before)
        inner = jnp.where(before * after > 0, harmonic, 0.0)

        def end_slope(end: Array | int, neighbour: Array) -> Array:
            # A parabola through three points, limited so that the end piece stays monotone.
            secant = secants[end]
            slope = secant + (secant - secants[neighbour]) * widths[end] / (widths[end] + widths[neighbour])
            limited = jnp.where(jnp.abs(slope) > 3 * jnp.abs(secant), 3 * secant, slope)
            return jnp.where(slope * secant > 0, limited, 0.0)

        last = self.count - 2
        first_slope = end_slope(0, jnp.minimum(1, last))
        last_slope = end_slope(last, jnp.maximum(last - 1, 0))
        return jnp.pad(inner, 1).at[0].set(first_slope).at[last + 1].set(last_slope)
