"""From the features of `surface.no_fly` to the zones that reach the window.

Nothing is dropped in silence: what cannot be understood is refused, or forbids all that it might.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import inf
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from skyhaul.errors import SkyhaulError, counted, naming
from skyhaul.positions.headers import LENGTHS_M, plain
from skyhaul.positions.numbers import read_number
from skyhaul.positions.reading import listed, quoted
from skyhaul.surface.features.detect import read_features
from skyhaul.surface.features.feature import MAX_CORNERS, Feature, FeatureLayer, require_few
from skyhaul.surface.features.openair import NAUTICAL_MILE_M
from skyhaul.surface.features.placing import (
    along_great_circles,
    in_plan,
    located,
    mended,
    single_parts,
    touching,
    with_true_holes,
)
from skyhaul.surface.limits import Terrain, flattened, read_limits
from skyhaul.surface.rims import beyond_chords, disc
from skyhaul.surface.window import SPARE_M, Projection, Window
from skyhaul.surface.zones import Zone, Zones

_REFUSED_WITHIN_M = 100_000
_LEAST_BARE_RADIUS = 60  # a smaller number may as well be kilometres or miles as metres
_RADIUS_UNITS_M = LENGTHS_M | dict.fromkeys(("nm", "nmi", "nauticalmiles"), NAUTICAL_MILE_M)
_RADIUS = re.compile(r"(?:circle|zone|extent)?(?:radius|rayon|raggio|straal|buffer)(?:in)?(.*)")
_NAMES = ("name", "title", "nom", "nombre", "zonename", "txtname", "designator", "identifier", "id")
_LONGEST_NAME = 100
_NO_CLEARANCE = (
    "This plan is no clearance to fly. It knows only the zones in surface.no_fly, and takes each as"
    " always in force. Check today's notices, and get any authorisation that the flight needs."
)
_UNRESTRICTED = "Left out {}, marked NO_RESTRICTION."
_FAR_AND_UNREAD = "Left out {}, with no outline that can be read, and over 100 km from the sites."
_BARE_RADIUS = "The radius of {} has no unit, and is taken to be in metres."
_MENDED = "The outline of {} crosses itself, so all that it encloses is forbidden."

Remarks = defaultdict[str, list[str]]  # a sentence with a place for zones, and their names


def read_zones(window: Window, terrain: Terrain) -> list[Zone]:
    """Those that reach the window. The window's notes name them, and say what was assumed."""
    settings, count = window.settings, 0
    zones: list[Zone] = []
    remarks: Remarks = defaultdict(list)
    files = read_features(
        "no_fly", settings.no_fly or (), settings.no_fly_layer, "no_fly_layer", window
    )
    for file, layers in files:
        for layer in layers:
            subjects = [file, f"layer {quoted(layer.name)}"] if len(layers) > 1 else [file]
            with naming("surface.no_fly", *subjects):
                zones += _zones_of(layer, window, terrain, remarks)
            count += len({feature.number for feature in layer.features})
    if zones:
        heeded = Zones(zones).listed()
        window.notes.append(f"Heeded the no-fly zones near the sites: {heeded}.")
    else:
        window.notes.append(
            f"No zone of surface.no_fly is near the sites. It has {counted(count, 'zone')} in all:"
            " check that its files cover this area."
        )
    for sentence, names in remarks.items():
        names = list(dict.fromkeys(names))
        window.notes.append(sentence.format(f"{counted(len(names), 'zone')} ({listed(names)})"))
    window.notes.append(_NO_CLEARANCE)
    return zones


def _zones_of(
    layer: FeatureLayer, window: Window, terrain: Terrain, remarks: Remarks
) -> Iterator[Zone]:
    if layer.elsewhere:
        raise SkyhaulError(
            f"zones may be in {listed(list(layer.elsewhere))}, which is not read: nothing is"
            " downloaded, and only shapes are understood. Save those zones as files of their own."
        )
    shapes, projection = located(layer, window)
    shapes = with_true_holes(shapes)
    within = shapely.box(*window.box_m).buffer(SPARE_M, join_style="mitre")
    bulging = layer.great_circles and projection.in_degrees
    for k in np.flatnonzero(_may_matter(layer, shapes, projection, window, bulging)).tolist():
        feature = layer.features[k]._replace(shape=shapes[k])
        name = _name(feature)
        if _restricts_nothing(feature.properties):
            remarks[_UNRESTRICTED].append(name)
            continue
        with naming(f"the zone {quoted(name)}"):
            outline = _outline(feature, projection, window, bulging, remarks)
        polygons, _ = single_parts(np.array([outline.intersection(within)]))
        polygons = polygons[shapely.area(polygons) > 0]
        if len(polygons):
            floor, ceiling, doubts = read_limits(feature.properties, terrain)
            for doubt in sorted(doubts):
                remarks[doubt].append(name)
            yield Zone(name, shapely.multipolygons(polygons), floor, ceiling)


def _may_matter(
    layer: FeatureLayer, shapes: NDArray, projection: Projection, window: Window, bulging: bool
) -> NDArray:
    """Rules out, all at once, the sound polygons and circles that are nowhere near the window."""
    features, kind = layer.features, shapely.get_type_id(shapes)
    sound = np.array([not feature.fault for feature in features], bool)
    spread_m = np.array([feature.spread_m for feature in features])
    encloses = (shapely.area(shapes) > 0) | (
        shapely.is_closed(shapes) & (shapely.length(shapes) > 0)
    )
    outlines = sound & encloses
    # A collection may hold a circle's centre beside a polygon.
    for k in np.flatnonzero(outlines & (kind == shapely.GeometryType.GEOMETRYCOLLECTION)).tolist():
        outlines[k] = not _radius_cells(features[k].properties)
    matters = ~outlines
    spare_m = SPARE_M + spread_m[outlines].max(initial=0)
    matters[outlines] = touching(shapes[outlines], projection, window, spare_m, bulging)
    points = np.flatnonzero(sound & (kind == shapely.GeometryType.POINT))
    distance_m = np.hypot(*projection.to_plan(shapely.get_coordinates(shapes[points])).T)
    radius_m = np.array([_radius_m(features[k].properties)[0] or inf for k in points.tolist()])
    matters[points] = ~(distance_m > radius_m + window.reach_m)
    require_few(shapely.get_num_coordinates(shapes[matters]).sum(), MAX_CORNERS, "corners")
    return matters


def _outline(
    feature: Feature, projection: Projection, window: Window, bulging: bool, remarks: Remarks
) -> shapely.Geometry:
    """All that a feature covers around the window, in the plan's frame. It may be empty."""
    name = _name(feature)
    if feature.shape is None or feature.shape.is_empty:
        fault = feature.fault or "has no shape"
        raise SkyhaulError(f"it {fault}, so it could be anywhere. Mend it, or take it out.")
    if feature.fault:
        _require_far(feature.shape.convex_hull, f"it {feature.fault}", projection, window)
        remarks[_FAR_AND_UNREAD].append(name)
        return shapely.Polygon()
    parts, _ = single_parts(np.array([feature.shape]))
    radius_m, has_unit = _radius_m(feature.properties)
    areas, loose = _areas_and_loose(parts, labels=not radius_m)
    pieces = []
    if not feature.spread_m:  # which allows for its arcs already
        pieces += [strip for area in areas for strip in beyond_chords(area, projection, window)]
    if bulging:
        curved = np.array([along_great_circles(part) for part in parts])
        more_areas, more_loose = _areas_and_loose(curved, labels=not radius_m)
        areas, loose = [*areas, *more_areas], [*loose, *more_loose] if loose else []
    pieces += [_grown(area, feature.spread_m, projection, window) for area in areas]
    for part in loose:
        if radius_m and isinstance(part, shapely.Point):
            centre_m = projection.to_plan(shapely.get_coordinates(part))[0]
            pieces.append(disc(centre_m, radius_m, window))
        elif reach_m := radius_m or feature.spread_m:
            pieces.append(_grown(part, reach_m, projection, window))
        else:
            _require_far(part, _why_open(part, feature.properties), projection, window)
            remarks[_FAR_AND_UNREAD].append(name)
    if loose and radius_m and not has_unit:
        remarks[_BARE_RADIUS].append(name)
    if not shapely.is_valid(parts[shapely.area(shapely.convex_hull(parts)) > 0]).all():
        remarks[_MENDED].append(name)
    return shapely.union_all(pieces)


def _areas_and_loose(parts: NDArray, labels: bool) -> tuple[list[Any], list[Any]]:
    """What polygons and closed lines enclose, and the points and lines that are no part of that.

    With `labels`, a point amid the areas only bears their name, as it does in KML.
    """
    is_polygon = shapely.get_dimensions(parts) == 2
    polygons, _ = single_parts(mended(parts[is_polygon]))
    lines = parts[shapely.get_dimensions(parts) == 1]
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
    areas = [*polygons[shapely.area(polygons) > 0], *faces]
    if not areas:  # a polygon with no area has become a line or a point
        return [], [*polygons, *parts[~is_polygon]]
    if is_polygon.all():
        return areas, []
    whole = shapely.union_all(areas)
    covered = whole.buffer(whole.length * 1e-6)
    loose = [line for line in lines if not covered.covers(line)]
    points = parts[shapely.get_dimensions(parts) == 0]
    loose += [point for point in points if not (labels and whole.convex_hull.covers(point))]
    return areas, loose


def _grown(
    shape: shapely.Geometry, by_m: float, projection: Projection, window: Window
) -> shapely.Geometry:
    parts, _ = in_plan(np.array([shape]), projection, window, SPARE_M + by_m)
    parts = mended(parts)
    if by_m:  # a little more, as the corners of a rounded end lie on its circle
        parts = shapely.buffer(parts, by_m * 1.001, quad_segs=32)
    return shapely.union_all(parts)


def _require_far(
    shape: shapely.Geometry, fault: str, projection: Projection, window: Window
) -> None:
    parts, _ = in_plan(np.array([shape]), projection, window, _REFUSED_WITHIN_M)
    if shapely.dwithin(parts, shapely.box(*window.box_m), _REFUSED_WITHIN_M).any():
        raise SkyhaulError(
            f"{fault}, and is within 100 km of the sites. A zone needs an area: mend it or take it"
            " out, or choose layers with surface.no_fly_layer."
        )


def _why_open(part: shapely.Geometry, properties: Mapping[str, Any]) -> str:
    if not isinstance(part, shapely.Point):
        return "it is an open line, which encloses nothing"
    if _radius_cells(properties):
        return "it is a point whose radius is no length with a unit, as in radius_m or '2 NM'"
    return "it is a point with no radius, such as a property radius_m"


def _radius_cells(properties: Mapping[str, Any]) -> dict[str, str]:
    """By what follows the word for a radius in their names, which may be a unit."""
    named = {key: value for key, value in properties.items() if _RADIUS.match(plain(str(key)))}
    return {found[1]: text for name, text in flattened(named) if (found := _RADIUS.match(name))}


def _radius_m(properties: Mapping[str, Any]) -> tuple[float, bool]:
    """The largest that is given, or 0; and whether its unit is stated."""
    cells = _radius_cells(properties)
    beside = next((cells[end] for end in ("unit", "units", "uom") if end in cells), "")
    stated_m, bare_m = [0.0], [0.0]
    for end, text in cells.items():
        if end not in ("", "value", *_RADIUS_UNITS_M):
            continue
        unit = end if end in _RADIUS_UNITS_M else plain(beside)
        unit_m = _RADIUS_UNITS_M.get(unit, np.nan) if unit else 1.0
        length_m = np.fmax.reduce(
            [read_number(text, mark, unit_m, _RADIUS_UNITS_M) for mark in ".,"]
        )
        if re.fullmatch(r"\d+\.\d+", text):  # a typed number, whose point is decimal
            length_m = float(text) * unit_m
        if not 0 < length_m < inf:
            continue
        if unit or text[-1].isalpha():
            stated_m.append(length_m)
        elif length_m >= _LEAST_BARE_RADIUS:
            bare_m.append(length_m)
    return (max(stated_m), True) if max(stated_m) else (max(bare_m), False)


def _restricts_nothing(properties: Mapping[str, Any]) -> bool:
    """ED-269 says so in `restriction`, and ED-318 in `type`."""
    cells = {plain(str(key)): value for key, value in properties.items()}
    said = next((cells[key] for key in ("restriction", "restrictio", "type") if key in cells), "")
    return plain(str(said)) == "norestriction"


def _name(feature: Feature) -> str:
    cells = {plain(str(key)): value for key, value in feature.properties.items()}
    for key in (*_NAMES, *(key for key in cells if key.startswith("name"))):
        match value := cells.get(key):
            case [{"text": text}, *_]:  # ED-318 has a name in each language
                value = text
        text = "".join(filter(str.isprintable, " ".join(str(value).split())))
        if text not in ("", "None", "nan", "[]"):
            return text[:_LONGEST_NAME]
    return f"feature {feature.number}"
