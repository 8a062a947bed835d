"""Fits of published analyses, against the answers of their authors or of an independent optimiser."""

import numpy as np
import pandas as pd
import pytest

import jaxseis as js
from tests.support import shared


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("baker2015_msa.csv", {}, (1.0761, 0.4292)),
        ("msa_wood_frame.csv", {"building": "B1-Existing", "totals": 45}, (1.2194, 0.3101)),
    ],
)
def test_published_stripe_counts(name, options, expected):
    fragility = js.study.fit(
        js.io.read_results(shared(f"formats/results/{name}"), **options)
    ).models.fragility
    assert (fragility.median, fragility.sigma) == pytest.approx(expected, abs=5e-5)


def test_the_censored_cloud_of_the_vulnerability_toolkit():
    pga, demand = (
        pd.read_csv(shared(f"formats/results/vmtk/{name}.csv"), header=None)[0].to_numpy()
        for name in ("imls", "edps")
    )
    kept = demand >= 0.0004
    runs = js.demand.Analyses(pga[kept], demand[kept], limit=0.036)
    assert (len(runs), np.sum(runs.collapsed)) == (132, 2)
    line = js.demand.cloud(runs, collapses="censored").fit
    assert (*line.coefficients, line.residual_sigma) == pytest.approx(
        (-6.650269, 2.564951, 0.507748), abs=1e-4
    )
