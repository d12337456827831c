"""The baseline: the paper's default study as one would write it with NumPy and SciPy alone.

It imports nothing from skyhaul, so it also serves as an independent check on the answers.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

SITES, HUBS = 28, 4
SIDE_M, ALTITUDE_M = 4000.0, 300.0
SITE_SEPARATION_M, COVERAGE_RADIUS_M = 300.0, 800.787
DEMANDS_MBPS = (30.0, 60.0, 90.0, 120.0, 150.0)
BACKHAUL_MBPS, HUB_BANDWIDTH_MHZ, HUB_LINKS, MIN_SINR_DB = 2000.0, 250.0, 7, -5.0
TX_POWER_W, NOISE_W = 5.0, 10 ** (-95 / 10) / 1000
WAVELENGTH_M = 299_792_458 / 2e9


def at_paper_density(sites: int) -> dict[str, Any]:
    """skyhaul's settings for a larger deployment, with as many sites and hubs to the km²."""
    side_m = SIDE_M * math.sqrt(sites / SITES)
    return {
        "area": {"width_m": side_m, "height_m": side_m},
        "sites": {"layout": "hardcore", "count": sites},
        "hubs": {"count": math.ceil(sites * HUBS / SITES)},
    }


def hardcore(rng: np.random.Generator, count: int, separation_m: float) -> NDArray:
    """Uniform points in the paper's square, each refused if it is too close to an earlier one."""
    points, placed = np.empty((count, 2)), 0
    while placed < count:
        point = rng.uniform(0, SIDE_M, 2)
        if (((points[:placed] - point) ** 2).sum(axis=1) >= separation_m**2).all():
            points[placed] = point
            placed += 1
    return points


def dense_sinr(site_xy_m: NDArray, hub_xy_m: NDArray) -> NDArray:
    """The urban channel's SINR by (site, hub), as a ratio."""
    ground_m = np.hypot(site_xy_m[:, :1] - hub_xy_m[:, 0], site_xy_m[:, 1:] - hub_xy_m[:, 1])
    elevation_deg = np.degrees(np.arctan2(ALTITUDE_M, ground_m))
    clear = 1 / (1 + 9.61 * np.exp(-0.16 * (elevation_deg - 9.61)))
    free_space_db = 20 * np.log10(4 * np.pi * np.hypot(ground_m, ALTITUDE_M) / WAVELENGTH_M)
    loss_db = free_space_db + clear * 1 + (1 - clear) * 20
    received_w = TX_POWER_W * 10 ** (-loss_db / 10)
    return received_w / (received_w.sum(axis=1, keepdims=True) - received_w + NOISE_W)


def program(demand_mbps: NDArray, sinr: NDArray) -> Callable[[], float]:
    """Model the usable links. Return the `milp` call, with no gap, that gives the sum rate."""
    sites, hubs = sinr.shape
    site, hub = np.nonzero(sinr >= 10 ** (MIN_SINR_DB / 10))
    if len(site) == 0:
        return lambda: 0.0
    rate, ones = demand_mbps[site], np.ones(len(site))
    bandwidth = rate / np.log2(1 + sinr[site, hub])
    rows = np.concatenate([np.zeros_like(hub), 1 + hub, 1 + hubs + hub, 1 + 2 * hubs + site])
    columns = np.tile(np.arange(len(site)), 4)
    limits = np.repeat([BACKHAUL_MBPS, HUB_BANDWIDTH_MHZ, HUB_LINKS, 1], [1, hubs, hubs, sites])
    entries = np.concatenate([rate, bandwidth, ones, ones])
    matrix = coo_array((entries, (rows, columns)), shape=(len(limits), len(site)))
    within, binary = LinearConstraint(matrix, ub=limits), Bounds(0, 1)

    def solve() -> float:
        options = {"mip_rel_gap": 0}
        result = milp(-rate, constraints=within, integrality=ones, bounds=binary, options=options)
        return float(rate[result.x > 0.5].sum())

    return solve


def draw(rng: np.random.Generator) -> tuple[NDArray, NDArray]:
    """One deployment's demands, and its SINR by (site, hub) as a ratio."""
    sites = hardcore(rng, SITES, SITE_SEPARATION_M)
    hubs = hardcore(rng, HUBS, COVERAGE_RADIUS_M)
    return rng.choice(DEMANDS_MBPS, SITES), dense_sinr(sites, hubs)


def trial(rng: np.random.Generator) -> float:
    """One whole trial: deployment, channel and association. Return the sum rate in Mbps."""
    return program(*draw(rng))()
