"""Response predictors against De Bortoli and Zareian's equations in NumPy, and quasi-random draws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxseis as js
from tests.support import further, read_table

KINDS = {"max_drift": js.ppe.MaxDrift, "roof_drift": js.ppe.RoofDrift, "base_shear": js.ppe.BaseShear}


@pytest.mark.parametrize("response", ["max_drift", *further("roof_drift", "base_shear")])
def test_every_case(response):
    rows, gmm, found = read_table("reference/ppe.csv"), js.gmm.CB14(), []
    rows = rows[rows.response == response]
    for row in rows:
        building = js.structures.FlexuralShearBuilding(
            stories=int(row.stories), period=row.period, alpha=row.alpha, story_height=row.story_height
        )
        scenario = js.Scenario(**{name: row[name] for name in rows.dtype.names[4:16]})
        results = [
            KINDS[response](building.modes(3), gmm, method)(scenario) for method in ("fosm", "quadrature")
        ]
        found.append([[result.ln_median, result.sigma] for result in results])
    first_order, quadrature = np.transpose(found, (1, 2, 0))
    assert len(rows) == 100
    assert_allclose(first_order, [rows.fosm_ln_median, rows.fosm_sigma], atol=1e-6, rtol=0)
    assert_allclose(quadrature, [rows.exact_ln_mean, rows.exact_sigma], atol=0.01, rtol=0)
