"""Sadigh, Chang, Egan, Makdisi and Youngs (1997)."""

from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp

from jaxseis.gmm.base import AbstractGroundMotionModel, Inputs, Row
from jaxseis.scenario import is_reverse
from jaxseis.stats import Lognormal


class Sadigh97(AbstractGroundMotionModel):
    """PGA on rock from Sadigh et al. (1997), as the PEER verification tests use it (PEER Report 2018/03).

    Only period 0 is covered, with a total sigma. Vs30 is not read.
    """

    table_name: ClassVar[str] = "sadigh97"
    average_component: ClassVar[str] = "geometric mean"
    inputs: ClassVar[tuple[str, ...]] = ("magnitude", "r_rup", "rake")
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {"magnitude": (4, 8.5)}

    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        m, large = s.magnitude, s.magnitude > 6.5
        magnitude = jnp.where(large, c.c1_large + c.c2_large * m, c.c1 + c.c2 * m)
        saturation = jnp.exp(jnp.where(large, c.c5_large + c.c6_large * m, c.c5 + c.c6 * m))
        ln_median = magnitude + c.c4 * jnp.log(s.r_rup + saturation) + is_reverse(s.rake) * jnp.log(c.reverse)
        return Lognormal(ln_median, jnp.where(m > 7.21, c.sigma_floor, c.sigma0 + c.sigma1 * m))
