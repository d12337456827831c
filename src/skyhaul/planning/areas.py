"""No-fly zones in degrees, for GeoJSON and KML."""

import numpy as np
import shapely
import shapely.affinity
from numpy.typing import NDArray

from skyhaul.positions.frame import Frame

_LONGEST_EDGE_M = 2000  # so that an edge is straight in degrees too


def in_degrees(outline_m: shapely.Geometry, frame: Frame) -> shapely.MultiPolygon:
    """As longitude and latitude, cut at the date line."""

    def unbroken(xy_m: NDArray) -> NDArray:
        latitude, longitude = frame.to_degrees(*xy_m.T)
        longitude = frame.longitude + (longitude - frame.longitude + 180) % 360 - 180
        return np.column_stack([longitude, latitude]).round(7)

    outline = shapely.transform(shapely.segmentize(outline_m, _LONGEST_EDGE_M), unbroken)
    return _cut_at_the_date_line(shapely.make_valid(outline))


def _cut_at_the_date_line(outline: shapely.Geometry) -> shapely.MultiPolygon:
    """Its longitudes may pass ±180. Shells then run anticlockwise, as GeoJSON and KML both ask."""
    polygons = []
    for turn in (-360, 0, 360):
        moved = shapely.affinity.translate(outline, turn)
        parts = shapely.get_parts(moved.intersection(shapely.box(-180, -90, 180, 90)))
        polygons += [part for part in parts if part.area > 0]
    return shapely.orient_polygons(shapely.MultiPolygon(polygons))
