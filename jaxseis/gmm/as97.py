"""Abrahamson and Silva (1997)."""

from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, real
from jaxseis._numerics import hinge, ramp
from jaxseis.gmm.base import AbstractGroundMotionModel, Inputs, Row
from jaxseis.gmm.table import load_table
from jaxseis.gmm.terms import piecewise_linear
from jaxseis.scenario import is_reverse
from jaxseis.stats import Lognormal


class AS97(AbstractGroundMotionModel):
    """Abrahamson and Silva (1997), *Seismological Research Letters* 68(1), 94-127.

    It predicts the geometric mean of PGA, and of Sa from 0.01 to 5 s, with a total sigma only. The paper has
    classes where a scenario has angles and velocities. The mapping below is our own, and each flag can be
    set directly instead.

    Attributes:
        reverse: F. By default 1 for a rake from 60° to 120°, 0.5 within 30° of those, and otherwise 0.
        hanging_wall: HW. By default 1 alongside a dipping rupture with F above 0, where `r_x` is positive.
        deep_soil: S. By default 1 for Vs30 below 600 m/s.
        arbitrary_factor: Sigma of an arbitrary component over that of the mean. By default it is the ratio
            in `BJF97`, from which Baker and Cornell (2005) took theirs, held constant beyond 2 s.
    """

    reverse: Array | None
    hanging_wall: Array | None
    deep_soil: Array | None
    arbitrary_factor: Array | None

    table_name: ClassVar[str] = "as97"
    average_component: ClassVar[str] = "geometric mean"
    inputs: ClassVar[tuple[str, ...]] = ("magnitude", "r_rup", "r_x", "r_y0", "rake", "dip", "vs30")
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {"magnitude": (4.4, 7.4), "r_rup": (0, 220)}

    def __init__(
        self,
        *,
        region: str = "global",
        component: str = "average",
        reverse: Numbers | None = None,
        hanging_wall: Numbers | None = None,
        deep_soil: Numbers | None = None,
        arbitrary_factor: Numbers | None = None,
    ) -> None:
        super().__init__(region=region, component=component)
        for name, flag in {"reverse": reverse, "hanging_wall": hanging_wall, "deep_soil": deep_soil}.items():
            setattr(self, name, None if flag is None else real(name, flag, at_least=0, at_most=1, ndim=0))
        self.arbitrary_factor = (
            None
            if arbitrary_factor is None
            else real("arbitrary_factor", arbitrary_factor, at_least=1, ndim=0)
        )

    @property
    def _needs_vs30(self) -> bool:
        return self.deep_soil is None

    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        soil = s.vs30 < 600 if self.deep_soil is None else self.deep_soil
        amplification = c.a10 + c.a11 * jnp.log(jnp.exp(self._on_rock(self._pga, s)) + c.c5)
        return Lognormal(
            self._on_rock(c, s) + soil * amplification, c.b5 - c.b6 * jnp.clip(s.magnitude - 5, 0, 2)
        )

    def _on_rock(self, c: Row, s: Inputs) -> Array:
        classed = jnp.where((s.rake >= 60) & (s.rake <= 120), 1.0, 0.5 * is_reverse(s.rake))
        reverse = classed if self.reverse is None else self.reverse
        over = (reverse > 0) & (s.dip < 90) & (s.r_x > 0) & (s.r_y0 == 0)
        hanging_wall = over if self.hanging_wall is None else self.hanging_wall

        m = s.magnitude - c.c1
        magnitude = c.a1 + c.a2 * jnp.minimum(m, 0) + c.a4 * hinge(m) + c.a12 * (8.5 - s.magnitude) ** 2
        spreading = (c.a3 + c.a13 * m) * 0.5 * jnp.log(s.r_rup**2 + c.c4**2)
        style = c.a5 + (c.a6 - c.a5) * ramp(
            (s.magnitude - 5.8) / (c.c1 - 5.8)
        )  # the printed f3 lacks M − 5.8
        taper = piecewise_linear(s.r_rup, (4, 8, 18, 25), (0, 1, 1, 0))
        return magnitude + spreading + reverse * style + hanging_wall * c.a9 * ramp(s.magnitude - 5.5) * taper

    def _as_arbitrary(self, motion: Lognormal, periods: Array) -> Lognormal:
        factor = self.arbitrary_factor
        if factor is None:
            known, c = load_table("bjf97")
            ratios = c["sigma_lnY"] / np.hypot(c["sigma_1"], c["sigma_e"])
            # PGA stands at 0.01 s.
            factor = jnp.interp(jnp.log(jnp.maximum(periods, 0.01)), np.log(np.maximum(known, 0.01)), ratios)
        return Lognormal(motion.ln_median, factor * motion.sigma)
