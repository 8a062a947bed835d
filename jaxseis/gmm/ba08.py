"""Boore and Atkinson (2008)."""

import math
from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxseis._numerics import hinge
from jaxseis.gmm.base import AbstractGroundMotionModel, Inputs, Row
from jaxseis.gmm.terms import (
    by_mechanism,
    piecewise_linear,
)
from jaxseis.stats import Lognormal


class BA08(AbstractGroundMotionModel):
    """The NGA model of Boore and Atkinson (2008), *Earthquake Spectra* 24(1), 99-138.

    It predicts GMRotI50 PGA, PGV, and Sa from 0.01 to 10 s, for a specified mechanism. The rock motion has
    the reference distance of 1 km that the authors gave in their correction of August 2008.
    """

    table_name: ClassVar[str] = "ba08"
    average_component: ClassVar[str] = "GMRotI50"
    inputs: ClassVar[tuple[str, ...]] = ("magnitude", "r_jb", "rake", "vs30")
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {
        "magnitude": (5, 8),
        "r_jb": (0, 200),
        "vs30": (180, 1300),
    }

    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        slope = piecewise_linear(jnp.log(s.vs30), tuple(map(math.log, (180, 300, 760))), (c.b1, c.b2, 0))
        site = c.blin * jnp.log(s.vs30 / 760) + slope * _nonlinear_shape(_on_rock(self._pga, s))
        return Lognormal(_on_rock(c, s) + site, c.sigma_TM, c.tau_M, c.sigma)


def _on_rock(c: Row, s: Inputs) -> Array:
    below, distance = jnp.minimum(s.magnitude - c.Mh, 0), jnp.sqrt(s.r_jb**2 + c.h**2)
    magnitude = (
        by_mechanism(s.rake, c.e2, c.e4, c.e3)
        + c.e5 * below
        + c.e6 * below**2
        + c.e7 * hinge(s.magnitude - c.Mh)
    )
    return magnitude + (c.c1 + c.c2 * (s.magnitude - 4.5)) * jnp.log(distance) + c.c3 * (distance - 1)


def _nonlinear_shape(ln_rock: Array) -> Array:
    """Constant below 0.03 g and ln(rock / 0.1) above 0.09 g, joined by a cubic."""
    x, span, rise = hinge(ln_rock - math.log(0.03)), math.log(3), math.log(1.5)
    cubic = math.log(0.6) + (3 * rise - span) * (x / span) ** 2 + (span - 2 * rise) * (x / span) ** 3
    return jnp.where(x > span, ln_rock - math.log(0.1), cubic)
