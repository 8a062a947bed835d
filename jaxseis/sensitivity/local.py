"""Derivatives and elasticities at one point."""

from collections.abc import Callable, Iterable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import choice, concrete, real, require
from jaxseis._numerics import share
from jaxseis.errors import InputError
from jaxseis.sensitivity.naming import Function, Selection, matching
from jaxseis.sensitivity.tables import AbstractTable

NOT_FINITE = "Is every input within the function's range, and is the result positive if log=True?"


class Derivatives(AbstractTable):
    """How a result responds to each input. `found["name"]` is one derivative, and printing gives a table.

    Attributes:
        names: Of the inputs.
        values: The inputs, `[input]`.
        result: The function there.
        jacobian: d result / d input, `[result..., input]`.
        held_fixed: Names of the whole numbers among the inputs, which have no derivative.
    """

    names: tuple[str, ...] = eqx.field(static=True)
    values: Array
    result: Array
    jacobian: Array
    held_fixed: tuple[str, ...] = eqx.field(static=True, default=())

    @property
    def elasticities(self) -> Array:
        """d ln result / d ln input: the percent by which the result moves when an input rises by 1%."""
        result = require("the result", self.result, lambda x: x != 0, must="not be 0 to have elasticities")
        # An input that is infinite, and so switched off, has no effect.
        return share(self.jacobian * jnp.where(self.jacobian == 0, 0.0, self.values), result[..., None])

    def __getitem__(self, name: str) -> Array:
        found = [self.names.index(match) for match in matching(name, self.names, self.held_fixed)]
        return self.jacobian[..., found[0] if len(found) == 1 else np.array(found)]

    def _columns(self) -> dict[str, Any]:
        columns = {"value": self.values, "derivative": self.jacobian}
        return columns | {"elasticity": self.elasticities} if np.all(self.result) else columns

    def _heading(self, index: tuple[int, ...]) -> str:
        fixed = f". Held fixed, as whole numbers: {', '.join(self.held_fixed)}" if self.held_fixed else ""
        return f"result {self.result[index]:.4g}{fixed}"


def derivatives(
    function: Function, inputs: Any, only: str | Iterable[str] | None = None, *, mode: str = "reverse"
) -> Derivatives:
    """Differentiate a function in the real numbers of a pytree.

    Args:
        function: From `inputs` to a number or an array.
        inputs: Any pytree. Its integers and text stay fixed.
        only: The names to differentiate in, as for `parameters`. None takes all.
        mode: "reverse" takes one pass for each element of the result, and "forward" one for each input.

    Example:
        >>> def sa(scenario):
        ...     return js.gmm.BJF97()(scenario, 1.0).median
        >>> print(js.sensitivity.derivatives(sa, js.Scenario(magnitude=7.2, r_jb=11.0, vs30=360.0)))
        result 0.3964
        input      value  derivative  elasticity
        magnitude    7.2      0.3803       6.906
        r_jb          11    -0.02689     -0.7461
        vs30         360  -0.0007686      -0.698
    """
    selection = Selection(inputs, only)
    result, jacobian = linearise(selection.restrict(function), selection.values, selection.names, mode)
    held_fixed = selection.whole_numbers if only is None else ()
    return Derivatives(selection.names, selection.values, result, jacobian, held_fixed)


def linearise(
    function: Callable[[Array], Array], point: Array, names: tuple[str, ...], mode: str
) -> tuple[Array, Array]:
    """A function of a vector and its Jacobian, both checked to be finite."""
    jacobian, result = jacobian_in(mode)(lambda x: (function(x),) * 2, has_aux=True)(point)
    result = real("the function's result", result, remedy=NOT_FINITE)
    return result, finite_derivatives(jacobian, names)


def jacobian_in(mode: str) -> Callable[..., Any]:
    """JAX's Jacobian in the named mode."""
    return jax.jacrev if choice("mode", mode, ("reverse", "forward")) == "reverse" else jax.jacfwd


def finite_derivatives(jacobian: Array, names: tuple[str, ...]) -> Array:
    """Return derivatives whose last axis is the inputs, or name the inputs in which one is not finite."""
    remedy = "The function may take a root or a logarithm of zero there."
    if (known := concrete(jacobian)) is not None:
        finite = np.isfinite(known).reshape(-1, len(names)).all(0)
        if not finite.all():
            spoilt = ", ".join(np.array(names)[~finite][:5])
            raise InputError(f"The derivative in {spoilt} is not finite. {remedy}")
    return real("each derivative", jacobian, remedy=remedy)
