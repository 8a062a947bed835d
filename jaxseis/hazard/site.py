"""A site on the globe, and the flat map centred on it."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, common_shape, real, require
from jaxseis._numerics import angle, cos_degrees, norm, sin_degrees
from jaxseis.errors import InputError
from jaxseis.scenario import SOIL, checked_input

EARTH_RADIUS = 6371.0


class Site(eqx.Module):
    """One site, or an array of them. The soil inputs mean what they do in `Scenario`.

    Attributes:
        longitude: Degrees east.
        latitude: Degrees north.
    """

    longitude: Array
    latitude: Array
    vs30: Array | None
    vs30_measured: Array | None
    z1p0: Array | None
    z2p5: Array | None

    def __init__(
        self,
        *,
        longitude: Numbers,
        latitude: Numbers,
        vs30: Numbers | None = None,
        vs30_measured: Numbers | None = None,
        z1p0: Numbers | None = None,
        z2p5: Numbers | None = None,
    ) -> None:
        self.longitude, self.latitude = checked_position(longitude, latitude)
        soil = {"vs30": vs30, "vs30_measured": vs30_measured, "z1p0": z1p0, "z2p5": z2p5}
        for name, value in soil.items():
            setattr(self, name, None if value is None else checked_input(name, value))
        common_shape(longitude=self.longitude, latitude=self.latitude, **self.soil)

    @property
    def soil(self) -> dict[str, Array]:
        """The known inputs that the site gives to a scenario."""
        return {name: value for name in SOIL if (value := getattr(self, name)) is not None}


_ORDER = "Positions are longitude, then latitude."


def checked_position(longitude: Numbers, latitude: Numbers, ndim: int | None = None) -> tuple[Array, Array]:
    """Convert a longitude and a latitude, and refuse one that is off the globe."""
    return (
        real("longitude", longitude, at_least=-360, at_most=360, unit="degrees", ndim=ndim),
        real("latitude", latitude, at_least=-90, at_most=90, unit="degrees", ndim=ndim, remedy=_ORDER),
    )


def checked_points(name: str, points: Numbers, at_least: int) -> Array:
    """Convert a list of [longitude, latitude] pairs."""
    array = real(name, points)
    if array.ndim != 2 or array.shape[1] != 2 or len(array) < at_least:
        raise InputError(
            f"must list at least {at_least} [longitude, latitude] pairs, got shape {array.shape}.",
            argument=name,
        )
    return require(
        name,
        array,
        lambda degrees, limit: abs(degrees) <= limit,
        np.array([360.0, 90.0]),
        must="stay within ±{0} degrees",
        remedy=_ORDER,
    )


def project(points: Array, centre: Array) -> Array:
    """Map [..., (longitude, latitude)] to km east + i·north of a centre, keeping distances from it true.

    This is the azimuthal equidistant projection of a sphere, written in differences so that float32
    resolves nearby points.
    """
    across, up = points[..., 0] - centre[0], points[..., 1] - centre[1]
    across = across - 360 * jnp.round(across / 360)
    shrink = cos_degrees(points[..., 1])
    versine = 2 * shrink * sin_degrees(across / 2) ** 2
    east = shrink * sin_degrees(across)
    north = sin_degrees(up) + sin_degrees(centre[1]) * versine
    sine, cosine = norm(east, north), cos_degrees(up) - cos_degrees(centre[1]) * versine
    near = (sine < 1e-3) & (cosine > 0)
    stretch = jnp.where(near, 1 + (east**2 + north**2) / 6, angle(sine, cosine) / jnp.where(near, 1.0, sine))
    return EARTH_RADIUS * stretch * (east + 1j * north)
