"""The buildings one by one: which of them is where.

Each polygon is a building. In a raster, cells that touch, if only at a corner, are one.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.polynomial.polynomial import polyval2d
from numpy.typing import NDArray

from skyhaul.surface.layers import Index, Layer
from skyhaul.surface.surface import Surface

OPEN_GROUND = -1

_NO_CELLS = np.zeros((0, 0), np.int32)


class Buildings(NamedTuple):
    """They are numbered from 0."""

    layer: Layer | None
    building_count: int
    of_cell: NDArray[np.int32] = _NO_CELLS  # for a raster

    def at(self, xy_m: NDArray) -> NDArray[np.int64]:
        """The building at each point (point, 2), or the tallest of several, or OPEN_GROUND."""
        building = np.full(len(xy_m), OPEN_GROUND)
        if self.layer is None:
            return building
        x_m, y_m = (xy_m - self.layer.window_m[:2]).T
        column, row = np.floor(polyval2d(x_m, y_m, self.layer.warp)).astype(np.int64)
        rows, columns = self.layer.shape
        on_grid = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        cell = (row * columns + column)[on_grid]
        if self.of_cell.size:
            building[on_grid] = self.of_cell.take(cell)
        else:
            building[on_grid] = _tallest_polygon(self.layer.polygons, cell, xy_m[on_grid])
        return building


_NUMBERED: WeakKeyDictionary[Surface, Buildings] = WeakKeyDictionary()


def buildings_of(surface: Surface) -> Buildings:
    """They are numbered once for each surface, since that takes a pass over every cell."""
    if surface not in _NUMBERED:
        _NUMBERED[surface] = _numbered(surface.buildings)
    return _NUMBERED[surface]


def _numbered(layer: Layer | None) -> Buildings:
    if layer is None:
        return Buildings(None, 0)
    if layer.polygons.members.size:
        return Buildings(layer, len(layer.polygons.height_m))
    from scipy.ndimage import label  # slow to import, and only a raster needs it

    height_m = layer.peak_m[: layer.level_start[1]].reshape(layer.shape)
    of_cell, count = label(height_m > 0, np.ones((3, 3)), np.int32)
    of_cell -= 1
    return Buildings(layer, count, of_cell)


def _tallest_polygon(polygons: Index, cell: NDArray, xy_m: NDArray) -> NDArray[np.int64]:
    """A point is in a polygon if a ray east from it crosses an odd number of its edges."""
    point, entry = _ranges(polygons.member_start, cell)
    polygon = polygons.members[entry]
    pair, edge = _ranges(polygons.edge_start, polygon)
    ax, ay, bx, by = (polygons.edge_m[edge] - np.tile(xy_m[point[pair]], 2)).T
    crosses = ((ay > 0) != (by > 0)) & ((ax * by - ay * bx > 0) == (by > ay))
    inside = np.flatnonzero(np.bincount(pair[crosses], minlength=len(polygon)) % 2)
    inside = inside[np.argsort(-polygons.height_m[polygon[inside]], kind="stable")]
    covered, tallest = np.unique(point[inside], return_index=True)
    found = np.full(len(xy_m), OPEN_GROUND)
    found[covered] = polygon[inside[tallest]]
    return found


def _ranges(start: NDArray, owners: NDArray) -> tuple[NDArray, NDArray]:
    """Every index from start[owner] up to start[owner + 1], after the place of its owner."""
    counts = start[owners + 1] - start[owners]
    place = np.repeat(np.arange(len(owners)), counts)
    return place, np.arange(len(place)) + (start[owners] - counts.cumsum() + counts)[place]
