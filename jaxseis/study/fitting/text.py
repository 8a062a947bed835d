"""A fit in words: the names of its methods, its printed summary and its tables."""

from jaxseis.io.text import csv_text
from jaxseis.study.fitting.document import Document

RATE_NAMES = {
    "fragility": "from the fragility",
    "demand_model": "from the demand model's collapses",
    "selected": "from the records nearest the target epsilon",
    "regression": "by regression, at the target epsilon",
    "simplified": "by the simplified correction",
    "varying": "with {variable} varying along the hazard curve",
    "vector": "by the vector method, with {variable}",
    "ratios": "from spectral ratios",
}


def rate_name(fit: Document, method: str) -> str:
    """How a rate of collapse was found."""
    return RATE_NAMES[method].format(variable=(fit["regression"] or fit["vector"] or {}).get("variable"))


def described(fit: Document) -> str:
    """Which kind of results these are."""
    runs, records, collapses = fit["data"].values()
    if fit["kind"] == "capacities":
        censored = f", {records - collapses} of them censored" if collapses < records else ""
        return f"collapse capacities of {records} records{censored}"
    if fit["kind"] == "stripe_counts":
        return f"counts at {len(fit['stripes'])} stripes, with {collapses:g} collapses in {runs:g} runs"
    layout = {
        "stripes": f"in {len(fit['stripes'])} stripes",
        "ida": f"on {records} IDA curves",
        "cloud": "in a cloud",
    }
    return f"{runs} analyses {layout[fit['layout']]}, with {collapses} collapses"


def summary_rows(fit: Document) -> list[tuple[str, str]]:
    """The headline results."""
    rows, unit = [("Results", described(fit))], fit["unit"]
    if fragility := fit["fragility"]:
        for label, key, suffix in (("Median capacity", "median", f" {unit}"), ("Dispersion", "sigma", "")):
            lower, upper = (number(x) for x in fragility[f"{key}_interval"])
            interval = f"{fragility['confidence']:.0%} interval {lower} to {upper}"
            rows.append((label, f"{fragility[key]:#.3g}{suffix} ({interval})"))
    if demand := fit["demand"]:
        equation = ": ln demand = {intercept:.3f} + {slope:.3f} ln intensity, sigma {sigma:.3f}"
        detail = equation.format_map(demand["line"]) if demand["line"] else ""
        rows.append(("Demand model", demand["method"] + detail))
    if line := fit["regression"]:
        slope = f"{line['slope']:.3f} (p = {line['slope_p_value']:.2g})"
        rows.append((f"Slope of ln capacity on {line['variable']}", slope))
    for method, found in fit["target"]["fragilities"].items() if fit["target"] else ():
        label = f"At epsilon {fit['target']['epsilon']:.2f}, {method}"
        rows.append((label, f"median {found['median']:#.3g} {unit}, dispersion {found['sigma']:#.3g}"))
    return rows + (_risk_rows(fit, fit["risk"]) if fit["risk"] else [])


def number(value: float | None) -> str:
    """Three figures, or a word for a value that does not exist."""
    return "none" if value is None else f"{value:#.3g}".rstrip(".")


def fit_tables(fit: Document) -> dict[str, str]:
    """The text of each table that has rows, by file name."""
    risk = fit["risk"] or {"demand": None, "vector": None}
    rows = {
        "fit_stripes.csv": fit["stripes"],
        "fit_capacities.csv": fit["capacities"],
        "fit_vector.csv": fit["vector"] and fit["vector"]["stripes"],
        "fit_demand_hazard.csv": risk["demand"] and risk["demand"]["curve"],
        "fit_vector_hazard.csv": risk["vector"] and risk["vector"]["curve"],
    }
    return {name: csv_text(table) for name, table in rows.items() if table}


def _risk_rows(fit: Document, risk: Document) -> list[tuple[str, str]]:
    rows = [
        ("Collapse rate", f"{rate:.2e} a year, {rate_name(fit, method)}")
        for method, rate in risk["collapse_rates"].items()
    ]
    if risk["collapse_rate"]:
        how = rate_name(fit, risk["collapse_method"])
        rows.append(("Collapse in 50 years", f"{risk['probability_in_50_years']:.2%}, {how}"))
    for terms, check in risk["dcfd"].items():
        if check:
            unit = f" {fit['unit']}" if terms == "intensity" else ""
            sides = [(side, check[f"factored_{side}"]) for side in ("demand", "capacity")]
            values = ", ".join(
                f"factored {side} {number(x['numerical'])}{unit * bool(x['numerical'])}"
                for side, x in sides
                if x
            )
            verdict = {True: ": passes", False: ": fails", None: ""}[check["satisfied"]]
            rows.append((f"DCFD in {terms}, {risk['return_period']:g} years", values + verdict))
    return rows
