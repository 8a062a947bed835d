"""Hazard and disaggregation of a model of two faults and an area, against OpenQuake hazardlib 3.26."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from jaxseis import hazard
from tests.support import read_table

SOIL = {"vs30": 400.0, "vs30_measured": True, "z1p0": 0.3559244312, "z2p5": 1.5}
MODELS = {"CampbellBozorgnia2014": js.gmm.CB14, "BooreEtAl2014": js.gmm.BSSA14}
PERIODS = [0.0, 0.2, 1.0, 2.0]
CASES = [(model, truncation) for model in MODELS for truncation in ("none", "3")]


def reference(name, model, truncation):
    rows = read_table(f"reference/hazard/{name}.csv", text=["truncation"])
    return rows[(rows.gmm == model) & (rows.truncation == truncation)], None if truncation == "none" else 3.0


def tabulated_ruptures():
    rows = read_table("reference/hazard/ruptures.csv")
    scenario = js.Scenario(**{name: rows[name] for name in rows.dtype.names[1:]}, **SOIL)
    return hazard.Ruptures(rows.rate, scenario, [("SS", 2045), ("RV", 1872), ("AR", 1350)])


def sources():
    def gutenberg_richter(a, b, top):
        magnitudes = hazard.GutenbergRichter(b_value=b, min_magnitude=5.0, max_magnitude=top)
        return {"magnitudes": magnitudes, "rate": 10 ** (a - 5 * b) - 10 ** (a - top * b)}

    characteristic = hazard.YoungsCoppersmith(b_value=0.9, min_magnitude=5.0, max_magnitude=7.1)
    return [
        hazard.FaultSource(
            trace=[[19.83812, -0.21584], [19.83812, 0.32376]], dip=90, rake=0, upper_depth=0, lower_depth=14,
            magnitudes=characteristic, rate=0.01689941842,
        ),
        hazard.FaultSource(
            trace=[[19.92805, -0.12590], [19.92805, 0.19785]], trace_depth=0, dip=30, rake=90, upper_depth=1,
            lower_depth=11, aspect_ratio=1.5, **gutenberg_richter(2.6, 0.9, 7.0),
        ),
        hazard.AreaSource(
            polygon=[[19.55033, -0.35972], [19.55033, 0.49462], [20.43169, 0.49462], [20.55759, -0.35972]],
            seismicity=hazard.Seismicity(
                strike=30, depth=[5, 10], lower_depth=16, **gutenberg_richter(3.7, 1.0, 6.5)
            ),
        ),
    ]  # fmt: skip


@pytest.mark.parametrize(("model", "truncation"), CASES)
def test_curves_from_the_rupture_table(model, truncation):
    rows, limit = reference("hazard_curves", model, truncation)
    curve = hazard.curve(js.Sa(MODELS[model](), PERIODS), tabulated_ruptures(), rows.level_g[:20], limit)
    assert_allclose(curve.rates.ravel(), rows.annual_rate, rtol=1e-6)


@pytest.mark.parametrize(("model", "truncation"), CASES)
def test_levels_and_disaggregation_from_the_rupture_table(model, truncation):
    (rows, limit), ruptures = reference("disaggregation", model, truncation), tabulated_ruptures()
    assert rows.size
    for row in rows:
        sa = js.Sa(MODELS[model](), row.period_s)
        level = hazard.level_at(sa, ruptures, 1 / row.return_period_yr, limit)
        d = hazard.disaggregate(sa, ruptures, level, "exceedance", limit)
        ours = [level, d.mean_magnitude, d.mean_r_rup, d.weights @ ruptures.scenario.r_jb]
        ours += [d.mean_epsilon_threshold, d.mean_epsilon_exceeding, *d.by_source.values()]
        assert_allclose(ours, row.tolist()[5:], rtol=1e-6)


def rectangles(magnitude, rate, across, along, z_tor, z_hyp, length, width, dip, rake):
    """Columns for ruptures whose top edge's middle lies `across` and `along` from the site."""
    cos, sin = np.cos(np.radians(dip)), np.sin(np.radians(dip))
    r_y0, down = np.maximum(np.abs(along) - length / 2, 0), np.clip(across * cos - z_tor * sin, 0, width)
    r_rup = np.sqrt((across - down * cos) ** 2 + (z_tor + down * sin) ** 2 + r_y0**2)
    r_jb = np.hypot(across - np.clip(across, 0, width * cos), r_y0)
    columns = np.broadcast_arrays(rate, magnitude, r_rup, r_jb, across, r_y0, rake, dip, z_tor, z_hyp, width)
    return np.reshape(columns, (11, -1)) / np.append(r_rup.size, np.ones(10))[:, None]


def meshed_ruptures(mesh):
    """The model in plain NumPy on a flat earth, with fault ruptures at every node of a mesh."""
    faults = {  # distance to the top edge, southern end, length, width, top, dip, rake, aspect ratio, scaling
        "SS": (18, -24, 60, 14, 0, 90, 0, 2.0, -3.42, 0.90),
        "RV": (8 - np.sqrt(3), -14, 36, 20, 1, 30, 90, 1.5, -3.99, 0.98),
    }
    grid = (np.arange(-49.5, 62) + 1j * np.arange(-39.5, 55)[:, None]).ravel()
    epicentres = grid[grid.real < 62 - 14 * (grid.imag + 40) / 95] * np.exp(1j * np.radians(30))
    tables = []
    for source, magnitude, rate in read_table("reference/hazard/magnitude_rates.csv"):
        if source == "AR":
            side = np.sqrt(10 ** (-3.42 + 0.9 * magnitude))
            width, depth = min(side, 16), np.array([[5.0], [10.0]])
            z_tor = np.clip(depth - width / 2, 0, 16 - width)
            place = -epicentres.real, epicentres.imag, z_tor, depth
            tables.append(rectangles(magnitude, rate, *place, side**2 / width, width, 90, 0))
            continue
        across, south, longest, widest, top, dip, rake, aspect, a, b = faults[source]
        area, cos, sin = 10 ** (a + b * magnitude), np.cos(np.radians(dip)), np.sin(np.radians(dip))
        length = min(area / min(np.sqrt(area / aspect), widest), longest)
        length, width = (mesh * round(side / mesh) for side in (length, min(area / length, widest)))
        along = south + length / 2 + np.arange(0, longest - length + mesh / 2, mesh)
        down = np.arange(0, widest - width + mesh / 2, mesh)[:, None]
        place = across - down * cos, along, top + down * sin, top + (down + width / 2) * sin
        tables.append(rectangles(magnitude, rate, *place, length, width, dip, rake))
    rate, *columns = np.hstack(tables)
    names = ("magnitude", "r_rup", "r_jb", "r_x", "r_y0", "rake", "dip", "z_tor", "z_hyp", "width")
    return hazard.Ruptures(rate, js.Scenario(**dict(zip(names, columns, strict=True)), **SOIL))


@pytest.mark.parametrize("model", MODELS)
def test_curves_from_the_sources_are_the_limit_of_a_fine_mesh(model):
    """The table's 2 km mesh is not converged. Its error is of first order, so two finer ones extrapolate."""
    rows, _ = reference("hazard_curves", model, "none")
    site = hazard.Site(longitude=20.0, latitude=0.0, **SOIL)

    def over_table(ruptures):
        curve = hazard.curve(js.Sa(MODELS[model](), PERIODS), ruptures, rows.level_g[:20])
        return (np.ravel(curve.rates) / rows.annual_rate)[rows.annual_rate > 1e-4]

    ours, fine, finer = map(
        over_table, (hazard.Ruptures.from_sources(sources(), site), *map(meshed_ruptures, (0.25, 0.125)))
    )
    assert ours.min() >= 1
    assert_allclose(ours, 2 * finer - fine, rtol=0.005)
