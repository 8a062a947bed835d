"""An earthquake and a site, and estimates of the inputs that are unknown."""

import dataclasses
import functools
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, common_shape, concrete, core, real, require, warn
from jaxseis._numerics import cos_degrees, hinge, norm, root, sin_degrees
from jaxseis.errors import InputError, RangeWarning

SEISMOGENIC_DEPTH = 15.0
"""Base of the seismogenic crust in km, which limits an estimated width."""

SOIL = ("vs30", "vs30_measured", "z1p0", "z2p5")
"""The inputs that describe the site."""

_IN_METRES = "If it is in metres, divide it by 1000."
LIMITS: dict[str, dict[str, Any]] = {
    "magnitude": {"above": 0, "at_most": 10},
    "r_rup": {"at_least": 0, "unit": "km"},
    "r_jb": {"at_least": 0, "unit": "km"},
    "r_x": {},
    "r_y0": {"at_least": 0, "unit": "km"},
    "rake": {"at_least": -180, "at_most": 180, "unit": "degrees"},
    "dip": {"above": 0, "at_most": 90, "unit": "degrees"},
    "z_tor": {"at_least": 0, "at_most": 800, "unit": "km"},
    "z_hyp": {"at_least": 0, "at_most": 800, "unit": "km"},
    "width": {"above": 0, "at_most": 800, "unit": "km"},
    "vs30": {"at_least": 10, "unit": "m/s", "remedy": "If it is in km/s, multiply it by 1000."},
    "vs30_measured": {"at_least": 0, "at_most": 1},
    "z1p0": {"at_least": 0, "at_most": 10, "unit": "km", "remedy": _IN_METRES},
    "z2p5": {"at_least": 0, "at_most": 20, "unit": "km", "remedy": _IN_METRES},
}
"""The inputs of a scenario, and the values that each can take."""


def checked_input(name: str, value: Numbers, ndim: int | None = None) -> Array:
    """Convert one of a scenario's inputs, and refuse an impossible value."""
    return real(name, value, ndim=ndim, **LIMITS[name])


class Scenario(eqx.Module):
    """An earthquake as seen from a site. The arrays broadcast, and an input left as None is estimated.

    Give the magnitude, at least one of `r_rup`, `r_jb` and `r_x`, and whatever else is known. A model's
    `complete` method shows the values that it will use for the rest.

    Attributes:
        magnitude: Moment magnitude.
        r_rup: Shortest distance to the rupture, km.
        r_jb: Shortest distance to the rupture's surface projection, km.
        r_x: Horizontal distance from the top edge, across strike, positive on the hanging wall, km.
        r_y0: Horizontal distance beyond the nearer end of the rupture, along strike, km.
        rake: Direction of slip, degrees: 0 is strike-slip, 90 reverse and −90 normal.
        dip: Degrees from the horizontal.
        z_tor: Depth to the top of the rupture, km.
        z_hyp: Depth of the hypocentre, km.
        width: Down-dip width of the rupture, km.
        vs30: Average shear-wave velocity of the top 30 m, m/s.
        vs30_measured: Whether `vs30` was measured rather than inferred. Held as 1.0 or 0.0, so that
            `jax.grad` accepts a whole scenario.
        z1p0: Depth to a shear-wave velocity of 1.0 km/s, km.
        z2p5: Depth to a shear-wave velocity of 2.5 km/s, km.

    Example:
        >>> scenario = js.Scenario(magnitude=6.5, r_rup=10.0, vs30=760.0)
        >>> print(f"{scenario.with_estimates().width:.2f} km")
        14.13 km
    """

    magnitude: Array
    r_rup: Array | None
    r_jb: Array | None
    r_x: Array | None
    r_y0: Array | None
    rake: Array | None
    dip: Array | None
    z_tor: Array | None
    z_hyp: Array | None
    width: Array | None
    vs30: Array | None
    vs30_measured: Array | None
    z1p0: Array | None
    z2p5: Array | None

    def __init__(
        self,
        *,
        magnitude: Numbers,
        r_rup: Numbers | None = None,
        r_jb: Numbers | None = None,
        r_x: Numbers | None = None,
        r_y0: Numbers | None = None,
        rake: Numbers | None = None,
        dip: Numbers | None = None,
        z_tor: Numbers | None = None,
        z_hyp: Numbers | None = None,
        width: Numbers | None = None,
        vs30: Numbers | None = None,
        vs30_measured: Numbers | None = None,
        z1p0: Numbers | None = None,
        z2p5: Numbers | None = None,
    ) -> None:
        given = locals()
        inputs = {name: checked_input(name, given[name]) for name in LIMITS if given[name] is not None}
        if magnitude is None or not inputs.keys() & {"r_rup", "r_jb", "r_x"}:
            raise InputError("A scenario needs a magnitude and a distance: give r_rup, r_jb or r_x, in km.")
        common_shape(**inputs)
        if r_rup is not None and r_jb is not None:
            # Real tables round the two separately, hence the 10 m.
            inputs["r_rup"] = require(
                "r_rup",
                inputs["r_rup"],
                lambda r_rup, r_jb: r_rup >= r_jb * (1 - 1e-6) - 0.01,
                inputs["r_jb"],
                must="be at least r_jb ({0} km)",
                remedy="Are the two swapped?",
            )
        _warn_if_inconsistent(inputs)
        for name in LIMITS:
            setattr(self, name, inputs.get(name))

    @property
    def known(self) -> dict[str, Array]:
        """The inputs that are not None, by name."""
        return {name: value for name in LIMITS if (value := getattr(self, name)) is not None}

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the inputs broadcast."""
        return common_shape(**self.known)

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with some inputs changed."""
        return dataclasses.replace(self, **changes)

    def with_estimates(self) -> "Scenario":
        """A copy in which the rupture and all four distances are known.

        The rake defaults to 0, and the dip to 90°, 40° or 50° by mechanism (Kaklamanos et al. 2011). The
        top of the rupture follows Chiou and Youngs (2014), and the width and hypocentre follow Campbell
        and Bozorgnia (2014). Without `r_x`, the site is put on the footwall, alongside the rupture. Vs30
        counts as inferred. Basin depths stay unknown, because each model has its own.
        """
        return estimate(require_estimable_width(self).known)


def _warn_if_inconsistent(inputs: dict[str, Array]) -> None:
    """Published tables mix sources for these depths, so a mismatch is no error."""
    s = {name: value for name in inputs if (value := concrete(inputs[name])) is not None}
    slack = 0.1
    if {"r_rup", "z_tor"} <= s.keys() and np.any(s["r_rup"] < s["z_tor"] - slack):
        warn("r_rup is less than z_tor, the depth to the top of the rupture.", RangeWarning)
    if {"z_hyp", "z_tor"} <= s.keys():
        height = s.get("width", np.inf) * np.sin(np.radians(s.get("dip", 90.0)))
        if np.any((s["z_hyp"] < s["z_tor"] - slack) | (s["z_hyp"] > s["z_tor"] + height + slack)):
            warn("z_hyp puts the hypocentre above or below the rupture.", RangeWarning)


def require_estimable_width(scenario: Scenario) -> Scenario:
    """Return the scenario, unless its width is unknown and its rupture starts below the crust."""
    if scenario.width is not None or scenario.z_tor is None:
        return scenario
    z_tor = require(
        "z_tor",
        scenario.z_tor,
        lambda z_tor: z_tor < SEISMOGENIC_DEPTH,
        must=f"be less than {SEISMOGENIC_DEPTH:g} km for the rupture's width to be estimated",
        remedy="Give the width.",
    )
    return eqx.tree_at(lambda s: s.z_tor, scenario, z_tor)


def is_reverse(rake: Array) -> Array:
    """Whether a rake is reverse, by the limits of the NGA models."""
    return (rake > 30) & (rake < 150)


def is_normal(rake: Array) -> Array:
    """Whether a rake is normal, by the limits of the NGA models."""
    return is_reverse(-rake)


def typical_z_tor(magnitude: Array, rake: Array) -> Array:
    """Mean depth to the top of a rupture in km (Chiou and Youngs 2014, eq. 4 and 5)."""
    reverse = hinge(2.704 - 1.226 * hinge(magnitude - 5.849))
    other = hinge(2.673 - 1.136 * hinge(magnitude - 4.970))
    return jnp.where((rake >= 30) & (rake <= 150), reverse, other) ** 2


def rectangle_distances(
    r_x: Array, r_y0: Array, z_tor: Array, width: Array, dip: Array
) -> tuple[Array, Array]:
    """`r_rup` and `r_jb` to a rectangular rupture, from the site's position across and along its strike."""
    cos, sin = cos_degrees(dip), sin_degrees(dip)
    down_dip = jnp.clip(r_x * cos - z_tor * sin, 0.0, width)
    r_rup = norm(r_x - down_dip * cos, z_tor + down_dip * sin, r_y0)
    return r_rup, norm(r_x - jnp.clip(r_x, 0.0, width * cos), r_y0)


def typical_width(magnitude: Array) -> Array:
    """Down-dip width in km of a rupture that has room to grow (Campbell and Bozorgnia 2014, eq. 39)."""
    return 10 ** ((magnitude - 4.07) / 1.96)


class _Inputs(dict[str, Array]):
    """Inputs by name. Those named in `gaps` are NaN in the entries for which they are unknown."""

    def __init__(self, inputs: dict[str, Array], gaps: tuple[str, ...]) -> None:
        super().__init__(inputs)
        self.gaps = set(gaps)

    def lacks(self, name: str) -> bool:
        return name not in self or name in self.gaps

    def either(self, name: str, if_known: Any, otherwise: Any) -> Array:
        if name in self.gaps:
            return jnp.where(jnp.isnan(self[name]), otherwise, if_known)
        return if_known if name in self else jnp.asarray(otherwise, dtype=float)

    def value(self, name: str, otherwise: Any) -> Array:
        return self.either(name, self.get(name), otherwise)

    def fill(self, name: str, estimate: Any) -> Array:
        self[name] = self.value(name, estimate)
        self.gaps.discard(name)
        return self[name]


@core
def estimate(inputs: dict[str, Array], gaps: tuple[str, ...] = ()) -> Scenario:
    """Estimate the rupture and distances that are absent, and the NaN entries of those named in `gaps`."""
    s = _Inputs(inputs, gaps)
    magnitude = s["magnitude"]
    s.fill("vs30_measured", 0.0)
    rake = s.fill("rake", 0.0)
    oblique = (jnp.abs(rake) >= 30) & (jnp.abs(rake) <= 150)
    dip = s.fill("dip", jnp.where(oblique, jnp.where(rake > 0, 40.0, 50.0), 90.0))
    if s.lacks("z_tor"):
        ceilings = [s.value(name, jnp.inf) for name in ("r_rup", "z_hyp") if name in s]
        s.fill("z_tor", functools.reduce(jnp.minimum, ceilings, typical_z_tor(magnitude, rake)))

    # Campbell and Bozorgnia (2014), eq. 39, then 35 to 37.
    room = hinge(SEISMOGENIC_DEPTH - s["z_tor"]) / sin_degrees(dip)
    width = s.fill("width", jnp.minimum(typical_width(magnitude), room))
    drop = jnp.exp(jnp.minimum(-4.317 + 0.984 * magnitude, 2.325) + 0.0445 * jnp.minimum(dip - 40, 0))
    s.fill("z_hyp", s["z_tor"] + jnp.minimum(drop, 0.9 * width * sin_degrees(dip)))
    return Scenario(**_with_distances(s))


def _with_distances(s: _Inputs) -> _Inputs:
    rupture = s["z_tor"], s["width"], s["dip"]
    if s.lacks("r_x"):
        r_y0 = s.value("r_y0", 0.0)
        above = s.value("r_jb", 1.0) == 0
        r_jb = s.value("r_jb", root(s.value("r_rup", 0.0) ** 2 - s["z_tor"] ** 2))
        # A millimetre keeps the site on the footwall, where the models have no hanging-wall term.
        footwall = -jnp.maximum(root(r_jb**2 - r_y0**2), 1e-6)
        for name, assumed in (("r_y0", r_y0), ("r_jb", r_jb)):
            s.fill(name, s.either("r_x", jnp.nan, assumed))
            if "r_x" in s:  # where r_x is known, the geometry below gives these
                s.gaps.add(name)
        s.fill("r_x", jnp.where(above, 0.5 * s["width"] * cos_degrees(s["dip"]), footwall))
    if s.lacks("r_y0"):
        r_rup, r_jb = rectangle_distances(s["r_x"], jnp.zeros(()), *rupture)
        given, alongside = s.value("r_jb", s.value("r_rup", r_rup)), s.either("r_jb", r_jb, r_rup)
        s.fill("r_y0", root((given - alongside) * (given + alongside)))
    r_rup, r_jb = rectangle_distances(s["r_x"], s["r_y0"], *rupture)
    s.fill("r_jb", jnp.minimum(r_jb, s.value("r_rup", jnp.inf)))
    s.fill("r_rup", jnp.maximum(r_rup, s["r_jb"]))
    return s
