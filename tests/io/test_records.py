"""Accelerograms in each layout."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.io import read_record, read_record_table, read_records, write_record
from tests.io.samples import DT, GAL, TIMES, WAVE, at2, columns, csmip, esm, knet, rows

IN_G = {"units": "g"}
BARE = {"dt": DT, "units": "g"}

LAYOUTS = {
    "NGA-West2": (at2(), {}),
    "NGA-West1": (at2("50    0.0200    NPTS, DT"), {}),
    "lower case": (at2("NPTS=   50, dt=  .02000"), {}),
    "step first": (at2("DT= .02 SEC, NPTS= 50"), {}),
    "milliseconds": (at2("NPTS= 50, DT= 20 MSEC"), {}),
    "filter settings": (at2("NPTS= 50, DT= .0200 SEC, 4 POLE @ 0.2 HZ"), {}),
    "closing line": (at2() + "*** End of Data ***\n", {}),
    "padded with zeros": (at2(body=rows(np.append(WAVE, np.zeros(6)), 8)), {}),
    "touching numbers": (at2(body=rows(WAVE, 5, "{:13.6E}")), {}),
    "Fortran exponents": (at2(body=rows(WAVE, 5).replace("E", "D")), {}),
    "AT2 in cm/s2": (at2(values=GAL * WAVE, units="CM/SEC/SEC"), {}),
    "ESM": (esm(), {}),
    "CSMIP by number": (csmip(), {"channel": 1}),
    "CSMIP by label": (csmip(), {"channel": "90 deg"}),
    "one column": (columns(WAVE), BARE),
    "one row": (rows(WAVE, 50), BARE),
    "in m/s2": (columns(9.80665 * WAVE), {"dt": DT, "units": "m/s^2"}),
    "count above": ("50\n" + columns(WAVE), BARE),
    "count and step above": ("50 0.02\n" + columns(WAVE), IN_G),
    "count and step on two lines": ("50\n0.02\n" + columns(WAVE), IN_G),
    "settings above": ("# dt = 0.02\n# units: gal\n" + columns(GAL * WAVE), {}),
    "unit in a title": ("Hill, 90 deg, in cm/s2\n" + columns(GAL * WAVE), {"dt": DT}),
    "unit of a peak only": ("PGA (cm/s2) = 260\n" + columns(WAVE), BARE),
    "two columns": (columns(TIMES + DT, WAVE), IN_G),
    "decimal commas": (columns(TIMES, WAVE).replace(".", ","), IN_G),
    "time last": (columns(WAVE, TIMES), IN_G),
    "numbered": (columns(np.arange(50) + 1, TIMES, WAVE), IN_G),
    "time in ms": ("t (ms),a (in/s2)\n" + columns(1000 * TIMES, WAVE * GAL / 2.54, between=","), {}),
    "with velocity": ("Time[s] Vel[cm/s] Accel[g]\n" + columns(TIMES, 9 * WAVE, WAVE), {}),
    "named channel": ("time,EW,NS\n" + columns(TIMES, -WAVE, WAVE, between=","), IN_G | {"channel": "ns"}),
    "told to follow the rows": (rows(WAVE, 3), BARE | {"channel": "rows"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_record(saved, layout):
    text, options = LAYOUTS[layout]
    record = read_record(saved(text), **options)
    assert_allclose(record.acceleration, WAVE, rtol=1e-6, atol=1e-8)
    assert record.dt == pytest.approx(DT, rel=1e-9)


def test_knet_counts_are_scaled_and_centred(saved):
    assert_allclose(read_record(saved(knet())).acceleration, WAVE - WAVE.mean(), atol=1e-6)


@pytest.mark.parametrize("per_row", [5, 8])
def test_an_at2_file_without_its_header_is_read_along_its_rows(saved, per_row):
    with pytest.warns(js.RepairWarning, match="row after row"):
        assert_allclose(read_record(saved(rows(WAVE, per_row)), **BARE).acceleration, WAVE)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (columns(WAVE), IN_G, "time step.* option dt"),
        (csmip(), {}, r"channels 1 \(90 Deg\), 2 \(Up\), 3 \(360 Deg\).* option channel"),
        (columns(WAVE, -WAVE, WAVE[::-1], 2 * WAVE), BARE, "channels 1, 2, 3, 4.* option channel as 'rows'"),
        (at2(), {"channel": 2}, "one series"),
        (at2(), {"dt": 0.01}, "time step of 0.02 s, so leave out the option dt"),
        (at2(), {"units": "m/s2"}, "leave out the option units"),
        (at2(values=np.append(WAVE, 0.1)), {}, "holds 51 values, but its header says 50"),
        (at2().rstrip()[:-4], {}, "line 14: the file ends in the middle"),
        (at2().replace("E-01", "E-O1", 1), {}, "line 5: .* is not a number"),
        (at2(values=GAL * WAVE), {}, "units or its numbers are wrong"),
        (at2().replace("ACCELERATION", "VELOCITY"), {}, "holds velocity"),
        (esm("DISPLACEMENT"), {}, "holds displacement"),
        ("time,v (cm/s)\n" + columns(TIMES, WAVE, between=","), {}, "does not hold acceleration"),
        ("period,Sa (g)\n" + columns(TIMES, WAVE, between=","), {}, "does not hold acceleration"),
        (columns(np.delete(TIMES, 9), WAVE[1:]), IN_G, "line 10, column 1: '0.2' breaks the step"),
        (columns(TIMES, np.where(TIMES == 0, np.nan, WAVE)), IN_G, "line 1, column 2: 'nan' must be"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_known_is_refused_by_file_and_cause(saved, text, options, message):
    with pytest.raises(js.InputError, match=rf"input\.txt.*{message}"):
        read_record(saved(text), **options)


@pytest.mark.parametrize("name", ["a.AT2", "a.txt"])
def test_what_is_written_reads_back(tmp_path, name, precision):
    random = np.random.default_rng(5)
    for _ in range(12):
        values = random.uniform(-1, 1, random.integers(2, 40)) * 10 ** random.uniform(-9, 0.5)
        record = js.records.Record(values, random.choice([0.02, 0.005, 1 / 128, 1 / 3]), "NPTS= 3,\n=1")
        write_record(tmp_path / name, record)
        again = read_record(tmp_path / name)
        assert_allclose(again.acceleration, record.acceleration, rtol=precision(1e-7, 3e-7))
        assert_allclose(again.dt, record.dt, rtol=precision(1e-9, 2e-7))


def test_a_folder_is_read_in_natural_order_and_says_what_it_left_out(saved, tmp_path):
    saved(gzip.compress(at2().encode()), "RSN10.AT2.gz")
    saved(at2("NPTS= 20, DT= .01", WAVE[:20]), "RSN9.AT2")
    saved("velocities", "RSN9.VT2")
    saved(esm(stream="HNZ"), "up.ASC")
    with pytest.warns(js.RepairWarning) as notes:
        records = read_records(tmp_path)
    assert records.names == ("RSN9", "RSN10", "up")
    assert records.length.tolist() == [20, 50, 50]
    assert [str(note.message).rpartition(": ")[2] for note in notes] == ["RSN9.VT2.", "up.ASC."]
    saved(at2()[:-80], "RSN11.AT2")
    with pytest.warns(js.RepairWarning), pytest.raises(js.InputError, match="RSN11"):
        read_records(tmp_path)


def test_records_of_one_name_are_told_apart_by_their_folders(saved):
    paths = [saved(at2(), f"{folder}/acc.txt") for folder in ("GM1", "GM2")]
    assert read_records(paths).names == ("GM1 acc", "GM2 acc")


def test_a_table_lists_records_with_their_own_steps_and_earthquakes(saved):
    saved(at2(), "motions/a.AT2")
    saved(columns(GAL * WAVE), "motions/b.txt")
    text = "File,dt,Units,Mw,Rrup (km),Event\nmotions\\a.AT2,,,6.5,12,X\nmotions/b.txt,0.01,gal,7,-999,Y\n"
    records = read_record_table(saved(text))
    assert_allclose(records.acceleration, [WAVE, WAVE], rtol=1e-7)
    assert_allclose([records.dt, records.scenario.r_rup], [[DT, 0.01], [12, np.nan]])
    assert records.events == ("X", "Y")
    with pytest.raises(js.InputError, match=r"line 3: there is no file 'motions/c\.txt'"):
        read_record_table(saved(text.replace("b.txt", "c.txt")))
