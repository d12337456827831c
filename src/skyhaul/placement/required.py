"""The sites that a target needs besides its share: each numbered one that can be served at all."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import NO_PRIORITY, Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.placement.reach import given_places, reach_of
from skyhaul.placement.world import World, around

_PLACES_TRIED = (8, 150)  # around each anchor: a few will do for most sites
_NEAR_GATEWAYS = 3
_ON_THE_WAY = np.array([0, 0.25, 0.5, 0.75, 1])  # the anchors from a site to a gateway


def numbered_sites(scene: Scene) -> NDArray[np.bool_]:
    return (scene.sites.priority != NO_PRIORITY) & ~scene.sites.gateway


def required_sites(scene: Scene, settings: Settings) -> NDArray[np.bool_]:
    """By site. Among candidates it is exact; a free hub is tried at many places around the site."""
    numbered = numbered_sites(scene)
    if not numbered.any():
        return numbered
    servable = can_be_served(scene, given_places(scene), settings)
    if scene.candidates is None:
        rng = np.random.default_rng(0)
        for site in np.flatnonzero(numbered & ~servable).tolist():
            tries = (
                _served_from_nearby(scene, site, size, settings, rng) for size in _PLACES_TRIED
            )
            servable[site] = any(tries)
    return numbered & servable


def can_be_served(scene: Scene, places: Hubs, settings: Settings) -> NDArray[np.bool_]:
    """By site: whether one of these places could serve it, were it the only site."""
    limits, sites = settings.limits, scene.sites
    (hub_links,) = limits.per_hub("hub_links", 1)  # a target has one value for all hubs
    (hub_mhz,) = limits.per_hub("hub_bandwidth_mhz", 1)
    if not len(places) or hub_links < (2 if sites.gateway.any() else 1):
        return np.zeros(len(sites), bool)
    link_mhz = reach_of(scene, places, settings).link_mhz.min(axis=0)
    backhaul_mbps = np.inf if limits.backhaul_mbps is None else limits.backhaul_mbps
    return np.isfinite(link_mhz) & (link_mhz <= hub_mhz) & (sites.demand_mbps <= backhaul_mbps)


def _served_from_nearby(
    scene: Scene, site: int, size: int, settings: Settings, rng: np.random.Generator
) -> bool:
    site_m, ceiling_m = scene.sites.xy_m[site], settings.hubs.altitude_m
    gateways = np.flatnonzero(scene.sites.gateway)
    to_gateway_m = scene.sites.xy_m[gateways] - site_m
    near = np.argsort(np.hypot(*to_gateway_m.T))[:_NEAR_GATEWAYS]
    steps_m = (_ON_THE_WAY[:, None, None] * to_gateway_m[near]).reshape(-1, 2)
    offset_m = np.vstack([np.zeros(2), steps_m])
    anchor_m = np.column_stack([site_m + offset_m, np.full(len(offset_m), ceiling_m)])
    reach_m = np.maximum(np.hypot(*offset_m.T) / 2, 4 * ceiling_m)

    world = World(scene, settings)
    place_m = world.at_legal_altitude(around(anchor_m, reach_m, size, rng).reshape(-1, 3))
    alone = scene._replace(sites=scene.sites.take([site, *gateways]))
    return bool(can_be_served(alone, Hubs.at(place_m[world.allows(place_m)]), settings)[0])
