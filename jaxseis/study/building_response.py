"""The part of a study that predicts an elastic building's response. It needs no records."""

import dataclasses
import functools

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis import hazard, ppe
from jaxseis._checks import warn
from jaxseis.errors import RangeWarning
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal
from jaxseis.structures import Modes
from jaxseis.study import earthquakes, model
from jaxseis.study.keys import Tables, at_key
from jaxseis.study.sensitivities import RUPTURE_INPUTS, Outcome

_LEVELS = np.geomspace(1e-8, 100, 101)
_TOTALS = {"max_drift": ppe.MaxDrift, "roof_drift": ppe.RoofDrift, "base_shear": ppe.BaseShear}


@dataclasses.dataclass(frozen=True)
class BuildingResponse:
    """The mean demand hazard of a building. Drifts are ratios, and base shear is a fraction of the weight.

    Attributes:
        modes: Of the building.
        curves: For "max_drift", "roof_drift" and "base_shear".
        levels: Of each of those, at each return period.
        story_drifts: `[story, return period]`.
        disaggregation: Of the maximum drift, given exceedance, with the return period on its first axis.
    """

    modes: Modes
    curves: dict[str, hazard.HazardCurve]
    levels: dict[str, np.ndarray]
    story_drifts: np.ndarray
    disaggregation: hazard.Disaggregation


class _SideBySide(eqx.Module):
    """Several predictors on one last axis, so that they share one pass over the ruptures."""

    predictors: list[ppe.AbstractResponse]

    def __call__(self, scenario: Scenario) -> Lognormal:
        parts = [predictor(scenario) for predictor in self.predictors]
        columns = zip(*((part.ln_median, part.sigma) for part in parts), strict=True)
        return Lognormal(
            *(jnp.concatenate([x.reshape(*scenario.shape, -1) for x in column], -1) for column in columns)
        )


def building_response(tables: Tables, ruptures: hazard.Ruptures) -> BuildingResponse:
    """Curves, levels and drift profiles, straight from the ruptures."""
    modes, branches = model.modes(tables), model.models(tables)
    response = functools.partial(model.response, tables, modes)
    every = [
        _SideBySide([response(kind, m.gmm) for kind in (*_TOTALS.values(), ppe.StoryDrift)]) for m in branches
    ]
    if "truncation" in tables["hazard"]:
        warn(
            "hazard.truncation does not apply to the building's response, which is untruncated.", RangeWarning
        )
    curves = model.logic_tree(tables, every, ruptures).curves(_LEVELS).mean
    with at_key("building"):
        levels = np.asarray(curves.level_at(1 / np.array(tables["hazard"]["return_periods"])))
    return BuildingResponse(
        modes=modes,
        curves={
            name: hazard.HazardCurve(_LEVELS, rates)
            for name, rates in zip(_TOTALS, np.asarray(curves.rates), strict=False)
        },
        levels=dict(zip(_TOTALS, levels, strict=False)),
        story_drifts=levels[len(_TOTALS) :],
        disaggregation=_max_drift(tables, ruptures).disaggregate(levels[0], "exceedance"),
    )


def drift_outcome(tables: Tables) -> Outcome:
    """The maximum story drift at the longest return period."""
    years = max(tables["hazard"]["return_periods"])

    def ln_drift(tables: Tables) -> Array:
        return jnp.log(_max_drift(tables, earthquakes.mean_ruptures(tables)).level_at(1 / years))

    return Outcome(
        "max_drift",
        f"Maximum story drift ratio at {years:g} years",
        "",
        ln_drift,
        (*RUPTURE_INPUTS, "building"),
    )


def _max_drift(tables: Tables, ruptures: hazard.Ruptures) -> hazard.LogicTree:
    modes = model.modes(tables)
    return model.logic_tree(
        tables, [model.response(tables, modes, ppe.MaxDrift, m.gmm) for m in model.models(tables)], ruptures
    )
