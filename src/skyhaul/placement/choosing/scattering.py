"""Places for a free placement: drawn for each round, around the hubs and the sites in need."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.association.problem import UNSERVED
from skyhaul.deployment.nodes import NO_PRIORITY, Hubs
from skyhaul.placement.choosing.pool import Places, listed_counts
from skyhaul.placement.choosing.rounds import Need
from skyhaul.placement.choosing.viewsheds import Viewsheds
from skyhaul.placement.counts import kept_hubs
from skyhaul.placement.limits import least_sinr
from skyhaul.placement.searching import Layout, nearest
from skyhaul.placement.world import World, around

# In a round: so many around each anchor, and more that a small network shares out.
_PLACES_PER_ANCHOR, _EXTRA_PLACES = 40, 1000
_SHARE_IF_SCREENED = 0.3  # of those, as half of them are then the best of very many
_MOST_DEPENDING = 12  # sites of a hub that its places are screened for
_MUST_SEE = 20.0  # the weight of an anchor's own site, beside about 1 for any other
_LEAST_BORDER_M = 500


def scattered_places(
    world: World,
    layout: Layout,
    need: Need,
    viewsheds: Viewsheds | None,
    effort: float,
    rng: np.random.Generator,
    workers: Executor,
) -> tuple[Places, NDArray]:
    """A group of legal places around each anchor, and the place of each of the layout's hubs.

    The anchors are the hubs, then some sites in need, and then a few others. A group shares the
    list of the sites nearest to its anchor. With `viewsheds`, half of the places are screened.
    """
    hubs, sites = layout.hubs, world.scene.sites
    needy = _sites_in_need(world, layout, need, rng)
    over_sites_m = np.column_stack([sites.xy_m[needy], rng.choice(hubs.altitude_m, len(needy))])
    anchor_m = np.vstack([hubs.xyz_m, over_sites_m, _other_anchors(world, over_sites_m, rng)])
    listed_gateways, listed_sites = listed_counts(world, len(hubs))
    near_sites = _nearest_of(world, ~sites.gateway, anchor_m, listed_sites)
    lists = np.hstack([_nearest_of(world, sites.gateway, anchor_m, listed_gateways), near_sites])

    # Places lie about as far from an anchor as the sites of one hub do.
    ceiling_m = world.settings.hubs.altitude_m
    edge_site = near_sites[:, min(math.ceil(len(sites) / len(hubs)), listed_sites - 1)]
    reach_m = np.maximum(np.hypot(*(sites.xy_m[edge_site] - anchor_m[:, :2]).T), ceiling_m)
    size = math.sqrt(effort) * (_PLACES_PER_ANCHOR + _EXTRA_PLACES / len(anchor_m))
    size = math.ceil(size * _SHARE_IF_SCREENED if viewsheds else size)
    drawn_m = around(anchor_m, reach_m, size, rng)
    if viewsheds and (count := size // 2):
        for anchor, weights in enumerate(_sites_to_see(layout, need, needy, anchor_m, rng)):
            xy_m = viewsheds.best_around(anchor_m[anchor, :2], reach_m[anchor], weights, count, rng)
            drawn_m[anchor, -count:] = np.insert(xy_m, 2, ceiling_m, axis=1)

    places, group, place_of_hub = _legal_places(world, drawn_m, hubs)
    filled, first = np.unique(group, return_index=True)
    by_group = map(places.take, map(slice, first, [*first[1:], len(group)]))
    powers = workers.map(world.powers, lists[filled], by_group)
    heard, signal = map(np.concatenate, zip(*powers, strict=True))
    signal[signal < least_sinr(world.settings)] = 0
    no_risk = np.zeros((len(places), lists.shape[1]), np.float32)
    return Places(places, group, lists[group], heard, signal, no_risk), place_of_hub


def _legal_places(world: World, drawn_m: NDArray, hubs: Hubs) -> tuple[Hubs, NDArray, NDArray]:
    """Of places by (anchor, place, axis): those allowed, the anchor of each, and each hub's place.

    A hub is the first place of its own anchor, whether that is allowed or not.
    """
    anchor_count, size, _ = drawn_m.shape
    place_m = world.at_legal_altitude(_within_border(world, drawn_m.reshape(-1, 3)))
    used, hub_rows = world.allows(place_m), size * np.arange(len(hubs))
    place_m[hub_rows] = hubs.xyz_m
    used[hub_rows] = True
    places, kept = Hubs.at(place_m[used]), kept_hubs(world.scene)
    place_of_hub = np.cumsum(used)[hub_rows] - 1
    kept_places = place_of_hub[: len(kept)]
    places.kept[kept_places] = True
    places.id[kept_places] = kept.id
    places.band[kept_places] = kept.band
    return places, np.repeat(np.arange(anchor_count), size)[used], place_of_hub


def _sites_in_need(
    world: World, layout: Layout, need: Need, rng: np.random.Generator
) -> NDArray[np.int64]:
    """A few that are unserved, were lately, or have a risky link. Numbered ones are likeliest."""
    sites = world.scene.sites
    unserved = layout.hub_of_site == UNSERVED
    odds_by_weather = (unserved + need.urgency + need.risk**2).reshape(-1, len(sites))
    odds = odds_by_weather.max(axis=0)
    odds[sites.gateway] = 0
    odds[sites.priority != NO_PRIORITY] *= 10
    count = min(4 + len(layout.hubs) // 4, int(np.count_nonzero(odds)))
    if not count:
        return np.empty(0, np.int64)
    return rng.choice(len(sites), count, replace=False, p=odds / odds.sum())


def _sites_to_see(
    layout: Layout, need: Need, needy: NDArray, anchor_m: NDArray, rng: np.random.Generator
) -> Iterator[dict[int, float]]:
    """For each anchor: the sites that its places should see, with the weight of each.

    They are the anchor's own site if it has one, the sites that cannot spare the hub that
    would move there, and the unserved ones among `needy`.
    """
    hub_count, hub_of_site = len(layout.hubs), layout.hub_of_site
    near_hubs = nearest(KDTree(layout.hubs.xy_m), anchor_m[:, :2], min(2, hub_count))
    unserved = needy[hub_of_site[needy] == UNSERVED]
    for anchor in range(len(anchor_m)):
        hub = anchor if anchor < hub_count else rng.choice(near_hubs[anchor])
        depending = np.flatnonzero((hub_of_site == hub) & need.has_no_spare)
        sites = [*rng.permutation(depending)[:_MOST_DEPENDING], *unserved]
        weights = {site: (1 + need.urgency[site]) * rng.uniform(0.5, 1) for site in sites}
        if hub_count <= anchor < hub_count + len(needy):
            weights[needy[anchor - hub_count]] = _MUST_SEE
        yield weights


def _other_anchors(world: World, over_sites_m: NDArray, rng: np.random.Generator) -> NDArray:
    """On the way from each of these to its nearest gateway, and at the mother hub."""
    sites, anchor_m = world.scene.sites, np.empty((0, 3))
    if sites.gateway.any() and len(over_sites_m):
        gateway_m = sites.xy_m[_nearest_of(world, sites.gateway, over_sites_m, 1)[:, 0]]
        anchor_m = over_sites_m.copy()
        anchor_m[:, :2] += (gateway_m - anchor_m[:, :2]) * rng.random((len(anchor_m), 1))
    if world.mother_m is not None:
        anchor_m = np.vstack([anchor_m, world.mother_m])
    return anchor_m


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
