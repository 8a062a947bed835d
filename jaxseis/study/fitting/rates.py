"""The annual rates of the fitted models at a site, and the design check."""

import dataclasses
import warnings
from statistics import NormalDist

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis import collapse, demand, risk
from jaxseis.collapse import EpsilonCapacity, Fragility
from jaxseis.demand import AbstractDemandModel, Analyses, Stripes, VectorModel
from jaxseis.errors import InputError
from jaxseis.hazard import HazardCurve
from jaxseis.risk import DemandHazard, DesignCheck, Estimates, Motions, SamplingError
from jaxseis.stats import Lognormal
from jaxseis.study.fitting.models import Models, nearest_stripe
from jaxseis.study.fitting.omissions import Omissions
from jaxseis.study.fitting.options import Options
from jaxseis.study.fitting.shape import AtTarget
from jaxseis.study.fitting.site import SiteMotions

CONFIDENCE = 0.95

CollapseModel = Lognormal | EpsilonCapacity | VectorModel


@dataclasses.dataclass(frozen=True)
class DemandRates:
    """The demand hazard of the demand model.

    Attributes:
        curve: At `demands`.
        check: In terms of demand.
        capacity: The demand that the check allows, from `capacity_source`: "given", "ida" or "limit".
        sampling: Of the stripe at `sampled_level`, which is the nearest to the tolerable rate's.
    """

    demands: np.ndarray
    curve: Estimates
    check: DesignCheck
    capacity: Lognormal | None
    capacity_source: str | None
    sampling: SamplingError | None
    sampled_level: float | None


@dataclasses.dataclass(frozen=True)
class VectorRates:
    """The vector method, beside the scalar one on the same stripes. Each pair has the scalar result first.

    Attributes:
        collapse: Annual rates.
        demand: At the tolerable rate. None if collapse is more frequent than that.
        curves: Rates at `demands`.
        site_means: The second variable's mean at each stripe, among the site's motions.
    """

    collapse: tuple[float, float]
    demand: tuple[float, float] | None
    demands: np.ndarray
    curves: tuple[Array, Array]
    site_means: Array


@dataclasses.dataclass(frozen=True)
class Rates:
    """The risk at a site.

    Attributes:
        collapse: Annual rates by method.
        interval: Of the fragility's rate, from the fit's sampling error.
        check: In terms of intensity, against the fragility.
    """

    collapse: dict[str, float]
    interval: tuple[float, float] | None
    check: DesignCheck | None
    demand: DemandRates | None
    vector: VectorRates | None

    @property
    def best(self) -> str | None:
        """The method of collapse that takes the most into account."""
        preferred = ("varying", "vector", "ratios", "regression", "simplified", "fragility")
        return next((method for method in preferred if self.collapse.get(method)), None)


def fit_rates(
    models: Models,
    corrected: AtTarget | None,
    curve: HazardCurve,
    motions: Motions | None,
    options: Options,
    omitted: Omissions,
) -> Rates:
    """Every rate that the models allow. `motions` carry their second variable."""
    rate, rates = 1 / options.return_period, {}
    interval = check = by_demand = by_vector = None
    if models.fragility is not None:
        check = risk.intensity_dcfd(models.fragility, curve, rate)
        assert check.limit_state_rate is not None
        rates["fragility"], interval = check.limit_state_rate.numerical, _interval(models.fragility, curve)
    if models.demand is not None:
        by_demand = _demand_rates(models, models.demand, curve, options, omitted)
        if models.fragility is not None and models.method in ("lognormal", "empirical", "cloud"):
            rates["demand_model"] = DemandHazard(models.demand, curve).collapse_rate
    for method, fragility in corrected.fragilities.items() if corrected else ():
        rates[method] = risk.collapse_rate(fragility, curve)
    if motions is not None and models.regression is not None:
        rates["varying"] = risk.collapse_rate_from_motions(models.regression, motions)
    if motions is not None and models.vector is not None:
        by_vector = _vector_rates(models, models.vector, motions, rate, omitted)
    collapses = {method: float(value) for method, value in rates.items()}
    if by_vector and by_vector.collapse[1] > 0:
        collapses["vector"] = by_vector.collapse[1]
    return Rates(collapses, interval, check, by_demand, by_vector)


def collapse_rate(model: CollapseModel, site: SiteMotions, variable: str | None) -> Array:
    """The annual rate of any one model of collapse, for differentiation."""
    if isinstance(model, Lognormal):
        return risk.collapse_rate(model, site.curve)
    assert site.motions is not None and variable is not None
    if isinstance(model, VectorModel):
        return DemandHazard(model, site.motions(variable)).collapse_rate
    return risk.collapse_rate_from_motions(model, site.motions(variable))


def _interval(fragility: Fragility, curve: HazardCurve) -> tuple[float, float] | None:
    def rate(parameters: Array) -> Array:
        return risk.collapse_rate(Lognormal(*parameters), curve)

    value, slopes = map(
        np.asarray, jax.value_and_grad(rate)(jnp.stack([fragility.ln_median, fragility.sigma]))
    )
    if not value > 0:
        return None
    error = np.sqrt((slopes / value) @ np.asarray(fragility.covariance) @ (slopes / value))
    factor = np.exp(min(NormalDist().inv_cdf(0.5 + CONFIDENCE / 2) * error, 50.0))
    return float(value / factor), float(value * factor)


def _demands(models: Models) -> np.ndarray:
    """The range of the analyses, over which to tabulate a demand hazard."""
    assert isinstance(models.data, Analyses)
    peaks = np.asarray(models.data.demand)
    low, high = np.quantile(peaks[np.isfinite(peaks)], [0.05, 0.99])
    return np.geomspace(
        min(low, high / 4), high if models.data.limit is None else float(models.data.limit), 40
    )


def _demand_rates(
    models: Models, model: AbstractDemandModel, curve: HazardCurve, options: Options, omitted: Omissions
) -> DemandRates:
    demands, (capacity, source) = _demands(models), _capacity(models, options, omitted)
    check = risk.dcfd(model, curve, 1 / options.return_period, capacity)
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "There is no (closed-form|second-order) demand hazard"
        )  # the table shows where
        rates = risk.compare_rates(model, curve, demands)
    sampling = level = None
    if models.stripes is not None:
        at = check.factored_demand.at
        stripe = nearest_stripe(models.stripes, float(at.level))
        level = float(models.stripes.levels[stripe])
        if np.isfinite(at.k_over_b):
            part = f"the sampling error at the stripe of {level:.3g} {options.unit}"
            sampling = omitted.attempt(part, _sampling, models.stripes, stripe, at.k_over_b, options)
    return DemandRates(demands, rates, check, capacity, source, sampling, level)


def _capacity(models: Models, options: Options, omitted: Omissions) -> tuple[Lognormal | None, str | None]:
    """The demand that the structure can take."""
    if options.capacity_median is not None:
        return Lognormal(np.log(options.capacity_median), options.capacity_sigma or 0.0), "given"
    if options.capacity_sigma is not None:
        raise InputError("is missing, and there is a capacity_sigma.", argument="capacity_median")
    if (points := models.points) is not None and not np.all(points.censored):
        part = "the capacity in demand of the IDA curves"
        fit = omitted.attempt(part, collapse.fit_capacities, points.demand, points.censored)
        if fit is not None:
            return Lognormal(fit.ln_median, fit.sigma), "ida"
    if isinstance(models.data, Analyses) and models.data.limit is not None:
        return Lognormal(np.log(models.data.limit), 0.0), "limit"
    omitted.append(
        "Left out: the factored capacity in demand. Give the options capacity_median and capacity_sigma."
    )
    return None, None


def _sampling(stripes: Stripes, index: int, k_over_b: Array, options: Options) -> SamplingError:
    peaks = np.asarray(stripes.demand)[index, np.asarray(stripes.weights)[index] > 0]
    sizes = sorted({4, 7, 11, 20, 30, 40, min(max(peaks.size, 4), 1000)})
    key = jax.random.key(options.seed)
    return risk.sampling_error(key, peaks, k_over_b, sizes=sizes, replicates=options.replicates)


def _vector_rates(
    models: Models, model: VectorModel, motions: Motions, rate: float, omitted: Omissions
) -> VectorRates:
    demands = _demands(models)
    scalar, vector = (
        DemandHazard(demand.multiple_stripes(model.stripes), motions),
        DemandHazard(model, motions),
    )
    collapses, at_rate = (float(scalar.collapse_rate), float(vector.collapse_rate)), None
    if rate > max(collapses):
        part = "the vector method's demand at the tolerable rate"
        at_rate = omitted.attempt(part, lambda: (float(scalar.level_at(rate)), float(vector.level_at(rate))))
    curves = scalar.rate_at(demands), vector.rate_at(demands)
    return VectorRates(collapses, at_rate, demands, curves, motions.mean_value(model.stripes.levels))
