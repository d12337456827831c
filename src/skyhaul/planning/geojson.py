"""A plan as GeoJSON (RFC 7946): hubs and sites as points, and links as lines."""

import json
import math
from typing import Any

import pandas as pd

from skyhaul.planning.tables import Tables

Position = tuple[float, float]  # longitude, latitude
_LINK_PROPERTIES = ("hub", "demand_mbps", "sinr_db", "bandwidth_mhz")


def to_geojson(tables: Tables) -> str:
    """Altitude is a property, as a third coordinate would mean height above the ellipsoid."""
    hubs, sites = _records(tables.hubs), _records(tables.sites)
    hub_at = {hub["id"]: _position(hub) for hub in hubs}
    features = [
        _feature({"type": "Point", "coordinates": _position(node)}, kind=kind, **node)
        for kind, nodes in (("hub", hubs), ("site", sites))
        for node in nodes
    ]
    for site in sites:
        if site["hub"] is not None:
            line = _line(_position(site), hub_at[site["hub"]])
            facts = {key: site[key] for key in _LINK_PROPERTIES}
            features.append(_feature(line, kind="link", site=site["id"], **facts))
    lines = ",\n".join(json.dumps(each, ensure_ascii=False, allow_nan=False) for each in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    kept = table.drop(columns=["x_m", "y_m"])
    return kept.astype(object).where(kept.notna(), None).to_dict("records")


def _position(node: dict[str, Any]) -> Position:
    return node["longitude"], node["latitude"]


def _feature(geometry: dict[str, Any], **properties: Any) -> dict[str, Any]:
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
