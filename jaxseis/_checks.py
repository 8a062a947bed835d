"""Conversion and checking of arguments, at the boundary between a user and a compiled core.

Concrete values are checked in NumPy, at once. Values traced by the user's own `jit` or `vmap` are checked
when the computation runs. Inside a `core` traced values are trusted: its wrapper has checked them, and a
host callback there would slow the hot loops.
"""

import contextvars
import functools
import operator
import os
import sys
import warnings
from collections.abc import Callable, Collection, Sequence
from difflib import get_close_matches
from typing import Any, ParamSpec, TypeVar, cast

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxseis.errors import InputError, JaxseisWarning

Numbers = ArrayLike | Sequence[Any]
"""A number, an array, or nested sequences of them."""

P = ParamSpec("P")
T = TypeVar("T")

_inside_core = contextvars.ContextVar("inside_core", default=False)


def core(function: Callable[P, T], **jit_options: Any) -> Callable[P, T]:
    """Compile a function whose arguments are already checked. Arguments that are not arrays are static."""

    @functools.wraps(function)
    def trusted(*args: P.args, **kwargs: P.kwargs) -> T:
        token = _inside_core.set(True)
        try:
            return function(*args, **kwargs)
        finally:
            _inside_core.reset(token)

    return cast(Callable[P, T], eqx.filter_jit(trusted, **jit_options))


def concrete(value: Any) -> np.ndarray | None:
    """The value of an array if it is known now, as it is under a bare `jax.grad`, and otherwise None."""
    if isinstance(value, jax.core.Tracer):
        value = lax.stop_gradient(value)
    return None if isinstance(value, jax.core.Tracer) else np.asarray(value)


def as_array(name: str, value: Any) -> Array:
    """Convert to JAX's default float type. Constants stay concrete under `jit`, so they fail early."""
    if isinstance(value, Array) and value.dtype == jnp.result_type(float) and not value.weak_type:
        return value
    if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(value)):
        return jnp.asarray(value, dtype=float)
    try:
        array = np.asarray(value)
    except ValueError:
        array = None
    if array is None or array.dtype.kind not in "biuf":
        raise InputError(f"must be a number or a regular array of numbers, got {value!r:.80}.", argument=name)
    with jax.ensure_compile_time_eval():
        return jax.device_put(array.astype(jnp.result_type(float)))


def require(
    name: str, value: Array, holds: Callable[..., Any], *others: Any, must: str, remedy: str = ""
) -> Array:
    """Return `value`, having checked `holds(value, *others)` on every element.

    `must` completes the sentence "<name> must ...", and may show the `others` as `{0}`, `{1}` and so on.
    Use the returned array, or a check under `jit` is removed as dead code.
    """

    def verify(*arrays: np.ndarray) -> None:
        with np.errstate(all="ignore"):
            passed, *arrays_ = np.broadcast_arrays(holds(*arrays), *arrays)
        if not passed.all():
            index = np.unravel_index(np.argmin(passed), passed.shape)
            got, *shown = (f"{array[index]:.6g}" for array in arrays_)
            where = f" at index {', '.join(map(str, index))}" if arrays[0].size > 1 else ""
            raise InputError(f"must {must.format(*shown)}, got {got}{where}. {remedy}".strip(), argument=name)

    known = [concrete(array) for array in (value, *others)]
    if all(array is not None for array in known):
        verify(*cast(list[np.ndarray], known))
        return value
    if _inside_core.get():
        return value

    arrays = lax.stop_gradient((value, *others))
    passed = jnp.all(holds(*arrays))
    on_error: Any = os.environ.get("EQX_ON_ERROR", "raise")
    if on_error != "raise":
        return eqx.error_if(value, ~passed, f"{name} must {must}. {remedy}", on_error=on_error)

    # eqx.error_if takes a fixed message, and this one has to show the value.
    def on_host(passed: Array, *arrays: Array) -> np.ndarray:
        verify(*map(np.asarray, arrays))
        return np.ones(passed.shape, dtype=bool)

    def explain() -> Array:
        shown = jnp.broadcast_arrays(*arrays)
        return jax.pure_callback(on_host, passed, passed, *shown, vmap_method="broadcast_all")

    return jnp.where(lax.cond(passed, lambda: passed, explain), value, jnp.zeros_like(value))


def real(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    unit: str = "",
    ndim: int | None = None,
    allow_inf: bool = False,
    remedy: str = "",
) -> Array:
    """Convert an argument to a float array, and check that it is finite and within the given bounds."""
    array = as_array(name, value)
    if ndim is not None and array.ndim != ndim:
        wanted = {0: "a single number", 1: "a flat list of numbers"}.get(ndim, f"an array with {ndim} axes")
        raise InputError(f"must be {wanted}, got shape {array.shape}.", argument=name)
    limits = [
        (words, compare, bound)
        for words, compare, bound in (
            ("above", operator.gt, above),
            ("at least", operator.ge, at_least),
            ("below", operator.lt, below),
            ("at most", operator.le, at_most),
        )
        if bound is not None
    ]

    def holds(x: Any) -> Any:
        passed = x > -np.inf if allow_inf else abs(x) < np.inf
        for _, compare, bound in limits:
            passed = passed & compare(x, bound)
        return passed

    bounds = " and ".join(f"{words} {bound:g}" for words, _, bound in limits)
    kind = "a number" if allow_inf else "a finite number"
    must = f"be {kind} {bounds} {unit}".strip() if limits else f"be {kind}"
    return require(name, array, holds, must=must, remedy=remedy)


def fractions(name: str, value: Any, count: int) -> Array:
    """Check `count` weights that sum to 1. None stands for equal weights."""
    weights = real(name, np.full(count, 1 / count) if value is None else value, at_least=0, ndim=1)
    if weights.size != count:
        raise InputError(f"must hold {count} weights, got {weights.size}.", argument=name)
    total = require(name, weights.sum(), lambda total: abs(total - 1) < 1e-3, must="sum to 1")
    # Dividing keeps the weights on the simplex under differentiation too.
    return weights / total


def whole(name: str, value: Any, *, at_least: int = 1) -> int:
    """Check a count. It fixes an array's shape, so it cannot be traced."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < at_least:
        raise InputError(f"must be a whole number of at least {at_least}, got {value!r}.", argument=name)
    return int(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Check that an argument is one of the named options."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise InputError(f"must be one of {listed}, got {value!r}.{suggest(value, options)}", argument=name)
    return value


def suggest(word: Any, options: Collection[str]) -> str:
    """A sentence that proposes the option nearest a misspelt word, or nothing."""
    folded = {option.lower(): option for option in options}
    nearest = get_close_matches(str(word).lower(), folded, n=1)
    return f" Did you mean {folded[nearest[0]]!r}?" if nearest else ""


def instance(name: str, value: Any, kind: type[T]) -> T:
    """Check an argument's class."""
    if not isinstance(value, kind):
        raise InputError(f"must be of type {kind.__name__}, got {type(value).__name__}.", argument=name)
    return value


def common_shape(**arrays: Any) -> tuple[int, ...]:
    """The shape to which the named arrays broadcast. Those that are None are left out."""
    shapes = {name: array.shape for name, array in arrays.items() if array is not None}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"These shapes do not broadcast together: {listed}.") from None


def warn(message: str, category: type[JaxseisWarning]) -> None:
    """Warn, pointing at the user's line rather than the library's."""
    frame, level = sys._getframe(), 1
    ours = ("jaxseis", "equinox", "jax")
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
