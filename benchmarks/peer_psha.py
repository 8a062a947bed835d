"""The PEER verification cases for hazard programs (Thomas et al. 2010; Hale et al. 2018).

Usage: python benchmarks/peer_psha.py FOLDER

FOLDER holds `results.csv` (case, site, pga_g, annual_probability) from the USGS program nshmp-haz, and
`area_polygons.csv`. A value passes within 5% of the benchmark plus 0.002 of its case's largest value. In the
cases that test the tails, every value must be within 5%. The tests run some of these cases.
"""

import csv
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

import jaxseis as js
from jaxseis import hazard

FINE = hazard.Resolution(magnitudes=40, along_strike=100, down_dip=40, rings=200, sectors=1)
FINE_ONE_MAGNITUDE = hazard.Resolution(along_strike=600, down_dip=300)
FINE_AREAS = hazard.Resolution(along_strike=200, down_dip=100, areas=40)
STRICT = ("1.8a", "1.10", "2.1", "2.5a", "2.5b")

FAULT_SITES = [
    (-122, 38.113),
    (-122.114, 38.113),
    (-122.57, 38.111),
    (-122, 38),
    (-122, 37.91),
    (-122, 38.225),
    (-121.886, 38.113),
]
AREA_SITES = [(-122, latitude) for latitude in (38.0, 37.55, 37.099, 36.874)]
SET_2_SITES = [*((x, 0) for x in (-64.91005, -65.04497, -65.08995, -65.1349, -65.22483)), (-65.009, -0.42718)]


class Case(NamedTuple):
    """A hazard problem. The sigmas replace the model's, with equal weights."""

    sources: list[hazard.AbstractSource]
    sites: list[tuple[float, float]]
    model: type[js.gmm.AbstractGroundMotionModel] = js.gmm.Sadigh97
    sigmas: tuple[float, ...] = ()
    truncation: float | None = None
    resolution: hazard.Resolution = FINE


def fault(magnitudes: hazard.AbstractMagnitudes, trace: Any, **changes: Any) -> hazard.FaultSource:
    given = {"dip": 90, "rake": 0, "upper_depth": 0, "lower_depth": 12, "slip_rate": 2.0} | changes
    given |= {"trace": trace, "scaling": hazard.LogLinearArea()}
    source = hazard.FaultSource(magnitudes=magnitudes, **given)
    if isinstance(magnitudes, hazard.SingleMagnitude):
        return source
    # The benchmark's own bins. Without scatter, where a bin ends decides the last value of a curve.
    given |= {"slip_rate": None, "rate": source.total_rate}
    return hazard.FaultSource(magnitudes=magnitudes.binned(0.01), **given)


def exponential(top: float) -> hazard.GutenbergRichter:
    return hazard.GutenbergRichter(b_value=0.9, min_magnitude=5, max_magnitude=top)


def characteristic(top: float) -> hazard.YoungsCoppersmith:
    return hazard.YoungsCoppersmith(b_value=0.9, min_magnitude=5, max_magnitude=top)


def read(path: Path) -> list[list[str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))[1:]


def cases(folder: Path) -> dict[str, Case]:
    """Every case, by its number."""

    def area(name: str, depth: Any) -> hazard.AreaSource:
        polygon = [
            (float(row[-2]), float(row[-1])) for row in read(folder / "area_polygons.csv") if row[0] == name
        ]
        points = hazard.Seismicity(
            magnitudes=exponential(6.5), rate=0.0395, depth=depth, scaling=hazard.PointRupture()
        )
        return hazard.AreaSource(polygon=polygon, seismicity=points)

    def set_1(magnitudes: hazard.AbstractMagnitudes, **changes: Any) -> Case:
        source = fault(magnitudes, [(-122, 38.2248), (-122, 38)], **changes)
        resolution = FINE_ONE_MAGNITUDE if isinstance(magnitudes, hazard.SingleMagnitude) else FINE
        return Case([source], FAULT_SITES, sigmas=(0.0,), resolution=resolution)

    def set_2(
        magnitudes: hazard.AbstractMagnitudes, half: float, **changes: Any
    ) -> list[hazard.AbstractSource]:
        return [fault(magnitudes, [(-65, half), (-65, -half)], **changes)]

    six, depths = hazard.SingleMagnitude(6.0), [5, 6, 7, 8, 9, 10]
    normal = hazard.TruncatedNormal(mean=6.2, sigma=0.25, min_magnitude=5, max_magnitude=6.5)
    fault_b = fault(characteristic(7.0), [(-65.38222, 0.44966), (-64.61778, 0.44966)])
    fault_c = fault(characteristic(6.75), [(-65.22484, -0.22483), (-64.77516, -0.22483)], slip_rate=1.0)
    deep = Case(
        set_2(six, 0.1124, lower_depth=30), [(-65.009, 0)], js.gmm.CY14, (0.0,), None, FINE_ONE_MAGNITUDE
    )
    tails = Case(set_2(six, 0.1124), [(-65.1349, 0)], js.gmm.CY14, (0.65,))
    triangular = set_2(six, 0.1124, lower_depth=30, depth_weights=[(0, 0), (10, 1), (30, 0)])
    dipping = set_2(hazard.SingleMagnitude(7.0), 0.38221, dip=45, rake=90, upper_depth=1)
    models = dict(zip("abcd", (js.gmm.ASK14, js.gmm.BSSA14, js.gmm.CB14, js.gmm.CY14), strict=True))
    return {
        "1.1": set_1(hazard.SingleMagnitude(6.5))._replace(resolution=FINE),
        "1.2": set_1(six),
        "1.3": set_1(six, area_sigma=0.25)._replace(resolution=FINE_AREAS),
        "1.4": set_1(six, dip=60, rake=90, upper_depth=1),
        "1.5": set_1(exponential(6.5)),
        "1.6": set_1(normal),
        "1.7": set_1(characteristic(6.45)),
        **{
            f"1.8{letter}": set_1(six)._replace(sigmas=(), truncation=limit, resolution=FINE)
            for letter, limit in zip("abc", (None, 2.0, 3.0), strict=True)
        },
        "1.10": Case([area("set1", 5)], AREA_SITES),
        "1.11": Case([area("set1", depths)], AREA_SITES),
        "2.1": Case([area("case2.1", depths), fault_b, fault_c], [(-65, 0)]),
        **{
            f"2.2{letter}": Case(
                set_2(exponential(7.0), 0.38221),
                SET_2_SITES,
                model,
                resolution=hazard.Resolution(along_strike=48, down_dip=16),
            )
            for letter, model in models.items()
        },
        **{
            f"2.3{letter}": Case(
                dipping, SET_2_SITES, model, (0.0,), None, hazard.Resolution(along_strike=2000)
            )
            for letter, model in models.items()
        },
        "2.4a": deep,
        "2.4b": deep._replace(sources=triangular),
        "2.5a": tails,
        "2.5b": tails._replace(sigmas=(1.2 * 0.65, 0.8 * 0.65)),
    }


def logic_tree(case: Case) -> hazard.LogicTree:
    longitude, latitude = np.transpose(case.sites)
    site = hazard.Site(
        longitude=longitude, latitude=latitude, vs30=760, vs30_measured=True, z1p0=0.048, z2p5=0.607
    )
    ruptures, pga = hazard.Ruptures.from_sources(case.sources, site, case.resolution), js.PGA(case.model())
    predictors = [lambda s, sigma=sigma: js.Lognormal(pga(s).ln_median, sigma) for sigma in case.sigmas] or [
        pga
    ]
    return hazard.LogicTree([(1 / len(predictors), predictor, ruptures) for predictor in predictors])


class Outcome(NamedTuple):
    """The largest relative differences, among values above a tenth of the largest and among all."""

    values: int
    failures: int
    main: float
    overall: float


def compare(name: str, case: Case, folder: Path) -> Outcome:
    rows = np.array([row[-2:] for row in read(folder / "results.csv") if row[0] == name], dtype=float)
    levels, expected = rows.reshape(len(case.sites), -1, 2).transpose(2, 0, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", js.RangeWarning)  # case 2.4 has ruptures below the model's range
        ours = logic_tree(case).curves(levels[0], case.truncation, "upper").mean.probabilities()
    error = np.abs(np.asarray(ours) - expected)
    allowed = 0.05 * expected + (0 if name in STRICT else 0.002 * expected.max())
    main, overall = (
        np.max(error[chosen] / expected[chosen]) for chosen in (expected >= expected.max() / 10, expected > 0)
    )
    return Outcome(expected.size, int(np.sum(error > allowed)), main, overall)


def main(folder: Path) -> None:
    jax.config.update("jax_enable_x64", True)
    print("| case | values | outside the allowance | main values | all values |\n" + "| --- " * 5 + "|")
    for name, case in cases(folder).items():
        values, failures, main, overall = compare(name, case, folder)
        print(
            f"| {name} | {values} | {failures} | {main:.1%} | {overall:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
