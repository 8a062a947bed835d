"""Studies whose hazard, records or structure come from the user's files."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import jaxseis as js
from tests.io import samples
from tests.study.known import HAZARD_SLOPE, capacities, collapse_rate
from tests.support import run_command, synthetic_record

CURVE = '[hazard.curve]\nfile = "curve.csv"\n'
RESULTS = '[results]\nfile = "{}"\nmeasure = "Sa(1.0)"\n'
UNCERTAIN = '[[uncertainties]]\ninput = "{}"\n{}\n'


def assess(folder, text):
    (folder / "study.toml").write_text(text)
    status, out, err = run_command("assess", folder / "study.toml", "--out", folder / "out", "--json")
    assert status == 0, err
    assert (folder / "out/report.html").stat().st_size
    return json.loads(out, parse_constant=pytest.fail)


def test_a_curve_a_disaggregation_and_stripes_run_to_a_report(files):
    bins = '[hazard.disaggregation]\nfile = "bins.csv"\nepsilon_kind = "motion"\n'
    results = assess(files, CURVE + bins + RESULTS.format("stripes.csv") + "replicates = 50\n")
    fit, values = results["fit"], capacities()[0]
    assert fit["layout"] == "stripes" and fit["fragility"]["resampled"]
    assert fit["stripes"][0]["survivors_median"] == pytest.approx(0.012 / np.exp(np.log(values).mean()))
    rates = fit["risk"]["collapse_rates"]
    expected = collapse_rate(fit["fragility"]["median"], fit["fragility"]["sigma"])
    assert rates["fragility"] == pytest.approx(expected, rel=1e-3)
    assert fit["risk"]["collapse_rate"] == rates["vector"] < rates["demand_model"]
    assert any("taken as that of 2475 years" in note for note in results["warnings"])
    assert results["hazard"]["disaggregations"][0]["mean_magnitude"] == pytest.approx(6.8)
    assert results["sensitivities"]["hazard.curve.rate_factor"] == pytest.approx(1)


def test_correlated_uncertainties_give_the_exact_spread_on_a_power_law(files):
    keys = "hazard.curve.rate_factor", "results.intensity_factor"
    text = CURVE + "rate_factor = 2.0\n" + RESULTS.format("counts.csv")
    text += UNCERTAIN.format(keys[0], "relative = 0.3") + UNCERTAIN.format(keys[1], "sigma = 0.1")
    results = assess(files, text + f"[[correlations]]\ninputs = {list(keys)}\ncoefficient = 0.4\n")
    fragility, (rate, level) = results["fit"]["fragility"], results["uncertainty"]
    assert rate["median"] == pytest.approx(
        2 * collapse_rate(fragility["median"], fragility["sigma"]), rel=1e-3
    )
    first, second = 0.3, -0.1 * HAZARD_SLOPE
    assert rate["sigma"] == pytest.approx(np.sqrt(first**2 + second**2 + 0.8 * first * second), rel=2e-3)
    assert rate["inputs"][0]["key"] == keys[0]
    assert sum(x["share"] for x in rate["inputs"]) == pytest.approx(1)
    assert level["sigma"] == pytest.approx(0.3 / HAZARD_SLOPE)


def test_capacities_on_a_rupture_table_have_the_closed_form_rate(files):
    rows = {"magnitude": [6.5, 7.4], "r_rup": [8.0, 25.0], "rake": 0.0, "vs30": 400.0}
    pd.DataFrame(rows | {"rate": [0.01, 0.004]}).to_csv(files / "ruptures.csv", index=False)
    source = '[[sources]]\nname = "Listed"\nkind = "ruptures"\nfile = "ruptures.csv"\nrate_factor = 0.5\n'
    hazard = (
        '[ground_motion]\nmodel = "BSSA14"\n[hazard]\nreturn_periods = [2475]\nspectrum_periods = [1.0]\n'
    )
    results = assess(files, hazard + source + RESULTS.format("capacities.csv"))
    sa = js.Sa(js.gmm.BSSA14(component="arbitrary"), 1.0)(js.Scenario(**rows))
    line, rates = results["fit"]["regression"], results["fit"]["risk"]["collapse_rates"]
    margin = (sa.ln_median - line["intercept"]) / np.hypot(sa.sigma - line["slope"], line["sigma"])
    assert rates["varying"] == pytest.approx(norm.cdf(margin) @ [0.005, 0.002], rel=2e-3)
    assert results["sensitivities"]["sources.0.rate_factor"] == pytest.approx(2)


def test_an_nrml_model_gives_the_hazard_of_the_same_source_built_by_hand(tmp_path):
    (tmp_path / "model.xml").write_text(samples.nrml(samples.POINT), "utf-8")
    text = '[site]\nlongitude = 10.4\nlatitude = 45.5\nvs30 = 500\n[ground_motion]\nmodel = "BSSA14"\n'
    text += "[hazard]\nreturn_periods = [2475]\nspectrum_periods = [1.0]\n"
    text += '[[sources]]\nname = "Model"\nkind = "nrml"\nfile = "model.xml"\nrate_factor = 2\n'
    results = assess(tmp_path, text)
    seismicity = js.hazard.Seismicity(
        magnitudes=js.hazard.GutenbergRichter(b_value=1, min_magnitude=5, max_magnitude=7),
        rate=2 * (1e-2 - 1e-4), depth=8, strike=30, dip=60, rake=90, upper_depth=1, lower_depth=15,
        aspect_ratio=1.5,
    )  # fmt: skip
    source = js.hazard.PointSource(longitude=10.25, latitude=45.5, seismicity=seismicity)
    ruptures = js.hazard.Ruptures.from_sources(
        [source], js.hazard.Site(longitude=10.4, latitude=45.5, vs30=500)
    )
    expected = js.hazard.level_at(js.Sa(js.gmm.BSSA14(component="arbitrary"), 1.0), ruptures, 1 / 2475)
    (found,) = results["hazard"]["measures"][0]["return_periods"]
    assert found["level"] == pytest.approx(float(expected), rel=1e-6)


def test_an_oscillator_under_plain_records_on_an_imported_curve(files):
    (files / "records").mkdir()
    records = js.records.RecordSet.stack([synthetic_record(seed) for seed in range(4)])
    for index, series in enumerate(records.acceleration):
        np.savetxt(files / f"records/{index}.txt", series[:1200])
    oscillator = "[oscillator]\nperiod = 1.0\nyield_sa = 0.25\nductility = 4.0\nsoftening = 0.12\n"
    results = assess(files, CURVE + oscillator + '[records]\nfiles = "records"\ndt = 0.01\nunits = "g"\n')
    structure = js.structures.PeakOriented(period=1.0, yield_sa=0.25, ductility=4.0, softening=0.12)
    logs = np.log(js.collapse.capacity(structure, records))
    expected = collapse_rate(np.exp(logs.mean()), logs.std(ddof=1))
    assert results["fit"]["risk"]["collapse_rate"] == pytest.approx(expected, rel=2e-3)
    assert results["sensitivities"]["oscillator.yield_sa"] == pytest.approx(-HAZARD_SLOPE / 0.25, rel=2e-3)
    assert any("correction for epsilon" in note for note in results["omitted"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CURVE.replace("curve.csv", "lost.csv"), r"hazard\.curve.*lost\.csv"),
        ('[hazard.disaggregation]\nfile = "bins.csv"', "sources is missing"),
        ("[hazard]\ntruncation = 3.0\n" + CURVE, "hazard.truncation does not go with hazard.curve"),
        ("[hazard]\nreturn_periods = [1e12]\n" + CURVE, "must lie within the curve's"),
        (CURVE + '[records]\nset = "farfield"\nfiles = "a"', "records.files does not go with records.set"),
        (CURVE + "[records]\ndt = 0.01", "records.dt is for your own files"),
        (CURVE + UNCERTAIN.format("hazard.curve.rate_facter", "sigma = 0.1"), "hazard.curve.rate_factor"),
        (CURVE + UNCERTAIN.format("hazard.curve.rate_factor", ""), "must have sigma"),
        (CURVE + UNCERTAIN.format("hazard.curve.rate_factor", "relative = 30.0"), "must be a fraction"),
        (CURVE + UNCERTAIN.format("hazard.curve.rate_factor", "sigma = 0.1") * 2, "repeats"),
        (CURVE + '[[correlations]]\ninputs = ["a", "b"]\ncoefficient = 0.5', "correlations"),
    ],
)
def test_parts_that_do_not_fit_together_are_refused_before_any_work(files, text, message):
    with pytest.raises(js.InputError, match=message):
        js.study.parse(text, folder=files)
