"""Where a hub may hover over a surface, and moving one that may not."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from skyhaul.errors import SkyhaulError

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

_MOVED = (
    "Moved some of the layout's hubs to the nearest place that is on the terrain, outside the"
    " no-fly zones, clear of the surface and under hubs.altitude_m."
)
_MARGIN_M = 0.05  # positions are written to about a centimetre
# A sunflower's spiral, from a metre out to 500 km, in batches that are tried in turn.
_TURNS = np.arange(4096).reshape(-1, 128)
_SPIRAL = 5e5 ** (_TURNS / _TURNS.size) * np.exp(1j * np.pi * (3 - 5**0.5) * _TURNS)


def least_altitude_m(surface: "Surface", xy_m: NDArray) -> NDArray:
    """In whole centimetres, with a margin. Infinite where no hub may hover."""
    return (surface.least_altitude_m(xy_m) + _MARGIN_M).round(2)


def made_legal(
    hub_xyz_m: NDArray, surface: "Surface", ceiling_m: float
) -> tuple[NDArray, list[str]]:
    """Hubs (hub, 3) raised to their clearance, and moved aside if that would pass the ceiling.

    A note says if any was. Raises `SkyhaulError` if no place is found for one.
    """
    hubs = np.array(hub_xyz_m, float)
    stuck = np.flatnonzero(least_altitude_m(surface, hubs[:, :2]) > ceiling_m)
    for steps_m in _SPIRAL:
        if not len(stuck):
            break
        xy_m = (hubs[stuck, None, :2] + np.column_stack([steps_m.real, steps_m.imag])).round(2)
        legal = least_altitude_m(surface, xy_m) <= ceiling_m
        found = legal.any(axis=1)
        hubs[stuck[found], :2] = xy_m[found, legal[found].argmax(axis=1)]
        stuck = stuck[~found]
    if len(stuck):
        raise SkyhaulError(
            "hubs.layout: found no place for a hub that is on the terrain, outside the no-fly"
            f" zones, and keeps its clearance under the ceiling of {ceiling_m:g} m. Raise"
            " hubs.altitude_m, lower surface.clearance_m, or check surface.no_fly."
        )
    hubs[:, 2] = hubs[:, 2].clip(least_altitude_m(surface, hubs[:, :2]), ceiling_m)
    return hubs, [_MOVED] * (not np.array_equal(hubs, hub_xyz_m))
