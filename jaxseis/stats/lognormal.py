"""The lognormal distribution, which every predictor returns."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import ndtri

from jaxseis._checks import Numbers, common_shape, real
from jaxseis.stats import normal


class Lognormal(eqx.Module):
    """A positive quantity whose natural logarithm is normal. The arrays broadcast.

    Attributes:
        ln_median: Mean of the logarithm.
        sigma: Standard deviation of the logarithm, or dispersion. Zero makes the quantity certain.
        tau: Between-event part of `sigma`, or None if it is not known.
        phi: Within-event part of `sigma`, or None if it is not known.

    Example:
        >>> capacity = js.Lognormal(jnp.log(0.72), 0.45)
        >>> print(f"{capacity.cdf(0.57):.3f}")
        0.302
    """

    ln_median: Array
    sigma: Array
    tau: Array | None
    phi: Array | None

    def __init__(
        self, ln_median: Numbers, sigma: Numbers, tau: Numbers | None = None, phi: Numbers | None = None
    ) -> None:
        self.ln_median = real("ln_median", ln_median)
        self.sigma = real("sigma", sigma, at_least=0)
        self.tau = None if tau is None else real("tau", tau, at_least=0)
        self.phi = None if phi is None else real("phi", phi, at_least=0)
        common_shape(ln_median=self.ln_median, sigma=self.sigma, tau=self.tau, phi=self.phi)

    @property
    def shape(self) -> tuple[int, ...]:
        """Shape of the batch of distributions."""
        return jnp.broadcast_shapes(self.ln_median.shape, self.sigma.shape)

    @property
    def median(self) -> Array:
        """The median, in the quantity's own unit."""
        return jnp.exp(self.ln_median)

    @property
    def mean(self) -> Array:
        """The arithmetic mean, in the quantity's own unit."""
        return jnp.exp(self.ln_median + 0.5 * self.sigma**2)

    def epsilon(self, value: Numbers) -> Array:
        """Number of standard deviations by which a value's logarithm lies above the mean."""
        value = real("value", value, above=0)
        return (jnp.log(value) - self.ln_median) * normal.precision(self.sigma)

    def at_epsilon(self, epsilon: Numbers) -> Array:
        """The value that has a given epsilon."""
        return jnp.exp(self.ln_median + self.sigma * real("epsilon", epsilon))

    def cdf(self, value: Numbers) -> Array:
        """Probability of not exceeding a value. For a capacity, this is the fragility."""
        positive, epsilon = self._epsilon_from_zero(value)
        return jnp.where(positive, normal.tail(-epsilon), 0.0)

    def exceedance(self, value: Numbers) -> Array:
        """Probability of exceeding a value."""
        positive, epsilon = self._epsilon_from_zero(value)
        return jnp.where(positive, normal.tail(epsilon), 1.0)

    def quantile(self, probability: Numbers) -> Array:
        """The value that is not exceeded with a given probability."""
        return self.at_epsilon(ndtri(real("probability", probability, above=0, below=1)))

    def _epsilon_from_zero(self, value: Numbers) -> tuple[Array, Array]:
        value = real("value", value, at_least=0)
        return value > 0, self.epsilon(jnp.where(value > 0, value, 1.0))
