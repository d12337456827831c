"""What the later stages ask of a surface.

Positions are metres in the plan's frame, on the last axis of an array. A third coordinate is a
true height, in metres above the terrain's datum, except in `hub_xyz_m`: there it is an altitude
above the ground, as flight rules count it.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.surface.heights import highest_m
from skyhaul.surface.layers import MARGIN_M, Box, Layer, height_layer, square_grid, terrain_layer
from skyhaul.surface.strands import RoofErrors
from skyhaul.surface.tracing import EARTH_RADIUS_M, World, trace

if TYPE_CHECKING:
    from skyhaul.surface.zones import Zones

_LINKS_AT_ONCE = 16_384
_ROUNDING_M = 0.001  # of elevations, which are kept in single precision
_AS_FILED = RoofErrors()


class Sight(NamedTuple):
    """By link."""

    clear: NDArray  # the surface stays 0.6 of the first Fresnel radius away from it, on every side
    free: NDArray  # the straight line itself is free


class Profile(NamedTuple):
    """A link from the side, by sample along it. The earth's bulge is added to the surface."""

    distance_m: NDArray
    ground_m: NDArray
    top_m: NDArray


@dataclass(frozen=True, eq=False)
class Surface:
    """The terrain, buildings and no-fly zones within a window, as `stage.surface_of` gives them.

    Outside the window, off the terrain and in its wide voids, the ground is unknown. No hub may
    hover there, and a link must pass above the highest ground plus the tallest building read.
    """

    window_m: Box
    hub_clearance_m: float
    terrain: Sequence[Layer] = ()  # the coarsest last
    buildings: Layer | None = None
    zones: "Zones | None" = None
    more_buildings: Sequence[Layer] = ()  # from files on other grids. The tallest holds

    @property
    def has_terrain(self) -> bool:
        return bool(self.terrain)

    @property
    def has_buildings(self) -> bool:
        return self.buildings is not None

    def ground_m(self, xy_m: NDArray) -> NDArray:
        """The terrain's elevation: 0 with no terrain, and NaN off it."""
        ground_m = _highest_m(self.terrain, xy_m, 0)
        return np.where(np.isinf(ground_m), np.nan, ground_m)

    def building_m(self, xy_m: NDArray, within_m: float = 0) -> NDArray:
        """The height above the ground of the tallest building there or that near, or 0."""
        return _highest_m([self.buildings, *self.more_buildings], xy_m, within_m)

    def in_zone(self, hub_xyz_m: NDArray) -> NDArray:
        """Whether hubs (..., 3) are in a no-fly zone."""
        return self._meets_zone(hub_xyz_m, from_ground=False)

    def climb_is_free(self, hub_xyz_m: NDArray) -> NDArray:
        """Whether hubs (..., 3) can rise straight up from the ground, and meet no zone."""
        return ~self._meets_zone(hub_xyz_m, from_ground=True)

    def least_altitude_m(self, xy_m: NDArray) -> NDArray:
        """Above the ground, for a hub to keep its clearance. Infinite off the known ground.

        It errs upwards, by standing the tallest building near the hub on the highest ground. It
        knows nothing of zones: `deployment.legal.legal_altitude_m` heeds both.
        """
        xy_m, reach_m = np.asarray(xy_m), self.hub_clearance_m + MARGIN_M
        top_m = _highest_m(self.terrain, xy_m, reach_m) + self.building_m(xy_m, reach_m)
        least_m = top_m + self.hub_clearance_m - self.ground_m(xy_m)
        allowed = ((xy_m >= self.window_m[:2]) & (xy_m <= self.window_m[2:])).all(axis=-1)
        if self.terrain:  # which has been carried half a cell past its edge
            least_m += _ROUNDING_M
            half_cell_m = 0.5 / min(self.terrain[-1].cells_per_m)
            allowed &= _highest_m(self.terrain[-1:], xy_m, half_cell_m) < np.inf
        return np.where(allowed & (least_m >= 0), least_m, np.inf)

    def sight(
        self,
        from_m: NDArray,
        to_m: NDArray,
        wavelength_m: float,
        threads: int = 1,
        errors: RoofErrors = _AS_FILED,
    ) -> Sight:
        """For ends that broadcast against each other. A wavelength of 0 has no Fresnel zone."""
        clearance_m, free = self._trace(from_m, to_m, wavelength_m, True, threads, errors)
        return Sight(clearance_m >= 0, free)

    def clearance_m(self, from_m: NDArray, to_m: NDArray, wavelength_m: float) -> NDArray:
        """The least height of 0.6 of the first Fresnel zone above the surface; < 0 if not clear."""
        return self._trace(from_m, to_m, wavelength_m, False, 1, _AS_FILED)[0]

    def profile(self, from_m: NDArray, to_m: NDArray, samples: int = 4000) -> Profile:
        """One link's. Each sample has the tallest building since the last, so no wall is lost."""
        xy_m = np.linspace(from_m[:2], to_m[:2], samples)
        distance_m = np.hypot(*(xy_m - xy_m[0]).T)
        bulge_m = distance_m * distance_m[::-1] / (2 * EARTH_RADIUS_M)
        ground_m = np.nan_to_num(self.ground_m(xy_m), nan=self._unknown_m) + bulge_m
        building_m = self.building_m(xy_m, distance_m[1] / 2)
        return Profile(distance_m, ground_m, ground_m + building_m)

    def _meets_zone(self, hub_xyz_m: NDArray, from_ground: bool) -> NDArray:
        shape = np.shape(hub_xyz_m)[:-1]
        if not self.zones:
            return np.zeros(shape, bool)
        hubs = np.reshape(hub_xyz_m, (-1, 3)).astype(float)
        overhead = self.zones.over(hubs[:, :2], self.ground_m(hubs[:, :2]))
        low_m = np.zeros(len(hubs)) if from_ground else hubs[:, 2]
        return overhead.meets(low_m, hubs[:, 2]).reshape(shape)

    @cached_property
    def _traced(self) -> tuple[Sequence[Layer], Sequence[Layer]]:
        """The terrain and the buildings, with a flat one standing in for either."""
        size_m = max(np.subtract(self.window_m[2:], self.window_m[:2]))
        warp, flat_m = square_grid(np.full(2, -2 * size_m), 3 * size_m), np.zeros((2, 2))
        terrain = self.terrain or [terrain_layer(flat_m, warp, self.window_m, lowest=True)]
        first = self.buildings or height_layer(flat_m, warp, self.window_m)
        return terrain, [first, *self.more_buildings]

    @cached_property
    def _unknown_m(self) -> float:
        terrain, buildings = self._traced
        highest_m = np.fmax.reduce([np.fmax.reduce(one.node_m, axis=None) for one in terrain])
        return float(highest_m) + max(float(layer.peak_m[-1]) for layer in buildings)

    def _trace(
        self,
        from_m: NDArray,
        to_m: NDArray,
        wavelength_m: float,
        sign_only: bool,
        threads: int,
        errors: RoofErrors,
    ) -> tuple[NDArray, NDArray]:
        """In parts, so that the ends are never held for all the pairs at once."""
        ends = [np.asarray(end_m, float) for end_m in (from_m, to_m)]
        shape = np.broadcast_shapes(*(end_m.shape[:-1] for end_m in ends))
        rows = [np.arange(end_m.size // 3).reshape(end_m.shape[:-1]) for end_m in ends]
        ends = [np.ascontiguousarray(end_m).reshape(-1, 3) for end_m in ends]
        clearance_m, free = np.full(shape, np.inf), np.ones(shape, bool)
        worlds = [World(*pair, errors, self._unknown_m) for pair in product(*self._traced)]

        def trace_part(first: int) -> None:
            part = slice(first, first + _LINKS_AT_ONCE)
            a_m, b_m = (
                end_m.take(np.broadcast_to(row, shape).flat[part], axis=0)
                for end_m, row in zip(ends, rows, strict=True)
            )
            least_m, all_free = clearance_m.reshape(-1)[part], free.reshape(-1)[part]
            for world in worlds:
                gap_m, is_free = trace(world, a_m, b_m, float(wavelength_m), sign_only)
                np.minimum(least_m, gap_m, out=least_m)
                all_free &= is_free

        firsts = range(0, free.size, _LINKS_AT_ONCE)
        with ThreadPoolExecutor(threads) as pool:
            list((pool.map if min(threads, len(firsts)) > 1 else map)(trace_part, firsts))
        return clearance_m, free


def _highest_m(layers: Sequence[Layer | None], xy_m: NDArray, radius_m: float) -> NDArray:
    """Of any of the layers, near each point: 0 with none, and infinite where it is unknown."""
    points_m = np.require(np.reshape(xy_m, (-1, 2)), float, ["C", "W"])
    found_m = [highest_m(layer, points_m, float(radius_m)) for layer in layers if layer]
    return np.max(found_m or [np.zeros(len(points_m))], axis=0).reshape(np.shape(xy_m)[:-1])
