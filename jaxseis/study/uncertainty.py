"""The spread of a study's results from the uncertainties of its inputs, to first order."""

import dataclasses
from collections.abc import Sequence

from jaxseis._checks import suggest
from jaxseis.errors import InputError
from jaxseis.sensitivity import Spread
from jaxseis.sensitivity.uncertainty import correlation_matrix
from jaxseis.study.keys import Tables, at_key, leaves, within
from jaxseis.study.sensitivities import Gradient, Outcome, label

_MAY_BE_UNCERTAIN = (
    "site",
    "sources",
    "source_models",
    "ground_motion",
    "building",
    "oscillator",
    "hazard.truncation",
    "hazard.curve.rate_factor",
    "hazard.disaggregation.motion_sigma",
    "results.intensity_factor",
)


@dataclasses.dataclass(frozen=True)
class OutcomeSpread:
    """The spread of a result's logarithm. `labels` and `sigmas` are those of the inputs that it names."""

    outcome: Outcome
    spread: Spread
    labels: list[str]
    sigmas: list[float]


def uncertain_inputs(tables: Tables) -> dict[str, float]:
    """Each uncertain input's standard deviation in its own unit, by dotted key."""
    values = leaves(tables)
    allowed = [
        key for key, value in values.items() if isinstance(value, float) and within(key, _MAY_BE_UNCERTAIN)
    ]
    sigmas: dict[str, float] = {}
    for index, table in enumerate(tables["uncertainties"]):
        place, key = f"uncertainties.{index}", table["input"]
        if key not in allowed:
            hint = suggest(key, allowed) if key not in values else " That one is a count or a setting."
            raise InputError(
                f"{place}.input must be the dotted key of one physical number that the study gives, such as "
                f"{allowed[-1]!r}, got {key!r}.{hint}"
            )
        if key in sigmas:
            raise InputError(f"{place}.input repeats {key!r}. Give each input one uncertainty.")
        if ("sigma" in table) == ("relative" in table):
            raise InputError(f"{place} must have sigma, in the input's unit, or relative, and not both.")
        if "relative" in table and (not values[key] or table["relative"] > 3):
            raise InputError(f"{place}.relative must be a fraction, such as 0.3, of an input that is not 0.")
        sigmas[key] = table.get("sigma") or table["relative"] * abs(values[key])
    with at_key("correlations"):
        correlation_matrix(_correlations(tables), list(sigmas))
    return sigmas


def spreads(tables: Tables, gradients: Sequence[Gradient]) -> list[OutcomeSpread]:
    """The spread of each outcome that an uncertain input can move."""
    found, every = [], uncertain_inputs(tables)
    for outcome, ln_value, derivatives in gradients:
        if keys := [key for key in every if key in derivatives]:
            pairs = {
                pair: rho for pair, rho in (_correlations(tables) or {}).items() if set(pair) <= set(keys)
            }
            slopes, sigmas = [derivatives[key] for key in keys], [every[key] for key in keys]
            spread = Spread.from_derivatives(keys, ln_value, slopes, sigmas, pairs or None, log=True)
            found.append(OutcomeSpread(outcome, spread, [label(tables, key) for key in keys], sigmas))
    return found


def _correlations(tables: Tables) -> dict[tuple[str, str], float] | None:
    pairs: dict[tuple[str, str], float] = {}
    for table in tables["correlations"]:
        first, second = sorted(table["inputs"])
        if (first, second) in pairs:
            raise InputError(f"{first} and {second} are paired twice.")
        pairs[first, second] = table["coefficient"]
    return pairs or None
