"""Hubs moved in three dimensions to raise the objective, by simulated annealing.

The backhaul plays no part: it caps what any placement can carry, and the solver applies it after.
"""

import math
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.channel.gain_table import falloff_table, overhead_gain
from skyhaul.channel.sinr import noise_gain
from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import Placement
from skyhaul.deployment.streams import Stream
from skyhaul.placement.moves import Epoch, anneal
from skyhaul.placement.network import Ground, Network, refresh

_EPOCHS = 100
_SHIFTS_PER_HUB = 20_000
_TEMPERATURE = (0.15, 0.002)  # first and last, in sites of mean value
_HARDNESS = (2.0, 100.0)  # first and last: what a hub at twice its bandwidth costs, likewise
_PRICE = 0.1  # of a site of mean value, for the bandwidth that it needs at 1 bit/s/Hz
_MARGIN = 0.002  # kept from every limit, for the distant hubs' moves since the last refresh
_NEAR_SITES, _NEAR_HUBS = 64, 6
_LONG_RUN_SHIFTS = 2_000_000


def place(
    site_xy_m: NDArray, demand_mbps: NDArray, count: int, settings: Settings, stream: Stream
) -> Placement:
    """There are fewer hubs than asked for if there are fewer sites."""
    count = min(count, len(site_xy_m))
    if count == 0:
        return Placement(np.empty((0, 3)))
    ground = _ground(site_xy_m, demand_mbps, count, settings)
    network = _start(ground, count)
    sites = KDTree(site_xy_m)
    reach = min(len(site_xy_m), max(_NEAR_SITES, 4 * int(ground.hub_links.max())))
    shifts = count * math.ceil(settings.hubs.effort * _SHIFTS_PER_HUB / _EPOCHS)
    schedule = np.geomspace(*np.transpose([_TEMPERATURE, _HARDNESS]), _EPOCHS)
    for done, (temperature, hardness) in enumerate(schedule):
        refresh(ground, network)
        if shifts * _EPOCHS >= _LONG_RUN_SHIFTS and done % 10 == 0:
            print(f"Placing {count:,} hubs: {done / _EPOCHS:.0%}", file=sys.stderr, flush=True)
        hub_xy_m = network.hubs[:, :2]
        near_sites = _nearest(sites, hub_xy_m, reach)
        near_hubs = _nearest(KDTree(hub_xy_m), site_xy_m, min(count, _NEAR_HUBS))
        anneal(ground, network, Epoch(near_sites, near_hubs, temperature, hardness, shifts), stream)
    return Placement(network.hubs[:, :3].copy())


def _nearest(tree: KDTree, points: NDArray, count: int) -> NDArray:
    return tree.query(points, count)[1].reshape(len(points), count)


def _ground(site_xy_m: NDArray, demand_mbps: NDArray, count: int, settings: Settings) -> Ground:
    limits, channel = settings.limits, settings.channel
    mean_mbps = float(demand_mbps.mean()) or 1.0
    by_rate = settings.objective == "sum_rate"
    # Where links are not limited, a hub still holds at most four times its share of the sites.
    links = np.minimum(limits.per_hub("hub_links", count), 4 * math.ceil(len(site_xy_m) / count))
    min_sinr_db = -100.0 if limits.min_sinr_db is None else limits.min_sinr_db
    bandwidth_mhz = np.maximum(limits.per_hub("hub_bandwidth_mhz", count), 1e-9)
    return Ground(
        site_xy_m=np.array(site_xy_m, order="C"),
        demand_mbps=np.array(demand_mbps),
        value=demand_mbps / mean_mbps if by_rate else np.ones(len(demand_mbps)),
        hub_bandwidth_mhz=bandwidth_mhz * (1 - _MARGIN),
        hub_links=links.astype(np.int64),
        min_sinr=10 ** (min_sinr_db / 10) * (1 + _MARGIN),
        floor_m=settings.hubs.min_altitude_m,
        ceiling_m=settings.hubs.altitude_m,
        table=falloff_table(channel),
        gain_at_1_m=float(overhead_gain(1.0, channel)),
        exponent=channel.path_loss_exponent,
        noise=noise_gain(channel),
        price_per_mhz=_PRICE / mean_mbps,
    )


def _start(ground: Ground, count: int) -> Network:
    """A hub over each of `count` equal groups of sites, as high as its group is wide."""
    site_count = len(ground.value)
    hubs, hub_of_site = np.zeros((count, 5)), np.empty(site_count, np.int64)
    for hub, sites in enumerate(_equal_groups(ground.site_xy_m, np.arange(site_count), count)):
        own = ground.site_xy_m[sites]
        altitude_m = np.clip(np.hypot(*own.std(axis=0)), ground.floor_m, ground.ceiling_m)
        hubs[hub, :3], hub_of_site[sites] = (*np.median(own, axis=0), altitude_m), hub
    members = np.zeros((count, max(1, ground.hub_links.max())), np.int64)
    links, used_mhz = np.zeros(count, np.int64), np.zeros(count)
    return Network(hubs, hub_of_site, members, links, used_mhz, *np.zeros((3, site_count)))


def _equal_groups(site_xy_m: NDArray, sites: NDArray, count: int) -> list[NDArray]:
    """Cut the sites across their longest axis, again and again."""
    if count == 1:
        return [sites]
    centred = site_xy_m[sites] - site_xy_m[sites].mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred).eigenvectors[:, -1]
    ordered = sites[np.argsort(centred @ axis, kind="stable")]
    first = count // 2
    cut = round(len(sites) * first / count)
    return _equal_groups(site_xy_m, ordered[:cut], first) + _equal_groups(
        site_xy_m, ordered[cut:], count - first
    )
