"""Where a search begins: over equal groups of sites, or from the answer for another count."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.association.problem import UNSERVED
from skyhaul.config.settings import HubSettings, Settings
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.placement.counts import kept_hubs
from skyhaul.placement.searching import Layout


def balanced(
    site_xy_m: NDArray, count: int, hubs: HubSettings, rng: np.random.Generator | None = None
) -> Layout:
    """A hub over each group, as high as the group is wide. With `rng`, the groups vary."""
    hub_xyz_m, hub_of_site = np.empty((count, 3)), np.empty(len(site_xy_m), np.int64)
    for hub, sites in enumerate(equal_groups(site_xy_m, np.arange(len(site_xy_m)), count, rng)):
        own = site_xy_m[sites]
        altitude_m = np.clip(np.hypot(*own.std(axis=0)), hubs.min_altitude_m, hubs.altitude_m)
        hub_xyz_m[hub] = *np.median(own, axis=0), altitude_m
        hub_of_site[sites] = hub
    return Layout(Hubs.at(hub_xyz_m), hub_of_site)


def resized(layout: Layout, count: int, sites: Sites) -> Layout:
    """Without the hubs that carry least, or with more over unserved sites and then any others."""
    hubs, served = layout.hubs, layout.hub_of_site != UNSERVED
    carried_mbps = np.bincount(layout.hub_of_site[served], sites.demand_mbps[served], len(hubs))
    staying = np.sort(np.lexsort((-carried_mbps, ~hubs.kept))[:count])
    renumbered = np.full(len(hubs) + 1, UNSERVED)  # the last entry is for UNSERVED itself
    renumbered[staying] = np.arange(len(staying))

    shuffled = np.random.default_rng(count).random(len(sites))
    unserved_first = np.lexsort((shuffled, served, sites.gateway))
    over_m = sites.xy_m[unserved_first[: count - len(staying)]]
    altitude_m = np.full(len(over_m), np.median(hubs.altitude_m))
    added = Hubs.at(np.column_stack([over_m, altitude_m]))
    return Layout(hubs.take(staying).joined(added), renumbered[layout.hub_of_site])


def beside_kept(scene: Scene, count: int, settings: Settings) -> Layout:
    """The kept hubs, and the rest of `count` over equal groups of the sites that those leave."""
    kept, sites = kept_hubs(scene), scene.sites
    hub_of_site = np.full(len(sites), UNSERVED)
    if count == len(kept):
        return Layout(kept, hub_of_site)
    left = sites_left(scene, count)
    added = balanced(sites.xy_m[left], count - len(kept), settings.hubs)
    hub_of_site[left] = len(kept) + added.hub_of_site
    return Layout(kept.joined(added.hubs), hub_of_site)


def sites_left(scene: Scene, count: int) -> NDArray[np.int64]:
    """The sites for the new hubs among `count`: all but the kept hubs' share, of those nearest."""
    kept, wanting = kept_hubs(scene), np.flatnonzero(~scene.sites.gateway)
    if not len(kept):
        return wanting
    distance_m = KDTree(kept.xy_m).query(scene.sites.xy_m[wanting])[0]
    left_count = max(count - len(kept), round(len(wanting) * (1 - len(kept) / count)))
    return np.sort(wanting[np.argsort(-distance_m, kind="stable")[:left_count]])


def equal_groups(
    site_xy_m: NDArray, sites: NDArray, count: int, rng: np.random.Generator | None
) -> list[NDArray]:
    """Cut the sites in two, again and again: across their longest axis, or a random one."""
    if count == 1:
        return [sites]
    centred = site_xy_m[sites] - site_xy_m[sites].mean(axis=0)
    scatter = centred.T @ centred
    if rng is None:
        axis, first = np.linalg.eigh(scatter).eigenvectors[:, -1], count // 2
    else:
        # The scatter leans a random direction towards the longest axis, which keeps groups compact.
        axis, first = scatter @ rng.normal(size=2), round(count * rng.uniform(0.3, 0.7))
    ordered = sites[np.argsort(centred @ axis, kind="stable")]
    cut = round(len(sites) * first / count)
    return [
        *equal_groups(site_xy_m, ordered[:cut], first, rng),
        *equal_groups(site_xy_m, ordered[cut:], count - first, rng),
    ]
