"""Tables of the user's own analyses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.io import read_results

INF = np.inf
LONG = "A,0.5,0.01\nA,1,0.03\nB,0.5,0.02\nB,1,\n"
PERCENT = "A,0.5,1\nA,1,3\nB,0.5,2\nB,1,\n"


def assert_the_four_runs(runs):
    assert_allclose([runs.intensity, runs.demand], [[0.5, 1, 0.5, 1], [0.01, 0.03, 0.02, INF]])
    assert runs.records == ("A", "A", "B", "B")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("record,im,edp\n" + LONG, {}),
        ("GROUND MOTION,Sa(T1=1.2s) [g],Peak Interstory Drift Ratio\n" + LONG, {}),
        ('gm_id,"Sa(T1,5%)",IDR_max (-)\n' + LONG, {}),
        ("EQ,PGA,θmax\n" + LONG, {}),
        ("record,Sa,MIDR (%)\n" + PERCENT, {}),
        ("record,sa_g,drift_pct\n" + PERCENT, {}),
        ("record,Sa,% drift\n" + PERCENT, {}),
        ("record,Sa,drift\n,(g),(%)\n" + PERCENT, {}),
        ("record,Sa,drift\nA,0.5,1%\nA,1,3%\nB,0.5,2%\nB,1,\n", {}),
        ("record,Sa,drift\n" + PERCENT, {"demand_units": "percent"}),
        ("record,Sa (m/s²),roof disp (mm)\nA,4.903325,10\nA,9.80665,30\nB,4.903325,20\nB,9.80665,\n", {}),
        ("which,how hard,how far\n" + LONG, {"record": "which", "intensity": "How hard", "demand": 2}),
        (LONG, {"record": 0, "intensity": 1, "demand": 2}),
        ("record,level,Sa,drift\nA,1,0.5,0.01\nA,2,1,0.03\nB,1,0.5,0.02\nB,2,1,inf\n", {}),
        ("record,Sa,drift\nA,0,0\nA,0.5,0.01\nA,1,0.03\nB,0,0\nB,0.5,0.02\nB,1,0.12\n", {"limit": 0.1}),
        ("record,Sa,drift,collapsed\nA,0.5,0.01,no\nA,1,0.03,0\nB,0.5,0.02,FALSE\nB,1,0.04,yes\n", {}),
        ("record,Sa,drift,converged\nA,0.5,0.01,1\nA,1,0.03,1\nB,0.5,0.02,1\nB,1,0,0\n", {}),
        ("record,Sa,drift,Sa_collapse\nA,0.5,0.01,2\nA,1,0.03,2\nB,0.5,0.02,1\nB,1,,1\n", {}),
        (
            "gm,Sa,drift1,drift2\nA,0.5,0.01,0\nA,1,0.02,0.03\nB,0.5,0.02,0.01\nB,1,0.1,\n",
            {"demand": "drift*"},
        ),
        ("record_idx,im_value,edp_value\n" + LONG, {}),
        ("Ground Motion No.,Sa(T1) 5%,DriftPercent\n" + PERCENT, {}),
        ("record,Sa (g),drift (% of height)\n-,-,-\n" + PERCENT, {}),
        (
            "gm,Sa (m/s2) at T1,drift\nA,4.903325,.01\nA,9.80665,.03\nB,4.903325,.02\nB,9.80665,\n",
            {"intensity": 1},
        ),
        ("gm,Sa,drift\nA,0.5,0.01\nA,1,0.03\ngm,Sa,drift\nB,0.5,0.02\nB,1,\n", {}),
        (f"```csv\nrecord,Sa,drift\n{LONG}```\n", {}),
        ("Sa,A,B\n0.5,0.01,0.02\n1,0.03,\n", {}),
        ("Peak story drift (%)\nSa,A,B\n0.5,1,2\n1,3,collapse\n", {}),
        ("record,Sa=0.5g,Sa=1g\nA,0.01,0.03\nB,0.02,\n", {}),
        (",0.5,1.0\nA,0.01,0.03\nB,0.02,\n", {}),
        ("Sa (cm/s2),490.3325,980.665\nA,0.01,0.03\nB,0.02,\n", {}),
        ("A_Sa,A_Drift,B_Sa,B_Drift\n0.5,0.01,0.5,0.02\n1,0.03,1,\n", {}),
        ("A,,B,\ndrift,Sa,drift,Sa\n0.01,0.5,0.02,0.5\n0.03,1,inf,1\n", {}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_every_layout_gives_the_same_runs(saved, text, options):
    assert_the_four_runs(read_results(saved(text), **options))


@pytest.mark.parametrize(
    "cell", ["inf", "NaN", "Collapse", "diverged", "3.7e70", "#N/A", "1.#INF", "-nan(ind)"]
)
def test_the_ways_to_write_a_collapse(saved, cell):
    assert_the_four_runs(read_results(saved(f"record,Sa,drift\n{LONG.strip()}{cell}\n")))


@pytest.mark.parametrize(
    ("name", "no", "yes"),
    [
        ("Collapse (1=yes)", 0, 1),
        ("collapse_indicator", 0, 1),
        ("did_collapse", False, True),
        ("non-converged", 0, 1),
        ("diverged", "no", "yes"),
        ("result", "ok", "Collapse"),
    ],
)
def test_the_ways_to_flag_a_collapse(saved, name, no, yes):
    text = f"gm,Sa,drift,{name}\nA,0.5,0.01,{no}\nA,1,0.03,{no}\nB,0.5,0.02,{no}\nB,1,0.04,{yes}\n"
    assert_the_four_runs(read_results(saved(text)))


def test_numbered_records_below_intensities(saved):
    runs = read_results(saved("Sa,0.5,1.5\n1,0.01,0.03\n2,0.02,0.04\n"))
    assert (runs.intensity.tolist(), runs.records) == ([0.5, 1.5, 0.5, 1.5], ("1", "1", "2", "2"))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("record,Sa,drift\n" + PERCENT, "read as percent"),
        ("Drifts in percent\nrecord,Sa,drift\n" + PERCENT, "percent, as its title says"),
        ("Sa in %g\ngm,Sa,drift\nA,50,0.01\nA,100,0.03\nB,50,0.02\nB,100,\n", "the unit in its title"),
        ("No,Sa,annual rate,A,B\n1,0.5,0.004,0.01,0.02\n2,1,0.001,0.03,\n", "'No', 'annual rate' were not"),
        (",Sa,A,B\n0,0.5,0.01,0.02\n1,1,0.03,\n", "columns 1 were not read"),
        (f"record,Sa,drift\n{LONG.strip()}999\n", "read as runs that diverged"),
        ("record,Sa,drift\nA,0.5,0.01\n,1,0.03\nB,0.5,0.02\n,1,\n", "given the one above"),
        ("Sa,A,B,Median,Remarks\n0.5,0.01,0.02,0.015,fine\n1,0.03,,,\n", "'Median', 'Remarks' were not read"),
        (f"record,Sa,drift\n{LONG}Average,0.75,0.02\n", "line 6: the row 'Average' was left out"),
        (
            "record,Sa,story,drift\nA,0.5,1,0.01\nA,0.5,2,0.005\nA,1,1,0.02\nA,1,2,0.03\nB,0.5,1,0.02\nB,1,1,\n",
            "largest over 'story'",
        ),
    ],
)
def test_a_guess_is_announced(saved, text, note):
    with pytest.warns(js.RepairWarning, match=note):
        assert_the_four_runs(read_results(saved(text)))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("record,Sa,drift\nA,1,0.01\nA,1,0.03\nB,1,0.02\nB,2,\n", "line 3: 1 rows repeat a record"),
        ("record,Sa,drift\nA,1,0.06\nA,2,0.08\nB,1,0.09\nB,2,0.4\n", "read as a ratio"),
        ("Sa,drift,status\n1,0.01,0\n1,0.02,0\n2,0.03,0\n2,0.04,-3\n", "'status' was not used"),
        ("Sa,A,B\n0.5,,0.02\n1,0.03,0.04\n", "1 blanks were read as collapses"),
    ],
)
def test_doubtful_runs_are_kept_with_a_warning(saved, text, note):
    with pytest.warns(js.RepairWarning, match=note):
        assert len(read_results(saved(text))) == 4


def test_ragged_curves_end_without_a_collapse_and_wide_rows_with_one(saved):
    ragged = read_results(saved("Sa_1,drift_1,Sa_2,drift_2\n0.1,0.002,0.2,0.003\n0.4,0.01\n0.8,0.03,,\n"))
    assert ragged.records == ("1", "1", "1", "2")
    assert_allclose([ragged.intensity, ragged.demand], [[0.1, 0.4, 0.8, 0.2], [0.002, 0.01, 0.03, 0.003]])
    wide = read_results(saved("record,0.5,1\nB,0.02\nA,0.01,0.03\n"))
    assert_allclose(wide.demand, [0.02, INF, 0.01, 0.03])


def test_a_records_own_values_may_be_typed_once(saved):
    text = "record,Sa,drift,Epsilon,Mw,site\nA,0.5,0.01,1.5,7,3\nA,1,0.03,,,3\nB,0.5,0.02,-1,6,4\nB,1,,,,4\n"
    variables = read_results(saved(text), variables=["site"]).variables
    assert {name: x.tolist() for name, x in variables.items()} == {
        "epsilon": [1.5, 1.5, -1, -1],
        "magnitude": [7, 7, 6, 6],
        "site": [3, 3, 4, 4],
    }


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("im,num_gms,num_collapse\n0.5,4,1\n1,4,3\n", {}),
        ("Stripe,Sa (g),No. of collapses,No. of analyses\n1,0.5,1,4\n2,1,3,4\n", {}),
        ("Sa,n,collapses,drift\n0.5,4,1,0.01\n1,4,3,0.02\n", {}),
        ("Sa,collapsed,not collapsed\n0.5,1,3\n1,3,1\n", {}),
        ("Sa,P(collapse)\n0.5,0.25\n1,0.75\n", {"totals": 4}),
        ("Sa,collapses (%),n\n0.5,25,4\n1,75,4\n", {}),
        ("Sa,old,new\n0.5,2,1\n1,4,3\n", {"building": "new", "totals": 4}),
        ("model,Sa,collapses\nX,0.5,2\nY,0.5,1\nY,1,3\n", {"building": "y", "totals": 4}),
        ("Sa,collapse\n0.5,0\n0.5,1\n0.5,0\n0.5,0\n1,1\n1,1\n1,0\n1,1\n", {}),
    ],
)
def test_every_layout_gives_the_same_counts(saved, text, options):
    counts = read_results(saved(text), **options)
    assert_allclose([counts.levels, counts.collapses, counts.totals], [[0.5, 1], [1, 3], [4, 4]])


def test_capacities_keep_their_censoring_and_their_variables(saved):
    found = read_results(saved("GM,Sa at collapse (%g),censored,eps\nA,120,no,0.5\nB,300,yes,2\n"))
    assert_allclose([found.values, found.censored, found.variables["epsilon"]], [[1.2, 3], [0, 1], [0.5, 2]])
    assert_allclose(read_results(saved("1.2\n3\n"), capacity=0).values, [1.2, 3])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("record,factor,drift\n" + LONG, {}, "option intensity.* 'record', 'factor', 'drift'"),
        ("record,Sa,drift\n" + LONG, {"demand": "drfit"}, "no column 'drfit'. Did you mean 'drift'"),
        ("Sa,drift1,drift2\n0.5,0.01,0.02\n1,0.03,0.02\n", {}, "several columns.* option demand"),
        ("Sa,drift\n0.5,0.04\n1,0.2\n2,0.9\n", {}, "ratio or percent with the option demand_units"),
        ("Sa,drift (-)\n0.5,0.8\n1,2.2\n", {}, "Are they percent"),
        ("Sa,drift (x1000)\n0.5,8\n1,22\n", {}, "has a factor"),
        ("Sa,drift (%)\n0.5,1\n1,2\n", {"demand_units": "ratio"}, "leave out the option demand_units"),
        ("Sa,drift\n490,0.01\n981,0.02\n", {}, "line 2, column 'Sa': '490' is implausible in g"),
        ("Sa,drift\n0.5,0.01\n1,-1\n", {}, "line 3, column 'drift': '-1' must not be negative"),
        ("Sa,drift\n0.5,0.01\n1,#DIV/0!\n", {}, "line 3, column 'drift': '#DIV/0!' is not a number"),
        ("Sa,drift\n0.5,0.01\n1", {}, "line 3: this row stops after 1 of the 2 columns"),
        ("Sa,A,B\n0.5,0.01,0.02\n1,0.03", {}, "line 3: this row stops"),
        ("gm,Sa,drift,eps\nA,0.5,,1\nA,1,,1\n", {}, "every row has a blank demand, in 'drift'"),
        ("Sa,drift1,drift2,eps\n0.5,0.01,,1\n1,0.02,,1\n", {"demand": "drift*"}, "every row has a blank"),
        ("Sa,A,B\n0.5,0.01,\n1,0.03,\n", {}, "'B' has no demand at all"),
        ("Sa_1,drift_1,Sa_2,drift_2\n1,0.01,1,\n2,0.02,2,\n", {}, "'2' has no demand at all"),
        ("Sa,story1,story2\n0.5,0.01,0.02\n1,0.03,0.02\n", {}, r"option demand as 'story\*'"),
        ("Sa,A,B,shear\n0.5,0.01,0.02,2.5\n1,0.03,0.02,3.5\n", {}, "'shear' is unlike the others"),
        ("record,475,2475\nA,0.01,0.02\nB,0.03,0.04\n", {}, "column names reach 2475"),
        ("record,1,2,3\nA,0.01,0.02,0.03\nB,0.03,0.04,0.05\n", {}, "numbered, as stripes or stories"),
        ("Sa (g),drift\nm/s2,-\n0.5,0.01\n1,0.02\n", {}, "another unit below its name"),
        ("Sa,old,new\n0.5,2,1\n1,4,3\n", {}, "options building and totals"),
        ("model,Sa,drift\nX,0.5,0.01\nY,0.5,0.02\n", {}, "buildings 'X', 'Y'.* option building"),
        ("Sa,collapses,n\n0.5,1,4\n1,5,4\n", {}, "line 3, column 'collapses': '5' must"),
        ("Sa,collapses,n\n0.5,1,4\n1,3,4\n", {"totals": 8}, "leave out the option totals"),
        ("Sa,P(collapse)\n0.5,0.1\n1,0.75\n", {"totals": 4}, "line 2.* not a whole number of collapses"),
        ("capacity\n1.2\ninf\n", {}, "line 3.* 'censored'"),
        (",A,B,C\nPGA,0.4,0.5,0.3\nPGV,0.5,0.6,0.4\nSa,1.2,2.2,0.9\n", {}, "option intensity"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_unsafe_guess_is_refused(saved, text, options, message):
    with pytest.raises(js.InputError, match=rf"input\.txt.*{message}"):
        read_results(saved(text), **options)
