"""The figures of Azarbakht, Shahri and Mousavi (2012), and a flatfile's correlations beside the models'.

Usage: python benchmarks/eta_paper.py RECORDS.csv FLATFILE [FOLDER]

RECORDS.csv lists single components, as `jaxseis calibrate` takes them. They stand in for the paper's 534.
FLATFILE holds RotD50 spectra. The figures go to FOLDER, which is docs/figures by default.
"""

import sys
from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure

import jaxseis as js
from jaxseis.plot.images import as_svg

PERIODS = np.unique(np.append(np.geomspace(0.01, 5, 55).round(4), [0.1, 0.2, 0.5, 1.0, 1.5, 2.0]))
SHOWN = np.searchsorted(PERIODS, [0.01, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0])
EPSILON = 1.4
INDICATORS = {"ε": js.records.Indicator.epsilon, "η": js.records.Indicator}


def row(label: str, values: jax.Array | np.ndarray) -> None:
    print(f"| {label} | " + " | ".join(f"{x:.2f}" for x in np.asarray(values)[SHOWN]) + " |")


def example(records: js.records.RecordSet, gmm: js.gmm.CB08) -> dict[str, Figure]:
    """Figures 3 to 6. The paper measures both correlations on its records, and so does this."""
    scenario = js.Scenario(magnitude=7.0, r_rup=10.0, vs30=760.0, z_tor=0.0, rake=35.0, dip=90.0, z2p5=2.5)
    at_one = gmm(scenario, 1.0)
    print(f"At 1 s the median is {at_one.median:.3f} g and the deviation {at_one.sigma:.3f}")
    rho = {
        name: js.records.empirical_correlation(records, gmm, PERIODS, kind())
        for name, kind in INDICATORS.items()
    }

    def eta_cms(period: float, **options: js.records.EmpiricalCorrelation) -> js.spectra.TargetSpectrum:
        return js.spectra.eta_cms(gmm, scenario, PERIODS, period=period, epsilon=EPSILON, **options)

    def cms(**options: js.records.EmpiricalCorrelation) -> js.spectra.TargetSpectrum:
        return js.spectra.cms(gmm, scenario, PERIODS, period=1.0, epsilon=EPSILON, **options)

    rate = 1 / 2475
    ruptures = js.hazard.Ruptures(rate / jax.scipy.stats.norm.sf(EPSILON), scenario)
    targets = {
        "UHS": js.spectra.uhs(gmm, ruptures, PERIODS, rate),
        "E-CMS": eta_cms(1.0, eta_correlation=rho["η"]),
        "CMS": cms(correlation=rho["ε"]),
        "Median": js.spectra.scenario_spectrum(gmm, scenario, PERIODS),
    }
    row("T (s)", PERIODS)
    spectra = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = spectra.subplots(1, 2, sharey=True)
    for name, target in targets.items():
        js.plot.target_spectrum(target, left, label=name)
        row(name, target.median)
    row("E-CMS over CMS", targets["E-CMS"].median / targets["CMS"].median)
    row("The same from the published models", eta_cms(1.0).median / cms().median)
    js.plot.target_spectrum(targets["UHS"], right, label="UHS")
    for period in (0.5, 1.5):
        target = eta_cms(period, eta_correlation=rho["η"])
        js.plot.target_spectrum(target, right, label=f"E-CMS, T* = {period} s")

    contours = Figure(figsize=(10, 3.5), layout="constrained")
    *squares, lines = contours.subplots(1, 3)
    for ax, (name, model) in zip(squares, rho.items(), strict=True):
        js.plot.correlation_contours(PERIODS, model.values, ax).set_title(name)
    weight = js.records.Indicator().weights[0]
    with_one = {f"ρ of {name}": model(PERIODS, 1.0) for name, model in rho.items()}
    with_one["ρ′ of η"] = (with_one["ρ of η"] + weight - 1) / weight
    for name, values in with_one.items():
        lines.semilogx(PERIODS, values, label=name)
        row(name, values)
    row("ρ of η from the published models", js.records.eta_correlation(PERIODS, 1.0))
    lines.set(xlabel="T (s)", title="With T* = 1 s")
    lines.legend(frameon=False)
    return {"eta-cms": spectra, "eta-contours": contours}


def extremes(records: js.records.RecordSet, gmm: js.gmm.CB08) -> Figure:
    """Figure 2."""
    figure = Figure(figsize=(9, 6.2), layout="constrained")
    columns = figure.subplots(2, 2, sharex=True, sharey=True).T
    for column, (name, kind) in zip(columns, INDICATORS.items(), strict=True):
        values, gaps = kind()(records, gmm, 1.0), []
        for ax, count in zip(column, (8, 50), strict=True):
            means = js.spectra.extreme_spectra(records, values, PERIODS, period=1.0, count=count)
            labels = f"{count} highest {name}", f"{count} lowest {name}", f"All {len(records)}"
            for label, sa in zip(labels, means, strict=True):
                js.plot.target_spectrum(js.spectra.TargetSpectrum(PERIODS, sa), ax, label=label)
            row(f"{count} lowest {name} over {count} highest", means.lowest / means.highest)
            gaps.append(np.log([means.highest, means.lowest]))
        change = np.mean(np.diff(gaps, axis=0) ** 2) ** 0.5
        print(f"RMS change of ln Sa from N = 8 to 50, by {name}: {change:.2f}")
    return figure


def against_models(flatfile: js.records.Flatfile) -> Figure:
    """Each empirical correlation less the published one, over the pairs of the flatfile's own periods."""
    periods, magnitude, distance = (
        np.asarray(x)
        for x in (flatfile.periods, flatfile.scenario.column("magnitude"), flatfile.scenario.column("r_rup"))
    )
    strong = flatfile.select((magnitude >= 5.5) & (distance <= 100))
    baker_jayaram, pairs = js.correlation.BakerJayaram08().matrix(periods), np.triu_indices(len(periods), 1)
    derived = js.records.eta_correlation(periods[:, None], periods)
    cases = [
        ("ε", flatfile, js.gmm.CB14(), baker_jayaram),
        ("ε", flatfile, js.gmm.CB08(), baker_jayaram),
        ("ε", strong, js.gmm.CB14(), baker_jayaram),
        ("η", flatfile, js.gmm.CB08(), derived),
    ]
    print("| of | records | model | fewest in a pair | RMS | largest | at | empirical | published |")
    measured = []
    for name, records, gmm, published in cases:
        empirical = js.records.empirical_correlation(records, gmm, periods, INDICATORS[name]())
        gaps = np.asarray(empirical.values - published)[pairs]
        worst = tuple(index[np.abs(gaps).argmax()] for index in pairs)
        print(
            f"| {name} | {len(records)} | {gmm.name} | {empirical.counts.min():.0f} | "
            f"{np.mean(gaps**2) ** 0.5:.3f} | {gaps[np.abs(gaps).argmax()]:+.3f} | "
            f"{periods[worst[0]]:.2f} and {periods[worst[1]]:.2f} s | "
            f"{empirical.values[worst]:.2f} | {published[worst]:.2f} |"
        )
        measured.append(empirical.values)
    figure = Figure(figsize=(8, 3.9), layout="constrained")
    panels = {"Flatfile, with CB14": measured[0], "Baker and Jayaram (2008)": baker_jayaram}
    for ax, (title, matrix) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        js.plot.correlation_contours(periods, matrix, ax).set_title(title)
    return figure


def main(table: str, flatfile: str, folder: str = "docs/figures") -> None:
    jax.config.update("jax_enable_x64", True)
    records, gmm = js.io.read_record_table(table), js.gmm.CB08(component="arbitrary")
    figures = example(records, gmm) | {"eta-extremes": extremes(records, gmm)}
    figures["epsilon-flatfile"] = against_models(js.io.read_flatfile(flatfile))
    for name, figure in figures.items():
        Path(folder, f"{name}.svg").write_text(as_svg(figure), "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
