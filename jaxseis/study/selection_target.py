"""The target of a study's selection: from its hazard, or the user's own spectrum."""

import numpy as np

from jaxseis import hazard, spectra
from jaxseis.errors import InputError
from jaxseis.io import metadata
from jaxseis.io.table import read_table
from jaxseis.predictors import Sa
from jaxseis.records import Flatfile, spectrum
from jaxseis.spectra import TargetSpectrum
from jaxseis.study import model
from jaxseis.study.keys import Tables, at_key
from jaxseis.study.selection_hazard import Conditioning
from jaxseis.study.selection_schema import Selection


def target_spectrum(
    tables: Tables, options: Selection, given: Conditioning, periods: np.ndarray
) -> TargetSpectrum:
    """The kind of target that the selection names, from the hazard."""
    (truncation, tails), correlation = model.truncation(tables), model.period_correlation(tables)
    if options.target == "conditional":
        return spectra.tree_conditional_spectrum(
            given.tree,
            periods,
            level=given.level,
            correlation=correlation,
            truncation=truncation,
            tails=tails,
        )
    if options.target == "uhs":
        branches = zip(given.tree.weights, given.gmms, given.tree.ruptures, strict=True)
        tree = hazard.LogicTree([(weight, Sa(gmm, periods), ruptures) for weight, gmm, ruptures in branches])
        return TargetSpectrum(periods, tree.level_at(given.rate, truncation, tails))

    kind = spectra.cms if options.target == "cms" else spectra.eta_cms
    shares, parts = [], []
    for gmm, weights, _ in given.branches():
        scenario = given.mean_scenario(weights)
        shares.append(weights.sum())
        parts.append(
            kind(gmm, scenario, periods, period=given.period, level=given.level, correlation=correlation)
        )
    means = np.array([part.ln_median for part in parts])
    mean = np.average(means, 0, shares)
    covariances = [part.covariance + np.outer(x, x) for part, x in zip(parts, means - mean, strict=True)]
    return TargetSpectrum(
        periods,
        np.exp(mean),
        np.average(covariances, 0, shares),
        period=given.period,
        level=given.level,
        repair=max(float(part.repair) for part in parts),
    )


def own_spectrum(given: str | list[list[float]], periods: np.ndarray) -> np.ndarray:
    """Pairs of period and Sa, or a file of them, interpolated in log-log space."""
    with at_key("selection.spectrum"):
        known, sa = _read_pairs(given) if isinstance(given, str) else np.transpose(given)
        table = Flatfile(known, sa[None])
    low, high = np.asarray(table.periods)[[0, -1]]
    if periods.min() < low * (1 - 1e-6) or periods.max() > high * (1 + 1e-6):
        raise InputError(
            f"selection.spectrum runs from {low:g} to {high:g} s, and is needed from {periods.min():g} to "
            f"{periods.max():g} s. Extend it, or narrow selection.period_range."
        )
    return np.asarray(spectrum(table, periods))[0]


def _read_pairs(path: str) -> tuple[np.ndarray, np.ndarray]:
    table = read_table(path)
    if len(table.names) != 2:
        raise InputError(f"{path} must have two columns, the period in s and Sa. {table.listed()}")
    first = table.find(r"t\d?|periods?|.*period") if any(table.names) else 0
    if first is None:
        raise InputError(f"{path} must have a column 'period', or no header. {table.listed()}")
    periods = table.numbers(first) * metadata.size_of_unit(table, first, "time")
    return periods, table.numbers(1 - first) * metadata.size_of_unit(table, 1 - first, "acceleration")
