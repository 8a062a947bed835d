"""A fit from start to finish."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from jaxseis._checks import instance
from jaxseis.collapse import Capacities, StripeCounts
from jaxseis.demand import Analyses
from jaxseis.errors import InputError, collected_notes
from jaxseis.hazard import BinnedDisaggregation, HazardCurve
from jaxseis.study.fitting.models import Data, Models, fit_models
from jaxseis.study.fitting.omissions import Omissions
from jaxseis.study.fitting.options import Options
from jaxseis.study.fitting.rates import Rates, fit_rates
from jaxseis.study.fitting.shape import AtTarget, at_target, wants_epsilon
from jaxseis.study.fitting.site import SiteMotions
from jaxseis.study.validation import validated


@dataclasses.dataclass(frozen=True)
class Fit:
    """What a table of results gives.

    Attributes:
        options: With their defaults filled in.
        models: The fragility and the demand models.
        corrected: The fragility at a target epsilon, or None.
        curve: The hazard, or None.
        rates: None without a hazard.
        omitted: What the data could not support, with the reason.
        warnings: Limits of the results.
    """

    options: Options
    models: Models
    corrected: AtTarget | None
    curve: HazardCurve | None
    rates: Rates | None
    omitted: list[str]
    warnings: list[str]


def fit(
    results: Data,
    hazard: HazardCurve | None = None,
    disaggregation: BinnedDisaggregation | Sequence[BinnedDisaggregation] = (),
    *,
    progress: Callable[[str], None] = lambda stage: None,
    **options: Any,
) -> Fit:
    """Apply every method that some results allow, as `jaxseis fit` does. `write` makes the report.

    The library's own warnings go into the result instead of being raised.

    Args:
        results: As `js.io.read_results` gives them.
        hazard: The curve of their intensity, for the rates and the design check.
        disaggregation: Of that curve at one level or several, for the methods with a second variable.
        progress: Is told the name of each stage as it starts.
        **options: Those of the command, such as `method="empirical"` or `return_period=475`.

    Raises:
        InputError: If the results support no fit at all.
    """
    if not isinstance(results, Analyses | StripeCounts | Capacities):
        raise InputError(
            f"must be Analyses, StripeCounts or Capacities, got {type(results).__name__}.", argument="results"
        )
    bins = list(disaggregation) if isinstance(disaggregation, Sequence) else [disaggregation]
    if hazard is None and bins:
        raise InputError("is missing, and a disaggregation needs its curve.", argument="hazard")
    chosen, site = validated(Options, options), None
    if hazard is not None:
        site = SiteMotions.imported(instance("hazard", hazard, HazardCurve), bins, chosen.return_period)
    with collected_notes() as notes:
        found = fit_at_site(results, site, chosen, progress)
    return dataclasses.replace(found, warnings=notes)


def fit_at_site(
    data: Data, site: SiteMotions | None, options: Options, progress: Callable[[str], None]
) -> Fit:
    """`fit`, for any kind of hazard. It raises the library's warnings."""
    omitted, level = Omissions(), None if site is None else _tolerable_level(site.curve, options)
    progress("Fitting")
    models = fit_models(data, options, level, omitted)
    if site is None or level is None:
        return Fit(options, models, at_target(models, options, None, omitted), None, None, omitted, [])

    progress("Rates and the design check")
    motions = epsilons = None
    if models.variable is not None and site.motions is None:
        omitted.append(
            f"Left out: the rates with {models.variable} varying along the hazard curve. They need a "
            "disaggregation."
        )
    elif models.variable is not None and site.motions is not None:
        motions = omitted.attempt(f"the rates with {models.variable}", site.motions, models.variable)
    if site.motions is not None and wants_epsilon(models, options):
        epsilons = (
            motions
            if models.variable == "epsilon"
            else omitted.attempt("the site's epsilon", site.motions, "epsilon")
        )
    corrected = at_target(models, options, None if epsilons is None else (epsilons, level), omitted)
    rates = fit_rates(models, corrected, site.curve, motions, options, omitted)
    return Fit(options, models, corrected, site.curve, rates, omitted, [])


def _tolerable_level(curve: HazardCurve, options: Options) -> float:
    if curve.rates.ndim > 1:
        raise InputError(
            f"must be of one site and measure, got rates {curve.rates.shape}.", argument="hazard"
        )
    try:
        return float(curve.level_at(1 / options.return_period))
    except InputError as error:
        raise InputError(
            f"of {options.return_period:g} years is not on the hazard curve: its {error}",
            argument="return_period",
        ) from None
