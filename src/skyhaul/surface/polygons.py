"""Footprints and no-fly zones, brought into the plan's frame."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from shapely.errors import ShapelyError
from shapely.geometry import shape

from skyhaul.errors import SkyhaulError, counted, naming
from skyhaul.files.text import decode
from skyhaul.positions.crs import WGS84
from skyhaul.positions.formats.layers import read_layers
from skyhaul.positions.formats.packed import read_files
from skyhaul.positions.formats.records import json_documents
from skyhaul.surface.files import start_of
from skyhaul.surface.layers import Polygons
from skyhaul.surface.storeys import heights_m, telling_columns
from skyhaul.surface.window import Projection, Window

MAX_POLYGONS = 500_000
MAX_CORNERS = 10_000_000

_STRAIGHT_M = 250  # an edge this short is straight in any system


class Features(NamedTuple):
    shapes: NDArray
    attributes: pd.DataFrame  # a row for each shape, indexed from 1 as in the file
    projection: Projection


def read_polygons(key: str, file: str, window: Window) -> Polygons | None:
    """Those of `surface.<key>` that touch the window, or None. Zones are given a height of 1."""
    with naming(f"surface.{key}", file):
        features = _read(Path(file).expanduser(), window)
        shapes, attributes, projection = _near(features, window)
        parts, owner = _polygons_in(shapes)
        if others := len(shapes) - len(np.unique(owner)):
            if key == "no_fly":
                raise SkyhaulError(
                    f"it has {counted(others, 'point or line')} near the sites, and a zone needs an"
                    " area. Draw a polygon around each."
                )
            window.notes.append(f"Left out {counted(others, 'footprint')} with no area.")
        if mended := int((~shapely.is_valid(shapes)).sum()):
            window.notes.append(f"Mended {counted(mended, 'invalid polygon')} of surface.{key}.")
        if not len(parts):
            return None
        height_m = np.ones(len(parts))
        if key == "buildings":
            kept, owner = np.unique(owner, return_inverse=True)
            height_m = heights_m(attributes.iloc[kept], projection.in_feet, window)[owner]
        straight = _STRAIGHT_M / 111_000 if projection.in_degrees else _STRAIGHT_M
        _, corners, starts = shapely.to_ragged_array(shapely.segmentize(parts, straight))
        return Polygons(projection.to_plan(corners), *starts, height_m)  # type: ignore[call-arg]


def _read(path: Path, window: Window) -> Features:
    start_of(path)  # which refuses a URL
    if not (layers := read_layers(path)):
        return _from_geojson(decode(read_files(path)[path.name]), window)
    shapes = [shapely.from_wkb(layer.wkb, on_invalid="fix") for layer in layers]
    found = [k for k in range(len(layers)) if (shapely.get_dimensions(shapes[k]) == 2).any()]
    if len(found) != 1:
        raise SkyhaulError(f"it has {len(found)} layers of polygons. Export the one that is meant.")
    layer = layers[found[0]]
    attributes = layer.attributes.set_axis(range(1, len(layer.wkb) + 1))
    return Features(shapes[found[0]], attributes, window.projection(layer.crs))


def _from_geojson(text: str, window: Window) -> Features:
    _require_few(text.count('"Feature"'), MAX_POLYGONS, "polygons")
    try:
        documents = list(json_documents(text, json.JSONDecoder(object_hook=_with_shape)))
        listed = (one for document in documents for one in document.get("features", [document]))
        features = [one if "geometry" in one else {"geometry": _shape(one)} for one in listed]
        shapes = np.array([one["geometry"] for one in features], object)
        records = [one.get("properties") or {} for one in features]
        header = list(dict.fromkeys(key for record in records for key in record))
        columns = telling_columns(header, window.settings.height_column)
        attributes = pd.DataFrame(records, range(1, len(records) + 1), columns)
        corners = shapely.get_coordinates(shapes)
        named = documents[0].get("crs")
        crs = named["properties"]["name"] if isinstance(named, dict) else named
    except (ValueError, LookupError, AttributeError, TypeError, RecursionError, ShapelyError):
        raise SkyhaulError(
            "it is not GeoJSON, a GeoPackage or a shapefile, or it is damaged or points to a URL."
            " Export it again."
        ) from None
    if not crs and (np.abs(corners) <= (360, 90)).all():
        # Small numbers can be metres too, on the sites' own grid, but no building is this small.
        crs = (
            WGS84 if window.frame or (corners.size and np.ptp(corners, axis=0).max() < 1) else None
        )
    return Features(shapes, attributes, window.projection(str(crs) if crs else None))


def _with_shape(member: dict[str, Any]) -> dict[str, Any]:
    """Done as each feature is parsed, as its lists of numbers take many times the memory."""
    if member.get("type") == "Feature":
        member["geometry"] = _shape(member["geometry"]) if member.get("geometry") else None
    return member


def _shape(geometry: dict[str, Any]) -> shapely.Geometry:
    """shapely refuses a ring of under three corners. Filled out, it is a ring with no area."""
    if geometry["type"] in ("Polygon", "MultiPolygon"):
        parts = geometry["coordinates"]
        for rings in [parts] if geometry["type"] == "Polygon" else parts:
            rings[:] = [ring + ring[:1] * (4 - len(ring)) for ring in rings if ring]
    return shape(geometry)


def _near(features: Features, window: Window) -> Features:
    """The features that touch the window. Those far larger than it are cut to it."""
    shapes, attributes, projection = features
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise SkyhaulError("it has coordinates that are not numbers. Export it again.")
    if projection.in_degrees:
        shapes = _unwrapped(shapes, projection)
    lattice = projection.to_file(window.lattice_m())
    near = np.zeros(len(shapes), bool)
    if np.isfinite(lattice).all():
        low, high, size = lattice.min(axis=0), lattice.max(axis=0), np.ptp(lattice, axis=0)
        bounds = shapely.bounds(shapes)
        near = (bounds[:, :2] <= high).all(axis=1) & (bounds[:, 2:] >= low).all(axis=1)
        _require_few(int(near.sum()), MAX_POLYGONS, "polygons")
        _require_few(shapely.get_num_coordinates(shapes[near]).sum(), MAX_CORNERS, "corners")
        vast = near & (bounds[:, 2:] - bounds[:, :2] > 2 * size).any(axis=1)
        box = shapely.box(*(low - size / 10), *(high + size / 10))
        shapes[vast] = shapely.intersection(_mended(shapes[vast]), box)
        near &= ~shapely.is_empty(shapes)
    return Features(shapes[near], attributes[near], projection)


def _unwrapped(shapes: NDArray, projection: Projection) -> NDArray:
    """Turn each shape, whole, to the side of the date line that the plan is on."""
    middle = shapely.bounds(shapes)[:, ::2].mean(axis=1)
    corners, owner = shapely.get_coordinates(shapes, return_index=True)
    corners[:, 0] += (projection.unwrapped(middle) - middle)[owner]
    return shapely.set_coordinates(shapely.force_2d(shapes), corners)


def _mended(shapes: NDArray) -> NDArray:
    """All that a self-crossing ring encloses counts, and so does the overlap of two parts."""
    shapes, invalid = shapely.force_2d(shapes), ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure")
    return shapes


def _polygons_in(shapes: NDArray) -> tuple[NDArray, NDArray]:
    """Valid single polygons, and the shape that each is from."""
    parts, owner = _mended(shapes), np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owner = owner[index]
    has_area = shapely.area(parts) > 0
    return parts[has_area], owner[has_area]


def _require_few(count: int, most: int, things: str) -> None:
    if count > most:
        raise SkyhaulError(
            f"it has {count:,} {things}, and the limit is {most:,}. Cut it to the area of the"
            " sites, or give the buildings as a raster."
        )
