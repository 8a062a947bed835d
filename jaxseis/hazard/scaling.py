"""The size of a rupture of a given magnitude."""

import abc

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, real
from jaxseis.scenario import is_normal, is_reverse


class AbstractScaling(eqx.Module):
    """A relation between magnitude and rupture area."""

    @abc.abstractmethod
    def area(self, magnitude: Array, rake: Array) -> Array:
        """The median area in km²."""


class WellsCoppersmith94(AbstractScaling):
    """Wells and Coppersmith (1994), *BSSA* 84(4), 974-1002, by mechanism."""

    def area(self, magnitude: Array, rake: Array) -> Array:
        return 10 ** jnp.select(
            [is_reverse(rake), is_normal(rake)],
            [-3.99 + 0.98 * magnitude, -2.87 + 0.82 * magnitude],
            -3.42 + 0.90 * magnitude,
        )


class LogLinearArea(AbstractScaling):
    """log₁₀ A = `intercept` + `slope` · M. The defaults are those of the PEER verification tests."""

    intercept: Array
    slope: Array

    def __init__(self, intercept: Numbers = -4.0, slope: Numbers = 1.0) -> None:
        self.intercept = real("intercept", intercept, ndim=0)
        self.slope = real("slope", slope, at_least=0, ndim=0)

    def area(self, magnitude: Array, rake: Array) -> Array:
        return 10 ** (self.intercept + self.slope * magnitude)


class PointRupture(AbstractScaling):
    """A rupture of one square metre at any magnitude, so that `r_rup` is the hypocentral distance."""

    def area(self, magnitude: Array, rake: Array) -> Array:
        return jnp.full_like(magnitude, 1e-6)


def dimensions(
    area: Array, aspect_ratio: Array, longest: Array | float, widest: Array
) -> tuple[Array, Array]:
    """Length and width of a rupture. When one side reaches its limit, the other grows to keep the area."""
    length = jnp.minimum(area / jnp.minimum(jnp.sqrt(area / aspect_ratio), widest), longest)
    return length, jnp.minimum(area / length, widest)
