"""The hazard of maximum drift at the example's site, by the direct route, by two steps, and by Monte Carlo.

The two steps integrate the drift given Sa(T1) over each rupture's Sa(T1). The Monte Carlo reference assumes
no lognormal. Drift is proportional to a factor common to the whole spectrum, so that factor is integrated
exactly and only the shapes are drawn.
"""

import jax
import numpy as np
from scipy.stats import norm

import jaxseis as js
from jaxseis.study import model

RATES = np.array([1e-3, 1e-4, 1e-5, 1e-6])
BUILDINGS = {"8 stories, 1 s": (8, 1.0), "20 stories, 4 s": (20, 4.0)}
DRAWS = 4000


def two_step(
    drift: js.ppe.MaxDrift, ruptures: js.hazard.Ruptures, levels: np.ndarray, shape: str
) -> np.ndarray:
    sa, epsilons = drift.gmm(ruptures.scenario, drift.modes.periods[0]), np.linspace(-6, 8, 281)
    rates = np.zeros_like(levels)
    for epsilon in epsilons:
        given = drift.given_sa(ruptures.scenario, sa.at_epsilon(epsilon), shape)
        rates += (
            norm.pdf(epsilon)
            * (epsilons[1] - epsilons[0])
            * (given.exceedance(levels[:, None]) @ ruptures.rate)
        )
    return rates


def monte_carlo(drift: js.ppe.MaxDrift, ruptures: js.hazard.Ruptures, levels: np.ndarray) -> np.ndarray:
    motion, rng = drift.gmm(ruptures.scenario, drift.modes.periods), np.random.default_rng(0)
    rho, ln_drifts = (
        np.asarray(drift.correlation.matrix(drift.modes.periods)),
        jax.jit(drift.ln_response),
    )
    rates = np.zeros_like(levels)
    for rate, ln_sa, sigma in zip(
        *map(np.asarray, (ruptures.rate, motion.ln_median, motion.sigma)), strict=True
    ):
        covariance = rho * np.outer(sigma, sigma)
        common = 1 / np.linalg.inv(covariance).sum()
        shapes = np.asarray(ln_drifts(rng.multivariate_normal(ln_sa, covariance - common, DRAWS).T))
        rates += rate * norm.sf(np.log(levels)[:, None], shapes, np.sqrt(common)).mean(-1)
    return rates


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    tables = js.study.parse(js.study.example_text()).inputs
    tables["hazard"]["resolution"] = {
        "magnitudes": 12,
        "along_strike": 10,
        "down_dip": 4,
        "rings": 20,
        "sectors": 1,
    }
    ruptures, gmm = model.all_ruptures(tables), js.gmm.CB14(component="arbitrary")
    print(f"Each route's rate over that of Monte Carlo, where the direct quadrature has the rates {RATES}")
    for name, (stories, period) in BUILDINGS.items():
        modes = js.structures.FlexuralShearBuilding(
            stories=stories, period=period, alpha=12.5, story_height=3.66
        ).modes(3)
        drift = js.ppe.MaxDrift(modes, gmm, "quadrature")
        levels = np.asarray(js.hazard.level_at(drift, ruptures, RATES))
        routes = {
            "direct, quadrature": RATES,
            "direct, FOSM": js.hazard.rate_at(js.ppe.MaxDrift(modes, gmm, "fosm"), ruptures, levels),
            "two steps, conditional": two_step(drift, ruptures, levels, "conditional"),
            "two steps, ignoring shape": two_step(drift, ruptures, levels, "scaled"),
        }
        exact = monte_carlo(drift, ruptures, levels)
        for route, rates in routes.items():
            print(
                f"| {name} | {route} | " + " | ".join(f"{ratio:.2f}" for ratio in rates / exact) + " |",
                flush=True,
            )


if __name__ == "__main__":
    main()
