import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.structures import FlexuralShearBuilding, Modes, ShearBuilding, cqc, srss
from tests.support import assert_finite, assert_gradient


def beam(alpha, stories=20):
    return FlexuralShearBuilding(stories=stories, period=1.0, alpha=alpha, story_height=3.0)


@pytest.mark.parametrize(
    ("alpha", "eigenvalues", "ratios", "participation"),
    [
        (0, (1.87510, 4.69409, 7.85476), (0.15957, 0.05699), (1.5660, -0.8679, 0.5089)),
        (3.125, (1.93468, 4.86875, 7.92582), (0.25244, 0.10530), (1.4655, -0.7544, 0.4925)),
        (12.5, (1.70248, 5.01732, 8.19217), (0.31781, 0.17542), (1.3009, -0.4985, 0.3554)),
        (100, (1.58666, 4.75979, 7.93240), (0.33301, 0.19942), (1.2737, -0.4258, 0.2570)),
    ],
)
def test_the_beams_first_modes(alpha, eigenvalues, ratios, participation, precision):
    modes = beam(alpha).modes(3)
    assert_allclose(beam(alpha).eigenvalues(3), eigenvalues, atol=6e-6)
    assert_allclose(modes.periods[1:], ratios, atol=6e-6)
    assert_allclose(modes.participation, participation, atol=6e-5)


@pytest.mark.parametrize("alpha", [0.0, 5.0, 100.0])
def test_six_modes_match_a_finite_element_beam(alpha, precision):
    count, h = 200, 1 / 200
    scale = np.outer(*[[1, h, 1, h]] * 2)
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) / h**3
    shear = np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) / (30 * h)
    inertia = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) * h / 420
    stiffness, mass = np.zeros((2, 2 * count + 2, 2 * count + 2))
    for i in range(0, 2 * count, 2):
        stiffness[i : i + 4, i : i + 4] += scale * (bending + alpha**2 * shear)
        mass[i : i + 4, i : i + 4] += scale * inertia
    values, vectors = scipy.linalg.eigh(mass[2:, 2:], stiffness[2:, 2:])
    shapes = vectors[18::20, :-7:-1].T
    modes = beam(alpha).modes(6)
    assert_allclose(modes.periods, np.sqrt(values[:-7:-1] / values[-1]), rtol=1e-5)
    assert_allclose(modes.shapes, shapes / shapes[:, -1:], atol=2e-5)
    assert_finite(jax.jacrev(lambda building: building.modes(6))(beam(alpha)))


def test_a_very_large_alpha_is_a_shear_beam(precision):
    modes, odd = beam(1e6).modes(12), np.arange(1, 24, 2)
    assert_allclose(modes.periods, 1 / odd, rtol=1e-5)
    assert_allclose(np.abs(modes.participation), 4 / (np.pi * odd), rtol=1e-4)


def test_a_uniform_shear_building_has_the_textbook_modes(precision):
    modes = ShearBuilding(masses=[2e5] * 5, stiffnesses=3e8, story_heights=3.0).modes()
    angles = np.arange(1, 10, 2) * np.pi / 11
    shapes = np.sin(angles[:, None] * np.arange(1, 6))
    assert_allclose(modes.periods, np.pi / (np.sqrt(1500) * np.sin(angles / 2)), rtol=1e-5)
    assert_allclose(modes.shapes / modes.shapes[:, -1:], shapes / shapes[:, -1:], atol=1e-4)


def test_all_modes_together_give_the_static_response():
    masses, stiffnesses, heights = (
        np.array([3.0, 2.0, 1.0]),
        np.array([900.0, 700.0, 300.0]),
        np.array([4.0, 3, 3]),
    )
    modes = ShearBuilding(masses=masses, stiffnesses=stiffnesses, story_heights=heights).modes()
    static = 9.80665 * np.cumsum(masses[::-1])[::-1] / stiffnesses
    assert_allclose(modes.story_drift.sum(-1), static / heights)
    assert_allclose([modes.roof_drift.sum(), modes.base_shear.sum()], [static.sum() / 10, 1])
    rescaled = Modes(modes.periods, modes.shapes * np.array([[2.0], [-1.0], [0.1]]), heights, masses)
    assert_allclose(rescaled.floor_displacement, modes.floor_displacement)


def test_modes_have_gradients():
    def drift(alpha, stiffness, mass):
        frame = ShearBuilding(
            masses=[mass, 2.0, 1.0], stiffnesses=[900.0, stiffness, 300.0], story_heights=3.0
        )
        return sum(jnp.log(srss(modes.story_drift)).sum() for modes in (beam(alpha).modes(4), frame.modes(2)))

    assert_gradient(drift, {"alpha": 3.0, "stiffness": 700.0, "mass": 3.0}, step=1e-5)


def test_cqc_lies_between_a_signed_sum_and_srss():
    assert_allclose(cqc([3.0, -4.0], [1.0, 1.0]), 1)
    assert_allclose([cqc([3.0, -4.0], [1.0, 1e-4]), srss([3.0, -4.0])], 5, rtol=1e-6)
    assert_allclose(cqc([1.0, 1.0], [1.0, 0.9]) ** 2 / 2 - 1, 0.473, atol=5e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Modes([1.0], [[0.5, 1.0]], [3.0, 3.0, 3.0]), r"story_heights must be .* model's 2 stories"),
        (
            lambda: Modes([1.0, 0.3], [[0.3, 1], [0.6, 0], [1, -1]], 3.0),
            "shapes must have a row for each of the 2",
        ),
        (lambda: Modes([1.0], [[0.0, 0.5, 1.0]], 3.0), "Leave out the ground"),
        (lambda: Modes([0.3, 1.0], [[1.0], [1.0]], 3.0), r"periods must fall, from 0\.3 s"),
        (
            lambda: ShearBuilding(masses=[1, 1], stiffnesses=9, story_heights=3).modes(3),
            "at most the 2 stories",
        ),
        (lambda: beam(1.0, stories=2.5), "stories must be a whole number"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(js.InputError, match=message):
        call()
