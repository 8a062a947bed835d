"""The parts of a fit that the data cannot support."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from jaxseis.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")


class Omissions(list[str]):
    """What was left out, each with its reason."""

    def attempt(self, part: str, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T | None:
        """A function's result, or None with a note if its input cannot give one."""
        try:
            return function(*args, **kwargs)
        except InputError as error:
            self.append(f"Left out: {part}. {error}")
            return None
