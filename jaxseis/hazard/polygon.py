"""A polygon cut into the cells of a polar grid about the origin. Points are complex numbers, in km."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._numerics import angle, largest, norm, ratio, root, smallest

_NEAR = 5.0
"""Rings are evenly spaced in ln(radius + this), as ground motion is."""


def polar_cells(corners: Array, rings: int, sectors: int) -> tuple[Array, Array]:
    """A point in each cell and the share of the polygon's area that the cell holds, as `[sector, ring]`.

    The areas are exact, so they sum to 1 and vary smoothly with the corners. The polygon is folded over the
    real axis, about which the caller's problem must be symmetric. There are `sectors` in each of the two
    upper quadrants, so no cell crosses the imaginary axis.
    """
    start, end = corners, jnp.roll(corners, -1)
    ln_radii = jnp.linspace(
        jnp.log(_clearance(start, end) + _NEAR), jnp.log(largest(_size(start)) + _NEAR), rings + 1
    )
    radii = jnp.exp(ln_radii) - _NEAR
    bounds = np.exp(1j * np.linspace(0, 2 * np.pi, 4 * sectors + 1))[:, None]
    first, last = _within_wedge(start, end, jnp.asarray(bounds[:-1]), jnp.asarray(bounds[1:]))
    area, moment = (
        jnp.diff(x.sum(1), prepend=0) for x in _within_disc(first[..., None], last[..., None], radii[1:])
    )

    half, turn = 2 * sectors, jnp.sign(area.sum())
    area = jnp.maximum(
        turn * (area[:half] + area[: half - 1 : -1]), 0.0
    )  # rounding can leave an empty cell below 0
    moment = turn * (moment[:half] + moment[: half - 1 : -1].conj())

    # Each point lies towards its cell's centroid. The bisector takes over in an empty cell.
    inner, outer = radii[:-1], radii[1:]
    bisector = jnp.asarray(np.sqrt(bounds[1]) * bounds[:half])
    towards = moment + 1e-3 / sectors * outer**2 * (outer - inner) * bisector
    radius = 2 / 3 * (inner**2 + inner * outer + outer**2) / (inner + outer)
    return radius * _unit(towards), area / area.sum()


def crosses_itself(corners: np.ndarray) -> bool:
    """Whether any two edges cross."""
    edges = np.roll(corners, -1) - corners
    side = (edges.conj()[:, None] * (corners - corners[:, None])).imag
    side[np.abs(side) < 1e-9 * np.abs(side).max()] = 0
    straddles = side * np.roll(side, -1, axis=1) < 0
    return bool(np.any(straddles & straddles.T))


def _cross(a: Array, b: Array) -> Array:
    return (a.conj() * b).imag


def _size(a: Array) -> Array:
    return norm(a.real, a.imag)


def _unit(a: Array) -> Array:
    return a * ratio(1.0, _size(a))


def _sweep(a: Array, b: Array) -> Array:
    turn = a.conj() * b
    return angle(turn.imag, turn.real)


def _foot(start: Array, step: Array) -> Array:
    """How many steps from the start a line comes nearest the origin."""
    return ratio(-(start.conj() * step).real, (step.conj() * step).real)


def _clearance(start: Array, end: Array) -> Array:
    """Distance from the origin to the polygon, zero inside it."""
    inside = jnp.abs(_sweep(start, end).sum()) > np.pi
    nearest = start + jnp.clip(_foot(start, end - start), 0.0, 1.0) * (end - start)
    return jnp.where(inside, 0.0, smallest(_size(nearest)))


def _within_wedge(start: Array, end: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """The part of each edge between two directions from the origin. It has no length if there is none."""
    for side in (low, -high):
        a, b = _cross(side, start), _cross(side, end)
        crossing = start + jnp.where((a < 0) != (b < 0), ratio(a, a - b), 0.0) * (end - start)
        start, end = jnp.where(a < 0, crossing, start), jnp.where(b < 0, crossing, end)
    return start, end


def _within_disc(start: Array, end: Array, radius: Array) -> tuple[Array, Array]:
    """Signed area and first moment of the part within a radius of the triangle from the origin to an edge."""
    step = end - start
    foot = _foot(start, step)
    reach = ratio(root(radius**2 - _size(start + foot * step) ** 2), _size(step))
    entry, leaving = (start + jnp.clip(foot + sign * reach, 0.0, 1.0) * step for sign in (-1, 1))
    triangle = _cross(entry, leaving) / 2
    arcs = _sweep(start, entry) + _sweep(leaving, end)
    chords = _unit(entry) - _unit(start) + _unit(end) - _unit(leaving)
    return triangle + radius**2 * arcs / 2, (triangle * (entry + leaving) - 1j * radius**3 * chords) / 3
