"""The standard normal distribution, accurate far into its tails in float32."""

import math

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxseis._elementary import exp2_fraction, polynomial

# Q(z)·exp(z²/2) as a quotient of polynomials, fitted for the least relative error up to where Q underflows:
# 3e-15 for 64 bits and 4e-7 for 32.
_SCALED_TAIL = {
    64: (
        (0.5, 0.7185976043454766, 0.50941562184288, 0.22684372266062122, 0.06870323640317164,
         0.014447834685352528, 0.0020648344351703184, 0.0001848069987544621, 8.066845585413073e-06),
        (1.0, 2.2350797694941202, 2.302166883918061, 1.4389724940237028, 0.6039021800178999,
         0.17734878750726593, 0.03667859396231007, 0.005195992948610233, 0.00046324244857987615,
         2.0220583230637908e-05),
    ),
    32: (
        (0.5, 0.36094065203744985, 0.1188977116861291, 0.016880533848472937),
        (1.0, 1.5197529789798327, 0.9505062714096291, 0.2978245671818414, 0.04231837421896133),
    ),
}  # fmt: skip


def density(z: ArrayLike) -> Array:
    """The density φ(z)."""
    return _density(jnp.asarray(z, dtype=jnp.result_type(z, 0.0)))


def tail(z: ArrayLike) -> Array:
    """The probability Q(z) of exceeding z. It is plain arithmetic, with one division."""
    return _tail(jnp.asarray(z, dtype=jnp.result_type(z, 0.0)))


def precision(sigma: Array) -> Array:
    """1 / sigma, finite at zero, where it makes a step of any distribution function."""
    return 1 / jnp.where(sigma == 0, 1e-9, sigma)


def _bell(z: Array) -> tuple[Array, Array, Array]:
    """|z|, held where exp(−z²/2) underflows, and the numerator and denominator of that exponential."""
    last = math.sqrt(2 * math.log(2) * (jnp.finfo(z.dtype).maxexp - 1))
    size = jnp.where(jnp.abs(z) > last, last, jnp.abs(z))
    return size, *exp2_fraction(size * size * (-0.5 / math.log(2)))


@jax.custom_jvp
@jax.jit
def _density(z: Array) -> Array:
    _, above, below = _bell(z)
    return above / (below * math.sqrt(2 * math.pi))


def _scaled_tail(z: Array, size: Array, above: Array, below: Array | float) -> Array:
    numerator, denominator = _SCALED_TAIL[z.dtype.itemsize * 8]
    beyond = (polynomial(numerator, size) * above) / (polynomial(denominator, size) * below)
    # A choice between `beyond` and 1 − `beyond` would read the quotient twice, and XLA would then store it.
    return (z < 0) + jnp.where(z < 0, -1, 1) * beyond


@jax.custom_jvp
@jax.jit
def _tail(z: Array) -> Array:
    return _scaled_tail(z, *_bell(z))


@jax.custom_jvp
@jax.jit
def _tail_from_density(z: Array, density: Array) -> Array:
    return _scaled_tail(z, _bell(z)[0], density, 1 / math.sqrt(2 * math.pi))


def _tail_and_tangent(primals: tuple[Array, ...], tangents: tuple[Array, ...]) -> tuple[Array, Array]:
    """The tail and its slope share one exponential."""
    density = _density(primals[0])
    return _tail_from_density(primals[0], density), -tangents[0] * density


_density.defjvps(lambda tangent, value, z: -tangent * (jnp.where(value == 0, 0, z) * value))
_tail.defjvp(_tail_and_tangent)
_tail_from_density.defjvp(_tail_and_tangent)
