"""How far each hub may stray from its place, found by stepping it along each axis in turn."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skyhaul.channel.propagation import wavelength_m
from skyhaul.metrics.network import true_xyz_m
from skyhaul.planning.trial import PlannedTrial

MOST_HOVER_M = 50
AT_CEILING_M = 0.05
_STRIDE_M, _STEP_M = 0.5, 0.1
_DIRECTIONS = np.vstack([np.eye(3), -np.eye(3)])  # east, north, up, west, south and down
_ROUNDING_M = 1e-6

# From hubs (hub,) and places for them (hub, direction, 3) at true heights: whether all will do.
_Check = Callable[[NDArray, NDArray], NDArray]


def hover_room(trial: PlannedTrial, links: pd.DataFrame) -> pd.DataFrame:
    """By hub, over a surface: `hover_m`, and `hover_no_ceiling_m`, which leaves the ceiling out.

    `links` are those that must stay clear, with their `site_index` and `hub_index`.
    """
    surface, network = trial.scene.surface, trial.network
    assert surface
    if not (surface.has_terrain or surface.has_buildings):  # only zones, which block no link
        links = links.iloc[:0]
    site_m = true_xyz_m(network.sites)[links.site_index]
    hub_of_link, wave_m = links.hub_index.to_numpy(), wavelength_m(trial.settings.channel)

    def altitude_m(place_m: NDArray) -> NDArray:
        return place_m[..., 2] - surface.ground_m(place_m[..., :2])

    def is_under_ceiling(_: NDArray, place_m: NDArray) -> NDArray:
        return altitude_m(place_m).max(axis=1) <= trial.settings.hubs.altitude_m + _ROUNDING_M

    def is_safe(hubs: NDArray, place_m: NDArray) -> NDArray:
        xy_m, above_ground_m = place_m[..., :2], altitude_m(place_m)
        safe = (above_ground_m - surface.least_altitude_m(xy_m)).min(axis=1) >= 0
        on_the_map_m = np.dstack([xy_m, above_ground_m])[safe]
        safe[safe] = ~surface.in_zone(on_the_map_m).any(axis=1)
        own = np.isin(hub_of_link, hubs[safe])
        row = np.searchsorted(hubs, hub_of_link[own])
        clear = surface.sight(site_m[own, None], place_m[row], wave_m).clear
        safe[row[~clear.all(axis=1)]] = False
        for mother_m in true_xyz_m(network.mother):
            safe &= surface.sight(place_m, mother_m, 0.0).free.all(axis=1)
        return safe

    hub_m = true_xyz_m(network.hubs)
    safe_m = _reach_m(hub_m, is_safe)
    hover_m = np.minimum(safe_m, _reach_m(hub_m, is_under_ceiling))
    return pd.DataFrame({"hover_m": hover_m, "hover_no_ceiling_m": safe_m})


def _reach_m(hub_m: NDArray, check: _Check) -> NDArray:
    """By hub: the last distance before the check fails. It goes in strides, and then in steps."""
    reach_m = np.zeros(len(hub_m))
    for step_m, count in (
        (_STRIDE_M, MOST_HOVER_M / _STRIDE_M),
        (_STEP_M, _STRIDE_M / _STEP_M - 1),
    ):
        going = np.flatnonzero(reach_m < MOST_HOVER_M)
        for _ in range(round(count)):
            if not len(going):
                break
            tried_m = reach_m[going] + step_m
            going = going[check(going, hub_m[going, None] + tried_m[:, None, None] * _DIRECTIONS)]
            reach_m[going] += step_m
    return reach_m
