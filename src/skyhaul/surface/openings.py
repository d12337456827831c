"""Places to try all over the window, for a hub that has found none nearby.

First comes a point in each piece that the zones' outlines cut the window into, so no gap between
zones is too small. Ever finer lattices follow, for gaps that depend on the ground and on what
stands there. They leave out the pieces in which zones are sure to take every altitude.
"""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray

from skyhaul.surface.surface import Surface

_FINEST_STEP_M = 0.25
_MOST_PLACES = 4_200_000  # of one lattice: 2,048 a side
_QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 4


def places_to_try(surface: Surface, lowest_m: float, highest_m: float) -> Iterator[NDArray]:
    """Batches (place, 2), for a hub that may fly between these altitudes."""
    region = shapely.box(*surface.window_m)
    if zones := surface.zones:
        edges = shapely.union_all(shapely.boundary([region, *zones.outlines]))
        pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))
        xy_m = shapely.get_coordinates(shapely.point_on_surface(pieces))
        valley, summit = (zones.over(xy_m, np.full(len(xy_m), m)) for m in _ground_range_m(surface))
        surely = valley._replace(ceiling_m=summit.ceiling_m)
        may_be_open = surely.free_above_m(np.full(len(xy_m), float(lowest_m))) <= highest_m
        may_be_open &= shapely.contains_xy(region, xy_m)
        if not may_be_open.any():
            return
        yield xy_m[may_be_open]
        region = shapely.union_all(pieces[may_be_open])
    yield from _lattices(region)


def _ground_range_m(surface: Surface) -> tuple[float, float]:
    known_m = [layer.node_m[np.isfinite(layer.node_m)] for layer in surface.terrain]
    ground_m = np.concatenate(known_m or [np.zeros(1)])
    return float(ground_m.min()), float(ground_m.max())


def _lattices(region: shapely.Geometry) -> Iterator[NDArray]:
    """The centres of a quadtree's squares that touch the region, a level at a time."""
    low_m, high_m = np.reshape(region.bounds, (2, 2))
    centre_m, step_m = (low_m + high_m)[None] / 2, (high_m - low_m).max()
    within = np.array([False])  # so that its quarters need no test
    shapely.prepare(region)
    while step_m > _FINEST_STEP_M and 4 * len(centre_m) <= _MOST_PLACES:
        centre_m = (centre_m[:, None] + _QUARTERS * step_m).reshape(-1, 2)
        within, step_m = within.repeat(4), step_m / 2
        edge = np.flatnonzero(~within)
        squares = shapely.box(*(centre_m[edge] - step_m / 2).T, *(centre_m[edge] + step_m / 2).T)
        touches = within.copy()
        touches[edge] = shapely.intersects(region, squares)
        within[edge] = shapely.contains(region, squares)
        centre_m, within = centre_m[touches], within[touches]
        yield centre_m
