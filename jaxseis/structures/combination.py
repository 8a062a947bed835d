"""Peak response from the peaks of the modes."""

import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, core, real
from jaxseis._numerics import root
from jaxseis.errors import InputError


def cqc(responses: Numbers, periods: Numbers, damping: Numbers = 0.05) -> Array:
    """The complete quadratic combination of signed `responses[..., mode]`, all with one damping ratio."""
    responses, periods = real("responses", responses), real("periods", periods, above=0, unit="s", ndim=1)
    if responses.shape[-1:] != periods.shape:
        raise InputError(
            f"must end in an axis of {periods.size} modes, got {responses.shape}.", argument="responses"
        )
    damping = real("damping", damping, above=0, below=1, ndim=0, remedy="It is a fraction: 5% is 0.05.")
    return _combined(responses, modal_correlation(periods, damping))


def srss(responses: Numbers) -> Array:
    """The square root of the sum of squares of `responses[..., mode]`, for well-separated periods."""
    responses = jnp.atleast_1d(real("responses", responses))
    return _combined(responses, jnp.eye(responses.shape[-1]))


@core
def modal_correlation(periods: Array, damping: Array | float) -> Array:
    """Correlation between the responses of modes to white noise."""
    r = periods[:, None] / periods
    return 8 * damping**2 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 4 * damping**2 * r * (1 + r) ** 2)


@core
def _combined(responses: Array, correlation: Array) -> Array:
    """√(Σ Σ Rᵢ ρᵢⱼ Rⱼ)."""
    return root(jnp.sum(responses * jnp.matmul(responses, correlation, precision="highest"), axis=-1))
