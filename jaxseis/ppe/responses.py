"""Predictors of a building's peak elastic response."""

import abc
import itertools

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array

from jaxseis._checks import Numbers, choice, common_shape, core, instance, real, whole
from jaxseis._numerics import largest, ratio, root
from jaxseis.correlation import AbstractCorrelation, BakerJayaram08, repair
from jaxseis.gmm import AbstractGroundMotionModel
from jaxseis.ppe.moments import over_nodes
from jaxseis.predictors import Sa, SpectralModel
from jaxseis.scenario import Scenario
from jaxseis.stats import Lognormal, fosm
from jaxseis.stats.quadrature import normal_rule
from jaxseis.structures import Modes
from jaxseis.structures.combination import modal_correlation

_DAMPING = 0.05
"""That of the ground-motion models' spectra."""


class AbstractResponse(eqx.Module):
    """A performance prediction equation (De Bortoli and Zareian 2018): response straight from the earthquake.

    The modes respond to the jointly lognormal Sa at their periods, at 5% damping. The result is the lognormal
    with the mean and deviation of ln response. The true distribution has a somewhat heavier upper tail.

    Args:
        modes: Of the building.
        gmm: Any ground-motion model.
        method: "fosm" is the paper's first-order expansion in ln Sa, whose median runs low. "quadrature"
            removes that bias. "monte_carlo" is the reference. The last two divide their sigma between τ and
            φ as the first does.
        correlation: Between periods. The default is `BakerJayaram08`.
        combination: "cqc" or "srss".
        epistemic_variance: Of ln response. It is added to sigma², and to neither τ nor φ.
        draws: For "monte_carlo". Every scenario gets the same ones, so the result is smooth.
        seed: Of those draws.
    """

    modes: Modes
    gmm: SpectralModel
    correlation: AbstractCorrelation
    epistemic_variance: Array
    method: str = eqx.field(static=True)
    combination: str = eqx.field(static=True)
    draws: int = eqx.field(static=True)
    seed: int = eqx.field(static=True)

    def __init__(
        self,
        modes: Modes,
        gmm: SpectralModel,
        method: str = "fosm",
        *,
        correlation: AbstractCorrelation | None = None,
        combination: str = "cqc",
        epistemic_variance: Numbers = 0.0,
        draws: int = 100_000,
        seed: int = 0,
    ) -> None:
        self.correlation = instance("correlation", correlation or BakerJayaram08(), AbstractCorrelation)
        periods = instance("modes", modes, Modes).periods
        if isinstance(gmm, AbstractGroundMotionModel):
            periods = gmm.check_periods(periods, "the modes' periods")
        repair(self.correlation.matrix(Sa(gmm, periods).periods))  # warns now, since the core cannot
        self.modes, self.gmm = eqx.tree_at(lambda modes: modes.periods, modes, periods), gmm
        self.method = choice("method", method, ("fosm", "quadrature", "monte_carlo"))
        self.combination = choice("combination", combination, ("cqc", "srss"))
        self.epistemic_variance = real("epistemic_variance", epistemic_variance, at_least=0, ndim=0)
        self.draws, self.seed = whole("draws", draws, at_least=2), whole("seed", seed, at_least=0)

    def __call__(self, scenario: Scenario) -> Lognormal:
        return _predict(self, self._spectrum(scenario))

    def first_mode_share(self, scenario: Scenario) -> Array:
        """The median from the first mode alone, over the median from all modes."""
        return _first_mode_share(self, self._spectrum(scenario))

    def given_sa(self, scenario: Scenario, sa: Numbers, shape: str = "conditional") -> Lognormal:
        """The response when Sa at the first period is known: the second step of the usual route to risk.

        Args:
            scenario: The earthquake.
            sa: In g. It broadcasts with the scenario.
            shape: "conditional" gives the other periods their distribution given `sa`. "scaled" ignores
                spectral shape, as scaling ordinary records of that earthquake to `sa` would.
        """
        sa, shape = real("sa", sa, above=0, unit="g"), choice("shape", shape, ("conditional", "scaled"))
        common_shape(scenario=instance("scenario", scenario, Scenario), sa=sa)
        return _given_sa(self, self._spectrum(scenario), sa, shape)

    def ln_response(self, ln_sa: Array) -> Array:
        """ln response to spectra of ln Sa in g, `[mode, spectrum]`. Any axis of stories comes first."""
        factors, periods = self._factors, self.modes.periods
        rho = modal_correlation(periods, _DAMPING) if self.combination == "cqc" else jnp.eye(periods.size)
        pairs, sa = factors[..., :, None] * rho * factors[..., None, :], jnp.exp(ln_sa - ln_sa[0])
        if periods.size > 4:
            squares = jnp.tensordot(pairs, sa[:, None] * sa, 2, precision="highest")
        else:  # a few terms written out fuse into one loop, which is faster than a matrix product
            modes = itertools.combinations_with_replacement(range(periods.size), 2)
            terms = [(1 + (i != j)) * pairs[..., i, j, None] * (sa[i] * sa[j]) for i, j in modes]
            squares = sum(terms[1:], terms[0])
        return ln_sa[0] + 0.5 * jnp.log(self._reduce(squares))

    @property
    @abc.abstractmethod
    def _factors(self) -> Array:
        """Each mode's response to 1 g, with the mode last."""

    def _reduce(self, values: Array) -> Array:
        return values

    def _spectrum(self, scenario: Scenario) -> Lognormal:
        return self.gmm(scenario, self.modes.periods)


class FloorDisplacement(AbstractResponse):
    """The displacement of each floor relative to the ground in m, with the floors on a last axis."""

    @property
    def _factors(self) -> Array:
        return self.modes.floor_displacement


class StoryDrift(AbstractResponse):
    """The drift ratio of each story, with the stories on a last axis."""

    @property
    def _factors(self) -> Array:
        return self.modes.story_drift


class MaxDrift(AbstractResponse):
    """The largest drift ratio of any story. "fosm" follows the story with the largest median.

    Example:
        >>> building = js.structures.FlexuralShearBuilding(
        ...     stories=20, period=4.0, alpha=0.0, story_height=3.66)
        >>> drift = js.ppe.MaxDrift(building.modes(3), js.gmm.CB14(), method="quadrature")
        >>> print(f"{drift(js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0)).median:.2%}")
        0.52%
    """

    @property
    def _factors(self) -> Array:
        return self.modes.story_drift

    def _reduce(self, values: Array) -> Array:
        return largest(values, 0)


class RoofDrift(AbstractResponse):
    """The roof's displacement over the building's height."""

    @property
    def _factors(self) -> Array:
        return self.modes.roof_drift


class BaseShear(AbstractResponse):
    """The base shear over the building's weight."""

    @property
    def _factors(self) -> Array:
        return self.modes.base_shear


def _moments(response: AbstractResponse, ln_sa: Array, loadings: Array, method: str) -> tuple[Array, Array]:
    """Mean and deviation of ln response to the spectrum `ln_sa` + `loadings` · z, for standard normal z."""
    *batch, count = ln_sa.shape
    # The scenarios go last, where they fill the CPU's vector lanes.
    means = ln_sa.reshape(-1, count).T
    columns = jnp.broadcast_to(loadings, (*batch, count, count)).reshape(-1, count, count).T

    def function(z: Array) -> Array:
        return response.ln_response(sum((z[k] * columns[k] for k in range(count)), means))

    if method == "fosm":
        first_order = fosm(function, jnp.zeros(count), jnp.ones(count))
        mean, sigma = first_order.mean, first_order.sigma
    elif method == "quadrature":
        mean, sigma = over_nodes(function, *(jnp.asarray(x, means.dtype) for x in normal_rule(count)))
    else:
        draws = jax.random.normal(jax.random.key(response.seed), (response.draws, count))
        mean, sigma = over_nodes(function, draws, jnp.full(response.draws, 1 / response.draws))
    shape = (*batch, *mean.shape[:-1])
    return mean.T.reshape(shape), sigma.T.reshape(shape)


def _loadings(response: AbstractResponse, deviation: Array) -> Array:
    """The Cholesky factor of the covariance of ln Sa."""
    rho = repair(response.correlation.matrix(response.modes.periods)).matrix
    return jnp.atleast_1d(deviation)[..., None] * jnp.linalg.cholesky(rho)


def _with_epistemic(response: AbstractResponse, sigma: Array) -> Array:
    return root(sigma**2 + response.epistemic_variance)


@core
def _predict(response: AbstractResponse, spectrum: Lognormal) -> Lognormal:
    ln_sa = jnp.broadcast_to(spectrum.ln_median, spectrum.shape)
    ln_median, sigma = _moments(response, ln_sa, _loadings(response, spectrum.sigma), response.method)

    def first_order(deviation: Array) -> Array:
        return _moments(response, ln_sa, _loadings(response, deviation), "fosm")[1]

    widening = ratio(sigma, first_order(spectrum.sigma))
    parts = (None if part is None else widening * first_order(part) for part in (spectrum.tau, spectrum.phi))
    return Lognormal(ln_median, _with_epistemic(response, sigma), *parts)


@core
def _first_mode_share(response: AbstractResponse, spectrum: Lognormal) -> Array:
    alone = response._reduce(jnp.abs(response._factors[..., 0]))
    sa = spectrum.median[..., 0].reshape(spectrum.shape[:-1] + (1,) * alone.ndim)
    return alone * sa / _predict(response, spectrum).median


@core
def _given_sa(response: AbstractResponse, spectrum: Lognormal, sa: Array, shape: str) -> Lognormal:
    loadings = _loadings(response, spectrum.sigma)
    excess = jnp.log(sa)[..., None] - spectrum.ln_median[..., :1]
    if shape == "conditional":  # the first normal alone drives the first mode, so knowing Sa fixes it
        shift, loadings = excess * ratio(loadings[..., 0], loadings[..., :1, 0]), loadings.at[..., 0].set(0.0)
    else:
        shift, loadings = excess, loadings - loadings[..., :1, :]
    ln_median, sigma = _moments(response, spectrum.ln_median + shift, loadings, response.method)
    return Lognormal(ln_median, _with_epistemic(response, sigma))
