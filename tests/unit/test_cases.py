"""Small inputs that have tripped other tools, from the file that a user would bring."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js

AT2 = """PEER NGA STRONG MOTION DATABASE RECORD
Hill, 90
ACCELERATION TIME SERIES IN UNITS OF G
NPTS= {}, DT= .01 SEC
.1E-01 -.2E-01 .3E-01-.4E-01
"""


@pytest.fixture
def file(tmp_path):
    def holding(text):
        (tmp_path / "case.txt").write_text(text)
        return tmp_path / "case.txt"

    return holding


def test_plain_columns_without_units_are_g_unless_that_is_implausible(file):
    with pytest.warns(js.RepairWarning, match="read as g"):
        assert_allclose(
            js.io.read_record(file("0 0.1\n0.01 -0.3\n0.02 0.2\n")).acceleration, [0.1, -0.3, 0.2]
        )
    with pytest.raises(js.InputError, match=r"peak of 294 is implausible in g.* option units"):
        js.io.read_record(file("0 98\n0.01 -294\n0.02 196\n"))


def test_numbers_that_run_together_in_an_at2_file(file):
    assert_allclose(js.io.read_record(file(AT2.format(4))).acceleration, [0.01, -0.02, 0.03, -0.04])


def test_an_at2_file_with_too_few_values(file):
    with pytest.raises(js.InputError, match=r"case\.txt holds 4 values, but its header says 7"):
        js.io.read_record(file(AT2.format(7)))


def test_a_flatfile_between_its_periods(file):
    table = js.io.read_flatfile(file("name,sa_1.0,sa_2.0\nA,0.2,0.1\n"))
    assert_allclose(js.records.spectrum(table, 1.5), 0.1333, atol=5e-5)


def test_a_curve_with_a_level_of_zero_and_a_probability_of_one(file):
    with pytest.warns(js.RepairWarning, match="dropped"):
        curve = js.io.read_hazard_curve(file("0 1\n0.01 1\n0.1 0.5\n1 0.01\n"), years=50)
    assert_allclose([curve.levels, curve.rates], [[0.1, 1], -np.log([0.5, 0.99]) / 50])


def test_five_records_wanted_and_three_within_the_scale_limit():
    periods, scenario = [0.5, 1.0], js.Scenario(magnitude=7.0, r_jb=10.0, vs30=760.0, rake=0.0)
    target = js.spectra.cms(js.gmm.BSSA14(), scenario, periods, period=1.0, epsilon=1.0)
    table = js.records.Flatfile(periods, np.outer([0.5, 1, 2, 0.01, 0.02, 0.03], target.median))
    filters = js.spectra.Filters(scale=(0.25, 4.0))
    with pytest.raises(js.InputError, match="only 3 of the 6 qualify"):
        js.spectra.select(table, target, 5, filters=filters)
    assert sorted(js.spectra.select(table, target, 3, filters=filters).indices.tolist()) == [0, 1, 2]


@pytest.mark.parametrize(
    ("counts", "cause"), [((0, 0, 20, 20), "no run survives"), ((0,) * 4, "no collapses")]
)
def test_stripes_that_admit_no_unique_fit(file, counts, cause):
    rows = "".join(f"{level},{count},20\n" for level, count in enumerate(counts, 1))
    with pytest.raises(js.InputError, match=f"No unique fit exists: .*{cause}"):
        js.io.read_results(file("Sa,collapses,runs\n" + rows)).fit()
