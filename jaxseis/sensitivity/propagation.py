"""The spread of a result, and its causes, from a Taylor series in the uncertain inputs."""

from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, core, real
from jaxseis._numerics import root, share
from jaxseis.errors import InputError
from jaxseis.sensitivity.local import finite_derivatives, jacobian_in, linearise
from jaxseis.sensitivity.naming import Function
from jaxseis.sensitivity.tables import AbstractTable, subject
from jaxseis.sensitivity.uncertainty import (
    Correlations,
    UncertainInputs,
    Uncertainties,
    correlation_matrix,
)
from jaxseis.stats import FirstOrder

_UNIFORM_EXCESS_KURTOSIS = -1.2


class Spread(AbstractTable):
    """The mean and variance of a result whose inputs are uncertain. Printing gives a table.

    Attributes:
        names: Of the uncertain inputs.
        mean: Of the result, or of its logarithm if `log`.
        effects: Its change when an input rises by one standard deviation, `[result..., input]`.
        contributions: Each input's part of the variance, `[result..., input]`. A covariance or an
            interaction is split evenly between its two inputs, so correlation can make a part negative.
        log: Whether all of these describe ln(result).
    """

    names: tuple[str, ...] = eqx.field(static=True)
    mean: Array
    effects: Array
    contributions: Array
    log: bool = eqx.field(static=True, default=False)

    @classmethod
    def from_derivatives(
        cls,
        names: Sequence[str],
        result: Numbers,
        derivatives: Numbers,
        sigmas: Numbers,
        correlation: Correlations | None = None,
        *,
        log: bool = False,
    ) -> "Spread":
        """The first-order spread from derivatives that are already known, with the inputs on their last axis.

        `log` only labels the outcome: it says that `result` and `derivatives` are those of a logarithm.

        Example:
            >>> spread = js.sensitivity.Spread.from_derivatives(["b", "h"], 12.0, [3.0, 4.0], [0.1, 0.1])
            >>> print(f"{spread.sigma:.2f}", spread.shares.round(2))
            0.50 [0.36 0.64]
        """
        names, sigmas = tuple(names), real("sigmas", sigmas, at_least=0, ndim=1)
        if sigmas.size != len(names):
            raise InputError(
                f"must hold one number for each of {len(names)} names, got {sigmas.size}.", argument="sigmas"
            )
        first = FirstOrder.from_jacobian(result, derivatives, sigmas, correlation_matrix(correlation, names))
        return cls(names, first.mean, first.jacobian * sigmas, first.contributions, log)

    @property
    def variance(self) -> Array:
        """The sum of the contributions."""
        return self.contributions.sum(-1)

    @property
    def sigma(self) -> Array:
        """The standard deviation."""
        return root(self.variance)

    @property
    def shares(self) -> Array:
        """The contributions as fractions that sum to 1, or zeros where there is no variance."""
        return share(self.contributions, self.variance[..., None])

    def _columns(self) -> dict[str, Any]:
        return {"effect of +1 sigma": self.effects, "share of variance": self.shares}

    def _heading(self, index: tuple[int, ...]) -> str:
        return f"{subject(self.log)}: mean {self.mean[index]:.4g}, sigma {self.sigma[index]:.4g}"


def propagate(
    function: Function,
    inputs: Any,
    uncertainties: Uncertainties,
    correlation: Correlations | None = None,
    *,
    log: bool = False,
    second_order: bool = False,
    mode: str = "reverse",
) -> Spread:
    """Carry epistemic uncertainty through a function by the first-order second-moment method (FOSM).

    The series is taken at the inputs' medians, in the logarithm of each `Relative` input. Check it with
    `monte_carlo`, which takes the same arguments.

    Args:
        function: From `inputs` to a number or an array.
        inputs: Any pytree.
        uncertainties: By name: `Absolute`, `Relative`, `Uniform`, or a bare standard deviation.
        correlation: As `{("a", "b"): 0.5}`, or a matrix in the order of `uncertainties`. For a `Relative`
            input it is that of the logarithm.
        log: Describe ln(result). Rates are far nearer to linear that way.
        second_order: Add the Hessian's terms to the mean and the variance. They are exact for a quadratic.
        mode: Of differentiation, as for `derivatives`.

    Example:
        >>> def area(x):
        ...     return x["b"] * x["h"]
        >>> print(js.sensitivity.propagate(area, {"b": 4.0, "h": 3.0}, {"b": 0.1, "h": 0.1}))
        result: mean 12, sigma 0.5
        input  effect of +1 sigma  share of variance
        h                     0.4               0.64
        b                     0.3               0.36
    """
    uncertain = UncertainInputs(inputs, uncertainties, correlation)
    names, restricted = uncertain.selection.names, uncertain.selection.restrict(function, log)
    origin = jnp.zeros(len(names))

    def standardised(standard: Array) -> Array:
        return restricted(uncertain.at(standard))

    result, effects = linearise(standardised, origin, names, mode)
    first = FirstOrder.from_jacobian(result, effects, np.ones(len(names)), uncertain.correlation)
    if not second_order:
        return Spread(names, first.mean, effects, first.contributions, log)
    hessian = finite_derivatives(jax.jacfwd(jacobian_in(mode)(standardised))(origin), names)
    shift, more = _curvature_terms(hessian, uncertain.correlation, uncertain.uniform)
    return Spread(names, first.mean + shift, effects, first.contributions + more, log)


@core
def _curvature_terms(hessian: Array, correlation: Array | None, uniform: np.ndarray) -> tuple[Array, Array]:
    """The mean of ½ uᵀHu, and each input's part of its variance."""
    product = hessian if correlation is None else jnp.matmul(hessian, correlation, precision="highest")
    normal = 0.5 * jnp.sum(product * jnp.swapaxes(product, -1, -2), axis=-1)
    flatter = 0.25 * _UNIFORM_EXCESS_KURTOSIS * uniform * jnp.diagonal(hessian, axis1=-2, axis2=-1) ** 2
    return 0.5 * jnp.trace(product, axis1=-2, axis2=-1), normal + flatter
