"""Indicators of spectral shape as JSON."""

import json
from collections.abc import Mapping
from importlib import resources
from typing import Any

import numpy as np

from jaxseis._checks import choice, instance
from jaxseis.correlation import MODELS
from jaxseis.errors import InputError
from jaxseis.io.decoding import FilePath, as_path, load, naming, parse_json
from jaxseis.io.text import json_text, write_files
from jaxseis.records import Indicator

FORMAT_VERSION = 1
_KIND = "jaxseis indicator"
_OPTIONAL = ("intercept", "periods", "ductilities", "ductility")


def indicator_content(indicator: Indicator, about: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """An indicator as plain values. `about` is kept for the reader, and not read back."""
    model = type(instance("indicator", indicator, Indicator).correlation).__name__
    if model not in MODELS:
        raise InputError(
            f"can be saved only with a published correlation model, got {model}. Replace that first.",
            argument="indicator",
        )
    numbers = {name: getattr(indicator, name) for name in (*_OPTIONAL, "weights")}
    return {
        "kind": _KIND,
        "format_version": FORMAT_VERSION,
        **({"about": dict(about)} if about else {}),
        "terms": list(indicator.terms),
        "correlation": model,
        **{name: np.asarray(value).tolist() for name, value in numbers.items() if value is not None},
    }


def write_indicator(path: FilePath, indicator: Indicator, about: Mapping[str, Any] | None = None) -> None:
    """Save an indicator. `about` may say where it came from."""
    path = as_path(path)
    write_files(path.parent, {path.name: json_text(indicator_content(indicator, about))})


def read_indicator(path: FilePath) -> Indicator:
    """An indicator that `write_indicator` or `jaxseis calibrate` saved."""
    path = as_path(path)
    with naming(path):
        return _parsed(parse_json(load(path), path))


def extended_indicator() -> Indicator:
    """The extended indicator, as `jaxseis calibrate` fitted it to 600 NGA-West2 components.

    It covers periods from 0.1 to 2 s and ductilities from 2 to 12. Give a structure's own ductility with
    `.replace(ductility=...)`. `docs/calibration.md` says how well it does.
    """
    return _parsed(json.loads((resources.files(__package__) / "extended.json").read_text(encoding="utf-8")))


def _parsed(content: Any) -> Indicator:
    if not isinstance(content, dict) or content.get("kind") != _KIND:
        raise InputError(
            f'this is not a saved indicator, which has "kind": "{_KIND}". `jaxseis calibrate` writes two, '
            "eta.json and extended.json."
        )
    version = content.get("format_version")
    if version != FORMAT_VERSION:
        newer = isinstance(version, int) and version > FORMAT_VERSION
        raise InputError(
            f"format_version is {version!r}, and this jaxseis reads {FORMAT_VERSION}."
            + (" Upgrade jaxseis." if newer else "")
        )
    for name in content:
        choice(
            "each key",
            name,
            ("kind", "format_version", "about", "terms", "weights", "correlation", *_OPTIONAL),
        )
    for name in ("terms", "weights"):
        if not isinstance(content.get(name), list):
            raise InputError("must be given, as a list.", argument=name)
    return Indicator(
        content["terms"],
        content["weights"],
        correlation=MODELS[choice("correlation", content.get("correlation", "BakerJayaram08"), MODELS)](),
        **{name: content.get(name) for name in _OPTIONAL},
    )
