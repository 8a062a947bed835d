"""500 bootstrap refits of 16 stripes of 44 records, each a logistic and a linear regression."""

import jax
import numpy as np

import jaxseis as js
from benchmarks.speed.processes import peer
from benchmarks.speed.timing import agree, show, timed, verdict


def refits() -> None:
    random = np.random.default_rng(0)
    epsilon = random.normal(size=(16, 44))
    collapsed = random.logistic(size=epsilon.shape) < np.linspace(-1, 1, 16)[:, None] - 0.8 * epsilon
    ln_demand = -4 - 0.3 * epsilon + 0.3 * random.normal(size=epsilon.shape)
    counts = js.stats.bootstrap_weights(jax.random.key(0), 44, 500)

    @jax.jit
    def refit(x: jax.Array, fell: jax.Array, y: jax.Array, counts: jax.Array) -> tuple:
        def stripe(x: jax.Array, fell: jax.Array, y: jax.Array, weights: jax.Array) -> tuple:
            return js.stats.logistic(x, fell, weights), js.stats.linear(x, y, weights * ~fell)

        return jax.vmap(lambda weights: jax.vmap(stripe, (0, 0, 0, None))(x, fell, y, weights))(counts)

    data = {"epsilon": epsilon, "collapsed": collapsed, "ln_demand": ln_demand, "counts": np.asarray(counts)}
    theirs = peer("regressions.refits", **data)
    ours = timed(lambda: jax.block_until_ready(refit(*data.values())))
    show("statsmodels", theirs)
    show("jaxseis", ours, compiles=True)
    for name, fit, slopes in zip(("logistic", "linear"), ours.answer, theirs.answer, strict=True):
        fitted = np.asarray(fit.status == js.stats.Status.OK)  # separated resamples have no maximum
        agree(f"{fitted.sum()} {name} fits", np.exp(fit.coefficients[fitted] - slopes[fitted]), 1.0, 1e-6)
    verdict("speed-up", theirs.cpu / ours.cpu, at_least=50)
