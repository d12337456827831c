"""The surface under each link, as outlines that are short enough to carry for every link."""

from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray

from skyhaul.figures.side_view import SideView, side_view

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

_OUTLINE_UNITS = 900  # across a drawing, and down it: three to a pixel on a phone
_TOLERANCE_UNITS = 2.0
_SAMPLES = 2400
# More links than this share as much time and room, by coarser drawings, up to a point.
_MOST_DETAILED_LINKS = 1000
_MOST_COARSENING = 4


def side_views(
    surface: "Surface", from_m: NDArray, to_m: NDArray, wavelengths_m: NDArray
) -> list[dict[str, Any]]:
    """For `static/profile.js`. The ends are (link, 3)."""
    coarsening = np.clip(len(from_m) / _MOST_DETAILED_LINKS, 1, _MOST_COARSENING)
    samples, tolerance = round(_SAMPLES / coarsening), _TOLERANCE_UNITS * coarsening
    links = zip(from_m, to_m, wavelengths_m, strict=True)
    views = (
        side_view(surface, start_m, end_m, wave_m, samples) for start_m, end_m, wave_m in links
    )
    return [
        {
            "whole": _scenery(view, view.whole_box_m(), tolerance),
            "close": _scenery(view, view.close_box_m(), _TOLERANCE_UNITS),
            "tightest": view.tightest_m.round(2).tolist(),
        }
        for view in views
    ]


def _scenery(view: SideView, box_m: NDArray, tolerance: float) -> dict[str, Any]:
    """An outline is left out if the one in front of it would hide it."""
    box_m = box_m.round(2)
    (left_m, bottom_m), (right_m, top_m) = box_m
    first, last = np.searchsorted(view.distance_m, [left_m, right_m])
    seen = slice(max(first - 1, 0), last + 1)
    across = (view.distance_m[seen] - left_m) / (right_m - left_m)

    scenery: dict[str, Any] = {"box": box_m.ravel().tolist(), "units": _OUTLINE_UNITS}
    in_front_m = np.full(len(across), -np.inf)
    heights_m = {"ground": view.ground_m, "roofs": view.top_m, "beside": view.beside_m}
    for name, height_m in heights_m.items():
        if (height_m[seen] > in_front_m).any():
            down = ((top_m - height_m[seen]) / (top_m - bottom_m)).clip(0, 1)
            scenery[name] = _outline(_OUTLINE_UNITS * np.column_stack([across, down]), tolerance)
        in_front_m = height_m[seen]
    return scenery


def _outline(points: NDArray, tolerance: float) -> str:
    """An SVG path of all that is under these points, by Douglas and Peucker's simplification."""
    line = shapely.simplify(shapely.linestrings(points), tolerance, preserve_topology=False)
    corners = shapely.get_coordinates(line).round().astype(int)
    steps = " ".join(map(str, np.diff(corners, axis=0).ravel())).replace(" -", "-")
    return f"M{corners[0, 0]} {corners[0, 1]}l{steps}V{_OUTLINE_UNITS}H{corners[0, 0]}z"
