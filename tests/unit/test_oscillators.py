import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.collapse import capacity
from jaxseis.records import Record
from jaxseis.structures import Bilinear, Deteriorating, PeakOriented, Search, collapse_scale, peak_response
from tests.support import (
    assert_finite,
    assert_gradient,
    central_difference,
    synthetic_record,
    synthetic_records,
)

PLAIN = {"period": 0.7, "yield_sa": 0.2, "hardening": 0.03, "damping": 0.05, "p_delta": 0.06}
CAPPED = PLAIN | {"ductility": 4.0, "softening": 0.1}
GAMMAS = {"gamma_strength": 60.0, "gamma_capping": 60.0, "gamma_reloading": 60.0, "gamma_unloading": 120.0}
KINDS = {Bilinear: PLAIN, PeakOriented: CAPPED, Deteriorating: CAPPED | GAMMAS}


def through(*corners):
    """A path in steps of at most 0.05."""
    pairs = zip((0, *corners), corners, strict=False)
    return np.concatenate([np.linspace(a, b, int(abs(b - a) * 20) + 2)[1:] for a, b in pairs])


def test_the_bilinear_spring_hardens_kinematically():
    assert_allclose(
        Bilinear(period=1, yield_sa=1, hardening=0.1).hysteresis([0.5, 3, 2, -2]), [0.5, 1.2, 0.2, -1.1]
    )


@pytest.mark.parametrize("kind", [PeakOriented, Deteriorating])
@pytest.mark.parametrize(
    ("corners", "force"),
    [
        ((3,), 1.2),  # hardening
        ((6,), 0.8),  # past the cap
        ((3, 2.5), 0.7),  # elastic unloading
        ((3, 0.4), -0.5),  # from zero force at 1.8 towards the opposite yield point
        ((3, -1, 1.5), 0.6),  # from zero force at 0 towards the farthest point
        ((3, -1, 1.5, 0.85, 1.5), 0.6),  # by way of the last turning point
    ],
)
def test_peak_oriented_rules_on_simple_paths(kind, corners, force, precision):
    oscillator = kind(period=1, yield_sa=1, hardening=0.1, ductility=4, softening=0.25)
    path = through(*corners)
    assert_allclose(
        oscillator.hysteresis(np.pad(path, (300 - len(path), 0)))[-1], force, atol=precision(1e-9, 1e-4)
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_two_peak_oriented_forms_agree_on_random_paths(seed):
    corners = np.cumsum(np.random.default_rng(seed).normal(0, 1.5, 40)).clip(-8, 8)
    path = np.interp(np.linspace(0, 39, 39 * 60 + 1), np.arange(40), np.append(0, corners[1:]))
    assert_allclose(
        PeakOriented(**CAPPED).hysteresis(path), Deteriorating(**CAPPED).hysteresis(path), atol=1e-9
    )


def test_strength_falls_by_the_share_of_energy_used():
    oscillator = Deteriorating(period=1, yield_sa=1, ductility=9, softening=0.1, gamma_strength=22)
    assert_allclose(oscillator.hysteresis(through(3, -3))[-1], -(1 - 2 / (22 - 2)), atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_strong_oscillator_follows_the_elastic_spectrum(kind, precision):
    records, oscillator = synthetic_records(), kind(**KINDS[kind] | {"yield_sa": 5.0, "p_delta": 0.0})
    response = js.demand.ida(oscillator, records, [0.5, 2.0], steps_per_period=400)
    assert_allclose(response.ductility, [[0.1, 0.4]] * 3, rtol=5e-3)
    assert_allclose(response.displacement[:, 0], 0.5 * 9.80665 * (0.7 / 2 / np.pi) ** 2, rtol=5e-3)


def test_an_impulse_topples_at_the_energy_under_the_backbone(precision):
    """Without damping, collapse takes a kinetic energy equal to the area under the curve of net force."""
    oscillator = Bilinear(period=1.0, yield_sa=0.2, damping=0.0, p_delta=0.2)
    area = 0.5 * (1 - 0.2) / 0.2
    expected = 0.2 * np.sqrt(2 * area) / (2 * np.pi * 0.001)
    for start in (1.0, 500.0):  # the second already collapses, so the search has to go down
        found = collapse_scale(oscillator, [0.0, 1.0], 0.001, start, search=Search(tolerance=1e-4))
        assert_allclose(found, expected, rtol=5e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_capacity_is_the_first_collapse(kind):
    records, oscillator = synthetic_records(), kind(**KINDS[kind])
    found = capacity(oscillator, records)
    rungs = np.minimum(0.2 * 1.05 ** np.arange(80), found[:, None] / 1.002)
    collapsed = js.demand.ida(
        oscillator, records, np.c_[rungs, found * 1.00001], steps_per_period=40
    ).collapsed
    assert not collapsed[:, :-1].any()
    assert collapsed[:, -1].all()


def test_an_array_of_oscillators_equals_each_alone_under_jit_and_vmap():
    records = synthetic_records()

    def find(period):
        return capacity(PeakOriented(**CAPPED | {"period": period}), records)

    periods = jnp.array([0.2, 0.7])
    alone = np.array([find(period) for period in periods])
    for result in (
        find(periods),
        jax.jit(find)(periods),
        jax.vmap(find)(periods),
        jax.jit(lambda: find(periods))(),
    ):
        assert_allclose(result, alone, rtol=1e-3)
    assert_allclose(capacity(PeakOriented(**CAPPED), records[1]), alone[1, 1], rtol=1e-3)


def test_no_collapse_is_infinite_with_a_zero_gradient():
    def find(p_delta):
        return capacity(Bilinear(**PLAIN | {"p_delta": p_delta}), synthetic_record(0))

    assert jax.value_and_grad(find)(0.01) == (np.inf, 0)
    assert capacity(Bilinear(**PLAIN), synthetic_record(0), Search(ceiling=1.5)) == np.inf


@pytest.mark.parametrize("kind", KINDS)
def test_peak_gradients_match_finite_differences(kind):
    record = synthetic_record(0)

    def peak(scale, dt, **parameters):
        return jnp.log(
            peak_response(kind(**KINDS[kind] | parameters), record.acceleration, dt, scale).displacement
        )

    varied = {
        name: value
        for name, value in KINDS[kind].items()
        if name not in ("ductility", "softening", "gamma_capping")
    }
    assert_gradient(peak, varied | {"scale": 1.0, "dt": 0.01}, step=1e-8, rtol=1e-3, atol=1e-6)


def test_a_collapsed_run_does_not_spoil_the_gradient_of_the_others(precision):
    def surviving(oscillator):
        response = js.demand.ida(oscillator, synthetic_records(), [0.3, 500.0])
        return jnp.where(response.collapsed, 0.0, response.displacement).sum(), response.collapsed

    gradient, collapsed = jax.grad(surviving, has_aux=True)(PeakOriented(**CAPPED))
    assert collapsed.tolist() == [[False, True]] * 3
    assert_finite(gradient)
    assert gradient.damping < 0


@pytest.mark.parametrize("kind", [Bilinear, PeakOriented])
def test_the_implicit_gradient_matches_differences_of_a_fine_search(kind):
    def ln_capacity(**parameters):
        return jnp.log(capacity(kind(**parameters), synthetic_record(0), Search(tolerance=1e-12)))

    assert_gradient(ln_capacity, KINDS[kind], rtol=2e-3)


def test_the_implicit_gradient_is_the_same_in_float32_and_under_jit():
    def gradient():
        return jax.jit(jax.grad(lambda o: jnp.log(capacity(o, synthetic_records())).mean()))(
            PeakOriented(**CAPPED)
        )

    double = gradient()
    with jax.enable_x64(False):
        single = gradient()
    assert_allclose(double.yield_sa, 1 / 0.2, rtol=1e-9)
    assert_allclose(jax.tree.leaves(single), jax.tree.leaves(double), rtol=0.01)


def test_gradients_reach_the_records_samples():
    samples, oscillator = synthetic_record(0, 500).acceleration, PeakOriented(**CAPPED)

    def results(tilt):
        tilted = samples * (1 + tilt * jnp.linspace(0, 1, 500))
        peak = peak_response(oscillator, tilted, 0.01).ductility
        return jnp.stack([peak, capacity(oscillator, Record(tilted, 0.01), Search(tolerance=1e-12))])

    assert_allclose(jax.jacrev(results)(0.1), central_difference(results, 0.1, 1e-6), rtol=1e-3)


def test_the_peak_has_a_second_derivative():
    def peak(damping):
        return peak_response(
            PeakOriented(**CAPPED | {"damping": damping}), synthetic_record(0).acceleration, 0.01
        ).ductility

    assert_allclose(jax.hessian(peak)(0.05), central_difference(jax.grad(peak), 0.05, 1e-8), rtol=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PeakOriented(**CAPPED | {"softening": -0.1}), "softening must .* Give the size"),
        (lambda: PeakOriented(**CAPPED | {"ductility": 1.0}), "ductility must be a finite number above 1"),
        (lambda: Bilinear(period=[1, 2], yield_sa=[1, 2, 3]), "do not broadcast"),
        (lambda: capacity(Bilinear(**PLAIN), Record(np.zeros(9), 0.01)), "all zeros"),
        (lambda: Search(rung=5), "5% is 0.05"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(js.InputError, match=message):
        call()
