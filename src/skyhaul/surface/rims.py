"""The rims of round zones, drawn so that none of the true zone is left out."""

from math import acos, ceil, pi

import numpy as np
import shapely
from numpy.typing import NDArray

from skyhaul.positions.frame import Frame
from skyhaul.surface.window import Projection, Window

_DISC_ERROR_M = 0.02
_WIDEST_DISC_M = 5e6
_SHARPEST_TURN = np.radians(23)  # from one chord of an arc to the next: 16 make a circle
_ALIKE = 1.25  # the greatest ratio of their lengths


def disc(centre_m: NDArray, radius_m: float, window: Window) -> shapely.Geometry:
    """A polygon whose sides lie just outside the circle."""
    distance_m = np.hypot(*centre_m)
    if not distance_m <= radius_m + window.reach_m:
        return shapely.Polygon()
    if radius_m > min(distance_m + window.reach_m, _WIDEST_DISC_M):
        return shapely.Point(0, 0).buffer(2 * window.reach_m)
    corner_m = radius_m + _DISC_ERROR_M
    count = max(ceil(pi / acos(radius_m / corner_m)), 16)
    angle = np.linspace(0, 2 * pi, count, endpoint=False)
    x_m, y_m = corner_m * np.cos(angle), corner_m * np.sin(angle)
    if not window.frame:
        return shapely.polygons(np.column_stack([x_m, y_m]) + centre_m)
    around_centre = Frame(*map(float, window.frame.to_degrees(*centre_m)))
    corners_m = window.frame.to_metres(*around_centre.to_degrees(x_m, y_m))
    return shapely.polygons(np.column_stack(corners_m))


def beyond_chords(area: shapely.Polygon, projection: Projection, window: Window) -> NDArray:
    """Strips, in the plan's frame, over what an arc loses when a file draws it as chords.

    Publishers put a circle's corners on it, so its sides cut inside by up to some metres. An arc is
    known by a run of sides that are equally long, and that each turn a little the same way.
    """
    strips = []
    for ring in shapely.get_rings(shapely.orient_polygons(area)):  # the zone is on their left
        corner_m = projection.to_plan(shapely.get_coordinates(ring))
        if not np.isfinite(corner_m).all():
            continue
        points = corner_m @ [1, 1j]
        points = points[:-1][np.diff(points) != 0]
        side = np.roll(points, -1) - points
        length_m, bend = np.abs(side), side / np.roll(side, 1)  # at the corner where it starts
        turn = np.angle(bend)
        is_smooth = (turn > 0) & (turn < _SHARPEST_TURN)
        is_smooth &= (np.abs(bend) < _ALIKE) & (np.abs(bend) > 1 / _ALIKE)
        on_arc = is_smooth & (np.roll(is_smooth, 1) | np.roll(is_smooth, -1))
        turn = np.where(on_arc, turn, 0)
        sagitta_m = length_m / 2 * np.tan(np.maximum(turn, np.roll(turn, -1)) / 4)
        near = (sagitta_m > 0) & (np.abs(points) < window.reach_m + length_m + sagitta_m)
        ends = np.column_stack([points, points + side])[near]
        chords = shapely.linestrings(np.dstack([ends.real, ends.imag]))
        strips.append(shapely.buffer(chords, sagitta_m[near], cap_style="flat"))
    return np.concatenate(strips or [np.empty(0, object)])
