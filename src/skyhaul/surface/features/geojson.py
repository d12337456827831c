"""Features in JSON: GeoJSON and ED-318, ED-269, Esri's, and Overpass's.

GDAL is not used, as it fetches a `crs` that is a link, and knows nothing of circles.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.errors import ShapelyError

from skyhaul.errors import SkyhaulError
from skyhaul.positions.formats.records import json_documents
from skyhaul.positions.headers import LENGTHS_M
from skyhaul.surface.features import osm
from skyhaul.surface.features.feature import (
    MAX_FEATURES,
    NO_SHAPE,
    UNREADABLE,
    Feature,
    FeatureLayer,
    cut_short,
    joined,
    line_of,
    polygon_of,
    require_few,
)

Node = dict[str, Any]

_SHAPE = "\0shape"  # the key under which a geometry's shape is kept, in place of its numbers
_NUMBERS = ("coordinates", "rings", "paths")
_MALFORMED = (ValueError, LookupError, AttributeError, TypeError, OverflowError, ShapelyError)


def read_json(text: str) -> list[FeatureLayer]:
    """A layer for each coordinate system, which is nearly always one."""
    require_few(text.count('"Feature"'), MAX_FEATURES, "features")
    try:
        documents = list(json_documents(text, _DECODER))
        if isinstance(documents[0], dict) and "elements" in documents[0]:
            return [osm.from_overpass(documents[0])]
        found = list(_find(documents, None))
        by_crs: dict[str | None, list[Feature]] = defaultdict(list)
        for number, (node, crs) in enumerate(found, start=1):
            by_crs[_crs(node.get("geometry")) or crs] += _features(node, number)
    except SkyhaulError:
        raise
    except json.JSONDecodeError as error:
        raise SkyhaulError(
            f"it is not valid JSON, at line {error.lineno}, column {error.colno}: {error.msg}. It"
            " may be cut short: download it again."
        ) from None
    except (*_MALFORMED, RecursionError):
        raise SkyhaulError("it is not GeoJSON, or it is damaged. Export it again.") from None
    if not found and not any(isinstance(d, dict) and d.get("features") == [] for d in documents):
        raise SkyhaulError("it is JSON with no features: not GeoJSON, ED-269 or Esri's.")
    aviation = '"horizontalProjection"' in text or '"upperReference"' in text
    return [
        FeatureLayer(each, crs, great_circles=aviation, degrees_are_wgs84=True)
        for crs, each in by_crs.items()
    ]


def geometry_of(text: str) -> shapely.Geometry | None:
    """The shape of one GeoJSON geometry, as in a cell of a table."""
    try:
        return joined([shape for shape, _ in _volumes(_DECODER.decode(text), {})])
    except (*_MALFORMED, RecursionError):
        return None


def _find(node: Any, crs: str | None) -> Iterator[tuple[Node, str | None]]:
    """The features, however deep they lie, each with the system that is declared around it."""
    if isinstance(node, list):
        items = [item for item in node if isinstance(item, dict | list)]
        among_features = any(isinstance(item, dict) and "geometry" in item for item in items)
        for item in items:
            if among_features and isinstance(item, dict) and "features" not in item:
                yield item, _crs(item) or crs
            else:
                yield from _find(item, crs)
    elif isinstance(node, dict):
        crs = _crs(node) or crs
        if isinstance(features := node.get("features"), list):
            _require_whole(node, len(features))
            for feature in features:
                if "features" in feature:
                    yield from _find(feature, crs)
                else:
                    yield feature, _crs(feature) or crs
        elif _is_geometry(node) or "geometry" in node:
            yield node, crs
        else:
            if isinstance(page := node.get("items"), list):
                _require_whole(node, len(page))
            for member in node.values():
                yield from _find(member, crs)


def _require_whole(collection: Node, count: int) -> None:
    """Servers send one page of an answer, and say so in a member of it."""
    for members in (collection, collection.get("properties")):
        if isinstance(members, dict) and members.get("exceededTransferLimit") in (True, "true"):
            raise cut_short("exceededTransferLimit")
    totals = {
        key: int(text)
        for key in ("numberMatched", "totalFeatures", "totalCount")
        if (text := str(collection.get(key))).isdecimal()
    }
    for key, total in totals.items():
        if total > count:
            raise cut_short(f"{key} is {total:,}, and it has {count:,}")
    links = [link for link in collection.get("links") or () if isinstance(link, dict)]
    if not totals and any(link.get("rel") == "next" for link in links):
        raise cut_short("it links to a next page")
    if "originPosition" in (collection.get("transform") or ()):
        raise SkyhaulError("its coordinates are quantized. Query it again with f=geojson.")


def _crs(node: Any) -> str | None:
    """The system that an object names, as Esri does, or as GeoJSON did before 2016."""
    if not isinstance(node, dict) or not (node.get("crs") or node.get("spatialReference")):
        return None
    match node:
        case {"spatialReference": {"latestWkid": int(code)} | {"wkid": int(code)}}:
            return f"{'EPSG' if code < 32_768 else 'ESRI'}:{code}"
        case {"crs": {"properties": {"code": code}}}:
            return f"EPSG:{code}"
        case {"spatialReference": {"wkt": name}} | {"crs": {"properties": {"name": name}}}:
            return str(name)
        case {"crs": str(name)}:
            return name
    raise SkyhaulError(
        "its coordinate system is not named, or is a URL, which is not followed. Name it by a code"
        " such as EPSG:2154."
    )


def _features(node: Node, number: int) -> list[Feature]:
    """One for each of its volumes."""
    geometry = node if _is_geometry(node) else node.get("geometry")
    properties = node.get("properties") or node.get("attributes")
    if not isinstance(properties, dict):  # ED-269 has them beside the geometry
        properties = {key: value for key, value in node.items() if key not in ("geometry", _SHAPE)}
    elif "id" in node:
        properties.setdefault("id", node["id"])
    if _is_ed269(properties.get("geometry")):  # as GeoJSON, with the volumes kept as they were
        geometry = properties.pop("geometry")
    if not geometry:
        return [Feature(number, None, properties, NO_SHAPE)]
    try:
        volumes = list(_volumes(geometry, {}))
    except _MALFORMED:
        return [Feature(number, _known_corners(geometry), properties, UNREADABLE)]
    if not any(own for _, own in volumes):
        shape = joined([shape for shape, _ in volumes])
        return [Feature(number, shape, properties, "" if shape else NO_SHAPE)]
    return [Feature(number, shape, properties | own) for shape, own in volumes]


def _is_geometry(node: Node) -> bool:
    return _SHAPE in node or "geometries" in node or any(key in node for key in _NUMBERS)


def _is_ed269(geometry: Any) -> bool:
    first = geometry[0] if isinstance(geometry, list) and geometry else geometry
    return isinstance(first, dict) and "horizontalProjection" in first


def _volumes(geometry: Any, own: Node) -> Iterator[tuple[shapely.Geometry, Node]]:
    """Shapes, each with the properties that are its alone: its limits, and a circle's radius."""
    if isinstance(geometry, list):
        for member in geometry:
            yield from _volumes(member, own)
        return
    if "horizontalProjection" in geometry:
        limits = {key: value for key, value in geometry.items() if key != "horizontalProjection"}
        yield from _volumes(geometry["horizontalProjection"], own | limits)
        return
    if isinstance(geometry.get("layer"), dict):
        own = own | geometry["layer"]
    if "geometries" in geometry:
        yield from _volumes(geometry["geometries"], own)
        return
    extent = geometry.get("extent")
    circle = extent if isinstance(extent, dict) else geometry
    if "radius" in circle:
        unit_m = LENGTHS_M[str(own.get("uomDimensions", "m")).lower()]
        own = own | {"radius_m": float(circle["radius"]) * unit_m}
    if "center" in geometry and _SHAPE not in geometry:
        centre = geometry["center"]
        yield centre[_SHAPE] if _SHAPE in centre else shapely.points(_points([centre])[0]), own
    else:
        yield geometry[_SHAPE], own


def _with_shape(node: Node) -> Node:
    """Done as each object is parsed, as lists of numbers take many times a shape's memory."""
    try:
        if "coordinates" in node and "type" in node:
            node[_SHAPE] = _geojson_shape(node["type"].lower(), node["coordinates"])
            del node["coordinates"]
        elif "rings" in node:
            node[_SHAPE] = _esri_polygons([_points(ring) for ring in node["rings"] if ring])
            del node["rings"]
        elif "paths" in node:
            node[_SHAPE] = _geojson_shape("multilinestring", node["paths"])
        elif isinstance(geometry := node.get("geometry"), dict) and "x" in geometry:
            geometry[_SHAPE] = _geojson_shape("point", [geometry["x"], geometry["y"]])
    except _MALFORMED:
        pass  # it is left with no shape, which `_features` reports
    return node


_DECODER = json.JSONDecoder(object_hook=_with_shape, strict=False)


def _geojson_shape(kind: str, numbers: list[Any]) -> shapely.Geometry:
    match kind:
        case "polygon":
            return polygon_of([_points(ring) for ring in numbers if ring])
        case "multipolygon":
            return shapely.multipolygons([_geojson_shape("polygon", p) for p in numbers if p])
        case "linestring":
            return line_of(_points(numbers))
        case "multilinestring":
            return shapely.geometrycollections([line_of(_points(line)) for line in numbers if line])
        case "point" | "circle":
            return shapely.points(_points([numbers])[0])
        case "multipoint":
            return shapely.multipoints(_points(numbers))
    raise ValueError(kind)


def _points(positions: list[Any]) -> NDArray:
    """(point, 2). Raises `ValueError` or `TypeError` for what is no list of positions."""
    if set(map(len, positions)) != {2}:
        positions = [(x, y) for x, y, *_ in positions]
    numbers = np.fromiter(chain.from_iterable(positions), float, 2 * len(positions))
    if not np.isfinite(numbers).all():
        raise ValueError("not a number")
    return numbers.reshape(-1, 2)


def _esri_polygons(rings: list[NDArray]) -> shapely.Geometry:
    """A hole runs anticlockwise, inside a clockwise ring. Any other ring is a shell."""
    polygons = np.array([polygon_of([ring]) for ring in rings], object)
    if len(rings) < 2:
        return polygons[0]
    clockwise = ~shapely.is_ccw(shapely.get_exterior_ring(polygons))
    shells = {k: [rings[k]] for k in np.flatnonzero(clockwise)}
    areas, bounds = shapely.area(polygons), shapely.envelope(polygons)
    for k in np.flatnonzero(~clockwise):
        around = np.flatnonzero(clockwise & shapely.covers(bounds, bounds[k]) & (areas > areas[k]))
        around = around[shapely.intersects_xy(polygons[around], *rings[k][0])]
        shell = around[areas[around].argmin()] if len(around) else k
        shells.setdefault(shell, []).append(rings[k])
    return shapely.multipolygons([polygon_of(own) for own in shells.values()])


def _known_corners(geometry: Any) -> shapely.Geometry | None:
    """Whatever looks like a position in a geometry that cannot be read."""
    corners, pending = [], [geometry]
    while pending:
        match pending.pop():
            case shapely.Geometry() as shape:
                corners += shapely.get_coordinates(shape).tolist()
            case [float(x), float(y), *_] if np.isfinite(x + y):
                corners.append([x, y])
            case list(members):
                pending += members
            case dict(node):
                pending += node.values()
    return shapely.multipoints(corners) if corners else None
