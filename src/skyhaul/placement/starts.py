"""Where a search begins: over equal groups of sites, or from the answer for another count."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.config.settings import HubSettings
from skyhaul.deployment.scene import Scene
from skyhaul.placement.searching import Layout


def balanced(
    site_xy_m: NDArray, count: int, hubs: HubSettings, rng: np.random.Generator | None = None
) -> Layout:
    """A hub over each group, as high as the group is wide. With `rng`, the groups vary."""
    hub_xyz_m, hub_of_site = np.empty((count, 3)), np.empty(len(site_xy_m), np.int64)
    for hub, sites in enumerate(equal_groups(site_xy_m, np.arange(len(site_xy_m)), count, rng)):
        own = site_xy_m[sites]
        altitude_m = np.clip(np.hypot(*own.std(axis=0)), hubs.min_altitude_m, hubs.altitude_m)
        hub_xyz_m[hub], hub_of_site[sites] = (*np.median(own, axis=0), altitude_m), hub
    return Layout(hub_xyz_m, hub_of_site)


def resized(layout: Layout, count: int, scene: Scene) -> Layout:
    """Without the hubs that carry least, or with more over unserved sites and then any others."""
    hub_xyz_m, hub_of_site = layout
    served = hub_of_site != UNSERVED
    carried_mbps = np.bincount(hub_of_site[served], scene.sites.demand_mbps[served], len(hub_xyz_m))
    kept = np.sort(np.argsort(-carried_mbps, kind="stable")[:count])
    number = np.full(len(hub_xyz_m) + 1, UNSERVED)
    number[kept] = np.arange(len(kept))
    sites = np.argsort(served + np.random.default_rng(count).random(len(served)))[
        : count - len(kept)
    ]
    altitude_m = np.full(len(sites), np.median(hub_xyz_m[:, 2]))
    added_m = np.column_stack([scene.sites.xy_m[sites], altitude_m])
    return Layout(np.vstack([hub_xyz_m[kept], added_m]), number[hub_of_site])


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
