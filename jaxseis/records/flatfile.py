"""Tables of response spectra, for records whose waveforms are not at hand."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, as_array, core, real, require
from jaxseis.errors import InputError
from jaxseis.records.base import AbstractRecords, checked_labels, checked_scenario, with_gaps
from jaxseis.records.metadata import PartialScenario
from jaxseis.scenario import Scenario
from jaxseis.structures.elastic import checked_damping


class Flatfile(AbstractRecords):
    """Response spectra and metadata, one row for each record. NaN marks a value that is unknown.

    `AbstractRecords` describes the metadata, and gives `select`, `scaled` and `usable`.

    Attributes:
        periods: Of the columns of `sa`, in s, put in rising order. A column at period 0 becomes `pga`.
        sa: Pseudo-acceleration in g, already multiplied by `scale`.
        pga: Peak ground acceleration in g, or None.
        pgv: Peak ground velocity in cm/s, or None.
        component: Which horizontal motion the values describe, such as "RotD50". One recorded component
            is "arbitrary".
        damping: Of the spectra, as a fraction of critical.

    Example:
        >>> table = js.records.Flatfile([1.0, 2.0], [[0.2, 0.1]], scenario=None, names=["A"])
        >>> print(js.records.spectrum(table, 1.5).round(4))
        [0.1333]
    """

    periods: Float[Array, " period"]
    sa: Float[Array, "record period"]
    pga: Float[Array, " record"] | None
    pgv: Float[Array, " record"] | None
    scale: Float[Array, " record"]
    scenario: Scenario | PartialScenario | None
    longest_period: Float[Array, " record"] | None
    names: tuple[str, ...] = eqx.field(static=True)
    events: tuple[str, ...] | None = eqx.field(static=True)
    component: str = eqx.field(static=True)
    damping: float = eqx.field(static=True)

    def __init__(
        self,
        periods: Numbers,
        sa: Numbers,
        *,
        scenario: Scenario | PartialScenario | None = None,
        names: Sequence[str] | None = None,
        events: Sequence[str] | None = None,
        longest_period: Numbers | None = None,
        pga: Numbers | None = None,
        pgv: Numbers | None = None,
        component: str = "RotD50",
        damping: float = 0.05,
    ) -> None:
        given = np.asarray(real("periods", periods, at_least=0, unit="s", ndim=1))
        sa = require(
            "sa",
            as_array("sa", sa),
            lambda x: ~((x <= 0) | (x == np.inf)),
            must="be above 0, or NaN if unknown",
        )
        if sa.ndim != 2 or sa.shape[1] != given.size or not len(sa):
            raise InputError(
                f"must have a row for each record and a column for each of the {given.size} periods, got "
                f"shape {sa.shape}.",
                argument="sa",
            )
        distinct, order = np.unique(given, return_index=True)
        if distinct.size < given.size or not distinct.any():
            raise InputError("must all differ, and one must be above 0.", argument="periods")
        if distinct[0] == 0:
            pga, order = sa[:, order[0]] if pga is None else pga, order[1:]
        count = len(sa)
        self.periods = as_array("periods", given[order])
        self.sa = sa if np.array_equal(order, np.arange(given.size)) else sa[:, order]
        self.pga, self.pgv = with_gaps("pga", pga, count), with_gaps("pgv", pgv, count)
        self.scale = as_array("scale", np.ones(count))
        self.scenario = checked_scenario(scenario, count)
        self.longest_period = with_gaps("longest_period", longest_period, count)
        self.names = checked_labels("names", names, count) or tuple(f"record {i}" for i in range(count))
        self.events = checked_labels("events", events, count)
        self.component, self.damping = str(component), round(float(checked_damping(damping)), 7)

    @property
    def _amplitudes(self) -> tuple[str, ...]:
        return ("sa", "pga", "pgv")


def interpolated(flatfile: Flatfile, periods: Numbers, damping: Numbers) -> Array:
    """Sa as `[record, period...]`, on straight lines in log-log space. It is NaN beside an unknown value."""
    periods = real("periods", periods, at_least=0, unit="s")
    periods = require(
        "periods",
        periods,
        lambda t, low, high: (t == 0) | ((t >= low * (1 - 1e-6)) & (t <= high * (1 + 1e-6))),
        *_ends(flatfile.periods),
        must="lie within the flatfile's range of {0} to {1} s",
    )
    if flatfile.pga is None:
        periods = require("periods", periods, lambda t: t > 0, must="be above 0, as the flatfile has no PGA")
    require(
        "damping",
        checked_damping(damping),
        lambda x: abs(x - flatfile.damping) < 1e-6,
        must=f"be the flatfile's own, {flatfile.damping:g}",
        remedy="Ground-motion models and targets need a flatfile at 5% damping.",
    )
    return _interpolated(flatfile.periods, flatfile.sa, flatfile.pga, periods)


@core
def _ends(periods: Array) -> tuple[Array, Array]:
    return periods[0], periods[-1]


@core
def _interpolated(known: Array, sa: Array, pga: Array | None, periods: Array) -> Array:
    wanted = jnp.where(periods == 0, known[0], periods).ravel()
    lower = jnp.clip(
        jnp.searchsorted(known, wanted, side="right", method="compare_all") - 1, 0, len(known) - 2
    )
    lower = jnp.maximum(lower, 0)
    upper = jnp.minimum(lower + 1, len(known) - 1)
    weight = jnp.log(wanted / known[lower]) / jnp.where(
        upper > lower, jnp.log(known[upper] / known[lower]), 1
    )
    unknown = jnp.isnan(sa)
    logs = jnp.log(jnp.where(unknown, 1.0, sa))
    values = jnp.exp(logs[:, lower] + weight[None] * (logs[:, upper] - logs[:, lower]))
    # At a tabulated period the neighbour is not needed.
    missing = (unknown[:, lower] & (weight < 1 - 1e-5)[None]) | (unknown[:, upper] & (weight > 1e-5)[None])
    values = jnp.where(missing, jnp.nan, values)
    if pga is not None:
        values = jnp.where(periods.reshape(1, -1) == 0, pga[:, None], values)
    return values.reshape(len(sa), *periods.shape)
