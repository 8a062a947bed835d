"""Seismicity at a point or over an area, on faults that are not mapped."""

import abc

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import Numbers, common_shape, concrete, fractions, instance, real, require
from jaxseis._numerics import cos_degrees, hinge, sin_degrees
from jaxseis.errors import InputError
from jaxseis.hazard.magnitudes import AbstractMagnitudes
from jaxseis.hazard.polygon import crosses_itself, polar_cells
from jaxseis.hazard.scaling import AbstractScaling, dimensions
from jaxseis.hazard.site import checked_points, checked_position, project
from jaxseis.hazard.sources import (
    AbstractSource,
    Resolution,
    activity,
    checked_depths,
    checked_rate,
    checked_shape,
)
from jaxseis.scenario import Scenario, checked_input, rectangle_distances


class Seismicity(eqx.Module):
    """The earthquakes of a point or area source.

    Each rupture is a rectangle centred on its hypocentre. One that would stick out of the seismogenic layer
    slides along its dip until it fits.

    Attributes:
        magnitudes: Distribution of magnitude.
        rate: Earthquakes a year in the whole source, of all modelled magnitudes.
        strike: Degrees clockwise from north, with the plane dipping to the right. One value, or a list.
        dip: Degrees. One value, or one for each plane.
        rake: Degrees. One value, or one for each plane.
        plane_weights: Probability of each plane. They are equal by default.
        depth: Hypocentral depth, km. One value, or a list.
        depth_weights: Probability of each depth. They are equal by default.
        upper_depth: Top of the seismogenic layer, km.
        lower_depth: Its bottom, km.
        scaling: Rupture area from magnitude. The default is `WellsCoppersmith94`.
        aspect_ratio: Length over width of a rupture that has room.
    """

    magnitudes: AbstractMagnitudes
    rate: Array | None
    strike: Array
    dip: Array
    rake: Array
    plane_weights: Array
    depth: Array
    depth_weights: Array
    upper_depth: Array
    lower_depth: Array
    scaling: AbstractScaling
    aspect_ratio: Array

    def __init__(
        self,
        *,
        magnitudes: AbstractMagnitudes,
        depth: Numbers,
        rate: Numbers | None = None,
        strike: Numbers = 0.0,
        dip: Numbers = 90.0,
        rake: Numbers = 0.0,
        plane_weights: Numbers | None = None,
        depth_weights: Numbers | None = None,
        upper_depth: Numbers = 0.0,
        lower_depth: Numbers = 15.0,
        scaling: AbstractScaling | None = None,
        aspect_ratio: Numbers = 1.0,
    ) -> None:
        self.magnitudes, self.rate = magnitudes, checked_rate(rate, magnitudes)
        self.strike = real("strike", strike, at_least=-360, at_most=360, unit="degrees")
        self.dip, self.rake = checked_input("dip", dip), checked_input("rake", rake)
        self.upper_depth, self.lower_depth = checked_depths(upper_depth, lower_depth)
        self.depth = require(
            "depth",
            real("depth", depth),
            lambda depth, upper, lower: (depth >= upper) & (depth <= lower),
            self.upper_depth,
            self.lower_depth,
            must="lie between upper_depth ({0} km) and lower_depth ({1} km)",
        )
        for name in ("strike", "dip", "rake", "depth"):
            if getattr(self, name).ndim > 1 or not getattr(self, name).size:
                raise InputError("must be one number or a flat list of at least one.", argument=name)
        planes = common_shape(strike=self.strike, dip=self.dip, rake=self.rake)
        self.plane_weights = fractions("plane_weights", plane_weights, int(np.prod(planes)))
        self.depth_weights = fractions("depth_weights", depth_weights, self.depth.size)
        self.scaling, self.aspect_ratio = checked_shape(scaling, aspect_ratio)


class AbstractDistributedSource(AbstractSource):
    """A source that spreads a `Seismicity` over epicentres."""

    seismicity: eqx.AbstractVar[Seismicity]

    @abc.abstractmethod
    def _outline(self) -> Array:
        """[longitude, latitude] of the points that place the source."""

    @abc.abstractmethod
    def _spread(self, outline: Array, resolution: Resolution) -> tuple[Array, Array]:
        """Points that stand for the source and their shares, from its outline in a rupture's own frame."""

    @property
    def total_rate(self) -> Array:
        return activity(self.seismicity.rate, self.seismicity.magnitudes)

    def discretise(self, position: Array, resolution: Resolution) -> tuple[Array, Scenario]:
        # The axes are magnitude, plane, depth and epicentre.
        s = self.seismicity
        magnitude, probability = (x[:, None, None, None] for x in s.magnitudes.nodes(resolution.magnitudes))
        strike, dip, rake, plane_share = (
            x.reshape(-1, 1, 1) for x in (s.strike, s.dip, s.rake, s.plane_weights)
        )
        depth, depth_share = s.depth.reshape(-1, 1), s.depth_weights[:, None]
        sin = sin_degrees(dip)
        widest = (s.lower_depth - s.upper_depth) / sin
        length, width = dimensions(s.scaling.area(magnitude, rake), s.aspect_ratio, jnp.inf, widest)
        z_tor = jnp.maximum(jnp.minimum(depth - width * sin / 2, s.lower_depth - width * sin), s.upper_depth)

        # The site as seen from the middle of a rupture's top edge: r_x + i·(distance along strike).
        turned = -project(self._outline(), position) * jnp.exp(1j * jnp.radians(strike))
        outline = turned + (depth - z_tor) * cos_degrees(dip) / sin
        spread = jax.checkpoint(lambda points: self._spread(points, resolution))
        flat = lax.map(spread, outline.reshape(-1, outline.shape[-1]))
        site, share = (x.reshape(*outline.shape[:-1], -1) for x in flat)

        r_y0 = hinge(jnp.abs(site.imag) - length / 2)
        r_rup, r_jb = rectangle_distances(site.real, r_y0, z_tor, width, dip)
        return self.total_rate * probability * plane_share * depth_share * share, Scenario(
            magnitude=magnitude,
            r_rup=r_rup,
            r_jb=r_jb,
            r_x=site.real,
            r_y0=r_y0,
            rake=rake,
            dip=dip,
            z_tor=z_tor,
            z_hyp=depth,
            width=width,
        )


class PointSource(AbstractDistributedSource):
    """Earthquakes that share one epicentre, at a longitude and latitude in degrees."""

    longitude: Array
    latitude: Array
    seismicity: Seismicity
    name: str | None = eqx.field(static=True)

    def __init__(
        self, *, longitude: Numbers, latitude: Numbers, seismicity: Seismicity, name: str | None = None
    ) -> None:
        self.longitude, self.latitude = checked_position(longitude, latitude, ndim=0)
        self.seismicity, self.name = instance("seismicity", seismicity, Seismicity), name

    def _outline(self) -> Array:
        return jnp.stack([self.longitude, self.latitude])[None]

    def _spread(self, outline: Array, resolution: Resolution) -> tuple[Array, Array]:
        return outline, jnp.ones(1)


class AreaSource(AbstractDistributedSource):
    """Epicentres spread evenly over a polygon of [longitude, latitude] corners. Ruptures may cross its edge.

    The polygon is cut into rings and sectors about the site, with exact areas. That resolves the nearby
    earthquakes, which matter most, and keeps the hazard smooth in the corners and in the site's position.

    Example:
        >>> magnitudes = js.hazard.GutenbergRichter(b_value=1.0, min_magnitude=5.0, max_magnitude=6.5)
        >>> background = js.hazard.AreaSource(
        ...     polygon=[[19.5, -0.4], [19.5, 0.5], [20.4, 0.5], [20.6, -0.4]],
        ...     seismicity=js.hazard.Seismicity(magnitudes=magnitudes, rate=0.05, depth=[5.0, 10.0]))
    """

    polygon: Array
    seismicity: Seismicity
    name: str | None = eqx.field(static=True)

    def __init__(self, *, polygon: Numbers, seismicity: Seismicity, name: str | None = None) -> None:
        self.polygon = checked_points("polygon", polygon, at_least=3)
        if (corners := concrete(self.polygon)) is not None:
            _check_outline(np.dot((corners.astype(float) - corners[0] + 180) % 360 - 180, [1, 1j]))
        self.seismicity, self.name = instance("seismicity", seismicity, Seismicity), name

    def _outline(self) -> Array:
        return self.polygon

    def _spread(self, outline: Array, resolution: Resolution) -> tuple[Array, Array]:
        return polar_cells(outline, resolution.rings, resolution.sectors)


def _check_outline(corners: np.ndarray) -> None:
    if crosses_itself(corners):
        raise InputError("crosses itself. List the corners in order around the edge.", argument="polygon")
    if abs(np.sum(corners.conj() * np.roll(corners, -1)).imag) <= 1e-5 * np.abs(corners).max() ** 2:
        raise InputError("encloses no area. Give three corners that are not in a line.", argument="polygon")
