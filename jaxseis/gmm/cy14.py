"""Chiou and Youngs (2014)."""

from collections.abc import Mapping
from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, real
from jaxseis._numerics import cos_degrees, hinge, norm, ramp
from jaxseis.gmm.base import AbstractGroundMotionModel, Inputs, Row
from jaxseis.gmm.terms import (
    chiou_youngs_z1p0,
    piecewise_linear,
    with_pga_floor,
)
from jaxseis.scenario import typical_z_tor
from jaxseis.stats import Lognormal


class CY14(AbstractGroundMotionModel):
    """The NGA-West2 model of Chiou and Youngs (2014), *Earthquake Spectra* 30(3), 1117-1153.

    It predicts RotD50 PGA, PGV, and Sa from 0.01 to 10 s. Up to 0.3 s, Sa is never less than PGA. Its τ
    includes the effect of nonlinear soil. Without `z1p0` the basin term vanishes.

    Attributes:
        directivity: The centred direct-point parameter ΔDPP. Zero is average directivity.
    """

    directivity: Array

    table_name: ClassVar[str] = "cy14"
    average_component: ClassVar[str] = "RotD50"
    regions: ClassVar[tuple[str, ...]] = ("global", "california", "china", "italy", "japan")
    inputs: ClassVar[tuple[str, ...]] = (
        "magnitude", "r_rup", "r_jb", "r_x", "rake", "dip", "z_tor", "vs30", "vs30_measured", "z1p0",
    )  # fmt: skip
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {
        "magnitude": (3.5, 8.5),
        "r_rup": (0, 300),
        "r_jb": (0, 300),
        "z_tor": (0, 20),
        "vs30": (180, 1500),
    }
    largest_magnitudes: ClassVar[Mapping[str, float]] = {"reverse": 8.0, "normal": 8.0}

    def __init__(
        self, *, region: str = "global", component: str = "average", directivity: Numbers = 0.0
    ) -> None:
        super().__init__(region=region, component=component)
        self.directivity = real("directivity", directivity, ndim=0)

    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        ln_median, slope = self._at_site(c, s)
        ln_median = with_pga_floor(ln_median, self._at_site(self._pga, s)[0], c.period, c.period <= 0.3)
        tau = piecewise_linear(s.magnitude, (5, 6.5), (c.tau1, c.tau2)) * jnp.abs(1 + slope)
        phi = piecewise_linear(
            s.magnitude, (5, 6.5), (c.sigma1, c.sigma2_Jp if self.region == "japan" else c.sigma2)
        )
        phi *= jnp.sqrt(jnp.where(s.vs30_measured > 0.5, 0.7, c.sigma3) + (1 + slope) ** 2)
        return Lognormal(ln_median, norm(tau, phi), tau, phi)

    def _at_site(self, c: Row, s: Inputs) -> tuple[Array, Array]:
        """The log-median, and the derivative of its soil term with respect to the log of the rock motion."""
        ln_rock = self._source(c, s) + self._path(c, s)
        rock = jnp.exp(ln_rock)
        phi1, phi5, phi6 = (c.phi1_Jp, c.phi5_Jp, 0.8) if self.region == "japan" else (c.phi1, c.phi5, 0.3)
        softness = c.phi2 * (jnp.exp(c.phi3 * (jnp.minimum(s.vs30, 1130) - 360)) - jnp.exp(770 * c.phi3))
        soil = phi1 * jnp.minimum(jnp.log(s.vs30 / 1130), 0) + softness * jnp.log1p(rock / c.phi4)
        basin = -phi5 * jnp.expm1((chiou_youngs_z1p0(s.vs30, self.region) - s.z1p0) / phi6)
        return ln_rock + soil + basin, softness * rock / (rock + c.phi4)

    def _source(self, c: Row, s: Inputs) -> Array:
        small = 1 / jnp.cosh(2 * hinge(s.magnitude - 4.5))
        reverse, normal = (s.rake >= 30) & (s.rake <= 150), (s.rake >= -120) & (s.rake <= -60)
        mechanism = (c.c1a + c.c1c * small) * reverse + (c.c1b + c.c1d * small) * normal
        depth = (c.c7 + c.c7b * small) * (s.z_tor - typical_z_tor(s.magnitude, s.rake))
        magnitude = 1.06 * (s.magnitude - 6) + (1.06 - c.c3) / c.cn * jax.nn.softplus(
            c.cn * (c.cM - s.magnitude)
        )
        return c.c1 + mechanism + depth + c.c11b * small * cos_degrees(s.dip) ** 2 + magnitude

    def _path(self, c: Row, s: Inputs) -> Array:
        m, r = s.magnitude, s.r_rup
        spreading = -2.1 * jnp.log(r + c.c5 * jnp.cosh(c.c6 * hinge(m - c.cHM))) + 0.8 * jnp.log(r**2 + 50**2)
        moderate = jnp.where((m > 6) & (m < 6.9), c.gamma_JpIt, 1.0)
        regional = {"china": c.gamma_Wn, "italy": moderate, "japan": moderate}.get(self.region, 1.0)
        attenuation = regional * (c.cgamma1 + c.cgamma2 / jnp.cosh(hinge(m - c.cgamma3))) * r
        tapers = ramp((70 - r) / 30) * ramp((m - 5.5) / 0.8) * jnp.exp(-0.2695 * (m - c.c8b) ** 2)
        across = (s.r_x >= 0) * cos_degrees(s.dip) * (c.c9a + (1 - c.c9a) * jnp.tanh(s.r_x / c.c9b))
        hanging_wall = c.c9 * across * (1 - norm(s.r_jb, s.z_tor) / (r + 1))
        return spreading + attenuation + c.c8 * tapers * self.directivity + hanging_wall

    def _basin_depths(self, vs30: Array, z1p0: Array | None) -> dict[str, Array]:
        return {"z1p0": chiou_youngs_z1p0(vs30, self.region)}
