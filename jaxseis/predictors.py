"""Predictors of ground motion.

A predictor is any callable that maps a `Scenario` to a `Lognormal`. The result has the scenario's axes
first, then any of its own, such as periods. The hazard integral and disaggregation accept every predictor.
"""

from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, core, instance, real
from jaxseis._numerics import root
from jaxseis.correlation import AbstractCorrelation, BakerJayaram08
from jaxseis.errors import InputError
from jaxseis.gmm import AbstractGroundMotionModel
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal

Predictor = Callable[[Scenario], Lognormal]
"""A map from a scenario to a distribution. As an Equinox module, its numbers receive gradients."""

SpectralModel = Callable[[Scenario, Array], Lognormal]
"""A map from a scenario and periods to Sa in g. Every model in `jaxseis.gmm` is one."""


class Sa(eqx.Module):
    """The 5%-damped pseudo-acceleration in g, at one period or an array of them. Period 0 is PGA.

    Example:
        >>> predictor = js.Sa(js.gmm.CB14(), [0.2, 1.0])
        >>> predictor(js.Scenario(magnitude=[6.0, 6.5, 7.0], r_rup=10.0, vs30=760.0)).shape
        (3, 2)
    """

    gmm: SpectralModel
    periods: Array

    def __init__(self, gmm: SpectralModel, periods: Numbers) -> None:
        if isinstance(gmm, type) or not callable(gmm):
            raise InputError(f"must be a model such as js.gmm.CB14(), got {gmm!r}.", argument="gmm")
        self.gmm = gmm
        if isinstance(gmm, AbstractGroundMotionModel):
            self.periods = gmm.check_periods(periods)
        else:
            self.periods = real("periods", periods, at_least=0, unit="s")

    def __call__(self, scenario: Scenario) -> Lognormal:
        return self.gmm(scenario, self.periods)


class PGA(eqx.Module):
    """The peak ground acceleration in g."""

    gmm: SpectralModel

    def __call__(self, scenario: Scenario) -> Lognormal:
        return Sa(self.gmm, 0.0)(scenario)


class PGV(eqx.Module):
    """The peak ground velocity in cm/s."""

    gmm: AbstractGroundMotionModel

    def __init__(self, gmm: AbstractGroundMotionModel) -> None:
        self.gmm = instance("gmm", gmm, AbstractGroundMotionModel)

    def __call__(self, scenario: Scenario) -> Lognormal:
        return self.gmm.pgv(scenario)


class SaProduct(eqx.Module):
    """The product of Sa at several periods, each raised to a power. Ratios and means of Sa are such products.

    The correlation model, by default `BakerJayaram08`, is applied to σ, τ and φ alike.

    Example:
        >>> ratio = js.SaProduct(js.gmm.CB14(), periods=[2.0, 1.0], powers=[1, -1])
        >>> print(f"{ratio(js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0)).median:.2f}")
        0.46
    """

    sa: Sa
    powers: Array
    correlation: AbstractCorrelation

    def __init__(
        self,
        gmm: SpectralModel,
        periods: Numbers,
        powers: Numbers,
        correlation: AbstractCorrelation | None = None,
    ) -> None:
        self.correlation = correlation or BakerJayaram08()
        self.sa = Sa(gmm, self.correlation.check_periods(Sa(gmm, real("periods", periods, ndim=1)).periods))
        self.powers = real("powers", powers, ndim=1)
        if not self.powers.size or self.powers.shape != self.sa.periods.shape:
            raise InputError(
                f"must hold one number for each of at least one period, got {self.powers.size} for "
                f"{self.sa.periods.size}.",
                argument="powers",
            )

    def __call__(self, scenario: Scenario) -> Lognormal:
        return _product(self, self.sa(scenario))


class AverageSa(eqx.Module):
    """The geometric mean of Sa over `periods`, in g."""

    product: SaProduct

    def __init__(
        self, gmm: SpectralModel, periods: Numbers, correlation: AbstractCorrelation | None = None
    ) -> None:
        periods = real("periods", periods, ndim=1)
        self.product = SaProduct(gmm, periods, [1 / periods.size for _ in range(periods.size)], correlation)

    def __call__(self, scenario: Scenario) -> Lognormal:
        return self.product(scenario)


@core
def _product(predictor: SaProduct, motion: Lognormal) -> Lognormal:
    rho = predictor.correlation.matrix(predictor.sa.periods)

    def combined(deviation: Array) -> Array:
        scaled = predictor.powers * deviation
        return root(jnp.sum(scaled * jnp.matmul(scaled, rho, precision="highest"), axis=-1))

    parts = (None if part is None else combined(part) for part in (motion.tau, motion.phi))
    return Lognormal(jnp.sum(predictor.powers * motion.ln_median, axis=-1), combined(motion.sigma), *parts)
