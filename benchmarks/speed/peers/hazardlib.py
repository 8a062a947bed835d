"""OpenQuake hazardlib."""

from typing import Any

import numpy as np
from openquake.hazardlib import contexts, geo, mfd, pmf, scalerel, source, tom
from openquake.hazardlib.gsim.campbell_bozorgnia_2014 import CampbellBozorgnia2014
from openquake.hazardlib.site import Site, SiteCollection

from benchmarks.speed.timing import Timing, timed

NAMES = {
    "rate": "occurrence_rate", "magnitude": "mag", "r_rup": "rrup", "r_jb": "rjb", "r_x": "rx",
    "z_tor": "ztor", "z_hyp": "hypo_depth", "z2p5": "z2pt5",
}  # fmt: skip
FAULT_MESH, AREA_GRID, MAGNITUDE_BIN = 0.5, 2.75, 0.1


def _maker(periods: np.ndarray, levels: np.ndarray) -> contexts.ContextMaker:
    settings = {"imtls": {f"SA({period})": levels for period in periods}, "investigation_time": 1.0}
    return contexts.ContextMaker("*", [CampbellBozorgnia2014()], settings)


def _by_kernels(maker: contexts.ContextMaker, table: np.recarray, block: int) -> np.ndarray:
    """The model and the compiled survival function, called directly, without the engine's bookkeeping."""
    levels = maker.loglevels.array
    rates = np.zeros(levels.size)
    for same in np.split(table, np.flatnonzero(np.diff(table.mag)) + 1):
        moments = maker.get_mean_stds([same], split_by_mag=False)[:2, 0]
        for start in range(0, len(same), block):
            part = slice(start, start + block)
            chances = contexts._get_poes(moments[:, :, part], levels, maker.phi_b)
            rates += same.occurrence_rate[part].astype(np.float32) @ chances
    return rates.reshape(levels.shape)


def from_contexts(table: dict[str, Any], periods: np.ndarray, levels: np.ndarray) -> dict[str, Timing]:
    maker = _maker(periods, levels)
    maker.defaultdict["probs_occur"] = np.zeros(0)
    ready = maker.new_ctx(len(table["rate"]))
    for name, column in table.items():
        ready[NAMES.get(name, name)] = column
    routes = {"hazardlib, get_pmap": timed(lambda: maker.get_pmap(ready).array, 3)}
    for block in (500, 5000):
        routes[f"hazardlib, kernels on blocks of {block}"] = timed(
            lambda n=block: _by_kernels(maker, ready, n), 5
        )
    return routes


def _source(given: dict[str, Any], coarser: float) -> Any:
    b, top = given["b_value"], given["max_magnitude"]
    a = np.log10(given["rate"] / (10 ** (-5 * b) - 10 ** (-top * b)))
    shared = (
        "id", "name", "*", mfd.TruncatedGRMFD(5.0, top, MAGNITUDE_BIN, a, b), FAULT_MESH * coarser,
        scalerel.WC1994(), given["aspect_ratio"], tom.PoissonTOM(1.0), given.get("upper_depth", 0.0),
        given["lower_depth"],
    )  # fmt: skip
    if "trace" in given:
        trace = geo.Line([geo.Point(*point) for point in given["trace"]])
        return source.SimpleFaultSource(*shared, trace, given["dip"], given["rake"])
    plane = pmf.PMF([(1.0, geo.NodalPlane(given["strike"], 90.0, 0.0))])
    depths = pmf.PMF([(1 / len(given["depth"]), depth) for depth in given["depth"]])
    polygon = geo.Polygon([geo.Point(*point) for point in given["polygon"]])
    return source.AreaSource(*shared, plane, depths, polygon, AREA_GRID * coarser)


def from_sources(
    sources: list[dict[str, Any]], site: dict[str, float], periods: np.ndarray, levels: np.ndarray
) -> Timing:
    maker, place = _maker(periods, levels), geo.Point(site["longitude"], site["latitude"])
    sites = SiteCollection([Site(place, vs30=site["vs30"], z1pt0=300.0, z2pt5=site["z2p5"])])

    def work(coarser: float = 1) -> tuple[np.ndarray, int]:
        table = maker.from_srcs([_source(given, coarser) for given in sources], sites)
        table = table[np.argsort(table.mag)]
        return _by_kernels(maker, table, 500), len(table)

    work(coarser=4)  # loads whatever is compiled on first use
    return timed(work, repeats=0)
