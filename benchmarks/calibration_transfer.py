"""The shipped extended indicator, without refitting, on other records and on multi-story buildings.

Usage: python benchmarks/calibration_transfer.py FOLDER

FOLDER holds `amplification_factors_All.csv`, Pledger's scale factors at collapse for 54 buildings, and
`p695_columns.csv`, which says which of its columns are the FEMA P695 far-field components.
"""

import sys
from pathlib import Path

import jax
import numpy as np
import pandas as pd
from calibration_study import sa_ratio

import jaxseis as js

KINDS = {"RC": "Concrete frames", "RCW": "Concrete walls", "BRB": "Braced frames"}


def indicators() -> dict[str, js.records.Indicator]:
    return {
        "ε": js.records.Indicator.epsilon(),
        "η": js.records.Indicator(),
        "SaRatio": sa_ratio(),
        "extended": js.io.extended_indicator(),
    }


def oscillators(gmm: js.gmm.CB08) -> None:
    standard = js.collapse.standard_oscillators()
    for name in ("farfield", "nearfield"):
        records = js.io.load_p695(name)
        data = js.collapse.capacity(standard, records), records, standard.period
        means = (
            js.collapse.capacity_correlation(x, *data, gmm=gmm, ductilities=standard.ductility).mean()
            for x in indicators().values()
        )
        print(f"| 84 oscillators, {name} | " + " | ".join(f"{x:.2f}" for x in means) + " |", flush=True)


def buildings(gmm: js.gmm.CB08, folder: Path) -> None:
    records, extended = js.io.load_p695("farfield"), js.io.extended_indicator()
    table = pd.read_csv(folder / "amplification_factors_All.csv", index_col=0)
    columns = pd.read_csv(folder / "p695_columns.csv").sort_values(["record", "component"])["column"]
    # The authors' own Sa shows that the columns are in the order of the records.
    theirs = pd.read_csv(folder / "Intensity_Measures.csv", index_col=0).loc["SaT1_1.00", columns]
    np.testing.assert_allclose(js.records.spectrum(records, 1.0), theirs, rtol=0.05)

    beyond = 4 * table["T1 (sec)"] > gmm.period_range[1]
    print("Left out:", ", ".join(f"{name} ({t:g} s)" for name, t in table["T1 (sec)"][beyond].items()))
    table = table[~beyond]
    periods = table["T1 (sec)"].to_numpy()
    capacities = table[columns].to_numpy() * np.asarray(js.records.spectrum(records, periods)).T
    print(f"{np.isnan(capacities).sum()} blank capacities, {np.sum(periods > 2)} buildings past 2 s")
    tried = indicators() | {f"ductility {mu}": extended.replace(ductility=mu) for mu in (2, 12)}
    found = pd.DataFrame(
        {
            k: js.collapse.capacity_correlation(x, capacities, records, periods, gmm=gmm)
            for k, x in tried.items()
        },
        index=table.index,
    )
    groups = {KINDS[kind]: part for kind, part in found.groupby(lambda name: name.split("_")[0])}
    for name, part in (groups | {"All": found}).items():
        print(f"| {len(part)} {name} | " + " | ".join(f"{x:.2f}" for x in part.mean()) + " |")
    print(
        f"The lowest of the extended indicator is {found['extended'].min():.2f}, {found['extended'].idxmin()}"
    )
    print("It is ahead in", found.rsub(found["extended"], axis=0).gt(0).sum().to_dict())
    spread = np.nanstd(np.log(capacities), axis=1, ddof=1)
    left = found.pow(2).rsub(1).pow(0.5).mul(spread, axis=0).mean()
    print(f"Mean deviation of ln capacity {spread.mean():.2f}, and about each line", left.round(2).to_dict())


def main(folder: str) -> None:
    jax.config.update("jax_enable_x64", True)
    gmm = js.gmm.CB08(component="arbitrary")
    print("| structures | " + " | ".join(indicators()) + " | ductility 2 | ductility 12 |")
    buildings(gmm, Path(folder))
    oscillators(gmm)


if __name__ == "__main__":
    main(*sys.argv[1:])
