"""The few lines that a run prints."""

from jaxseis.study.document import Document
from jaxseis.study.fitting.text import summary_rows


def summary(results: Document) -> str:
    """The headline results as plain text."""
    rows = [
        (f"{measure['name']} at {at['return_period']:g} years", f"{at['level']:#.3g} {measure['unit']}")
        for measure in results["hazard"]["measures"]
        for at in measure["return_periods"]
    ]
    for at in results["building"]["return_periods"] if results["building"] else ():
        rows.append((f"Maximum story drift at {at['return_period']:g} years", f"{at['max_drift']:.2%}"))
    if collapse := results["collapse"]:
        interval, outside, ratios = (
            collapse["interval"],
            collapse["share_outside_records"],
            collapse["rate_from_ratios"],
        )
        rows += [
            ("Median capacity of the records", f"{collapse['fragility_uncorrected']['median']:#.3g} g"),
            ("Collapse rate, corrected for epsilon", f"{collapse['rate']:.2e} a year"),
            (
                f"  {interval['confidence']:.0%} interval",
                f"{interval['lower']:.2e} to {interval['upper']:.2e}",
            ),
            ("  probability in 50 years", f"{collapse['probability_in_50_years']:.2%}"),
            (
                "  share outside the records' range",
                f"{outside['epsilon']:.0%} in epsilon, {outside['magnitude']:.0%} in magnitude",
            ),
            (
                "Collapse rate, from spectral ratios",
                "not computed" if ratios is None else f"{ratios:.2e} a year",
            ),
        ]
        if collapse["rate_from_indicator"] is not None:
            rows.append(
                ("Collapse rate, from the indicator", f"{collapse['rate_from_indicator']:.2e} a year")
            )
        rows.append(("Collapse rate, uncorrected", f"{collapse['rate_uncorrected']:.2e} a year"))
    rows += summary_rows(results["fit"]) if results["fit"] else []
    for found in results["uncertainty"]:
        lower, upper, cause = found["lower"], found["upper"], found["inputs"][0]
        rows.append(
            (
                f"Spread: {found['label']}",
                f"{lower:.3g} to {upper:.3g} (16% to 84%), {cause['share']:.0%} from {cause['key']}",
            )
        )
    keys = (s["key"] + (" (approximate)" if s["approximate"] else "") for s in results["tornado"][:3])
    rows.append(("Most sensitive to", ", ".join(keys)))
    return f"{results['inputs']['title']}\n\n{aligned(rows)}"


def aligned(rows: list[tuple[str, str]]) -> str:
    """Labels and values in two columns."""
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:{width}}  {value}" for label, value in rows)
