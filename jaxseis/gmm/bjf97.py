"""Boore, Joyner and Fumal (1997)."""

from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp

from jaxseis._numerics import norm
from jaxseis.gmm.base import AbstractGroundMotionModel, Inputs, Row
from jaxseis.gmm.terms import (
    by_mechanism,
)
from jaxseis.stats import Lognormal


class BJF97(AbstractGroundMotionModel):
    """Boore, Joyner and Fumal (1997), *Seismological Research Letters* 68(1), 128-153.

    It predicts the geometric mean of PGA, and of Sa from 0.1 to 2 s, with the standard deviations of the
    2005 erratum. The paper has no class for normal faulting, which here takes that of an unknown mechanism.
    """

    table_name: ClassVar[str] = "bjf97"
    average_component: ClassVar[str] = "geometric mean"
    has_own_arbitrary: ClassVar[bool] = True
    inputs: ClassVar[tuple[str, ...]] = ("magnitude", "r_jb", "rake", "vs30")
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {"magnitude": (5.5, 7.5), "r_jb": (0, 80)}

    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        m = s.magnitude - 6
        source = by_mechanism(s.rake, c.b1ss, c.b1rv, c.b1all) + c.b2 * m + c.b3 * m**2
        ln_median = source + c.b5 * 0.5 * jnp.log(s.r_jb**2 + c.h**2) + c.bv * jnp.log(s.vs30 / c.VA)
        if self.component == "arbitrary":
            return Lognormal(ln_median, c.sigma_lnY, c.sigma_e, c.sigma_r)
        return Lognormal(ln_median, norm(c.sigma_1, c.sigma_e), c.sigma_e, c.sigma_1)
