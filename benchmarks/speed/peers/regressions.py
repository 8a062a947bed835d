"""statsmodels, on arrays, with its optional checks turned off."""

import warnings

import numpy as np
import statsmodels.api as sm

from benchmarks.speed.timing import Timing, timed


def refits(epsilon: np.ndarray, collapsed: np.ndarray, ln_demand: np.ndarray, counts: np.ndarray) -> Timing:
    warnings.simplefilter("ignore")  # of the few resamples that are separated
    designs = np.stack([np.ones_like(epsilon), epsilon], axis=-1)

    def work() -> np.ndarray:
        fits = np.full((2, len(counts), len(epsilon), 2), np.nan)
        for i, row in enumerate(counts.astype(int)):
            drawn = np.repeat(np.arange(len(row)), row)
            for j, (x, fell, y) in enumerate(
                zip(designs[:, drawn], collapsed[:, drawn], ln_demand[:, drawn], strict=True)
            ):
                model = sm.Logit(fell.astype(float), x, check_rank=False, hasconst=True)
                fits[0, i, j] = model.fit(disp=False).params
                fits[1, i, j] = sm.OLS(y[~fell], x[~fell], hasconst=True).fit().params
        return fits

    return timed(work, repeats=1)
