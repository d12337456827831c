"""Giving bands to hubs that have none, so that the strongest interferers differ.

This is weighted graph colouring. A hub's power falls with the square of the distance, so a pair
of hubs in one band costs one over that square.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.deployment.nodes import Hubs

_NEIGHBOURS = 24  # the nearest, which bring nearly all of a hub's interference
_MOST_PASSES = 20


def coloured(hubs: Hubs, bands: int) -> Hubs:
    """Each hub whose band is 0 takes the band that is quietest around it. The others keep theirs.

    The most crowded hubs choose first. Then all choose again, until none would change.
    """
    if hubs.band.all():
        return hubs
    if bands == 1 or len(hubs) == 1:
        return hubs.changed(band=np.maximum(hubs.band, 1))
    neighbour, cost = _neighbours(hubs.xy_m)
    free = np.flatnonzero(hubs.band == 0)
    free = free[np.argsort(-cost[free].sum(axis=1), kind="stable")]
    band = hubs.band.copy()
    for _ in range(_MOST_PASSES):
        before = band.copy()
        for hub in free:
            cost_by_band = np.bincount(band[neighbour[hub]], cost[hub], bands + 1)
            band[hub] = 1 + cost_by_band[1:].argmin()
        if np.array_equal(band, before):
            break
    return hubs.changed(band=band)


def _neighbours(xy_m: NDArray) -> tuple[NDArray, NDArray]:
    """By (hub, rank): the hubs nearest to each, and what sharing a band with them costs."""
    from scipy.spatial import KDTree  # slow to import, and most studies have one band

    distance_m, neighbour = KDTree(xy_m).query(xy_m, min(_NEIGHBOURS + 1, len(xy_m)))
    is_itself = neighbour == np.arange(len(xy_m))[:, None]
    return neighbour, np.where(is_itself, 0, 1 / (1 + distance_m**2))
