"""What a search charges for a link that is clear in the files, but may not be on the day."""

from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.propagation import wavelength_m
from skyhaul.placement.choosing.pool import Places
from skyhaul.placement.world import World

# A link that is blocked with its hub this many σ off costs this share of its site's value. That is
# far more than its chance of being blocked, since a target is held to the worst draws.
_DRIFT_COSTS = {3.0: 0.15, 2.0: 0.45, 1.0: 0.8}
_DRIFT_ANGLES = np.radians([0, 45, 90, 135, 180])  # around the ray: left, down and right
_LINKS_AT_ONCE = 30_000


def with_risk(world: World, places: Places, causes: tuple[str, ...], workers: Executor) -> Places:
    """`causes` are among `drift` and `survey`. The scene must have a surface."""
    place, rank = np.nonzero(places.signal[:, 0])
    hub_m = world.scene.at_true_height(places.hubs.xyz_m)

    def cost(first: int) -> NDArray:
        part = slice(first, first + _LINKS_AT_ONCE)
        sites, ends_m = places.sites[place[part], rank[part]], hub_m[place[part]]
        return np.max([_COSTS[cause](world, sites, ends_m) for cause in causes], axis=0)

    risk = np.zeros_like(places.risk)
    if len(place):
        risk[place, rank] = np.concatenate(
            list(workers.map(cost, range(0, len(place), _LINKS_AT_ONCE)))
        )
    return places._replace(risk=risk)


def _drift_cost(world: World, sites: NDArray, hub_m: NDArray) -> NDArray:
    """A hub that drifts along its link changes little, so it is tried across the ray alone."""
    surface, site_m = world.scene.surface, world.scene.sites.xyz_m[sites]
    assert surface
    east_m, north_m, up_m = (hub_m - site_m).T
    azimuth, elevation = np.arctan2(north_m, east_m), np.arctan2(up_m, np.hypot(east_m, north_m))
    left = np.column_stack([-np.sin(azimuth), np.cos(azimuth), np.zeros(len(sites))])
    ahead = np.sin(elevation)
    down = np.column_stack([np.cos(azimuth) * ahead, np.sin(azimuth) * ahead, -np.cos(elevation)])
    wave_m = wavelength_m(world.settings.channel)

    cost = np.zeros(len(sites))
    for angle in _DRIFT_ANGLES:
        sigma_m = world.settings.stress.drift_m * (np.cos(angle) * left + np.sin(angle) * down)
        blocked = np.arange(len(sites))
        for sigmas, price in _DRIFT_COSTS.items():  # only a link that failed is tried nearer
            drifted_m = hub_m[blocked] + sigmas * sigma_m[blocked]
            blocked = blocked[~surface.sight(site_m[blocked], drifted_m, wave_m).clear]
            cost[blocked] = np.maximum(cost[blocked], price)
    return cost


_COSTS = {"drift": _drift_cost}
