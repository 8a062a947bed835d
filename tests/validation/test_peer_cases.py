"""A quick subset of the PEER verification cases. `benchmarks/peer_psha.py` runs them all."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import truncnorm

from benchmarks import peer_psha
from tests.support import read_table, shared

pytestmark = pytest.mark.optimised


@pytest.fixture
def folder():
    return shared("reference/peer-psha")


@pytest.mark.parametrize("name", ["1.1", "1.4", "1.7", "1.8b", "1.10", "2.3a", "2.4b", "2.5b"])
def test_a_case_meets_the_acceptance(name, folder):
    assert peer_psha.compare(name, peer_psha.cases(folder)[name], folder).failures == 0


def test_case_2_1_and_its_disaggregation(folder):
    case, means = peer_psha.cases(folder)["2.1"], read_table("reference/peer-psha/case_2.1_means.csv")
    assert peer_psha.compare("2.1", case, folder).failures == 0
    tree, bins = peer_psha.logic_tree(case), read_table("reference/peer-psha/case_2.1_bins.csv")
    for level in (0.05, 0.187, 0.35):
        (row,), shares = means[means.pga_g == level], tree.disaggregate(level, "exceedance")
        assert_allclose(np.ravel(list(shares.by_source.values())) * shares.rate, row.tolist()[2:5], rtol=0.05)
        assert_allclose(shares.mean_magnitude, row.mean_magnitude, atol=0.01)
        assert_allclose(shares.mean_r_rup, row.mean_r_rup, rtol=0.01)
        assert_allclose(shares.mean_epsilon_threshold, row.mean_epsilon_star, atol=0.01)
        binned = shares.binned(magnitude=[5, 7], r_rup=[0, np.inf], epsilon=[-np.inf, -1, 0, 1, 2, np.inf])
        assert_allclose(
            binned.shares.ravel(), bins[bins.pga_g == level].fraction.reshape(-1, 5).sum(0), atol=0.025
        )


def test_the_tail_of_case_1_3_matches_direct_integration(folder):
    """At the fault's tip, a rupture counts if its nearest corner lies within a quarter circle."""
    levels, count = np.array([0.5, 0.55, 0.6]), 2000
    fractions = (np.arange(count) + 0.5) / count
    area = 100 * 10 ** (0.25 * truncnorm(-2, 2).ppf(fractions))[:, None]
    width = np.minimum(np.sqrt(area / 2), 12)
    along, down = 25 - np.minimum(area / width, 25 - 1e-9), 12 + 1e-9 - width
    expected = []
    for reach in np.exp((6 - 0.624 - np.log(levels)) / 2.1) - np.exp(1.29649 + 0.25 * 6):
        span = np.minimum(reach, along)
        share = span / along * np.minimum(np.sqrt(reach**2 - (span * fractions) ** 2) / down, 1)
        expected.append(0.016042517 * share.mean())
    case = peer_psha.cases(folder)["1.3"]._replace(sites=[(-122, 38)])
    assert_allclose(peer_psha.logic_tree(case).curves(levels).mean.rates[0], expected, rtol=0.03)
