"""The local metric frame: an azimuthal equidistant projection of WGS 84."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from pyproj import Geod

Floats = NDArray[np.float64]

# At a distance d from the origin, lengths stretch by up to (d / R)² / 6: here 0.03%.
FLAT_RADIUS_M = 250_000


@dataclass(frozen=True)
class Frame:
    """Metres east (x) and north (y) of an origin, which is given in degrees."""

    latitude: float
    longitude: float

    @classmethod
    def around(cls, latitude: ArrayLike, longitude: ArrayLike) -> "Frame":
        """Centre a frame on the extent of these points, whatever their order."""
        points = _unit_vectors(latitude, longitude)
        return cls(*_direction(points.min(axis=1) + points.max(axis=1)))

    @classmethod
    def amid(cls, latitude: ArrayLike, longitude: ArrayLike) -> "Frame":
        """Centre a frame on the bulk of these points, wherever a few of them stray."""
        return cls(*_direction(np.median(_unit_vectors(latitude, longitude), axis=1)))

    def to_metres(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        """Return x and y, in the shape of the input."""
        bearing_deg, _, distance_m = _earth().inv(*self._from_origin(longitude, latitude))
        bearing = np.radians(bearing_deg)
        return distance_m * np.sin(bearing), distance_m * np.cos(bearing)

    def to_degrees(self, x_m: ArrayLike, y_m: ArrayLike) -> tuple[Floats, Floats]:
        """Return latitude and longitude, in the shape of the input."""
        bearing_deg, distance_m = np.degrees(np.arctan2(x_m, y_m)), np.hypot(x_m, y_m)
        longitude, latitude, _ = _earth().fwd(*self._from_origin(bearing_deg, distance_m))
        return np.asarray(latitude), np.asarray(longitude)

    def azimuth_deg(self, from_m: Floats, to_m: Floats) -> Floats:
        """Clockwise from true north, which the y axis leaves east and west of the origin.

        Both ends are rows that begin with x and y.
        """
        start, end = (self.to_degrees(*ends.T[:2])[::-1] for ends in (from_m, to_m))
        return np.asarray(_earth().inv(*start, *end)[0]) % 360

    def _from_origin(
        self, first: ArrayLike, second: ArrayLike
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """pyproj wants the origin repeated for every point."""
        arrays = np.broadcast_arrays(self.longitude, self.latitude, first, second)
        longitude, latitude, first, second = (array.astype(float) for array in arrays)
        return longitude, latitude, first, second


@cache
def _earth() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")


def _unit_vectors(latitude: ArrayLike, longitude: ArrayLike) -> Floats:
    """Points on a sphere, shaped (3, n), which have no seam at the date line."""
    north, east = np.radians(np.atleast_1d(latitude)), np.radians(np.atleast_1d(longitude))
    return np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _direction(vector: Floats) -> tuple[float, float]:
    """Latitude and longitude, rounded so that the last bit of a sine cannot move an origin."""
    x, y, z = vector
    latitude, longitude = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    return round(float(latitude), 6), round(float(longitude), 6)
