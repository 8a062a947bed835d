"""The slope of ln capacity on epsilon for 54 buildings, and what it does to their rates of collapse.

    python benchmarks/pledger_epsilon.py FOLDER

FOLDER holds Pledger's `amplification_factors_All.csv`, which has each building's scale factors at collapse,
and `p695_columns.csv`, which names the 44 of its columns that are the unscaled P695 far-field components.
Every building stands at the site of the example study.
"""

import sys
from pathlib import Path

import jax
import numpy as np
import pandas as pd

import jaxseis as js
from jaxseis.study import earthquakes, files

jax.config.update("jax_enable_x64", True)

KINDS = {"RC": "RC frames", "RCW": "RC walls", "BRB": "Braced frames"}
GMM = js.gmm.CB14(component="arbitrary")


def building(
    period: float, factors: np.ndarray, records: js.records.RecordSet, site: js.hazard.Ruptures
) -> dict:
    known, sa = np.isfinite(factors), js.Sa(GMM, period)
    capacities = (factors * np.ravel(js.records.spectrum(records, period)))[known]
    epsilons = np.ravel(js.records.epsilon(records, GMM, period))[known]
    line, plain = (
        js.collapse.EpsilonCapacity.fit(capacities, epsilons),
        js.collapse.fit_capacities(capacities),
    )
    level = js.hazard.level_at(sa, site, 1 / 2475)
    target = js.risk.Motions.from_ruptures(sa, site, "epsilon").mean_value(level)
    uncorrected, fixed, varying = (
        float(js.risk.collapse_rate_from_ruptures(capacity, sa, site))
        for capacity in (plain, line.at(target), line)
    )
    magnitudes = np.asarray(records.scenario.magnitude)
    outside = js.risk.extrapolation(line, sa, site, epsilons=epsilons, magnitudes=magnitudes)
    return {
        "period": period,
        "slope": float(line.slope),
        "p": float(js.stats.linear(epsilons, np.log(capacities)).p_values[1]),
        "records_epsilon": epsilons.mean(),
        "target": float(target),
        "rate": uncorrected,
        "cut_fixed": 1 - fixed / uncorrected,
        "cut_varying": 1 - varying / uncorrected,
        "outside": float(outside.epsilon),
    }


def main(folder: Path) -> None:
    table = pd.read_csv(folder / "amplification_factors_All.csv", index_col=0)
    columns = pd.read_csv(folder / "p695_columns.csv").sort_values(["record", "component"])["column"]
    records = js.io.load_p695("farfield")
    site = earthquakes.mean_ruptures(files.loaded(js.study.parse(js.study.example_text())))
    rows = {
        name: building(row["T1 (sec)"], row[columns].to_numpy(float), records, site)
        for name, row in table.iterrows()
    }
    found = pd.DataFrame.from_dict(rows, orient="index")
    print(found.to_string(float_format="{:.3g}".format))
    groups = found.groupby(lambda name: KINDS[name.split("_")[0]])
    for name, group in [*groups, ("All", found)]:
        print(f"\n{name}: {len(group)} buildings, {(group.p < 0.05).sum()} with p < 0.05")
        print(f"{group.cut_varying.between(0.4, 0.8).sum()} with a cut of 40% to 80%")
        print(group.agg(["min", "median", "mean", "max"]).to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
