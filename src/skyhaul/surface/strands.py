"""The least height of a short strand above the surface, compiled.

A strand is a straight piece of a link, or of its Fresnel zone's skin, and t is the share of the
link's length. Less the earth's bulge, its height is a parabola in t. So is the bilinear ground
along a line through a cell, and the least gap between the two has a closed form. Every cell and
wall within the strand's reach is visited, so nothing slips between samples.
"""

from math import floor, hypot, inf, isfinite, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.runtime.compiled import inlined
from skyhaul.surface.heights import bilinear, block_peak_m, is_near
from skyhaul.surface.layers import MARGIN_M, Index, Layer

TOUCH_M = 1e-6  # an antenna on the very face of a wall, or on the ground, is not in it

Point = tuple[float, float]
Parabola = tuple[float, float, float]  # the terms in 1, t and t²


class RoofErrors(NamedTuple):
    """How much higher each building is than its file says. The default changes nothing."""

    rise_m: NDArray = np.zeros(0)  # by building. Each polygon is one
    building_of_cell: NDArray = np.zeros((0, 0), np.int32)  # for a raster
    most_m: float = 0.0  # the greatest rise, and at least 0


class Line(NamedTuple):
    """At t, it is at (u + t·du, v + t·dv): on a layer's grid, or in metres."""

    u: float
    v: float
    du: float
    dv: float


class Strand(NamedTuple):
    start: float
    end: float
    height_m: Parabola
    in_metres: Line
    on_ground: Line
    on_built: Line
    reach_m: float  # the ground this far to any side counts as under it
    wall_reach_m: float  # and so do the buildings this far
    is_ray: bool  # it joins the antennas, so a wall that one of them stands against is no wider
    unknown_m: float  # how high unknown ground is taken to be


@inlined
def above_surface_m(
    ground: Layer, built: Layer, errors: RoofErrors, strand: Strand, enough_m: float
) -> float:
    """The least height above the ground and the roofs. Past `enough_m`, it may be overstated."""
    start, end, line = strand.start, strand.end, strand.on_built
    open_m = gap_m = _above_ground_m(ground, strand, start, end)
    pad = (strand.wall_reach_m + MARGIN_M) * max(built.cells_per_m)
    left, right = span(line.u + start * line.du, line.u + end * line.du, pad)
    top, bottom = span(line.v + start * line.dv, line.v + end * line.dv, pad)
    polygons = built.polygons
    for row in range(top, bottom + 1):
        for column in range(left, right + 1):
            peak_m = block_peak_m(built, 0, row, column)
            if peak_m <= 0 or open_m - peak_m - errors.most_m >= min(gap_m, enough_m):
                continue
            if not polygons.members.size:
                roof_m = _cell_roof_m(built, errors, row, column)
                gap_m = min(gap_m, _above_cell_m(ground, built, strand, row, column) - roof_m)
                continue
            enters, leaves = _within(line, column - pad, row - pad, column + 1 + pad, row + 1 + pad)
            if max(enters, start) > min(leaves, end):
                continue
            cell = row * built.shape[1] + column
            for entry in range(polygons.member_start[cell], polygons.member_start[cell + 1]):
                polygon = polygons.members[entry]
                roof_m = _polygon_roof_m(polygons, errors, polygon)
                if open_m - roof_m < min(gap_m, enough_m):
                    gap_m = min(gap_m, _above_polygon_m(ground, built, strand, polygon) - roof_m)
    return gap_m


@inlined
def is_under_roof(
    built: Layer, errors: RoofErrors, xy_m: Point, on_built: Point, height_m: float
) -> bool:
    """For a point at a height above the ground. Open ground counts as a roof of no height."""
    row, column, polygons = floor(on_built[1]), floor(on_built[0]), built.polygons
    if not polygons.members.size:
        return height_m < _cell_roof_m(built, errors, row, column)
    if 0 <= height_m < block_peak_m(built, 0, row, column):
        cell = row * built.shape[1] + column
        for entry in range(polygons.member_start[cell], polygons.member_start[cell + 1]):
            polygon = polygons.members[entry]
            is_lower = height_m < _polygon_roof_m(polygons, errors, polygon)
            if is_lower and is_near(polygons, polygon, xy_m[0], xy_m[1], 0.0):
                return True
    return height_m < 0


@inlined
def _polygon_roof_m(polygons: Index, errors: RoofErrors, polygon: int) -> float:
    return polygons.height_m[polygon] + (errors.rise_m[polygon] if errors.rise_m.size else 0.0)


@inlined
def _cell_roof_m(built: Layer, errors: RoofErrors, row: int, column: int) -> float:
    """The height above the ground of a cell in a raster of buildings."""
    roof_m = np.float64(block_peak_m(built, 0, row, column))
    if roof_m > 0 and errors.rise_m.size:
        return max(roof_m + errors.rise_m[errors.building_of_cell[row, column]], 0.0)
    return roof_m


@inlined
def value_at(parabola: Parabola, t: float) -> float:
    return parabola[0] + t * (parabola[1] + parabola[2] * t)


@inlined
def least(parabola: Parabola, start: float, end: float) -> float:
    a, b, c = parabola
    if b + 2 * c * start < 0 < b + 2 * c * end:
        return a - b * b / (4 * c)
    return min(value_at(parabola, start), value_at(parabola, end))


@inlined
def span(first: float, second: float, pad: float) -> tuple[int, int]:
    """The first and last cell between two coordinates."""
    return floor(min(first, second) - pad), floor(max(first, second) + pad)


@inlined
def _within(
    line: Line, left: float, top: float, right: float, bottom: float
) -> tuple[float, float]:
    """The t at which a line enters a box and leaves it. If it misses, it leaves first."""
    per_u, per_v = 1 / (line.du or 1e-100), 1 / (line.dv or 1e-100)
    at_left, at_right = (left - line.u) * per_u, (right - line.u) * per_u
    at_top, at_bottom = (top - line.v) * per_v, (bottom - line.v) * per_v
    enters = max(min(at_left, at_right), min(at_top, at_bottom))
    return enters, min(max(at_left, at_right), max(at_top, at_bottom))


@inlined
def _above_ground_m(ground: Layer, strand: Strand, start: float, end: float) -> float:
    """The least height above the ground, over the part of a strand from `start` to `end`."""
    start, end = max(start, strand.start), min(end, strand.end)
    if start > end:
        return inf
    line, (a, b, c), gap_m = strand.on_ground, strand.height_m, inf
    pad_u = strand.reach_m * ground.cells_per_m[0] + 1e-9
    pad_v = strand.reach_m * ground.cells_per_m[1] + 1e-9
    left, right = span(line.u + start * line.du, line.u + end * line.du, pad_u)
    top, bottom = span(line.v + start * line.dv, line.v + end * line.dv, pad_v)
    for row in range(top, bottom + 1):
        for column in range(left, right + 1):
            box = column - pad_u, row - pad_v, column + 1 + pad_u, row + 1 + pad_v
            t, leaves = _within(line, *box)
            t, leaves = max(t, start), min(leaves, end)
            if t > leaves:
                continue
            peak_m = block_peak_m(ground, 0, row, column)
            base, by_u, by_v, twist = min(peak_m, strand.unknown_m), 0.0, 0.0, 0.0
            if isfinite(peak_m):
                base, by_u, by_v, twist = bilinear(ground.node_m, row, column)
            # Within reach, the ground rises by no more than the cell's steepest slopes allow.
            base += pad_u * max(abs(by_u), abs(by_u + twist))
            base += pad_v * (max(abs(by_v), abs(by_v + twist)) + pad_u * abs(twist))
            u, v = line.u + t * line.du - column, line.v + t * line.dv - row
            gap_from_t = (
                a + t * (b + c * t) - (base + by_u * u + by_v * v + twist * u * v),
                b + 2 * c * t - (by_u + twist * v) * line.du - (by_v + twist * u) * line.dv,
                c - twist * line.du * line.dv,
            )
            gap_m = min(gap_m, least(gap_from_t, 0.0, leaves - t))
    return gap_m


@inlined
def _above_cell_m(ground: Layer, built: Layer, strand: Strand, row: int, column: int) -> float:
    """The same, over one cell of a raster of buildings."""
    for reach_m in (strand.wall_reach_m, -TOUCH_M):
        pad_u, pad_v = reach_m * built.cells_per_m[0], reach_m * built.cells_per_m[1]
        box = column - pad_u, row - pad_v, column + 1 + pad_u, row + 1 + pad_v
        enters, leaves = _within(strand.on_built, *box)
        if not _holds_antenna(strand, enters, leaves):
            break
    return _above_ground_m(ground, strand, enters, leaves)


@inlined
def _holds_antenna(strand: Strand, enters: float, leaves: float) -> bool:
    return strand.is_ray and (enters <= 0 or leaves >= 1)


@inlined
def _above_polygon_m(ground: Layer, built: Layer, strand: Strand, polygon: int) -> float:
    """The same, over a polygon and beside its walls. Each crossing of a wall goes in or out."""
    x, y, dx, dy = strand.in_metres
    edge_m, edge_start = built.polygons.edge_m, built.polygons.edge_start
    length_m, gap_m = sqrt(dx * dx + dy * dy), inf
    start, end = strand.start, strand.end
    if strand.is_ray:
        touch = min(TOUCH_M / length_m, 0.25)
        start, end = max(start, touch), min(end, 1 - touch)
    while start < end:
        inside, until = False, end
        for edge in range(edge_start[polygon], edge_start[polygon + 1]):
            ax, ay = edge_m[edge, 0] - x, edge_m[edge, 1] - y
            bx, by = edge_m[edge, 2] - x, edge_m[edge, 3] - y
            side_a, side_b = ay * dx - ax * dy, by * dx - bx * dy
            if max(min(side_a, side_b), -max(side_a, side_b)) > strand.wall_reach_m * length_m:
                continue
            gap_m = min(gap_m, _above_wall_m(ground, strand, ax, ay, bx - ax, by - ay))
            if (side_a > 0) != (side_b > 0):
                crossing = (ax * by - ay * bx) / (side_b - side_a)
                if crossing <= start:
                    inside = not inside
                else:
                    until = min(until, crossing)
        if inside:
            gap_m = min(gap_m, _above_ground_m(ground, strand, start, until))
        start = until
    return gap_m


@inlined
def _above_wall_m(ground: Layer, strand: Strand, x: float, y: float, dx: float, dy: float) -> float:
    """The same, within reach of a wall that starts at (x, y) from the strand's place at t = 0."""
    wall_m, path, reach_m = hypot(dx, dy), strand.in_metres, strand.wall_reach_m
    if wall_m == 0:
        return inf
    dx, dy = dx / wall_m, dy / wall_m
    along_wall = Line(
        -x * dx - y * dy, x * dy - y * dx, path.du * dx + path.dv * dy, path.dv * dx - path.du * dy
    )
    enters, leaves = _within(along_wall, -reach_m, -reach_m, wall_m + reach_m, reach_m)
    if _holds_antenna(strand, enters, leaves):
        return inf
    return _above_ground_m(ground, strand, enters, leaves)
