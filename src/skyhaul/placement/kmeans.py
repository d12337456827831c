"""The baseline placement: a hub over each k-means cluster of sites, at a fixed altitude."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import Placement
from skyhaul.deployment.streams import Stream
from skyhaul.placement.counts import capped_count

_MOST_ITERATIONS = 100


def place(
    site_xy_m: NDArray, demand_mbps: NDArray, count: int, settings: Settings, stream: Stream
) -> Placement:
    """Lloyd's method from a k-means++ start. SciPy's own is quadratic in the hubs.

    There are fewer hubs than asked for if the sites have fewer distinct positions.
    """
    centres = _spread_out(site_xy_m, count, np.random.default_rng(stream))
    capped_count(count, len(centres), "distinct site positions", settings.limits)
    for _ in range(_MOST_ITERATIONS if len(centres) else 0):
        _, cluster = KDTree(centres).query(site_xy_m)
        sizes = np.bincount(cluster, minlength=len(centres))[:, None]
        sums = np.column_stack([np.bincount(cluster, axis, len(centres)) for axis in site_xy_m.T])
        centres, previous = np.where(sizes > 0, sums / np.maximum(sizes, 1), centres), centres
        if np.array_equal(centres, previous):
            break
    return Placement(np.column_stack([centres, np.full(len(centres), settings.hubs.altitude_m)]))


def _spread_out(site_xy_m: NDArray, count: int, rng: np.random.Generator) -> NDArray:
    """Pick sites one by one, each by its squared distance from those already picked."""
    picked: list[int] = []
    weight = np.ones(len(site_xy_m))
    while len(picked) < count and weight.any():
        picked.append(rng.choice(len(weight), p=weight / weight.sum()))
        distance2 = np.square(site_xy_m - site_xy_m[picked[-1]]).sum(axis=1)
        weight = distance2 if len(picked) == 1 else np.minimum(weight, distance2)
    return site_xy_m[picked]
