"""Distances from a site to patches of a fault surface.

Map positions are complex numbers, east + i·north in km, with the site at the origin.
"""

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._numerics import angle, cos_degrees, hinge, norm, ratio, sin_degrees, smallest


class Surface(eqx.Module):
    """A top edge of straight segments, swept down dip at right angles to the line that joins its ends.

    A patch is the part from `start` to `end` along the top edge, and from `top` to `bottom` down dip, in km.

    Attributes:
        edge: Map positions of the top edge's corners. The surface dips to their right.
        depth: Depth of the top edge, km.
        dip: Degrees.
    """

    edge: Array
    depth: Array
    dip: Array

    @property
    def length(self) -> Array:
        """Length of the top edge."""
        return self._lengths.sum()

    def distances(self, start: Array, end: Array, top: Array, bottom: Array) -> tuple[Array, Array]:
        """`r_rup` and `r_jb` of each patch."""
        cos, sin = cos_degrees(self.dip), sin_degrees(self.dip)
        first, last, reached = self._pieces(start, end)
        top, bottom = top[..., None], bottom[..., None]
        corner, strike, across = self.edge[:-1], self._strikes, dip_direction(self.edge)
        along_site, across_site, skew = -_dot(corner, strike), -_dot(corner, across), _dot(strike, across)

        s, t = _nearest(
            along_site, across_site * cos - self.depth * sin, skew * cos, first, last, top, bottom
        )
        point = corner + s * strike + t * cos * across
        r_rup = norm(point.real, point.imag, self.depth + t * sin)

        s, t = _nearest(along_site, across_site, skew, first, last, top * cos, bottom * cos)
        point = corner + s * strike + t * across
        above = (s > first) & (s < last) & (t > top * cos) & (t < bottom * cos)
        r_jb = jnp.where(above, 0.0, norm(point.real, point.imag))
        return smallest(jnp.where(reached, r_rup, jnp.inf)), smallest(jnp.where(reached, r_jb, jnp.inf))

    def site_coordinates(self, start: Array, end: Array) -> tuple[Array, Array]:
        """The site's position along and to the right of the top edge between `start` and `end`.

        A bent edge uses the generalised coordinates (GC2) of Spudich and Chiou (2015), which average those
        of the segments with weights ∫ ds / distance².
        """
        local = -self.edge[:-1] * self._strikes.conj()
        along, right = local.real, -local.imag
        if len(self.edge) == 2:
            return jnp.broadcast_to(along[0], start.shape), jnp.broadcast_to(right[0], start.shape)
        first, last, _ = self._pieces(start, end)
        offset = jnp.sqrt(right**2 + 1e-8)  # 10 cm keeps the weight finite on the edge itself
        weights = angle(offset * (last - first), offset**2 + (first - along) * (last - along)) / offset
        weights = ratio(weights, weights.sum(-1, keepdims=True))
        return jnp.sum(weights * (along + self._offsets), -1), jnp.sum(weights * right, -1)

    @property
    def _lengths(self) -> Array:
        return jnp.abs(jnp.diff(self.edge))

    @property
    def _strikes(self) -> Array:
        return jnp.diff(self.edge) / self._lengths

    @property
    def _offsets(self) -> Array:
        return jnp.cumsum(self._lengths) - self._lengths

    def _pieces(self, start: Array, end: Array) -> tuple[Array, Array, Array]:
        """The stretch of each segment that a patch covers, on a new last axis, and whether there is one."""
        start, end = start[..., None] - self._offsets, end[..., None] - self._offsets
        # The outer ends stay unclipped: a patch that fills the fault sits exactly on them.
        low = jnp.zeros_like(self._lengths).at[0].set(-jnp.inf)
        high = self._lengths.at[-1].set(jnp.inf)
        return jnp.clip(start, low, high), jnp.clip(end, low, high), (start <= high) & (end >= low)


def dip_direction(edge: Array) -> Array:
    """Unit vector to the right of the line from an edge's first corner to its last."""
    chord = edge[-1] - edge[0]
    return -1j * chord / jnp.abs(chord)


def beyond_ends(along: Array, start: Array, end: Array) -> Array:
    """`r_y0`: how far a position along strike lies outside a stretch."""
    return hinge(jnp.maximum(start - along, along - end))


def _dot(a: Array, b: Array) -> Array:
    return a.real * b.real + a.imag * b.imag


def _nearest(
    u: Array, v: Array, skew: Array, first: Array, last: Array, top: Array, bottom: Array
) -> tuple[Array, Array]:
    """Coordinates of the point of a parallelogram that is nearest the site.

    `u` and `v` are the site's projections on its two unit axes, and `skew` is the cosine between those.
    The squared distance is convex, so three clipped steps are exact.
    """
    s = jnp.clip(ratio(u - skew * v, 1 - skew**2), first, last)
    t = jnp.clip(v - skew * s, top, bottom)
    return jnp.clip(u - skew * t, first, last), t
