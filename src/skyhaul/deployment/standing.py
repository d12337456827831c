"""Sites and hubs on a surface: how high each antenna is, and where a hub may not be."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skyhaul.errors import SkyhaulError, counted

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface

ABOVE_ROOF_M = 3.0
_FORGIVEN_M = 0.01
_MOST_NAMED = 10


def site_heights_m(
    sites: pd.DataFrame, usual_m: float, surface: "Surface"
) -> tuple[NDArray, list[str]]:
    """Each antenna's height above the ground, and a note of those that were inside a building."""
    height_m = sites.reindex(columns=["height_m"]).height_m.fillna(usual_m).to_numpy(float)
    roof_m = surface.building_m(sites[["x_m", "y_m"]].to_numpy(float))
    inside = (roof_m > 0) & (height_m <= roof_m + _FORGIVEN_M)
    note = (
        f"Lifted {counted(int(inside.sum()), 'site')} to {ABOVE_ROOF_M:g} m above a roof, as the"
        " antenna would have been inside a building."
    )
    return np.where(inside, roof_m + ABOVE_ROOF_M, height_m), [note] * bool(inside.any())


def judge_given_hubs(ids: pd.Series, hub_xyz_m: NDArray, surface: "Surface") -> list[str]:
    """Refuse hubs that cannot be where their file puts them, and warn of those that should not."""
    xy_m, altitude_m = hub_xyz_m[:, :2], hub_xyz_m[:, 2]
    if (off := np.isnan(surface.ground_m(xy_m))).any():
        raise SkyhaulError(f"hubs.file: off the terrain: {_named(ids[off])}. Add a tile for them.")
    if (inside := altitude_m < surface.building_m(xy_m)).any():
        raise SkyhaulError(f"hubs.file: inside a building: {_named(ids[inside])}. Raise them.")
    banned, least_m = surface.in_zone(hub_xyz_m), surface.least_altitude_m(xy_m)
    too_low = np.isfinite(least_m) & (altitude_m < least_m - _FORGIVEN_M)
    faults = {
        "in a no-fly zone (surface.no_fly)": banned,
        "at the edge of the terrain": np.isinf(least_m),
        "within the clearance (surface.clearance_m)": too_low,
    }
    return [f"Warning: {where}: {_named(ids[at])}." for where, at in faults.items() if at.any()]


def _named(ids: pd.Series) -> str:
    more = ", ..." * (len(ids) > _MOST_NAMED)
    return f"{counted(len(ids), 'hub')} ({', '.join(ids[:_MOST_NAMED])}{more})"
