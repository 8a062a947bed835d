"""Names for the numbers in a pytree, and functions of a chosen few of them."""

import itertools
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.flatten_util import ravel_pytree

from jaxseis._checks import Numbers, as_array, real, suggest
from jaxseis.errors import InputError

Function = Callable[[Any], Numbers]
"""A map from one pytree of inputs to a number or an array."""


class Selection:
    """Some of the real numbers in a pytree, as one flat vector.

    Attributes:
        names: Of the chosen numbers, in the order of the patterns that chose them.
        groups: The names that each pattern chose.
        whole_numbers: Names of the pytree's integers, which cannot vary.
    """

    def __init__(self, inputs: Any, patterns: str | Iterable[str] | None = None) -> None:
        paths, self._structure = jax.tree.flatten_with_path(inputs)
        self._leaves = [leaf for _, leaf in paths]
        self._places: dict[str, tuple[int, int]] = {}
        self.whole_numbers = tuple(_path_name(path) for path, leaf in paths if _is_whole(leaf))
        for index, (path, leaf) in enumerate(paths):
            if isinstance(leaf, float) or eqx.is_inexact_array(leaf):
                stem = _path_name(path)
                self._leaves[index] = as_array(stem, leaf)
                for offset, element in enumerate(np.ndindex(np.shape(leaf))):
                    name = f"{stem}{list(element)}" if element else stem
                    if self._places.setdefault(name, (index, offset)) != (index, offset):
                        raise InputError(f"has two numbers named {name!r}. Rename a key.", argument="inputs")
        if not self._places:
            raise InputError("must hold a real number. Write 760.0 rather than 760.", argument="inputs")
        patterns = ["*"] if patterns is None else [patterns] if isinstance(patterns, str) else list(patterns)
        if not patterns:
            raise InputError(f"Name at least one input, such as {next(iter(self._places))!r}.")
        self.groups = [matching(pattern, self._places, self.whole_numbers) for pattern in patterns]
        self.names = tuple(dict.fromkeys(itertools.chain(*self.groups)))

    @property
    def values(self) -> Array:
        """The chosen numbers as they stand."""
        return _gather(*self._touched())

    def each(self, given: Iterable[Any]) -> list[Any]:
        """One item for each pattern, as one for each name. A later pattern overrides an earlier one."""
        found = {name: item for group, item in zip(self.groups, given, strict=True) for name in group}
        return [found[name] for name in self.names]

    def rebuilt(self, values: Array) -> Any:
        """The pytree with other values in the chosen places."""
        changed = _scatter(*self._touched(), values)
        return jax.tree.unflatten(self._structure, [changed.get(*pair) for pair in enumerate(self._leaves)])

    def restrict(self, function: Function, log: bool = False) -> Callable[[Array], Array]:
        """A function of the pytree, or its logarithm, as a function of the chosen numbers alone."""

        def restricted(values: Array) -> Array:
            result = function(self.rebuilt(values))
            if result is None or isinstance(result, eqx.Module | Mapping):
                raise InputError(
                    f"must return a number or an array, got {type(result).__name__}. Return one of its "
                    "fields, such as .median.",
                    argument="function",
                )
            result = as_array("the function's result", result)
            return jnp.log(result) if log else result

        return restricted

    def _touched(self) -> tuple[dict[int, Array], np.ndarray]:
        """The leaves that hold a chosen number, and where each number lies once they are joined."""
        places = [self._places[name] for name in self.names]
        leaves = {index: self._leaves[index] for index in sorted({index for index, _ in places})}
        starts = dict(zip(leaves, np.cumsum([0, *(leaf.size for leaf in leaves.values())]), strict=False))
        return leaves, np.array([starts[index] + offset for index, offset in places], dtype=np.int32)


def parameters(inputs: Any, only: str | Iterable[str] | None = None) -> dict[str, Array]:
    """The real numbers of a pytree, by name.

    Args:
        inputs: Any pytree, such as a dictionary of sources, models and plain numbers.
        only: Names to keep. A name also stands for everything beneath it, and `*` for any characters.

    Example:
        >>> law = js.hazard.GutenbergRichter(b_value=0.9, min_magnitude=5.0, max_magnitude=7.2)
        >>> list(js.sensitivity.parameters({"law": law, "periods": [0.2, 1.0]}, ["*b_value", "periods"]))
        ['law.b_value', 'periods[0]', 'periods[1]']
    """
    selection = Selection(inputs, only)
    return dict(zip(selection.names, selection.values, strict=True))


def replace(inputs: Any, changes: Mapping[str, Numbers]) -> Any:
    """A copy of a pytree with some of its named numbers changed. No constructor runs, nor its checks.

    Example:
        >>> site = js.hazard.Site(longitude=0.0, latitude=0.0, vs30=430.0)
        >>> print(js.sensitivity.replace({"site": site}, {"site.vs30": 760})["site"].vs30)
        760.0
    """
    selection = Selection(inputs, changes)
    values = selection.each(real(name, value, ndim=0) for name, value in changes.items())
    return selection.rebuilt(as_array("changes", values))


def matching(pattern: str, names: Collection[str], whole_numbers: Collection[str] = ()) -> list[str]:
    """The names that a pattern stands for. There is at least one."""
    if not isinstance(pattern, str):
        raise InputError(f"An input's name must be text, such as {next(iter(names))!r}, got {pattern!r}.")
    expression = re.compile(".*".join(map(re.escape, pattern.replace(" ", "").split("*"))) + r"([.\[].*)?")
    if found := [name for name in names if expression.fullmatch(name.replace(" ", ""))]:
        return found
    if pattern in whole_numbers:
        raise InputError(f"{pattern!r} is a whole number, so it cannot vary. Write it with a decimal point.")
    longer = [name for name in names if f".{pattern}" in name]
    hint = f" Did you mean {longer[0]!r}?" if longer else suggest(pattern, names)
    listed = ", ".join(itertools.islice(names, 8)) + (", ..." if len(names) > 8 else "")
    raise InputError(f"No input is named {pattern!r}.{hint} The names are: {listed}")


def _path_name(path: tuple[Any, ...]) -> str:
    steps = (
        f"[{step.idx}]"
        if isinstance(step, jax.tree_util.SequenceKey)
        else "." + jax.tree_util.keystr((step,), simple=True)
        for step in path
    )
    return "".join(steps).removeprefix(".") or "x"


def _is_whole(leaf: Any) -> bool:
    return type(leaf) is int or (eqx.is_array(leaf) and jnp.issubdtype(leaf.dtype, jnp.integer))


@jax.jit
def _gather(leaves: dict[int, Array], positions: Array) -> Array:
    return ravel_pytree(leaves)[0][positions]


@jax.jit
def _scatter(leaves: dict[int, Array], positions: Array, values: Array) -> dict[int, Array]:
    flat, unflatten = ravel_pytree(leaves)
    return unflatten(flat.at[positions].set(values))
