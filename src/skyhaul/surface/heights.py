"""How high a layer is at a point, or near it."""

from math import floor, hypot, inf, isfinite

import numpy as np
from numpy.typing import NDArray

from skyhaul.runtime.compiled import inlined, kernel
from skyhaul.surface.layers import Index, Layer

_CELLS_ACROSS_DISC = 48  # past this, blocks of cells stand in for them


@kernel
def highest_m(layer: Layer, xy_m: NDArray, radius_m: float) -> NDArray:
    """The layer's highest within `radius_m` of each point, or a little more."""
    top_m = np.empty(len(xy_m))
    for k in range(len(xy_m)):
        x, y = xy_m[k, 0], xy_m[k, 1]
        top_m[k] = _highest(layer, x, y, radius_m) if in_window(layer, x, y) else layer.beyond_m
    return top_m


@inlined
def in_window(layer: Layer, x: float, y: float) -> bool:
    west, south, east, north = layer.window_m
    return west <= x <= east and south <= y <= north


@inlined
def on_grid(layer: Layer, x: float, y: float) -> tuple[float, float]:
    """u and v, by Horner's rule."""
    x, y, terms = x - layer.window_m[0], y - layer.window_m[1], len(layer.warp)
    u = v = 0.0
    for i in range(terms - 1, -1, -1):
        part_u = part_v = 0.0
        for j in range(terms - 1 - i, -1, -1):
            part_u, part_v = part_u * y + layer.warp[i, j, 0], part_v * y + layer.warp[i, j, 1]
        u, v = u * x + part_u, v * x + part_v
    return u, v


@inlined
def block_peak_m(layer: Layer, level: int, row: int, column: int) -> float:
    """Of a block of 2**level cells a side."""
    last_row, last_column = (layer.shape[0] - 1) >> level, (layer.shape[1] - 1) >> level
    if 0 <= row <= last_row and 0 <= column <= last_column:
        return layer.peak_m[layer.level_start[level] + row * (last_column + 1) + column]
    return layer.beyond_m


@inlined
def bilinear(node_m: NDArray, row: int, column: int) -> tuple[float, float, float, float]:
    """A cell's elevation is the sum of these times 1, u, v and uv, from its corner."""
    first, across = np.float64(node_m[row, column]), np.float64(node_m[row, column + 1])
    down, opposite = np.float64(node_m[row + 1, column]), np.float64(node_m[row + 1, column + 1])
    return first, across - first, down - first, opposite - across - down + first


@inlined
def _highest(layer: Layer, x: float, y: float, radius_m: float) -> float:
    u, v = on_grid(layer, x, y)
    reach_u, reach_v = radius_m * layer.cells_per_m[0], radius_m * layer.cells_per_m[1]
    level, top_m = 0, -inf
    while 2 * max(reach_u, reach_v) > _CELLS_ACROSS_DISC << level:
        level += 1
    level = min(level, len(layer.level_start) - 2)
    size, (rows, columns) = 1 << level, layer.shape
    if level and not (reach_u <= u < columns - reach_u and reach_v <= v < rows - reach_v):
        top_m = layer.beyond_m  # which the last blocks overhang
    for row in range(floor(v - reach_v) >> level, (floor(v + reach_v) >> level) + 1):
        for column in range(floor(u - reach_u) >> level, (floor(u + reach_u) >> level) + 1):
            peak_m = block_peak_m(layer, level, row, column)
            gap_u = max(column * size - u, u - (column + 1) * size, 0.0) / layer.cells_per_m[0]
            gap_v = max(row * size - v, v - (row + 1) * size, 0.0) / layer.cells_per_m[1]
            if peak_m <= top_m or gap_u**2 + gap_v**2 > radius_m**2:
                continue
            if level == 0 and layer.node_m.size and isfinite(peak_m):
                peak_m = _highest_ground(layer.node_m, row, column, u, v, reach_u, reach_v)
            elif level == 0 and layer.polygons.members.size and peak_m > 0:
                peak_m = _tallest(layer.polygons, row * columns + column, x, y, radius_m)
            top_m = max(top_m, peak_m)
    return top_m


@inlined
def _highest_ground(
    node_m: NDArray, row: int, column: int, u: float, v: float, reach_u: float, reach_v: float
) -> float:
    """Over the part of a cell in a box. Being bilinear, it is highest at a corner."""
    base, by_u, by_v, twist = bilinear(node_m, row, column)
    top_m = -inf
    for across in (max(u - reach_u - column, 0.0), min(u + reach_u - column, 1.0)):
        for down in (max(v - reach_v - row, 0.0), min(v + reach_v - row, 1.0)):
            top_m = max(top_m, base + by_u * across + (by_v + twist * across) * down)
    return top_m


@inlined
def _tallest(polygons: Index, cell: int, x: float, y: float, radius_m: float) -> float:
    top_m = 0.0
    for entry in range(polygons.member_start[cell], polygons.member_start[cell + 1]):
        polygon = polygons.members[entry]
        if polygons.height_m[polygon] > top_m and is_near(polygons, polygon, x, y, radius_m):
            top_m = polygons.height_m[polygon]
    return top_m


@inlined
def is_near(polygons: Index, polygon: int, x: float, y: float, radius_m: float) -> bool:
    inside, edge_m = False, polygons.edge_m
    for edge in range(polygons.edge_start[polygon], polygons.edge_start[polygon + 1]):
        ax, ay = edge_m[edge, 0] - x, edge_m[edge, 1] - y
        bx, by = edge_m[edge, 2] - x, edge_m[edge, 3] - y
        dx, dy = bx - ax, by - ay
        if (ay > 0) != (by > 0) and ax - ay * dx / dy > 0:
            inside = not inside
        if radius_m > 0 and min(ay, by) <= radius_m and max(ay, by) >= -radius_m:
            nearest = min(max(-(ax * dx + ay * dy) / (dx * dx + dy * dy + 1e-30), 0.0), 1.0)
            if hypot(ax + nearest * dx, ay + nearest * dy) <= radius_m:
                return True
    return inside
