"""The earthquakes and sites of real records, of which something is nearly always unknown."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis._checks import Numbers, as_array, choice, common_shape, concrete, core, instance, warn
from jaxseis.errors import InputError, RangeWarning
from jaxseis.gmm import AbstractGroundMotionModel
from jaxseis.scenario import LIMITS, SEISMOGENIC_DEPTH, Scenario, checked_input, estimate, typical_width

_DISTANCES = ("r_rup", "r_jb", "r_x")
_FILLED_LAST = ("vs30", "z1p0", "z2p5")
_STAND_INS = {"magnitude": 6.0, "vs30": 500.0}
"""Harmless values for entries whose results are discarded. Other inputs take 1."""


class PartialScenario(eqx.Module):
    """A `Scenario` in which NaN marks an entry that is unknown. Each entry is estimated from what it has.

    It takes the keywords of `Scenario`, and shows them as attributes. One that is unknown throughout is None.

    Attributes:
        known: The inputs that have at least one entry, by name.

    Example:
        >>> table = js.records.PartialScenario(magnitude=6.5, r_rup=10.0, vs30=760.0, width=[9.0, jnp.nan])
        >>> print(table.complete(js.gmm.CB14()).width.round(1))
        [ 9.  14.1]
    """

    known: dict[str, Array]
    _blank: Array

    def __init__(self, **inputs: Numbers | None) -> None:
        given = {choice("each input", name, LIMITS): x for name, x in inputs.items() if x is not None}
        arrays = {name: as_array(name, value) for name, value in given.items()}
        self._blank = as_array("shape", np.full(common_shape(**arrays), np.nan))
        self.known = {}
        for name, array in arrays.items():
            values = concrete(array)
            if values is not None:
                checked_input(name, np.where(np.isnan(values), _STAND_INS.get(name, 1.0), values))
            if values is None or not np.isnan(values).all():
                self.known[name] = array
        r_rup, r_jb = concrete(self.column("r_rup")), concrete(self.column("r_jb"))
        if r_rup is not None and r_jb is not None and (count := np.sum(r_rup < r_jb * (1 - 1e-6) - 0.01)):
            warn(f"r_rup is less than r_jb in {count} of {r_rup.size} entries.", RangeWarning)

    def __getattr__(self, name: str) -> Array | None:
        if name in LIMITS:
            return self.known.get(name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the inputs broadcast."""
        return self._blank.shape

    def column(self, name: str) -> Array:
        """One input, with NaN wherever it is unknown."""
        return self.known.get(choice("name", name, LIMITS), self._blank)

    def lacking(self, gmm: AbstractGroundMotionModel) -> dict[str, np.ndarray]:
        """For each thing that a model needs and cannot estimate, a mask of the entries that lack it."""

        def unknown(name: str) -> np.ndarray:
            values = concrete(self.column(name))
            return np.broadcast_to(False if values is None else np.isnan(values), self.shape)

        needs = {"a magnitude": unknown("magnitude"), "a distance": np.all([*map(unknown, _DISTANCES)], 0)}
        if instance("gmm", gmm, AbstractGroundMotionModel)._needs_vs30:
            needs["vs30"] = unknown("vs30")
        return {name: mask for name, mask in needs.items() if mask.any()}

    def complete(self, gmm: AbstractGroundMotionModel) -> Scenario:
        """The scenario with this model's estimate in each gap, as `gmm.complete` gives for each entry alone.

        A rupture that starts below the seismogenic crust gets the width that its magnitude implies.

        Raises:
            InputError: If an entry lacks a magnitude, all three distances, or a Vs30 that the model needs.
        """
        for name, mask in self.lacking(gmm).items():
            raise InputError(
                f"{gmm.name} needs {name}, which {mask.sum()} of the {mask.size} entries lack (the first at "
                f"index {np.argmax(mask)}). Fill it in, or leave those records out."
            )
        return filled(self, gmm)


def as_partial(scenario: Scenario | PartialScenario) -> PartialScenario:
    """Either kind of scenario, as the kind that has `column`."""
    return scenario if isinstance(scenario, PartialScenario) else PartialScenario(**scenario.known)


@core
def filled(scenario: PartialScenario, gmm: AbstractGroundMotionModel) -> Scenario:
    """The completed scenario, in which the entries that `lacking` names are finite but meaningless."""

    def value(name: str, otherwise: Array | float) -> Array:
        return jnp.where(jnp.isnan(scenario.column(name)), otherwise, scenario.column(name))

    s = {name: column for name, column in scenario.known.items() if name not in _FILLED_LAST}
    s["magnitude"] = value("magnitude", _STAND_INS["magnitude"])
    nowhere = jnp.isnan(scenario.column("r_jb")) & jnp.isnan(scenario.column("r_x"))
    s["r_rup"] = value("r_rup", jnp.where(nowhere, 50.0, jnp.nan))
    deep = scenario.column("z_tor") >= SEISMOGENIC_DEPTH
    s["width"] = value("width", jnp.where(deep, typical_width(s["magnitude"]), jnp.nan))
    completed = estimate(s, tuple(name for name in s if name != "magnitude")).known
    if not gmm._needs_vs30:
        return Scenario(**completed)

    vs30 = value("vs30", _STAND_INS["vs30"])
    from_vs30 = gmm._basin_depths(vs30, None)
    from_z1p0 = gmm._basin_depths(vs30, value("z1p0", 1.0))
    for name in from_vs30:
        guess = jnp.where(jnp.isnan(scenario.column("z1p0")), from_vs30[name], from_z1p0[name])
        completed[name] = value(name, guess)
    return Scenario(**completed, vs30=vs30)
