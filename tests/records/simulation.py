"""Spectra drawn in NumPy from the published models, as a reference that shares no code with the library."""

import numpy as np

import jaxseis as js

GMM = js.gmm.CB08()
SCENARIO = js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0, z_tor=0.0, rake=35.0, dip=90.0, z2p5=2.5)
"""The example of Azarbakht, Shahri and Mousavi (2012)."""
PERIODS = np.array([0.25, 0.5, 1.0, 2.0, 4.0])


def moments():
    """The mean, deviation and correlation of ln Sa at `PERIODS` and then of ln PGV."""
    sa, pgv = GMM(SCENARIO, PERIODS), GMM.pgv(SCENARIO)
    rho = np.asarray(js.correlation.joint_matrix(PERIODS, pgv=True).matrix)
    return np.append(sa.ln_median, pgv.ln_median), np.append(sa.sigma, pgv.sigma), rho


def simulated_flatfile(count, **metadata):
    mean, sigma, rho = moments()
    motions = np.exp(np.random.default_rng(0).multivariate_normal(mean, rho * np.outer(sigma, sigma), count))
    return js.records.Flatfile(
        PERIODS, motions[:, :-1], pgv=motions[:, -1], **{"scenario": SCENARIO} | metadata
    )
