"""Files from PEER, ESM, CSMIP, K-NET, OpenQuake, the USGS and published studies give their known answers."""

import contextlib
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis import io
from tests.support import read_table, shared

pytestmark = pytest.mark.filterwarnings("ignore::jaxseis.errors.JaxseisWarning")


def hazard(name):
    return shared(f"formats/hazard/{name}")


def flatfile(name, **options):
    return io.read_flatfile(shared(f"formats/flatfiles/{name}"), **options)


def level_at(levels, values, value):
    """By straight lines in log-log space, as the known answers were found."""
    levels, values = (np.asarray(x)[np.asarray(values) > 0][::-1] for x in (levels, values))
    return np.exp(np.interp(np.log(value), np.log(values), np.log(levels)))


def test_records():
    for row in read_table("formats/records/expected.csv", text=["channel"]):
        step = row.dt if row.layout == "one-column" else None
        record = io.read_record(shared(f"formats/records/{row.file}"), dt=step, channel=row.channel or None)
        found = [record.dt, record.length, np.abs(np.asarray(record.acceleration)).max()]
        assert_allclose(found, [row.dt, row.npts, row.pga_g], rtol=1e-4, err_msg=row.file)


def test_a_table_of_600_records():
    expected, records = read_table("records/nga.csv"), io.read_record_table(shared("records/nga.csv"))
    peaks = np.abs(np.asarray(records.acceleration)).max(1)
    assert_allclose([records.dt, records.length, peaks], [expected.dt, expected.npts, expected.pga_g], 1e-5)
    assert_allclose(records.scenario.z1p0, expected.z1p0)
    assert len(set(records.events)) == 65


@pytest.mark.parametrize(
    ("name", "shape", "damping"),
    [
        ("ngawest2_all_columns.csv", (30, 111), 0.005),
        ("ngawest2_selected_columns.csv", (30, 22), 0.05),
        ("_SearchResults.csv", (30, 111), 0.05),
        ("resaved_SearchResults.csv", (10, 111), 0.05),
    ],
)
def test_peers_flatfiles_agree_with_an_independent_table(name, shape, damping):
    table, other = flatfile(name), io.read_flatfile(shared("records/flatfile-ngawest2.csv.gz"))
    assert (table.sa.shape, table.damping) == (shape, damping)
    common = [rsn for rsn in table.names if rsn in other.names]
    assert len(common) > 5
    ours, theirs = (x.select([x.names.index(rsn) for rsn in common]) for x in (table, other))
    for column in ours.scenario.known.keys() & {"magnitude", "r_rup", "vs30", "z1p0", "z2p5"}:
        pair = np.array([ours.scenario.column(column), theirs.scenario.column(column)])
        assert_allclose(*pair[:, np.isfinite(pair).all(0)], rtol=0.01, err_msg=column)
    if table.component == "RotD50" and damping == 0.05:
        at_ten = (np.asarray(x.sa)[:, x.periods.tolist().index(10.0)] for x in (ours, theirs))
        assert_allclose(*at_ten, rtol=0.01)


def test_the_components_in_search_results_are_those_of_the_records():
    table, records = flatfile("_SearchResults.csv", component="arbitrary"), read_table("records/nga.csv")
    sa = dict(zip(table.names, np.asarray(table.sa)[:, table.periods.tolist().index(1.0)], strict=True))
    listed = [row for row in records if f"{row.rsn:.0f} H1" in sa]
    assert len(listed) == 38
    ours = [sa[f"{row.rsn:.0f} H{' ab'.index(row.component)}"] for row in listed]
    assert_allclose(ours, [row.sa1_g for row in listed], rtol=5e-4)


def test_esms_flatfile():
    table, raw = (
        flatfile("esm_2018_sa.csv"),
        np.genfromtxt(
            shared("formats/flatfiles/esm_2018_sa.csv"),
            delimiter=";",
            names=True,
            comments=None,
            encoding="utf-8",
        ),
    )
    assert table.sa.shape == (30, 36)
    ours = [table.pga, np.asarray(table.sa)[:, table.periods.tolist().index(1.0)], table.pgv]
    assert_allclose(ours, [raw["rotD50_pga"] / 980.665, raw["rotD50_T1_000"] / 980.665, raw["rotD50_pgv"]])


@pytest.mark.parametrize(
    ("measure", "period", "levels"),
    [
        ("PGA", 0, [0.332413, 0.523736]),
        ("SA(0.2)", 0.2, [0.760080, 1.236658]),
        ("SA(1.0)", 1, [0.210374, 0.376126]),
    ],
)
def test_openquakes_curves_give_its_uniform_hazard_spectra(measure, period, levels):
    curve = io.read_hazard_curve(hazard(f"openquake/curves/area_hazard_curve-{measure}.csv"))
    spectra = io.read_uhs(hazard("openquake/uhs/area_hazard_uhs.csv"))
    assert_allclose(
        level_at(curve.levels, -np.expm1(-50 * np.asarray(curve.rates)), [0.1, 0.02]), levels, 1e-5
    )
    assert_allclose(np.asarray(spectra.sa)[:, spectra.periods.tolist().index(period)], levels, rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("area_hazard_curve-PGV.csv", 50),
        ("zeros_hazard_curve-PGA.csv", 1),
        ("quantile_curve-0.84-PGA.csv", 50),
        ("site_id_hazard_curve-mean.csv", 1),
        ("hazard_curve-mean-AvgSA_34.csv", 50),
    ],
)
def test_openquakes_other_curves(name, years):
    path = hazard(f"openquake/curves/{name}")
    header, *sites = (
        line.split(",") for line in path.read_bytes().decode().replace("\r", "").splitlines()[1:]
    )
    for site in (0, len(sites) - 1):
        cells = [(x[4:], p) for x, p in zip(header, sites[site], strict=True) if x.startswith("poe-")]
        levels, probabilities = np.array([cell for cell in cells if float(cell[1]) < 1], dtype=float).T
        curve = io.read_hazard_curve(path, site)
        assert_allclose([curve.levels, curve.rates], [levels, -np.log1p(-probabilities) / years])


def test_openquakes_other_spectra():
    century = io.read_uhs(hazard("openquake/uhs/100yr_uhs.csv"))
    assert century.periods.size == 13
    probability = (
        hazard("openquake/uhs/100yr_uhs.csv").read_text().splitlines()[1].split(",")[2].split("~")[0]
    )
    assert np.isclose(-np.expm1(-100 * np.asarray(century.rates)), float(probability)).any()
    with pytest.warns(js.RangeWarning, match="ordinates are 0"):
        io.read_uhs(hazard("openquake/uhs/zeros_uhs.csv"), 2)
    conditional = io.read_conditional_spectra(
        hazard("openquake/conditional-spectrum/conditional-spectrum-0.csv")
    )
    assert conditional.periods[2] == 0.2
    assert_allclose(conditional.sigma[:, 2], [0.027, 0.008], atol=5e-4)


@pytest.mark.parametrize(
    ("name", "years", "known"),
    [
        ("poe-0.02-rlz-0-PGA-10.1-40.1_Mag_Dist_Eps", 50, [0.0193218, 6.2085, 12.5334, 1.6599]),
        ("rlz-0-AvgSA-sid-0-poe-0_Mag_Dist_Eps_34", 50, [0.100240, 5.1798, 7.7202, 1.7577]),
        ("new_Mag_Dist_Eps-0", 1, [1.00471e-4, 6.5, 173.7208, 0.1905]),
        ("new_TRT_Mag_Dist_Eps-0", 1, [1.00471e-4, 6.5, 173.7208, 0.1905]),
        ("new_epsilon_star_Mag_Dist_Eps-0", 1, [0.039155, 6.1401, 30.0, -0.642]),
    ],
)
def test_openquakes_disaggregations(name, years, known):
    bins = io.read_disaggregation(hazard(f"openquake/disagg/{name}.csv"))
    assert_allclose(-np.expm1(-years * float(bins.rate)), known[0], rtol=2e-5)
    assert_allclose([bins.mean_magnitude, bins.mean_r_rup, bins.mean_epsilon], known[1:], atol=1e-4)
    assert bins.epsilon_kind == ("threshold" if "star" in name else "motion")


def test_openquakes_disaggregation_of_two_measures_and_two_levels():
    bins, _ = io.read_disaggregations(hazard("openquake/disagg/new_Mag_Dist-mean-0.csv"), measure="PGA")
    assert_allclose([bins.mean_magnitude, bins.mean_r_rup], [6.0188, 13.883], atol=5e-4)


@pytest.mark.parametrize(
    ("city", "level", "means"),
    [("Los_Angeles_CA", 0.6717921, [6.73, 5.67, 1.17]), ("Seattle_WA", 0.4459827, [7.53, 55.01, 1.26])],
)
def test_the_usgs_curves_and_bins_agree_with_its_reports(city, level, means):
    curve = io.read_hazard_curve(hazard("usgs/SA1P0_total.csv"), city.replace("_", " "))
    bins = io.read_disaggregation(hazard(f"usgs/SA1P0_{city}-data.csv"))
    assert_allclose([level_at(curve.levels, curve.rates, 1 / 2475), bins.level], level, rtol=1e-6)
    assert_allclose([bins.mean_magnitude, bins.mean_r_rup], means[:2], rtol=0.006)
    assert_allclose(bins.mean_epsilon, means[2], atol=0.02)


def test_the_usgs_replies():
    curves = [io.read_hazard_curve(hazard("usgs/static_curves_2014.json"), measure=x) for x in (0, 0.2, 1)]
    assert_allclose(
        [level_at(x.levels, x.rates, 1 / 2475) for x in curves], [0.81908, 1.91441, 0.57168], 1e-5
    )
    bins = io.read_disaggregation(hazard("usgs/deagg_2015_prototype.json"))
    assert_allclose([bins.mean_magnitude, bins.mean_r_rup], [6.6593, 5.5287], atol=1e-4)
    assert_allclose(
        io.read_hazard_curve(hazard("usgs/PGA_total.csv"), 3).rates,
        np.loadtxt(hazard("usgs/PGA_total.csv"), delimiter=",", skiprows=4, usecols=range(3, 23)),
    )


def test_two_columns():
    with pytest.warns(js.RepairWarning, match=r"up to 6\.5%, and was made monotone"):
        curve = io.read_hazard_curve(hazard("two-column/SeismicHazardData_3.660sec.txt"), kind="rate")
    assert_allclose(level_at(curve.levels, curve.rates, [1 / 475, 1 / 2475]), [0.15792, 0.38742], rtol=1e-4)
    with pytest.raises(js.InputError, match="look like probabilities"):
        io.read_hazard_curve(hazard("two-column/HazardCurve_AvgSA.out"))
    curve = io.read_hazard_curve(hazard("two-column/HazardCurve_AvgSA.out"), years=50)
    assert_allclose(level_at(curve.levels, curve.probabilities(50), [0.1, 0.01]), [0.20108, 0.36298], 1e-4)


def test_the_total_rates_of_nrml_sources():
    known = {
        "point": 1,
        "point_repeated_plane": 1,
        "area": 0.30622777,
        "area_youngs_coppersmith": 0.023228086,
        "simple_fault": 0.040677491,
        "simple_fault_dipping": 0.0019568828,
        "characteristic_planar": 0.01604252,
    }
    rates = [sum(x.total_rate for x in io.read_sources(hazard(f"nrml/{name}.xml"))) for name in known]
    assert_allclose(rates, list(known.values()), rtol=1e-6)
    with pytest.raises(js.InputError, match="complexFaultGeometry, which is not supported"):
        io.read_sources(hazard("nrml/characteristic_complex.xml"))


def published(*swaps):
    """Run the lines of docs/files.md that load the published results, with some names swapped for others."""
    page = (Path(__file__).parents[2] / "docs/files.md").read_text(encoding="utf-8")
    code, names = "".join(re.findall(r"(?s)```python\n(.*?)```", page)), {}
    for old, new in swaps:
        assert old in code
        code = code.replace(old, new)
    with contextlib.chdir(shared("formats/results")):
        exec(code, names)
    return names


def test_the_published_results_load_as_the_docs_say():
    loaded = published()
    fits = [loaded[name].fit() for name in ("baker", "wood")]
    assert_allclose([[x.median, x.sigma] for x in fits], [[1.0761, 0.4292], [1.2194, 0.3101]], atol=1e-4)
    vmtk, line = loaded["vmtk"], js.demand.cloud(loaded["vmtk"], collapses="censored")
    assert (len(vmtk), vmtk.collapsed.sum()) == (132, 2)
    found = [*line.fit.coefficients, line.fit.residual_sigma]
    assert_allclose(found, [-6.650269, 2.564951, 0.507748], atol=2e-4)
    layouts = [(loaded[x].layout, len(set(loaded[x].records))) for x in ("frame", "shaf", "burton")]
    assert layouts == [("ida", 100), ("ida", 49), ("cloud", 240)]
    assert_allclose(loaded["frame"].demand.max(), 0.07, atol=1e-3)


def test_the_same_lines_load_the_other_buildings():
    wall = published(("RC_6S_Dr20_max", "RCW_10S_20DL_max"), ("5Story", "1Story"))
    assert_allclose(wall["frame"].demand.max(), 0.05, atol=1e-3)
    assert_allclose(wall["burton"].demand[0], 0.00962058)
    stated = io.read_table(shared("formats/results/pledger/log_std.csv"))
    dispersions = dict(zip(stated.texts(0), stated["PGV"], strict=True))
    assert_allclose(np.log(wall["pledger"].values).std(), dispersions["RC_3S_Dr20"], rtol=1e-5)
    factors, measures, names = wall["factors"], wall["measures"], wall["names"]
    every = np.nanstd(np.log(factors.array(names) * measures.array(names)[wall["row"]]), axis=1)
    assert_allclose(every, [dispersions[name] for name in factors.texts(0)], rtol=1e-5)
