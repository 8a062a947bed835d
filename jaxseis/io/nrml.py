"""Seismic sources from OpenQuake's NRML."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from jaxseis import hazard
from jaxseis._checks import warn
from jaxseis.errors import InputError, RangeWarning
from jaxseis.hazard.site import EARTH_RADIUS
from jaxseis.io.decoding import FilePath, as_path
from jaxseis.io.limits import check_limit
from jaxseis.io.markup import Element, read_xml
from jaxseis.io.nrml_recurrence import recurrence, shape

_GEOMETRIES = ("planarSurface", "simpleFaultGeometry")
_INDEPENDENT = {"src_interdep": "indep", "rup_interdep": "indep", "cluster": "false", "tom": "PoissonTOM"}


def read_sources(path: FilePath) -> list[hazard.AbstractSource]:
    """The point, area, simple-fault and characteristic sources of a source model in NRML 0.4 or 0.5.

    A characteristic source must be one plane or a simple fault. Anything else is refused by name, so no
    source is ever left out. Tectonic regions are not kept, and a warning says if there are several.
    """
    path = as_path(path)
    root = read_xml(path)
    models = root.all("sourceModel")
    if len(models) != 1:
        held = ", ".join(f"<{child.tag}>" for child in root.children[:3]) or "nothing"
        raise InputError(f"{path} must hold one NRML <sourceModel>. It holds {held}.")
    elements = list(_source_elements(models[0]))
    if not elements:
        raise models[0].error("holds no source")
    check_limit(path, len(elements), "sources")
    for element in elements:
        _require_supported(element)
    check_limit(path, sum(map(_rupture_count, elements)), "ruptures")
    regions = {x.attributes.get("tectonicRegion", "").casefold() for x in (*models[0].children, *elements)}
    if len(regions := regions - {""}) > 1:
        listed = ", ".join(sorted(regions)[:12])
        warn(
            f"{path} has the tectonic regions {listed}. One ground-motion model serves them all.",
            RangeWarning,
        )
    return list(map(_source, elements))


def _source_elements(model: Element) -> Iterator[Element]:
    for child in model.children:
        if child.tag != "sourceGroup":
            yield child
            continue
        for name, usual in _INDEPENDENT.items():
            if (value := child.attributes.get(name, usual)).casefold() != usual.casefold():
                raise child.error(f"has {name}={value!r}, and only independent Poisson sources are supported")
        if "grp_probability" in child.attributes and child.number("grp_probability") != 1:
            raise child.error("has a grp_probability, and only independent Poisson sources are supported")
        yield from child.children


def _name(source: Element) -> str | None:
    return source.attributes.get("name", "").strip() or source.attributes.get("id")


def _require_supported(source: Element) -> None:
    if source.tag not in _READERS:
        raise source.error(
            f"{_name(source)!r} is not a supported type of source. These are: {', '.join(_READERS)}"
        )
    for tag in ("hypoList", "slipList", "interior"):
        for element in source.all(tag):
            raise element.error(f"in the source {_name(source)!r} is not supported")
    if source.tag == "characteristicFaultSource":
        parts = [part.tag for part in source.one("surface").children]
        if len(parts) != 1 or parts[0] not in _GEOMETRIES:
            raise source.error(
                f"{_name(source)!r} has the surface {' + '.join(parts[:4])}, which is not supported. It must "
                f"be one {' or one '.join(_GEOMETRIES)}"
            )


def _rupture_count(source: Element) -> int:
    """About as many as the default `Resolution` will make."""
    usual = hazard.Resolution()
    magnitudes = sum(len(rates.text.split()) for rates in source.all("occurRates")) or usual.magnitudes
    places = {
        "areaSource": 4 * usual.rings * usual.sectors,
        "simpleFaultSource": usual.along_strike * (usual.down_dip + 1),
    }
    kinds = math.prod(len(source.all(tag)) or 1 for tag in ("nodalPlane", "hypoDepth"))
    return magnitudes * kinds * places.get(source.tag, 1)


def _source(source: Element) -> hazard.AbstractSource:
    try:
        return _READERS[source.tag](source)
    except InputError as error:
        if str(source.path) in str(error):
            raise
        raise source.error(f"{_name(source)!r}: {error}".rstrip(".")) from None


def _points(outline: Element) -> np.ndarray:
    values = outline.numbers()
    check_limit(outline.path, len(values) / 2, "points in one outline")
    if len(values) % 2:
        raise outline.error("must list pairs of longitude and latitude")
    points = values.reshape(-1, 2)
    return points[np.append(True, np.diff(points, axis=0).any(1))]


def _layer(source: Element) -> dict[str, Any]:
    return {f"{end}_depth": source.one(f"{end}SeismoDepth").number() for end in ("upper", "lower")}


def _weighted(source: Element, tag: str, *attributes: str) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of a distribution, as columns, and their probabilities."""
    weights: dict[tuple[float, ...], float] = {}
    for element in source.all(tag) or [source.one(tag)]:
        row = tuple(map(element.number, attributes))
        weights[row] = weights.get(row, 0.0) + element.number("probability")
    return np.array(list(weights)).T, np.array(list(weights.values()))


def _seismicity(source: Element) -> hazard.Seismicity:
    (strike, dip, rake), plane_weights = _weighted(source, "nodalPlane", "strike", "dip", "rake")
    (depth,), depth_weights = _weighted(source, "hypoDepth", "depth")
    return hazard.Seismicity(
        strike=strike,
        dip=dip,
        rake=rake,
        plane_weights=plane_weights,
        depth=depth,
        depth_weights=depth_weights,
        **recurrence(source) | shape(source) | _layer(source),
    )


def _point(source: Element) -> hazard.PointSource:
    if len(points := _points(source.one("pos"))) != 1:
        raise source.one("pos").error("must hold one longitude and one latitude")
    longitude, latitude = points[0]
    return hazard.PointSource(
        longitude=longitude, latitude=latitude, seismicity=_seismicity(source), name=_name(source)
    )


def _area(source: Element) -> hazard.AreaSource:
    corners = _points(source.one("posList"))
    corners = corners[:-1] if np.array_equal(corners[0], corners[-1]) else corners
    return hazard.AreaSource(polygon=corners, seismicity=_seismicity(source), name=_name(source))


def _fault(source: Element) -> hazard.FaultSource:
    floating = source.tag == "simpleFaultSource"
    planes = [] if floating else source.all("planarSurface")
    geometry = _plane(planes[0]) if planes else _simple_geometry(source)
    return hazard.FaultSource(
        rake=source.one("rake").number(),
        floating=floating,
        name=_name(source),
        **geometry | recurrence(source) | (shape(source) if floating else {}),
    )


def _simple_geometry(source: Element) -> dict[str, Any]:
    # NRML's trace is where the plane would meet the ground.
    trace = {"trace": _points(source.one("posList")), "trace_depth": 0.0}
    return {**trace, "dip": source.one("dip").number(), **_layer(source)}


def _plane(plane: Element) -> dict[str, Any]:
    """The geometry of four corners. Like OpenQuake, it disregards the attributes strike and dip."""
    tags = ("topLeft", "topRight", "bottomLeft", "bottomRight")
    corners = np.array([list(map(plane.one(tag).number, ("lon", "lat", "depth"))) for tag in tags])
    east, north = np.radians((corners[:, :2] - corners[0, :2] + 180) % 360 - 180).T
    place = EARTH_RADIUS * (east * np.cos(np.radians(corners[:, 1].mean())) + 1j * north)
    top, depths = place[1] - place[0], corners[:, 2]
    if not abs(top) or not np.allclose(depths[::2], depths[1::2], atol=0.01) or depths[2] <= depths[0]:
        raise plane.error("must have a level top edge above a level bottom edge")
    sides = (place[2:] - place[:2]) * np.conj(top) / abs(top)  # along strike + i · to its left
    if np.abs(sides.real).max() > 0.05 * abs(top) or np.ptp(sides.imag) > 0.05 * abs(top):
        raise plane.error("must be a rectangle")
    run = -sides.imag.mean()
    return {
        "trace": corners[:2, :2] if run > -1e-3 else corners[1::-1, :2],
        "dip": math.degrees(math.atan2(depths[2] - depths[0], abs(run))),
        "upper_depth": depths[0],
        "lower_depth": depths[2],
    }


_READERS: dict[str, Callable[[Element], hazard.AbstractSource]] = {
    "pointSource": _point,
    "areaSource": _area,
    "simpleFaultSource": _fault,
    "characteristicFaultSource": _fault,
}
