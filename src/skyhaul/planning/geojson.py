"""A plan as GeoJSON (RFC 7946): hubs and sites as points, links as lines, and zones as areas."""

import json
import math
from typing import Any

from skyhaul.planning.features import Facts, areas, lines, points
from skyhaul.planning.plan import Plan

Position = tuple[float, float]  # longitude, latitude


def to_geojson(plan: Plan) -> str:
    """Altitude is a property, as a third coordinate would mean height above the ellipsoid."""
    features = []
    for point in points(plan):
        geometry = {"type": "Point", "coordinates": _position(point.facts)}
        features.append(_feature(geometry, point.facts))
    for line in lines(plan):
        features.append(_feature(_line(_position(line.start), _position(line.end)), line.facts))
    for area in areas(plan):
        features.append(_feature(area.outline.__geo_interface__, area.facts))
    rows = ",\n".join(json.dumps(each, ensure_ascii=False, allow_nan=False) for each in features)
    return f'{{"type": "FeatureCollection", "features": [\n{rows}\n]}}\n'


def _position(point: Facts) -> Position:
    return point["longitude"], point["latitude"]


def _feature(geometry: dict[str, Any], properties: Facts) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _line(start: Position, end: Position) -> dict[str, Any]:
    """A line across the date line is cut there, or maps would draw it around the world."""
    if abs(end[0] - start[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    before, after = abs(edge - start[0]), abs(edge + end[0])
    latitude = start[1] + (end[1] - start[1]) * before / (before + after or 1)
    halves = [[start, (edge, latitude)], [(-edge, latitude), end]]
    return {"type": "MultiLineString", "coordinates": halves}
