"""Demand given a vector of intensity and a second variable (Baker and Cornell 2005)."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, common_shape, core, real
from jaxseis.demand.analyses import Analyses, variable_named
from jaxseis.demand.model import Conditional
from jaxseis.demand.multiple import known_statistics
from jaxseis.demand.stripes import Stripes, as_stripes
from jaxseis.demand.summary import survivors
from jaxseis.demand.trends import Trends
from jaxseis.errors import InputError
from jaxseis.stats import LinearFit, LogisticFit, Status, linear, logistic
from jaxseis.stats.status import first_status, raise_on_failure, require_success

_FEWEST = 3
"""A stripe needs this many collapses, and this many survivors, for a logistic regression."""


class VectorModel(eqx.Module):
    """Regressions on a second variable at each stripe. `vector_model` makes one.

    Attributes:
        stripes: The data.
        variable: The name of the second variable.
        collapse_fit: The logistic regression of collapse at each stripe, with the stripe on a first axis.
        demand_fit: The same for the linear regression of the survivors' ln demand.
        has_collapse_fit: False where a stripe takes its constant fraction of collapses instead.
        has_demand_fit: False where a stripe's survivors admit no regression, and take their moments instead.
        status: A `Status`, as an array.
    """

    stripes: Stripes
    variable: str = eqx.field(static=True)
    collapse_fit: LogisticFit
    demand_fit: LinearFit
    has_collapse_fit: Array
    has_demand_fit: Array
    status: Array

    @property
    def span(self) -> tuple[Array, Array]:
        """The lowest and highest stripe."""
        return self.stripes.levels[0], self.stripes.levels[-1]

    @property
    def variable_span(self) -> tuple[Array, Array]:
        """The lowest and highest value of the second variable among the records."""
        values, used = self.stripes.variables[self.variable], self.stripes.weights > 0
        return values.min(where=used, initial=jnp.inf), values.max(where=used, initial=-jnp.inf)

    def prediction_error(self, difference: Numbers) -> Array:
        """exp(|slope| · difference) − 1 at each stripe, and 0 where it has no fit.

        This is the error in the median demand if the records' variable is off by `difference`.
        """
        slopes = jnp.where(self.has_demand_fit, self.demand_fit.coefficients[:, 1], 0.0)
        return jnp.expm1(jnp.abs(slopes * real("difference", difference)))

    def collapse_probability(self, level: Numbers, value: Numbers) -> Array:
        """The probability of collapse at an intensity and a value of the variable, which broadcast."""
        return self._at(level, value).collapse

    def exceedance(self, demand: Numbers, level: Numbers, value: Numbers) -> Array:
        """The probability of collapsing or of exceeding a demand. The arguments broadcast."""
        return self._at(level, value).exceedance(jnp.log(real("demand", demand, above=0)))

    def conditional(self, ln_level: Array, value: Array) -> Conditional:
        """The distribution at the logarithm of some intensities, and one value of the variable."""
        plain, line = known_statistics(self.stripes.moments()), self.demand_fit
        ln_median, odds = (
            fit.coefficients[:, 0] + fit.coefficients[:, 1] * value for fit in (line, self.collapse_fit)
        )
        known = Conditional(
            jnp.where(self.has_demand_fit, ln_median, plain.ln_median),
            jnp.where(self.has_demand_fit, line.residual_sigma, plain.sigma),
            jnp.where(self.has_collapse_fit, jax.nn.sigmoid(odds), plain.collapse),
        )
        return Trends.through(jnp.log(self.stripes.levels), known)(ln_level)

    def _at(self, level: Numbers, value: Numbers) -> Conditional:
        level, value = require_success(self.status, real("level", level, above=0)), real("value", value)
        common_shape(level=level, value=value)
        return _conditional(self, level, value)


def vector_model(stripes: Stripes | Analyses, variable: str = "epsilon") -> VectorModel:
    """At each stripe, regress collapse and the survivors' ln demand on one of the runs' variables.

    A stripe with two or fewer collapses, or two or fewer survivors, takes its constant fraction of collapses.
    Between and beyond the stripes the model continues as `multiple_stripes` does.

    Args:
        stripes: Or analyses that are laid out as stripes.
        variable: Its name, such as "epsilon", "eta", "magnitude" or "r_rup".
    """
    stripes = as_stripes(stripes)
    if variable_named(variable, stripes.variables).shape[1] < _FEWEST:
        raise InputError(f"A vector model needs at least {_FEWEST} runs at a stripe.")
    model = _vector_model(stripes, variable)
    raise_on_failure(model.status)
    return model


@core
def _vector_model(stripes: Stripes, variable: str) -> VectorModel:
    values, collapses = stripes.variables[variable], stripes.collapses
    enough = jnp.minimum(collapses, stripes.totals - collapses) >= _FEWEST
    odds = jax.vmap(logistic)(values, jnp.isinf(stripes.demand), stripes.weights * enough[:, None])
    line = jax.vmap(linear)(values, *survivors(stripes.demand, stripes.weights))
    status = first_status((jnp.all(line.status > 0), line.status[0]))
    return VectorModel(
        stripes, variable, odds, line, odds.status <= Status.OK, line.status == Status.OK, status
    )


@core
def _conditional(model: VectorModel, level: Array, value: Array) -> Conditional:
    return Conditional(*jnp.vectorize(lambda x, y: tuple(model.conditional(x, y)))(jnp.log(level), value))
