"""A table of ruptures: the form in which every analysis takes its earthquakes."""

import math
from collections.abc import Mapping, Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxseis._checks import Numbers, choice, common_shape, core, instance, real
from jaxseis.errors import InputError
from jaxseis.hazard.site import Site
from jaxseis.hazard.sources import AbstractSource, Resolution
from jaxseis.scenario import Scenario


class Ruptures(eqx.Module):
    """Earthquakes and their annual rates. Ruptures lie on the last axis, and any axes before it are sites.

    Attributes:
        rate: Events a year. It broadcasts with the scenario.
        scenario: Each rupture as seen from each site.
        sources: The name of each source and its number of ruptures, in the order of the last axis.

    Example:
        >>> scenario = js.Scenario(magnitude=[6.0, 7.5], r_rup=[10.0, 40.0], vs30=400.0)
        >>> js.hazard.Ruptures([0.01, 0.002], scenario).shape
        (2,)
    """

    rate: Array
    scenario: Scenario
    sources: tuple[tuple[str, int], ...] = eqx.field(static=True)

    def __init__(
        self, rate: Numbers, scenario: Scenario, sources: Sequence[tuple[str, int]] | None = None
    ) -> None:
        self.rate = real("rate", rate, at_least=0, unit="a year")
        self.scenario = instance("scenario", scenario, Scenario)
        count = self.shape[-1]
        if not math.prod(self.shape):
            raise InputError(f"There must be at least one rupture and one site, got shape {self.shape}.")
        self.sources = (("all", count),) if sources is None else tuple((name, n) for name, n in sources)
        if sum(n for _, n in self.sources) != count:
            raise InputError(
                f"must account for all {count} ruptures, got {self.sources}.", argument="sources"
            )

    @classmethod
    def from_sources(
        cls, sources: Sequence[AbstractSource], site: Site, resolution: Resolution | None = None
    ) -> "Ruptures":
        """The ruptures of some sources as seen from one site or many, differentiable in all their numbers."""
        sources = (sources,) if isinstance(sources, AbstractSource) else tuple(sources)
        if not sources:
            raise InputError("must hold at least one source.", argument="sources")
        for source in sources:
            instance("each source", source, AbstractSource)
        resolution = instance("resolution", resolution or Resolution(), Resolution)
        position = instance("site", site, Site).longitude, site.latitude
        tables = [_columns(source._canonical(resolution), *position, resolution) for source in sources]
        names = (source.name or f"source {index}" for index, source in enumerate(sources))
        counts = (table["rate"].shape[-1] for table in tables)
        return cls(*_joined(tables, site.soil), list(zip(names, counts, strict=True)))

    def weighted(self, weights: Mapping[str, Numbers]) -> "Ruptures":
        """A copy in which the rates of the named sources are multiplied by a factor each."""
        names, counts = zip(*self.sources, strict=True)
        factors = {choice("each source", name, names): weight for name, weight in weights.items()}
        each = real("weights", [factors.get(name, 1.0) for name in names], at_least=0, ndim=1)
        return Ruptures(
            self.rate * each[np.repeat(np.arange(len(names)), counts)], self.scenario, self.sources
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """`(site..., rupture)`."""
        return common_shape(rate=self.rate, **self.scenario.known) or (1,)

    @property
    def total_rate(self) -> Array:
        """Earthquakes a year, for each site. No level of shaking is exceeded more often."""
        return jnp.broadcast_to(self.rate, self.shape).sum(-1)


@core
def _columns(
    source: AbstractSource, longitude: Array, latitude: Array, resolution: Resolution
) -> dict[str, Array]:
    @jax.checkpoint
    def seen_from(position: Array) -> dict[str, Array]:
        rate, scenario = source.discretise(position, resolution)
        columns = {"rate": rate, **scenario.known}
        shape = common_shape(**columns)
        return {name: jnp.broadcast_to(column, shape).ravel() for name, column in columns.items()}

    positions = jnp.stack(jnp.broadcast_arrays(longitude, latitude), axis=-1)
    if positions.ndim == 1:
        return seen_from(positions)
    columns = lax.map(seen_from, positions.reshape(-1, 2))
    return {name: column.reshape(*positions.shape[:-1], -1) for name, column in columns.items()}


@core
def _joined(tables: list[dict[str, Array]], soil: dict[str, Array]) -> tuple[Array, Scenario]:
    columns = jax.tree.map(lambda *parts: jnp.concatenate(parts, axis=-1), *tables)
    soil = {name: value[..., None] if value.ndim else value for name, value in soil.items()}
    return columns.pop("rate"), Scenario(**columns, **soil)
