"""The fragility at one target epsilon, by the three methods of Haselton et al. (2011)."""

import dataclasses

import numpy as np

from jaxseis import collapse
from jaxseis._checks import warn
from jaxseis.collapse import Capacities, StripeCounts
from jaxseis.errors import InputError, RangeWarning
from jaxseis.hazard import probability_from_rate
from jaxseis.io.hazard_files import period_of
from jaxseis.risk import Motions
from jaxseis.stats import Lognormal
from jaxseis.study.fitting.models import Models
from jaxseis.study.fitting.omissions import Omissions
from jaxseis.study.fitting.options import Options

_SELECTED = 20
_TABLE_PERCENTS = (10.0, 2.0, 1.0, 0.5)


@dataclasses.dataclass(frozen=True)
class AtTarget:
    """Corrected fragilities by method: "selected", "regression" and "simplified".

    Attributes:
        source: Of `epsilon`: "given", "table" or "hazard".
    """

    epsilon: float
    source: str
    fragilities: dict[str, Lognormal]


def wants_epsilon(models: Models, options: Options) -> bool:
    """Whether any method could use a target epsilon."""
    return (models.regression is not None and models.variable == "epsilon") or options.stories is not None


def at_target(
    models: Models, options: Options, site: tuple[Motions, float] | None, omitted: Omissions
) -> AtTarget | None:
    """Every method that the data allow. `site` has the motions with their epsilons, and the level to use."""
    if (options.stories is None) != (options.roof_drift is None):
        missing = "stories" if options.stories is None else "roof_drift"
        raise InputError(
            "is missing. The simplified method needs stories and a roof drift.", argument=missing
        )
    target = _target(options, site)
    if target is None and options.stories is not None:
        raise InputError("is missing. Give it, a location or a disaggregation.", argument="target_epsilon")
    if target is None or models.fragility is None:
        return None
    if not wants_epsilon(models, options):
        omitted.append(
            "Left out: the correction at the target epsilon. It needs capacities or IDA curves with a column "
            "epsilon, or else the options stories and roof_drift."
        )
        return None
    epsilon, found = target[0], {}
    if (
        models.regression is not None
        and models.variable == "epsilon"
        and isinstance(models.observed, Capacities)
    ):
        found["selected"] = omitted.attempt(
            "the fit to selected records", _selected, models.observed, epsilon
        )
        found["regression"] = models.regression.at(epsilon, options.epsilon_spread)
    if options.stories is not None and options.roof_drift is not None:
        found["simplified"] = collapse.simplified_correction(
            models.fragility,
            stories=options.stories,
            roof_drift=options.roof_drift,
            target=epsilon,
            records_epsilon=_records_epsilon(models, options),
            period=_period(options),
        )
    return AtTarget(*target, {name: fit for name, fit in found.items() if fit is not None})


def _target(options: Options, site: tuple[Motions, float] | None) -> tuple[float, str] | None:
    if options.target_epsilon is not None:
        if options.location is not None:
            raise InputError("gives a target epsilon too. Leave out one of the two.", argument="location")
        return options.target_epsilon, "given"
    if options.location is None:
        return None if site is None else (float(site[0].mean_value(site[1])), "hazard")
    percent = 100 * float(probability_from_rate(1 / options.return_period, 50))
    listed = next((p for p in _TABLE_PERCENTS if abs(percent / p - 1) < 0.02), percent)
    period = _period(options)
    row = 0.2 if period is not None and period < np.sqrt(0.2) else 1.0
    if period != row:
        warn(f"The target epsilon is that of the table for rock at {row:g} s.", RangeWarning)
    return collapse.target_epsilon(options.location, row, listed).epsilon, "table"


def _selected(capacities: Capacities, target: float) -> Lognormal:
    if np.any(capacities.censored):
        raise InputError("It needs every record to have collapsed.")
    count = min(_SELECTED, capacities.values.size // 2)
    return collapse.fit_selected(capacities.values, capacities.variables["epsilon"], target, max(count, 2))


def _records_epsilon(models: Models, options: Options) -> float:
    if options.records_epsilon is not None:
        return options.records_epsilon
    records = models.observed if isinstance(models.observed, Capacities) else models.data
    if isinstance(records, StripeCounts) or "epsilon" not in records.variables:
        raise InputError("is missing, and the results have no column epsilon.", argument="records_epsilon")
    return float(np.mean(records.variables["epsilon"]))


def _period(options: Options) -> float | None:
    return period_of(options.measure or "") or None
