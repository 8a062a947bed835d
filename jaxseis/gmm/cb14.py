"""Campbell and Bozorgnia (2014)."""

from collections.abc import Mapping
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxseis._elementary import log
from jaxseis._numerics import cos_degrees, hinge, ramp, ratio, root
from jaxseis.gmm.base import AbstractGroundMotionModel, Inputs, Row
from jaxseis.gmm.terms import deep_basin, linear, soil_nonlinearity, with_pga_floor
from jaxseis.scenario import is_normal, is_reverse
from jaxseis.stats import Lognormal


class CB14(AbstractGroundMotionModel):
    """The NGA-West2 model of Campbell and Bozorgnia (2014), *Earthquake Spectra* 30(3), 1087-1115.

    It predicts RotD50 PGA, PGV, and Sa from 0.01 to 10 s, with the journal paper's coefficients. Below
    0.25 s, Sa is never less than PGA. The arbitrary component adds the paper's own scatter to φ.

    Example:
        >>> motion = js.gmm.CB14()(js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0), 1.0)
        >>> print(f"{motion.median:.3f} g, sigma {motion.sigma:.3f}")
        0.194 g, sigma 0.720
    """

    table_name: ClassVar[str] = "cb14"
    average_component: ClassVar[str] = "RotD50"
    has_own_arbitrary: ClassVar[bool] = True
    regions: ClassVar[tuple[str, ...]] = ("global", "california", "china", "italy", "japan")
    inputs: ClassVar[tuple[str, ...]] = (
        "magnitude", "r_rup", "r_jb", "r_x", "rake", "dip", "z_tor", "z_hyp", "width", "vs30", "z2p5",
    )  # fmt: skip
    ranges: ClassVar[Mapping[str, tuple[float, float]]] = {
        "magnitude": (3.3, 8.5),
        "r_rup": (0, 300),
        "r_jb": (0, 300),
        "vs30": (150, 1500),
        "z2p5": (0, 10),
        "z_tor": (0, 20),
        "z_hyp": (0, 20),
        "dip": (15, 90),
    }
    largest_magnitudes: ClassVar[Mapping[str, float]] = {"reverse": 8.0, "normal": 7.5}

    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        pga = self._pga
        ln_source_pga = self._source_and_path(pga, s)
        # The reference rock has its own typical basin depth, not the site's. It is too stiff to be
        # nonlinear, so the motion passed for it has no effect.
        stiff = jnp.asarray(1100.0)
        rock = jnp.exp(
            ln_source_pga + self._site(pga, stiff, self._basin_depths(stiff, None)["z2p5"], jnp.ones(()))
        )

        ln_median = self._source_and_path(c, s) + self._site(c, s.vs30, s.z2p5, rock)
        ln_pga = ln_source_pga + self._site(pga, s.vs30, s.z2p5, rock)
        ln_median = with_pga_floor(ln_median, ln_pga, c.period, c.period < 0.25)

        alpha = c.k2 * soil_nonlinearity(rock, s.vs30 / c.k1, 1.88, 1.18)[1]
        (tau, phi), (tau_pga, phi_pga) = _rock_deviations(c, s), _rock_deviations(pga, s)
        between = tau**2 + (alpha * tau_pga) ** 2 + 2 * alpha * c.rho * tau * tau_pga
        within = phi**2 + c.phi_lnAF**2 + (alpha * phi_pga) ** 2 + 2 * alpha * c.rho * phi * phi_pga
        if self.component == "arbitrary":
            within += c.phi_c**2
        return Lognormal(ln_median, jnp.sqrt(between + within), root(between), jnp.sqrt(within))

    def _source_and_path(self, c: Row, s: Inputs) -> Array:
        m, depth = s.magnitude, jnp.clip(s.z_hyp - 7, 0, 13)
        regional = {"china": c.dc20_CH, "italy": c.dc20_JI, "japan": c.dc20_JI}.get(self.region, 0.0)
        spreading = linear((c.c5, 1.0), (c.c6, m)) * 0.5 * log(s.r_rup**2 + c.c7**2)
        rest = linear(
            (c.c0, 1.0),  # magnitude
            (c.c1, m),
            (c.c2, hinge(m - 4.5)),
            (c.c3, hinge(m - 5.5)),
            (c.c4, hinge(m - 6.5)),
            (c.c8, is_reverse(s.rake) * ramp(m - 4.5)),  # style of faulting
            (c.c9, is_normal(s.rake) * ramp(m - 4.5)),
            (c.c17, depth),  # hypocentral depth
            (c.c18 - c.c17, depth * ramp(m - 5.5)),
            (c.c19, s.dip * ramp(5.5 - m)),  # dip
            (c.c20 + regional, hinge(s.r_rup - 80)),  # anelastic attenuation
        )
        return spreading + _hanging_wall(c, s) + rest

    def _site(self, c: Row, vs30: Array, z2p5: Array, rock: Array) -> Array:
        ln_velocity = log(vs30 / c.k1)
        shallow = c.c11 * ln_velocity + c.k2 * soil_nonlinearity(rock, vs30 / c.k1, 1.88, 1.18)[0]
        basin = c.c14 * jnp.minimum(z2p5 - 1, 0) + c.c16 * c.k3 * deep_basin(z2p5)
        if self.region == "japan":
            shallow += (c.c13 + 1.18 * c.k2) * ln_velocity
            shallow += (c.c12 + 1.18 * c.k2) * jnp.minimum(jnp.log(vs30 / 200), 0)
            basin += c.c15 * jnp.minimum(z2p5 - 1, 0)
        return shallow + basin

    def _basin_depths(self, vs30: Array, z1p0: Array | None) -> dict[str, Array]:
        intercept, slope = (5.359, 1.102) if self.region == "japan" else (7.089, 1.144)  # eq. 33 and 34
        return {"z2p5": jnp.exp(intercept - slope * jnp.log(vs30))}


def _hanging_wall(c: Row, s: Inputs) -> Array:
    r1 = s.width * cos_degrees(s.dip)
    span = 62 * s.magnitude - 350 - r1
    # The span passes through zero near M 5.7. Its sign matters on either side, so only its size is floored.
    span = jnp.where(jnp.abs(span) < 1e-4, jnp.where(span < 0, -1e-4, 1e-4), span)
    over, beyond = (s.r_x >= 0) & (s.r_x < r1), ~(s.r_x < r1)
    x, y = ratio(jnp.where(over, s.r_x, 0.0), r1), jnp.where(beyond, s.r_x - r1, 0.0) / span
    across = linear((c.h1, over), (c.h2, x), (c.h3, x**2), (1.0, beyond), (c.h5, y), (c.h6, y**2))
    across = jnp.where(beyond, hinge(across), across)
    distance = 1 - ratio(s.r_jb, s.r_rup)
    depth = jnp.where(s.z_tor <= 16.66, 1 - 0.06 * s.z_tor, 0.0)
    taper = distance * ramp(s.magnitude - 5.5) * depth * (90 - s.dip) / 45
    return across * linear((c.c10, taper), (c.c10 * c.a2, taper * (s.magnitude - 6.5)))


def _rock_deviations(c: Row, s: Inputs) -> tuple[Array, Array]:
    """τ, and φ without the scatter of site amplification."""
    large = ramp(s.magnitude - 4.5)
    phi = c.phi1 + (c.phi2 - c.phi1) * large
    return c.tau1 + (c.tau2 - c.tau1) * large, jnp.sqrt(phi**2 - c.phi_lnAF**2)
