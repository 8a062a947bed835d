"""Elementary functions in plain arithmetic, which a compiler can vectorise.

On a CPU, XLA calls the C library for a sine and for a float64 logarithm. One such call makes the whole loop
around it scalar. These versions are accurate to a few units in the last place.
"""

import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jax import Array, lax

_LN2 = math.log(2)


def polynomial(coefficients: Sequence[float], x: Array) -> Array:
    """Horner's rule. The constant term comes first, and there are at least two."""
    if len(coefficients) > 6:  # two short chains of operations overlap, where one long one would wait
        square = x * x
        return polynomial(coefficients[::2], square) + x * polynomial(coefficients[1::2], square)
    result = coefficients[-1] * x + coefficients[-2]
    for coefficient in coefficients[-3::-1]:
        result = result * x + coefficient
    return result


def _is_double(x: Array) -> bool:
    return x.dtype == jnp.float64


def _nearest(x: Array) -> Array:
    return lax.round(x, lax.RoundingMethod.TO_NEAREST_EVEN)


def exp2_fraction(y: Array) -> tuple[Array, Array]:
    """A numerator and a denominator of 2ʸ, so that a caller's own quotient can share the division.

    `y` must be below the largest exponent. At and below the exponent of the subnormal numbers, which is as
    low as it may go, the result is zero. It has no derivative.
    """
    info, whole = jnp.finfo(y.dtype), _nearest(y)
    pade = (1, 1 / 2, 1 / 9, 1 / 72, 1 / 1008, 1 / 30240) if _is_double(y) else (1, 1 / 2, 1 / 10, 1 / 120)
    terms, rest = [c * _LN2**power for power, c in enumerate(pade)], y - whole
    even, odd = polynomial(terms[::2], rest * rest), rest * polynomial(terms[1::2], rest * rest)
    # The sum leaves the biased exponent in the lowest bits, and the shift moves it into place.
    bits = lax.bitcast_convert_type(whole + (2.0**info.nmant + info.maxexp - 1), f"int{info.bits}")
    return (even + odd) * lax.bitcast_convert_type(bits << info.nmant, y.dtype), even - odd


@jax.custom_jvp
@jax.jit
def log(x: Array) -> Array:
    """The natural logarithm."""
    if not _is_double(x):
        return jnp.log(x)
    # Split x into 2ᵉ·m with m between √½ and √2. Then ln m = 2 artanh s, with s below 0.172.
    bits = lax.bitcast_convert_type(x, jnp.int64)
    biased = lax.shift_right_logical(bits + 0x00095F6200000000, jnp.int64(52))
    exponent = lax.bitcast_convert_type(biased | 0x4330000000000000, x.dtype) - (2.0**52 + 1023)
    m = lax.bitcast_convert_type(bits - ((biased - 1023) << 52), x.dtype)
    s = (m - 1) / (m + 1)
    value = exponent * _LN2 + s * polynomial([2 / (2 * k + 1) for k in range(10)], s * s)
    return jnp.where(
        (x > 0) & (x < jnp.inf), value, jnp.where(x == 0, -jnp.inf, x * jnp.where(x > 0, 1, jnp.nan))
    )


log.defjvps(lambda tangent, _, x: tangent / x)


@jax.custom_jvp
@jax.jit
def sin_degrees(x: Array) -> Array:
    """Sine of an angle in degrees, exactly zero at every multiple of 180."""
    turns = _nearest(x / 360)
    x = x - 360 * turns
    x = jnp.where(jnp.abs(x) > 90, jnp.where(x > 0, 180 - x, -180 - x), x) * (math.pi / 180)
    series = [(-1) ** k / math.factorial(2 * k + 1) for k in range(11 if _is_double(x) else 7)]
    return x * polynomial(series, x * x)


sin_degrees.defjvps(lambda tangent, _, x: tangent * (math.pi / 180) * sin_degrees(90 - x))
