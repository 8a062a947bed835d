"""The figures of a fit's report."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jaxseis import plot
from jaxseis.collapse import Capacities
from jaxseis.demand import Analyses
from jaxseis.errors import collected_notes
from jaxseis.plot.demand import variable_label
from jaxseis.plot.risk import rate_curve
from jaxseis.study.fitting.run import Fit
from jaxseis.study.page import image


def fit_figures(fit: Fit) -> dict[str, str]:
    """The source of each image that the fit has, by name."""
    models, rates = fit.models, fit.rates
    wanted = {
        _fragility: models.fragility,
        _runs: isinstance(models.data, Analyses),
        _regression: models.regression,
        _vector_stripe: models.vector,
        _hazard: fit.curve,
        _demand_hazard: rates and rates.demand,
        _sampling: rates and rates.demand and rates.demand.sampling,
        _vector_hazard: rates and rates.vector,
    }
    with collected_notes():  # the fit has given these warnings already
        return {draw.__name__[1:]: image(draw, fit) for draw, present in wanted.items() if present}


def _intensity(fit: Fit) -> dict[str, Any]:
    return {"measure": fit.options.measure or "Intensity", "unit": fit.options.unit}


def _fragility(ax: Axes, fit: Fit) -> None:
    assert fit.models.fragility is not None
    plot.fitted_fragility(fit.models.fragility, fit.models.observed, ax, **_intensity(fit))
    levels = np.linspace(1e-3, 1, 200) * ax.get_xlim()[1]
    for method, corrected in fit.corrected.fragilities.items() if fit.corrected else ():
        plot.fragility(
            levels, corrected.cdf(levels), ax, label=f"At the target ε, {method}", ls="--", **_intensity(fit)
        )


def _runs(ax: Axes, fit: Fit) -> None:
    models, labels = fit.models, _intensity(fit) | {"demand": fit.options.demand_name}
    assert isinstance(models.data, Analyses)
    if models.curves is not None:
        plot.ida(models.curves, models.points, ax, **labels)
        return
    if models.stripes is None:
        plot.analyses(models.data, ax, **labels)
    else:
        plot.stripes(models.stripes, ax, **labels)
    if models.demand is not None:
        ax.set_xlim(ax.get_xlim())
        plot.demand_model(models.demand, ax, levels=np.geomspace(*ax.get_ylim(), 200), **labels)


def _regression(ax: Axes, fit: Fit) -> None:
    found, line, name = fit.models.observed, fit.models.regression, fit.models.variable
    assert isinstance(found, Capacities) and line is not None and name is not None
    plot.capacity_against_epsilon(
        found.variables[name], found.values, line, ax, variable=variable_label(name), **_intensity(fit)
    )


def _vector_stripe(ax: Axes, fit: Fit) -> None:
    model = fit.models.vector
    assert model is not None
    # The highest stripe at which most runs survive shows both the trend and the collapses.
    standing = np.asarray(model.has_demand_fit) & (
        np.asarray(model.stripes.collapses) <= np.asarray(model.stripes.totals) / 2
    )
    index = int(np.flatnonzero(standing).max(initial=0))
    plot.vector_stripe(model, index, ax, demand=fit.options.demand_name)
    ax.set_title(f"Stripe at {model.stripes.levels[index]:.3g} {fit.options.unit}", loc="left", pad=10)


def _hazard(ax: Axes, fit: Fit) -> None:
    assert fit.curve is not None
    plot.hazard_curve(fit.curve, ax, **_intensity(fit))
    rate = 1 / fit.options.return_period
    _mark_rate(ax, fit)
    ax.set_ylim(max(ax.get_ylim()[0], 1e-4 * rate), 2 * float(fit.curve.rates[0]))


def _demand_hazard(ax: Axes, fit: Fit) -> None:
    assert fit.rates is not None and fit.rates.demand is not None
    plot.closed_forms(fit.rates.demand.demands, fit.rates.demand.curve, ax, demand=fit.options.demand_name)
    _mark_rate(ax, fit)


def _sampling(ax: Axes, fit: Fit) -> None:
    assert fit.rates is not None and fit.rates.demand is not None and fit.rates.demand.sampling is not None
    plot.sampling_error(fit.rates.demand.sampling, ax)


def _vector_hazard(ax: Axes, fit: Fit) -> None:
    assert fit.rates is not None and fit.rates.vector is not None
    for label, rates in zip(
        ("Scalar", f"Vector, with {fit.models.variable}"), fit.rates.vector.curves, strict=True
    ):
        rate_curve(fit.rates.vector.demands, rates, ax, fit.options.demand_name, {"label": label})
    _mark_rate(ax, fit)


def _mark_rate(ax: Axes, fit: Fit) -> None:
    years = fit.options.return_period
    ax.axhline(1 / years, color="0.4", lw=0.8)
    ax.annotate(
        f"{years:g} yr", (0.99, 1 / years), (0, 3), ax.get_yaxis_transform(), "offset points", ha="right"
    )
