"""A structure and a hazard with closed-form answers."""

import numpy as np

HAZARD_SLOPE = 2.5
STRIPES = np.array([0.3, 0.6, 0.9, 1.3, 1.9, 3.0])


def hazard_rate(level):
    return 1e-4 * level**-HAZARD_SLOPE


def collapse_rate(median, sigma):
    return hazard_rate(median) * np.exp((HAZARD_SLOPE * sigma) ** 2 / 2)


def capacities():
    """Of 40 records, and their epsilons."""
    epsilons, noise = np.random.default_rng(3).normal(size=(2, 40))
    return 1.1 * np.exp(0.3 * epsilons + 0.3 * noise), epsilons
