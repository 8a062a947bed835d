"""Corrections for spectral shape at one target epsilon (Haselton et al. 2011).

Their second method, the regression, is `EpsilonCapacity`. None of the three suits pulse-like near-fault
motions.
"""

import csv
import functools
import math
from importlib import resources
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import Numbers, choice, concrete, instance, real, require, warn, whole
from jaxseis.collapse.fragility import Fragility, checked_capacities, fit_capacities
from jaxseis.demand.analyses import one_each
from jaxseis.errors import InputError, RangeWarning
from jaxseis.stats import Lognormal

_MOST_STORIES = 20
_LARGEST_DRIFT = 0.04
_MISSED_TARGET = 0.2


class TargetEpsilon(NamedTuple):
    """The mean epsilon on rock at a hazard level, and that level's Sa in g."""

    epsilon: float
    sa: float


def fit_selected(
    capacities: Numbers, epsilons: Numbers, target: Numbers, count: int = 20, *, floor: Numbers | None = None
) -> Fragility:
    """Method 1: the fragility of the `count` records whose epsilons are nearest a target.

    It warns if their mean epsilon misses the target by more than 0.2. To choose the records before running
    them, see `jaxseis.spectra`.

    Args:
        capacities: Of each record.
        epsilons: Of each record, at the structure's period.
        target: The site's mean epsilon at the hazard level of interest.
        count: Number of records to keep.
        floor: The lowest epsilon to accept. The paper takes 1.25 for a target of 1.7.
    """
    capacities = real("capacities", checked_capacities(capacities), ndim=1)
    epsilons, target = (
        one_each("epsilons", real("epsilons", epsilons), capacities.size),
        real("target", target, ndim=0),
    )
    allowed = epsilons >= (-jnp.inf if floor is None else real("floor", floor, ndim=0))
    count = whole("count", count, at_least=2)
    qualifying = require(
        "the number of records that qualify", allowed.sum(), lambda n: n >= count, must=f"be at least {count}"
    )
    distance = jnp.where(allowed & (qualifying >= count), jnp.abs(epsilons - target), jnp.inf)
    chosen = jnp.argsort(lax.stop_gradient(distance))[:count]
    mean, wanted = concrete(epsilons[chosen].mean()), concrete(target)
    if mean is not None and wanted is not None and abs(mean - wanted) > _MISSED_TARGET:
        warn(
            f"The nearest {count} records have a mean epsilon of {mean:.2f}, for a target of {wanted:.2f}.",
            RangeWarning,
        )
    return fit_capacities(capacities[chosen])


def simplified_slope(stories: Numbers, roof_drift: Numbers) -> Array:
    """Method 3: β₁ = 0.4 (N + 5)^0.35 RDR^0.38, the slope of ln capacity on epsilon for a moment frame.

    Args:
        stories: N. More than 20 count as 20, with a warning.
        roof_drift: RDR, the roof drift ratio at 20% loss of strength in a pushover. The formula caps it at
            0.04.

    Example:
        >>> print(f"{js.collapse.simplified_slope(4, 0.047):.3f}")
        0.254
    """
    stories = _within("stories", real("stories", stories, at_least=1), 1, _MOST_STORIES)
    drift = real("roof_drift", roof_drift, above=0, below=0.5, remedy="It is a ratio: 4% is 0.04.")
    return (
        0.4 * (jnp.minimum(stories, _MOST_STORIES) + 5) ** 0.35 * jnp.minimum(drift, _LARGEST_DRIFT) ** 0.38
    )


def simplified_correction(
    fragility: Lognormal,
    *,
    stories: Numbers,
    roof_drift: Numbers,
    target: Numbers,
    records_epsilon: Numbers,
    period: Numbers | None = None,
    vs30: Numbers | None = None,
) -> Lognormal:
    """Method 3: move the log-median by β₁ (target − the records' epsilon), and keep the dispersion.

    It holds for moment frames with periods of 0.4 to 3 s, site classes B to D and targets of 0 to 2. Outside
    those it warns.

    Args:
        fragility: Under a general set of records.
        stories: As in `simplified_slope`.
        roof_drift: As in `simplified_slope`.
        target: The site's mean epsilon at the hazard level of interest.
        records_epsilon: The mean epsilon of the records.
        period: In s, only to check the method's range.
        vs30: In m/s, only to check the site class.
    """
    instance("fragility", fragility, Lognormal)
    for name, value, low, high in (("period", period, 0.4, 3.0), ("vs30", vs30, 180, 1500)):
        if value is not None:
            _within(name, real(name, value, above=0), low, high)
    shift = _within("target", real("target", target), 0, 2) - real("records_epsilon", records_epsilon)
    return Lognormal(fragility.ln_median + simplified_slope(stories, roof_drift) * shift, fragility.sigma)


def target_epsilon(location: str, period: float = 1.0, percent_in_50_years: float = 2.0) -> TargetEpsilon:
    """A target from table 1 of the paper, for a site in the United States that has no disaggregation.

    Args:
        location: A seismic design category, "SDC B", "SDC C", "SDC D" or "SDC D, CA". Or San Francisco,
            Oakland, Berkeley, San Jose, Los Angeles or Riverside.
        period: 0.2 or 1 s.
        percent_in_50_years: 10, 2, 1 or 0.5.

    Example:
        >>> js.collapse.target_epsilon("Los Angeles")
        TargetEpsilon(epsilon=1.33, sa=0.69)
    """
    table = _targets()
    location = location.removesuffix(", SDC D") if isinstance(location, str) else location
    row = table[choice("location", location, table)]
    for (known_period, percent), target in row.items():
        if math.isclose(period, known_period, rel_tol=1e-6) and math.isclose(
            percent_in_50_years, percent, rel_tol=1e-6
        ):
            return target
    raise InputError(
        f"The table has periods of 0.2 and 1 s, at 10, 2, 1 and 0.5% in 50 years, got {period:g} s at "
        f"{percent_in_50_years:g}%."
    )


def _within(name: str, value: Array, low: float, high: float) -> Array:
    known = concrete(value)
    if (
        known is not None
        and (outside := np.extract((known < low * (1 - 1e-6)) | (known > high * (1 + 1e-6)), known)).size
    ):
        warn(
            f"The simplified method applies for {name} from {low:g} to {high:g}, got {outside[0]:.3g}.",
            RangeWarning,
        )
    return value


@functools.cache
def _targets() -> dict[str, dict[tuple[float, float], TargetEpsilon]]:
    table: dict[str, dict[tuple[float, float], TargetEpsilon]] = {}
    text = (resources.files(__package__) / "target_epsilon.csv").read_text(encoding="utf-8")
    for place, *cells in list(csv.reader(text.splitlines()))[1:]:
        period, percent, epsilon, sa = map(float, cells)
        table.setdefault(place.removesuffix(", SDC D"), {})[period, percent] = TargetEpsilon(epsilon, sa)
    return table
