"""Modes of vibration, and the response of each to a unit of spectral acceleration."""

import math

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, real, require
from jaxseis.errors import InputError
from jaxseis.structures.ground import GRAVITY


class Modes(eqx.Module):
    """The lateral modes of a building, from one of the built-in models or from your own.

    The properties give each mode's signed response to an Sa of 1 g, with the mode on the last axis. Multiply
    them by a spectrum at `periods`, and combine the modes with `cqc` or `srss`.

    Attributes:
        periods: In s, longest first.
        shapes: Displacement of each floor, from the first above the ground to the roof, at any scale.
        story_heights: In m. One number serves for all.
        masses: Of the floors, in any unit. They are equal by default.
        participation: Γ of each mode. By default Σ m φ / Σ m φ².

    Example:
        >>> modes = js.structures.Modes([0.5, 0.2], shapes=[[0.62, 1.0], [-1.62, 1.0]], story_heights=3.0)
        >>> drifts = js.structures.cqc(modes.story_drift * jnp.array([0.4, 0.8]), modes.periods)
        >>> print(f"{drifts[0]:.2%}, {drifts[1]:.2%}")
        0.61%, 0.39%
    """

    periods: Float[Array, " mode"]
    shapes: Float[Array, "mode floor"]
    story_heights: Float[Array, " floor"]
    masses: Float[Array, " floor"]
    participation: Float[Array, " mode"]

    def __init__(
        self,
        periods: Numbers,
        shapes: Numbers,
        story_heights: Numbers,
        masses: Numbers = 1.0,
        participation: Numbers | None = None,
    ) -> None:
        periods, shapes = real("periods", periods, above=0, unit="s", ndim=1), real("shapes", shapes, ndim=2)
        if len(shapes) != periods.size or not shapes.size:
            raise InputError(
                f"must have a row for each of the {periods.size} periods and a column for each floor, "
                f"got shape {shapes.shape}.",
                argument="shapes",
            )
        before = jnp.append(jnp.inf, periods[:-1])
        self.periods = require(
            "periods", periods, lambda t, before: t <= before, before, must="fall, from {0} s"
        )
        self.shapes = require(
            "shapes",
            shapes,
            lambda _, lowest: lowest > 0,
            jnp.abs(shapes).max(0).min() * jnp.abs(shapes).max(1).min(),
            must="have no mode and no floor that is all zeros",
            remedy="Leave out the ground.",
        )
        self.story_heights = per_story("story_heights", story_heights, shapes.shape[1], at_most=100, unit="m")
        self.masses = per_story("masses", masses, shapes.shape[1])
        if participation is None:
            participation = jnp.sum(self._shares * self.shapes, -1) / jnp.sum(
                self._shares * self.shapes**2, -1
            )
        self.participation = real("participation", participation, ndim=1)
        if self.participation.shape != periods.shape:
            raise InputError(
                f"must hold {periods.size} factors, one for each mode.", argument="participation"
            )

    @property
    def floor_displacement(self) -> Float[Array, "floor mode"]:
        """Relative to the ground, m."""
        return GRAVITY * self.participation * (self.periods / (2 * math.pi)) ** 2 * self.shapes.T

    @property
    def story_drift(self) -> Float[Array, "story mode"]:
        """As a ratio of the story's height."""
        return jnp.diff(self.floor_displacement, axis=0, prepend=0.0) / self.story_heights[:, None]

    @property
    def roof_drift(self) -> Float[Array, " mode"]:
        """The roof's displacement over the building's height."""
        return self.floor_displacement[-1] / self.story_heights.sum()

    @property
    def base_shear(self) -> Float[Array, " mode"]:
        """As a fraction of the weight. It is the mode's effective share of the mass."""
        return jnp.sum(self._shares * self.shapes, -1) ** 2 / jnp.sum(self._shares * self.shapes**2, -1)

    @property
    def _shares(self) -> Array:
        return self.masses / self.masses.sum()


def per_story(
    name: str, value: Numbers, stories: int, *, at_most: float | None = None, unit: str = ""
) -> Array:
    """Convert a positive number for each story, or one for them all."""
    array = real(name, value, above=0, at_most=at_most, unit=unit)
    if array.shape not in ((), (stories,)):
        raise InputError(
            f"must be one number, or one for each of the model's {stories} stories, got shape {array.shape}.",
            argument=name,
        )
    return jnp.broadcast_to(array, (stories,))
