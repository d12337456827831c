"""The placemarks of KML."""

import re
from collections.abc import Collection, Iterator
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from numpy.typing import NDArray

from skyhaul.positions.crs import WGS84
from skyhaul.positions.formats.markup import described_in, own_data
from skyhaul.surface.features.feature import (
    NO_SHAPE,
    SOLID,
    UNREADABLE,
    Feature,
    FeatureLayer,
    joined,
    line_of,
    polygon_of,
)


def read_kml(root: Element, packed_with: Collection[str]) -> FeatureLayer:
    """`packed_with` names the other files of its KMZ, which are read in their turn."""
    links = [
        link.findtext(".//href", "").strip()
        for tag in ("NetworkLink", "GroundOverlay")
        for link in root.iter(tag)
    ]
    beside = {PurePosixPath(name).name for name in packed_with if name.lower().endswith(".kml")}
    elsewhere = [link for link in links if "//" in link or PurePosixPath(link).name not in beside]
    features = [_feature(k, mark) for k, mark in enumerate(root.iter("Placemark"), start=1)]
    return FeatureLayer(features, WGS84, great_circles=True, elsewhere=elsewhere)


def _feature(number: int, placemark: Element) -> Feature:
    properties = dict(described_in(placemark.findtext("description", ""))) | own_data(placemark)
    try:
        shapes = list(_shapes(placemark))
    except (ValueError, IndexError):
        return Feature(number, None, properties, UNREADABLE)
    if not shapes:
        is_solid = placemark.find(".//Model") is not None
        return Feature(number, None, properties, SOLID if is_solid else NO_SHAPE)
    return Feature(number, joined(shapes), properties)


def _shapes(parent: Element) -> Iterator[shapely.Geometry]:
    for element in parent:
        if element.tag == "Polygon":
            shells = element.findall("outerBoundaryIs//coordinates")
            holes = [_points(ring) for ring in element.findall("innerBoundaryIs//coordinates")]
            yield polygon_of([_points(shells[0]), *holes])
            yield from (polygon_of([_points(shell)]) for shell in shells[1:])
        elif element.tag == "LinearRing":
            yield polygon_of([_points(element.findall("coordinates")[0])])
        elif element.tag in ("LineString", "Point"):
            yield line_of(_points(element.findall("coordinates")[0]))
        elif element.tag == "MultiGeometry":
            yield from _shapes(element)


def _points(coordinates: Element) -> NDArray:
    """(point, 2), from positions of two or three numbers, which may have spaces by their commas."""
    text = coordinates.text or ""
    if ", " in text or " ," in text:
        text = re.sub(r"\s*,\s*(?=\S)", ",", " ".join(text.split()))
    positions = text.split()
    if {position.count(",") for position in positions} in ({1}, {2}):
        numbers = np.array(",".join(positions).split(","), float).reshape(len(positions), -1)
    elif len(positions) == 1:  # with commas between the positions too
        numbers = np.array(positions[0].strip(",").split(","), float).reshape(-1, 3)
        if np.ptp(numbers[:, 2]):  # which may as well be pairs, or have decimal commas
            raise ValueError("no telling the positions apart")
    else:
        parts = [position.strip(",").split(",") for position in positions]
        numbers = np.array([part[:2] for part in parts if len(part) in (2, 3)], float)
        if len(numbers) != len(parts) or not parts:
            raise ValueError("not positions")
    if not np.isfinite(numbers).all():
        raise ValueError("not a number")
    return numbers[:, :2]
