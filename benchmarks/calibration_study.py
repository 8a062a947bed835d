"""How far an indicator's correlation with capacity can be raised, and what it depends on.

Usage: python benchmarks/calibration_study.py RECORDS.csv FOLDER

FOLDER is the `--out` of `jaxseis calibrate RECORDS.csv`, whose saved capacities are used and added to.
"""

import itertools
import sys
from pathlib import Path

import jax
import numpy as np

import jaxseis as js
from jaxseis.study.calibration_capacities import resumable_capacities

EXTENDED = js.collapse.EXTENDED_TERMS
EDGES = np.geomspace(0.25, 5, 13).round(2)
BANDS = (*(f"ratio({a:g}T..{b:g}T)" for a, b in itertools.pairwise(EDGES)), "ratio(PGA)", "ratio(PGV)")
CANDIDATES = {
    "ε at T, 1.5T, 2T and 3T, and of PGV": (
        [f"epsilon({x})" for x in ("T", "1.5T", "2T", "3T", "PGV")],
        1,
        1,
    ),
    "Ratios at 1.5T, 2T and 3T, and of PGV": ([f"ratio({x})" for x in ("1.5T", "2T", "3T", "PGV")], 1, 1),
    "Extended, constant weights": (EXTENDED, 1, 1),
    "Extended": (EXTENDED, 2, 2),
    "Extended, more knots": (EXTENDED, 5, 3),
    "Extended, with ε(T) and ε(PGV)": ((*EXTENDED, "epsilon(T)", "epsilon(PGV)"), 2, 2),
    "12 bands from 0.25T to 5T, PGA and PGV": (BANDS, 4, 3),
}
UNMODELLED = (*EXTENDED, "ratio(PGD)", "ratio(Arias)", "ratio(Ds5-75)", "ratio(Ds5-95)")


def tabulated(records: js.records.RecordSet) -> js.records.Flatfile:
    """Spectra at periods 2% apart, so that they are computed once for all the candidates."""
    periods = np.union1d(np.geomspace(0.02, 10, 315), js.collapse.standard_oscillators().period)
    return js.records.Flatfile(
        periods,
        js.records.spectrum(records, periods),
        pga=js.records.pga(records),
        pgv=js.records.pgv(records),
        component="arbitrary",
        **{name: getattr(records, name) for name in ("scenario", "names", "events", "longest_period")},
    )


def sa_ratio() -> js.records.Indicator:
    """Sa(T) over its geometric mean at 15 evenly spaced periods from 0.2T to 3T, as a logarithm."""
    terms = [f"ratio({step / 5:g}T)" for step in range(1, 16) if step != 5]
    return js.records.Indicator(terms, np.full(len(terms), -1 / 15))


def ceiling(table: js.records.Flatfile, capacities: np.ndarray, periods: np.ndarray) -> float:
    """The mean correlation in sample, with each oscillator's own weights on 100 periods, PGA and PGV."""
    correlations = []
    for period, target in zip(periods, np.log(capacities), strict=True):
        sa = js.records.spectrum(table, np.append(np.geomspace(0.02, 10, 99), period))
        columns = np.column_stack([np.log(np.column_stack([sa, table.pga, table.pgv])), np.ones(len(table))])
        correlations.append(np.corrcoef(columns @ np.linalg.lstsq(columns, target)[0], target)[0, 1])
    return float(np.mean(correlations))


def against_the_models(table: js.records.Flatfile, gmm: js.gmm.CB08) -> None:
    """Whether the records' indicators have the distribution given ε that a hazard integral assumes."""
    periods, scenario = np.array([0.2, 0.5, 1.0, 2.0]), table.scenario.complete(gmm)
    epsilon = js.records.epsilon(table, gmm, periods)
    print(f"Mean and deviation of the standardised residuals at {periods} s")
    for name, indicator in (("η", js.records.Indicator()), ("Extended", js.io.extended_indicator())):
        intercept, slope, spread = indicator.given_epsilon(js.Sa(gmm, periods), scenario)
        residuals = (indicator(table, gmm, periods) - intercept - slope * epsilon) / spread
        print(
            f"| {name} | " + " | ".join(f"{x.mean():+.2f} ± {x.std(ddof=1):.2f}" for x in residuals.T) + " |"
        )


def main(path: str, folder: str) -> None:
    jax.config.update("jax_enable_x64", True)
    records, gmm = js.io.read_record_table(path), js.gmm.CB08(component="arbitrary")
    table, oscillators = tabulated(records), js.collapse.standard_oscillators()
    periods, ductilities = np.asarray(oscillators.period), np.asarray(oscillators.ductility)

    def capacities_at(softening: float) -> np.ndarray:
        varied = js.collapse.standard_oscillators(softening=softening)
        return resumable_capacities(varied, records, Path(folder, "progress.json"), lambda _: None)

    def fit(
        capacities: np.ndarray, source: js.records.AbstractRecords, **options: object
    ) -> js.collapse.Calibration:
        return js.collapse.calibrate(
            capacities, source, periods, gmm=gmm, ductilities=ductilities, replicates=2, **options
        )

    capacities = capacities_at(0.25)
    print(f"SaRatio: {js.collapse.capacity_correlation(sa_ratio(), capacities, table, periods).mean():.3f}")
    print("| terms | knots | held out | in sample |")
    candidates = CANDIDATES | {"Extended, with PGD, Arias intensity and two durations": (UNMODELLED, 2, 2)}
    for name, (terms, along, across) in candidates.items():
        source = records if terms == UNMODELLED else table
        found = fit(
            capacities,
            source,
            terms=terms,
            period_knots=along,
            ductility_knots=across,
            normalisation="standard",
        )
        print(
            f"| {name} | {along} × {across} | {found.correlation:.3f} | {found.in_sample.mean():.3f} |",
            flush=True,
        )
    print(f"Ceiling: {ceiling(table, capacities, periods):.3f}")
    against_the_models(table, gmm)

    print("| softening | ε | η | refitted weights | w | shipped extended |")
    for softening in (0.1, 0.25, 0.5):
        capacities = capacities_at(softening)
        eta = fit(capacities, table).indicator
        plain, published, extended = (
            js.collapse.capacity_correlation(
                x, capacities, table, periods, gmm=gmm, ductilities=ductilities
            ).mean()
            for x in (js.records.Indicator.epsilon(), js.records.Indicator(), js.io.extended_indicator())
        )
        print(
            f"| {softening} | {plain:.3f} | {published:.3f} | {eta.intercept:.2f}, {eta.weights[0]:.2f}, "
            f"{eta.weights[1]:.2f} | {-eta.weights[1] / eta.weights[0]:.3f} | {extended:.3f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
