"""Analyses at a few common intensities."""

from collections.abc import Mapping

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxseis._checks import Numbers, common_shape, core, instance, real
from jaxseis.demand.analyses import Analyses, checked_demands, padded_rows
from jaxseis.demand.summary import Summary, counted_summary, moment_summary, survivors
from jaxseis.errors import InputError
from jaxseis.hazard.hazard_curve import checked_levels
from jaxseis.stats import Normality
from jaxseis.stats.samples import normality


class Stripes(eqx.Module):
    """The demands of records that were scaled to the same levels.

    Attributes:
        levels: Rising intensities.
        demand: `[level, run]`, infinite for a collapse. `js.demand.ida` gives its transpose.
        weights: How many times each run counts. Zeros pad the stripes that have fewer runs.
        variables: Other numbers for each run by name, such as "epsilon".

    Example:
        >>> stripes = js.demand.Stripes([0.5, 1.0], [[0.008, 0.01, 0.014], [0.02, 0.03, jnp.inf]])
        >>> stripes.collapses.tolist()
        [0.0, 1.0]
    """

    levels: Float[Array, " level"]
    demand: Float[Array, "level run"]
    weights: Float[Array, "level run"]
    variables: dict[str, Array]

    def __init__(
        self,
        levels: Numbers,
        demand: Numbers,
        *,
        weights: Numbers | None = None,
        variables: Mapping[str, Numbers] | None = None,
    ) -> None:
        self.levels, self.demand = checked_levels(levels), checked_demands(demand, "demand")
        shape = self.demand.shape
        if len(shape) != 2 or shape[0] != self.levels.size or not shape[1]:
            raise InputError(
                f"must have a row of runs for each of {self.levels.size} levels, got shape {shape}.",
                argument="demand",
            )

        def for_each_run(name: str, values: Array) -> Array:
            if common_shape(demand=self.demand, **{f"the {name}": values}) != shape:
                raise InputError(
                    f"must broadcast to the demand's {shape}, got {values.shape}.", argument=name
                )
            return values if values.shape == shape else jnp.broadcast_to(values, shape)

        self.weights = for_each_run(
            "weights", real("weights", np.ones(shape) if weights is None else weights, at_least=0)
        )
        self.variables = {name: for_each_run(name, real(name, x)) for name, x in (variables or {}).items()}

    @classmethod
    def from_analyses(cls, analyses: Analyses) -> "Stripes":
        """Group runs whose intensities agree within 0.5%. A stripe's level is their geometric mean."""
        index, real_run = padded_rows(instance("analyses", analyses, Analyses).stripe_of_run())
        columns = analyses.intensity, analyses.demand, analyses.weights, analyses.variables
        return _grouped(index, real_run, *columns)

    @property
    def totals(self) -> Array:
        """Number of runs at each level."""
        return self.weights.sum(-1)

    @property
    def collapses(self) -> Array:
        """Number of collapses at each level."""
        return jnp.sum(self.weights * jnp.isinf(self.demand), axis=-1)

    def counted(self) -> Summary:
        """The counted statistics at each level. See `js.demand.counted`."""
        return counted_summary(self.demand, self.weights)

    def moments(self) -> Summary:
        """The survivors' moment statistics at each level. See `js.demand.moments`."""
        return moment_summary(self.demand, self.weights)

    def lognormality(self) -> Normality:
        """The Kolmogorov-Smirnov check that the survivors at each level are lognormal."""
        return _lognormality(self.demand, self.weights)


def as_stripes(data: Stripes | Analyses) -> Stripes:
    """Stripes as they are, or grouped from analyses that have them."""
    if not isinstance(data, Analyses):
        return instance("stripes", data, Stripes)
    if (layout := data.layout) != "stripes":
        remedy = "IdaCurves.from_analyses(analyses).stripes()" if layout == "ida" else "js.demand.cloud"
        raise InputError(f"The analyses are laid out as {layout!r}, and not as stripes. Use {remedy}.")
    return Stripes.from_analyses(data)


@core
def _grouped(
    index: np.ndarray,
    real_run: np.ndarray,
    intensity: Array,
    demand: Array,
    weights: Array,
    variables: dict[str, Array],
) -> Stripes:
    # Measured from the first run's, equal intensities give their own value exactly.
    first = intensity[index[:, 0]]
    offsets = jnp.mean(jnp.log(intensity[index] / first[:, None]), axis=1, where=real_run)
    return Stripes(
        first * jnp.exp(offsets),
        demand[index],
        weights=weights[index] * real_run,
        variables={name: values[index] for name, values in variables.items()},
    )


@core
def _lognormality(demand: Array, weights: Array) -> Normality:
    return normality(*survivors(demand, weights))
