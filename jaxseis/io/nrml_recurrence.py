"""The magnitudes and the rupture scaling of a source in NRML."""

import math
import re
from typing import Any

import numpy as np

from jaxseis import hazard
from jaxseis.io.markup import Element
from jaxseis.io.numerals import NUMBER, to_float

_LOG_LINEAR = {
    "PeerMSR": (-4.0, 1.0),
    "PointMSR": (-4.0, 0.0),
    "CEUS2011": (-4.366, 1.0),
    "StrasserInterface": (-3.476, 0.952),
    "StrasserIntraslab": (-3.225, 0.890),
}
"""The intercept and the slope of log₁₀ area."""


def recurrence(source: Element) -> dict[str, Any]:
    """A source's `magnitudes` and `rate`, as keywords."""
    found = [child for child in source.children if child.tag.endswith("MFD")]
    if len(found) != 1:
        raise source.error(f"must hold one distribution of magnitude, and has {len(found)}")
    mfd = found[0]
    if mfd.tag == "truncGutenbergRichterMFD":
        a, b, low, high = map(mfd.number, ("aValue", "bValue", "minMag", "maxMag"))
        magnitudes = hazard.GutenbergRichter(b_value=b, min_magnitude=low, max_magnitude=high)
        if a > 20:
            raise mfd.error(f"has the aValue {a:g}, which is no logarithm of a rate")
        return {"magnitudes": magnitudes, "rate": 10 ** (a - b * low) - 10 ** (a - b * high)}
    if mfd.tag == "YoungsCoppersmithMFD":
        centres, rates = _youngs_coppersmith(mfd)
    elif mfd.tag == "incrementalMFD":
        rates = mfd.one("occurRates").numbers()
        centres = mfd.number("minMag") + mfd.number("binWidth") * np.arange(len(rates))
    elif mfd.tag == "arbitraryMFD":
        centres, rates = mfd.one("magnitudes").numbers(), mfd.one("occurRates").numbers()
    else:
        raise mfd.error("is not a supported distribution of magnitude")
    if not rates.any():  # a source that is switched off
        return {"magnitudes": hazard.TabulatedMagnitudes(centres, np.ones(len(rates))), "rate": 0.0}
    return {"magnitudes": hazard.TabulatedMagnitudes(centres, rates)}


def shape(source: Element) -> dict[str, Any]:
    """A source's `scaling` and `aspect_ratio`, as keywords."""
    relation = source.one("magScaleRel")
    scaling: hazard.AbstractScaling
    if relation.text == "WC1994":
        scaling = hazard.WellsCoppersmith94()
    elif relation.text in _LOG_LINEAR:
        scaling = hazard.LogLinearArea(*_LOG_LINEAR[relation.text])
    elif constant := re.fullmatch(rf"CScalingMSR\s*\.\s*C\s*=\s*({NUMBER})", relation.text):
        scaling = hazard.LogLinearArea(-to_float(constant[1]), 1.0)
    else:
        supported = ", ".join(("WC1994", *_LOG_LINEAR, "CScalingMSR"))
        raise relation.error(f"names {relation.text[:60]!r}, which is not supported. These are: {supported}")
    return {"scaling": scaling, "aspect_ratio": source.one("ruptAspectRatio").number()}


def _youngs_coppersmith(mfd: Element) -> tuple[np.ndarray, np.ndarray]:
    """OpenQuake's histogram. Its limits are rounded to the file's bin width, which moves the total rate."""
    low, b, width, centre = map(mfd.number, ("minMag", "bValue", "binWidth", "characteristicMag"))
    if not (1e-3 <= width <= 0.5 and 0 < b < 1.5 and 0 < low <= centre - 0.25 - width and centre < 10):
        raise mfd.error("has an impossible binWidth, bValue, minMag or characteristicMag")
    beta, corner = b * math.log(10), centre - 0.25
    if "characteristicRate" in mfd.attributes:
        height = mfd.number("characteristicRate") / 0.5
    else:
        # The moment of the plateau, and of the exponential part from the smallest earthquakes up.
        gamma = 1.5 * math.log(10)
        moments = (10**0.75 - 1) / gamma + math.exp(-beta) / (gamma - beta)
        height = mfd.number("totalMomentRate") / (10 ** (9.05 + 1.5 * corner) * moments)
    first, last = (math.floor(limit / width + 0.5 + 1e-9) for limit in (low, centre + 0.25))
    edges = width * np.arange(first, last + 1)
    centres = (edges[:-1] + edges[1:]) / 2
    exponential = -np.diff(height / beta * np.exp(-beta * (edges - corner + 1)))
    return centres, np.where(centres < corner + 1e-9, exponential, height * width)
