"""Parts of a plan, which are solved in its place where the whole would take too long."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.deployment.nodes import Hubs, Sites

_SAMPLE_SITES, _CLUSTER_HUBS = 4000, 16


class Patch(NamedTuple):
    """Some hubs and their sites. The other hubs serve nobody in it, but they still interfere."""

    hubs: NDArray[np.bool_]
    sites: NDArray[np.int64]  # in order
    backhaul_mbps: float  # its part of the plan's


class Patches:
    """A site goes with its hub, or else with its nearest. The gateways are in every patch."""

    def __init__(self, sites: Sites, hubs: Hubs, hub_of_site: NDArray) -> None:
        from scipy.spatial import KDTree  # slow to import, and only large plans need it

        _, nearest = KDTree(hubs.xy_m).query(sites.xy_m)
        self._home = np.where(hub_of_site == UNSERVED, nearest, hub_of_site)
        self._hub_xy_m, self._gateway = hubs.xy_m, sites.gateway

    def of(self, hubs: NDArray[np.bool_], backhaul_mbps: float) -> Patch:
        return Patch(hubs, np.flatnonzero(hubs[self._home] | self._gateway), backhaul_mbps)

    def hubs_near(self, hub: int, count: int) -> NDArray[np.bool_]:
        """Flags for this hub and its nearest, `count` in all."""
        distance_m = np.hypot(*(self._hub_xy_m - self._hub_xy_m[hub]).T)
        return distance_m <= np.sort(distance_m)[:count][-1]

    def sampled_hubs(self, seed: int) -> NDArray[np.bool_]:
        """Flags for clusters of hubs around sites drawn at random, which hold enough sites."""
        sampled = np.zeros(len(self._hub_xy_m), bool)
        site_counts = np.bincount(self._home, minlength=len(sampled))
        for hub in np.random.default_rng(seed).permutation(self._home):
            if site_counts[sampled].sum() >= min(_SAMPLE_SITES, len(self._home)):
                break
            sampled |= self.hubs_near(hub, _CLUSTER_HUBS)
        return sampled
