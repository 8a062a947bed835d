"""Computations that must give the same answers however they are laid out or shared among devices."""

import jax
import jax.numpy as jnp
import numpy as np

import jaxseis as js
from tests.support import synthetic_records

LEVELS = np.array([0.05, 0.3, 1.0])


def ruptures(sites, count, seed=0):
    random = np.random.default_rng(seed)
    scenario = js.Scenario(
        magnitude=random.uniform(5.5, 7.5, count),
        r_jb=random.uniform(1, 75, (*sites, count)),
        vs30=random.uniform(300, 700, (*sites, 1)),
    )
    return js.hazard.Ruptures(random.uniform(0, 0.1 / count, count), scenario)


def rates(table):
    return js.hazard.curve(js.Sa(js.gmm.BJF97(), [0.2, 1.0]), table, LEVELS).rates


def oscillator(period=0.7):
    return js.structures.PeakOriented(period=period, yield_sa=0.2, ductility=4.0, softening=0.1)


def hazard():
    """No count here divides by the number of devices."""
    one_site, many_sites = ruptures((), 40001), ruptures((1001,), 37)
    slopes = jax.grad(lambda table: jnp.log(rates(table)).sum())(one_site)
    return {
        "over ruptures": rates(one_site),
        "over sites": rates(many_sites),
        "slopes in magnitude": slopes.scenario.magnitude,
        "slope in vs30": slopes.scenario.vs30,
    }


def dynamics():
    records = js.records.RecordSet.stack([*map(synthetic_records().__getitem__, (0, 1, 2, 1, 0))])

    def peaks(period):
        return js.demand.ida(oscillator(period), records, [0.1, 0.4]).ductility

    value, slope = jax.jvp(peaks, (0.7,), (1.0,))
    return {"peaks": value, "slopes": slope, "capacities": js.collapse.capacity(oscillator(), records)}


def assert_same(results, expected):
    """A search for collapse runs in float32, and its bracket is 0.2% wide."""
    assert set(results) == set(expected)
    for name, value in expected.items():
        assert np.all(np.isfinite(value)) and np.any(value), name
        rtol = 2e-3 if name == "capacities" else 1e-9
        np.testing.assert_allclose(results[name], value, rtol=rtol, err_msg=name)
