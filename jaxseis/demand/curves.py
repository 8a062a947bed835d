"""IDA curves and their capacity points (Vamvatsikos and Cornell 2002)."""

from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from jaxseis._checks import Numbers, concrete, core, instance, real, warn
from jaxseis._numerics import derivative, ratio
from jaxseis.demand.analyses import Analyses, padded_rows
from jaxseis.demand.stripes import Stripes
from jaxseis.demand.summary import percentile
from jaxseis.errors import InputError, RangeWarning
from jaxseis.hazard.hazard_curve import checked_levels
from jaxseis.stats.interpolation import MonotoneCubic
from jaxseis.stats.roots import falling_root

_DIVERGED = 10.0
"""A run that passes the limit by this factor has diverged, and its demand says nothing."""

_FLAT = 0.2
_LOOKS = 8
"""Points in each piece of a curve at which to look for its capacity."""


class CapacityPoints(eqx.Module):
    """Where each IDA curve reaches its capacity.

    Attributes:
        intensity: The capacity in intensity.
        demand: The capacity in demand.
        censored: True for a curve that ended first. Its numbers are then those of its last point.
    """

    intensity: Float[Array, " record"]
    demand: Float[Array, " record"]
    censored: Array


class IdaCurves(eqx.Module):
    """Each record's demand against intensity, from the origin to its first collapse, without overshoot.

    Records may have different intensities. Build the curves with `from_analyses`.

    Attributes:
        intensity: `[record, point]`, rising from 0. Points from `count` on are padding.
        demand: At those points.
        count: Number of points on each curve.
        collapsed: Whether each curve ends in a collapse.
        last_demand: The demand at the last run that survived, or at the limit.
        weights: How many times each record counts.
        variables: Other numbers for each record by name.
        records: The records' labels.

    Example:
        >>> runs = js.demand.Analyses(
        ...     [0.2, 0.4, 0.6, 0.3, 0.9], [0.01, 0.02, jnp.inf, 0.01, 0.04], records=list("aaabb")
        ... )
        >>> points = js.demand.IdaCurves.from_analyses(runs).capacity()
        >>> print(points.intensity.round(2), points.censored)
        [0.5 0.9] [False  True]
    """

    intensity: Float[Array, "record point"]
    demand: Float[Array, "record point"]
    count: Array
    collapsed: Array
    last_demand: Float[Array, " record"]
    weights: Float[Array, " record"]
    variables: dict[str, Array]
    records: tuple[str, ...] = eqx.field(static=True)

    @classmethod
    def from_analyses(cls, analyses: Analyses) -> "IdaCurves":
        """Join the runs of each record, up to its first collapse. Runs that survive above it are not used.

        A curve that passes the analyses' limit ends where a straight line between its two runs meets it. One
        that collapses or diverges ends halfway between its last survivor and its first collapse.
        """
        record, levels = instance("analyses", analyses, Analyses).record_of_run(), analyses.known_intensity()
        index, real_run = padded_rows(record, levels)
        names = tuple(dict.fromkeys(analyses.records or ()))
        repeats = np.argwhere((np.diff(levels[index]) == 0) & real_run[:, 1:])
        if repeats.size:
            row, column = repeats[0]
            raise InputError(
                f"Record {names[row]!r} has two runs at the intensity {levels[index[row, column]]:g}. "
                "Keep one, or give each component or structure a label of its own."
            )
        columns = (
            analyses.intensity,
            analyses.demand,
            analyses.overshoot,
            analyses.weights,
            analyses.variables,
        )
        return cls(*_joined(index, real_run, analyses.limit, *columns), names)

    def capacity(self, slope: Numbers | None = _FLAT, limit: Numbers | None = None) -> CapacityPoints:
        """The first point of each curve that is flat, reaches a demand, or collapses.

        Args:
            slope: A curve is flat where its slope, of intensity over demand, falls to this fraction of that
                to its first point. None turns the rule off.
            limit: The demand, if one below the analyses' own limit is wanted.
        """
        slope = None if slope is None else real("slope", slope, above=0, below=1, ndim=0)
        return _capacity(
            self._cubics,
            self.collapsed,
            self.last_demand,
            slope,
            None if limit is None else real("limit", limit, above=0, ndim=0),
        )

    def stripes(self, levels: Numbers | None = None) -> Stripes:
        """The curves read at common levels. By default there are 30, evenly spaced in ln intensity.

        Beyond its end a curve counts as collapsed if it did collapse or had become flat. Any other is masked
        there, with a warning.
        """
        if levels is None:
            levels = _default_levels(self._cubics)
        stripes, unknown = _stripes(
            self._cubics,
            self.collapsed | ~self.capacity().censored,
            self.weights,
            self.variables,
            checked_levels(levels),
        )
        if (masked := concrete(unknown)) is not None and masked > 0:
            warn(
                f"{masked} of the {len(self.records)} IDA curves end below the highest level without a "
                "collapse, and are left out above their ends.",
                RangeWarning,
            )
        return stripes

    def percentiles(self, levels: Numbers, percents: Numbers = (16, 50, 84)) -> Array:
        """The percentile curves of demand, as `[percent, level]`. They are infinite among the collapses."""
        stripes = self.stripes(levels)
        return percentile(stripes.demand, percents, stripes.weights)

    @property
    def _cubics(self) -> MonotoneCubic:
        return MonotoneCubic(self.intensity, self.demand, self.count)


@core
def _joined(
    index: np.ndarray,
    real_run: np.ndarray,
    limit: Array | None,
    intensity: Array,
    demand: Array,
    overshoot: Array,
    weights: Array,
    variables: dict[str, Array],
) -> tuple[Array, Array, Array, Array, Array, Array, dict[str, Array]]:
    def one(runs: Array, real_run: Array) -> tuple[Array, Array, Array, Array, Array]:
        standing = jnp.cumprod(jnp.isfinite(demand[runs]) & real_run).sum()
        collapsed, fallen = standing < real_run.sum(), runs[jnp.minimum(standing, len(runs) - 1)]
        x, y = (jnp.append(0.0, jnp.where(jnp.isfinite(v[runs]), v[runs], 0.0)) for v in (intensity, demand))
        x_last, y_last = x[standing], y[standing]
        # Without a better guide, demand goes on in proportion to intensity up to the collapse.
        part, reported = jnp.asarray(0.5), y_last
        y_end = y_last * ratio(x_last + intensity[fallen], 2 * x_last)
        if limit is not None:
            measured = overshoot[fallen] < _DIVERGED * limit
            reach = (limit - y_last) / (jnp.where(measured, overshoot[fallen], 2 * limit) - y_last)
            part, y_end = (
                jnp.where(measured, reach, 0.5),
                jnp.where(measured, limit, jnp.minimum(y_end, limit)),
            )
            reported = jnp.where(measured, limit, y_last)
        x_end = jnp.where(collapsed, x_last + part * (intensity[fallen] - x_last), x_last)
        y_end, count = jnp.where(collapsed, y_end, y_last), standing + 1 + collapsed
        point = jnp.arange(len(runs) + 2)
        x, y = (jnp.append(v, 0.0) for v in (x, y))
        x = jnp.where(point <= standing, x, x_end * (2 + point - count))
        return (
            x,
            jnp.where(point <= standing, y, y_end),
            count,
            collapsed,
            jnp.where(collapsed, reported, y_last),
        )

    first = index[:, 0]
    curves = jax.vmap(one)(jnp.asarray(index), jnp.asarray(real_run))
    return *curves, weights[first], {name: v[first] for name, v in variables.items()}


@core
def _capacity(
    cubics: MonotoneCubic, collapsed: Array, last_demand: Array, slope: Array | None, limit: Array | None
) -> CapacityPoints:
    def one(curve: MonotoneCubic, collapsed: Array, last_demand: Array) -> CapacityPoints:
        end = curve.x[curve.count - 1]
        looks = curve.x[:-1, None] + jnp.diff(curve.x)[:, None] * jnp.arange(_LOOKS) / _LOOKS
        looks = lax.stop_gradient(jnp.minimum(looks.ravel(), end))
        margins = []
        if slope is not None:
            # The first piece defines the elastic slope, so the search starts after it.
            flat = curve.y[1] / curve.x[1] / slope
            margins.append((lambda x: flat - derivative(curve)(x), _LOOKS))
        if limit is not None:
            margins.append((lambda x: limit - curve(x), 1))
        intensity = end
        for margin, skipped in margins:
            found, root = _first_root(margin, looks, skipped)
            intensity = jnp.where(found & (root < intensity), root, intensity)
        early = intensity < end
        return CapacityPoints(
            intensity, jnp.where(early, curve(intensity), last_demand), ~(early | collapsed)
        )

    return jax.vmap(one)(cubics, collapsed, last_demand)


def _first_root(margin: Callable[[Array], Array], looks: Array, skipped: int) -> tuple[Array, Array]:
    """Whether a margin turns negative at any of `looks` but the first few, and where it first does."""
    passed = (margin(looks) < 0) & (jnp.arange(looks.size) >= skipped)
    first, found = jnp.argmax(passed), passed.any()
    bounds = jnp.where(found, looks[first - 1], -1.0), jnp.where(found, looks[first], 1.0)
    return found, falling_root(lambda x: jnp.where(found, margin(x), -x), *bounds)


@core
def _default_levels(cubics: MonotoneCubic) -> Array:
    ends = jnp.take_along_axis(cubics.x, cubics.count[:, None] - 1, axis=1)
    low, high = jnp.minimum(cubics.x[:, 1].min(), 0.5 * ends.min()), ends.max()
    return jnp.geomspace(jnp.maximum(low, 0.01 * ends.min()), 1.01 * high, 30)


@core
def _stripes(
    cubics: MonotoneCubic, finished: Array, weights: Array, variables: dict[str, Array], levels: Array
) -> tuple[Stripes, Array]:
    def one(curve: MonotoneCubic) -> tuple[Array, Array]:
        end = curve.x[curve.count - 1]
        return curve(jnp.minimum(levels, end)), levels > end * (1 + 1e-6)

    demand, beyond = (x.T for x in jax.vmap(one)(cubics))
    # A record that collapsed at its first run has no demand to give below it.
    unknown = jnp.where(beyond, ~finished, demand <= 0)
    demand = jnp.where(beyond | unknown, jnp.inf, demand)
    return Stripes(levels, demand, weights=weights * ~unknown, variables=variables), jnp.any(
        beyond & unknown, axis=0
    ).sum()
