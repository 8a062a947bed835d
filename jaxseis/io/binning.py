"""From the rows of a disaggregation to its bins."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxseis.errors import InputError
from jaxseis.hazard import BinnedDisaggregation
from jaxseis.io.limits import check_limit


class Target(NamedTuple):
    """A disaggregation, and the annual rate for which it was asked. Its own rate differs a little."""

    bins: BinnedDisaggregation
    rate: float | None


def edges_around(centres: np.ndarray, *, width: float, start: float = -np.inf) -> np.ndarray:
    """Edges of bins that are known by their centres, of which empty ones may be missing.

    `width` is that of a lone bin. No edge lies below `start`.
    """
    centres = np.unique(centres.round(6))
    step = np.diff(centres).min() if len(centres) > 1 else width
    if centres[0] > start:
        step = min(step, 2 * (centres[0] - start))
    places = (centres - centres[0]) / step
    if np.allclose(places, places.round(), atol=0.02) and places[-1] < 1000:
        edges = centres[0] + step * (np.arange(round(places[-1]) + 2) - 0.5)
    else:
        middles = (centres[1:] + centres[:-1]) / 2
        edges = np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
    return np.maximum(edges, start).round(7)


def binned(
    weights: np.ndarray,
    values: list[np.ndarray],
    edges: list[np.ndarray],
    path: Path,
    means: list[np.ndarray] | None = None,
    **about: Any,
) -> BinnedDisaggregation:
    """Add weights into bins of magnitude, distance and epsilon. `means` are each row's own first two."""
    shape = tuple(len(edge) - 1 for edge in edges)
    check_limit(path, np.prod(shape, dtype=float), "bins")
    places = []
    for name, value, edge in zip(("magnitude", "distance", "epsilon"), values, edges, strict=True):
        place = np.searchsorted(edge, value, side="right") - 1
        if (outside := (place < 0) | (place >= len(edge) - 1)).any():
            raise InputError(f"{path}: the {name} {value[outside][0]:g} lies outside the file's own bins.")
        places.append(place)
    shares = np.zeros(shape)
    np.add.at(shares, tuple(places), weights)
    if not shares.sum() > 0:
        raise InputError(f"{path}: every bin is zero, so the level is never exceeded.")
    centroids = None
    if means is not None:
        total = shares.sum(-1)
        middles = np.meshgrid(*((edge[1:] + edge[:-1]) / 2 for edge in edges[:2]), indexing="ij")
        for middle, mean in zip(middles, means, strict=True):
            moment = np.zeros(shape[:2])
            np.add.at(moment, tuple(places[:2]), weights * mean)
            np.divide(moment, total, out=middle, where=total > 0)
        centroids = middles[0], middles[1]
    return BinnedDisaggregation(shares / shares.sum(), *edges, centroids=centroids, **about)
