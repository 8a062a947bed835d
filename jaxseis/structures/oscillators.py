"""Nonlinear oscillators with one degree of freedom."""

import abc
import dataclasses
import math
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jax import Array, lax

from jaxseis._checks import Numbers, common_shape, core, real
from jaxseis._numerics import ratio
from jaxseis.structures.deterioration import DeterioratingSpring
from jaxseis.structures.elastic import checked_damping
from jaxseis.structures.ground import GRAVITY
from jaxseis.structures.springs import AbstractSpring, BilinearSpring, PeakOrientedSpring

_CAPACITY: dict[str, Any] = {"above": 0, "allow_inf": True}
_LIMITS: dict[str, dict[str, Any]] = {
    "period": {"at_least": 0.001, "unit": "s"},
    "yield_sa": {"above": 0, "unit": "g"},
    "hardening": {"at_least": 0, "below": 1, "remedy": "It is a fraction of the elastic slope."},
    "p_delta": {"at_least": 0, "below": 1},
    "ductility": {"above": 1},
    "softening": {"above": 0, "remedy": "Give the size of the falling slope, over the elastic one."},
    "gamma_strength": _CAPACITY,
    "gamma_capping": _CAPACITY,
    "gamma_reloading": _CAPACITY,
    "gamma_unloading": _CAPACITY,
    "exponent": {"above": 0},
}


class AbstractOscillator(eqx.Module):
    """A unit mass on a hysteretic spring. The parameters broadcast, so one module can hold many oscillators.

    Attributes:
        period: Elastic period without P-delta, s.
        yield_sa: Yield strength over weight, g.
        hardening: Slope after yield, over the elastic slope.
        damping: Fraction of critical. The coefficient stays constant when the spring yields.
        p_delta: Stability coefficient θ: a linear spring of stiffness −θ beside the hysteretic one.
    """

    period: eqx.AbstractVar[Array]
    yield_sa: eqx.AbstractVar[Array]
    hardening: eqx.AbstractVar[Array]
    damping: eqx.AbstractVar[Array]
    p_delta: eqx.AbstractVar[Array]

    @property
    @abc.abstractmethod
    def spring(self) -> AbstractSpring:
        """The hysteresis rule, in units of the yield point."""

    @property
    @abc.abstractmethod
    def collapse_ductility(self) -> Array:
        """Where the initial backbone, less P-delta, has no strength left. Infinite if it always has some."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the parameters broadcast."""
        return common_shape(**{field.name: getattr(self, field.name) for field in dataclasses.fields(self)})

    @property
    def yield_displacement(self) -> Array:
        """In m."""
        return self.yield_sa * GRAVITY * (self.period / (2 * math.pi)) ** 2

    def hysteresis(self, path: Numbers) -> Array:
        """The spring's force along a path of displacements, as `[oscillator..., step]`, without P-delta.

        Both are in units of the yield point. The path starts from rest, and must list every reversal.
        """
        return _hysteresis(self, real("path", path, ndim=1))

    def _assign(self, given: dict[str, Any]) -> None:
        for field in dataclasses.fields(self):
            name, value = field.name, given[field.name]
            setattr(
                self,
                name,
                checked_damping(value) if name == "damping" else real(name, value, **_LIMITS[name]),
            )
        _ = self.shape  # refuses parameters that do not broadcast


class Bilinear(AbstractOscillator):
    """Bilinear with kinematic hardening. It can collapse only if `p_delta` exceeds `hardening`."""

    period: Array
    yield_sa: Array
    hardening: Array
    damping: Array
    p_delta: Array

    def __init__(
        self,
        *,
        period: Numbers,
        yield_sa: Numbers,
        hardening: Numbers = 0.0,
        damping: Numbers = 0.05,
        p_delta: Numbers = 0.0,
    ) -> None:
        self._assign(locals())

    @property
    def spring(self) -> BilinearSpring:
        return BilinearSpring(self.hardening)

    @property
    def collapse_ductility(self) -> Array:
        return _toppling_ductility(self)


class PeakOriented(AbstractOscillator):
    """The peak-oriented model of Ibarra, Medina and Krawinkler (2005), with no residual strength.

    Attributes:
        ductility: Displacement at the cap, where the strength starts to fall, over that at yield.
        softening: Size of the falling slope, over the elastic slope.

    Example:
        >>> oscillator = js.structures.PeakOriented(period=1.0, yield_sa=0.2, ductility=6.0, softening=0.25)
        >>> print(oscillator.collapse_ductility)
        10.0
    """

    period: Array
    yield_sa: Array
    hardening: Array
    ductility: Array
    softening: Array
    damping: Array
    p_delta: Array

    def __init__(
        self,
        *,
        period: Numbers,
        yield_sa: Numbers,
        ductility: Numbers,
        softening: Numbers,
        hardening: Numbers = 0.0,
        damping: Numbers = 0.05,
        p_delta: Numbers = 0.0,
    ) -> None:
        self._assign(locals())

    @property
    def spring(self) -> PeakOrientedSpring:
        return _capped_spring(self)

    @property
    def collapse_ductility(self) -> Array:
        return _capped_collapse_ductility(self)


class Deteriorating(AbstractOscillator):
    """`PeakOriented` with cyclic deterioration, as `IMKPeakOriented` in OpenSees.

    Each gamma is an energy capacity in units of yield force times yield displacement, and infinity turns
    its mode off. The oscillator also collapses when a capacity is exhausted.

    Attributes:
        gamma_strength: For the basic strength.
        gamma_capping: For the strength after the cap.
        gamma_reloading: For accelerated reloading.
        gamma_unloading: For the unloading stiffness.
        exponent: Of each excursion's share of the remaining capacity.
    """

    period: Array
    yield_sa: Array
    hardening: Array
    ductility: Array
    softening: Array
    damping: Array
    p_delta: Array
    gamma_strength: Array
    gamma_capping: Array
    gamma_reloading: Array
    gamma_unloading: Array
    exponent: Array

    def __init__(
        self,
        *,
        period: Numbers,
        yield_sa: Numbers,
        ductility: Numbers,
        softening: Numbers,
        hardening: Numbers = 0.0,
        damping: Numbers = 0.05,
        p_delta: Numbers = 0.0,
        gamma_strength: Numbers = math.inf,
        gamma_capping: Numbers = math.inf,
        gamma_reloading: Numbers = math.inf,
        gamma_unloading: Numbers = math.inf,
        exponent: Numbers = 1.0,
    ) -> None:
        self._assign(locals())

    @property
    def spring(self) -> DeterioratingSpring:
        gammas = self.gamma_strength, self.gamma_capping, self.gamma_reloading, self.gamma_unloading
        return DeterioratingSpring(_capped_spring(self), *gammas, self.exponent)

    @property
    def collapse_ductility(self) -> Array:
        return _capped_collapse_ductility(self)


def _capped_spring(o: PeakOriented | Deteriorating) -> PeakOrientedSpring:
    cap = 1 + o.hardening * (o.ductility - 1)
    return PeakOrientedSpring(o.hardening, o.softening, cap + o.softening * o.ductility)


@core
def _toppling_ductility(o: AbstractOscillator) -> Array:
    """Where P-delta overcomes the hardening line."""
    return ratio(1 - o.hardening, jnp.where(o.p_delta > o.hardening, o.p_delta - o.hardening, 0.0), jnp.inf)


@core
def _capped_collapse_ductility(o: PeakOriented | Deteriorating) -> Array:
    return jnp.minimum(_capped_spring(o).intercept / (o.softening + o.p_delta), _toppling_ductility(o))


@core
def _hysteresis(oscillator: AbstractOscillator, path: Array) -> Array:
    def move(state: Any, x: Array) -> tuple[Any, Array]:
        state = oscillator.spring.move(state, x - state.x)
        return state, state.force

    _, forces = lax.scan(move, oscillator.spring.at_rest(jnp.zeros(oscillator.shape)), path)
    return jnp.moveaxis(forces, 0, -1)
