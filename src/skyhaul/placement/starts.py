"""Where the search begins: a hub over each of several equal groups of sites."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.placement.network import Ground, Network


def start(ground: Ground, rng: np.random.Generator | None = None) -> Network:
    """Each hub is as high as its group is wide. With `rng`, the groups differ from call to call.

    The network is ready for `refresh`, which drops the links that the limits do not allow.
    """
    site_count, count = len(ground.value), len(ground.hub_links)
    hubs, hub_of_site = np.zeros((count, 5)), np.empty(site_count, np.int64)
    for hub, sites in enumerate(equal_groups(ground.site_xy_m, np.arange(site_count), count, rng)):
        own = ground.site_xy_m[sites]
        altitude_m = np.clip(np.hypot(*own.std(axis=0)), ground.floor_m, ground.ceiling_m)
        hubs[hub, :3], hub_of_site[sites] = (*np.median(own, axis=0), altitude_m), hub
    members = np.zeros((count, max(1, ground.hub_links.max())), np.int64)
    links, used_mhz = np.zeros(count, np.int64), np.zeros(count)
    return Network(hubs, hub_of_site, members, links, used_mhz, *np.zeros((3, site_count)))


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
