"""Figures of demand hazard and of the design check."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from jaxseis._checks import instance
from jaxseis.plot.axes import COLOURS, legend, plain_log_ticks, prepared, require_shape
from jaxseis.plot.demand import DRIFT
from jaxseis.risk import DemandHazard, DesignCheck, Estimates, SamplingError

_METHODS = {"first_order": "First order", "second_order": "Second order", "numerical": "Integration"}


def demand_hazard(
    hazard: DemandHazard, demands: ArrayLike, ax: Axes | None = None, *, demand: str = DRIFT, **line: Any
) -> Axes:
    """The annual rate of exceeding each demand. Other keywords style the line."""
    return rate_curve(
        demands, instance("hazard", hazard, DemandHazard).rate_at(np.asarray(demands)), ax, demand, line
    )


def closed_forms(
    demands: ArrayLike, rates: Estimates, ax: Axes | None = None, *, demand: str = DRIFT
) -> Axes:
    """The demand hazard by integration and in closed form, as `js.risk.compare_rates` gives it."""
    require_shape(
        "rates", instance("rates", rates, Estimates).numerical.shape, np.shape(demands), "match the demands"
    )
    for name, style in (("numerical", "-"), ("first_order", ":"), ("second_order", "--")):
        ax = rate_curve(demands, getattr(rates, name), ax, demand, {"label": _METHODS[name], "ls": style})
    assert ax is not None
    known = np.ma.masked_equal(rates.numerical, 0)
    ax.set_ylim(known.min() / 3, known.max() * 3)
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
            bars = ax.barh(
                rows + 0.36 * place - 0.18,
                np.nan_to_num(values, posinf=0),
                0.34,
                color=COLOURS[place],
                label=label,
            )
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
