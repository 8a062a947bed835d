"""Uncertain inputs, each as a function of a standard variable with mean 0 and variance 1."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, as_array, real, require
from jaxseis.errors import InputError
from jaxseis.sensitivity.naming import Selection, matching
from jaxseis.stats.first_order import checked_correlation

HALF_WIDTH = math.sqrt(3)
"""Of a uniform variable whose variance is 1."""


class Absolute(eqx.Module):
    """Normal about the input's value, with deviation `sigma` in its own unit. A bare number means this."""

    sigma: Array

    def __init__(self, sigma: Numbers) -> None:
        self.sigma = real("sigma", sigma, at_least=0, ndim=0)


class Relative(eqx.Module):
    """Lognormal with the input's value as its median, and deviation `sigma` in the logarithm.

    0.3 is about ±30%. The input keeps its sign, so this suits rates, strengths and periods.
    """

    sigma: Array

    def __init__(self, sigma: Numbers) -> None:
        self.sigma = real("sigma", sigma, at_least=0, ndim=0)


class Uniform(eqx.Module):
    """Equally likely anywhere from `lower` to `upper`, whatever the input's value. It is never correlated."""

    lower: Array
    upper: Array

    def __init__(self, lower: Numbers, upper: Numbers) -> None:
        self.lower = real("lower", lower, ndim=0)
        self.upper = require(
            "upper", real("upper", upper, ndim=0), lambda x, low: x > low, self.lower, must="be above {0}"
        )


Uncertainties = Mapping[str, Absolute | Relative | Uniform | Numbers]
"""The uncertainty of each named input. A name that stands for several numbers gives each its own draw."""

Correlations = Mapping[tuple[str, str], Numbers] | Numbers
"""Coefficients for pairs of names, with the other pairs independent, or a matrix in the names' order."""


class UncertainInputs:
    """A pytree's uncertain numbers.

    Attributes:
        selection: Which numbers they are.
        relative, uniform: Masks of the inputs of those kinds.
        centre: Their medians.
        sigma: Their deviations, in the logarithm for a relative one.
        correlation: A checked matrix, or None.
    """

    def __init__(
        self, inputs: Any, uncertainties: Uncertainties, correlation: Correlations | None = None
    ) -> None:
        if not isinstance(uncertainties, Mapping):
            raise InputError(
                f"must be a dictionary from names to deviations, got {type(uncertainties).__name__}.",
                argument="uncertainties",
            )
        self.selection = Selection(inputs, uncertainties)
        kinds = self.selection.each(_kind(*pair) for pair in uncertainties.items())
        self.relative = np.array([isinstance(kind, Relative) for kind in kinds])
        self.uniform = np.array([isinstance(kind, Uniform) for kind in kinds])
        moments = as_array("uncertainties", [_moments(kind) for kind in kinds])
        self.centre, self.sigma = jnp.where(self.uniform, moments[:, 0], self.selection.values), moments[:, 1]
        self.correlation = correlation_matrix(correlation, self.selection.names)
        if self.correlation is not None and self.uniform.any():
            self.correlation = require(
                "correlation",
                self.correlation,
                lambda entry, forbidden: (entry == 0) | ~forbidden,
                (self.uniform | self.uniform[:, None]) & ~np.eye(len(kinds), dtype=bool),
                must="be 0 for a Uniform input",
                remedy="Make it Absolute or Relative.",
            )

    def at(self, standard: Array) -> Array:
        """The inputs at given values of their standard variables."""
        step = self.sigma * standard
        factor = jnp.exp(jnp.where(self.relative, step, 0.0))
        return jnp.where(self.relative, self.centre * factor, self.centre + step)


def correlation_matrix(correlation: Correlations | None, names: Sequence[str]) -> Array | None:
    """The checked matrix for the named inputs, from pairs or from a matrix."""
    if not isinstance(correlation, Mapping):
        return None if correlation is None else checked_correlation(correlation, len(names))
    rows: list[list[Any]] = np.eye(len(names)).tolist()
    for pair, coefficient in correlation.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"must have pairs of names as its keys, got {pair!r}.", argument="correlation")
        value = real(f"the correlation of {pair}", coefficient, at_least=-1, at_most=1, ndim=0)
        first, second = ([names.index(name) for name in matching(one, names)] for one in pair)
        places = [(i, j) for i in first for j in second if i != j]
        if not places:
            raise InputError(f"must pair two different inputs, got {pair!r}.", argument="correlation")
        for i, j in places:
            rows[i][j] = rows[j][i] = value
    return checked_correlation(rows, len(names))


def _kind(name: str, given: Any) -> Absolute | Relative | Uniform:
    if isinstance(given, Absolute | Relative | Uniform):
        return given
    return Absolute(real(f"the deviation of {name}", given, at_least=0, ndim=0))


def _moments(kind: Absolute | Relative | Uniform) -> list[Any]:
    if isinstance(kind, Uniform):
        return [(kind.lower + kind.upper) / 2, (kind.upper - kind.lower) / (2 * HALF_WIDTH)]
    return [0.0, kind.sigma]
