"""Links and hubs against the original terrain and buildings, by brute force.

All that is within 0.6 of the first Fresnel radius of a ray, measured across it, is a long thin
ellipsoid. Its underside is sampled along curves from tip to tip: every half metre, and on both
sides of every cell edge and wall that they cross.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.polynomial import polynomial
from pyproj import Geod

from auditing.layers import Raster, Shapes

EARTH = Geod(ellps="WGS84")
RADIO_EARTH_M = 4 / 3 * 6_371_000
_SAMPLE_M = 0.5
_BESIDE = 2e-4  # of a sample's length: this far to each side of a wall


class World:
    """Positions are (longitude, latitude) rows. With a third value, it is above the ground."""

    def __init__(
        self, terrain: Sequence[Path] = (), buildings: Path | None = None, column: str | None = None
    ) -> None:
        self.tiles = [Raster(path, bilinear=True) for path in terrain]
        self.built: Raster | Shapes | None = None
        if buildings:
            self.built = Shapes(buildings, column) if column else Raster(buildings, bilinear=False)
        self.layers = [*self.tiles, self.built] if self.built else self.tiles

    def ground(self, degrees: np.ndarray) -> np.ndarray:
        """NaN in a void, and off every tile."""
        found_m = [tile.at(tile.own(degrees)) for tile in self.tiles]
        return np.fmax.reduce(found_m or [np.zeros(len(degrees))])

    def top(self, degrees: np.ndarray) -> np.ndarray:
        return self._top([layer.own(degrees) for layer in self.layers], len(degrees), None)

    def link_clearance(
        self,
        ends: np.ndarray,
        wavelength_m: float,
        curves: int = 17,
        rise_m: np.ndarray | None = None,
    ) -> tuple[float, bool]:
        """The zone's least height above the surface, and whether it crosses a void.

        `rise_m` makes each building that much higher.
        """
        first_m, second_m = self.ground(ends[:, :2]) + ends[:, 2]
        bearing, _, length_m = EARTH.inv(*ends[0, :2], *ends[1, :2])
        along_m, aside_m, height_m = _underside(length_m, second_m - first_m, wavelength_m, curves)
        height_m += first_m - along_m * (length_m - along_m) / (2 * RADIO_EARTH_M)
        chains = [_on_layer(layer, ends[0], bearing, along_m, aside_m) for layer in self.layers]

        samples = np.arange(len(along_m))
        walls = [layer.crossings(own) for layer, own in zip(self.layers, chains, strict=True)]
        at = np.concatenate([samples, *(k + side for k in walls for side in (-_BESIDE, _BESIDE))])
        at.sort()
        places = [np.array([np.interp(at, samples, axis) for axis in own]) for own in chains]
        gap_m = np.interp(at, samples, height_m) - self._top(places, len(at), rise_m)
        return np.fmin.reduce(gap_m), bool(np.isnan(gap_m).any())

    def hub_clearance(self, hub: np.ndarray, reach_m: float) -> float:
        """A hub's height above all that is within reach; NaN if it is off the terrain."""
        bearing, distance_m = np.meshgrid(np.arange(0, 360, 1.0), np.linspace(0, reach_m, 60))
        highest_m = np.fmax.reduce(self.top(moved(hub, bearing.ravel(), distance_m.ravel())))
        return self.ground(hub[None, :2])[0] + hub[2] - highest_m

    def _top(self, places: list[np.ndarray], count: int, rise_m: np.ndarray | None) -> np.ndarray:
        """At points that are given in each layer's own coordinates."""
        found_m = [tile.at(own) for tile, own in zip(self.tiles, places, strict=False)]
        top_m = np.fmax.reduce(found_m or [np.zeros(count)])
        return top_m + self.built.at(places[-1], rise_m) if self.built else top_m


def moved(start: np.ndarray, bearing: np.ndarray | float, distance_m: np.ndarray) -> np.ndarray:
    """The degrees that are reached along geodesics."""
    arrays = np.array(np.broadcast_arrays(start[..., 0], start[..., 1], bearing, distance_m))
    return np.column_stack(EARTH.fwd(*arrays)[:2])


def _underside(
    length_m: float, rise_m: float, wavelength_m: float, curves: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A chain of points under the zone: along the link from its first end, aside, and up.

    The ellipsoid has the semi-axes a, b and b. Seen from above it is an ellipse with the semi-axes
    A and b, and at (x, y) from its centre its underside is at
    slope·x − (a·b / A)·sqrt(1 − x²/A² − y²/b²).
    """
    range_m = np.hypot(length_m, rise_m)
    a, b = range_m / 2, 0.6 * np.sqrt(wavelength_m * range_m) / 2
    cos, sin = max(length_m / range_m, 1e-9), rise_m / range_m
    shadow_m = np.hypot(a * cos, b * sin)
    slope = (a**2 - b**2) * sin * cos / shadow_m**2
    tips = 1 - np.geomspace(1e-8, 0.1, 80)
    evenly = np.linspace(-1, 1, int(2 * shadow_m / _SAMPLE_M) + 100)
    x = np.sort(np.concatenate([evenly, tips, -tips]))
    angles = np.linspace(-np.pi / 2, np.pi / 2, curves) if wavelength_m else np.zeros(1)
    # Every other curve runs backwards, so that they join at the tips into one chain.
    x, angle = np.resize(np.append(x, x[::-1]), len(angles) * len(x)), angles.repeat(len(x))
    girth = np.sqrt(1 - x**2)
    height_m = rise_m / 2 + slope * x * shadow_m - a * b / shadow_m * girth * np.cos(angle)
    return length_m / 2 + x * shadow_m, b * girth * np.sin(angle), height_m


def _on_layer(
    layer: Raster | Shapes,
    start: np.ndarray,
    bearing: float,
    along_m: np.ndarray,
    aside_m: np.ndarray,
) -> np.ndarray:
    """A chain in a layer's own coordinates, by cubics through the geodesic and 1 m to its side."""
    reach_m = max(along_m.max(), 1.0)
    shares = np.array([0, 0.25, 0.75, 1])
    longitude, latitude, onward = EARTH.fwd(
        *np.array(np.broadcast_arrays(*start[:2], bearing, shares * reach_m)),
        return_back_azimuth=False,
    )
    middle = np.column_stack([longitude, latitude])
    on_path, beside = layer.own(middle), layer.own(moved(middle, onward + 90, np.ones(4)))
    terms = np.linalg.solve(polynomial.polyvander(shares, 3), np.r_[on_path, beside - on_path].T)
    x, y, x_per_m, y_per_m = polynomial.polyval(along_m / reach_m, terms)
    return np.array([x + aside_m * x_per_m, y + aside_m * y_per_m])
