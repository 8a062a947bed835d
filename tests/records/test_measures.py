"""Intensity measures, flatfiles and metadata with gaps."""

import jax
import numpy as np
import pytest

import jaxseis as js
from jaxseis.records import Flatfile, PartialScenario, Record, RecordSet
from tests.support import assert_finite, synthetic_records

G = js.structures.GRAVITY
NAN = np.nan


def test_a_ramp_has_the_measures_of_its_closed_form(precision):
    # The second record is padded, and its velocity at the end must not run on into the padding.
    ramps = [Record(np.linspace(0, 0.3, 401), 0.01), Record(np.linspace(0, -0.3, 201), 0.02)]
    records, tolerance = RecordSet.stack(ramps), precision(1e-10, 1e-5)
    np.testing.assert_allclose(js.records.pga(records), 0.3, rtol=tolerance)
    np.testing.assert_allclose(js.records.pgv(records), 100 * G * 0.3 * 4 / 2, rtol=tolerance)
    np.testing.assert_allclose(js.records.pgd(records), 100 * G * 0.3 * 16 / 6, rtol=tolerance)
    np.testing.assert_allclose(js.records.arias_intensity(records), np.pi / 2 * G * 0.09 * 4 / 3, rtol=3e-5)
    duration = 4 * (0.95 ** (1 / 3) - 0.05 ** (1 / 3))
    np.testing.assert_allclose(js.records.significant_duration(records), duration, rtol=1e-4)
    np.testing.assert_allclose(js.records.significant_duration(records, 0, 1), 4, rtol=1e-4)


def test_measures_grow_with_scale_as_their_units_say():
    records = synthetic_records()
    measures = (js.records.pgv, js.records.pgd, js.records.arias_intensity, js.records.significant_duration)

    def logs(factor):
        return [jax.numpy.log(measure(records.scaled(factor))).mean() for measure in measures]

    np.testing.assert_allclose(jax.jit(jax.jacrev(logs))(1.0), [1, 1, 2, 0], atol=1e-9)


def test_displacement_and_pseudo_velocity_are_in_metres():
    table = Flatfile([1.0, 2.0], [[0.5, 0.125]])
    np.testing.assert_allclose(js.records.spectral_displacement(table, 1.0), 0.1242, atol=5e-5)
    np.testing.assert_allclose(js.records.pseudo_velocity(table, 1.0), 0.7804, atol=5e-5)
    np.testing.assert_allclose(js.records.average_sa(table, [1.0, 2.0]), 0.25)


def test_a_flatfile_is_interpolated_in_log_log_space(precision):
    table = Flatfile([2.0, 0.0, 1.0, 3.0], [[0.1, 0.4, 0.2, 0.05], [0.1, 0.3, 0.2, NAN]])
    sa = js.records.spectrum(table, [0.0, 1.5, 2.0, 2.5])
    np.testing.assert_allclose(sa[:, :3], [[0.4, 0.4 / 3, 0.1], [0.3, 0.4 / 3, 0.1]], rtol=1e-6)
    assert np.isnan(sa[:, 3]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda table: js.records.spectrum(table, 0.5), "flatfile's range of 1 to 2 s, got 0.5"),
        (lambda table: js.records.spectrum(table, 0.0), "no PGA"),
        (lambda table: js.records.spectrum(table, 1.0, 0.02), "flatfile's own, 0.05"),
        (js.records.pgv, "no PGV"),
        (js.records.pgd, "waveforms"),
        (lambda table: js.records.epsilon(table, js.gmm.CB08(), 1.0), "no scenario"),
        (lambda table: table.select([3]), "index the 1 records"),
        (lambda _: Flatfile([1.0, 1.0], [[0.2, 0.1]]), "must all differ"),
        (lambda _: Flatfile([1.0, 2.0], [[0.2, -999]]), "above 0, or NaN"),
        (lambda _: Flatfile([1.0, 2.0], [[0.2, 0.1]], events=["a", "b"]), "each of the 1 records"),
        (lambda _: PartialScenario(magnitude=6.0, z1p0=[NAN, 300.0]), "metres"),
        (lambda _: PartialScenario(magnitud=6.0), "Did you mean 'magnitude'"),
    ],
)
def test_what_a_flatfile_cannot_give_is_refused(call, message):
    with pytest.raises(js.InputError, match=message):
        call(Flatfile([1.0, 2.0], [[0.2, 0.1]]))


def test_each_gap_is_filled_as_if_its_row_stood_alone():
    rows = [
        {"r_rup": 12.0},
        {"r_jb": 0.0, "rake": 90.0, "z1p0": 0.4},
        {"r_x": 15.0, "dip": 45.0, "z_hyp": 2.0, "z2p5": 2.0},
        {"r_rup": 30.0, "r_x": 10.0, "z_tor": 2.0, "width": 9.0},
        {"r_rup": 30.0, "r_jb": 25.0, "r_x": 10.0, "rake": -90.0},
    ]
    rows = [row | {"magnitude": 6.4, "vs30": 400.0} for row in rows]
    table = PartialScenario(**{name: [row.get(name, NAN) for row in rows] for name in set().union(*rows)})
    gmm = js.gmm.CB08()
    together = table.complete(gmm).known
    for index, row in enumerate(rows):
        for name, value in gmm.complete(js.Scenario(**row)).known.items():
            np.testing.assert_allclose(np.broadcast_to(together[name], 5)[index], value, err_msg=name)
    assert_finite(jax.grad(lambda table: gmm(table.complete(gmm), 1.0).ln_median.sum())(table))


def test_rows_that_a_model_cannot_predict_are_named():
    scenario = PartialScenario(magnitude=7.0, r_rup=10.0, vs30=[400.0, NAN, 400.0])
    gmm = js.gmm.CB08()
    with pytest.raises(js.InputError, match=r"needs vs30, which 1 of the 3 entries lack .* index 1"):
        scenario.complete(gmm)
    table = Flatfile([1.0], [[0.3], [0.3], [NAN]], scenario=scenario)
    with pytest.warns(js.RangeWarning, match="1 of the flatfile's 3 records lack vs30"):
        epsilon = js.records.epsilon(table.scaled(3.0), gmm, 1.0)
    motion = gmm(js.Scenario(magnitude=7.0, r_rup=10.0, vs30=400.0), 1.0)
    np.testing.assert_allclose(epsilon, [motion.epsilon(0.3), NAN, NAN])
    with pytest.warns(js.RangeWarning, match="component is RotD50"):
        js.records.residuals.own_scenario(table.select([0]), js.gmm.CB08(component="arbitrary"))


def test_a_subset_keeps_its_metadata():
    scenario = PartialScenario(magnitude=[5.0, 6.0, 7.0], r_rup=10.0)
    table = Flatfile(
        [1.0, 2.0, 3.0],
        np.arange(1, 10).reshape(3, 3),
        scenario=scenario,
        events=["a", "b", "c"],
        longest_period=[1.0, NAN, 2.0],
    )
    subset = table.select([2, 1])
    assert subset.names == ("record 2", "record 1")
    assert subset.scenario.shape == (2,)
    assert subset.scenario.magnitude.tolist() == [7, 6]
    assert subset.periods.tolist() == [1, 2, 3]
    assert subset.usable([2.0, 3.0]).tolist() == [[True, False], [True, True]]
