"""Your own layout. Name it in a config as `hubs: {layout: examples/my_placement.py:by_demand}`."""

import numpy as np


def by_demand(
    site_xy_m: np.ndarray, demand_mbps: np.ndarray, count: int, altitude_m: float
) -> np.ndarray:
    """Cut the sites into strips from west to east, with a hub over the middle of each's demand."""
    strips = np.array_split(np.argsort(site_xy_m[:, 0]), min(count, len(site_xy_m)))
    weight = demand_mbps + 1e-9
    xy_m = [np.average(site_xy_m[strip], axis=0, weights=weight[strip]) for strip in strips]
    return np.column_stack([xy_m, np.full(len(strips), altitude_m)])
