"""Files that an engineer would bring, made from models whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from tests.study.known import STRIPES, capacities, hazard_rate


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, (values, epsilons) = tmp_path_factory.mktemp("files"), capacities()

    def write(name, **columns):
        pd.DataFrame(columns).to_csv(folder / name, index=False)

    levels = np.geomspace(0.01, 30.0, 20)
    write("curve.csv", **{"Sa (g)": levels, "annual rate": hazard_rate(levels)})
    write(
        "bins.csv",
        magnitude=[6.5, 6.5, 7.5],
        distance=[10, 10, 30],
        epsilon=[0.5, 1.5, 1.5],
        contribution=[30, 40, 30],
    )
    names = [f"R{i}" for i in range(len(values))]
    write("capacities.csv", record=names, **{"capacity (g)": values}, epsilon=epsilons)

    record, level = (x.ravel() for x in np.meshgrid(np.arange(len(values)), STRIPES, indexing="ij"))
    drift = np.where(level < values[record], 0.04 * level / values[record], np.inf)
    runs = {"record": np.take(names, record), "Sa (g)": level, "drift ratio": drift}
    write("stripes.csv", **runs, epsilon=epsilons[record])
    counts = (values[:, None] <= STRIPES).sum(0)
    write("counts.csv", **{"Sa (g)": STRIPES}, collapses=counts, total=len(values))
    return folder
