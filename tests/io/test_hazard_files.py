"""Hazard curves, spectra, disaggregations, ruptures and sources."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis import io
from tests.io import samples
from tests.io.samples import AREA, FAULT, PLANE, POINT, columns, nrml

LEVELS = np.array([0.1, 0.5, 1.25])
RATES = 1e-4 / LEVELS**2
IN_50 = -np.expm1(-50 * RATES)


def table(*values):
    return columns(*values, between=",")


CURRENT_REPLY = {
    "response": {
        "hazardCurves": [
            {
                "imt": {"value": "SA1P0"},
                "data": [
                    {"component": name, "values": {"xs": LEVELS.tolist(), "ys": (share * RATES).tolist()}}
                    for name, share in (("Fault", 0.3), ("Total", 1))
                ],
            }
        ]
    }
}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (samples.OPENQUAKE_CURVE, {"measure": "SA(1)"}),
        (samples.OPENQUAKE_CURVE.partition("\n")[2], {"years": 50}),
        (
            "lon,lat,PGA-0.1,SA(1.0)-0.1,SA(1.0)-0.5,SA(1.0)-1.25\n"
            + table(*np.r_[1, 2, 0.9, IN_50][:, None]),
            {"years": 50, "measure": 1},
        ),
        (samples.USGS_CURVE, {"site": "hill"}),
        (samples.USGS_REPLY, {"measure": 1.0}),
        (json.dumps(CURRENT_REPLY), {}),
        (columns(LEVELS, RATES), {"kind": "rate"}),
        (columns(LEVELS, IN_50), {"years": 50}),
        ("Ground Motion (g),Annual Frequency of Exceedence\n" + table(LEVELS, RATES), {}),
        ("λ,Sa (cm/s2)\n" + table(RATES[::-1], 980.665 * LEVELS[::-1]), {}),
        ("Sa,Exceedance in 50 years\n" + table(LEVELS, IN_50), {}),
        ("Sa (g),0.1,0.5,1.25\nannual rate," + table(*RATES[:, None]), {}),
        (
            "Sa (%g),10,50,125\nPGA,0.1,0.01,0.001\nSA1P0," + table(*RATES[:, None]),
            {"measure": 1, "kind": "rate"},
        ),
        ("Sa,PoE in 50 years\n" + table(LEVELS, IN_50), {}),
        ("Sa,P(exceed) 50yr\n" + table(LEVELS, IN_50), {}),
        ("Sa,Probability (%) in 50 years\n" + table(LEVELS, 100 * IN_50), {}),
        ("Sa,annual probability\n" + table(LEVELS, -np.expm1(-RATES)), {}),
        ("Probability of exceedance in 50 years\nSa,mean,84%\n" + table(LEVELS, IN_50, 2 * IN_50), {}),
        ("Sa,0.16,mean\n" + table(LEVELS, RATES / 2, RATES), {"kind": "rate"}),
        ("Return period (yr),PGA,SA(1.0)\n" + table(1 / RATES, 2 * LEVELS, LEVELS), {"measure": 1}),
        ("level,PGA,SA(1.0)\n" + table(LEVELS, 2 * RATES, RATES), {"measure": 1, "kind": "rate"}),
        ("Sa,rock,soil\n" + table(LEVELS, RATES / 2, RATES), {"column": "soil", "kind": "rate"}),
        (
            "measure,curve,level,unit,annual_rate\nPGA,mean,0.1,g,0.3\nSa(1 s),source: Hill,0.1,g,0.001\n"
            + "".join(f"Sa(1 s),mean,{x},g,{rate}\n" for x, rate in zip(LEVELS, RATES, strict=True)),
            {"measure": 1.0},
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_every_layout_gives_the_same_annual_rates(saved, text, options):
    curve = io.read_hazard_curve(saved(text), **options)
    assert_allclose([curve.levels, curve.rates], [LEVELS, RATES], rtol=1e-6)


def test_a_site_is_chosen_by_its_index(saved):
    assert_allclose(io.read_hazard_curve(saved(samples.OPENQUAKE_CURVE), site=1).rates, RATES / 2, rtol=1e-6)


def test_unnamed_values_are_rates_with_a_warning(saved):
    with pytest.warns(js.RepairWarning, match="read as annual rates"):
        assert_allclose(io.read_hazard_curve(saved(columns(LEVELS, RATES))).rates, RATES)
    with pytest.warns(js.RepairWarning, match="implausible in g"):
        io.read_hazard_curve(saved(columns(981 * LEVELS, RATES)), kind="rate")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (columns(LEVELS, [0.999, 0.5, 0.1]), {}, "line 1: .* look like probabilities"),
        ("lon,lat,0.1,0.5\n1,2,0.99,0.01\n", {}, "look like probabilities"),
        ("iml,poe\n" + table(LEVELS, IN_50), {}, "Give the option years"),
        ("Sa,rate per 50 years\n" + table(LEVELS, RATES), {}, "Give annual rates"),
        ("Sa,rate (x1e-3)\n" + table(LEVELS, 1000 * RATES), {}, "has a factor"),
        ("ln Sa,rate\n" + table(LEVELS, RATES), {}, "or a logarithm"),
        (f"// saved today\n{samples.USGS_REPLY}", {}, "line 1: this is not valid JSON"),
        (samples.CURVE, {"years": 50}, "leave out the options kind and years"),
        (samples.OPENQUAKE_CURVE, {"years": 1}, "in 50 years, so leave out the option years"),
        (samples.OPENQUAKE_CURVE, {"measure": "PGA"}, r"holds SA\(1\.0\), but not 'PGA'"),
        (samples.OPENQUAKE_CURVE, {"site": 2}, "sites 0 to 1"),
        (samples.USGS_CURVE.replace("0.1,", "O.1,"), {}, "'O.1' lies among the levels"),
        (samples.USGS_REPLY, {}, "holds PGA, SA1P0. Choose one with the option measure"),
        ('{"status": "error"}', {}, "status 'error'"),
        (columns(RATES, LEVELS), {"kind": "rate"}, "line 2, .* rising order"),
        ("Period,Sa\n0.2,0.8\n1,0.4\n", {}, "not a hazard curve"),
        (samples.OPENQUAKE_UHS, {}, "not a hazard curve"),
        (nrml(POINT), {}, "is XML"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_curve_that_could_be_misread_is_refused(saved, text, options, message):
    with pytest.raises(js.InputError, match=rf"input\.txt.*{message}"):
        io.read_hazard_curve(saved(text), **options)


def test_spectra_are_laid_out_by_rate_and_period(saved):
    uniform = io.read_uhs(saved(samples.OPENQUAKE_UHS))
    assert_allclose([uniform.periods, uniform.rates], [[0, 1], [2.10721e-3, 4.04054e-4]], rtol=1e-5)
    assert_allclose(uniform.sa, [[0.31, 0.21], [0.52, 0.38]])
    conditional = io.read_conditional_spectra(saved(samples.OPENQUAKE_CONDITIONAL))
    assert_allclose([conditional.periods, conditional.probabilities], [[0, 1], [0.1, 0.02]])
    assert_allclose(
        [conditional.median, conditional.sigma], [[[0.29, 0.11], [0.58, 0.19]], [[0.31, 0.02], [0.3, 0.01]]]
    )


@pytest.mark.parametrize("order", [1, -1])
def test_the_stated_mean_settles_the_order_of_epsilon_in_a_usgs_report(saved, order):
    bins = io.read_disaggregation(saved(samples.usgs_report(order)), measure=1.0, return_period=2475)
    assert_allclose([bins.level, bins.mean_magnitude, bins.mean_r_rup], [0.67, 6.5, 18])
    assert_allclose(np.asarray(bins.shares).sum((0, 1))[7:10], [0.2, 0.4, 0.4])
    with pytest.raises(js.InputError, match="in neither order"):
        io.read_disaggregation(saved(samples.usgs_report(order, mean=0.4)))


def test_openquakes_bins_hold_probabilities_that_add_as_rates(saved):
    bins, rates = (
        io.read_disaggregation(saved(samples.OPENQUAKE_BINS)),
        -np.log1p(-np.array([0.01, 0.05, 0.04])) / 50,
    )
    assert_allclose(np.asarray(bins.shares)[[0, 0, 1], [0, 0, 1], [0, 1, 1]], rates / rates.sum())
    assert_allclose([bins.level, bins.rate], [0.21, rates.sum()])
    assert (bins.given, bins.epsilon_kind) == ("exceedance", "motion")


def test_one_of_several_levels_is_chosen_by_its_return_period(saved):
    path = saved(samples.OPENQUAKE_BINS + "SA(1.0),0.38,0.02,6.75,30.0,1.5,0.02\n")
    assert [float(bins.level) for bins in io.read_disaggregations(path)] == [0.21, 0.38]
    assert io.read_disaggregation(path, return_period=2475).level == 0.38
    with pytest.raises(js.InputError, match=r"return periods 475, 2475 years.* option return_period"):
        io.read_disaggregation(path)


def test_the_usgs_bins_take_their_level_from_the_summary_beside_them(saved):
    path = saved(samples.USGS_BINS, "data.csv")
    with pytest.warns(js.RepairWarning, match="no summary.txt"):
        assert io.read_disaggregation(path).level is None
    summary = "Deaggregation targets:\n Return period: 2475.0 yrs\n1.0 s SA ground motion: 0.67 g\n"
    bins = io.read_disaggregation(saved(summary, "summary.txt"), measure=1.0)
    assert_allclose(
        [bins.level, bins.rate, bins.mean_magnitude, bins.mean_r_rup], [0.67, 1 / 2475, 6.496, 16.0]
    )
    assert_allclose(bins.mean_epsilon, 0.2 * 0.75 + 0.4 * 1.25 + 0.4 * 1.75, atol=1e-3)
    assert bins.epsilon_kind == "threshold"


def test_a_plain_table_of_shares(saved):
    bins = io.read_disaggregation(saved(samples.BINS))
    assert_allclose([bins.mean_magnitude, bins.mean_r_rup], [6.55, 18.9])
    assert not bins.has_epsilon


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (samples.BINS.replace("6.75,30,40\n", ""), "add up to 60"),
        (samples.USGS_BINS.rstrip().rpartition("\n")[0], "add up to 60.0%.* cut short"),
        ("M,R,epsilon,share\n6,10,1,0.5\n7,30,2,0.5\n", "option epsilon_kind"),
        (samples.OPENQUAKE_BINS.replace("6.75", "7.75"), "magnitude 7.75 lies outside"),
        (samples.CURVE, "not a disaggregation"),
    ],
    ids=lambda value: value[:20],
)
@pytest.mark.filterwarnings("ignore:.*no summary.txt")
def test_an_incomplete_disaggregation_is_refused(saved, text, message):
    with pytest.raises(js.InputError, match=rf"input\.txt.*{message}"):
        io.read_disaggregation(saved(text))


def test_ruptures_are_grouped_by_source_and_keep_their_mechanism(saved):
    text = samples.RUPTURES.replace("rake", "mechanism").replace(",90", ",Reverse").replace(",0\n", ",SS\n")
    ruptures = io.read_ruptures(saved(text), vs30=400.0)
    assert ruptures.sources == (("Hill", 2), ("Dale", 1))
    assert_allclose([ruptures.rate, ruptures.scenario.rake], [[0.01, 0.001, 0.002], [90, 90, 0]])
    with pytest.raises(js.InputError, match="line 3, column 'mechanism': 'odd'"):
        io.read_ruptures(saved(text.replace("SS", "odd")), vs30=400.0)
    with pytest.warns(js.RepairWarning, match="'rak' was not used. Did you mean 'rake'"):
        io.read_ruptures(saved(samples.RUPTURES.replace("rake", "rak")), vs30=400.0)


def test_each_type_of_source_keeps_its_rate_and_geometry(saved):
    point, area, fault, plane = sources = io.read_sources(saved(nrml(POINT, AREA, FAULT, PLANE)))
    assert [source.name for source in sources] == ["Düzce & Bolu", "Plain", "Hill", "Dale"]
    assert_allclose([source.total_rate for source in sources], [0.0099, 0.0099, 0.005, 0.002])
    assert_allclose([point.longitude, point.latitude], [10.25, 45.5])
    assert_allclose(area.polygon, [[10, 45], [11, 45], [11, 46]])
    assert_allclose([fault.trace_depth, fault.upper_depth, fault.aspect_ratio], [0, 1, 1.5])
    assert_allclose([plane.dip, plane.upper_depth, plane.lower_depth], [45, 2, 12], rtol=1e-5)
    assert_allclose(plane.trace, [[0, 0], [0, 0.4]])
    assert (fault.floating, plane.floating) == (True, False)
    (mirrored,) = io.read_sources(saved(nrml(PLANE.replace('"0.0899', '"-0.0899'))))
    assert_allclose(mirrored.trace, [[0, 0.4], [0, 0]])  # a fault dips to the right of its trace


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            nrml(POINT, '<complexFaultSource id="7" name="Slab"/>'),
            "line 17: <complexFaultSource> 'Slab' is not",
        ),
        (nrml(POINT.replace("WC1994", "Leonard2014_SCR")), "'Leonard2014_SCR', which is not supported"),
        (nrml(POINT.replace("truncGutenbergRichter", "taperedGR")), "<taperedGRMFD> is not a supported"),
        (nrml(POINT, group='src_interdep="mutex"'), "only independent Poisson sources"),
        (nrml(FAULT.replace("<dip>45", "<dip>145")), "<simpleFaultSource> 'Hill': dip must"),
        (nrml(POINT).replace("<nrml", '<!DOCTYPE nrml [<!ENTITY a "b">]>\n<nrml'), "not expanded"),
        (nrml(POINT)[:-20], "not valid XML"),
    ],
    ids=lambda value: value[-20:],
)
def test_no_source_is_ever_dropped(saved, text, message):
    with pytest.raises(js.InputError, match=rf"input\.txt.*{message}"):
        io.read_sources(saved(text))
