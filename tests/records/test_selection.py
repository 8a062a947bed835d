"""Selection of records, against exhaustive searches and plain NumPy."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.records import Flatfile, PartialScenario
from jaxseis.spectra import Filters, TargetSpectrum, misfit, select, select_nearest
from tests.records.simulation import GMM, PERIODS, SCENARIO, simulated_flatfile

COUNT = 600
MAGNITUDES = np.linspace(5.0, 8.0, COUNT)


@pytest.fixture(scope="module")
def flatfile():
    return simulated_flatfile(
        COUNT,
        scenario=PartialScenario(magnitude=MAGNITUDES, r_rup=10.0, vs30=np.resize([300, 700, np.nan], COUNT)),
        events=np.arange(COUNT) // 20,
        longest_period=np.resize([10.0, 10.0, 10.0, 3.0], COUNT),
    )


@pytest.fixture(scope="module")
def target():
    return js.spectra.cms(GMM, SCENARIO, PERIODS, period=1.0, epsilon=1.0)


def test_the_selected_records_match_the_mean_and_deviation(flatfile, target):
    selection = select(flatfile, target, 20)
    logs = np.log(np.asarray(flatfile.sa)[selection.indices] * np.asarray(selection.records.scale)[:, None])
    assert len(set(selection.indices)) == 20
    assert_allclose(logs[:, 2], np.log(target.level))
    errors = np.array([logs.mean(0) - target.ln_median, logs.std(0, ddof=1) - target.sigma])
    assert np.abs(errors).max() < 0.03
    assert_allclose(misfit(selection.records, target), np.sqrt(np.mean(errors**2, axis=1)))


def test_a_seed_repeats_a_selection_and_earlier_scaling_does_not_change_it(flatfile, target):
    first, other = (select(flatfile, target, 20, seed=seed) for seed in (1, 2))
    again = select(flatfile.scaled(7.0), target, 20, seed=1)
    assert first.records.names == again.records.names != other.records.names
    assert_allclose(first.records.scale, again.records.scale)


def test_the_search_finds_the_best_of_all_sets_in_a_small_pool(flatfile, target):
    logs = np.log(np.asarray(flatfile.sa)[:9])
    offsets = logs - logs[:, 2:3] + np.log(target.level) - np.asarray(target.ln_median)
    sigma = np.asarray(target.sigma)

    def error(rows):
        chosen = offsets[list(rows)]
        return np.sum(chosen.mean(0) ** 2 + 2 * (chosen.std(0, ddof=1) - sigma) ** 2)

    found = select(flatfile.select(slice(9)), target, 4, filters=Filters(usable=False), trials=20)
    assert tuple(found.indices) == min(itertools.combinations(range(9), 4), key=error)


@pytest.mark.parametrize("scale", [(0.0, np.inf), (0.9, 1.1), (1.0, 1.0)])
def test_without_a_conditioning_period_the_search_chooses_scales_within_the_limits(flatfile, scale):
    target = js.spectra.scenario_spectrum(GMM, SCENARIO, PERIODS)
    selection = select(flatfile, target, 20, filters=Filters(scale=scale))
    factors = np.asarray(selection.records.scale)
    assert len(set(selection.indices)) == 20
    assert selection.removed["scale"] == 0
    assert scale[0] - 1e-12 <= factors.min() <= factors.max() <= scale[1] + 1e-12
    assert max(misfit(selection.records, target)) < 0.03


def test_one_record_for_a_design_spectrum_is_the_nearest_in_shape():
    table = Flatfile([0.5, 1.0], [[1.0, 1.0], [0.4, 0.2], [1.0, 0.2]])
    selection = select(table, TargetSpectrum([0.5, 1.0], [1.2, 0.6]), 1)
    assert selection.indices.tolist() == [1]
    assert_allclose(selection.records.scale, 3.0)


def test_every_filter_holds(flatfile, target):
    filters = Filters(magnitude=(6.0, 8.0), vs30=(500.0, np.inf), scale=(0.5, 4.0), per_event=1)
    selection = select(flatfile, target, 20, filters=filters)
    rows, factors = selection.indices, np.asarray(selection.records.scale)
    assert MAGNITUDES[rows].min() >= 6 and set(rows % 3) == {1} and 3 not in rows % 4
    assert 0.5 <= factors.min() <= factors.max() <= 4
    assert len(set(rows // 20)) == 20
    assert selection.candidates + sum(selection.removed.values()) == COUNT


def test_too_few_candidates_is_an_error_that_counts_each_loss(flatfile, target):
    filters = Filters(magnitude=(6.0, 8.0), r_rup=(0.0, 50.0), vs30=(500.0, 900.0), per_event=1)
    losses = "magnitude removed 200, vs30 removed 267, usable period removed 33, the cap of 1 .* removed 80"
    with pytest.raises(js.InputError, match=f"21 records .* only 20 of the 600 qualify: {losses}"):
        select(flatfile, target, 21, filters=filters)


def test_selection_by_an_indicator_takes_the_nearest_above_the_floor():
    table = Flatfile([1.0], np.full((6, 1), 0.2), events=["A", "A", "B", "C", "D", "E"])
    values, options = [1.7, 1.75, 1.2, 2.3, np.nan, 1.5], {"period": 1.0, "level": 0.5}
    assert select_nearest(table, values, 1.7, 4, **options).indices.tolist() == [0, 1, 5, 2]
    selection = select_nearest(table, values, 1.7, 3, floor=1.25, filters=Filters(per_event=1), **options)
    assert selection.indices.tolist() == [0, 5, 3]
    assert_allclose(selection.records.sa, 0.5)
    with pytest.raises(js.InputError, match="unknown indicator removed 1, floor removed 1"):
        select_nearest(table, values, 1.7, 5, floor=1.25, **options)


def test_the_extreme_spectra_are_geometric_means_through_a_common_point():
    table = Flatfile([1.0, 2.0], [[1.0, 0.1], [4.0, 1.6], [2.0, 1.8], [9.0, 9.0]])
    spectra = js.spectra.extreme_spectra(table, [2.0, 1.0, 0.0, np.nan], [1.0, 2.0], period=1.0, count=2)
    assert_allclose(spectra, [[2, 0.4], [2, 1.2], [2, 2 * 0.036 ** (1 / 3)]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda table, target: Filters(magnitude=(7.0, 6.0)), "magnitude must be a lower and an upper"),
        (lambda table, target: Filters(scale=(0.0, 0.0)), "scale must"),
        (lambda table, target: select(table, target, 0), "count must"),
        (lambda table, target: select(table, target, 3), "only 2 of the 2 qualify. Ask for fewer"),
        (lambda table, target: select(table, target, 1, filters=Filters(vs30=(1, 2))), "no metadata"),
        (lambda table, target: select(table, target, 1, filters=Filters(per_event=1)), "not named"),
        (lambda table, target: select(table, TargetSpectrum([3.0], [0.1]), 1), "flatfile's range"),
        (lambda table, target: select_nearest(table, [1.0], 1.0, 1, period=1.0), "one entry for each"),
    ],
)
def test_impossible_selections_are_refused(call, message):
    with pytest.raises(js.InputError, match=message):
        call(Flatfile([1.0], [[0.1], [0.2]]), TargetSpectrum([1.0], [0.3]))
