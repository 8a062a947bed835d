"""What all ground-motion models share: checks, estimates, and interpolation in period."""

import abc
import math
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any, ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.tree_util import Partial

from jaxseis._checks import Numbers, as_array, choice, concrete, core, instance, require, warn
from jaxseis._numerics import root
from jaxseis.errors import InputError, RangeWarning
from jaxseis.gmm.blending import blend, blend_lazily
from jaxseis.gmm.table import PGA, PGV, Table, load_table
from jaxseis.scenario import Scenario, is_normal, is_reverse, require_estimable_width
from jaxseis.stats import Lognormal

MANY_SCENARIOS = 3000
"""From this many scenarios on, a saving in run time is worth a longer compilation."""

Row = SimpleNamespace
"""One row of a coefficient table, by column name, with its `period`."""

Inputs = SimpleNamespace
"""The inputs of a completed scenario, by name. None of them is unknown."""


class AbstractGroundMotionModel(eqx.Module):
    """A ground-motion model defined by equations and a table of coefficients.

    A subclass declares the class variables and writes `_predict` for one row of the table.

    Attributes:
        coefficients: The table's columns by name, in the order of `table_periods`. They are leaves, so
            gradients reach them.
        region: One of `regions`.
        component: "average" for the model's own average of the two horizontal components, which
            `average_component` names, or "arbitrary" for a single one, as a record is.
    """

    coefficients: dict[str, Array]
    region: str = eqx.field(static=True)
    component: str = eqx.field(static=True)

    table_name: eqx.AbstractClassVar[str]
    average_component: eqx.AbstractClassVar[str]
    inputs: eqx.AbstractClassVar[tuple[str, ...]]
    """The inputs of a scenario that the equations read."""
    ranges: eqx.AbstractClassVar[Mapping[str, tuple[float, float]]]
    """Where the model applies. Outside, it is still evaluated, with a `RangeWarning`."""
    largest_magnitudes: ClassVar[Mapping[str, float]] = {}
    """Lower ceilings on the magnitude for "reverse" and "normal" ruptures."""
    regions: ClassVar[tuple[str, ...]] = ("global",)
    has_own_arbitrary: ClassVar[bool] = False
    """Whether `_predict` itself gives the arbitrary component."""

    def __init__(self, *, region: str = "global", component: str = "average") -> None:
        self.region = choice("region", region, self.regions)
        self.component = choice("component", component, ("average", "arbitrary"))
        self.coefficients = {name: as_array(name, column) for name, column in self._table.columns.items()}

    def __call__(self, scenario: Scenario, periods: Numbers) -> Lognormal:
        """The 5%-damped pseudo-acceleration in g, with the axes of `periods` after the scenario's.

        Period 0 is the peak ground acceleration. Between the table's periods the log-median and the
        standard deviations are linear in ln T.
        """
        periods = self.check_periods(periods)
        return _spectral_acceleration(self, self.check(scenario), periods)

    def pgv(self, scenario: Scenario) -> Lognormal:
        """The peak ground velocity in cm/s."""
        if not self.has_pgv:
            raise InputError(f"{self.name} does not predict PGV. Use a model that does, such as CB14.")
        return _peak_velocity(self, self.check(scenario))

    def complete(self, scenario: Scenario) -> Scenario:
        """The scenario with the estimates that this model uses for its unknown inputs."""
        return _with_defaults(self, require_estimable_width(self.check(scenario)))

    @property
    def name(self) -> str:
        """The model's short name."""
        return type(self).__name__

    @property
    def table_periods(self) -> np.ndarray:
        """The period in s of each row of `coefficients`, with 0 for PGA and −1 for PGV."""
        return self._table.periods.copy()

    @property
    def period_range(self) -> tuple[float, float]:
        """The shortest and longest period of Sa, in s. Both are 0 for a model of PGA alone."""
        periods = self._table.spectral_periods
        return (float(periods[0]), float(periods[-1])) if periods.size else (PGA, PGA)

    @property
    def has_pgv(self) -> bool:
        """Whether the model predicts the peak ground velocity."""
        return PGV in self._table.periods

    def check_periods(self, periods: Numbers, name: str = "periods") -> Array:
        """Convert periods to an array, and refuse any that the model does not cover."""
        shortest, longest = self.period_range
        covered = f"lie within {self.name}'s range of {shortest:g} to {longest:g} s, or be 0 for PGA"
        return require(
            name,
            as_array(name, periods),
            lambda t: (t == PGA) | ((t >= shortest * (1 - 1e-6)) & (t <= longest * (1 + 1e-6))),
            must=covered if longest else f"be 0, since {self.name} predicts PGA alone",
        )

    def check(self, scenario: Scenario) -> Scenario:
        """Return the scenario. Refuse one that lacks an input, and warn of one outside the model's range."""
        known = instance("scenario", scenario, Scenario).known
        if self._needs_vs30 and "vs30" not in known:
            raise InputError(f"is needed by {self.name}. Give it in m/s.", argument="vs30")
        values = {name: value for name in known if (value := concrete(known[name])) is not None}
        for name, (low, high) in self.ranges.items():
            if name in values:
                self._warn_outside(name, values[name], low, high)
        if "magnitude" in values and "rake" in values:
            magnitude, rake = np.broadcast_arrays(values["magnitude"], values["rake"])
            for mechanism, high in self.largest_magnitudes.items():
                chosen = {"reverse": is_reverse, "normal": is_normal}[mechanism](rake)  # type: ignore[arg-type]
                self._warn_outside(f"magnitude of {mechanism} ruptures", magnitude[chosen], 0, high)
        sets_distances = "r_x" in known and not {"r_rup", "r_jb"} <= known.keys()
        return require_estimable_width(scenario) if "width" in self.inputs or sets_distances else scenario

    def _warn_outside(self, name: str, values: np.ndarray, low: float, high: float) -> None:
        if values.size and (values.min() < low or values.max() > high):
            worst = values.min() if values.min() < low else values.max()
            limit = f"down to {low:g}" if worst < low else f"up to {high:g}"
            warn(
                f"{self.name} is extrapolated: {name} reaches {worst:.4g}, and it applies {limit}.",
                RangeWarning,
            )

    @abc.abstractmethod
    def _predict(self, c: Row, s: Inputs) -> Lognormal:
        """The motion for one row of the table."""

    def _basin_depths(self, vs30: Array, z1p0: Array | None) -> dict[str, Array]:
        """The basin depths in km that the model assumes when they are unknown."""
        return {}

    def _as_arbitrary(self, motion: Lognormal, periods: Array) -> Lognormal:
        """Add the scatter between components to φ.

        Baker and Cornell (2006) give their correlation from 0.05 to 5 s. Its value at 0.05 s stands in for
        PGA, and that at 1 s for PGV.
        """
        rho = 0.79 - 0.023 * jnp.log(jnp.where(periods == PGV, 1.0, jnp.clip(periods, 0.05, 5.0)))
        sigma = motion.sigma * jnp.sqrt(2 / (1 + rho))
        phi = None if motion.tau is None else root(sigma**2 - motion.tau**2)
        return Lognormal(motion.ln_median, sigma, motion.tau, phi)

    @property
    def _needs_vs30(self) -> bool:
        return "vs30" in self.inputs

    @property
    def _table(self) -> Table:
        return load_table(self.table_name)

    @property
    def _pga(self) -> Row:
        return self._row(self._table.pga_row)

    def _row(self, index: Array | int) -> Row:
        # A copy, because JAX remembers the precision in which it last saw a NumPy array.
        columns = self.coefficients | {"period": jnp.asarray(self.table_periods)}
        return Row(**{name: column[index] for name, column in columns.items()})


def check_models(tree: Any, scenario: Scenario) -> Scenario:
    """Have every ground-motion model in a pytree, such as a predictor, check a scenario."""

    def is_model(node: Any) -> bool:
        return isinstance(node, AbstractGroundMotionModel)

    for model in filter(is_model, jax.tree.leaves(tree, is_leaf=is_model)):
        scenario = model.check(scenario)
    return scenario


@core
def _with_defaults(model: AbstractGroundMotionModel, scenario: Scenario) -> Scenario:
    basin = {} if scenario.vs30 is None else model._basin_depths(scenario.vs30, scenario.z1p0)
    return Scenario(**basin | scenario.with_estimates().known)


@core
def _predict(model: AbstractGroundMotionModel, scenario: Scenario, rows: Array) -> Lognormal:
    """The motion at each of `rows`, with the row axis first."""
    known = _with_defaults(model, scenario).known
    inputs = Inputs(**{name: known.get(name) for name in model.inputs})

    def one(row: Array) -> Lognormal:
        motion = model._predict(model._row(row), inputs)
        return jax.tree.map(lambda x: jnp.broadcast_to(x, scenario.shape), motion)

    return jax.vmap(one)(rows)


@core
def _spectral_acceleration(model: AbstractGroundMotionModel, scenario: Scenario, periods: Array) -> Lognormal:
    rows, weight = model._table.bracket(periods.ravel())
    weight = weight.reshape(-1, *[1] * len(scenario.shape))

    if math.prod(scenario.shape) < MANY_SCENARIOS:
        both = _predict(model, scenario, rows.ravel())
        motion = jax.tree.map(lambda x: blend(weight, *jnp.split(x, 2)), both)
    else:
        lower, upper = (Partial(_predict, model, scenario, row) for row in rows)
        motion = blend_lazily(lower(), upper, weight)
    motion = jax.tree.map(lambda x: jnp.moveaxis(x, 0, -1).reshape(scenario.shape + periods.shape), motion)
    return _for_component(model, motion, periods)


@core
def _peak_velocity(model: AbstractGroundMotionModel, scenario: Scenario) -> Lognormal:
    motion = jax.tree.map(lambda x: x[0], _predict(model, scenario, jnp.zeros(1, dtype=int)))
    return _for_component(model, motion, jnp.asarray(PGV))


def _for_component(model: AbstractGroundMotionModel, motion: Lognormal, periods: Array) -> Lognormal:
    return (
        motion
        if model.component == "average" or model.has_own_arbitrary
        else model._as_arbitrary(motion, periods)
    )
