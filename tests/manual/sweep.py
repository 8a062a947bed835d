"""Reverse-mode derivatives against central differences, under `jit` and `vmap`, in one compilation a case.

A case takes `x`, wraps each input that should vary as `x(value)`, and returns its results under the public
names that produced them. A module among the results is checked in every field and every property.
"""

import collections
import dataclasses
import functools
import inspect

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from tests.manual.public_api import members

CASES = {}
_MOST_INPUTS = 40
_UNOPTIMISED = {"xla_backend_optimization_level": 0}  # compiling takes far longer than running


def case(function=None, *, step=1e-6, rtol=1e-4):
    """Add a case to the sweep. `step` is relative to each input."""
    if function is None:
        return functools.partial(case, step=step, rtol=rtol)
    CASES[function.__name__] = Case(function, step, rtol)
    return function


class Case:
    """Tracing it finds its `inputs`, the `labels` of its results, and the `classes` among them."""

    def __init__(self, function, step=1e-6, rtol=1e-4):
        self.function, self.step, self.rtol = function, step, rtol
        self.inputs, self.labels, self.classes = [], [], set()

    @functools.cached_property
    def traced(self):
        return jax.jit(jax.vmap(self._sums_and_gradient)).trace(np.zeros((2, _MOST_INPUTS)), np.zeros(2, int))

    def faults(self):
        """Each derivative that differs from its central difference, and each name that never moves."""
        run, count = self.traced.lower().compile(_UNOPTIMISED), len(self.inputs)
        steps = self.step * np.eye(_MOST_INPUTS)[:count]
        pairs = np.array([run(np.stack([step, -step]), np.zeros(2, int))[0] for step in steps])
        differences = (pairs[:, 0] - pairs[:, 1]) / (2 * self.step)
        moves = collections.defaultdict(bool)
        for index, (name, path) in enumerate(self.labels):
            _, sizes, gradient = map(np.asarray, run(np.zeros((2, _MOST_INPUTS)), np.full(2, index)))
            got, expected, size = gradient[0, :count], differences[:, index], sizes[0, index]
            moves[name] |= bool(np.any(np.abs(expected) > 1e-4 * size))
            allowed = self.rtol * (np.abs(expected) + 1e-3 * size) + 1e-9
            for i in np.flatnonzero(~(np.abs(got - expected) <= allowed)):
                yield f"{name}{path} in input {i} ({self.inputs[i]}): {got[i]:.6g}, not {expected[i]:.6g}"
        yield from (f"{name} does not move with any input" for name, moved in moves.items() if not moved)

    def _sums_and_gradient(self, shifts, which):
        sums, pull_back, sizes = jax.vjp(self._weighted_sums, shifts, has_aux=True)
        return sums, sizes, pull_back((np.arange(sums.size) == which).astype(float))[0]

    def _weighted_sums(self, shifts):
        """One number for each field of each result, and the size of its terms."""
        random, self.inputs, self.labels = np.random.default_rng(0), [], []

        def x(value):
            value = np.asarray(value, dtype=float)
            direction = np.where(value == 0, 1.0, value) * random.uniform(0.5, 1.5, value.shape)
            self.inputs.append(np.array2string(value.ravel(), precision=3, threshold=3, edgeitems=1))
            assert len(self.inputs) <= _MOST_INPUTS
            return value + direction * shifts[len(self.inputs) - 1]

        terms = []
        for name, result in self.function(x).items():
            fields = list(self._fields(result, ""))
            assert fields, f"{name} gave no real numbers"
            for path, array in fields:
                self.labels.append((name, path))
                # Infinity stands for a collapse or an open bin. NaN stays, and fails the comparison.
                terms.append(random.uniform(0.5, 1.5, array.shape) * jnp.where(jnp.isinf(array), 0.0, array))
        return jnp.stack([term.sum() for term in terms]), jnp.stack([abs(term).sum() for term in terms])

    def _fields(self, result, path, properties=True):
        if isinstance(result, eqx.Module):
            names = [field.name for field in dataclasses.fields(result)]
            if properties:
                self.classes.add(type(result))
                names += [name for name, one in members(type(result)).items() if isinstance(one, property)]
            for name in dict.fromkeys(names):
                yield from self._fields(getattr(result, name), f"{path}.{name}", properties=False)
        elif isinstance(result, tuple | list | dict):
            self.classes.add(type(result))
            for key, item in result.items() if isinstance(result, dict) else enumerate(result):
                yield from self._fields(item, f"{path}[{key}]", properties)
        elif isinstance(result, jax.core.Tracer) and eqx.is_inexact_array(result):
            yield path, result


def swept(public):
    """The functions, classes, methods and properties that the cases reach, given the public objects."""
    reached = set()
    for one in CASES.values():
        assert one.traced
        for cls in one.classes:
            reached |= {cls, *(member for member in members(cls).values() if isinstance(member, property))}
        for name in {name for name, _ in one.labels}:
            owner, _, member = (name, "", "__call__") if name in public else name.rpartition(".")
            reached.add(public[owner])
            if inspect.isclass(public[owner]) and (name not in public or member in members(public[owner])):
                reached.add(members(public[owner])[member])
    return reached
