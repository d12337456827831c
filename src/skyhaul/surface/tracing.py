"""The line of sight, compiled.

A link is walked from its lower end, by the share t of its length. Where the pyramids show that a
step passes above everything near it, the next is twice as long. Where they do not, it is halved,
until it is short enough to be set against each cell and wall that it crosses.

Over one step, the underside of the Fresnel zone is replaced by a tangent, which lies below it. Less
the earth's bulge, that is a parabola in t. So is the bilinear ground along a line through a cell,
and the least gap between the two has a closed form.
"""

from math import floor, hypot, inf, isfinite, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.runtime.compiled import inlined, kernel
from skyhaul.surface.heights import bilinear, block_peak_m, in_window, on_grid
from skyhaul.surface.layers import MARGIN_M, Index, Layer

EARTH_RADIUS_M = 4 / 3 * 6_371_000
FRESNEL_SHARE = 0.6

_TANGENT_ERROR_M = 0.002
_SHORT_STEP_CELLS = 2.0
_SHORT_STEP_M = 250.0  # at most, so that it is straight in any grid, to a millimetre or two
_LONGEST_LINK_M = 2e7
_TOUCH_M = 1e-6  # an antenna on the very face of a wall, or on the ground, is not in it

Parabola = tuple[float, float, float]  # the terms in 1, t and t²
Place = tuple[bool, tuple[float, float], tuple[float, float]]  # in the window; on the two grids


class Line(NamedTuple):
    """At t, it is at (u + t·du, v + t·dv): on a layer's grid, or in metres."""

    u: float
    v: float
    du: float
    dv: float


class Link(NamedTuple):
    path: Line  # in metres
    length_m: float  # over the ground
    height_m: Parabola  # of its straight line, less the earth's bulge
    fresnel_m: float  # the zone reaches this times sqrt(t(1 − t)) below that


class Step(NamedTuple):
    start: float
    end: float
    underside: Parabola
    in_metres: Line
    on_ground: Line
    on_built: Line
    unknown_m: float  # how high unknown ground is taken to be


@kernel
def trace(
    ground: Layer,
    built: Layer,
    unknown_m: float,
    from_m: NDArray,
    to_m: NDArray,
    wavelength_m: float,
    sign_only: bool,
) -> tuple[NDArray, NDArray]:
    """Each link's clearance; or with `sign_only` its sign, and whether the straight line is free.

    The ends are (link, 3). One that is NaN gives NaN, and is not free.
    """
    clearance_m, free = np.full(len(from_m), np.nan), np.zeros(len(from_m), np.bool_)
    for k in range(len(from_m)):
        low, high = (from_m, to_m) if from_m[k, 2] <= to_m[k, 2] else (to_m, from_m)
        dx, dy, rise_m = high[k, 0] - low[k, 0], high[k, 1] - low[k, 1], high[k, 2] - low[k, 2]
        if not abs(dx) + abs(dy) + rise_m < _LONGEST_LINK_M:
            continue
        path = Line(low[k, 0], low[k, 1], dx if abs(dx) + abs(dy) > _TOUCH_M else _TOUCH_M, dy)
        length_m = sqrt(path.du**2 + dy**2)
        bulge_m = length_m**2 / (2 * EARTH_RADIUS_M)
        fresnel_m = FRESNEL_SHARE * sqrt(wavelength_m * sqrt(length_m**2 + rise_m**2))
        link = Link(path, length_m, (low[k, 2], rise_m - bulge_m, bulge_m), fresnel_m)
        clearance_m[k], free[k] = _walk(ground, built, unknown_m, link, sign_only)
    return clearance_m, free


@inlined
def _walk(
    ground: Layer, built: Layer, unknown_m: float, link: Link, sign_only: bool
) -> tuple[float, bool]:
    path, length_m, height_m, fresnel_m = link
    finest = max(max(ground.cells_per_m), max(built.cells_per_m))
    short = min(_SHORT_STEP_CELLS / finest, _SHORT_STEP_M, length_m) / length_m
    clearance_m = enough_m = 0.0 if sign_only else inf
    start, stride, here = 0.0, 8 * short, _place(ground, built, path, 0.0)
    while start < 1:
        end = min(start + stride, 1.0)
        there = _place(ground, built, path, end)
        at_0, slope = _tangent(fresnel_m, (start + end) / 2)
        at_0 += MARGIN_M if fresnel_m else -_TOUCH_M
        underside = height_m[0] - at_0, height_m[1] - slope, height_m[2]
        top_m = _peak_m(ground, built, unknown_m, here, there, (end - start) * length_m)
        gap_m = _least(underside, start, end) - top_m
        if sign_only and gap_m < 0 and _is_buried(ground, built, there, _at(height_m, end)):
            return gap_m, False
        if gap_m < enough_m and stride <= short and here[0] and there[0]:
            on_ground = _through(here[1], there[1], start, end)
            on_built = _through(here[2], there[2], start, end)
            step = Step(start, end, underside, path, on_ground, on_built, unknown_m)
            gap_m = _gap_m(ground, built, step, enough_m)
        if gap_m < enough_m:
            error_m = _tangent_error_m(fresnel_m, start, end) if stride <= short else inf
            if error_m > _TANGENT_ERROR_M and not (sign_only and gap_m < -error_m):
                stride /= 2
                continue
            clearance_m = gap_m
            if sign_only and not fresnel_m:
                return clearance_m, False
            if sign_only:
                fresnel_m = 0.0  # on from here, for the straight line alone
                continue
            enough_m = gap_m
        start, stride, here = end, 2 * stride, there
    return clearance_m, True


@inlined
def _peak_m(
    ground: Layer, built: Layer, unknown_m: float, here: Place, there: Place, step_m: float
) -> float:
    """No lower than anything on a step."""
    if not (here[0] and there[0]):
        return unknown_m
    ground_m = min(_peak_along(ground, here[1], there[1], step_m), unknown_m)
    return ground_m + (_peak_along(built, here[2], there[2], step_m) if built.peak_m[-1] else 0.0)


@inlined
def _place(ground: Layer, built: Layer, path: Line, t: float) -> Place:
    x, y = path.u + t * path.du, path.v + t * path.dv
    return in_window(ground, x, y), on_grid(ground, x, y), on_grid(built, x, y)


@inlined
def _is_buried(ground: Layer, built: Layer, place: Place, height_m: float) -> bool:
    """Whether a point is surely under the surface. It ends most blocked links early."""
    known, (u, v), (built_u, built_v) = place
    if not (known and isfinite(block_peak_m(ground, 0, floor(v), floor(u)))):
        return False
    base, by_u, by_v, twist = bilinear(ground.node_m, floor(v), floor(u))
    u, v = u - floor(u), v - floor(v)
    top_m = base + by_u * u + (by_v + twist * u) * v
    if not built.polygons.members.size:
        top_m += block_peak_m(built, 0, floor(built_v), floor(built_u))
    return height_m < top_m - MARGIN_M


@inlined
def _through(here: tuple[float, float], there: tuple[float, float], t0: float, t1: float) -> Line:
    du, dv = (there[0] - here[0]) / (t1 - t0), (there[1] - here[1]) / (t1 - t0)
    return Line(here[0] - t0 * du, here[1] - t0 * dv, du, dv)


@inlined
def _tangent(fresnel_m: float, t: float) -> tuple[float, float]:
    """To fresnel_m·sqrt(t(1 − t)), at t: its height at 0, and its slope."""
    scale = fresnel_m / (2 * sqrt(max(t * (1 - t), 1e-30)))
    return scale * t, scale * (1 - 2 * t)


@inlined
def _tangent_error_m(fresnel_m: float, start: float, end: float) -> float:
    at_0, slope = _tangent(fresnel_m, (start + end) / 2)
    at_start = at_0 + slope * start - fresnel_m * sqrt(start * (1 - start))
    at_end = at_0 + slope * end - fresnel_m * sqrt(end * (1 - end))
    return max(at_start, at_end) if end - start > 1e-12 else 0.0


@inlined
def _at(parabola: Parabola, t: float) -> float:
    return parabola[0] + t * (parabola[1] + parabola[2] * t)


@inlined
def _least(parabola: Parabola, start: float, end: float) -> float:
    a, b, c = parabola
    if b + 2 * c * start < 0 < b + 2 * c * end:
        return a - b * b / (4 * c)
    return min(_at(parabola, start), _at(parabola, end))


@inlined
def _span(first: float, second: float, pad: float) -> tuple[int, int]:
    """The first and last cell between two coordinates."""
    return floor(min(first, second) - pad), floor(max(first, second) + pad)


@inlined
def _peak_along(
    layer: Layer, here: tuple[float, float], there: tuple[float, float], step_m: float
) -> float:
    """The peak of the few blocks that hold a step's box."""
    pad = layer.bend * step_m**2 + 2 * MARGIN_M * max(layer.cells_per_m)
    left, right = _span(here[0], there[0], pad)
    top, bottom = _span(here[1], there[1], pad)
    rows, columns = layer.shape
    leaves = min(left, top) < 0 or right >= columns or bottom >= rows
    peak_m = layer.beyond_m if leaves else -inf
    left, right = max(left, 0), min(right, columns - 1)
    top, bottom = max(top, 0), min(bottom, rows - 1)
    if left > right or top > bottom:
        return peak_m
    level = 0
    while max(right - left, bottom - top) >> level > 1:
        level += 1
    first, width = layer.level_start[level], ((columns - 1) >> level) + 1
    for down in range(3):  # always three, as a branch would cost more than a block read twice
        row = min((top >> level) + down, bottom >> level)
        for across in range(3):
            column = min((left >> level) + across, right >> level)
            peak_m = max(peak_m, layer.peak_m[np.uint64(first + row * width + column)])
    return peak_m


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
def _gap_m(ground: Layer, built: Layer, step: Step, enough_m: float) -> float:
    """The least height of a short step above the ground and the roofs, up to `enough_m`."""
    gap_m = _above_ground_m(ground, step, step.start, step.end)
    line, pad = step.on_built, 2 * MARGIN_M * max(built.cells_per_m)
    left, right = _span(line.u + step.start * line.du, line.u + step.end * line.du, pad)
    top, bottom = _span(line.v + step.start * line.dv, line.v + step.end * line.dv, pad)
    open_m, polygons = gap_m, built.polygons
    for row in range(top, bottom + 1):
        for column in range(left, right + 1):
            height_m = block_peak_m(built, 0, row, column)
            if height_m <= 0 or open_m - height_m >= min(gap_m, enough_m):
                continue
            if not polygons.members.size:
                gap_m = min(gap_m, _above_cell_m(ground, built, step, row, column) - height_m)
                continue
            enters, leaves = _within(line, column - pad, row - pad, column + 1 + pad, row + 1 + pad)
            if max(enters, step.start) > min(leaves, step.end):
                continue
            cell = row * built.shape[1] + column
            for entry in range(polygons.member_start[cell], polygons.member_start[cell + 1]):
                polygon = polygons.members[entry]
                height_m = polygons.height_m[polygon]
                if open_m - height_m < min(gap_m, enough_m):
                    gap_m = min(gap_m, _above_polygon_m(ground, polygons, step, polygon) - height_m)
    return gap_m


@inlined
def _above_ground_m(ground: Layer, step: Step, start: float, end: float) -> float:
    """The least height above the ground, over the part of a step from `start` to `end`."""
    start, end = max(start, step.start), min(end, step.end)
    if start > end:
        return inf
    line, (a, b, c), gap_m = step.on_ground, step.underside, inf
    left, right = _span(line.u + start * line.du, line.u + end * line.du, 0.0)
    top, bottom = _span(line.v + start * line.dv, line.v + end * line.dv, 0.0)
    for row in range(top, bottom + 1):
        for column in range(left, right + 1):
            t, leaves = _within(line, column - 1e-9, row - 1e-9, column + 1 + 1e-9, row + 1 + 1e-9)
            t, leaves = max(t, start), min(leaves, end)
            if t > leaves:
                continue
            peak_m = block_peak_m(ground, 0, row, column)
            base, by_u, by_v, twist = min(peak_m, step.unknown_m), 0.0, 0.0, 0.0
            if isfinite(peak_m):
                base, by_u, by_v, twist = bilinear(ground.node_m, row, column)
            u, v = line.u + t * line.du - column, line.v + t * line.dv - row
            gap_from_t = (
                a + t * (b + c * t) - (base + by_u * u + by_v * v + twist * u * v),
                b + 2 * c * t - (by_u + twist * v) * line.du - (by_v + twist * u) * line.dv,
                c - twist * line.du * line.dv,
            )
            gap_m = min(gap_m, _least(gap_from_t, 0.0, leaves - t))
    return gap_m


@inlined
def _above_cell_m(ground: Layer, built: Layer, step: Step, row: int, column: int) -> float:
    """The same, over one of the buildings' cells. It has no margin where an antenna is in that."""
    for margin_m in (MARGIN_M, -_TOUCH_M):
        pad_u, pad_v = margin_m * built.cells_per_m[0], margin_m * built.cells_per_m[1]
        left, top = column - pad_u, row - pad_v
        enters, leaves = _within(step.on_built, left, top, column + 1 + pad_u, row + 1 + pad_v)
        if enters > 0 and leaves < 1:
            break
    return _above_ground_m(ground, step, enters, leaves)


@inlined
def _above_polygon_m(ground: Layer, polygons: Index, step: Step, polygon: int) -> float:
    """The same, over a polygon and the margins of its walls. Each crossing goes in or out."""
    x, y, dx, dy = step.in_metres
    edge_m, length_m, gap_m = polygons.edge_m, sqrt(dx * dx + dy * dy), inf
    touch = min(_TOUCH_M / length_m, 0.25)
    start, end = max(step.start, touch), min(step.end, 1 - touch)
    while start < end:
        inside, until = False, end
        for edge in range(polygons.edge_start[polygon], polygons.edge_start[polygon + 1]):
            ax, ay = edge_m[edge, 0] - x, edge_m[edge, 1] - y
            bx, by = edge_m[edge, 2] - x, edge_m[edge, 3] - y
            side_a, side_b = ay * dx - ax * dy, by * dx - bx * dy
            if max(min(side_a, side_b), -max(side_a, side_b)) > MARGIN_M * length_m:
                continue
            gap_m = min(gap_m, _above_wall_m(ground, step, ax, ay, bx - ax, by - ay))
            if (side_a > 0) != (side_b > 0):
                crossing = (ax * by - ay * bx) / (side_b - side_a)
                if crossing <= start:
                    inside = not inside
                else:
                    until = min(until, crossing)
        if inside:
            gap_m = min(gap_m, _above_ground_m(ground, step, start, until))
        start = until
    return gap_m


@inlined
def _above_wall_m(ground: Layer, step: Step, x: float, y: float, dx: float, dy: float) -> float:
    """The same, over the margin of a wall that starts at (x, y) from the link's lower end."""
    wall_m, path = hypot(dx, dy), step.in_metres
    if wall_m == 0:
        return inf
    dx, dy = dx / wall_m, dy / wall_m
    along_wall = Line(
        -x * dx - y * dy, x * dy - y * dx, path.du * dx + path.dv * dy, path.dv * dx - path.du * dy
    )
    enters, leaves = _within(along_wall, -MARGIN_M, -MARGIN_M, wall_m + MARGIN_M, MARGIN_M)
    return _above_ground_m(ground, step, enters, leaves) if enters > 0 and leaves < 1 else inf
