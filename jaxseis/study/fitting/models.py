"""The models that a table of results supports. They need no hazard."""

import dataclasses

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis import collapse, demand
from jaxseis._checks import warn
from jaxseis.collapse import Capacities, EpsilonCapacity, Fragility, StripeCounts
from jaxseis.demand import AbstractDemandModel, Analyses, CapacityPoints, IdaCurves, Stripes, VectorModel
from jaxseis.demand.analyses import variable_named
from jaxseis.errors import InputError, RangeWarning, RepairWarning
from jaxseis.stats import Status
from jaxseis.study.fitting.omissions import Omissions
from jaxseis.study.fitting.options import Options

Data = Analyses | StripeCounts | Capacities

_SECOND_STRIPE = 1.14
"""Of a double stripe on IDA curves, over the first, as in Jalayer and Cornell (2003)."""


@dataclasses.dataclass(frozen=True)
class Models:
    """What was fitted. A part that the data lack, or cannot support, is None.

    Attributes:
        data: As it was given.
        layout: Of analyses: "stripes", "ida" or "cloud".
        observed: The collapses behind `fragility`, as counts or capacities. None for a cloud.
        resampled: Whether the fragility's intervals come from a bootstrap by record.
        stripes: Of the analyses, or read from their IDA curves.
        points: Where each IDA curve goes flat, reaches the limit or collapses.
        method: The name of `demand`.
        variable: The second variable of `regression` and `vector`.
        regression: Of ln capacity on it.
    """

    data: Data
    layout: str | None = None
    observed: StripeCounts | Capacities | None = None
    fragility: Fragility | None = None
    resampled: bool = False
    stripes: Stripes | None = None
    curves: IdaCurves | None = None
    points: CapacityPoints | None = None
    method: str | None = None
    demand: AbstractDemandModel | None = None
    variable: str | None = None
    regression: EpsilonCapacity | None = None
    vector: VectorModel | None = None


def fit_models(data: Data, options: Options, level: float | None, omitted: Omissions) -> Models:
    """Fit all that the data allow. `level` is the intensity of most interest, if there is one."""
    if isinstance(data, Analyses):
        models = _from_analyses(data, options, level, omitted)
    else:
        for name in ("layout", "method", "level", "flat_slope", "capacity_median"):
            if getattr(options, name) is not None:
                raise InputError(
                    "needs a row for each analysis, and these results have no demands.", argument=name
                )
        models = Models(data, observed=data, fragility=data.fit())
    return _with_second_variable(models, options, omitted)


def regress(capacities: Capacities, variable: str) -> EpsilonCapacity:
    """The line of ln capacity on one of the records' variables."""
    return EpsilonCapacity.fit(capacities.values, capacities.variables[variable], capacities.censored)


def nearest_stripe(stripes: Stripes, level: float) -> int:
    """The index of the stripe nearest an intensity."""
    return int(np.argmin(np.abs(np.log(np.asarray(stripes.levels) / level))))


def _from_analyses(runs: Analyses, options: Options, level: float | None, omitted: Omissions) -> Models:
    layout = options.layout or runs.layout
    if options.flat_slope is not None and layout != "ida":
        raise InputError(f"needs IDA curves, and the layout is {layout!r}.", argument="flat_slope")
    models = Models(runs, layout, method=options.method or ("cloud" if layout == "cloud" else "lognormal"))
    earlier = len(omitted)
    if layout == "ida":
        curves = _ends_as_collapses(IdaCurves.from_analyses(runs))
        points = curves.capacity(options.flat_slope) if options.flat_slope else curves.capacity()
        observed = omitted.attempt("the fragility", _capacities, curves, points, options)
        models = dataclasses.replace(
            models, curves=curves, points=points, observed=observed, stripes=curves.stripes()
        )
    elif layout == "stripes":
        stripes = Stripes.from_analyses(runs)
        observed_counts = StripeCounts(stripes.levels, stripes.collapses, stripes.totals)
        models = dataclasses.replace(models, stripes=stripes, observed=observed_counts)

    fragility = None
    if layout == "cloud":
        fragility = omitted.attempt("the fragility", _by_run, runs)
    elif models.observed is not None:
        fragility = omitted.attempt("the fragility", models.observed.fit)
    # A method that was asked for by name has to work.
    arguments = runs, models, options.level or level
    model = (
        _demand(*arguments) if options.method else omitted.attempt("the demand model", _demand, *arguments)
    )
    if fragility is None and model is None:
        raise InputError(f"These analyses support no fit. {' '.join(omitted[earlier:])}")
    resampled = (
        fragility is not None and layout != "ida" and len(set(runs.records or range(len(runs)))) < len(runs)
    )
    if fragility is not None and resampled:
        fragility, resampled = _resampled(fragility, runs, options)
    return dataclasses.replace(models, fragility=fragility, resampled=resampled, demand=model)


def _ends_as_collapses(curves: IdaCurves) -> IdaCurves:
    """Curves that end at one demand, each at its own intensity, were stopped there by the analyst.

    To take those ends as censored would be wrong, since a weak record's curve is the one that ends early.
    """
    if np.any(curves.collapsed) or len(curves.records) < 3:
        return curves
    levels = np.take_along_axis(np.asarray(curves.intensity), np.asarray(curves.count)[:, None] - 1, 1)
    demands, spread = np.asarray(curves.last_demand), np.log(levels).std()
    if spread < 0.05 or np.log(demands).std() > spread / 4:
        return curves
    warn(
        f"No run collapsed, but every IDA curve stops near the demand {np.median(demands):.3g}, so its end "
        "counts as collapse. The option limit sets a lower demand in its place.",
        RepairWarning,
    )
    return eqx.tree_at(lambda x: x.collapsed, curves, np.ones(len(curves.records), bool))


def _capacities(curves: IdaCurves, points: CapacityPoints, options: Options) -> Capacities:
    """Where the curves collapse or pass the limit. Going flat counts only on request, or if none does."""
    if options.flat_slope is None and np.any(curves.collapsed):
        points = curves.capacity(None)
    elif options.flat_slope is None:
        if np.mean(points.censored) > 0.5:
            raise InputError(
                "No run collapsed, and most IDA curves end before they go flat. The option limit sets a "
                "demand that counts as collapse."
            )
        warn(
            "No run collapsed, so each record's capacity is where its IDA curve falls to 20% of its "
            "elastic slope. The option limit sets a demand in its place.",
            RepairWarning,
        )
    return Capacities(
        points.intensity, censored=points.censored, records=curves.records, variables=curves.variables
    )


def _by_run(runs: Analyses) -> Fragility:
    return collapse.fit_stripes(runs.intensity, runs.weights * runs.collapsed, runs.weights)


def _resampled(fragility: Fragility, runs: Analyses, options: Options) -> tuple[Fragility, bool]:
    """Runs of one record are not independent, as the likelihood's own covariance takes them to be."""

    def estimates(drawn: Analyses) -> tuple[Array, Array]:
        fit = _by_run(drawn)
        return jnp.stack([fit.ln_median, fit.sigma]), fit.status

    values, status = demand.bootstrap(
        jax.random.key(options.seed), estimates, runs, replicates=options.replicates
    )
    valid = np.asarray(status) == Status.OK
    if valid.mean() < 0.9:
        warn(
            f"{1 - valid.mean():.0%} of the resampled record sets have no fragility, so its intervals take "
            "the runs as independent, and are too narrow. Add records or stripes.",
            RangeWarning,
        )
        return fragility, False
    return Fragility(fragility.ln_median, fragility.sigma, np.cov(np.asarray(values)[valid].T)), True


def _demand(runs: Analyses, models: Models, level: float | None) -> AbstractDemandModel:
    method, stripes = str(models.method), models.stripes
    if method.endswith("cloud"):
        return demand.cloud(runs, collapses="logistic" if method == "cloud" else "censored")
    if stripes is None:
        raise InputError(
            f"{method!r} needs stripes or IDA curves, and these runs are a cloud.", argument="method"
        )
    if not method.endswith("stripe"):
        return demand.multiple_stripes(stripes, method)

    needed = 1 if method == "single-stripe" else 2
    if stripes.levels.size < needed:
        raise InputError("'double-stripe' needs two stripes, and there is one.", argument="method")
    if level is None and stripes.levels.size > needed:
        raise InputError(
            f"must say which stripe {method!r} uses, since there is no hazard.", argument="level"
        )
    first = 0 if level is None else nearest_stripe(stripes, level)
    if models.curves is not None and level is not None:
        first, stripes = 0, models.curves.stripes([level, _SECOND_STRIPE * level])
    pair = [first, first + 1 if first + 1 < stripes.levels.size else first - 1]
    runs_at = [np.asarray(stripes.demand)[i, np.asarray(stripes.weights)[i] > 0] for i in pair]
    levels = np.asarray(stripes.levels)[pair]
    return (
        demand.single_stripe(levels[0], runs_at[0]) if needed == 1 else demand.double_stripe(levels, *runs_at)
    )


def _with_second_variable(models: Models, options: Options, omitted: Omissions) -> Models:
    variables = {} if isinstance(models.data, StripeCounts) else models.data.variables
    variable = options.variable or "epsilon"
    if options.variable is None and (variable not in variables or models.layout == "cloud"):
        return models
    variable_named(variable, variables)
    if models.layout == "cloud":
        raise InputError(
            "needs stripes, IDA curves or capacities, and these runs are a cloud.", argument="variable"
        )
    regression = vector = None
    if isinstance(models.observed, Capacities) and models.fragility is not None:
        regression = omitted.attempt(
            f"the regression of capacity on {variable}", regress, models.observed, variable
        )
    if models.stripes is not None:
        vector = omitted.attempt("the vector model", demand.vector_model, models.stripes, variable)
    return dataclasses.replace(models, variable=variable, regression=regression, vector=vector)
