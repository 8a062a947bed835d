"""What every seismic source has in common, and the simplest source."""

import abc
import copy
import dataclasses
from typing import TypeVar

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, instance, real, require, whole
from jaxseis.errors import InputError
from jaxseis.hazard.magnitudes import AbstractMagnitudes, TabulatedMagnitudes
from jaxseis.hazard.scaling import AbstractScaling, WellsCoppersmith94
from jaxseis.scenario import Scenario


@dataclasses.dataclass(frozen=True, kw_only=True)
class Resolution:
    """How many ruptures stand for a source.

    These are counts and not spacings. Each rupture keeps its place as a fraction of the room it has, so the
    hazard is continuous in every parameter and its gradient sees them all.

    Attributes:
        magnitudes: Gauss-Legendre nodes of a continuous magnitude distribution.
        along_strike: Positions along a fault. They crowd together near the site.
        down_dip: Positions down a fault.
        areas: Rupture areas at each magnitude, on a fault with an `area_sigma`.
        rings: Distances from the site in an area source. They too crowd together near the site.
        sectors: Directions in each quadrant of an area source.
    """

    magnitudes: int = 24
    along_strike: int = 32
    down_dip: int = 12
    areas: int = 7
    rings: int = 64
    sectors: int = 3

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            whole(field.name, getattr(self, field.name))


class AbstractSource(eqx.Module):
    """Something that produces earthquakes."""

    name: eqx.AbstractVar[str | None]

    @property
    @abc.abstractmethod
    def total_rate(self) -> Array:
        """Earthquakes a year, of all modelled magnitudes."""

    @abc.abstractmethod
    def discretise(self, position: Array, resolution: Resolution) -> tuple[Array, Scenario]:
        """Annual rates and scenarios of the ruptures, as seen from one (longitude, latitude).

        The arrays may have any shapes that broadcast. The scenario knows everything but the soil.
        """

    def _canonical(self, resolution: Resolution) -> "AbstractSource":
        """A source with the same ruptures, in the form that all of its kind share, so they compile once."""
        return anonymous(self)


class CharacteristicEvent(AbstractSource):
    """One earthquake at a stated distance, wherever the site is.

    Attributes:
        scenario: The earthquake. Its unknowns are estimated, and its soil is the site's.
        rate: Events a year.
    """

    scenario: Scenario
    rate: Array
    name: str | None = eqx.field(static=True)

    def __init__(self, scenario: Scenario, rate: Numbers, *, name: str | None = None) -> None:
        if instance("scenario", scenario, Scenario).shape:
            raise InputError(f"must be one earthquake, got shape {scenario.shape}.", argument="scenario")
        if scenario.known.keys() & {"vs30", "z1p0", "z2p5"}:
            raise InputError("must leave vs30 and the basin depths to the site.", argument="scenario")
        scenario.with_estimates()  # refuses a rupture whose width cannot be estimated
        self.scenario = scenario
        self.rate = real("rate", rate, at_least=0, unit="a year", ndim=0)
        self.name = name

    @property
    def total_rate(self) -> Array:
        return self.rate

    def discretise(self, position: Array, resolution: Resolution) -> tuple[Array, Scenario]:
        return self.rate, self.scenario.with_estimates().replace(vs30_measured=None)


Source = TypeVar("Source", bound=AbstractSource)


def anonymous(source: Source) -> Source:
    """The source without its name, which would otherwise be part of what is compiled."""
    source = copy.copy(source)
    object.__setattr__(source, "name", None)
    return source


def checked_depths(upper_depth: Numbers, lower_depth: Numbers) -> tuple[Array, Array]:
    """Convert the limits of a seismogenic layer."""
    upper = real("upper_depth", upper_depth, at_least=0, at_most=800, unit="km", ndim=0)
    lower = real("lower_depth", lower_depth, at_least=0, at_most=800, unit="km", ndim=0)
    must = "be deeper than upper_depth ({0} km)"
    return upper, require("lower_depth", lower, lambda lower, upper: lower > upper, upper, must=must)


def checked_rate(rate: Numbers | None, magnitudes: AbstractMagnitudes) -> Array | None:
    """Convert an activity rate. Only a table of rates may go without one."""
    instance("magnitudes", magnitudes, AbstractMagnitudes)
    if rate is not None:
        return real("rate", rate, at_least=0, unit="a year", ndim=0)
    if not isinstance(magnitudes, TabulatedMagnitudes):
        raise InputError(
            "is missing. Give the earthquakes a year, or for a fault its slip_rate.", argument="rate"
        )
    return None


def checked_shape(scaling: AbstractScaling | None, aspect_ratio: Numbers) -> tuple[AbstractScaling, Array]:
    """Convert the two things that give a rupture its dimensions."""
    return (
        instance("scaling", scaling or WellsCoppersmith94(), AbstractScaling),
        real("aspect_ratio", aspect_ratio, above=0, ndim=0),
    )


def activity(rate: Array | None, magnitudes: AbstractMagnitudes) -> Array:
    """The annual rate that `checked_rate` stands for."""
    if rate is None and isinstance(magnitudes, TabulatedMagnitudes):
        return magnitudes.rates.sum()
    return jnp.asarray(rate)
