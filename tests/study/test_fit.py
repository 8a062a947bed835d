"""`jaxseis fit`, as an engineer runs it."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.stats
import statsmodels.api as sm

import jaxseis as js
from tests.study.known import HAZARD_SLOPE, STRIPES, capacities, collapse_rate
from tests.support import run_command


@pytest.fixture
def fit(tmp_path):
    def run(*arguments):
        status, out, err = run_command("fit", *arguments, "--out", tmp_path / "fit", "--json")
        assert status == 0, err
        results = json.loads(out, parse_constant=pytest.fail)
        assert results == json.loads((tmp_path / "fit/results.json").read_text(encoding="utf-8"))
        assert all((tmp_path / "fit" / name).stat().st_size for name in results["files"])
        return results

    return run


def probit():
    counts = (capacities()[0][:, None] <= STRIPES).sum(0)
    family = sm.families.Binomial(sm.families.links.Probit())
    glm = sm.GLM(np.c_[counts, 40 - counts], sm.add_constant(np.log(STRIPES)), family)
    intercept, slope = glm.fit(tol=1e-12).params
    return np.exp(-intercept / slope), 1 / slope


def median_and_sigma(fragility):
    return fragility["median"], fragility["sigma"]


def test_counts_give_the_probit_fit_and_the_closed_forms_of_a_power_law(files, fit):
    results, (median, sigma) = fit(files / "counts.csv", "--hazard", files / "curve.csv"), probit()
    assert results["kind"] == "stripe_counts"
    assert median_and_sigma(results["fragility"]) == pytest.approx((median, sigma), rel=1e-6)
    risk, check = results["risk"], results["risk"]["dcfd"]["intensity"]
    assert risk["collapse_rate"] == pytest.approx(collapse_rate(median, sigma), rel=1e-3)
    assert risk["fragility_rate_interval"][0] < risk["collapse_rate"] < risk["fragility_rate_interval"][1]
    assert check["factored_demand"]["numerical"] == pytest.approx((2475e-4) ** (1 / HAZARD_SLOPE))
    factored = median * np.exp(-HAZARD_SLOPE * sigma**2 / 2)
    assert check["factored_capacity"]["numerical"] == pytest.approx(factored, rel=1e-3)
    assert check["satisfied"] is True


def test_capacities_are_corrected_by_the_three_methods(files, fit):
    options = "--target-epsilon", 1.5, "--stories", 4, "--roof-drift", 0.03
    results = fit(files / "capacities.csv", "--hazard", files / "curve.csv", *options)
    values, epsilons = capacities()
    logs, line = np.log(values), scipy.stats.linregress(epsilons, np.log(values))
    assert results["kind"] == "capacities"
    assert median_and_sigma(results["fragility"]) == pytest.approx((np.exp(logs.mean()), logs.std(ddof=1)))
    assert results["regression"]["slope_p_value"] == pytest.approx(line.pvalue, rel=1e-6)
    medians = {method: np.log(x["median"]) for method, x in results["target"]["fragilities"].items()}
    assert medians == pytest.approx(
        {
            "selected": logs[np.argsort(np.abs(epsilons - 1.5))[:20]].mean(),
            "regression": line.intercept + 1.5 * line.slope,
            "simplified": logs.mean() + 0.4 * 9**0.35 * 0.03**0.38 * (1.5 - epsilons.mean()),
        }
    )
    for method, fragility in results["target"]["fragilities"].items():
        expected = collapse_rate(*median_and_sigma(fragility))
        assert results["risk"]["collapse_rates"][method] == pytest.approx(expected, rel=2e-3)
    assert any("need a disaggregation" in note for note in results["omitted"])


def write_curves(path, ends, slope=lambda level, end: 0.05 / end, last=None):
    rows = [
        (f"R{i}", level, level * slope(level, end))
        for i, end in enumerate(ends)
        for level in np.linspace(0.2, 1, 5) * (last or end)
    ]
    pd.DataFrame(rows, columns=["record", "Sa (g)", "drift ratio"]).to_csv(path, index=False)
    return path


ENDS = np.array([0.7, 0.9, 1.0, 1.2, 1.5, 2.1])


@pytest.mark.parametrize(("options", "share"), [((), 1.0), (("--limit", 0.035), 0.7)])
def test_ida_curves_that_stop_at_one_demand_collapse_there_or_at_the_limit(tmp_path, fit, options, share):
    results = fit(write_curves(tmp_path / "ida.csv", ENDS), *options)
    assert (results["kind"], results["layout"]) == ("analyses", "ida")
    assert [row["capacity"] for row in results["capacities"]] == pytest.approx(share * ENDS)
    assert results["fragility"]["sigma"] == pytest.approx(np.log(ENDS).std(ddof=1))
    assert any("The option --limit" in note for note in results["warnings"]) == (not options)


def test_ida_curves_that_never_soften_have_demands_and_no_fragility(tmp_path, fit):
    results = fit(write_curves(tmp_path / "ida.csv", ENDS, last=0.5), "--layout", "ida")
    assert results["fragility"] is None and results["demand"]["method"] == "lognormal"
    assert "most IDA curves end before they go flat. The option --limit" in results["omitted"][0]


def test_a_cloud_without_collapses_is_least_squares_and_its_labels_stay_text(tmp_path, fit):
    level, noise = np.exp(np.random.default_rng(0).normal(-1.5, [[0.8], [0.3]], (2, 30)))
    drift = 0.05 * level**0.9 * noise
    pd.DataFrame({"Sa (g)": level, "drift ratio": drift}).to_csv(tmp_path / "cloud.csv", index=False)
    results = fit(tmp_path / "cloud.csv", "--demand-name", r"<script>$\frac$")
    line = scipy.stats.linregress(np.log(level), np.log(drift))
    assert results["layout"] == "cloud" and results["fragility"] is None
    found = results["demand"]["line"]
    assert (found["intercept"], found["slope"]) == pytest.approx((line.intercept, line.slope))
    assert "Left out: the fragility" in results["omitted"][0]
    assert "<script>" not in (tmp_path / "fit/report.html").read_text(encoding="utf-8")


def test_the_summary_says_which_kind_it_saw(files, tmp_path):
    status, out, _ = run_command("fit", files / "counts.csv", "--out", tmp_path)
    assert status == 0 and "counts at 6 stripes" in out and f"{probit()[0]:#.3g} g" in out


@pytest.mark.parametrize(
    ("collapses", "options", "message"),
    [
        ("0 0 20 20", (), "no unique"),
        ("0 0 0 0", (), "no unique"),
        ("1 5 12 19", ("--years", 50), "--years describes a hazard file"),
        ("1 5 12 19", ("--method", "cloud"), "--method needs a row for each analysis"),
        ("1 5 12 19", ("--method", "clod"), "--method must be one of"),
        ("1 5 12 19", ("--stories", 4), "--roof-drift is missing"),
        ("1 5 12 19", ("--return-period", -1), "--return-period must be above 0"),
    ],
)
def test_what_cannot_be_fitted_gets_the_reason_and_writes_nothing(tmp_path, collapses, options, message):
    rows = (f"{level},{count},20" for level, count in enumerate(collapses.split(), 1))
    (tmp_path / "counts.csv").write_text("\n".join(["Sa (g),collapses,total", *rows]))
    status, out, err = run_command("fit", tmp_path / "counts.csv", *options, "--out", tmp_path / "fit")
    assert (status, out) == (2, "") and message in err.lower()
    assert not (tmp_path / "fit/results.json").exists()


def test_the_function_checks_its_arguments(files):
    counts, curve = js.io.read_results(files / "counts.csv"), js.io.read_hazard_curve(files / "curve.csv")
    bins = js.io.read_disaggregation(files / "bins.csv", epsilon_kind="motion")
    for arguments, options, message in [
        ([[1.0, 2.0]], {}, "results must be Analyses"),
        ([counts, None, bins], {}, "needs its curve"),
        ([counts], {"retrun_period": 475}, "return_period"),
        ([counts, curve], {"return_period": 1e12}, "is not on the hazard curve"),
    ]:
        with pytest.raises(js.InputError, match=message):
            js.study.fit(*arguments, **options)
