"""The greedy search of Baker and Lee (2018). The choice is discrete, so it runs in NumPy."""

import dataclasses

import numpy as np

from jaxseis.spectra.candidates import Candidates

_MOST_PASSES = 30


@dataclasses.dataclass(frozen=True)
class Matching:
    """Scaled spectra to choose from. A record may be offered at several scales, and is taken at one at most.

    Attributes:
        offsets: ln Sa less the target's mean, `[offer, period]`.
        owners: The record of each offer.
        candidates: Which records may be taken together.
        sigma: The target's deviation.
        sigma_weight: Of the squared error in the deviation, beside that in the mean.
    """

    offsets: np.ndarray
    owners: np.ndarray
    candidates: Candidates
    sigma: np.ndarray
    sigma_weight: float

    def search(self, draws: np.ndarray) -> tuple[float, np.ndarray]:
        """Take the offer nearest each draw, then swap while that helps. Returns the error and the offers."""
        chosen = np.zeros(0, dtype=int)
        for draw in draws:
            chosen = np.append(chosen, self._best(np.sum((self.offsets - draw) ** 2, axis=1), chosen))
        error = np.inf
        for _ in range(_MOST_PASSES):
            before = chosen.copy()
            for slot in range(len(chosen)):
                others = np.delete(chosen, slot)
                errors = self._errors(self.offsets[others])
                chosen[slot] = self._best(errors, others)
                error = errors[chosen[slot]]
            if np.array_equal(before, chosen):
                break
        return float(error), chosen

    def _best(self, costs: np.ndarray, taken: np.ndarray) -> int:
        return int(
            np.argmin(np.where(self.candidates.open_beside(self.owners[taken])[self.owners], costs, np.inf))
        )

    def _errors(self, others: np.ndarray) -> np.ndarray:
        """The error of the set with each offer as its last member."""
        count = len(others) + 1
        if count == 1:
            return np.sum(self.offsets**2, axis=1)
        step = self.offsets - others.mean(0)
        deviation = np.sqrt(others.var(0) + step**2 / count)
        mean = others.mean(0) + step / count
        return np.sum(mean**2 + self.sigma_weight * (deviation - self.sigma) ** 2, axis=1)
