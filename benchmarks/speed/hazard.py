"""CB14 hazard for about 100,000 ruptures, 10 periods and 20 levels."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxseis as js
from benchmarks.speed.processes import peer
from benchmarks.speed.timing import Timing, agree, fastest, show, timed, verdict

PERIODS = np.array([0.01, 0.1, 0.2, 0.3, 0.5, 0.75, 1.0, 2.0, 3.0, 5.0])
LEVELS = np.geomspace(0.005, 3.0, 20)
SOIL = {"vs30": 400.0, "z2p5": 1.5}
POSITION = {"longitude": 30.0, "latitude": 0.0}
FAULTS = [
    {
        "trace": [[29.85, -0.25], [29.85, 0.29]], "dip": 90.0, "rake": 0.0, "upper_depth": 0.0,
        "lower_depth": 14.0, "aspect_ratio": 2.0, "rate": 0.02, "b_value": 0.9, "max_magnitude": 7.0,
    },
    {
        "trace": [[29.93, -0.12], [29.93, 0.204]], "dip": 30.0, "rake": 90.0, "upper_depth": 0.0,
        "lower_depth": 10.0, "aspect_ratio": 1.5, "rate": 0.01, "b_value": 0.9, "max_magnitude": 6.9,
    },
]  # fmt: skip
AREA = {
    "polygon": [[29.55, -0.4], [29.55, 0.45], [30.45, 0.45], [30.5, -0.4]], "strike": 30.0,
    "depth": [5.0, 10.0], "lower_depth": 16.0, "aspect_ratio": 1.0, "rate": 0.05, "b_value": 1.0,
    "max_magnitude": 6.5,
}  # fmt: skip


def columns(count: int) -> dict[str, np.ndarray]:
    """Random ruptures. They share 25 sorted magnitudes, since hazardlib takes one magnitude at a time."""
    random = np.random.default_rng(0)
    r_jb, z_tor, width = (random.uniform(*span, count) for span in ((0, 150), (0, 8), (4, 15)))
    return {
        "rate": random.uniform(0, 0.2 / count, count),
        "magnitude": np.sort(random.choice(np.arange(505, 750, 10) / 100, count)),
        "r_rup": np.hypot(r_jb, z_tor),
        "r_jb": r_jb,
        "r_x": r_jb * random.uniform(-1, 1, count),
        "rake": random.choice([0.0, 90.0, -90.0], count),
        "dip": random.uniform(30, 90, count),
        "z_tor": z_tor,
        "z_hyp": z_tor + width / 4,
        "width": width,
    }


def random_ruptures(count: int) -> js.hazard.Ruptures:
    table = columns(count)
    table = {name: jnp.asarray(table.pop(name)) for name in list(table)}  # one spare copy at a time
    return js.hazard.Ruptures(table.pop("rate"), js.Scenario(**table, **SOIL))


def time_curves(ruptures: js.hazard.Ruptures, periods: np.ndarray = PERIODS, repeats: int = 15) -> Timing:
    sa = js.Sa(js.gmm.CB14(), periods)
    return timed(lambda: np.asarray(js.hazard.curve(sa, ruptures, LEVELS).rates), repeats)


def time_gradient(ruptures: js.hazard.Ruptures, periods: np.ndarray = PERIODS, repeats: int = 15) -> Timing:
    """In the ruptures' columns, the soil, the coefficients, the levels and the periods."""
    inputs = ruptures, js.gmm.CB14(), jnp.asarray(LEVELS), jnp.asarray(periods)
    slopes = jax.grad(_summary, argnums=range(4))
    return timed(lambda: float(jnp.vdot(slopes(*inputs)[0].rate, ruptures.rate)), repeats)


def _summary(ruptures: js.hazard.Ruptures, gmm: js.gmm.CB14, levels: Array, periods: Array) -> Array:
    return jnp.log(js.hazard.curve(js.Sa(gmm, periods), ruptures, levels).rates).mean()


def from_contexts() -> None:
    routes = peer("hazardlib.from_contexts", table=columns(100_000) | SOIL, periods=PERIODS, levels=LEVELS)
    theirs = fastest(routes)
    for name, target, within in (("float64", 6, 1e-5), ("float32", 15, 1e-4)):
        with jax.enable_x64(name == "float64"):
            ours = time_curves(random_ruptures(100_000))
        show(f"jaxseis, {name}", ours, compiles=True)
        agree("rates", ours.answer, theirs.answer, within)
        verdict(f"speed-up in {name}", theirs.cpu / ours.cpu, at_least=target)


def gradient() -> None:
    for name in ("float64", "float32"):
        for place, periods in (("at", PERIODS), ("between", 1.1 * PERIODS)):
            with jax.enable_x64(name == "float64"):
                ruptures = random_ruptures(100_000)
                backward, forward = time_gradient(ruptures, periods), time_curves(ruptures, periods)
            print(f"  In {name}, {place} the table's periods:")
            show("curves", forward, compiles=place == "at")
            show("gradient", backward, compiles=place == "at")
            agree("the elasticities in the rates sum to 1", backward.answer, 1.0, 1e-4)
            verdict("forward runs", backward.cpu / forward.cpu, at_most=4)


def _source(description: dict[str, Any]) -> js.hazard.AbstractSource:
    given = dict(description)
    given["magnitudes"] = js.hazard.GutenbergRichter(
        b_value=given.pop("b_value"), min_magnitude=5.0, max_magnitude=given.pop("max_magnitude")
    )
    if "trace" in given:
        return js.hazard.FaultSource(**given)
    return js.hazard.AreaSource(polygon=given.pop("polygon"), seismicity=js.hazard.Seismicity(**given))


def from_sources() -> None:
    resolution = js.hazard.Resolution(along_strike=64, down_dip=20, rings=72)
    site, sa = js.hazard.Site(**POSITION, **SOIL), js.Sa(js.gmm.CB14(), PERIODS)

    def compare(sources: list[dict[str, Any]]) -> tuple[Timing, Timing]:
        def work() -> tuple[np.ndarray, int]:
            ruptures = js.hazard.Ruptures.from_sources(list(map(_source, sources)), site, resolution)
            return np.asarray(js.hazard.curve(sa, ruptures, LEVELS).rates), ruptures.shape[-1]

        theirs = peer(
            "hazardlib.from_sources", sources=sources, site=POSITION | SOIL, periods=PERIODS, levels=LEVELS
        )
        ours = timed(work)
        show(f"hazardlib, {theirs.answer[1]:,} ruptures", theirs)
        show(f"jaxseis, {ours.answer[1]:,} ruptures", ours, compiles=True)
        usual = theirs.answer[0] > 1e-4
        # The two place their ruptures differently, and hazardlib's mesh has an error of first order.
        agree("rates above 1e-4", ours.answer[0][usual], theirs.answer[0][usual], 0.05)
        return theirs, ours

    theirs, ours = compare([*FAULTS, AREA])
    verdict("speed-up, warm", theirs.cpu / ours.cpu, at_least=100)
    verdict("speed-up, with compilation", theirs.cpu / ours.first, at_least=5)
    print("  The area source alone, whose geometry hazardlib has compiled:")
    theirs, ours = compare([AREA])
    print(f"  => speed-up, warm: {theirs.cpu / ours.cpu:.3g}")
