"""Correlation between the residuals of intensity measures at one site."""

import abc
import math
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, as_array, common_shape, concrete, core, instance, real, require, warn
from jaxseis.errors import InputError, RangeWarning, RepairWarning
from jaxseis.gmm.table import PGA, PGV

__all__ = [
    "AbstractCorrelation",
    "BakerCornell06",
    "BakerJayaram08",
    "Bradley11",
    "Bradley12",
    "InoueCornell90",
    "Repair",
    "joint_matrix",
    "repair",
]


class AbstractCorrelation(eqx.Module):
    """Correlation of ε between spectral accelerations at two periods of one horizontal component."""

    period_range: eqx.AbstractClassVar[tuple[float, float]]
    """Where the model was fitted, in s. Outside, it warns."""
    period_limits: eqx.AbstractClassVar[tuple[float, float]]
    """Where the formula is still a correlation, in s. Outside, it refuses."""

    def __call__(self, first: Numbers, second: Numbers) -> Array:
        """The correlation between two arrays of periods in s, which broadcast."""
        first, second = self.check_periods(first), self.check_periods(second)
        common_shape(first=first, second=second)
        return _correlate(self, first, second)

    def matrix(self, periods: Numbers) -> Float[Array, "period period"]:
        """The correlation of every period with every other."""
        periods = self.check_periods(real("periods", periods, ndim=1))
        return _correlate(self, periods[:, None], periods)

    @property
    def has_pga(self) -> bool:
        """Whether the model takes period 0 for the peak ground acceleration."""
        return self.period_limits[0] <= 0.01

    def check_periods(self, periods: Numbers) -> Array:
        """Convert periods to an array. Refuse those past the limits, and warn of those out of range."""
        name, (low, high) = type(self).__name__, self.period_range
        periods = _periods(periods, name, *self.period_limits, pga=self.has_pga)
        known = concrete(periods)
        if known is not None and np.any((known != 0) & ~_within(known, low, high)):
            warn(f"{name} is extrapolated: it applies from {low:g} to {high:g} s.", RangeWarning)
        return periods

    @abc.abstractmethod
    def _between(self, shorter: Array, longer: Array) -> Array: ...


class InoueCornell90(AbstractCorrelation):
    """Inoue and Cornell (1990), as eq. 12 of Baker and Cornell (2005). Fitted from 0.1 to 4 s."""

    period_range: ClassVar[tuple[float, float]] = (0.1, 4.0)
    period_limits: ClassVar[tuple[float, float]] = (0.025, 10.0)

    def _between(self, shorter: Array, longer: Array) -> Array:
        return 1 - 0.33 * jnp.log(longer / shorter)


class BakerCornell06(AbstractCorrelation):
    """Baker and Cornell (2006), *BSSA* 96(1), 215-227. Fitted from 0.05 to 5 s."""

    period_range: ClassVar[tuple[float, float]] = (0.05, 5.0)
    period_limits: ClassVar[tuple[float, float]] = (0.021, 10.0)

    def _between(self, shorter: Array, longer: Array) -> Array:
        return 1 - jnp.sin(
            (0.359 + 0.163 * jnp.minimum(jnp.log(shorter / 0.189), 0)) * jnp.log(longer / shorter)
        )


class BakerJayaram08(AbstractCorrelation):
    """Baker and Jayaram (2008), *Earthquake Spectra* 24(1), 299-317. Fitted from 0.01 to 10 s.

    Period 0 is PGA, and is treated as Sa at 0.01 s.

    Example:
        >>> print(f"{js.correlation.BakerJayaram08()(1.0, 2.0):.3f}")
        0.749
    """

    period_range: ClassVar[tuple[float, float]] = (0.01, 10.0)
    period_limits: ClassVar[tuple[float, float]] = (0.01, 20.0)

    def _between(self, shorter: Array, longer: Array) -> Array:
        shorter, longer = jnp.where(shorter == 0, 0.01, shorter), jnp.where(longer == 0, 0.01, longer)
        theta = 0.366 * jnp.log(longer / jnp.maximum(shorter, 0.109))
        c1 = 1 - jnp.sin(theta)
        root_c1 = math.sqrt(2) * jnp.abs(jnp.sin(math.pi / 4 - theta / 2))  # finite slope where c1 is 0
        c2 = 1 - 0.105 * jax.nn.sigmoid(100 * longer - 5) * (longer - shorter) / (longer - 0.0099)
        c4 = c1 + 0.5 * (root_c1 - c1) * (1 + jnp.cos(math.pi * shorter / 0.109))
        return jnp.select([longer < 0.109, shorter > 0.109, longer < 0.2], [c2, c1, jnp.minimum(c2, c4)], c4)


MODELS = {kind.__name__: kind for kind in (InoueCornell90, BakerCornell06, BakerJayaram08)}
"""The published models between periods, by name."""


class Bradley11(eqx.Module):
    """PGA with Sa from 0.01 to 10 s: Bradley (2011), *Earthquake Eng. Struct. Dyn.* 40(15), 1707-1721."""

    def __call__(self, periods: Numbers) -> Array:
        """The correlation of PGA with Sa at each period. Period 0 is PGA itself."""
        pieces = ((0.01, 1.0, 0.895, 0.06, 1.6), (0.2, 0.97, 0.25, 0.8, 0.8))
        return _bradley(_periods(periods, "Bradley11", 0.01, 10.0, pga=True), pieces, 1.0)


class Bradley12(eqx.Module):
    """PGV with PGA, and with Sa from 0.01 to 10 s: Bradley (2012), *Earthquake Spectra* 28(1), 17-35."""

    def __call__(self, periods: Numbers) -> Array:
        """The correlation of PGV with Sa at each period. Period 0 is PGA."""
        pieces = (
            (0.01, 0.73, 0.54, 0.045, 1.8),
            (0.1, 0.54, 0.81, 0.28, 1.5),
            (0.75, 0.8, 0.76, 1.1, 3.0),
            (2.5, 0.76, 0.7, 5.0, 3.2),
        )
        return _bradley(_periods(periods, "Bradley12", 0.01, 10.0, pga=True), pieces, 0.733)


class Repair(eqx.Module):
    """A valid correlation matrix, and how far it lies from the one given.

    Attributes:
        matrix: Positive definite, with a unit diagonal.
        largest_change: The most that any entry moved. Zero if the matrix was already valid.
        smallest_eigenvalue: Of the matrix as given.
    """

    matrix: Array
    largest_change: Array
    smallest_eigenvalue: Array


def repair(matrix: Numbers, *, floor: float = 1e-5) -> Repair:
    """Make a correlation matrix positive definite, with a `RepairWarning` that says how far it moved.

    Eigenvalues below `floor` are raised to it, and the diagonal is scaled back to 1.
    """
    matrix = real("matrix", matrix, at_least=-1.000001, at_most=1.000001, ndim=2)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"must be square, got shape {matrix.shape}.", argument="matrix")
    matrix = require(
        "matrix",
        matrix,
        lambda entry, mirrored, diagonal: abs(entry - mirrored) + diagonal * abs(entry - 1) < 1e-5,
        matrix.T,
        np.eye(len(matrix)),
        must="be symmetric, with 1 on its diagonal",
    )
    result = repaired(matrix, real("floor", floor, above=0, below=1, ndim=0))
    change, eigenvalue = concrete(result.largest_change), concrete(result.smallest_eigenvalue)
    if change is not None and change > 0:
        warn(
            f"The correlation matrix was not positive definite (smallest eigenvalue {eigenvalue:.3g}). "
            f"Repairing it moved an entry by up to {change:.3g}.",
            RepairWarning,
        )
    return result


def joint_matrix(periods: Numbers, *, pgv: bool = False, model: AbstractCorrelation | None = None) -> Repair:
    """The correlation of Sa at `periods`, with PGA at period 0 and optionally PGV last, repaired.

    It joins `model`, by default `BakerJayaram08`, to `Bradley11` and `Bradley12`. These were fitted apart
    and often do not form a valid matrix together.
    """
    periods = real("periods", periods, ndim=1)
    is_pga, with_pga = periods == 0, Bradley11()(periods)
    matrix = (model or BakerJayaram08()).matrix(jnp.where(is_pga, 1.0, periods))
    matrix = jnp.where(is_pga[:, None], with_pga, jnp.where(is_pga, with_pga[:, None], matrix))
    if pgv:
        with_pgv = Bradley12()(periods)
        matrix = jnp.block([[matrix, with_pgv[:, None]], [with_pgv, jnp.ones(1)]])
    return repair(matrix)


def checked_measures(model: AbstractCorrelation, periods: Array, *, pgv: bool) -> Array:
    """Check the periods that `between_measures` will get. With `pgv`, Bradley's range applies too."""
    instance("correlation", model, AbstractCorrelation)
    if pgv:
        periods = _periods(periods, "Bradley12", 0.01, 10.0, pga=True)
    if model.has_pga:
        return model.check_periods(periods)
    spectral = model.check_periods(jnp.where(periods > 0, periods, model.period_range[1]))
    return jnp.where(periods > 0, spectral, periods)


@core
def between_measures(model: AbstractCorrelation, first: Array, second: Array) -> Array:
    """The correlation of any two measures, unrepaired. Period 0 is PGA, and `gmm.table.PGV` is PGV.

    PGA goes to `Bradley11` only if the model lacks it, since a matrix from one model needs less repair.
    """
    lower, upper = jnp.minimum(first, second), jnp.maximum(first, second)
    least = 0.0 if model.has_pga else model.period_limits[0]
    rho = model._between(jnp.where(lower > 0, lower, least), jnp.where(upper > 0, upper, least))
    if not model.has_pga:
        rho = jnp.where(lower == PGA, Bradley11()(jnp.maximum(upper, 0)), rho)
    rho = jnp.where(lower == PGV, Bradley12()(jnp.maximum(upper, 0)), rho)
    return jnp.where(jnp.abs(first - second) <= 1e-6 * jnp.abs(upper), 1.0, rho)


def _within(periods: np.ndarray, low: float, high: float) -> np.ndarray:
    return (periods >= low * (1 - 1e-6)) & (periods <= high * (1 + 1e-6))


def _periods(periods: Numbers, model: str, low: float, high: float, *, pga: bool) -> Array:
    return require(
        "periods",
        as_array("periods", periods),
        lambda t: _within(t, low, high) | ((t == 0) & pga),
        must=f"lie from {low:g} to {high:g} s for {model}",
    )


@core
def _correlate(model: AbstractCorrelation, first: Array, second: Array) -> Array:
    return model._between(jnp.minimum(first, second), jnp.maximum(first, second))


@core
def _bradley(periods: Array, pieces: tuple[tuple[float, ...], ...], with_pga: float) -> Array:
    """Each piece is (first period, a, b, c, d)."""
    table = jnp.asarray(pieces)
    piece = jnp.sum(periods[..., None] >= table[1:, 0], axis=-1)
    _, a, b, c, d = jnp.moveaxis(table[piece], -1, 0)
    rho = (a + b) / 2 - (a - b) / 2 * jnp.tanh(d * jnp.log(jnp.where(periods == 0, c, periods) / c))
    return jnp.where(periods == 0, with_pga, rho)


@core
def repaired(matrix: Array, floor: Array | float = 1e-5) -> Repair:
    """`repair` for a checked matrix. The caller reports the change."""
    smallest = jnp.linalg.eigvalsh(matrix)[0]
    identity = jnp.eye(len(matrix))
    raised = _positive_part(matrix - floor * identity) + floor * identity
    scale = jnp.sqrt(jnp.diag(raised))
    rescaled = jnp.where(identity == 1, 1.0, 0.5 * (raised + raised.T) / jnp.outer(scale, scale))
    valid = jnp.where(smallest < 0.5 * floor, rescaled, matrix)  # a repaired matrix passes unchanged
    return Repair(valid, jnp.abs(valid - matrix).max(), smallest)


@jax.custom_jvp
def _positive_part(matrix: Array) -> Array:
    values, vectors = jnp.linalg.eigh(matrix)
    return jnp.matmul(vectors * jnp.maximum(values, 0), vectors.T, precision="highest")


@_positive_part.defjvp
def _positive_part_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    # Divided differences of the eigenvalues stay finite when two are equal. Autodiff through eigh does not.
    values, vectors = jnp.linalg.eigh(primals[0])
    kept, size = jnp.maximum(values, 0), jnp.abs(values) + 1e-30
    slopes = (kept[:, None] + kept) / (size[:, None] + size)
    rotated = jnp.einsum("ia,ij,jb->ab", vectors, tangents[0], vectors, precision="highest")
    tangent = jnp.einsum("ia,ab,jb->ij", vectors, slopes * rotated, vectors, precision="highest")
    return _positive_part(primals[0]), tangent
