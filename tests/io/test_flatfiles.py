"""Tables of spectra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis.io import read_flatfile
from tests.io.samples import FLATFILE, GAL

NAN = np.nan
PEER = """Record Sequence Number,Earthquake Name,Earthquake Magnitude,ClstD (km),Damping (%),"PGA
(g)",T0.200S,T1.000S,Lowest Usable Freq - Ave. Component (Hz)
7,Hill,6.5,12.5,5,0.21,0.45,0.2,0.25
"""
ESM = """event_id;network_code;station_code;Mw;epi_dist;JB_dist;U_pga;rotD50_pga;U_T1_000;rotD50_T1_000;T90
X-1;AC;HILL;6.5;14;12.5;-150;140;98;90;11
"""
SEARCH = """-- Summary of PEER Ground Motion Database Search Criteria --
Damping Ratio:,0.05

-- Summary of Metadata of Selected Records --
Result ID, Spectral Ordinate, Record Sequence Number, Scale Factor, Earthquake Name, Magnitude, Rrup (km)
1, RotD50, 7, 2.0, "Hill", 6.5, 12.5

-- Scaled Spectra used in Search & Scaling --
Period (sec), Target pSa (g), RSN-7 RotD50 pSa (g)
0.2, 1, 0.9
1.0, 0.5, 0.4

-- Unscaled Horizontal & Vertical Spectra as recorded --
Period (sec), RSN-7 Horizontal-1 pSa (g), RSN-7 Horizontal-2 pSa (g), RSN-7 Vertical pSa (g)
0.2, 0.4, 0.9, 0.1
1.0, 0.1, 0.4, 0.1
"""


def test_unknown_values_and_depths_in_metres(saved):
    table = read_flatfile(saved(FLATFILE))
    assert_allclose(table.sa, [[0.45, 0.2, 0.1], [0.19, 0.07, 0.03], [0.95, 0.52, NAN]])
    assert_allclose([table.scenario.vs30, table.scenario.z1p0], [[400, NAN, 760], [0.31, NAN, 0.025]])
    assert (table.names, table.events) == (("11", "12", "27"), ("1", "1", "2"))
    with pytest.raises(js.InputError, match=r"line 2, column 'Z1': '310' .* metres"):
        read_flatfile(saved(FLATFILE.replace("Z1 (m)", "Z1")))


def test_peers_columns_and_another_damping(saved):
    table = read_flatfile(saved(PEER))
    assert_allclose(
        [*table.periods, *table.sa[0], *table.pga, *table.longest_period], [0.2, 1, 0.45, 0.2, 0.21, 4]
    )
    with pytest.warns(js.RangeWarning, match=r"0\.5% damping"):
        light = read_flatfile(saved(PEER.replace(",5,", ",0.5,")))
    with pytest.raises(js.InputError, match="5% damping"):
        js.records.spectrum(light, 1.0)


def test_esm_is_in_centimetres_and_has_components(saved):
    table, single = (read_flatfile(saved(ESM), component=name) for name in (None, "U"))
    assert_allclose(GAL * np.ravel([table.pga, table.sa[0], single.pga, single.sa[0]]), [140, 90, 150, 98])
    assert_allclose([table.scenario.magnitude, table.scenario.r_jb], [[6.5], [12.5]])
    assert (table.names, table.component, single.component) == (("X-1.AC.HILL",), "RotD50", "arbitrary")


@pytest.mark.parametrize(
    ("component", "expected"),
    [(None, [[0.45, 0.2]]), ("geometric mean", [[0.6, 0.2]]), ("arbitrary", [[0.4, 0.1], [0.9, 0.4]])],
)
def test_search_results_are_unscaled(saved, component, expected):
    table = read_flatfile(saved(SEARCH), component=component)
    assert_allclose(table.sa, expected)
    assert set(table.events) == {"Hill"}


def test_spectra_that_are_implausible_in_g_need_their_unit(saved):
    path = saved("name,SA(0.2),SA(1.0)\nA,441.3,196.1\n")
    with pytest.raises(js.InputError, match=r"line 2, column 'SA\(0.2\)'.* option units"):
        read_flatfile(path)
    assert_allclose(read_flatfile(path, units="cm/s2").sa, [[0.45, 0.2]], rtol=1e-3)
