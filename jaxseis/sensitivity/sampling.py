"""Analyses that cover the inputs' whole range: Monte Carlo, and derivative-based global measures."""

import math
import warnings
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import ndtri

from jaxseis._checks import Numbers, core, real, whole
from jaxseis._numerics import root, share
from jaxseis.errors import InputError
from jaxseis.sensitivity.local import NOT_FINITE, finite_derivatives, jacobian_in
from jaxseis.sensitivity.naming import Function
from jaxseis.sensitivity.tables import AbstractTable, subject
from jaxseis.sensitivity.uncertainty import HALF_WIDTH, Correlations, UncertainInputs, Uncertainties

_BITS = 23
"""Float32 holds the middle of every cell of this fineness, so no draw is 0 or 1."""


class Sample(eqx.Module):
    """A function at drawn inputs.

    Attributes:
        names: Of the uncertain inputs.
        inputs: The draws, `[draw, input]`.
        results: The function at each, or its logarithm if `log`, as `[draw, result...]`.
        log: Whether the results are logarithms.
    """

    names: tuple[str, ...] = eqx.field(static=True)
    inputs: Array
    results: Array
    log: bool = eqx.field(static=True, default=False)

    @property
    def mean(self) -> Array:
        """The mean of the results."""
        return self.results.mean(0)

    @property
    def sigma(self) -> Array:
        """Their standard deviation."""
        return root(self.results.var(0, ddof=1))

    @property
    def standard_error(self) -> Array:
        """Of the mean, as for independent draws. Sobol points usually do far better."""
        return self.sigma / math.sqrt(len(self.results))

    def quantile(self, probability: Numbers) -> Array:
        """The result that a given fraction of the draws stays below."""
        return jnp.quantile(self.results, real("probability", probability, at_least=0, at_most=1), axis=0)

    def __str__(self) -> str:
        mean, sigma = (
            np.array2string(np.asarray(x), formatter={"all": "{:.4g}".format})
            for x in (self.mean, self.sigma)
        )
        return f"{subject(self.log)}: mean {mean}, sigma {sigma}, from {len(self.results)} draws"


class GlobalMeasures(AbstractTable):
    """How much each input matters over its whole range. Printing gives a table.

    An input's total Sobol index is the share of the variance that would remain if all the others were
    known. It lies between the two bounds, which meet for a linear function of normal inputs.
    The arrays that follow `variance` are `[result..., input]`.

    Attributes:
        names: Of the uncertain inputs.
        mean: Of the result, or of its logarithm if `log`.
        variance: Of the same.
        mean_squares: ν, the mean squared derivative. For a `Relative` input it is in the input's logarithm.
        lower_bounds: The share of the variance that is linear in the input.
        upper_bounds: C ν / variance, with C = σ² for a normal input and (upper − lower)² / π² for a uniform.
        total_indices: The indices themselves, by Jansen's estimator, or None unless they were asked for.
        log: Whether all of these describe ln(result).
    """

    names: tuple[str, ...] = eqx.field(static=True)
    mean: Array
    variance: Array
    mean_squares: Array
    lower_bounds: Array
    upper_bounds: Array
    total_indices: Array | None
    log: bool = eqx.field(static=True, default=False)

    def _columns(self) -> dict[str, Any]:
        total = {} if self.total_indices is None else {"total index": self.total_indices}
        return {"lower bound": self.lower_bounds, **total, "upper bound": self.upper_bounds}

    def _heading(self, index: tuple[int, ...]) -> str:
        return f"{subject(self.log)}: mean {self.mean[index]:.4g}, sigma {self.variance[index] ** 0.5:.4g}"


def monte_carlo(
    key: Array,
    function: Function,
    inputs: Any,
    uncertainties: Uncertainties,
    correlation: Correlations | None = None,
    *,
    log: bool = False,
    draws: int = 1024,
    batch_size: int = 16,
) -> Sample:
    """Evaluate a function at drawn inputs, to check `propagate`, which describes the shared arguments.

    Args:
        key: A JAX random key. It shifts a sequence of Sobol points.
        draws: Number of evaluations. A power of two is the most even.
        batch_size: How many run side by side. More takes more memory, and suits a GPU.

    Example:
        >>> doubt = {"x": js.sensitivity.Relative(0.3)}
        >>> sample = js.sensitivity.monte_carlo(jax.random.key(0), jnp.square, 2.0, doubt, log=True)
        >>> print(f"{sample.sigma:.2f}")
        0.60
    """
    uncertain = UncertainInputs(inputs, uncertainties, correlation)
    standard = _standard_draws(key, draws, uncertain.uniform)
    if uncertain.correlation is not None:
        standard = _correlated(standard, uncertain.correlation)
    points = uncertain.at(standard)
    results = _mapped(uncertain.selection.restrict(function, log), points, batch_size)
    return Sample(uncertain.selection.names, points, _finite(results), log)


def global_measures(
    key: Array,
    function: Function,
    inputs: Any,
    uncertainties: Uncertainties,
    *,
    log: bool = False,
    draws: int = 256,
    total_indices: bool = False,
    batch_size: int = 16,
    mode: str = "reverse",
) -> GlobalMeasures:
    """Bound the total Sobol index of every input, from one gradient at each draw.

    The cost does not grow with the number of inputs, which must be independent. The upper bound is that of
    Sobol and Kucherenko (2009), which Molkenthin et al. (2017) applied to seismic hazard. It holds only for
    a continuous function, since a derivative cannot see a jump.

    Args:
        key: A JAX random key.
        function: From `inputs` to a number or an array.
        inputs: Any pytree.
        uncertainties: As for `propagate`.
        log: Describe ln(result).
        draws: Number of gradients.
        total_indices: Also estimate the indices, at `draws` more evaluations for each input.
        batch_size: As for `monte_carlo`.
        mode: Of differentiation, as for `derivatives`.
    """
    uncertain = UncertainInputs(inputs, uncertainties)
    names, restricted = uncertain.selection.names, uncertain.selection.restrict(function, log)
    standard, other = jnp.split(_standard_draws(key, draws, np.tile(uncertain.uniform, 2)), 2, axis=-1)
    points = uncertain.at(standard)
    both = jacobian_in(mode)(lambda x: (restricted(x),) * 2, has_aux=True)
    slopes, results = _mapped(both, points, batch_size)
    results, slopes = _finite(results), finite_derivatives(slopes, names)
    moved = None
    if total_indices:
        swapped = jnp.where(np.eye(len(names), dtype=bool)[:, None], uncertain.at(other), points)
        moved = _finite(_mapped(restricted, swapped.reshape(-1, len(names)), batch_size))
    scale = jnp.where(uncertain.relative, points, 1.0)
    measures = _measures(results, slopes, moved, standard, scale, uncertain.sigma, uncertain.uniform)
    return GlobalMeasures(names, *measures, log=log)


def _mapped(function: Any, points: Array, batch_size: int) -> Any:
    # A batch that divides the draws spares a second compilation for the remainder.
    most = whole("batch_size", batch_size)
    size = max(size for size in range(1, min(most, len(points)) + 1) if len(points) % size == 0)
    return lax.map(function, points, batch_size=size)


def _finite(results: Array) -> Array:
    return real("the function's result at each draw", results, remedy=NOT_FINITE)


def _standard_draws(key: Array, draws: int, uniform: np.ndarray) -> Array:
    """`[draw, input]`, each input with mean 0 and variance 1."""
    from scipy.stats import qmc  # slow to import

    if not eqx.is_array(key) or not (
        key.dtype == np.uint32 or jnp.issubdtype(key.dtype, jax.dtypes.prng_key)
    ):
        raise InputError(f"must be a key such as jax.random.key(0), got {key!r:.60}.", argument="key")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")
        points = qmc.Sobol(uniform.size, bits=_BITS, seed=0).random(whole("draws", draws, at_least=2))
    return _shifted(key, (points * 2**_BITS).astype(np.uint32), uniform)


@core
def _shifted(key: Array, cells: Array, uniform: np.ndarray) -> Array:
    # Flipping the same digits of every point keeps them as even as they were.
    shift = jax.random.bits(key, uniform.shape, jnp.uint32) >> (32 - _BITS)
    fraction = ((cells ^ shift[None]).astype(float) + 0.5) / 2**_BITS
    return jnp.where(uniform[None], HALF_WIDTH * (2 * fraction - 1), ndtri(fraction))


@core
def _correlated(standard: Array, correlation: Array) -> Array:
    # The nugget lets a singular matrix, such as that of two inputs that move as one, be factored.
    nugget = 2e-5
    factor = jnp.linalg.cholesky((correlation + nugget * jnp.eye(len(correlation))) / (1 + nugget))
    return jnp.matmul(standard, factor.T, precision="highest")


@core
def _measures(
    results: Array,
    slopes: Array,
    moved: Array | None,
    standard: Array,
    scale: Array,
    sigma: Array,
    uniform: np.ndarray,
) -> tuple[Array, Array, Array, Array, Array, Array | None]:
    variance = results.var(0, ddof=1)
    slopes = jnp.moveaxis(slopes, 0, -2) * scale
    mean_squares = jnp.mean(slopes**2, axis=-2)
    poincare = jnp.where(uniform, (2 * HALF_WIDTH / jnp.pi) ** 2, 1.0)
    # By parts, the result's covariance with a standard variable is its mean derivative under this weight.
    weight = jnp.where(uniform, (HALF_WIDTH**2 - standard**2) / 2, 1.0)
    linear = jnp.mean(weight * slopes, axis=-2) ** 2
    lower, upper = (share(x * sigma**2, variance[..., None]) for x in (linear, poincare * mean_squares))
    total = None
    if moved is not None:
        halved = 0.5 * jnp.mean((moved.reshape(-1, *results.shape) - results) ** 2, axis=1)
        total = share(jnp.moveaxis(halved, 0, -1), variance[..., None])
    return results.mean(0), variance, mean_squares, lower, upper, total
