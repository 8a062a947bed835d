"""Faults with floating ruptures."""

import dataclasses

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import Numbers, concrete, core, instance, real, require
from jaxseis._numerics import cos_degrees, norm, ratio, sin_degrees
from jaxseis.errors import InputError
from jaxseis.hazard.magnitudes import AbstractMagnitudes, TabulatedMagnitudes
from jaxseis.hazard.scaling import AbstractScaling, dimensions
from jaxseis.hazard.site import checked_points, project
from jaxseis.hazard.sources import (
    AbstractSource,
    Resolution,
    activity,
    anonymous,
    checked_depths,
    checked_rate,
    checked_shape,
)
from jaxseis.hazard.surface import Surface, beyond_ends, dip_direction
from jaxseis.scenario import Scenario, checked_input
from jaxseis.stats import gauss_legendre, normal


class FaultSource(AbstractSource):
    """A planar or multi-segment fault. Its ruptures float over every position that keeps them inside it.

    Give either `slip_rate` or `rate`. The hypocentre is each rupture's centre.

    Attributes:
        trace: [longitude, latitude] of two or more points. The fault dips to their right, at right angles
            to the line from the first to the last.
        trace_depth: Depth in km at which the fault passes under `trace`. None means `upper_depth`, so that
            the trace lies above the top edge. Use 0 for the line where the plane would meet the ground.
        dip: Degrees.
        rake: Degrees.
        upper_depth: Top of the fault, km.
        lower_depth: Bottom of the fault, km.
        magnitudes: Distribution of magnitude.
        slip_rate: In mm a year. The rate of earthquakes then releases the moment that this builds up.
        rate: Earthquakes a year, of all modelled magnitudes.
        rigidity: Shear modulus in GPa, used with `slip_rate`.
        scaling: Rupture area from magnitude. The default is `WellsCoppersmith94`.
        aspect_ratio: Length over width of a rupture that has room.
        area_sigma: Standard deviation of log₁₀ area, cut at two deviations. None gives the median area.
        depth_weights: Rows of [depth in km, weight], interpolated at each rupture's centre, to make some
            depths likelier than others. None makes all equal.
        floating: False makes every earthquake break the whole fault.

    Example:
        >>> fault = js.hazard.FaultSource(
        ...     trace=[[-122.0, 38.0], [-122.0, 38.2248]], dip=90, rake=0, upper_depth=0, lower_depth=12,
        ...     magnitudes=js.hazard.SingleMagnitude(6.5), slip_rate=2.0)
        >>> print(f"{fault.total_rate:.5f} a year")
        0.00285 a year
    """

    trace: Array
    trace_depth: Array | None
    dip: Array
    rake: Array
    upper_depth: Array
    lower_depth: Array
    magnitudes: AbstractMagnitudes
    slip_rate: Array | None
    rate: Array | None
    rigidity: Array
    scaling: AbstractScaling
    aspect_ratio: Array
    area_sigma: Array | None
    depth_weights: Array | None
    floating: bool = eqx.field(static=True)
    name: str | None = eqx.field(static=True)

    def __init__(
        self,
        *,
        trace: Numbers,
        dip: Numbers,
        rake: Numbers,
        upper_depth: Numbers,
        lower_depth: Numbers,
        magnitudes: AbstractMagnitudes,
        slip_rate: Numbers | None = None,
        rate: Numbers | None = None,
        trace_depth: Numbers | None = None,
        rigidity: Numbers = 30.0,
        scaling: AbstractScaling | None = None,
        aspect_ratio: Numbers = 2.0,
        area_sigma: Numbers | None = None,
        depth_weights: Numbers | None = None,
        floating: bool = True,
        name: str | None = None,
    ) -> None:
        self.trace = _checked_trace(trace)
        self.trace_depth = None if trace_depth is None else real("trace_depth", trace_depth, ndim=0)
        self.dip, self.rake = checked_input("dip", dip, ndim=0), checked_input("rake", rake, ndim=0)
        self.upper_depth, self.lower_depth = checked_depths(upper_depth, lower_depth)
        self.magnitudes = instance("magnitudes", magnitudes, AbstractMagnitudes)
        if slip_rate is None:
            self.slip_rate, self.rate = None, checked_rate(rate, magnitudes)
        elif rate is None:
            self.slip_rate, self.rate = (
                real("slip_rate", slip_rate, at_least=0, unit="mm a year", ndim=0),
                None,
            )
        else:
            raise InputError("and slip_rate are both given. Keep one of them.", argument="rate")
        self.rigidity = real("rigidity", rigidity, above=0, at_most=300, unit="GPa", ndim=0)
        self.scaling, self.aspect_ratio = checked_shape(scaling, aspect_ratio)
        self.area_sigma = None if area_sigma is None else real("area_sigma", area_sigma, at_least=0, ndim=0)
        self.depth_weights = None if depth_weights is None else _checked_depth_weights(depth_weights)
        self.floating, self.name = floating, name

    @property
    def length(self) -> Array:
        """Length of the trace, km."""
        return jnp.abs(jnp.diff(project(self.trace, self.trace[len(self.trace) // 2]))).sum()

    @property
    def width(self) -> Array:
        """Down-dip width, km."""
        return (self.lower_depth - self.upper_depth) / sin_degrees(self.dip)

    @property
    def total_rate(self) -> Array:
        return _total_rate(anonymous(self))

    def discretise(self, position: Array, resolution: Resolution) -> tuple[Array, Scenario]:
        # The axes are magnitude, area, along strike and down dip.
        surface, cos, sin = self._surface(position), cos_degrees(self.dip), sin_degrees(self.dip)
        magnitude, probability = (
            x[:, None, None, None] for x in self.magnitudes.nodes(resolution.magnitudes)
        )
        if self.floating:
            area, area_share = self._areas(magnitude, resolution.areas)
            length, width = dimensions(area, self.aspect_ratio, surface.length, self.width)
            counts = resolution.along_strike, resolution.down_dip
        else:
            area_share, counts = jnp.ones(()), (1, 1)
            length, width = jnp.full_like(magnitude, surface.length), jnp.full_like(magnitude, self.width)

        start, strike_share = _along_strike(surface, length, counts[0])
        along, across = surface.site_coordinates(start, start + length)
        step = (self.width - width) / counts[1]
        cell, dip_share, r_x = _down_dip(across, step * cos, counts[1])
        top = (cell + 0.5) * step
        z_hyp = self.upper_depth + (top + width / 2) * sin
        if self.depth_weights is not None:
            dip_share *= jnp.interp(z_hyp, *self.depth_weights.T)
            dip_share /= dip_share.sum(-1, keepdims=True)

        r_rup, r_jb = surface.distances(start, start + length, top, top + width)
        return self.total_rate * probability * area_share * strike_share * dip_share, Scenario(
            magnitude=magnitude,
            r_rup=r_rup,
            r_jb=r_jb,
            r_x=r_x,
            r_y0=beyond_ends(along, start, start + length),
            rake=self.rake,
            dip=self.dip,
            z_tor=self.upper_depth + top * sin,
            z_hyp=z_hyp,
            width=width,
        )

    def _canonical(self, resolution: Resolution) -> "FaultSource":
        return _tabulated(anonymous(self), resolution.magnitudes)

    def _surface(self, position: Array) -> Surface:
        edge = project(self.trace, position)
        if self.trace_depth is not None:
            run = (self.upper_depth - self.trace_depth) * cos_degrees(self.dip) / sin_degrees(self.dip)
            edge += run * dip_direction(edge)
        return Surface(edge, self.upper_depth, self.dip)

    def _areas(self, magnitude: Array, count: int) -> tuple[Array, Array]:
        median = self.scaling.area(magnitude, self.rake)
        if self.area_sigma is None:
            return median, jnp.ones(())
        z, weights = (x[:, None, None] for x in gauss_legendre(-2.0, 2.0, count))
        weights *= normal.density(z)
        return median * 10 ** (self.area_sigma * z), weights / weights.sum()


@core
def _total_rate(fault: FaultSource) -> Array:
    if fault.slip_rate is None:
        return activity(fault.rate, fault.magnitudes)
    # GPa · km² · mm is 1e12 N·m. Logarithms keep the gradient within the range of float32.
    per_moment = jnp.exp(np.log(1e12) - jnp.log(fault.magnitudes.moment_per_event()))
    return fault.rigidity * fault.length * fault.width * fault.slip_rate * per_moment


@core
def _tabulated(fault: FaultSource, count: int) -> FaultSource:
    table = TabulatedMagnitudes(*fault.magnitudes.nodes(count))
    return dataclasses.replace(fault, magnitudes=table, rate=fault.total_rate, slip_rate=None)


def _along_strike(surface: Surface, length: Array, count: int) -> tuple[Array, Array]:
    """Where ruptures start, and their shares: the midpoint rule in asinh of the distance from the site."""
    along, across = surface.site_coordinates(jnp.zeros(()), surface.length)
    centre, scale = along - length / 2, norm(across, length / 2, jnp.asarray(5.0))
    first, last = jnp.arcsinh(-centre / scale), jnp.arcsinh((surface.length - length - centre) / scale)
    nodes = first + (last - first) * (jnp.arange(count)[:, None] + 0.5) / count
    return centre + scale * jnp.sinh(nodes), jnp.cosh(nodes) / jnp.cosh(nodes).sum(-2, keepdims=True)


def _down_dip(across: Array, run: Array, count: int) -> tuple[Array, Array, Array]:
    """Index, share and `r_x` of `count` equal cells down dip, each `run` wide on the map.

    Hanging-wall terms jump at `r_x` = 0. A rupture that hopped over that line would put a step in the
    hazard, which no gradient sees. So the cell that holds the line is listed twice, and its share passes
    smoothly from the footwall copy to the hanging-wall one.
    """
    wide = run > 1e-6
    passed = jnp.where(wide, ratio(across, jnp.where(wide, run, 1.0)), jnp.where(across < 0, 0.0, count))
    passed = jnp.clip(passed, 0.0, count)
    split = jnp.minimum(jnp.floor(lax.stop_gradient(passed)), count - 1)
    index = jnp.arange(count + 1)
    cell = jnp.where(index <= split, index, index - 1)
    low, high = jnp.where(index == split + 1, passed, cell), jnp.where(index == split, passed, cell + 1)
    return cell, (high - low) / count, across - run * (low + high) / 2


def _checked_trace(trace: Numbers) -> Array:
    trace = checked_points("trace", trace, at_least=2)
    if (points := concrete(trace)) is not None:
        steps = (np.diff(points, axis=0) + 180) % 360 - 180
        steps[:, 0] *= np.cos(np.radians(points[:, 1].mean()))
        if (stalled := np.flatnonzero(np.dot(steps, steps.sum(0)) <= 0)).size:
            raise InputError(
                f"must run from one end of the fault to the other, but point {stalled[0] + 1} repeats "
                "the one before it or turns back. Remove it, or split the fault in two.",
                argument="trace",
            )
    return trace


def _checked_depth_weights(table: Numbers) -> Array:
    table = real("depth_weights", table, at_least=0, ndim=2)
    if table.shape[1] != 2 or len(table) < 2:
        raise InputError(
            f"must list at least two [depth, weight] pairs, got shape {table.shape}.",
            argument="depth_weights",
        )
    rise = jnp.diff(table[:, 0], prepend=-1.0)[:, None]
    return require("depth_weights", table, lambda _, rise: rise > 0, rise, must="be in order of depth")
