"""What every figure promises, and the numbers that they show."""

import inspect

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.plot.axes import COLOURS
from tests.manual import gallery
from tests.manual.gallery import FIGURES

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


@pytest.mark.parametrize("name", js.plot.__all__)
def test_each_figure_draws_on_its_axes_with_labels(name, ax):
    assert name in FIGURES, "Add the new figure to tests/manual/gallery.py."
    assert FIGURES[name](ax) is ax
    ax.figure.draw_without_rendering()
    assert ax.has_data() and ax.get_xlabel() and np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()
    assert ax.get_ylabel() or all(label.get_text()[0].isalpha() for label in ax.get_yticklabels())


def test_a_keyword_overrides_the_style_under_either_alias(ax):
    js.plot.demand_model(gallery.power_law(), ax, levels=[0.5, 1.0], linewidth=4, c="red")
    median, low, high = ax.lines
    assert (median.get_linewidth(), median.get_color(), high.get_color()) == (4, "red", "red")
    assert_allclose(
        [line.get_xdata()[1] for line in (low, median, high)], 0.02 * np.exp([-0.4, 0, 0.4]), 3e-3
    )


def test_stripes_count_their_collapses(ax):
    counts = np.isinf(gallery.DRIFTS).sum(axis=1)
    assert [int(text.get_text()) for text in FIGURES["stripes"](ax).texts] == counts[counts > 0].tolist()


def test_a_stripes_line_is_the_regression_of_its_survivors(ax):
    x, y = labelled(FIGURES["vector_stripe"](ax))["Regression"].get_data()
    stood = np.isfinite(gallery.DRIFTS[3])
    line = np.polyfit(gallery.EPSILONS[stood], np.log(gallery.DRIFTS[3, stood]), 1)
    assert_allclose(np.log(y), np.polyval(line, x))


def test_censored_capacities_are_counted_as_kaplan_and_meier_do(ax):
    data = js.collapse.Capacities([3.0, 1.0, 2.0, 4.0], censored=[False, False, True, True])
    js.plot.fitted_fragility(js.collapse.Fragility(1.0, 0.4, 0.01 * np.eye(2)), data, ax)
    assert_allclose(labelled(ax)["Observed"].get_xydata(), [[1, 1 / 8], [3, (1 / 4 + 5 / 8) / 2]])


def test_an_estimate_that_does_not_exist_has_no_bar(ax):
    FIGURES["design_check"](ax)
    assert [bar.get_width() for bar in ax.containers[0]] == [0.025, 0, 0.02]
    assert [text.get_text() for text in ax.texts[:3]] == ["0.025", "none", "0.02"]


def test_a_bootstrap_leaves_out_its_invalid_replicates(ax):
    assert sum(bar.get_height() for bar in FIGURES["rate_bootstrap"](ax).patches) == 480


def test_a_disaggregation_names_its_distance(ax):
    js.plot.disaggregation(gallery.bins(distance_kind="r_jb"), ax)
    assert ax.get_xlabel() == "Joyner-Boore distance (km)"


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
