"""Where a hub may hover over a surface, and moving one that may not.

Altitudes here are above the ground.
"""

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
_PLACES_PER_HUB = 16  # to choose among, once the whole window is searched
_PLACES_AT_ONCE = 100_000


def legal_altitude_m(
    surface: "Surface", place_m: NDArray, ceiling_m: float, floor_m: float = 0
) -> NDArray:
    """For places (..., 3): the legal altitude nearest to each one's own, or infinity if none is.

    A legal altitude is from `floor_m` to `ceiling_m`, keeps the clearance, and is in no zone. So a
    place at 0 gets the lowest there is, and one at the ceiling gets the highest.
    """
    xy_m, wanted_m = np.reshape(place_m[..., :2], (-1, 2)), np.ravel(place_m[..., 2])
    lowest_m = np.maximum((surface.least_altitude_m(xy_m) + _MARGIN_M).round(2), floor_m)
    altitude_m = np.maximum(np.minimum(wanted_m, ceiling_m), lowest_m)
    if surface.zones:
        overhead = surface.zones.over(xy_m, surface.ground_m(xy_m))
        above_m, below_m = overhead.free_above_m(altitude_m), overhead.free_below_m(altitude_m)
        above_m[above_m > ceiling_m] = np.inf
        below_m[below_m < lowest_m] = -np.inf
        descends = np.abs(below_m - wanted_m) < np.abs(above_m - wanted_m)
        altitude_m = np.where(descends, below_m, above_m)
    return np.where(altitude_m <= ceiling_m, altitude_m, np.inf).reshape(place_m.shape[:-1])


def made_legal(
    hub_xyz_m: NDArray, surface: "Surface", ceiling_m: float, floor_m: float = 0
) -> tuple[NDArray, list[str]]:
    """Hubs (hub, 3) brought to a legal altitude, and moved aside if there is none where they are.

    A note says if any was. Raises `SkyhaulError` if the window has no legal place.
    """
    hubs = np.array(hub_xyz_m, float)

    def is_open(xy_m: NDArray) -> NDArray:
        on_ground_m = np.insert(xy_m, 2, 0, axis=-1)
        return np.isfinite(legal_altitude_m(surface, on_ground_m, ceiling_m, floor_m))

    stuck = np.flatnonzero(~is_open(hubs[:, :2]))
    for steps_m in _SPIRAL:
        if not len(stuck):
            break
        xy_m = (hubs[stuck, None, :2] + np.column_stack([steps_m.real, steps_m.imag])).round(2)
        legal = is_open(xy_m)
        found = legal.any(axis=1)
        hubs[stuck[found], :2] = xy_m[found, legal[found].argmax(axis=1)]
        stuck = stuck[~found]
    if len(stuck):
        open_m = _open_places(surface, ceiling_m, floor_m, _PLACES_PER_HUB * len(stuck))
        taken = np.zeros(len(open_m), bool)
        for hub in stuck:
            distance_m = np.hypot(*(open_m - hubs[hub, :2]).T)
            nearest = np.lexsort((distance_m, taken))[0]
            hubs[hub, :2], taken[nearest] = open_m[nearest], True
    hubs[:, 2] = legal_altitude_m(surface, hubs, ceiling_m, floor_m)
    return hubs, [] if np.array_equal(hubs, hub_xyz_m) else [_MOVED]


def _open_places(surface: "Surface", ceiling_m: float, floor_m: float, enough: int) -> NDArray:
    """Places (place, 2) from all over the window that have a legal altitude: at least one."""
    from skyhaul.surface.openings import places_to_try

    lowest_m, found = max(floor_m, surface.hub_clearance_m), []
    if lowest_m <= ceiling_m:
        for xy_m in places_to_try(surface, lowest_m, ceiling_m):
            for part_m in np.array_split(xy_m.round(2), 1 + len(xy_m) // _PLACES_AT_ONCE):
                place_m = np.insert(part_m, 2, 0, axis=1)
                altitude_m = legal_altitude_m(surface, place_m, ceiling_m, floor_m)
                found.extend(part_m[np.isfinite(altitude_m)])
            if len(found) >= enough or (found and len(xy_m) > _PLACES_AT_ONCE):
                break
    if not found:
        raise SkyhaulError(_no_place(surface, ceiling_m, floor_m))
    return np.array(found)


def _no_place(surface: "Surface", ceiling_m: float, floor_m: float) -> str:
    message = (
        "hubs.layout: found no place for a hub that is on the terrain, outside the no-fly zones,"
        f" and keeps its clearance under the ceiling of {ceiling_m:g} m. Raise hubs.altitude_m,"
        " lower surface.clearance_m, or look further from the sites with surface.margin_m."
    )
    if surface.zones:
        if floor_m > surface.hub_clearance_m:
            message += f" No hub flies under {floor_m:g} m (hubs.min_altitude_m)."
        message += f" The zones of surface.no_fly there: {surface.zones.listed()}."
    return message
