"""Figures of demand hazard, the design check and the rate of collapse."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from jaxseis._checks import instance
from jaxseis.errors import InputError
from jaxseis.plot.axes import COLOURS, legend, plain_log_ticks, power_ticks, prepared, require_shape, styled
from jaxseis.plot.demand import DRIFT, variable_label
from jaxseis.risk import DemandHazard, DesignCheck, Estimates, Motions, RateBootstrap, SamplingError

_METHODS = {"first_order": "First order", "second_order": "Second order", "numerical": "Integration"}


def demand_hazard(
    hazard: DemandHazard, demands: ArrayLike, ax: Axes | None = None, *, demand: str = DRIFT, **line: Any
) -> Axes:
    """The annual rate of exceeding each demand. Other keywords style the line."""
    rates = instance("hazard", hazard, DemandHazard).rate_at(np.asarray(demands))
    return rate_curve(demands, rates, ax, demand, line)


def closed_forms(
    demands: ArrayLike, rates: Estimates, ax: Axes | None = None, *, demand: str = DRIFT
) -> Axes:
    """The demand hazard by integration and in closed form, as `js.risk.compare_rates` gives it."""
    _require_matching(demands, rates)
    for name, style in (("numerical", "-"), ("first_order", ":"), ("second_order", "--")):
        ax = rate_curve(demands, getattr(rates, name), ax, demand, {"label": _METHODS[name], "ls": style})
    assert ax is not None
    known = np.ma.masked_equal(rates.numerical, 0)
    ax.set_ylim(known.min() / 3, known.max() * 3)
    return ax


def k_over_b(
    demands: ArrayLike, rates: Estimates, ax: Axes | None = None, *, demand: str = DRIFT, **line: Any
) -> Axes:
    """k/b along the demand hazard, from `js.risk.compare_rates`. Other keywords style the line."""
    _require_matching(demands, rates)
    ax = prepared(ax, demand, "k/b (−d ln rate / d ln demand)")
    ax.semilogx(demands, np.ma.masked_invalid(rates.at.k_over_b), **line)
    ax.set_ylim(bottom=0, auto=None)
    ax.margins(x=0)
    plain_log_ticks(ax.xaxis)
    legend(ax)
    return ax


def design_check(check: DesignCheck, ax: Axes | None = None, *, demand: str = DRIFT) -> Axes:
    """Factored demand beside factored capacity, by each method. One that does not exist has no bar."""
    ax, rows = prepared(ax, demand, ""), np.arange(len(_METHODS))
    sides = {
        "Factored demand": instance("check", check, DesignCheck).factored_demand,
        "Factored capacity": check.factored_capacity,
    }
    for place, (label, estimates) in enumerate(sides.items()):
        if estimates is not None:
            values = np.array([getattr(estimates, name) for name in _METHODS])
            widths = np.nan_to_num(values, posinf=0)
            bars = ax.barh(rows + 0.36 * place - 0.18, widths, 0.34, color=COLOURS[place], label=label)
            ax.bar_label(bars, [f"{x:.3g}" if x < np.inf else "none" for x in values], padding=3)
    ax.set_yticks(rows, _METHODS.values())
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.margins(x=0.12)
    ax.yaxis.grid(False)
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax


def sampling_error(errors: SamplingError, ax: Axes | None = None) -> Axes:
    """The standard errors of the median and of the factored demand, against the number of records."""
    ax = prepared(ax, "Number of records", "Standard error (%)")
    sizes = instance("errors", errors, SamplingError).sizes
    ax.plot(sizes, 100 * errors.factored_demand, "o-", label="Factored demand")
    ax.plot(sizes, 100 * errors.median, "s-", label="Median demand")
    ax.plot(sizes, 100 * errors.expected, "--", color="0.4", label="β / √n")
    ax.set(xlim=(0, None), ylim=(0, None))
    legend(ax)
    return ax


def site_variable(
    motions: Motions,
    levels: ArrayLike,
    ax: Axes | None = None,
    *,
    records: ArrayLike | None = None,
    measure: str = "Sa",
    unit: str = "g",
    **line: Any,
) -> Axes:
    """The mean of the second variable, such as ε, among a site's motions of each level.

    The range of its values in the `records` is shaded: outside that, a regression on it extrapolates. Other
    keywords style the line.
    """
    means = instance("motions", motions, Motions).mean_value(np.asarray(levels))
    ax = prepared(ax, f"{measure} ({unit})", variable_label(str(motions.variable)))
    ax.semilogx(levels, means, **styled(line, label="Mean at the site"))
    if records is not None:
        ax.axhspan(np.min(records), np.max(records), color=COLOURS[1], alpha=0.12, lw=0)
        ax.axhline(np.mean(np.asarray(records)), color=COLOURS[1], ls="--", label="Records: mean and range")
    ax.margins(x=0)
    plain_log_ticks(ax.xaxis)
    legend(ax, "upper left")
    return ax


def rate_bootstrap(draws: RateBootstrap, ax: Axes | None = None, *, confidence: float = 0.95) -> Axes:
    """A histogram of the valid replicates' rates of collapse, with their interval."""
    rates = np.asarray(instance("draws", draws, RateBootstrap).rates)
    require_shape("draws", rates.shape[1:], (), "describe one site")
    low, high = draws.interval(confidence).tolist()
    rates = rates[np.asarray(draws.valid) & (rates > 0)]
    if not rates.size:
        raise InputError("must have a rate above zero to be drawn.", argument="draws")
    ax = prepared(ax, "Rate of collapse (1/yr)", "Replicates")
    ax.hist(rates, np.geomspace(rates.min() / 1.01, rates.max() * 1.01, 41).tolist(), color=COLOURS[0])
    ax.axvline(low, color=COLOURS[1], ls="--", label=f"{100 * confidence:g}% interval")
    ax.axvline(high, color=COLOURS[1], ls="--")
    ax.set_xscale("log")
    power_ticks(ax.xaxis)
    legend(ax, "upper left")
    return ax


def rate_curve(
    demands: ArrayLike, rates: ArrayLike, ax: Axes | None, demand: str, line: dict[str, Any]
) -> Axes:
    """Rates against demands, without those that are zero or missing."""
    ax = prepared(ax, demand, "Annual rate of exceedance (1/yr)")
    ax.loglog(demands, np.ma.masked_equal(np.ma.masked_invalid(rates), 0), **line)
    ax.margins(x=0)
    plain_log_ticks(ax.xaxis)
    legend(ax, "lower left")
    return ax


def _require_matching(demands: ArrayLike, rates: Estimates) -> None:
    shape = instance("rates", rates, Estimates).numerical.shape
    require_shape("rates", shape, np.shape(demands), "match the demands")
