"""Simulated annealing, for sites with no beam and a loss that follows from angle and range."""

import math
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.channel.sinr import noise_gain, received_gain
from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene
from skyhaul.placement.annealing.jumps import jump
from skyhaul.placement.annealing.moves import Epoch, anneal
from skyhaul.placement.annealing.network import Airspace, Network, refresh, served_value
from skyhaul.placement.curves import tabulated
from skyhaul.placement.searching import Layout, nearest, new_stream, with_progress
from skyhaul.placement.stakes import Stakes, stakes_of
from skyhaul.placement.starts import balanced, equal_groups

# Each epoch's temperature and overload cost, both in sites of mean value. Overload stops paying at
# a cost of about 3, so most epochs are spent near there.
_SCHEDULE = np.vstack(
    [
        np.geomspace((0.16, 0.8), (0.055, 6), 33),  # settle who serves whom
        np.geomspace((0.044, 10), (0.01, 100), 4),  # squeeze out the overload
        np.geomspace((1e-3, 100), (1e-7, 100), 3),  # draw each hub in to its sites
    ]
)
_JUMP_EPOCHS = range(1, 30)  # once the hubs have found their sites, and while they can still adapt
_WARM_EPOCH = 12  # where a search that is given its start joins the schedule
_NEAR_SITES = 36

_VISITS_PER_HUB = 2800
# A small network freezes early into one of a few arrangements, so it gets more work and spends it
# on several starts. In a large one, the good and bad patches of any start average out.
_EXTRA_VISITS_PER_HUB, _MOST_EXTRA_VISITS = 12_000, 240_000
_MOST_STARTS, _HUBS_OVER_ALL_STARTS = 12, 72
_HUBS_PER_DISTRICT, _MOST_DISTRICTS = 140, 16
_LONG_RUN_VISITS = 20_000  # in an epoch


def annealed(
    scene: Scene,
    count: int,
    settings: Settings,
    rng: np.random.Generator,
    workers: Executor,
    start: Layout | None = None,
) -> Layout:
    """The best of one or more searches. Only a network too large for several goes on from `start`.

    It sees no surface, and takes the weather's loss at each angle to be that from the ceiling.
    """
    air, stakes = airspace_of(scene, settings), stakes_of(scene.sites.demand_mbps, count, settings)
    starts, visits = _work(count, settings.hubs.effort)
    warm = start if count >= _HUBS_OVER_ALL_STARTS else None
    layouts = [
        warm or balanced(scene.sites.xy_m, count, settings.hubs, rng if k else None)
        for k in range(starts)
    ]
    epochs = range(_WARM_EPOCH if warm else 0, len(_SCHEDULE))
    search = partial(_search, air, stakes, epochs, visits // 2 + 1 if warm else visits)
    networks = [network_of(air, stakes, layout) for layout in layouts]
    if starts == 1:
        search(networks[0], rng, workers, report=scene.trial == 0 and not warm)
    else:
        list(workers.map(search, networks, rng.spawn(starts)))
    best = max(networks, key=partial(served_value, stakes))
    return Layout(best.hubs[:, :3].copy(), best.hub_of_site)


def airspace_of(scene: Scene, settings: Settings) -> Airspace:
    channel, ceiling_m = settings.channel, settings.hubs.altitude_m

    def falloff(q: NDArray) -> NDArray:
        site_m = np.outer(np.sqrt(q), (ceiling_m, 0))
        arriving = received_gain(site_m, np.array([[0, 0, ceiling_m]]), channel)[:, 0]
        return arriving * ceiling_m**channel.path_loss_exponent

    x_m, y_m = np.array(scene.sites.xy_m.T, float, order="C")
    heights_m, table = (settings.hubs.min_altitude_m, ceiling_m), tabulated(falloff)
    return Airspace(x_m, y_m, *heights_m, table, channel.path_loss_exponent, noise_gain(channel))


def network_of(air: Airspace, stakes: Stakes, layout: Layout) -> Network:
    """Refreshed, and so without the links that the least SINR and the link limit do not allow."""
    hubs, count = np.pad(layout.hub_xyz_m, ((0, 0), (0, 2))), len(layout.hub_xyz_m)
    members = np.zeros((count, max(1, stakes.hub_links.max())), np.int64)
    by_hub, by_site = (np.zeros(count, np.int64), np.zeros(count)), np.zeros((3, len(air.x_m)))
    network = Network(hubs, layout.hub_of_site.copy(), members, *by_hub, *by_site)
    refresh(air, stakes, network)
    return network


def _work(count: int, effort: float) -> tuple[int, int]:
    """The starts, and the visits to a hub in each epoch of each. Effort scales their product."""
    total = count * _VISITS_PER_HUB + min(count * _EXTRA_VISITS_PER_HUB, _MOST_EXTRA_VISITS)
    starts = math.ceil(math.sqrt(effort) * min(_MOST_STARTS, _HUBS_OVER_ALL_STARTS / count))
    return starts, math.ceil(effort * total / (starts * len(_SCHEDULE) * count))


def _search(
    air: Airspace,
    stakes: Stakes,
    epochs: range,
    visits: int,
    network: Network,
    rng: np.random.Generator,
    workers: Executor | None = None,
    report: bool = False,
) -> None:
    """Take a network through the schedule, and leave it refreshed."""
    sites, count = KDTree(np.column_stack([air.x_m, air.y_m])), len(network.hubs)
    typical_links = min(int(stakes.hub_links.max()), 2 * math.ceil(sites.n / count))
    reach = min(sites.n, max(_NEAR_SITES, 4 * typical_links))
    for number in with_progress(epochs, count, report and visits * count > _LONG_RUN_VISITS):
        if number in _JUMP_EPOCHS:
            jump(air, stakes, network, sites, reach, rng)
        near_sites = nearest(sites, network.hubs[:, :2], reach)
        districts = _districts(network, sites.data, rng)
        temperature, overload_cost = _SCHEDULE[number]
        each = [Epoch(*part, near_sites, temperature, overload_cost, visits) for part in districts]
        # Each district works on its own copy, so that the threads' timing changes nothing.
        copies = [Network(*map(np.copy, network)) for _ in each]
        streams = [new_stream(rng) for _ in each]
        list((workers.map if workers else map)(partial(anneal, air, stakes), copies, each, streams))
        for (hubs, open_sites), copy in zip(districts, copies, strict=True):
            network.hubs[hubs] = copy.hubs[hubs]
            network.hub_of_site[open_sites] = copy.hub_of_site[open_sites]
        refresh(air, stakes, network)


def _districts(
    network: Network, site_xy_m: NDArray, rng: np.random.Generator
) -> list[tuple[NDArray, NDArray]]:
    """The hubs and the sites of each. The borders differ from call to call."""
    hub_xy_m, hubs = network.hubs[:, :2], np.arange(len(network.hubs))
    if len(hubs) < 2 * _HUBS_PER_DISTRICT:
        return [(hubs, np.ones(len(site_xy_m), bool))]
    count = min(2 ** int(math.log2(len(hubs) / _HUBS_PER_DISTRICT)), _MOST_DISTRICTS)
    hub_of_site, unserved = network.hub_of_site.copy(), network.hub_of_site < 0
    hub_of_site[unserved] = KDTree(hub_xy_m).query(site_xy_m[unserved])[1]
    return [(own, np.isin(hub_of_site, own)) for own in equal_groups(hub_xy_m, hubs, count, rng)]
