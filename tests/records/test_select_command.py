"""`jaxseis select`, for a study of one earthquake whose targets have closed forms."""

import csv
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import jaxseis as js
from tests.records.simulation import PERIODS, simulated_flatfile
from tests.support import run_command, shared, synthetic_record

STUDY = """
site = { longitude = 0, latitude = 0, vs30 = 760 }
ground_motion = { model = "CB08", component = "average" }
sources = [{ name = "Fault", kind = "event", magnitude = 7, r_rup = 10, rake = 0, dip = 90, rate = 0.01 }]
hazard = { return_periods = [475, 1000] }

[selection]
flatfile = "flatfile.csv"
period = 1
period_range = [0.25, 4]
period_count = 5
count = 20
"""
GMM, EPSILON = js.gmm.CB08(), norm.isf(0.1)
SCENARIO = js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0, rake=0.0, dip=90.0)
TABLE = simulated_flatfile(600, scenario=SCENARIO)


@pytest.fixture
def select(tmp_path):
    """Run the command on a study in another folder than the working one."""
    header = f"record,magnitude,r_rup,vs30,rake,dip,pgv,{','.join(f'sa_{t}' for t in PERIODS)}"
    columns = np.column_stack([np.arange(600), np.tile([7, 10, 760, 0, 90], (600, 1)), TABLE.pgv, TABLE.sa])
    np.savetxt(tmp_path / "flatfile.csv", columns, "%.12g", ",", header=header, comments="")

    def run(*options, study=STUDY):
        (tmp_path / "study.toml").write_text(study)
        status, out, err = run_command(
            "select", tmp_path / "study.toml", "--out", tmp_path / "out", "--json", *options
        )
        return json.loads(out) if status == 0 else (status, err)

    return run


def column(rows, key):
    return np.array([float(row[key]) for row in rows])


def test_the_files_hold_records_that_match_the_conditional_spectrum(select, tmp_path):
    result, target = select(), js.spectra.cms(GMM, SCENARIO, PERIODS, period=1.0, epsilon=EPSILON)
    with (tmp_path / "out/selection.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    logs = np.log(np.asarray(TABLE.sa)[column(rows, "record").astype(int)] * column(rows, "scale")[:, None])
    assert_allclose([logs.mean(0), logs.std(0, ddof=1)], [target.ln_median, target.sigma], atol=0.03)
    assert_allclose([result["target"][key] for key in ("return_period", "epsilon")], [1000, EPSILON], 1e-6)
    assert_allclose(result["misfit"]["mean"], np.sqrt(np.mean((logs.mean(0) - target.ln_median) ** 2)), 1e-4)
    assert "20 selected" in (tmp_path / "out/selection.svg").read_text()
    assert select()["records"] == result["records"] != select("--seed", 1)["records"]


@pytest.mark.parametrize("kind", ["cms", "eta-cms", "uhs"])
def test_each_target_is_the_scenarios_own(select, kind):
    function = js.spectra.eta_cms if kind == "eta-cms" else js.spectra.cms
    expected = function(GMM, SCENARIO, PERIODS, period=1.0, epsilon=EPSILON).median
    if kind == "uhs":
        expected = GMM(SCENARIO, PERIODS).at_epsilon(EPSILON)
    assert_allclose(column(select("--target", kind)["spectrum"], "target_median"), expected, 1e-6)


def test_for_one_earthquake_the_mixed_cms_of_two_models_is_the_exact_spectrum(select):
    models = '[{ model = "CB08", weight = 0.7 }, { model = "BA08", weight = 0.3 }]'
    study = STUDY.replace('{ model = "CB08", component = "average" }', models)
    exact, mixed = (select("--target", kind, study=study) for kind in ("conditional", "cms"))
    for key in ("target_median", "target_sigma"):
        assert_allclose(column(mixed["spectrum"], key), column(exact["spectrum"], key), 1e-6, 1e-7)
    assert any("component is RotD50" in note for note in exact["warnings"])


def test_a_design_spectrum_is_interpolated(select):
    result = select(study=f'{STUDY}target = "spectrum"\nspectrum = [[0.1, 4.0], [5.0, 0.08]]')
    assert_allclose(column(result["spectrum"], "target_median"), 0.4 / PERIODS)
    assert result["target"]["return_period"] is None


@pytest.mark.parametrize("text", ["0.1 4\n5 0.08", "Sa (m/s2),Period (s)\n39.2266,0.1\n0.784532,5"])
def test_a_design_spectrum_is_read_from_a_file(select, tmp_path, text):
    (tmp_path / "design.csv").write_text(text)
    typed = select("--spectrum", tmp_path / "design.csv", study=f"{STUDY}level = 1")
    assert_allclose(column(typed["spectrum"], "target_median"), 0.4 / PERIODS)
    assert select(study=f'{STUDY}target = "spectrum"\nspectrum = "design.csv"')["records"] == typed["records"]


def test_an_imported_disaggregation_gives_the_target_of_its_own_earthquakes(select, tmp_path):
    """The bins are so narrow in epsilon that their conversion to occurrence is nearly exact."""
    pair = js.Scenario(magnitude=[5.5, 7.5], r_rup=[10.0, 30.0], vs30=760.0)
    ruptures, sa = js.hazard.Ruptures([0.05, 0.01], pair), js.Sa(GMM, 1.0)
    curve = js.hazard.curve(sa, ruptures, np.geomspace(0.005, 3, 60))
    np.savetxt(tmp_path / "curve.csv", np.c_[curve.levels, curve.rates], header="sa rate", comments="")
    level = js.hazard.level_at(sa, ruptures, 1e-3)
    shares = js.hazard.disaggregate(sa, ruptures, level, "exceedance")
    middles = np.round(shares.epsilon, 2)
    rows = [
        f"{m},{r},{e:.2f},{float(w) if abs(e - own) < 1e-6 else 0},{level}"
        for m, r, w, own in zip([5.5, 7.5], [10, 30], shares.weights, middles, strict=True)
        for e in np.arange(middles.min() - 0.01, middles.max() + 0.015, 0.01)
    ]
    (tmp_path / "bins.csv").write_text("\n".join(["magnitude,distance,epsilon,contribution,iml", *rows]))
    lines = [line for line in STUDY.splitlines() if not line.startswith(("sources", "hazard", "period ="))]
    hazard = '\n[hazard]\nreturn_periods = [1000]\ncurve = { file = "curve.csv", measure = "Sa(1)" }'
    study = "\n".join(lines) + hazard
    assert "hazard.disaggregation is missing" in select(study=study)[1]

    study += '\ndisaggregation = { file = "bins.csv", epsilon_kind = "threshold" }'
    result = select(study=study)
    expected = js.spectra.conditional_spectrum(GMM, ruptures, PERIODS, period=1.0, level=level)
    assert_allclose(column(result["spectrum"], "target_median"), expected.median, 2e-3)
    assert_allclose(column(result["spectrum"], "target_sigma"), expected.sigma, atol=2e-3)
    assert_allclose(result["target"]["return_period"], 1000)
    assert any(
        "nearest disaggregation" in x for x in select("--return-period", 5000, study=study)["warnings"]
    )
    assert "must be hazard.curve's 1 s" in select("--period", 0.9, study=study)[1]
    assert "needs sources" in select("--target", "uhs", study=study)[1]


@pytest.mark.parametrize("by", ["epsilon", "eta", "saved"])
def test_selection_by_an_indicator_takes_the_nearest_to_the_hazards_value(select, tmp_path, by):
    indicator, wanted = js.records.Indicator() if by == "eta" else js.records.Indicator.epsilon(), EPSILON
    if by == "saved":
        by, indicator = tmp_path / "weights.json", js.records.Indicator(["ratio(2T)"], [-1.0])
        js.io.write_indicator(by, indicator)
        median = js.spectra.cms(GMM, SCENARIO, PERIODS, period=1.0, epsilon=EPSILON).median
        wanted = np.log(median[2] / median[3])
    result, values = select("--by", by), np.asarray(indicator(TABLE, GMM, 1.0))
    assert_allclose(result["indicator"]["target"], wanted, 1e-6)
    assert column(result["records"], "record").tolist() == np.argsort(abs(values - wanted))[:20].tolist()


def test_scaled_series_are_written_and_an_earlier_runs_are_removed(select, tmp_path):
    for seed in range(4):
        js.io.write_record(tmp_path / f"records/motion {seed}.AT2", synthetic_record(seed, 300))
    options = "--records", tmp_path / "records", "--level", 0.3, "--count"
    select(*options, 3)
    (tmp_path / "out/scaled/mine.AT2").write_text("kept")
    rows = select(*options, 2)["records"]
    assert len(list((tmp_path / "out/scaled").iterdir())) == 3
    for row in rows:
        scaled = js.io.read_record(tmp_path / "out" / row["scaled_file"])
        original = synthetic_record(int(row["record"][-1]), 300)
        assert_allclose(scaled.acceleration, row["scale"] * original.acceleration, 1e-6)
        assert_allclose(js.records.spectrum(scaled, 1.0), 0.3, 1e-6)
    assert "among the candidates" in select("--records", tmp_path / "out/scaled")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--count", 0], "--count should be greater than or equal to 1"),
        (["--target", "cs"], "--target should be 'conditional'"),
        (["--by", "etta"], "Did you mean 'eta'"),
        (["--magnitude", 7.5, 8], "only 0 of the 600 qualify: magnitude removed 600"),
        (["--magnitude", 8, 7], "magnitude must be a lower and an upper limit"),
        (["--level", 1, "--return-period", 100], "and not both"),
        (["--return-period", 10], "return_period"),
        (["--period", 2], "from 0.5 to 8 s, and the flatfile covers 0.25 to 4 s"),
        (["--floor", 1], "need an indicator"),
        (["--flatfile", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_gives_one_message_and_no_files(select, tmp_path, options, message):
    status, err = select(*options)
    assert status == 2 and message in err.splitlines()[-1]
    assert not (tmp_path / "out").exists()


def test_forty_real_records_match_the_examples_conditional_spectrum(tmp_path):
    flatfile = shared("records/flatfile-ngawest2.csv.gz")
    status, out, _ = run_command("select", "--flatfile", flatfile, "--count", 40, "--out", tmp_path)
    result = json.loads((tmp_path / "selection.json").read_text())
    assert status == 0 and "of 4592 records qualified" in out
    assert len(result["records"]) == 40 and max(result["misfit"].values()) < 0.05
