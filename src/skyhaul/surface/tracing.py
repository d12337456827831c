"""The line of sight, compiled.

A link's zone is all that lies within 0.6 of the first Fresnel radius of its ray, measured across
the ray: below it, beside it, and for a steep link ahead of it and behind it. Its clearance is the
least height of that zone above the surface, which is how far the surface could rise.

It is found by branch and bound. A link is walked from its lower end, by the share t of its length.
Where the pyramids show that a step passes above everything near it, the next is twice as long.
Where they do not, it is halved, until it is short enough to be set against each cell and wall.

Over one step the zone is replaced by its tangent cone, which holds it. The cone is first tried
whole, as one wide strand along the ray. Where that comes too near the surface, its skin is walked
in the same way, by arcs that are doubled or halved, down to a few millimetres.
"""

from math import cos, floor, inf, isfinite, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.runtime.compiled import inlined, kernel
from skyhaul.surface.heights import bilinear, block_peak_m, in_window, on_grid
from skyhaul.surface.layers import MARGIN_M, Layer
from skyhaul.surface.strands import (
    TOUCH_M,
    Line,
    Parabola,
    Point,
    RoofErrors,
    Strand,
    above_surface_m,
    is_under_roof,
    least,
    span,
    value_at,
)

EARTH_RADIUS_M = 4 / 3 * 6_371_000
FRESNEL_SHARE = 0.6

_TANGENT_ERROR_M = 0.002
_THIN_STRAND_M = 0.003
# Where the zone is thinner than an antenna, only what is under the ray counts. Otherwise a wall
# would block every link of an antenna that is fixed to it.
_ANTENNA_RADIUS_M = 0.05
_SHORT_STEP_CELLS = 2.0
_SHORT_STEP_M = 250.0  # at most, so that it is straight in any grid, to a millimetre or two
_LONGEST_LINK_M = 2e7

Place = tuple[bool, Point, Point]  # whether it is in the window; where it is on the two grids


class World(NamedTuple):
    ground: Layer
    built: Layer
    errors: RoofErrors
    unknown_m: float  # how high unknown ground is taken to be


class Ray(NamedTuple):
    path: Line  # in metres
    length_m: float  # over the ground
    height_m: Parabola  # less the earth's bulge
    cos_elevation: float
    sin_elevation: float


class Cone(NamedTuple):
    """Around the ray, from t = `start` to `end`. Its radius is `at_0_m + t·slope_m`."""

    start: float
    end: float
    at_0_m: float
    slope_m: float
    widest_m: float
    fresnel_m: float  # the zone's own radius is this times sqrt(t(1 − t))


@kernel
def trace(
    world: World, from_m: NDArray, to_m: NDArray, wavelength_m: float, sign_only: bool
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
        if abs(dx) + abs(dy) <= TOUCH_M:
            dx = TOUCH_M  # so that a vertical link has a bearing
        length_m = sqrt(dx**2 + dy**2)
        range_m = sqrt(length_m**2 + rise_m**2)
        bulge_m = length_m**2 / (2 * EARTH_RADIUS_M)
        path, height_m = Line(low[k, 0], low[k, 1], dx, dy), (low[k, 2], rise_m - bulge_m, bulge_m)
        ray = Ray(path, length_m, height_m, length_m / range_m, rise_m / range_m)
        fresnel_m = FRESNEL_SHARE * sqrt(wavelength_m * range_m)
        clearance_m[k], free[k] = _walk(world, ray, fresnel_m, sign_only)
    return clearance_m, free


@inlined
def _walk(world: World, ray: Ray, fresnel_m: float, sign_only: bool) -> tuple[float, bool]:
    """For a zone whose radius is fresnel_m·sqrt(t(1 − t))."""
    finest = max(max(world.ground.cells_per_m), max(world.built.cells_per_m))
    short = min(_SHORT_STEP_CELLS / finest, _SHORT_STEP_M, ray.length_m) / ray.length_m
    clearance_m = enough_m = 0.0 if sign_only else inf
    start, stride, here = 0.0, 8 * short, _place(world, ray.path, 0.0)
    while start < 1:
        end = min(start + stride, 1.0)
        there = _place(world, ray.path, end)
        cone = _tangent_cone(fresnel_m, start, end)
        top_m = _peak_m(world, here, there, (end - start) * ray.length_m, cone.widest_m)
        gap_m = least(_lowered(ray, cone, 1.0), start, end) - top_m
        if sign_only and gap_m < 0 and end < 1 and _is_buried(world, ray, end, there):
            return gap_m, False
        if gap_m < enough_m and stride <= short and here[0] and there[0]:
            gap_m = _around_m(world, ray, cone, here, there, enough_m, sign_only)
        if gap_m < enough_m:
            if stride > short or _is_loose(cone):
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
def _around_m(
    world: World, ray: Ray, cone: Cone, here: Place, there: Place, enough_m: float, sign_only: bool
) -> float:
    """The least height of a short cone above the surface, up to `enough_m`.

    A loose cone is only tried whole, for a lower bound.
    """
    is_ray = cone.widest_m <= _ANTENNA_RADIUS_M
    margin_m = _wall_margin_m(sign_only or is_ray)
    path, depth, reach_m = ray.path, 1.0, 0.0 if is_ray else cone.widest_m
    angle, arc = 0.0, 2 * pi  # round from the cone's bottom
    while angle < 2 * pi:
        if arc < 2 * pi:
            path, depth, reach_m = _along_arc(ray, cone, angle, arc)
            here, there = _place(world, path, cone.start), _place(world, path, cone.end)
        strand = Strand(
            cone.start,
            cone.end,
            _lowered(ray, cone, depth),
            path,
            _through(here[1], there[1], cone),
            _through(here[2], there[2], cone),
            reach_m,
            reach_m + margin_m,
            is_ray,
            world.unknown_m,
        )
        gap_m = above_surface_m(world.ground, world.built, world.errors, strand, enough_m)
        if gap_m < enough_m:
            if _is_loose(cone):
                return gap_m
            if reach_m > _THIN_STRAND_M:
                # After the whole comes a thin arc at the bottom, which settles most blocked links.
                arc = arc / 2 if arc < 2 * pi else _THIN_STRAND_M / cone.widest_m
                continue
            if sign_only:
                return gap_m
            enough_m = gap_m
        next_arc = min(2 * arc, pi) if angle else pi / 2
        angle, arc = angle + arc, next_arc
    return enough_m


@inlined
def _along_arc(ray: Ray, cone: Cone, angle: float, arc: float) -> tuple[Line, float, float]:
    """The path, depth and reach of a strand that stands for an arc of a cone's skin, of up to π.

    It runs through the middle of the arc's chord, as low as the arc's lowest point.
    """
    ahead = cos(arc / 2) * cos(angle + arc / 2) * ray.sin_elevation / ray.length_m
    aside = cos(arc / 2) * sin(angle + arc / 2) / ray.length_m
    x_m, y_m, dx_m, dy_m = ray.path
    east, north = ahead * dx_m + aside * dy_m, ahead * dy_m - aside * dx_m
    path = Line(
        x_m + east * cone.at_0_m,
        y_m + north * cone.at_0_m,
        dx_m + east * cone.slope_m,
        dy_m + north * cone.slope_m,
    )
    return path, max(cos(angle), cos(min(angle + arc, 2 * pi))), cone.widest_m * sin(arc / 2)


@inlined
def _wall_margin_m(in_full: bool) -> float:
    """A wall that the zone just touches turns a clearance from metres to below 0.

    So a clearance is measured with half the margin that settles its sign. The other half outweighs
    the cones' and strands' excess, and a link that is clear never shows less than 0.
    """
    return MARGIN_M if in_full else MARGIN_M / 2


@inlined
def _tangent_cone(fresnel_m: float, start: float, end: float) -> Cone:
    """It touches the zone in the middle of the step."""
    t = (start + end) / 2
    scale_m = fresnel_m / (2 * sqrt(max(t * (1 - t), 1e-30)))
    at_0_m, slope_m = scale_m * t, scale_m * (1 - 2 * t)
    widest_m = at_0_m + max(slope_m * start, slope_m * end)
    return Cone(start, end, at_0_m, slope_m, widest_m, fresnel_m)


@inlined
def _is_loose(cone: Cone) -> bool:
    """Whether it is much wider than the zone, at either end."""
    start, end, at_0_m, slope_m, _, fresnel_m = cone
    at_start_m = at_0_m + slope_m * start - fresnel_m * sqrt(start * (1 - start))
    at_end_m = at_0_m + slope_m * end - fresnel_m * sqrt(end * (1 - end))
    return max(at_start_m, at_end_m) > _TANGENT_ERROR_M and end - start > 1e-12


@inlined
def _lowered(ray: Ray, cone: Cone, depth: float) -> Parabola:
    """The height of the cone's skin, less the margin. `depth` is 1 at its bottom, −1 at its top."""
    margin_m = MARGIN_M if cone.widest_m else -TOUCH_M
    down = depth * ray.cos_elevation
    at_0_m, slope_m, bulge_m = ray.height_m
    return at_0_m - down * cone.at_0_m - margin_m, slope_m - down * cone.slope_m, bulge_m


@inlined
def _place(world: World, path: Line, t: float) -> Place:
    x, y = path.u + t * path.du, path.v + t * path.dv
    return in_window(world.ground, x, y), on_grid(world.ground, x, y), on_grid(world.built, x, y)


@inlined
def _through(here: Point, there: Point, cone: Cone) -> Line:
    start, end = cone.start, cone.end
    du, dv = (there[0] - here[0]) / (end - start), (there[1] - here[1]) / (end - start)
    return Line(here[0] - start * du, here[1] - start * dv, du, dv)


@inlined
def _is_buried(world: World, ray: Ray, t: float, place: Place) -> bool:
    """Whether the ray is surely under the surface at t. It ends most blocked links early."""
    known, (u, v), on_built = place
    if not (known and isfinite(block_peak_m(world.ground, 0, floor(v), floor(u)))):
        return False
    base, by_u, by_v, twist = bilinear(world.ground.node_m, floor(v), floor(u))
    u, v = u - floor(u), v - floor(v)
    above_ground_m = value_at(ray.height_m, t) - (base + by_u * u + (by_v + twist * u) * v)
    xy_m = ray.path.u + t * ray.path.du, ray.path.v + t * ray.path.dv
    return is_under_roof(world.built, world.errors, xy_m, on_built, above_ground_m + MARGIN_M)


@inlined
def _peak_m(world: World, here: Place, there: Place, step_m: float, reach_m: float) -> float:
    """No lower than anything within reach of a step."""
    if not (here[0] and there[0]):
        return world.unknown_m
    top_m = min(_peak_along(world.ground, here[1], there[1], step_m, reach_m), world.unknown_m)
    if world.built.peak_m[-1]:
        roof_m = _peak_along(world.built, here[2], there[2], step_m, reach_m)
        if roof_m > 0:
            top_m += roof_m + world.errors.most_m
    return top_m


@inlined
def _peak_along(layer: Layer, here: Point, there: Point, step_m: float, reach_m: float) -> float:
    """The peak of the few blocks that hold a step's box, with `reach_m` around it."""
    pad = layer.bend * step_m**2 + (reach_m + 2 * MARGIN_M) * max(layer.cells_per_m)
    left, right = span(here[0], there[0], pad)
    top, bottom = span(here[1], there[1], pad)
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
