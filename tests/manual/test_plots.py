"""What every figure promises, and the numbers in those of hazard and structures."""

import inspect

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.plot.axes import COLOURS

LEVELS, RATES = [0.1, 1.0], np.array([[1e-2, 1e-4], [2e-2, 3e-4], [4e-2, 9e-4]])
MOTION = js.Lognormal(np.log([0.4, 0.1]), 0.5)


@pytest.fixture
def ax():
    return Figure().subplots()


def labelled(ax):
    return {line.get_label(): line for line in ax.lines}


@pytest.mark.parametrize("name", js.plot.__all__)
def test_axes_are_optional_and_returned(name):
    signature = inspect.signature(getattr(js.plot, name))
    assert signature.parameters["ax"].default is None
    assert signature.return_annotation is plt.Axes


def test_without_axes_a_figure_is_made_with_units_and_the_palette():
    ax = js.plot.hazard_curve(js.hazard.HazardCurve(LEVELS, RATES), measure="PGV", unit="cm/s")
    plt.close(ax.figure)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("PGV (cm/s)", "Annual rate of exceedance (1/yr)")
    assert tuple(line.get_color() for line in ax.lines) == COLOURS[:3]


def test_a_logic_tree_shows_its_mean_and_fractiles(ax):
    curves = js.hazard.BranchCurves(np.array([0.5, 0.25, 0.25]), js.hazard.HazardCurve(LEVELS, RATES))
    lines = labelled(js.plot.branch_curves(curves, ax))
    assert_allclose(lines["Mean"].get_ydata(), [2e-2, 3.5e-4])
    assert_allclose(lines["84% fractile"].get_ydata(), RATES[2])
    assert [text.get_text() for text in ax.get_legend().texts] == ["16% fractile", "84% fractile", "Mean"]


def test_attenuation_has_a_band_of_one_sigma(ax):
    js.plot.attenuation([5.0, 50.0], MOTION, ax, band=True)
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose([band.min(), band.max()], [0.1 * np.exp(-0.5), 0.4 * np.exp(0.5)], rtol=1e-6)


def test_modes_start_from_the_ground(ax):
    modes = js.structures.Modes([0.5, 0.2], [[0.6, 1.0], [-2.0, 1.0]], story_heights=[4.0, 3.0])
    assert_allclose(
        labelled(js.plot.mode_shapes(modes, ax))["0.2 s"].get_xydata(), [[0, 0], [-1, 4], [0.5, 7]]
    )


def test_a_loop_encloses_the_energy_of_a_cycle(ax):
    js.plot.hysteresis(js.structures.Bilinear(period=1.0, yield_sa=0.2), [3, -3, 3], ax)
    displacement, force = ax.lines[0].get_xydata().T
    assert np.trapezoid(force, displacement) == pytest.approx(2.5 + 8, rel=1e-3)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda ax: js.plot.attenuation([1.0, 2.0, 3.0], MOTION, ax), "axis of 3 distances"),
        (lambda ax: js.plot.spectrum([0.2, 1.0], np.ones((2, 3)), ax), "axis of 2 periods"),
        (lambda ax: js.plot.hazard_curve(RATES, ax), "must be of type HazardCurve"),
        (lambda ax: js.plot.drift_profile([0.01], "Frame"), "ax must be matplotlib axes"),
    ],
)
def test_what_cannot_be_drawn_is_named(ax, draw, message):
    with pytest.raises(js.InputError, match=message):
        draw(ax)
