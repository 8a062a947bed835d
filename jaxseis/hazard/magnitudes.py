"""How a source's earthquakes are distributed over magnitude."""

import abc
import math

import equinox as eqx
import jax.numpy as jnp
from jax import Array, lax

from jaxseis._checks import Numbers, real, require
from jaxseis.errors import InputError
from jaxseis.scenario import checked_input
from jaxseis.stats import gauss_legendre, normal

_BALANCE_NODES = 48


def seismic_moment(magnitude: Array) -> Array:
    """The moment in N·m (Hanks and Kanamori 1979)."""
    return 10 ** (9.05 + 1.5 * magnitude)


class AbstractMagnitudes(eqx.Module):
    """A distribution of magnitude. The source supplies the total rate."""

    @abc.abstractmethod
    def nodes(self, count: int) -> tuple[Array, Array]:
        """About `count` magnitudes and their probabilities, which move smoothly with every parameter."""

    def moment_per_event(self) -> Array:
        """The moment in N·m that the source releases for each of its modelled earthquakes."""
        magnitudes, probabilities = self.nodes(_BALANCE_NODES)
        return jnp.sum(probabilities * seismic_moment(magnitudes))


class SingleMagnitude(AbstractMagnitudes):
    """Every earthquake has the same magnitude."""

    magnitude: Array

    def __init__(self, magnitude: Numbers) -> None:
        self.magnitude = checked_input("magnitude", magnitude, ndim=0)

    def nodes(self, count: int) -> tuple[Array, Array]:
        return self.magnitude[None], jnp.ones(1)


class TabulatedMagnitudes(AbstractMagnitudes):
    """Listed magnitudes and their annual rates.

    If the source has a `rate` or a `slip_rate` of its own, only the proportions of `rates` count.
    """

    magnitudes: Array
    rates: Array

    def __init__(self, magnitudes: Numbers, rates: Numbers) -> None:
        self.magnitudes = real("magnitudes", magnitudes, above=0, at_most=10, ndim=1)
        rates = real("rates", rates, at_least=0, ndim=1)
        if not rates.size or rates.shape != self.magnitudes.shape:
            raise InputError(
                f"must hold one rate for each magnitude, got {rates.size} for {self.magnitudes.size}.",
                argument="rates",
            )
        self.rates = require("rates", rates, lambda _, total: total > 0, rates.sum(), must="not all be zero")

    def nodes(self, count: int) -> tuple[Array, Array]:
        return self.magnitudes, self.rates / self.rates.sum()


class AbstractMagnitudeDensity(AbstractMagnitudes):
    """A continuous distribution, modelled from `min_magnitude` up.

    Smaller earthquakes cause no hazard but still release moment. As in the PEER verification tests (Thomas,
    Wong and Abrahamson 2010), the density continues down to magnitude 0 when a slip rate is balanced.
    """

    min_magnitude: eqx.AbstractVar[Array]
    max_magnitude: eqx.AbstractVar[Array]

    def binned(self, width: float) -> TabulatedMagnitudes:
        """The probabilities in fixed bins from `min_magnitude` up, to compare with programs that use bins.

        The result has no gradient in the limits, and no moment from below `min_magnitude`.
        """
        low, high = (float(lax.stop_gradient(x)) for x in (self.min_magnitude, self.max_magnitude))
        count = math.ceil((high - low) / float(real("width", width, at_least=1e-4, ndim=0)) - 1e-3)
        edges = jnp.minimum(low + width * jnp.arange(count + 1), high)
        magnitudes, weights = gauss_legendre(edges[:-1], edges[1:], 8)
        rates = jnp.sum(weights * self._density(magnitudes), axis=-1)
        return TabulatedMagnitudes((edges[:-1] + edges[1:]) / 2, rates / rates.sum())

    @abc.abstractmethod
    def _density(self, magnitude: Array) -> Array:
        """The density, up to a constant factor."""

    @abc.abstractmethod
    def _rule(self, count: int) -> tuple[Array, Array]:
        """A quadrature rule over the modelled magnitudes."""

    def nodes(self, count: int) -> tuple[Array, Array]:
        magnitudes, weights = self._rule(count)
        weights *= self._density(magnitudes)
        return magnitudes, weights / weights.sum()

    def moment_per_event(self) -> Array:
        small, small_weights = gauss_legendre(0.0, self.min_magnitude, _BALANCE_NODES)
        modelled, weights = self._rule(_BALANCE_NODES)
        share = small_weights * self._density(small) / jnp.sum(weights * self._density(modelled))
        return super().moment_per_event() + jnp.sum(share * seismic_moment(small))


class GutenbergRichter(AbstractMagnitudeDensity):
    """The truncated exponential distribution, with density proportional to 10^(−b M).

    Example:
        >>> magnitudes = js.hazard.GutenbergRichter(b_value=1.0, min_magnitude=5.0, max_magnitude=7.0)
        >>> nodes, probabilities = magnitudes.nodes(8)
        >>> print(f"mean {jnp.sum(nodes * probabilities):.3f}")
        mean 5.414
    """

    b_value: Array
    min_magnitude: Array
    max_magnitude: Array

    def __init__(self, *, b_value: Numbers, min_magnitude: Numbers, max_magnitude: Numbers) -> None:
        self.b_value = _b_value(b_value)
        self.min_magnitude, self.max_magnitude = _bounds(min_magnitude, max_magnitude)

    def _density(self, magnitude: Array) -> Array:
        return jnp.exp(-math.log(10) * self.b_value * (magnitude - self.min_magnitude))

    def _rule(self, count: int) -> tuple[Array, Array]:
        return gauss_legendre(self.min_magnitude, self.max_magnitude, count)


class TruncatedNormal(AbstractMagnitudeDensity):
    """A normal distribution with this `mean` and standard deviation `sigma`, cut at both ends."""

    mean: Array
    sigma: Array
    min_magnitude: Array
    max_magnitude: Array

    def __init__(
        self, *, mean: Numbers, sigma: Numbers, min_magnitude: Numbers, max_magnitude: Numbers
    ) -> None:
        self.min_magnitude, self.max_magnitude = _bounds(min_magnitude, max_magnitude)
        self.sigma = real("sigma", sigma, above=0, ndim=0)
        self.mean = require(
            "mean",
            real("mean", mean, ndim=0),
            lambda mean, low, high: (mean >= low) & (mean <= high),
            self.min_magnitude,
            self.max_magnitude,
            must="lie between min_magnitude ({0}) and max_magnitude ({1})",
        )

    def _density(self, magnitude: Array) -> Array:
        return normal.density((magnitude - self.mean) / self.sigma)

    def _rule(self, count: int) -> tuple[Array, Array]:
        # A narrow peak would fall between nodes that were spread over the whole range.
        reach = 6 * self.sigma
        low, high = jnp.maximum(self.min_magnitude, self.mean - reach), self.mean + reach
        return gauss_legendre(low, jnp.minimum(self.max_magnitude, high), count)


class YoungsCoppersmith(AbstractMagnitudeDensity):
    """The characteristic model of Youngs and Coppersmith (1985).

    The density is exponential up to 0.5 below `max_magnitude`. From there it is constant, at the height
    that the exponential has one magnitude unit lower. The characteristic magnitude is `max_magnitude` − 0.25.
    """

    b_value: Array
    min_magnitude: Array
    max_magnitude: Array

    def __init__(self, *, b_value: Numbers, min_magnitude: Numbers, max_magnitude: Numbers) -> None:
        self.b_value = _b_value(b_value)
        self.min_magnitude, self.max_magnitude = _bounds(min_magnitude, max_magnitude, gap=0.5)

    def _density(self, magnitude: Array) -> Array:
        effective = jnp.where(magnitude < self.max_magnitude - 0.5, magnitude, self.max_magnitude - 1.5)
        return jnp.exp(-math.log(10) * self.b_value * (effective - self.min_magnitude))

    def _rule(self, count: int) -> tuple[Array, Array]:
        corner, on_plateau = self.max_magnitude - 0.5, max(count // 3, 1)
        slope = gauss_legendre(self.min_magnitude, corner, max(count - on_plateau, 1))
        plateau = gauss_legendre(corner, self.max_magnitude, on_plateau)
        return jnp.append(slope[0], plateau[0]), jnp.append(slope[1], plateau[1])


def _b_value(value: Numbers) -> Array:
    return real("b_value", value, at_least=0, at_most=3, ndim=0)


def _bounds(low: Numbers, high: Numbers, gap: float = 0.0) -> tuple[Array, Array]:
    low = real("min_magnitude", low, above=0, at_most=10, ndim=0)
    high = real("max_magnitude", high, above=0, at_most=10, ndim=0)
    must = "exceed min_magnitude ({0})" + (f" by more than {gap:g}" if gap else "")
    return low, require("max_magnitude", high, lambda high, low: high > low + gap, low, must=must)
