"""Terms that several ground-motion models have in common."""

import functools
import math
from itertools import pairwise

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxseis._elementary import log
from jaxseis._numerics import hinge, ramp
from jaxseis.gmm.base import MANY_SCENARIOS
from jaxseis.scenario import is_normal, is_reverse


def linear(*pairs: tuple[ArrayLike, ArrayLike]) -> Array:
    """The sum of coefficient × term over some pairs. Each coefficient is one number.

    For many scenarios its derivative is two matrix products. A sum that is written out costs reverse mode
    two passes over all the periods and scenarios for every pair.
    """
    coefficients, terms = ([jnp.asarray(x, float) for x in column] for column in zip(*pairs, strict=True))
    many = max(term.size for term in terms) >= MANY_SCENARIOS
    return (_long_sum if many else _sum)(coefficients, terms)


def _sum(coefficients: list[Array], terms: list[Array]) -> Array:
    return functools.reduce(jnp.add, map(jnp.multiply, coefficients, terms))


_long_sum = jax.custom_jvp(_sum)


@_long_sum.defjvp
def _long_sum_jvp(primals: tuple[list[Array], ...], tangents: tuple[list[Array], ...]) -> tuple[Array, Array]:
    coefficients, terms, d_coefficients, d_terms = (
        jnp.stack(jnp.broadcast_arrays(*column)) for column in (*primals, *tangents)
    )
    product = functools.partial(jnp.tensordot, axes=1, precision="highest")
    return _long_sum(*primals), product(d_coefficients, terms) + product(coefficients, d_terms)


def soil_nonlinearity(rock: Array, velocity: Array, c: Array | float, n: float) -> tuple[Array, Array]:
    """The soil response of Walling, Silva and Abrahamson (2008), before its coefficient.

    Args:
        rock: Median motion on rock.
        velocity: Vs30 over the velocity above which the soil is linear.
        c: Offset, in the unit of `rock`.
        n: Exponent of `velocity`.

    Returns:
        The log amplification, and its derivative with respect to ln `rock`.
    """
    ln_velocity = log(velocity)
    soft = ln_velocity < 0
    softened = rock + c * jnp.exp(n * jnp.where(soft, ln_velocity, 0.0))
    amplification = jnp.where(soft, log(softened / (rock + c)), n * ln_velocity)
    return amplification, jnp.where(soft, rock / softened - rock / (rock + c), 0.0)


def deep_basin(z2p5: Array) -> Array:
    """The deep-basin shape of Campbell and Bozorgnia (2008, 2014), before its coefficients."""
    return -math.exp(-0.75) * jnp.expm1(-0.25 * hinge(z2p5 - 3))


def by_mechanism(rake: Array, strike_slip: ArrayLike, reverse: ArrayLike, normal: ArrayLike) -> Array:
    """The value for a rake's class of mechanism."""
    return jnp.where(is_reverse(rake), reverse, jnp.where(is_normal(rake), normal, strike_slip))


def piecewise_linear(x: Array, knots: tuple[float, ...], values: tuple[ArrayLike, ...]) -> Array:
    """Straight lines between knots, and constant beyond them."""
    pieces = zip(pairwise(knots), pairwise(map(jnp.asarray, values)), strict=True)
    return sum(
        ((y1 - y0) * ramp((x - x0) / (x1 - x0)) for (x0, x1), (y0, y1) in pieces), jnp.asarray(values[0])
    )


def with_pga_floor(ln_median: Array, ln_pga: Array, period: Array, short: Array) -> Array:
    """Keep Sa at `short` periods from falling below PGA."""
    return jnp.where(short & (period > 0), jnp.maximum(ln_median, ln_pga), ln_median)


def typical_z1p0(vs30: Array, corner: float, power: int, decay: float) -> Array:
    """The form in which the NGA-West2 models give the depth to 1.0 km/s, in km."""
    offset = (corner / 1360) ** power
    return 0.001 * (((vs30 / 1360) ** power + offset) / (1 + offset)) ** (-decay / power)


def chiou_youngs_z1p0(vs30: Array, region: str) -> Array:
    """The mean depth to 1.0 km/s of Chiou and Youngs (2014), in km."""
    return typical_z1p0(vs30, *((412.39, 2, 5.23) if region == "japan" else (570.94, 4, 7.15)))
