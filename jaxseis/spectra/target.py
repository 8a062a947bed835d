"""A target spectrum: a joint lognormal distribution of Sa over periods."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, concrete, core, real, require, warn, whole
from jaxseis._numerics import ratio, root
from jaxseis.correlation import repaired
from jaxseis.errors import InputError, RepairWarning

_NEGLIGIBLE_REPAIR = 1e-3


class TargetSpectrum(eqx.Module):
    """Sa in g, with the period on the last axis. Build one directly for a design spectrum.

    Attributes:
        periods: In s. Period 0 is PGA.
        median: exp of the mean of ln Sa.
        covariance: Of ln Sa. Without one, the spectrum is certain.
        period: The conditioning period in s, or None. Records are scaled to `level` there.
        level: Sa at the conditioning period, or None.
        repair: The most that a correlation in `covariance` was moved to make the matrix valid. The published
            models for PGV and for Sa were fitted apart, and often need that. `sigma` is not affected.

    Example:
        >>> design = js.spectra.TargetSpectrum([0.2, 1.0, 2.0], [1.0, 0.6, 0.3], period=1.0, level=0.6)
        >>> print(design.sigma)
        [0. 0. 0.]
    """

    periods: Float[Array, " period"]
    median: Float[Array, "*batch period"]
    covariance: Float[Array, "*batch period period"]
    period: Array | None
    level: Float[Array, "*batch"] | None
    repair: Array

    def __init__(
        self,
        periods: Numbers,
        median: Numbers,
        covariance: Numbers | None = None,
        *,
        period: Numbers | None = None,
        level: Numbers | None = None,
        repair: Numbers = 0.0,
    ) -> None:
        self.periods = checked_periods(periods)
        self.median = real("median", median, above=0, unit="g")
        shape = (*self.median.shape, self.periods.size)
        if self.median.shape[-1:] != self.periods.shape:
            raise InputError(
                f"must end in an axis of {self.periods.size} periods, got shape {self.median.shape}.",
                argument="median",
            )
        matrix = real("covariance", jnp.zeros(shape) if covariance is None else covariance)
        if matrix.shape != shape:
            raise InputError(f"must have shape {shape}, got {matrix.shape}.", argument="covariance")
        self.covariance = require(
            "covariance",
            matrix,
            lambda entry, mirrored, variance: (abs(entry - mirrored) < 1e-5) & (variance >= 0),
            *_mirror_and_diagonal(matrix),
            must="be symmetric, with no negative variance",
        )
        if (period is None) != (level is None):
            raise InputError("Give the conditioning period and its level together, or neither.")
        self.period = None if period is None else real("period", period, at_least=0, unit="s", ndim=0)
        self.level = None if level is None else real("level", level, above=0, unit="g")
        self.repair = real("repair", repair, at_least=0)

    @property
    def ln_median(self) -> Array:
        """The mean of ln Sa."""
        return jnp.log(self.median)

    @property
    def sigma(self) -> Array:
        """The standard deviation of ln Sa. It is zero at the conditioning period, with a zero gradient."""
        return _sigma(self.covariance)

    def sample(self, key: Array, count: int) -> Float[Array, "draw *batch period"]:
        """Random spectra in g. They are differentiable, even though a conditional covariance is singular.

        A `RepairWarning` says if the correlations behind them had to be moved.
        """
        draws, moved = _sample(self, key, whole("count", count))
        if (change := concrete(moved)) is not None and change > _NEGLIGIBLE_REPAIR:
            warn(
                "The target's correlations did not form a valid matrix. Repairing it moved an entry by up to "
                f"{change:.3g}.",
                RepairWarning,
            )
        return draws


def checked_periods(periods: Numbers) -> Array:
    """Convert the periods of a target."""
    periods = real("periods", periods, at_least=0, unit="s")
    if periods.ndim > 1 or not periods.size:
        raise InputError(f"must be a flat list of periods, got shape {periods.shape}.", argument="periods")
    return periods.reshape(-1)


def valid_correlation(covariance: Array) -> tuple[Array, Array]:
    """One covariance's correlation matrix, made positive definite, and the most that an entry moved.

    A variable without variance is given no correlation with the others.
    """
    sigma = root(jnp.diagonal(covariance))
    matrix = jnp.where(jnp.eye(len(sigma), dtype=bool), 1.0, ratio(covariance, jnp.outer(sigma, sigma)))
    repair = repaired(matrix, 1e-8 if matrix.dtype == jnp.float64 else 1e-4)
    return repair.matrix, jax.lax.stop_gradient(repair.largest_change)


@core
def _mirror_and_diagonal(matrix: Array) -> tuple[Array, Array]:
    return matrix.mT, jnp.diagonal(matrix, axis1=-2, axis2=-1)[..., None]


@core
def _sigma(covariance: Array) -> Array:
    return root(jnp.diagonal(covariance, axis1=-2, axis2=-1))


@core
def _sample(target: TargetSpectrum, key: Array, count: int) -> tuple[Array, Array]:
    matrix, moved = jnp.vectorize(valid_correlation, signature="(p,p)->(p,p),()")(target.covariance)
    noise = jax.random.normal(key, (count, *target.median.shape), target.median.dtype)
    epsilon = jnp.einsum("...pq,d...q->d...p", jnp.linalg.cholesky(matrix), noise, precision="highest")
    return target.median * jnp.exp(target.sigma * epsilon), moved.max() + target.repair.max()
