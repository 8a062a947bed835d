"""How a fit ended."""

import enum

import jax.numpy as jnp
from jax import Array

from jaxseis._checks import concrete, require
from jaxseis.errors import InputError


class Status(enum.IntEnum):
    """Outcome of a fit. Under `jit` or `vmap` a fit cannot raise, so it reports one of these."""

    OK = 0
    TOO_FEW_POINTS = 1
    COLLINEAR = 2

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
}


def raise_on_failure(status: Array) -> None:
    """Raise an error if a status is known now and is a failure."""
    known = concrete(status)
    if known is not None and known != Status.OK:
        raise InputError(Status(int(known)).message)


def require_success(status: Array, value: Array) -> Array:
    """Return a result of a fit, or raise an error when the computation runs if the fit failed."""
    causes = " ".join(f"{int(failure)}: {failure.message}" for failure in Status if failure)
    status = require(
        "the fit's status", status, lambda status: status == Status.OK, must="be 0", remedy=causes
    )
    return jnp.where(status == Status.OK, value, jnp.nan)
