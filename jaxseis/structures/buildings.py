"""Elastic models of a building, which give its modes."""

import math

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, core, real, whole
from jaxseis.errors import InputError
from jaxseis.stats import gauss_legendre
from jaxseis.stats.roots import falling_root
from jaxseis.structures.modes import Modes, per_story


class FlexuralShearBuilding(eqx.Module):
    """A uniform flexural beam tied to a shear beam (Miranda and Taghavi 2005).

    Attributes:
        stories: How many.
        period: Of the first mode, s.
        alpha: Ratio of shear to flexural behaviour: about 0 for walls, 3 for dual systems and 12 for frames.
        story_height: In m.

    Example:
        >>> building = js.structures.FlexuralShearBuilding(
        ...     stories=20, period=4.0, alpha=0.0, story_height=3.66)
        >>> [round(period, 3) for period in building.modes(3).periods.tolist()]
        [4.0, 0.638, 0.228]
    """

    stories: int = eqx.field(static=True)
    period: Array
    alpha: Array
    story_height: Array

    def __init__(self, *, stories: int, period: Numbers, alpha: Numbers, story_height: Numbers) -> None:
        self.stories = whole("stories", stories)
        self.period = real("period", period, above=0, unit="s", ndim=0)
        self.alpha = real("alpha", alpha, at_least=0, ndim=0)
        self.story_height = real("story_height", story_height, above=0, at_most=100, unit="m", ndim=0)

    def eigenvalues(self, count: int) -> Array:
        """The first roots γ of the beam's characteristic equation, differentiated implicitly."""
        return _eigenvalues(self.alpha, whole("count", count))

    def modes(self, count: int = 3) -> Modes:
        """The first modes, with 1 at the roof. Their participation factors are the continuous beam's."""
        return _beam_modes(self, whole("count", count))


class ShearBuilding(eqx.Module):
    """Rigid floors joined by story springs, listed from the ground up.

    Attributes:
        masses: Of the floors, in kg, or in tonnes with stiffnesses in kN/m.
        stiffnesses: Of the stories, N/m.
        story_heights: In m.
    """

    masses: Array
    stiffnesses: Array
    story_heights: Array

    def __init__(self, *, masses: Numbers, stiffnesses: Numbers, story_heights: Numbers) -> None:
        self.masses = real("masses", masses, above=0, ndim=1)
        if not self.masses.size:
            raise InputError("must list at least one floor.", argument="masses")
        self.stiffnesses = per_story("stiffnesses", stiffnesses, self.masses.size)
        self.story_heights = per_story(
            "story_heights", story_heights, self.masses.size, at_most=100, unit="m"
        )

    def modes(self, count: int | None = None) -> Modes:
        """The first modes, or all of them. Each peaks at a size of 1, and moves the roof forward."""
        count = self.masses.size if count is None else whole("count", count)
        if count > self.masses.size:
            raise InputError(
                f"must be at most the {self.masses.size} stories, got {count}.", argument="count"
            )
        return _shear_modes(self, count)


@core
def _eigenvalues(alpha: Array, count: int) -> Array:
    order = jnp.arange(1, count + 1)

    def residual(gamma: Array) -> Array:
        beta = jnp.sqrt(alpha**2 + gamma**2)
        shear, decay = alpha / gamma * alpha / beta, jnp.exp(-beta)
        rest = 4 * decay / (1 + decay**2) + shear * jnp.sin(gamma) * jnp.tanh(beta)
        return jnp.where(order % 2, 1, -1) * (jnp.cos(gamma) + rest / (2 + shear**2))

    return falling_root(residual, (order - 0.55) * math.pi, (order - 0.35) * math.pi)


def _beam_shape(x: Array, gamma: Array, beta: Array) -> Array:
    """The paper's mode shape, rearranged so that no growing exponentials cancel at a large α or γ."""
    decay, r, sin, cos = jnp.exp(-beta), gamma / beta, jnp.sin(gamma), jnp.cos(gamma)
    scale = 2 * r**2 * decay * cos + 1 + decay**2
    eta = (2 * r**2 * decay * sin + r * (1 - decay**2)) / scale
    top = (r**2 * (sin - r * cos) - r * decay) / scale
    return (
        jnp.sin(gamma * x)
        - eta * jnp.cos(gamma * x)
        + top * jnp.exp(beta * (x - 1))
        + (eta + r) / 2 * jnp.exp(-beta * x)
    )


@core
def _beam_modes(building: FlexuralShearBuilding, count: int) -> Modes:
    gamma = _eigenvalues(building.alpha, count)[:, None]
    beta = jnp.sqrt(building.alpha**2 + gamma**2)

    def shape(x: Array) -> Array:
        return _beam_shape(x, gamma, beta) / _beam_shape(jnp.ones(()), gamma, beta)

    # The bending at each end dies out within a layer, which gets a panel of its own.
    layer = 20 / (60 + building.alpha)
    ends = jnp.array([0, layer, 1 - layer, 1])
    x, weights = (a.ravel() for a in gauss_legendre(ends[:-1], ends[1:], 24 + 2 * count))
    return Modes(
        periods=building.period * (gamma[0] * beta[0] / (gamma * beta))[:, 0],
        shapes=shape(jnp.arange(1, building.stories + 1) / building.stories),
        story_heights=building.story_height,
        participation=jnp.sum(weights * shape(x), -1) / jnp.sum(weights * shape(x) ** 2, -1),
    )


@core
def _shear_modes(building: ShearBuilding, count: int) -> Modes:
    # In terms of flexibility the longest periods are the largest eigenvalues, which float32 gets best.
    floor, root_mass = jnp.arange(building.masses.size), jnp.sqrt(building.masses)
    flexibility = jnp.cumsum(1 / building.stiffnesses)[jnp.minimum(floor[:, None], floor)]
    values, vectors = jnp.linalg.eigh(root_mass[:, None] * flexibility * root_mass)
    shapes = vectors.T[::-1][:count] / root_mass
    shapes *= jnp.where(shapes[:, -1:] < 0, -1, 1) / jnp.abs(shapes).max(-1, keepdims=True)
    return Modes(
        2 * math.pi * jnp.sqrt(values[::-1][:count]), shapes, building.story_heights, building.masses
    )
