"""The shape that every format is brought to: layers of features, in the file's own coordinates."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from skyhaul.errors import SkyhaulError

MAX_FEATURES = 500_000
MAX_CORNERS = 10_000_000

NO_SHAPE = "has no shape"
SOLID = "is a 3D solid"
UNREADABLE = "has a shape that cannot be read"


class Feature(NamedTuple):
    """A circle is its centre, with `radius_m` among the properties."""

    number: int  # from 1, as in the file. The volumes of one zone share it
    shape: shapely.Geometry | None
    properties: Mapping[str, Any]
    fault: str = ""  # ends a sentence about the feature. The shape is then what is known of it
    spread_m: float = 0  # it reaches this far beyond its shape


class FeatureLayer(NamedTuple):
    features: Sequence[Feature]
    crs: str | None
    name: str = ""
    great_circles: bool = False  # its edges may be those, as in aviation
    degrees_are_wgs84: bool = False  # by its format, whatever `surface.crs` says
    elsewhere: Sequence[str] = ()  # what it refers to, or holds, that was not read

    @property
    def shapes(self) -> NDArray:
        return np.array([feature.shape for feature in self.features], object)


def polygon_of(rings: Sequence[NDArray]) -> shapely.Polygon:
    """From a shell and its holes. A ring of under three corners is filled out, and has no area."""
    filled = [
        ring if len(ring) >= 4 else np.pad(ring, ((0, 4 - len(ring)), (0, 0)), "edge")
        for ring in rings
    ]
    holes = [shapely.linearrings(ring) for ring in filled[1:]]
    return shapely.polygons(filled[0], holes or None)


def line_of(points: NDArray) -> shapely.Geometry:
    return shapely.linestrings(points) if len(points) > 1 else shapely.points(points[0])


def joined(shapes: Sequence[shapely.Geometry]) -> shapely.Geometry | None:
    if len(shapes) < 2:
        return shapes[0] if shapes else None
    return shapely.geometrycollections(shapes)


def cut_short(sign: str) -> SkyhaulError:
    return SkyhaulError(
        f"it says that the download was cut short ({sign}), so features are missing. Download a"
        " smaller area, or fetch every page and merge them into one file."
    )


def require_few(count: int, most: int, things: str) -> None:
    if count > most:
        raise SkyhaulError(
            f"it has {count:,} {things}, and the limit is {most:,}. Cut it to the area of the"
            " sites, or give buildings as a raster."
        )
