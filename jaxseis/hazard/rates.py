"""Annual rates and probabilities, which are never interchangeable."""

import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, real


def probability_from_rate(rate: Numbers, years: Numbers = 1.0) -> Array:
    """The probability of at least one event of a Poisson process within `years`."""
    return -jnp.expm1(-real("rate", rate, at_least=0) * real("years", years, above=0))


def rate_from_probability(probability: Numbers, years: Numbers = 1.0) -> Array:
    """The annual rate of a Poisson process that has this probability of an event within `years`.

    Example:
        >>> print(f"{js.hazard.rate_from_probability(0.02, 50):.4e}")
        4.0405e-04
    """
    probability = real("probability", probability, at_least=0, below=1)
    return -jnp.log1p(-probability) / real("years", years, above=0)
