"""A grid of cells over the window, with a pyramid of their peaks. Every file becomes such a layer.

A raster keeps its own grid, so no wall is moved. A terrain's cells lie between the centres of the
file's, where it is bilinear. Polygons keep their own edges, and their grid is only an index.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval2d
from numpy.typing import NDArray

Box = tuple[float, float, float, float]  # west, south, east, north

# A wall counts as this much wider, and a Fresnel zone as this much lower, so that a link is still
# clear once its ends have been rounded for writing.
MARGIN_M = 0.02

TALLEST_BUILDING_M = 1000

_LEAST_INDEX_CELL_M = 16.0


class Raster(NamedTuple):
    height_m: NDArray  # (row, column)
    warp: NDArray  # to columns and rows, as a layer's


class Polygons(NamedTuple):
    """In the plan's frame. Each ring ends with its first corner, and holes follow their shell."""

    corner_m: NDArray  # (corner, 2)
    ring_start: NDArray  # (ring + 1,), into the corners
    polygon_start: NDArray  # (polygon + 1,), into the rings
    height_m: NDArray  # (polygon,)


class Index(NamedTuple):
    """The polygons that may touch each cell."""

    member_start: NDArray = np.zeros(0, np.int64)  # (cell + 1,)
    members: NDArray = np.zeros(0, np.int64)
    edge_start: NDArray = np.zeros(0, np.int64)  # (polygon + 1,)
    edge_m: NDArray = np.zeros((0, 4))
    height_m: NDArray = np.zeros(0)


class Layer(NamedTuple):
    """Cell (row, column) spans one unit of v and of u from there."""

    window_m: Box
    warp: NDArray  # (n, n, 2): u and v as polynomials in x and y from the window's corner
    cells_per_m: tuple[float, float]  # at most, along u and v
    bend: float  # a straight path of d metres strays under bend·d² cells from its chord
    shape: tuple[int, int]
    peak_m: NDArray  # by cell, then by block of 2×2, 4×4...; inf is unknown, and -inf is nothing
    level_start: NDArray
    beyond_m: float  # the peak outside the grid
    node_m: NDArray  # a terrain's elevations, at the corners of its cells
    polygons: Index


def terrain_layer(node_m: NDArray, warp: NDArray, window_m: Box, lowest: bool) -> Layer:
    """A NaN is unknown ground in the `lowest` layer, and in others leaves it to those below.

    A node of -inf leaves the ground to a layer above.
    """
    beyond_m = np.inf if lowest else -np.inf
    node_m = np.require(node_m, np.float32, ["C", "W"])
    peak_m = node_m[1:, 1:].copy()
    covered = np.isneginf(peak_m)
    for corner_m in (node_m[1:, :-1], node_m[:-1, 1:], node_m[:-1, :-1]):
        np.maximum(peak_m, corner_m, out=peak_m)
        covered |= np.isneginf(corner_m)
    peak_m[np.isnan(peak_m)] = beyond_m
    peak_m[covered] = -np.inf
    between_centres = warp.copy()
    between_centres[0, 0] -= 0.5
    return height_layer(peak_m, between_centres, window_m)._replace(
        node_m=node_m, beyond_m=beyond_m
    )


def height_layer(height_m: NDArray, warp: NDArray, window_m: Box) -> Layer:
    """Cells with flat tops, and nothing around them."""
    levels = [np.asarray(height_m, np.float32)]
    while levels[-1].size > 1:
        levels.append(_halved(_halved(levels[-1]).T).T)
    peak_m = np.concatenate([level.ravel() for level in levels])
    level_start = np.cumsum([0] + [level.size for level in levels])
    warp, no_nodes = np.require(warp, float, ["C", "W"]), np.zeros((0, 0), np.float32)
    scale, bend = _distortion(warp, window_m)
    shape = height_m.shape[0], height_m.shape[1]
    return Layer(window_m, warp, scale, bend, shape, peak_m, level_start, 0.0, no_nodes, Index())


def polygon_layer(polygons: Polygons, window_m: Box) -> Layer:
    """Each cell has the height of the tallest polygon whose box touches it."""
    corner_m, ring_start, polygon_start, height_m = polygons
    first = ring_start[polygon_start]
    low_m = np.minimum.reduceat(corner_m, first[:-1]) - window_m[:2]
    high_m = np.maximum.reduceat(corner_m, first[:-1]) - window_m[:2]
    origin_m = low_m.min(axis=0)
    cell_m, (rows, columns), cell, member = _cells_touched(low_m - origin_m, high_m - origin_m)
    peak_m = np.zeros(rows * columns, np.float32)
    np.maximum.at(peak_m, cell, height_m[member].astype(np.float32))
    index = Index(
        np.append(0, np.bincount(cell, minlength=peak_m.size).cumsum()),
        member[np.argsort(cell, kind="stable")],
        (first - polygon_start).astype(np.int64),
        np.delete(np.hstack([corner_m[:-1], corner_m[1:]]), ring_start[1:-1] - 1, axis=0),
        height_m.astype(np.float32).astype(float),
    )
    warp = square_grid(origin_m, cell_m)
    return height_layer(peak_m.reshape(rows, columns), warp, window_m)._replace(polygons=index)


def square_grid(origin_m: NDArray, cell_m: float) -> NDArray:
    """The warp of a grid in the plan's own frame. Its origin is from the window's corner."""
    return np.array([[-origin_m, [0, 1]], [[1, 0], [0, 0]]]) / cell_m


def _cells_touched(
    low_m: NDArray, high_m: NDArray
) -> tuple[float, tuple[int, int], NDArray, NDArray]:
    """The finest grid that takes a few entries for each box, and its (cell, box) pairs."""
    cell_m, most = _LEAST_INDEX_CELL_M / 2, 8 * len(low_m) + 200_000
    while True:
        cell_m *= 2
        low, high = (low_m // cell_m).astype(np.int64), (high_m // cell_m).astype(np.int64) + 1
        (columns, rows), counts = high.max(axis=0).tolist(), (high - low).prod(axis=1)
        if max(counts.sum(), rows * columns) <= most:
            break
    box = np.repeat(np.arange(len(low)), counts)
    nth = np.arange(len(box)) - (counts.cumsum() - counts)[box]
    down, across = np.divmod(nth, (high - low)[box, 0])
    return cell_m, (rows, columns), (low[box, 1] + down) * columns + low[box, 0] + across, box


def _halved(peak_m: NDArray) -> NDArray:
    halved = peak_m[::2].copy(order="K")
    paired = halved[: len(peak_m) // 2]
    np.maximum(paired, peak_m[1::2], out=paired)
    return halved


def _distortion(warp: NDArray, window_m: Box) -> tuple[tuple[float, float], float]:
    """A layer's `cells_per_m` and `bend`, from the warp's derivatives over the window."""
    west, south, east, north = window_m
    x, y = np.meshgrid(np.linspace(0, east - west, 9), np.linspace(0, north - south, 9))

    def derivative(by_x: int, by_y: int) -> NDArray:
        return polyval2d(x, y, polyder(polyder(warp, by_x, axis=0), by_y, axis=1))

    gradient = np.array([derivative(1, 0), derivative(0, 1)])
    size = np.hypot(*gradient)
    shear = np.abs(gradient.prod(axis=1).sum(axis=0) / size.prod(axis=0))
    along_u, along_v = (size / np.sqrt(1 - shear)).max(axis=(1, 2)).tolist()
    curvature = sum(np.abs(derivative(k, 2 - k)).max() for k in range(3))
    return (along_u, along_v), float(curvature) / 4  # twice the sagitta, to spare
