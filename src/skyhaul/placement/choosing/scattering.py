"""Places for a free placement: drawn for each round, around the hubs and the unserved sites."""

import math
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.association.problem import UNSERVED
from skyhaul.deployment.nodes import Hubs
from skyhaul.placement.choosing.pool import Places, listed_counts
from skyhaul.placement.counts import kept_hubs
from skyhaul.placement.limits import least_sinr
from skyhaul.placement.searching import Layout, nearest
from skyhaul.placement.world import World, around

# In a round: so many around each anchor, and more that a small network shares out.
_PLACES_PER_ANCHOR, _EXTRA_PLACES = 40, 2000
_LEAST_BORDER_M = 500


def scattered_places(
    world: World, layout: Layout, effort: float, rng: np.random.Generator, workers: Executor
) -> tuple[Places, NDArray]:
    """A group of legal places around each anchor, and the place of each of the layout's hubs.

    The hubs are the first anchors. A group shares the list of the sites nearest to its anchor.
    """
    hubs, kept = layout.hubs, kept_hubs(world.scene)
    anchor_m = np.vstack([hubs.xyz_m, _other_anchors(world, layout, rng)])
    listed_gateways, listed_sites = listed_counts(world, len(hubs))
    gateways, others = world.scene.sites.gateway, ~world.scene.sites.gateway
    near_sites = _nearest_of(world, others, anchor_m, listed_sites)
    lists = np.hstack([_nearest_of(world, gateways, anchor_m, listed_gateways), near_sites])

    # Places lie about as far from an anchor as the sites of one hub do.
    edge_site = near_sites[:, min(math.ceil(others.sum() / len(hubs)), listed_sites - 1)]
    reach_m = np.hypot(*(world.scene.sites.xy_m[edge_site] - anchor_m[:, :2]).T)
    reach_m = np.maximum(reach_m, world.settings.hubs.altitude_m)
    size = math.ceil(math.sqrt(effort) * (_PLACES_PER_ANCHOR + _EXTRA_PLACES / len(anchor_m)))
    place_m = around(anchor_m, reach_m, size, rng).reshape(-1, 3)
    place_m = world.at_legal_altitude(_within_border(world, place_m))
    allowed = world.allows(place_m)
    group = np.repeat(np.arange(len(anchor_m)), size + 1)

    is_hub = np.zeros(len(place_m), bool)
    is_hub[np.arange(len(hubs)) * (size + 1)] = True
    place_m[is_hub] = hubs.xyz_m
    used = allowed | is_hub
    places, group, is_hub = Hubs.at(place_m[used]), group[used], is_hub[used]
    kept_places = np.flatnonzero(is_hub)[: len(kept)]
    places.kept[kept_places] = True
    places.id[kept_places] = kept.id
    places.band[kept_places] = kept.band

    filled, first = np.unique(group, return_index=True)
    rows = map(slice, first, [*first[1:], len(group)])
    powers = workers.map(world.powers, lists[filled], map(places.take, rows))
    heard, signal = map(np.concatenate, zip(*powers, strict=True))
    signal[signal < least_sinr(world.settings)] = 0
    no_risk = np.zeros((len(places), lists.shape[1]), np.float32)
    return Places(places, group, lists[group], heard, signal, no_risk), np.flatnonzero(is_hub)


def _other_anchors(world: World, layout: Layout, rng: np.random.Generator) -> NDArray:
    """Over some unserved sites, on the way from those to a gateway, and at the mother hub."""
    sites, hubs = world.scene.sites, layout.hubs
    unserved = (layout.hub_of_site.reshape(-1, len(sites)) == UNSERVED).any(axis=0)
    unserved = rng.permutation(np.flatnonzero(unserved & ~sites.gateway))
    count = 4 + len(hubs) // 4
    numbered = unserved[sites.priority[unserved] > 0][: count // 2]
    xy_m = sites.xy_m[np.concatenate([numbered, unserved[: count - len(numbered)]])]
    if sites.gateway.any() and len(xy_m):
        gateway_m = sites.xy_m[_nearest_of(world, sites.gateway, xy_m, 1)[:, 0]]
        xy_m = np.vstack([xy_m, xy_m + (gateway_m - xy_m) * rng.random((len(xy_m), 1))])
    anchor_m = np.column_stack([xy_m, rng.choice(hubs.altitude_m, len(xy_m))])
    if world.mother_m is None:
        return anchor_m
    return np.vstack([anchor_m, world.mother_m])


def _nearest_of(world: World, among: NDArray[np.bool_], point_m: NDArray, count: int) -> NDArray:
    """By (point, rank): the nearest of the flagged sites."""
    if not count:
        return np.empty((len(point_m), 0), np.int64)
    sites = np.flatnonzero(among)
    return sites[nearest(KDTree(world.scene.sites.xy_m[sites]), point_m[:, :2], count)]


def _within_border(world: World, place_m: NDArray) -> NDArray:
    """A spare hub only interferes, so with no border the search would push it off the map.

    A surface has a border of its own.
    """
    if world.scene.surface:
        return place_m
    xy_m = world.scene.sites.xy_m
    if world.mother_m is not None and world.settings.mother != "auto":
        xy_m = np.vstack([xy_m, world.mother_m[:2]])
    size_m = max(np.ptp(xy_m, axis=0).max(), world.settings.hubs.altitude_m)
    border_m = max(size_m / 10, _LEAST_BORDER_M)
    inside_m = place_m[:, :2].clip(xy_m.min(axis=0) - border_m, xy_m.max(axis=0) + border_m)
    return np.column_stack([inside_m, place_m[:, 2]])
