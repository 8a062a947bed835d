"""How a fit ended."""

import enum

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxseis._checks import concrete, require
from jaxseis.errors import InputError


class Status(enum.IntEnum):
    """Outcome of a fit. Under `jit` or `vmap` a fit cannot raise, so it reports one of these.

    `PENALISED` flags a fit that can be used. All but that and `OK` are failures.
    """

    OK = 0
    TOO_FEW_POINTS = 1
    COLLINEAR = 2
    NO_CONVERGENCE = 3
    NO_SCATTER = 4
    NO_COLLAPSES = 5
    NO_SURVIVORS = 6
    ONE_LEVEL = 7
    SEPARATED = 8
    FALLING = 9
    TOO_MANY_COLLAPSES = 10
    PENALISED = -1

    @property
    def message(self) -> str:
        """What happened, and what to do about it."""
        return _MESSAGES[self]


_MESSAGES = {
    Status.OK: "The fit succeeded.",
    Status.TOO_FEW_POINTS: "The fit needs more points than it has coefficients. Add data or drop a variable.",
    Status.COLLINEAR: (
        "No unique fit exists: a variable is constant, or is a combination of the others. "
        "Drop it, or add data in which it varies."
    ),
    Status.NO_CONVERGENCE: "The fit did not converge. Look for outliers, or for variables that nearly agree.",
    Status.NO_SCATTER: (
        "No unique fit exists: the uncensored values show no scatter, so the dispersion is unknown. Add data."
    ),
    Status.NO_COLLAPSES: (
        "No unique fit exists: there are no collapses, so any high enough median fits. "
        "Add analyses at higher intensities."
    ),
    Status.NO_SURVIVORS: (
        "No unique fit exists: every run collapsed, so any low enough median fits. "
        "Add analyses at lower intensities."
    ),
    Status.ONE_LEVEL: (
        "No unique fit exists: one intensity cannot give both a median and a dispersion. Add a second stripe."
    ),
    Status.SEPARATED: (
        "No unique fit exists: no run survives at a higher intensity than one that collapses, so any small "
        "enough dispersion fits. Add stripes at which some records collapse and some do not."
    ),
    Status.FALLING: (
        "No fragility fits: collapses do not become more frequent as the intensity rises. "
        "Check that the columns are the right ones, or add stripes."
    ),
    Status.TOO_MANY_COLLAPSES: (
        "The counted dispersion is undefined: more than 16% of the runs collapsed, so the 84th percentile "
        "is infinite. Use the survivors' moments with the probability of collapse."
    ),
    Status.PENALISED: (
        "The variables separate the two outcomes, so the likelihood has no maximum. "
        "The fit uses Firth's penalty, and its slopes are only a rough guide."
    ),
}


def first_status(*cases: tuple[ArrayLike, ArrayLike]) -> Array:
    """The status of the first (condition, status) that holds, or else `OK`."""
    status = jnp.asarray(Status.OK, dtype=jnp.int32)
    for condition, failure in reversed(cases):
        status = jnp.where(condition, jnp.asarray(failure, dtype=jnp.int32), status)
    return status


def raise_on_failure(status: Array) -> None:
    """Raise an error if a status is known now and is a failure."""
    known = concrete(status)
    if known is not None and (known > Status.OK).any():
        raise InputError(Status(int(known[known > Status.OK][0])).message)


def require_success(status: Array, value: Array) -> Array:
    """Return a result of a fit, or raise an error when the computation runs if the fit failed."""
    raise_on_failure(status)
    causes = " ".join(f"{int(failure)}: {failure.message}" for failure in Status if failure > 0)
    status = require(
        "the fit's status", status, lambda status: status <= Status.OK, must="be 0", remedy=causes
    )
    return jnp.where(status <= Status.OK, value, jnp.nan)
