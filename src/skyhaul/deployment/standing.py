"""Sites and hubs on a surface: how high each antenna is, and where a hub may not be."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from skyhaul.deployment.nodes import Hubs
from skyhaul.errors import SkyhaulError, counted

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

ABOVE_ROOF_M = 3.0
_FORGIVEN_M = 0.01
_MOST_NAMED = 10
_OFF_TERRAIN, _IN_BUILDING = "off the terrain", "inside a building"


def lifted_to_roofs(
    xy_m: NDArray, height_m: NDArray, surface: "Surface"
) -> tuple[NDArray, list[str]]:
    """Each antenna's height above the ground, and a note of those that were inside a building."""
    roof_m = surface.building_m(xy_m)
    inside = (roof_m > 0) & (height_m <= roof_m + _FORGIVEN_M)
    if not inside.any():
        return height_m, []
    note = (
        f"Lifted {counted(int(inside.sum()), 'site')} to {ABOVE_ROOF_M:g} m above a roof, as the"
        " antenna would have been inside a building."
    )
    return np.where(inside, roof_m + ABOVE_ROOF_M, height_m), [note]


def surface_faults(hubs: Hubs, surface: "Surface") -> dict[str, NDArray[np.bool_]]:
    """The hubs that have each fault, by its words. The gravest fault comes first."""
    least_m = surface.least_altitude_m(hubs.xy_m)
    too_low = np.isfinite(least_m) & (hubs.altitude_m < least_m - _FORGIVEN_M)
    return {
        _OFF_TERRAIN: np.isnan(surface.ground_m(hubs.xy_m)),
        _IN_BUILDING: hubs.altitude_m < surface.building_m(hubs.xy_m),
        "in a no-fly zone (surface.no_fly)": surface.in_zone(hubs.xyz_m),
        "at the edge of the terrain": np.isinf(least_m),
        "within the clearance (surface.clearance_m)": too_low,
    }


def judge_given_hubs(hubs: Hubs, surface: "Surface") -> list[str]:
    """Refuse hubs that cannot be where their file puts them, and warn of those that should not."""
    remedies = {_OFF_TERRAIN: "Add a tile for them.", _IN_BUILDING: "Raise them."}
    warnings = []
    for fault, at_fault in surface_faults(hubs, surface).items():
        if not at_fault.any():
            continue
        finding = f"{fault}: {listed_ids(hubs.id[at_fault], 'hub')}."
        if fault in remedies:
            raise SkyhaulError(f"{finding} {remedies[fault]}")
        warnings.append(f"Warning: {finding}")
    return warnings


def listed_ids(ids: NDArray, noun: str) -> str:
    """Count and list them, as in "2 hubs (north, south)"."""
    more = ", ..." if len(ids) > _MOST_NAMED else ""
    return f"{counted(len(ids), noun)} ({', '.join(ids[:_MOST_NAMED])}{more})"
