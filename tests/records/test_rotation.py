"""RotD50 and RotD100."""

import numpy as np
import pytest

import jaxseis as js
from jaxseis.records import Record, RecordSet
from tests.support import assert_slopes, synthetic_record

PERIODS = [0.0, 0.05, 0.7, 6.0]


def test_rotd_is_the_percentile_of_the_spectra_of_the_rotated_motions(precision):
    one, two = synthetic_record(0, 300), synthetic_record(1, 240)
    angles = np.radians(np.arange(180))[:, None]
    rotated = np.cos(angles) * np.asarray(one.acceleration) + np.sin(angles) * np.pad(
        two.acceleration, (0, 60)
    )
    expected = np.percentile(js.structures.pseudo_acceleration(rotated, 0.01, PERIODS), [0, 50, 100], axis=0)
    np.testing.assert_allclose(
        js.records.rotd(one, two, PERIODS, [0, 50, 100]), expected.T, precision(1e-9, 1e-4)
    )


def test_a_motion_along_one_line_has_the_known_ratio():
    first = RecordSet.stack([synthetic_record(0, 300), synthetic_record(1, 200, 0.02)])
    sa = js.records.spectrum(first, PERIODS)
    np.testing.assert_allclose(js.records.rotd100(first, first, PERIODS), 2**0.5 * sa, 1e-9)
    np.testing.assert_allclose(js.records.rotd50(first, first, PERIODS), sa, 1e-9)


def test_rotd_has_gradients():
    def median(one, two, period, damping):
        return js.records.rotd50(Record(one, 0.01), Record(two, 0.01), period, damping)

    assert_slopes(
        median, *(synthetic_record(seed, 300).acceleration for seed in (0, 1)), 0.7, 0.05, step=1e-7
    )


def test_components_must_share_a_time_step():
    with pytest.raises(js.InputError, match=r"second's \(0.02 s\), got 0.01"):
        js.records.rotd50(synthetic_record(0, 300), synthetic_record(1, 300, 0.02), 1.0)
