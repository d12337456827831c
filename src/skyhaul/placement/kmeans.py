"""The baseline placement: a hub over each k-means cluster of sites, at a fixed altitude."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.placement.counts import capped_count
from skyhaul.placement.searching import Layout

_MOST_ITERATIONS = 100


def place(
    scene: Scene, count: int, settings: Settings, rng: np.random.Generator, *_: object
) -> Layout:
    """Lloyd's method from a k-means++ start. SciPy's own is quadratic in the hubs.

    There are fewer hubs than asked for if the sites have fewer distinct positions.
    """
    site_xy_m = scene.sites.xy_m
    centres = _spread_out(site_xy_m, count, rng)
    capped_count(count, len(centres), "distinct site positions", settings.limits)
    if not len(centres):
        return Layout(Hubs.at([]))
    for _iteration in range(_MOST_ITERATIONS):
        cluster = KDTree(centres).query(site_xy_m)[1]
        sizes = np.bincount(cluster, minlength=len(centres))[:, None]
        sums = np.column_stack([np.bincount(cluster, axis, len(centres)) for axis in site_xy_m.T])
        previous = centres
        centres = np.where(sizes > 0, sums / np.maximum(sizes, 1), previous)
        if np.array_equal(centres, previous):
            break
    return Layout(Hubs.at(np.insert(centres, 2, settings.hubs.altitude_m, axis=1)))


def _spread_out(site_xy_m: NDArray, count: int, rng: np.random.Generator) -> NDArray:
    """Pick sites one by one, each by its squared distance from those already picked."""
    picked: list[int] = []
    weight = np.ones(len(site_xy_m))
    while len(picked) < count and weight.any():
        picked.append(rng.choice(len(weight), p=weight / weight.sum()))
        distance2 = np.square(site_xy_m - site_xy_m[picked[-1]]).sum(axis=1)
        weight = distance2 if len(picked) == 1 else np.minimum(weight, distance2)
    return site_xy_m[picked]
