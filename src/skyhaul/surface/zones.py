"""No-fly zones as volumes: an outline in the plan's frame, a floor and a ceiling."""

from collections.abc import Iterator, Sequence
from math import inf, isfinite
from threading import Lock
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from skyhaul.positions.reading import quoted

_MOST_LISTED = 30
# A zone counts as this much larger on every side, as positions are written to about a centimetre.
_MARGIN_M = 0.04
_CENTIMETRE_M = 0.01
# GEOS indexes a prepared shape when it is first used, which is not safe across threads.
_PREPARED_SHAPES = Lock()


class Limit(NamedTuple):
    """A floor or a ceiling. Of the two heights, the one that forbids more holds; NaN is unset."""

    above_ground_m: float = np.nan
    above_sea_m: float = np.nan

    def __str__(self) -> str:
        heights = {"the ground": self.above_ground_m, "sea level": self.above_sea_m}
        stated = [f"{m:,.0f} m above {datum}" for datum, m in heights.items() if isfinite(m)]
        return " or ".join(stated)


GROUND = Limit(-inf)
UNLIMITED = Limit(inf)


class Zone(NamedTuple):
    name: str  # the user's text
    outline: shapely.Geometry  # a polygon or several, cut a little outside the window
    floor: Limit = GROUND
    ceiling: Limit = UNLIMITED

    @property
    def span(self) -> str:
        """In words, such as 'from the ground to 120 m above the ground'."""
        top = f"to {self.ceiling}" if str(self.ceiling) else "upwards"
        return f"from {str(self.floor) or 'the ground'} {top}"

    @property
    def rings_m(self) -> list[NDArray]:
        """Each (corner, 2). Shells run anticlockwise and holes clockwise."""
        polygons = shapely.get_parts(shapely.orient_polygons(self.outline))
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)]


class Overhead(NamedTuple):
    """The altitudes that zones take over some points: an entry for each zone over each point."""

    point: NDArray
    floor_m: NDArray
    ceiling_m: NDArray

    def meets(self, low_m: NDArray, high_m: NDArray) -> NDArray:
        """By point, whether a zone has any of the altitudes from `low_m` to `high_m`."""
        met = np.zeros(len(low_m), bool)
        met[self.point[self._overlaps(low_m, high_m)]] = True
        return met

    def free_above_m(self, altitude_m: NDArray) -> NDArray:
        """By point, the lowest free altitude from this one up. It may be infinite."""
        free_m = altitude_m.copy()
        while (inside := self._overlaps(free_m, free_m) & np.isfinite(free_m[self.point])).any():
            over_m = (self.ceiling_m[inside] + _CENTIMETRE_M).round(2)
            np.maximum.at(free_m, self.point[inside], over_m)
        return free_m

    def free_below_m(self, altitude_m: NDArray) -> NDArray:
        """By point, the highest free altitude from this one down. It may be under the ground."""
        upside_down = Overhead(self.point, -self.ceiling_m, -self.floor_m)
        return -upside_down.free_above_m(-altitude_m)

    def _overlaps(self, low_m: NDArray, high_m: NDArray) -> NDArray:
        return (self.floor_m <= high_m[self.point]) & (low_m[self.point] <= self.ceiling_m)


class Zones:
    """Zones, indexed by where they are. Iterate for each `Zone`."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self._zones = list(zones)
        outlines = np.array([zone.outline for zone in zones], object)
        self.outlines = shapely.buffer(outlines, _MARGIN_M, join_style="mitre")
        self._tree = shapely.STRtree(self.outlines)
        self._floors = np.reshape([zone.floor for zone in zones], (-1, 2))
        self._ceilings = np.reshape([zone.ceiling for zone in zones], (-1, 2))

    def __iter__(self) -> Iterator[Zone]:
        return iter(self._zones)

    def __len__(self) -> int:
        return len(self._zones)

    def listed(self) -> str:
        """The first few, the largest first, with their limits."""
        by_size = sorted(self, key=lambda zone: -zone.outline.area)
        names = list(dict.fromkeys(f"{quoted(zone.name)} ({zone.span})" for zone in by_size))
        if len(names) > _MOST_LISTED:
            names[_MOST_LISTED:] = [f"and {len(names) - _MOST_LISTED:,} more"]
        return "; ".join(names)

    def over(self, xy_m: NDArray, ground_m: NDArray) -> Overhead:
        """Over points (point, 2), whose ground has these elevations."""
        places = shapely.points(np.nan_to_num(xy_m))
        with _PREPARED_SHAPES:
            shapely.prepare(self.outlines)
            point, zone = self._tree.query(places)
            inside = shapely.intersects(self.outlines[zone], places[point])
        point, zone = point[inside], zone[inside]
        return Overhead(point, *self.limits_m(zone, ground_m[point]))

    def limits_m(self, zone: NDArray, ground_m: NDArray) -> tuple[NDArray, NDArray]:
        """Floors and ceilings, above a ground of that elevation. Over unknown ground, none."""
        floors, ceilings = self._floors[zone], self._ceilings[zone]
        floor_m = np.fmin(floors[:, 0], floors[:, 1] - ground_m)
        ceiling_m = np.fmax(ceilings[:, 0], ceilings[:, 1] - ground_m)
        unknown = np.isnan(ground_m)
        floor_m[unknown], ceiling_m[unknown] = -inf, inf
        return floor_m - _MARGIN_M, ceiling_m + _MARGIN_M
