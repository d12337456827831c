"""Hubs moved in three dimensions to raise the objective, by simulated annealing.

The backhaul plays no part: it caps what any placement can carry, and the solver applies it after.
"""

import math
import sys
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.channel.gain_table import falloff_table, overhead_gain
from skyhaul.channel.sinr import noise_gain
from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import Placement
from skyhaul.deployment.streams import Stream
from skyhaul.placement.counts import capped_count
from skyhaul.placement.jumps import jump
from skyhaul.placement.moves import Epoch, anneal
from skyhaul.placement.network import Ground, Network, refresh, served_value
from skyhaul.placement.starts import start

# Each epoch's temperature and hardness, both in sites of mean value. The hardness is what a hub at
# twice its bandwidth costs. Overload stops paying at about 3, so most epochs are spent near there.
_SCHEDULE = np.vstack(
    [
        np.geomspace((0.13, 0.8), (0.05, 6), 34),  # settle who serves whom
        np.geomspace((0.04, 10), (0.01, 100), 4),  # squeeze out the overload
        np.geomspace((1e-3, 100), (1e-7, 100), 2),  # draw each hub in to its sites
    ]
)
_JUMP_EPOCHS = range(1, 30)  # once the hubs have found their sites, and while they can still adapt
_PRICE = 0.05  # of a site of mean value, for the bandwidth that it needs at 1 bit/s/Hz
_MARGIN = 0.002  # kept from every limit, for the distant hubs' moves since the last refresh
_NEAR_SITES, _NEAR_HUBS = 48, 6

_SHIFTS_PER_HUB = 20_000
# A small network freezes early into one of a few arrangements, so it gets more work and spends it
# on several starts. In a large one, the good and bad patches of any start average out.
_EXTRA_SHIFTS_PER_HUB, _MOST_EXTRA_SHIFTS = 40_000, 800_000
_MOST_STARTS, _HUBS_OVER_ALL_STARTS = 12, 48
_LONG_RUN_SHIFTS = 2_000_000


def place(
    site_xy_m: NDArray, demand_mbps: NDArray, count: int, settings: Settings, stream: Stream
) -> Placement:
    """The best of one or more searches. There are no more hubs than sites."""
    count = capped_count(count, len(site_xy_m), "sites", settings.limits)
    if count == 0:
        return Placement(np.empty((0, 3)))
    ground = ground_of(site_xy_m, demand_mbps, count, settings)
    starts, shifts = _work(count, settings.hubs.effort)
    rng = np.random.default_rng(stream)
    networks = [start(ground, rng if k else None) for k in range(starts)]
    _search(ground, networks, shifts, stream)
    best = max(networks, key=partial(served_value, ground))
    return Placement(best.hubs[:, :3].copy())


def ground_of(site_xy_m: NDArray, demand_mbps: NDArray, count: int, settings: Settings) -> Ground:
    """The sites, channel and limits, in the form that the compiled search reads."""
    limits, channel = settings.limits, settings.channel
    mean_mbps = float(demand_mbps.mean()) or 1.0
    by_rate = settings.objective == "sum_rate"
    # Each hub has a row as long as the most links, so a lifted limit needs a finite stand-in.
    most_links = max(_NEAR_SITES, 4 * math.ceil(len(site_xy_m) / count))
    min_sinr_db = -100.0 if limits.min_sinr_db is None else limits.min_sinr_db
    bandwidth_mhz = np.maximum(limits.per_hub("hub_bandwidth_mhz", count), 1e-9)
    return Ground(
        site_xy_m=np.array(site_xy_m, float, order="C"),
        demand_mbps=np.array(demand_mbps, float),
        value=demand_mbps / mean_mbps if by_rate else np.ones(len(demand_mbps)),
        hub_bandwidth_mhz=bandwidth_mhz * (1 - _MARGIN),
        hub_links=np.minimum(limits.per_hub("hub_links", count), most_links).astype(np.int64),
        min_sinr=10 ** (min_sinr_db / 10) * (1 + _MARGIN),
        floor_m=settings.hubs.min_altitude_m,
        ceiling_m=settings.hubs.altitude_m,
        table=falloff_table(channel),
        gain_at_1_m=float(overhead_gain(1.0, channel)),
        exponent=channel.path_loss_exponent,
        noise=noise_gain(channel),
        price_per_mhz=_PRICE / mean_mbps,
    )


def _work(count: int, effort: float) -> tuple[int, int]:
    """The number of starts, and the shifts in each epoch of each. Effort scales their product."""
    total = count * _SHIFTS_PER_HUB + min(count * _EXTRA_SHIFTS_PER_HUB, _MOST_EXTRA_SHIFTS)
    starts = math.ceil(math.sqrt(effort) * min(_MOST_STARTS, _HUBS_OVER_ALL_STARTS / count))
    return starts, count * math.ceil(effort * total / (starts * len(_SCHEDULE) * count))


def _search(ground: Ground, networks: list[Network], shifts: int, stream: Stream) -> None:
    """Take every network through the schedule, and leave it refreshed."""
    site_count, count = len(ground.value), len(ground.hub_links)
    sites = KDTree(ground.site_xy_m)
    typical_links = min(int(ground.hub_links.max()), 2 * math.ceil(site_count / count))
    reach = min(site_count, max(_NEAR_SITES, 4 * typical_links))
    long_run = shifts * len(networks) * len(_SCHEDULE) >= _LONG_RUN_SHIFTS
    for network in networks:
        refresh(ground, network)
    for done, (temperature, hardness) in enumerate(_SCHEDULE):
        if long_run and done % (len(_SCHEDULE) // 10) == 0:
            progress = f"Placing {count:,} hubs: {done / len(_SCHEDULE):.0%}"
            print(progress, file=sys.stderr, flush=True)
        for network in networks:
            if done in _JUMP_EPOCHS:
                jump(ground, network, sites, reach, np.random.default_rng(stream))
            hub_xy_m = network.hubs[:, :2]
            near_sites = _nearest(sites, hub_xy_m, reach)
            near_hubs = _nearest(KDTree(hub_xy_m), ground.site_xy_m, min(count, _NEAR_HUBS))
            epoch = Epoch(near_sites, near_hubs, temperature, hardness, shifts)
            anneal(ground, network, epoch, stream)
            refresh(ground, network)


def _nearest(tree: KDTree, points: NDArray, count: int) -> NDArray:
    return tree.query(points, count)[1].reshape(len(points), count)
