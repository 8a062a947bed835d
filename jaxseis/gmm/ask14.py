"""Abrahamson, Silva and Kamai (2014)."""

import math
from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, real
from jaxseis._numerics import cos_degrees, hinge, ramp
from jaxseis.gmm.base import AbstractGroundMotionModel, Inputs, Row
from jaxseis.gmm.terms import (
    by_mechanism,
    piecewise_linear,
    soil_nonlinearity,
    typical_z1p0,
)
from jaxseis.stats import Lognormal

_SITE_SIGMA = 0.4


class ASK14(AbstractGroundMotionModel):
    """The NGA-West2 model of Abrahamson, Silva and Kamai (2014), *Earthquake Spectra* 30(3), 1025-1055.

    It predicts RotD50 PGA, PGV, and Sa from 0.01 to 10 s. The basin slope is interpolated between the
    paper's classes of Vs30, as its guidance for application asks.

    Attributes:
        aftershock_distance: For an aftershock, its centroid Joyner-Boore distance from the main rupture in
            km. None means a main shock.
    """

    aftershock_distance: Array | None

    table_name: ClassVar[str] = "ask14"
    average_component: ClassVar[str] = "RotD50"
    regions: ClassVar[tuple[str, ...]] = ("global", "california", "china", "japan", "taiwan")
    inputs: ClassVar[tuple[str, ...]] = (
        "magnitude", "r_rup", "r_x", "r_y0", "rake", "dip", "z_tor", "width", "vs30", "vs30_measured", "z1p0",
    )  # fmt: skip
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {
        "magnitude": (3, 8.5),
        "r_rup": (0, 300),
        "r_jb": (0, 300),
        "vs30": (180, math.inf),
    }

    def __init__(
        self,
        *,
        region: str = "global",
        component: str = "average",
        aftershock_distance: Numbers | None = None,
    ) -> None:
        super().__init__(region=region, component=component)
        distance = aftershock_distance
        self.aftershock_distance = (
            None if distance is None else real("aftershock_distance", distance, at_least=0, ndim=0)
        )

    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        base = self._source_and_path(c, s)
        rock = jnp.exp(base + self._soil(c, jnp.asarray(1180.0), jnp.ones(()))[0])  # of this row, not of PGA
        soil, slope = self._soil(c, s.vs30, rock)
        depth_ratio = (s.z1p0 + 0.01) / (self._basin_depths(s.vs30, None)["z1p0"] + 0.01)
        basin = piecewise_linear(s.vs30, (150, 250, 400, 700), (c.a43, c.a44, c.a45, c.a46)) * jnp.log(
            depth_ratio
        )

        if self.region == "japan":
            phi = piecewise_linear(s.r_rup, (30, 80), (c.s5, c.s6))
        else:
            ends = (
                jnp.where(s.vs30_measured > 0.5, c.s1m, c.s1e),
                jnp.where(s.vs30_measured > 0.5, c.s2m, c.s2e),
            )
            phi = piecewise_linear(s.magnitude, (4, 6), ends)
        tau = piecewise_linear(s.magnitude, (5, 7), (c.s3, c.s4)) * jnp.abs(1 + slope)
        within = (phi**2 - _SITE_SIGMA**2) * (1 + slope) ** 2 + _SITE_SIGMA**2
        return Lognormal(base + soil + basin, jnp.sqrt(tau**2 + within), tau, jnp.sqrt(within))

    def _source_and_path(self, c: Row, s: Inputs) -> Array:
        m, small = jnp.maximum(s.magnitude, 5), jnp.minimum(s.magnitude - 5, 0)
        magnitude = c.a1 + c.a4 * jnp.minimum(m - c.M1, 0) + c.a5 * hinge(m - c.M1) + c.a8 * (8.5 - m) ** 2
        magnitude += c.a6 * small + c.a7 * small**2
        saturation = 1 + (c.c4 - 1) * ramp(s.magnitude - 4)
        regional = {"taiwan": c.a25, "china": c.a28, "japan": c.a29}.get(self.region, 0.0)
        path = (c.a2 + c.a3 * (m - c.M1)) * 0.5 * jnp.log(s.r_rup**2 + saturation**2) + (
            c.a17 + regional
        ) * s.r_rup
        mechanism = by_mechanism(s.rake, 0.0, c.a11, c.a12) * ramp(s.magnitude - 4)
        depth = c.a15 * jnp.minimum(s.z_tor / 20, 1)
        aftershock = (
            0.0 if self.aftershock_distance is None else c.a14 * ramp((15 - self.aftershock_distance) / 10)
        )
        return magnitude + path + mechanism + c.a13 * _hanging_wall(s) + depth + aftershock

    def _soil(self, c: Row, vs30: Array, rock: Array) -> tuple[Array, Array]:
        """The shallow site term, and its derivative with respect to ln `rock`."""
        ceiling = jnp.where(c.period >= 3, 800.0, 1500 * (jnp.maximum(c.period, 0.5) / 0.5) ** -0.35)
        velocity = jnp.minimum(vs30, ceiling) / c.Vlin
        amplification, slope = soil_nonlinearity(rock, velocity, c.c, 1.5)
        soil = (c.a10 + (c.a31 if self.region == "taiwan" else 0)) * jnp.log(velocity) + c.b * amplification
        if self.region == "japan":
            knots = (150, 250, 350, 450, 600, 850, 1150)
            soil += piecewise_linear(vs30, knots, (c.a36, c.a37, c.a38, c.a39, c.a40, c.a41, c.a42))
        return soil, c.b * slope

    def _basin_depths(self, vs30: Array, z1p0: Array | None) -> dict[str, Array]:
        shape = (412.0, 2, 5.23) if self.region == "japan" else (610.0, 4, 7.67)  # eq. 18 and 19
        return {"z1p0": typical_z1p0(vs30, *shape)}


def _hanging_wall(s: Inputs) -> Array:
    m = jnp.maximum(s.magnitude, 5.5) - 6.5
    x = jnp.clip(s.r_x / jnp.maximum(s.width * cos_degrees(s.dip), 1e-6), 0, 3)
    dip = jnp.minimum(90 - s.dip, 60) / 45
    magnitude = 1 + 0.2 * m - 0.8 * jnp.minimum(m, 0) ** 2
    across = jnp.where(x < 1, 0.25 + 1.5 * x - 0.75 * x**2, (3 - x) / 2)
    along = ramp(1 - (s.r_y0 - s.r_x * math.tan(math.radians(20))) / 5)
    return jnp.where(s.r_x > 0, dip * magnitude * across * hinge(1 - s.z_tor**2 / 100) * along, 0.0)
