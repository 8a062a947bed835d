"""The part of a study that runs the oscillator under records."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis import collapse, demand, hazard, risk, stats
from jaxseis._checks import warn
from jaxseis.errors import InputError, RangeWarning
from jaxseis.predictors import Sa
from jaxseis.records import RecordSet, epsilon, spectrum
from jaxseis.records.metadata import as_partial
from jaxseis.risk.demand_hazard import LARGE_SHARE
from jaxseis.study import earthquakes, model
from jaxseis.study.fitting.rates import CONFIDENCE
from jaxseis.study.keys import Tables
from jaxseis.study.sensitivities import RUPTURE_INPUTS, Outcome

_IDA_LEVELS = 32


class Correction(NamedTuple):
    """The correction for epsilon under one ground-motion model, and the annual rate that it gives."""

    name: str
    weight: Array
    sa: Sa
    epsilons: Array
    capacity: collapse.EpsilonCapacity
    rate: Array

    def regression(self, capacities: Array) -> stats.LinearFit:
        """The fit behind `capacity`, with its statistics."""
        return stats.linear(self.epsilons, jnp.log(capacities))

    def by_source(self, ruptures: hazard.Ruptures) -> dict[str, Array]:
        """Each source's share of `rate`."""
        margin = collapse.DemandOverCapacity(self.sa, self.capacity)
        return hazard.disaggregate(margin, ruptures, 1.0, "exceedance").by_source

    def extrapolation(self, ruptures: hazard.Ruptures, records: RecordSet) -> risk.Extrapolation:
        """The shares of `rate` from motions unlike the records."""
        assert records.scenario is not None
        magnitudes = as_partial(records.scenario).column("magnitude")
        return risk.extrapolation(
            self.capacity, self.sa, ruptures, epsilons=self.epsilons, magnitudes=magnitudes
        )


@dataclasses.dataclass(frozen=True)
class RecordCapacities:
    """The records' Sa and capacities in g, and their IDA curves as `[record, level]`."""

    records: RecordSet
    sa: Array
    capacities: Array
    ida_levels: np.ndarray
    ida_ductility: np.ndarray


@dataclasses.dataclass(frozen=True)
class CollapseRisk:
    """Annual rates of collapse, as means over the logic tree.

    Attributes:
        rate: Corrected for epsilon.
        rate_uncorrected: From `fragility` alone.
        rate_from_ratios: Corrected by spectral ratios instead. None if no ratio can be predicted.
        ratio_periods: The multiples of the period that it used.
        rate_from_indicator: Corrected by `collapse.indicator` instead, if the study names one.
        interval: Of `rate`, from a bootstrap by earthquake.
        outside_epsilon: Share of `rate` from epsilons beyond the records' range.
        outside_magnitude: The same for magnitudes.
        by_source: Each source's share of `rate`.
        fragility: Fitted to the capacities as they are.
        levels: Sa in g, at which `corrected_fragility` is given.
        corrected_fragility: Probability of collapse under the site's own epsilons.
    """

    rate: float
    rate_uncorrected: float
    rate_from_ratios: float | None
    ratio_periods: list[float]
    rate_from_indicator: float | None
    interval: tuple[float, float]
    outside_epsilon: float
    outside_magnitude: float
    by_source: dict[str, float]
    corrections: list[Correction]
    fragility: stats.Lognormal
    levels: np.ndarray
    corrected_fragility: np.ndarray

    @property
    def corrected_median(self) -> float | None:
        """Sa in g at which the corrected fragility first reaches one half, if it does within `levels`."""
        above = int(np.argmax(self.corrected_fragility >= 0.5))
        if not above:
            return None
        pair = slice(above - 1, above + 1)
        return float(np.exp(np.interp(0.5, self.corrected_fragility[pair], np.log(self.levels[pair]))))


def find_capacities(tables: Tables, records: RecordSet) -> RecordCapacities:
    """Each record's first collapse, and its IDA curve up to there."""
    oscillator, search = model.oscillator(tables), model.search(tables)
    capacities = collapse.capacity(oscillator, records, search)
    if standing := int(np.isinf(capacities).sum()):
        raise InputError(
            f"oscillator did not collapse under {standing} of the {len(records)} records, up to "
            f"{search.ceiling:g} times yield_sa. Check its ductility, softening and p_delta."
        )
    surviving = np.asarray(capacities) / (1 + max(search.tolerance, 1e-3))
    levels = np.outer(surviving, np.linspace(0, 1, _IDA_LEVELS))
    response = demand.ida(oscillator, records, levels, steps_per_period=search.steps_per_period)
    sa = spectrum(records, oscillator.period)
    return RecordCapacities(records, sa, capacities, levels, np.asarray(response.ductility))


def collapse_risk(tables: Tables, ruptures: hazard.Ruptures, found: RecordCapacities) -> CollapseRisk:
    """The rates of collapse, and how far to trust them."""
    corrections = _corrections(tables, ruptures, found.records, found.capacities)
    weights = np.array([c.weight for c in corrections])
    rates = weights * np.array([c.rate for c in corrections])
    if not rates.sum() > 1e-100:
        raise InputError("The collapse rate is too small to compute. Check oscillator.yield_sa, in g.")
    shares, fragility = rates / rates.sum(), collapse.fit_capacities(found.capacities)
    uncorrected = [risk.collapse_rate_from_ruptures(fragility, c.sa, ruptures) for c in corrections]
    outside = [c.extrapolation(ruptures, found.records) for c in corrections]
    causes = [c.by_source(ruptures) for c in corrections]
    multiples, levels = ratio_periods(tables), float(fragility.median) * np.geomspace(0.1, 10, 121)
    from_ratios = None
    if multiples:
        from_ratios = float(rate_from_ratios(tables, ruptures, found.records, found.capacities, multiples))
    result = CollapseRisk(
        rate=float(rates.sum()),
        rate_uncorrected=float(weights @ uncorrected),
        rate_from_ratios=from_ratios,
        ratio_periods=multiples,
        rate_from_indicator=rate_from_indicator(tables, ruptures, found),
        interval=_interval(tables, ruptures, found, corrections),
        outside_epsilon=float(shares @ [part.epsilon for part in outside]),
        outside_magnitude=float(shares @ [part.magnitude for part in outside]),
        by_source={name: float(shares @ [cause[name] for cause in causes]) for name in causes[0]},
        corrections=corrections,
        fragility=fragility,
        levels=levels,
        corrected_fragility=_corrected_fragility(ruptures, corrections, levels),
    )
    for what, share in (("epsilons", result.outside_epsilon), ("magnitudes", result.outside_magnitude)):
        if share > LARGE_SHARE:
            warn(
                f"{share:.0%} of the collapse rate comes from {what} outside the records' range, by "
                "extrapolation.",
                RangeWarning,
            )
    warn_of_limits(tables, found.records, multiples)
    return result


def collapse_outcome(records: RecordSet) -> Outcome:
    """The corrected rate."""

    def ln_rate(tables: Tables) -> Array:
        ruptures = earthquakes.mean_ruptures(tables)
        capacities = collapse.capacity(model.oscillator(tables), records, model.search(tables))
        return jnp.log(sum(c.weight * c.rate for c in _corrections(tables, ruptures, records, capacities)))

    return Outcome(
        "collapse_rate", "Annual rate of collapse", "/yr", ln_rate, (*RUPTURE_INPUTS, "oscillator")
    )


def _corrections(
    tables: Tables, ruptures: hazard.Ruptures, records: RecordSet, capacities: Array
) -> list[Correction]:
    corrections = []
    for name, weight, gmm in model.models(tables):
        # The hazard and the records' epsilons must come from the same model and component.
        sa = Sa(gmm, tables["oscillator"]["period"])
        epsilons = epsilon(records, gmm, sa.periods)
        capacity = collapse.EpsilonCapacity.fit(capacities, epsilons)
        rate = risk.collapse_rate_from_ruptures(capacity, sa, ruptures)
        corrections.append(Correction(name, weight, sa, epsilons, capacity, rate))
    return corrections


def _interval(
    tables: Tables, ruptures: hazard.Ruptures, found: RecordCapacities, corrections: list[Correction]
) -> tuple[float, float]:
    """Every model is refitted on the same draws of earthquakes, so the rates are averaged draw by draw."""
    key, count = jax.random.key(tables["collapse"]["seed"]), tables["collapse"]["replicates"]
    events = found.records.events or found.records.names
    draws = [
        risk.bootstrap_collapse_rate(key, found.capacities, c.epsilons, events, c.sa, ruptures, count)
        for c in corrections
    ]
    rates = np.array([c.weight for c in corrections]) @ [draw.rates for draw in draws]
    valid = np.all([draw.valid for draw in draws], axis=0)
    return tuple(risk.RateBootstrap(jnp.asarray(rates), jnp.asarray(valid)).interval(CONFIDENCE).tolist())


def ratio_periods(tables: Tables) -> list[float]:
    """The multiples of the period that the study wants, and that its models cover."""
    period, wanted = tables["oscillator"]["period"], tables["collapse"]["ratio_periods"]
    low, high = model.period_correlation(tables).period_limits
    kept = [
        m
        for m in wanted
        if model.covered(tables, m * period) and low <= min(m, 1) * period and m * period <= high
    ]
    if dropped := [f"{multiple:g} T" for multiple in wanted if multiple not in kept]:
        warn(
            f"The cross-check by spectral ratios leaves out {', '.join(dropped)}, beyond the models' range.",
            RangeWarning,
        )
    return kept


def rate_from_ratios(
    tables: Tables, ruptures: hazard.Ruptures, records: RecordSet, capacities: Array, multiples: list[float]
) -> Array:
    """The rate corrected by spectral ratios, which needs no knowledge of the records' earthquakes."""
    period, between = tables["oscillator"]["period"], model.period_correlation(tables)
    ratios = spectrum(records, jnp.asarray(multiples) * period) / spectrum(records, period)[:, None]
    capacity = collapse.RatioCapacity.fit(capacities, ratios, multiples)
    margins = [
        (m.weight, collapse.DemandOverCapacity(Sa(m.gmm, period), capacity, between))
        for m in model.models(tables)
    ]
    return jnp.asarray(sum(weight * hazard.rate_at(margin, ruptures, 1.0) for weight, margin in margins))


def rate_from_indicator(tables: Tables, ruptures: hazard.Ruptures, found: RecordCapacities) -> float | None:
    """The rate corrected by the study's indicator of spectral shape, if it names one."""
    if (indicator := tables["files"].indicator) is None:
        return None
    period, rate = tables["oscillator"]["period"], 0.0
    for _, weight, gmm in model.models(tables):
        values = indicator(found.records, gmm, period)
        capacity = collapse.IndicatorCapacity.fit(found.capacities, values, indicator)
        rate += float(weight * risk.collapse_rate_from_ruptures(capacity, Sa(gmm, period), ruptures))
    return rate


def _corrected_fragility(
    ruptures: hazard.Ruptures, corrections: list[Correction], levels: np.ndarray
) -> np.ndarray:
    fragilities = np.array([collapse.site_fragility(c.capacity, c.sa, ruptures, levels) for c in corrections])
    if len(corrections) == 1:
        return fragilities[0]
    # Each model counts by how often it produces the level: its weight times |dλ / d ln x|.
    densities = [
        c.weight * hazard.rate_at(c.sa, ruptures, levels) * hazard.slope(c.sa, ruptures, levels)
        for c in corrections
    ]
    return np.average(fragilities, axis=0, weights=np.array(densities))


def warn_of_limits(tables: Tables, records: RecordSet, multiples: list[float]) -> None:
    """Say where the oscillator, the records and the hazard do not quite suit one another."""
    notes, longest = [], tables["oscillator"]["period"] * max(multiples, default=1.0)
    if records.longest_period is not None and (
        past := int(np.sum(np.asarray(records.longest_period) < longest))
    ):
        notes.append(
            f"{past} of the {len(records)} records are used at {longest:g} s, past their usable period."
        )
    if tables["records"].get("set") in ("nearfield", "nearfield_pulse"):
        notes.append(
            "The correction for epsilon was not developed for pulse-like records, which this set holds."
        )
    if any(branch.gmm.component != "arbitrary" for branch in model.models(tables)):
        notes.append(
            'Each record is one component, but the hazard is for their average. Use component = "arbitrary".'
        )
    if "truncation" in tables["hazard"]:
        notes.append(
            "hazard.truncation applies to the hazard curves only. The collapse rates are untruncated."
        )
    if tables["oscillator"]["model"] == "deteriorating":
        notes.append(
            "A deteriorating spring fails by a jump, so the oscillator's sensitivities have no guarantee."
        )
    for note in notes:
        warn(note, RangeWarning)
