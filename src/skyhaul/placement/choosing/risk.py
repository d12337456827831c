"""What a search charges for a link that is clear in the files, but may not be on the day."""

from collections.abc import Callable, Collection
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.propagation import wavelength_m
from skyhaul.holds.horizons import Horizons
from skyhaul.placement.choosing.pool import Places
from skyhaul.placement.world import World

# A link that is blocked with its hub this many σ off costs this share of its site's value. That is
# far more than its chance of being blocked, since a target is held to the worst draws.
_DRIFT_COSTS = {3.0: 0.15, 2.0: 0.45, 1.0: 0.8}
_DRIFT_ANGLES = np.radians([0, 45, 90, 135, 180])  # around the ray: left, down and right
_SURVEY_TURN, _MOST_SURVEY_COST = np.radians(0.75), 0.9
_LINKS_AT_ONCE = 30_000


# From sites (link,) and hubs (link, 3) at true heights, a share of each site's value.
LinkCost = Callable[[NDArray, NDArray], NDArray]


def link_costs(world: World, conditions: Collection[str]) -> list[LinkCost]:
    """One for each of these conditions that can block a link."""
    costs: list[LinkCost] = []
    if world.has_obstacles and "drift" in conditions:
        costs.append(partial(_drift_cost, world))
    if world.has_obstacles and "survey" in conditions:
        costs.append(partial(_survey_cost, world, Horizons(world.scene, world.settings)))
    return costs


def with_risk(world: World, places: Places, costs: list[LinkCost], workers: Executor) -> Places:
    """Each usable link's risk is the greatest of its costs."""
    if not costs or not places.signal[:, 0].any():
        return places
    place, rank = np.nonzero(places.signal[:, 0])
    hub_m = world.scene.at_true_height(places.hubs.xyz_m)

    def risk_from(first: int) -> NDArray:
        part = slice(first, first + _LINKS_AT_ONCE)
        sites, ends_m = places.sites[place[part], rank[part]], hub_m[place[part]]
        return np.max([cost(sites, ends_m) for cost in costs], axis=0)

    risk = np.zeros_like(places.risk)
    parts = workers.map(risk_from, range(0, len(place), _LINKS_AT_ONCE))
    risk[place, rank] = np.concatenate(list(parts))
    return places._replace(risk=risk)


def _survey_cost(world: World, horizons: Horizons, sites: NDArray, hub_m: NDArray) -> NDArray:
    """By the worse of two bearings, a little to each side of the link.

    On the link's own bearing alone, a search would find the gaps between the estimate's samples.
    """
    east_m, north_m, _ = (hub_m - world.scene.sites.xyz_m[sites]).T
    aside_m = _SURVEY_TURN * np.column_stack([-north_m, east_m, np.zeros(len(sites))])
    left, right = (horizons.chance(sites, hub_m + side * aside_m) for side in (1, -1))
    # A large site weighs more than its share, since it also widens the spread between draws.
    demand_mbps = world.scene.sites.demand_mbps
    size = demand_mbps[sites] / (float(demand_mbps.mean()) or 1.0)
    return np.minimum((1 - np.minimum(left, right)) * (1 + size / 2), _MOST_SURVEY_COST)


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
