"""The errors and warnings that jaxseis raises on purpose."""

import contextlib
import warnings
from collections.abc import Iterator


class InputError(ValueError):
    """An input is impossible, or cannot give the result that was asked for.

    Attributes:
        argument: Name of the offending argument, with which the message starts. None if no single
            argument is to blame.
    """

    def __init__(self, message: str, *, argument: str | None = None) -> None:
        super().__init__(message if argument is None else f"{argument} {message}")
        self.argument = argument


class MissingExtraError(ImportError):
    """A feature needs an optional dependency that is not installed."""


class JaxseisWarning(UserWarning):
    """Base class of every jaxseis warning."""


class RangeWarning(JaxseisWarning):
    """A result rests on a model or on data used outside their range."""


class RepairWarning(JaxseisWarning):
    """An input was altered to make it usable. The message says how."""


@contextlib.contextmanager
def collected_notes() -> Iterator[list[str]]:
    """Hold back the library's warnings. When the block ends, the list has each of them once."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", JaxseisWarning)
        yield notes
    for warning in caught:
        if not issubclass(warning.category, JaxseisWarning):
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
    notes += sorted({str(w.message) for w in caught if issubclass(w.category, JaxseisWarning)})
