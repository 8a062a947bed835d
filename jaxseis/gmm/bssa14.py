"""Boore, Stewart, Seyhan and Atkinson (2014)."""

import math
from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxseis._numerics import hinge, norm
from jaxseis.gmm.base import AbstractGroundMotionModel, Inputs, Row
from jaxseis.gmm.terms import (
    by_mechanism,
    chiou_youngs_z1p0,
    piecewise_linear,
)
from jaxseis.stats import Lognormal


class BSSA14(AbstractGroundMotionModel):
    """The NGA-West2 model of Boore et al. (2014), *Earthquake Spectra* 30(3), 1057-1085.

    It predicts RotD50 PGA, PGV, and Sa from 0.01 to 10 s, with the authors' table of 15 July 2014. Without
    `z1p0` the basin term vanishes.
    """

    table_name: ClassVar[str] = "bssa14"
    average_component: ClassVar[str] = "RotD50"
    regions: ClassVar[tuple[str, ...]] = (
        "global",
        "california",
        "china",
        "italy",
        "japan",
        "taiwan",
        "turkey",
    )
    inputs: ClassVar[tuple[str, ...]] = ("magnitude", "r_jb", "rake", "vs30", "z1p0")
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {
        "magnitude": (3, 8.5),
        "r_jb": (0, 400),
        "r_rup": (0, 400),
        "vs30": (150, 1500),
        "z1p0": (0, 3),
    }
    largest_magnitudes: ClassVar[Mapping[str, float]] = {"normal": 7.0}

    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        linear = c.c * jnp.log(jnp.minimum(s.vs30, c.Vc) / 760)
        softness = c.f4 * (jnp.exp(c.f5 * (jnp.minimum(s.vs30, 760) - 360)) - jnp.exp(400 * c.f5))
        nonlinear = softness * jnp.log1p(jnp.exp(self._on_rock(self._pga, s)) / 0.1)
        excess = s.z1p0 - self._basin_depths(s.vs30, None)["z1p0"]
        basin = jnp.where(
            c.period >= 0.65, jnp.minimum(c.f6 * excess, c.f7), 0.0
        )  # shorter rows hold placeholders

        tau = piecewise_linear(s.magnitude, (4.5, 5.5), (c.tau1, c.tau2))
        phi = piecewise_linear(s.magnitude, (4.5, 5.5), (c.phi1, c.phi2))
        phi += c.dphi_R * jnp.log(jnp.clip(s.r_jb, c.R1, c.R2) / c.R1) / jnp.log(c.R2 / c.R1)
        phi -= c.dphi_V * jnp.log(300 / jnp.clip(s.vs30, 225, 300)) / math.log(300 / 225)
        return Lognormal(self._on_rock(c, s) + linear + nonlinear + basin, norm(tau, phi), tau, phi)

    def _on_rock(self, c: Row, s: Inputs) -> Array:
        below, distance = jnp.minimum(s.magnitude - c.Mh, 0), jnp.sqrt(s.r_jb**2 + c.h**2)
        event = (
            by_mechanism(s.rake, c.e1, c.e3, c.e2)
            + c.e4 * below
            + c.e5 * below**2
            + c.e6 * hinge(s.magnitude - c.Mh)
        )
        regional = {"china": c.dc3_CT, "turkey": c.dc3_CT, "italy": c.dc3_IJ, "japan": c.dc3_IJ}.get(
            self.region, 0.0
        )
        return (
            event
            + (c.c1 + c.c2 * (s.magnitude - 4.5)) * jnp.log(distance)
            + (c.c3 + regional) * (distance - 1)
        )

    def _basin_depths(self, vs30: Array, z1p0: Array | None) -> dict[str, Array]:
        return {"z1p0": chiou_youngs_z1p0(vs30, self.region)}
