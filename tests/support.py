"""Helpers for the tests."""

import contextlib
import csv
import io
import sys
from pathlib import Path
from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree

import jaxseis as js
from jaxseis import cli

SHARED = Path(__file__).parents[2] / "shared"


def shared(name):
    """The path of a reference file that is kept beside the repository. The test skips without it."""
    if not (SHARED / name).exists():
        pytest.skip(f"the reference data ../shared/{name} is not distributed with jaxseis")
    return SHARED / name


def read_table(name, text=()):
    """A reference table as a record array. Columns are numbers, with NaN for blanks, unless they are text."""
    with shared(name).open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)

    def column(name, cells):
        try:
            return np.array(cells) if name in text else np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            return np.array(cells)

    return np.rec.fromarrays(list(map(column, header, zip(*rows, strict=True))), names=header)


def central_difference(function, x, step):
    return (function(x + step) - function(x - step)) / (2 * step)


def assert_gradient(function, inputs, step=1e-6, rtol=1e-4, atol=1e-7):
    """Reverse-mode derivatives of `function(**inputs)` match central differences, and none is zero."""
    gradient = jax.grad(lambda inputs: function(**inputs))(inputs)
    for name, value in inputs.items():
        expected = central_difference(lambda x, name=name: function(**inputs | {name: x}), value, step)
        assert expected != 0, name
        np.testing.assert_allclose(gradient[name], expected, rtol=rtol, atol=atol, err_msg=name)


def assert_slopes(function, *inputs, step=1e-6, rtol=1e-5):
    """Reverse-mode derivatives match central differences along a random direction of each input.

    The function may return any pytree, and compiles once. Each derivative must be well above the noise.
    """
    random = np.random.default_rng(0)

    def scalar(*inputs):
        flat = ravel_pytree(function(*inputs))[0]
        return jnp.sum(flat * np.random.default_rng(1).uniform(0.5, 1.5, flat.size))

    inputs = [np.asarray(x, dtype=float) for x in inputs]
    both = jax.jit(jax.value_and_grad(scalar, range(len(inputs))))
    for index, (x, gradient) in enumerate(zip(inputs, both(*inputs)[1], strict=True)):
        direction = np.where(np.isfinite(x), x, 0) * random.uniform(-0.5, 1.5, x.shape)
        up, down = (both(*inputs[:index], x + h * direction, *inputs[index + 1 :])[0] for h in (step, -step))
        assert abs(up - down) > 1e-11 * abs(up), f"input {index} has no effect"
        np.testing.assert_allclose(
            np.sum(np.asarray(gradient) * direction), (up - down) / (2 * step), rtol, err_msg=f"input {index}"
        )


def assert_finite(tree):
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(tree))


def fixed_motion(ln_median=0.0, sigma=0.6):
    """A predictor that ignores the scenario."""
    return lambda scenario: js.Lognormal(jnp.full(scenario.shape, ln_median), sigma)


def one_rupture(rate=0.01, **changes):
    return js.hazard.Ruptures(rate, js.Scenario(**{"magnitude": 7.0, "r_rup": 10.0, "vs30": 400.0} | changes))


def synthetic_record(seed, samples=1200, dt=0.01):
    """Smoothed noise under an envelope, with a peak of 0.4 g."""
    noise = np.convolve(np.random.default_rng(seed).normal(size=samples), np.hanning(15), "same")
    motion = noise * np.sin(np.linspace(0, np.pi, samples)) ** 2
    return js.records.Record(0.4 * motion / np.abs(motion).max(), dt)


def synthetic_records():
    shapes = [(1200, 0.01), (700, 0.02), (1000, 0.01)]
    return js.records.RecordSet.stack([synthetic_record(seed, *shape) for seed, shape in enumerate(shapes)])


def run_command(*arguments):
    """Run `jaxseis` in this process. Returns its status, standard output and standard error."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["jaxseis", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        cli.main()
    return stop.value.code, out.getvalue(), err.getvalue()


def further(*cases):
    """Parameters of a slow test that only `make test-all` runs."""
    return [pytest.param(case, marks=pytest.mark.further) for case in cases]
