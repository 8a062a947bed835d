"""The files and the summary of `jaxseis calibrate`. `docs/calibration.md` describes every key."""

from pathlib import Path
from typing import Any

import numpy as np

from jaxseis import plot
from jaxseis._version import __version__
from jaxseis.collapse import Calibration
from jaxseis.io.indicators import indicator_content
from jaxseis.io.text import csv_text, json_text, write_files
from jaxseis.plot.images import svg_text
from jaxseis.records import Indicator
from jaxseis.study.calibration import CalibrationStudy

FORMAT_VERSION = 1
LABELS = {
    "epsilon": "epsilon",
    "published": "eta, as published",
    "fitted": "eta, refitted",
    "extended": "extended indicator",
}
_WEIGHT_FILES = {"fitted": "eta.json", "extended": "extended.json"}


def write_calibration(study: CalibrationStudy, folder: Path, notes: list[str]) -> dict[str, Any]:
    """Write the weights, the tables, the figure and `calibration.json`, and return the last's content."""
    content, table = _document(study), study.table
    about = {key: content[key] for key in ("jaxseis_version", "model", "component")}
    about |= {"records": len(study.records), "structures": len(table.names)}
    files = {
        _WEIGHT_FILES[name]: json_text(
            indicator_content(fit.indicator, about | {"held_out_correlation": float(fit.correlation)})
        )
        for name, fit in study.fits.items()
    }
    files["correlations.csv"] = csv_text(content["structures"])
    files["capacities.csv"] = csv_text(
        _structure(study, index) | {"record": name, "capacity": "" if np.isnan(value) else value}
        for index, row in enumerate(table.capacities.tolist())
        for name, value in zip(study.records.names, row, strict=True)
    )
    lines = {LABELS[name]: values for name, values in study.correlations.items()}
    files["calibration.svg"] = svg_text(lambda ax: plot.capacity_correlations(table.periods, lines, ax))
    content |= {"files": list(files), "warnings": notes}
    write_files(folder, files | {"calibration.json": json_text(content)})
    return content


def calibration_summary(content: dict[str, Any]) -> str:
    """The correlations and the weights of η, as text."""
    records = content["records"]
    lines = [
        f"Mean correlation with ln capacity: {len(content['structures'])} structures, {records['count']} "
        f"records, {content['model']}"
    ]
    for name, label in LABELS.items():
        interval = content["correlation_interval"].get(name)
        tail = (
            f"  ({interval[0]:.3f} to {interval[1]:.3f}), on earthquakes left out of the fit"
            if interval
            else ""
        )
        lines.append(f"  {label:20}{content['correlation'][name]:6.3f}{tail}")
    published, fitted = content["weights"]["published"], content["weights"]["fitted"]
    lines += ["", f"{'Weights of eta':22}published  refitted  95% interval"]
    rows = zip(
        ["intercept", *fitted["terms"]],
        [published["intercept"], *published["weights"]],
        [fitted["intercept"], *fitted["weights"]],
        [fitted["intercept_interval"], *zip(*fitted["weight_intervals"], strict=True)],
        strict=True,
    )
    lines += [
        f"  {term:20}{old:9.3f}{new:10.3f}  {low:.3f} to {high:.3f}" for term, old, new, (low, high) in rows
    ]
    return "\n".join([*lines, "", f"Extended terms: {', '.join(content['weights']['extended']['terms'])}"])


def _document(study: CalibrationStudy) -> dict[str, Any]:
    settings, events = study.settings, study.records.events
    return {
        "format_version": FORMAT_VERSION,
        "jaxseis_version": __version__,
        "model": settings.gmm.name,
        "component": settings.gmm.component,
        "settings": {
            name: getattr(settings, name)
            for name in ("period_knots", "ductility_knots", "mask_unusable", "replicates", "seed")
        },
        "records": {"count": len(study.records), "earthquakes": events and len(set(events))},
        "past_usable_period": {
            name: {"records": int(mask.any(0).sum()), "pairs": int(mask.sum())}
            for name, mask in study.unusable.items()
        },
        "correlation": {name: float(values.mean()) for name, values in study.correlations.items()},
        "correlation_interval": {name: fit.correlation_interval.tolist() for name, fit in study.fits.items()},
        "correlation_in_sample": {name: float(np.mean(fit.in_sample)) for name, fit in study.fits.items()},
        "weights": {"published": _weights(Indicator())}
        | {name: _fit(fit) for name, fit in study.fits.items()},
        "structures": [
            _structure(study, index)
            | {"records": int(count)}
            | {name: float(values[index]) for name, values in study.correlations.items()}
            for index, count in enumerate(study.fits["extended"].counts.tolist())
        ],
    }


def _structure(study: CalibrationStudy, index: int) -> dict[str, Any]:
    table = study.table
    ductility = {} if table.ductilities is None else {"ductility": float(table.ductilities[index])}
    return {"structure": table.names[index], "period": float(table.periods[index]), **ductility}


def _weights(indicator: Indicator) -> dict[str, Any]:
    content = indicator_content(indicator)
    return {
        key: content[key]
        for key in ("terms", "periods", "ductilities", "intercept", "weights")
        if key in content
    }


def _fit(fit: Calibration) -> dict[str, Any]:
    return _weights(fit.indicator) | {
        "intercept_interval": fit.intercept_interval.tolist(),
        "weight_intervals": fit.weight_intervals.tolist(),
        "normalisation": fit.normalisation,
    }
