"""Campbell and Bozorgnia (2008)."""

from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxseis._numerics import hinge, ramp, ratio
from jaxseis.gmm.base import AbstractGroundMotionModel, Inputs, Row
from jaxseis.gmm.terms import (
    deep_basin,
    soil_nonlinearity,
    with_pga_floor,
)
from jaxseis.scenario import is_normal, is_reverse
from jaxseis.stats import Lognormal

_SITE_SIGMA = 0.3


class CB08(AbstractGroundMotionModel):
    """The NGA model of Campbell and Bozorgnia (2008), *Earthquake Spectra* 24(1), 139-171.

    It predicts GMRotI50 PGA, PGV, and Sa from 0.01 to 10 s. Below 0.25 s, Sa is never less than PGA. The
    arbitrary component adds the paper's own scatter to sigma, and to neither τ nor φ. An unknown `z2p5`
    comes from `z1p0`, and that from Vs30, as Kaklamanos, Baise and Boore (2011) advise.
    """

    table_name: ClassVar[str] = "cb08"
    average_component: ClassVar[str] = "GMRotI50"
    has_own_arbitrary: ClassVar[bool] = True
    inputs: ClassVar[tuple[str, ...]] = ("magnitude", "r_rup", "r_jb", "rake", "dip", "z_tor", "vs30", "z2p5")
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {
        "magnitude": (4, 8.5),
        "r_rup": (0, 200),
        "r_jb": (0, 200),
        "vs30": (150, 1500),
        "z2p5": (0, 10),
        "z_tor": (0, 15),
        "dip": (15, 90),
    }
    largest_magnitudes: ClassVar[Mapping[str, float]] = {"reverse": 8.0, "normal": 7.5}

    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        pga = self._pga
        ln_base_pga = _without_soil(pga, s)
        rock = jnp.exp(ln_base_pga + _soil(pga, jnp.asarray(1100.0), jnp.ones(()))[0])
        soil, alpha = _soil(c, s.vs30, rock)
        ln_pga = ln_base_pga + _soil(pga, s.vs30, rock)[0]
        ln_median = with_pga_floor(_without_soil(c, s) + soil, ln_pga, c.period, c.period < 0.25)

        base, base_pga = (jnp.sqrt(row.sigma_lnY**2 - _SITE_SIGMA**2) for row in (c, pga))
        within = c.sigma_lnY**2 + (alpha * base_pga) ** 2 + 2 * alpha * c.rho * base * base_pga
        total = within + c.tau_lnY**2 + (c.sigma_C**2 if self.component == "arbitrary" else 0)
        return Lognormal(ln_median, jnp.sqrt(total), c.tau_lnY, jnp.sqrt(within))

    def _basin_depths(self, vs30: Array, z1p0: Array | None) -> dict[str, Array]:
        if z1p0 is None:  # Abrahamson and Silva (2008)
            soft, stiff = 6.745 - 1.35 * hinge(jnp.log(vs30 / 180)), 5.394 - 4.48 * jnp.log(vs30 / 500)
            z1p0 = jnp.exp(jnp.where(vs30 <= 500, soft, stiff)) / 1000
        return {"z1p0": z1p0, "z2p5": 0.519 + 3.595 * z1p0}


def _without_soil(c: Row, s: Inputs) -> Array:
    """Everything but the shallow site term. The rock motion keeps the site's own basin."""
    m = s.magnitude
    magnitude = c.c0 + c.c1 * m + c.c2 * hinge(m - 5.5) + c.c3 * hinge(m - 6.5)
    spreading = (c.c4 + c.c5 * m) * 0.5 * jnp.log(s.r_rup**2 + c.c6**2)
    mechanism = c.c7 * is_reverse(s.rake) * jnp.minimum(s.z_tor, 1) + c.c8 * is_normal(s.rake)
    reach = jnp.where(s.z_tor < 1, jnp.maximum(s.r_rup, jnp.sqrt(s.r_jb**2 + 1)), s.r_rup)
    tapers = ramp(2 * (m - 6)) * hinge(1 - s.z_tor / 20) * jnp.minimum((90 - s.dip) / 20, 1)
    basin = c.c11 * jnp.minimum(s.z2p5 - 1, 0) + c.c12 * c.k3 * deep_basin(s.z2p5)
    return magnitude + spreading + mechanism + c.c9 * (1 - ratio(s.r_jb, reach)) * tapers + basin


def _soil(c: Row, vs30: Array, rock: Array) -> tuple[Array, Array]:
    """The shallow site term, and its derivative α with respect to ln `rock`."""
    velocity = jnp.minimum(vs30, 1100) / c.k1
    amplification, slope = soil_nonlinearity(rock, velocity, 1.88, 1.18)
    return c.c10 * jnp.log(velocity) + c.k2 * amplification, c.k2 * slope
