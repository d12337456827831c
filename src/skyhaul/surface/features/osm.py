"""OpenStreetMap's own elements, as XML or as Overpass's JSON, joined into shapes.

GDAL's driver is not used, as it keeps what an editor has marked as deleted.
"""

from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from skyhaul.errors import SkyhaulError
from skyhaul.positions.crs import WGS84
from skyhaul.surface.features.feature import (
    Feature,
    FeatureLayer,
    cut_short,
    line_of,
    polygon_of,
)

Item = dict[str, Any]  # a node, a way or a relation, as Overpass's JSON has it
Position = tuple[float, float]

_INCOMPLETE = "lacks some of its corners"


def from_xml(root: Element) -> FeatureLayer:
    _require_whole(root.findtext("remark") or root.findtext("error", ""))
    return _layer([_item(child) for child in root if child.tag in ("node", "way", "relation")])


def from_overpass(answer: dict[str, Any]) -> FeatureLayer:
    _require_whole(answer.get("remark", ""))
    return _layer(answer["elements"])


def _require_whole(remark: str) -> None:
    if any(word in remark.lower() for word in ("error", "timed out", "exceeded")):
        raise cut_short("the server's remark tells of an error")


def _item(element: Element) -> Item:
    corners = element.findall("nd")
    return element.attrib | {
        "type": element.get("type", element.tag),
        "tags": {tag.get("k", ""): tag.get("v") for tag in element.findall("tag")},
        "nodes": [corner.get("ref") for corner in corners],
        "geometry": [corner.attrib for corner in corners if "lat" in corner.attrib],
        "members": [_item(member) for member in element.findall("member")],
    }


def _layer(items: list[Item]) -> FeatureLayer:
    """Only what has tags is a feature. The rest are the corners and the sides of those."""
    try:
        nodes = {str(item["id"]): _position(item) for item in items if "lat" in item}
        ways = {str(item["id"]): _corners(item, nodes) for item in items if item["type"] == "way"}
        tagged = (item for item in items if item.get("tags"))
        features = [_feature(k, item, nodes, ways) for k, item in enumerate(tagged, start=1)]
    except (ValueError, LookupError, TypeError):
        raise SkyhaulError("an element has no id, or a position that is no number.") from None
    return FeatureLayer(features, WGS84)


def _position(item: Item) -> Position:
    position = float(item["lon"]), float(item["lat"])
    if not np.isfinite(position).all():
        raise ValueError("not a number")
    return position


def _corners(way: Item, nodes: dict[str, Position]) -> list[Position | None]:
    """None stands for a corner that is not in the file."""
    if len(way.get("geometry") or ()) >= max(len(way.get("nodes", ())), 1):
        return [corner and _position(corner) for corner in way["geometry"]]
    return [nodes.get(str(node)) for node in way.get("nodes", ())] or [None]


def _feature(
    number: int, item: Item, nodes: dict[str, Position], ways: dict[str, list[Position | None]]
) -> Feature:
    marks = {key: item[key] for key in ("action", "visible") if key in item}
    properties = item["tags"] | marks | {"@id": f"{item['type']}/{item['id']}"}
    sides: list[tuple[bool, list[Position | None]]] = []  # whether it is inner, and its corners
    if item["type"] == "node":
        sides.append((False, [nodes.get(str(item["id"]))]))
    elif item["type"] == "way":
        sides.append((False, ways[str(item["id"])]))
    for member in item.get("members", ()):
        if member["type"] == "way" and member.get("role", "") in ("outer", "inner", "outline", ""):
            corners = ways.get(str(member["ref"])) or _corners(member, nodes)
            sides.append((member.get("role") == "inner", corners))
    outer = [corner for is_inner, corners in sides if not is_inner for corner in corners]
    if None in outer or not outer:
        known = [corner for corner in outer if corner]
        shape = shapely.multipoints(known) if known else None
        return Feature(number, shape, properties, _INCOMPLETE)
    if item["type"] != "relation":
        closed = len(outer) > 3 and outer[0] == outer[-1]
        shape = polygon_of([np.array(outer)]) if closed else line_of(np.array(outer))
        return Feature(number, shape, properties)
    shells = _enclosed(corners for is_inner, corners in sides if not is_inner)
    holes = _enclosed(corners for is_inner, corners in sides if is_inner and None not in corners)
    if not shells:
        return Feature(number, shapely.multipoints(outer), properties, _INCOMPLETE)
    # An outer ring may lie in an inner one, as a pavilion in a courtyard does.
    parts = [
        shell.difference(shapely.union_all([hole for hole in holes if not hole.covers(shell)]))
        for shell in shells
    ]
    return Feature(number, shapely.union_all(parts), properties)


def _enclosed(sides: Iterable[list[Position | None]]) -> list[shapely.Geometry]:
    """What each ring encloses, where a ring may be made of several ways."""
    lines = [shapely.linestrings(np.array(corners)) for corners in sides if len(corners) > 1]
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines))))
    return list(shapely.polygons(shapely.get_exterior_ring(faces)))
