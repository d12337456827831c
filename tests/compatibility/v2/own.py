import numpy as np


def loss(site_xyz_m, hub_xyz_m):
    return 62 + 20 * np.log10(np.linalg.norm(site_xyz_m[:, None] - hub_xyz_m, axis=2))


def in_a_row(site_xy_m, demand_mbps, count, rng, altitude_m, min_altitude_m):
    return [[*site_xy_m.mean(axis=0) + 100 * k, altitude_m] for k in range(count)]
