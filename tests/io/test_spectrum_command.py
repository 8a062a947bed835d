"""`jaxseis spectrum`."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import jaxseis as js
from tests.io.samples import DT, GAL, TIMES, WAVE, at2, columns, csmip
from tests.support import run_command

NAME = "=$x_1$ <b>&"


def exact_psa(period):
    omega, times = 2 * np.pi / period, np.arange(0, 3, DT / 20)
    ground = np.interp(times, np.append(TIMES, 1), np.append(WAVE, 0))
    return np.abs(signal.lsim(([omega**2], [1, 0.1 * omega, omega**2]), ground, times)[1]).max()


def test_the_numbers_their_units_and_the_users_text(saved, tmp_path):
    paths = saved(at2(), f"{NAME}.AT2"), saved(columns(TIMES, WAVE), "b.txt")
    out = tmp_path / "out"
    status, text, notes = run_command(
        "spectrum", *paths, "--periods", "1,0,0.5", "--pairs", "--out", out, "--json"
    )
    results = json.loads(text)
    assert (status, results) == (0, json.loads((out / "spectra.json").read_text()))
    assert "read as g. The option --units" in notes
    record, units = results["records"][0], results["units"]
    assert_allclose(record["psa"], [WAVE.max(), exact_psa(0.5), exact_psa(1.0)], rtol=5e-3)
    assert_allclose(
        [record["sd"][2], record["psv"][2]], record["psa"][2] * np.array([0.24841, 1.56078]), rtol=1e-4
    )
    assert_allclose(record["arias_intensity"], np.pi / 2 * GAL / 100 * np.trapezoid(WAVE**2, TIMES))
    assert_allclose(results["rotd100"][0]["psa"], np.sqrt(2) * np.array(record["psa"]), rtol=1e-6)
    assert (units["sd"], units["psv"], units["pgv"]) == ("m", "m/s", "cm/s")

    spectra = js.io.read_table(out / "spectra.csv")
    assert spectra.texts("component")[::3] == ["recorded", "recorded", "RotD50", "RotD100"]
    assert_allclose(spectra["psa_g"][:3], record["psa"])
    assert (out / "measures.csv").read_text().splitlines()[1].startswith(f"'{NAME},")
    assert NAME in ElementTree.parse(out / "spectra.svg").getroot().itertext()


def test_many_records_are_summed_up_by_their_geometric_mean(saved, tmp_path):
    for power in range(-3, 4):
        saved(at2(values=WAVE * 2.0**power), f"motions/{power}.AT2")
    status, text, _ = run_command("spectrum", tmp_path / "motions", "--periods", "0 0.5 1", "--out", tmp_path)
    heading, first = text.partition("Geometric mean of 7")[2].splitlines()[1:3]
    assert (status, " ".join(heading.split())) == (0, "Period (s) PSA (g) PSV (m/s) SD (m)")
    assert first.split()[:2] == ["0", f"{WAVE.max():.4g}"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (columns(WAVE), [], "with the option --dt"),
        (csmip(), [], "with the option --channel"),
        (at2(), ["--damping", "5"], "--damping must be"),
        (at2(), ["--periods", "short"], "--periods must be"),
        (at2(), ["--periods", "nan"], "--periods must be"),
        (at2(), ["--pairs"], "--pairs needs an even number"),
    ],
    ids=range(6),
)
def test_bad_input_names_the_option_as_it_is_typed(saved, tmp_path, text, options, message):
    status, printed, error = run_command("spectrum", saved(text), *options, "--out", tmp_path / "out")
    assert (status, printed, error.count("\n")) == (2, "", 1)
    assert message in error
    assert not (tmp_path / "out").exists()


def test_a_record_is_drawn_against_time():
    (line,) = js.plot.accelerogram(js.records.Record(WAVE, DT, NAME)).lines
    assert_allclose(line.get_data(), [TIMES, WAVE])
    assert line.get_label() == NAME
