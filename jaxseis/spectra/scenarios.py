"""Target spectra for one earthquake scenario, or an array of them."""

from collections.abc import Callable, Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxseis import records
from jaxseis._checks import Numbers, core, real, require
from jaxseis.correlation import AbstractCorrelation, BakerJayaram08, between_measures, checked_measures
from jaxseis.errors import InputError
from jaxseis.gmm.table import PGA
from jaxseis.predictors import Sa, SpectralModel
from jaxseis.records import Indicator
from jaxseis.records.indicator import ETA_TERMS, as_indicator
from jaxseis.scenario import Scenario
from jaxseis.spectra.conditioning import conditional
from jaxseis.spectra.target import TargetSpectrum, checked_periods
from jaxseis.stats import Lognormal


def scenario_spectrum(
    gmm: SpectralModel,
    scenario: Scenario,
    periods: Numbers,
    *,
    correlation: AbstractCorrelation | None = None,
) -> TargetSpectrum:
    """The model's own median and covariance, conditioned on nothing but the scenario."""
    model = correlation or BakerJayaram08()
    periods = checked_measures(model, Sa(gmm, checked_periods(periods)).periods, pgv=False)
    return _unconditioned(periods, gmm(scenario, periods), model)


def cms(
    gmm: SpectralModel,
    scenario: Scenario,
    periods: Numbers,
    *,
    period: Numbers,
    epsilon: Numbers | None = None,
    level: Numbers | None = None,
    correlation: AbstractCorrelation | None = None,
) -> TargetSpectrum:
    """The conditional mean spectrum of Baker (2011), with the covariance about it.

    Args:
        gmm: The ground-motion model.
        scenario: Usually the mean of a disaggregation. Its axes come first in the result.
        periods: In s. They need not include `period`.
        period: The conditioning period T*, s.
        epsilon: Of Sa(T*). It broadcasts with the scenario.
        level: Sa(T*) in g, in place of `epsilon`.
        correlation: Between periods. The default is `BakerJayaram08`.

    Example:
        >>> s = js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0)
        >>> target = js.spectra.cms(js.gmm.CB08(), s, [0.2, 1.0, 2.0], period=1.0, epsilon=1.4)
        >>> print(target.sigma.round(2))
        [0.53 0.   0.43]
    """
    period = real("period", period, at_least=0, unit="s", ndim=0)
    epsilons, levels = (
        None if x is None else real(n, x)[..., None] for n, x in (("epsilon", epsilon), ("level", level))
    )
    return conditional(gmm, scenario, periods, period[None], False, epsilons, levels, correlation, "")


def vector_cms(
    gmm: SpectralModel,
    scenario: Scenario,
    periods: Numbers,
    *,
    measures: Sequence[Numbers | str],
    epsilons: Numbers | None = None,
    levels: Numbers | None = None,
    correlation: AbstractCorrelation | None = None,
) -> TargetSpectrum:
    """The spectrum conditioned on several intensity measures at once.

    Args:
        gmm: The ground-motion model.
        scenario: Its axes come first in the result.
        periods: In s.
        measures: Periods in s, "PGA" and "PGV". The first that is not PGV becomes the target's `period`.
        epsilons: Of the measures, on the last axis.
        levels: In g, or cm/s for PGV, in place of `epsilons`.
        correlation: Between periods. The default is `BakerJayaram08`. PGV follows `Bradley12`.

    Example:
        >>> s, gmm = js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0), js.gmm.CB08()
        >>> both = js.spectra.vector_cms(gmm, s, [0.2, 1.0, 2.0], measures=[1.0, "PGV"], epsilons=[1.4, 1.3])
        >>> print(both.sigma.round(2))
        [0.46 0.   0.39]
    """
    listed = [] if isinstance(measures, str) or not np.iterable(measures) else list(measures)
    names = [measure.upper() if isinstance(measure, str) else None for measure in listed]
    if not names or set(names) - {None, "PGA", "PGV"} or names.count("PGV") > 1:
        raise InputError(
            f'must list periods, "PGA" or "PGV", each once, got {measures!r}.', argument="measures"
        )
    order = np.argsort([name == "PGV" for name in names], kind="stable")
    spectral = [PGA if name else x for x, name in zip(listed, names, strict=True) if name != "PGV"]

    def ordered(name: str, values: Numbers | None) -> Array | None:
        if values is None:
            return None
        if (array := real(name, values)).shape[-1:] != order.shape:
            raise InputError(
                f"must end in an axis of {order.size} measures, got {array.shape}.", argument=name
            )
        return array[..., order]

    given = real("measures", spectral, at_least=0, unit="s", ndim=1)
    values = ordered("epsilons", epsilons), ordered("levels", levels)
    return conditional(gmm, scenario, periods, given, "PGV" in names, *values, correlation, "s")


def eta_cms(
    gmm: SpectralModel,
    scenario: Scenario,
    periods: Numbers,
    *,
    period: Numbers,
    epsilon: Numbers | None = None,
    level: Numbers | None = None,
    correlation: AbstractCorrelation | None = None,
    indicator: Indicator | None = None,
    eta_correlation: Callable[[Array, Array], Array] | None = None,
) -> TargetSpectrum:
    """The E-CMS of Azarbakht, Shahri and Mousavi (2012), eq. 6 to 9, in which η(T*) equals ε(T*).

    The paper gives no covariance, so this is that of `vector_cms` on Sa(T*) and PGV.

    Args:
        gmm: A model that predicts PGV. The published weights go with CB08.
        scenario: As in `cms`.
        periods: As in `cms`.
        period: As in `cms`.
        epsilon: As in `cms`.
        level: As in `cms`.
        correlation: Of ε between periods. The default is `BakerJayaram08`.
        indicator: Other weights for the same two terms. The default is the published η.
        eta_correlation: Of η between two periods, such as an `EmpiricalCorrelation`, which the paper used.
            By default it is derived from `correlation` and `Bradley12`.

    Example:
        >>> s = js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0)
        >>> both = (js.spectra.cms, js.spectra.eta_cms)
        >>> plain, eta = (f(js.gmm.CB08(), s, [0.2, 1.0, 2.0], period=1.0, epsilon=1.4) for f in both)
        >>> print((eta.median / plain.median).round(2))
        [1.15 1.   1.02]
    """
    model, period = correlation or BakerJayaram08(), real("period", period, at_least=0, unit="s", ndim=0)
    indicator = as_indicator(indicator).replace(correlation=model)
    if indicator.terms != ETA_TERMS:
        raise InputError(
            f"must have the terms of η, {' and '.join(ETA_TERMS)}, got {', '.join(indicator.terms)}.",
            argument="indicator",
        )
    periods = Sa(gmm, checked_periods(periods)).periods
    if (epsilon is None) == (level is None):
        raise InputError("Give either epsilon or level, and not both.")
    if epsilon is None:
        epsilon = gmm(scenario, period).epsilon(real("level", level, above=0))
    (intercept, weights), (intercepts, each) = map(indicator.coefficients, (period, periods))
    weights, each = (
        require("each weight", x, lambda x: x != 0, must="differ from 0") for x in (weights, each)
    )
    given = _targets(real("epsilon", epsilon), intercept, weights)
    both = conditional(gmm, scenario, periods, period[None], True, given, None, model, "")
    if eta_correlation is None:
        rho = records.eta_correlation(periods, period, indicator)
    else:
        rho = real("eta_correlation", eta_correlation(periods, period), ndim=1)
    return _with_eta_mean(both, gmm(scenario, periods), given, rho, intercepts, each)


@core
def _targets(epsilon: Array, intercept: Array, weights: Array) -> Array:
    """ε(T*), and the ε of PGV at which η(T*) equals it (eq. 6)."""
    return jnp.stack([epsilon, (epsilon - intercept - weights[0] * epsilon) / weights[1]], axis=-1)


@core
def _with_eta_mean(
    target: TargetSpectrum, motion: Lognormal, given: Array, rho: Array, intercept: Array, weights: Array
) -> TargetSpectrum:
    """Eq. 7: η(T) is ρ η(T*), and the definition of η then gives ε(T)."""
    epsilon = (rho * given[..., :1] - intercept - weights[:, 1] * given[..., 1:]) / weights[:, 0]
    return eqx.tree_at(lambda t: t.median, target, motion.at_epsilon(epsilon))


@core
def _unconditioned(periods: Array, motion: Lognormal, model: AbstractCorrelation) -> TargetSpectrum:
    sigma = jnp.broadcast_to(motion.sigma, motion.shape)
    rho = between_measures(model, periods[:, None], periods)
    return TargetSpectrum(periods, motion.median, sigma[..., :, None] * sigma[..., None, :] * rho)
