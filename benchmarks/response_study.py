"""The study of De Bortoli and Zareian (2018): 24 buildings, with FOSM and quadrature against a million draws.

As in the paper, only drifts above 0.5% and base shears above 0.3 of the weight count. The sites are our own
choice within its range: 1 to 100 km from the top edge, on both walls of the reverse faults.
"""

import itertools
import time

import jax
import numpy as np

import jaxseis as js

THRESHOLDS = {js.ppe.MaxDrift: 0.005, js.ppe.RoofDrift: 0.005, js.ppe.BaseShear: 0.3}
METHODS = ("fosm", "quadrature", "monte_carlo")
BATCH = 16


def scenarios() -> js.Scenario:
    magnitudes, distances = (3.5, 4.5, 5.5, 6.5, 7.5), (1, 5, 10, 30, 100)
    strike_slip = [(m, 0, 90, -r) for m in (*magnitudes, 8.0) for r in distances]
    reverse = [(m, 90, 45, side * r) for m in magnitudes for r in distances for side in (-1, 1)]
    rows = [(*row, vs30) for row in strike_slip + reverse for vs30 in (255, 360, 525, 760, 1070)]
    return js.Scenario(
        **dict(zip(("magnitude", "rake", "dip", "r_x", "vs30"), np.transpose(rows), strict=True))
    )


def buildings() -> list[js.structures.Modes]:
    grid = itertools.product((4, 8, 20, 40), (0.1, 0.2), (0.0, 3.125, 12.5))
    build = js.structures.FlexuralShearBuilding
    return [
        build(stories=n, period=n * each, alpha=alpha, story_height=3.6576).modes(3)
        for n, each, alpha in grid
    ]


def moments(predictor: js.Predictor, scenario: js.Scenario, rows: np.ndarray) -> np.ndarray:
    """`[ln median or sigma, row]`, in batches of one size."""
    batches = np.pad(rows, (0, -len(rows) % BATCH)).reshape(-1, BATCH)
    results = [predictor(jax.tree.map(lambda x, rows=rows: x[rows], scenario)) for rows in batches]
    return np.hstack([[result.ln_median, result.sigma] for result in results])[:, : len(rows)]


def seconds_each(predictor: js.Predictor, scenario: js.Scenario) -> float:
    jax.block_until_ready(predictor(scenario))
    start = time.process_time()
    jax.block_until_ready(predictor(scenario))
    return (time.process_time() - start) / scenario.shape[0]


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    gmm, scenario, all_modes = js.gmm.CB14(), scenarios(), buildings()
    for kind, threshold in THRESHOLDS.items():
        found = []
        for modes in all_modes:
            predictors = [kind(modes, gmm, method, draws=10**6) for method in METHODS]
            if (rows := np.flatnonzero(predictors[1](scenario).median > 0.97 * threshold)).size:
                found.append([moments(predictor, scenario, rows) for predictor in predictors])
        results = np.concatenate(found, axis=-1)
        *estimates, exact = results[..., results[2, 0] > np.log(threshold)]
        print(f"{kind.__name__}, {exact.shape[1]} cases")
        for method, estimate in zip(METHODS, estimates, strict=False):
            median, sigma = np.expm1(estimate[0] - exact[0]), estimate[1] / exact[1] - 1
            print(
                f"  {method}: median {median.min():+.2%} to {median.max():+.2%},",
                f"sigma within {abs(sigma).max():.2%}",
                flush=True,
            )

    many, few = (jax.tree.map(lambda x, n=n: np.resize(x, n), scenario) for n in (20_000, BATCH))
    for method, batch in zip(METHODS, (many, many, few), strict=True):
        cost = seconds_each(js.ppe.MaxDrift(all_modes[12], gmm, method, draws=10**6), batch)
        print(f"{method}: {cost * 1e6:.3g} CPU microseconds a scenario, for the maximum drift of 20 stories")


if __name__ == "__main__":
    main()
