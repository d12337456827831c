"""Simulated annealing, for sites with no beam and a loss that follows from angle and range.

The state is the hubs' positions and an association. Its score is the value served, less a price on
bandwidth and a penalty on overloaded hubs. The temperature falls, and the penalty rises, through a
fixed schedule of epochs. In each, weak hubs may jump to unserved sites (`jumps`), and then every
hub is shifted and handed sites (`moves`).
"""

import math
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.curves import tabulated
from skyhaul.channel.sinr import noise_gain, received_gain
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.placement import limits
from skyhaul.placement.annealing.epoch import Epoch
from skyhaul.placement.annealing.jumps import jump
from skyhaul.placement.annealing.moves import anneal
from skyhaul.placement.annealing.network import Airspace, Network, Service, refresh, served_value
from skyhaul.placement.searching import Layout, nearest, new_stream, with_progress
from skyhaul.placement.starts import balanced, equal_groups
from skyhaul.placement.values import BANDWIDTH_PRICE, site_values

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
    sites: Sites,
    count: int,
    settings: Settings,
    rng: np.random.Generator,
    workers: Executor,
    start: Layout | None = None,
    report: bool = False,
) -> Layout:
    """The best of one or more searches. Only a network too large for several goes on from `start`.

    It sees no surface, and takes the weather's loss at each angle to be that from the ceiling.
    With `report`, a long search prints its progress.
    """
    air, service = airspace_of(sites, settings), service_of(sites, count, settings)
    start_count, visits = _work(count, settings.hubs.effort)
    if start and count >= _HUBS_OVER_ALL_STARTS:
        layouts = [start] * start_count
        epochs, visits, report = range(_WARM_EPOCH, len(_SCHEDULE)), visits // 2 + 1, False
    else:
        layouts = [balanced(sites.xy_m, count, settings.hubs)]
        layouts += [balanced(sites.xy_m, count, settings.hubs, rng) for _ in range(1, start_count)]
        epochs = range(len(_SCHEDULE))
    search = partial(_search, air, service, epochs, visits)
    networks = [network_of(air, service, layout) for layout in layouts]
    if start_count == 1:
        search(networks[0], rng, workers, report)
    else:
        list(workers.map(search, networks, rng.spawn(start_count)))
    best = max(networks, key=partial(served_value, service))
    return Layout(Hubs.at(best.positions[:, :3].copy()), best.hub_of_site)


def airspace_of(sites: Sites, settings: Settings) -> Airspace:
    channel, ceiling_m = settings.channel, settings.hubs.altitude_m

    def falloff(slant2: NDArray) -> NDArray:
        site_m = np.outer(np.sqrt(slant2), (ceiling_m, 0))
        arriving = received_gain(site_m, np.array([[0, 0, ceiling_m]]), channel)[:, 0]
        return arriving * ceiling_m**channel.path_loss_exponent

    x_m, y_m = np.array(sites.xy_m.T, float, order="C")
    return Airspace(
        x_m=x_m,
        y_m=y_m,
        floor_m=settings.hubs.min_altitude_m,
        ceiling_m=ceiling_m,
        falloff=tabulated(falloff),
        exponent=channel.path_loss_exponent,
        noise=noise_gain(channel),
    )


def service_of(sites: Sites, hub_count: int, settings: Settings) -> Service:
    return Service(
        demand_mbps=np.maximum(sites.demand_mbps, limits.LEAST_DEMAND_MBPS),
        value=site_values(sites, settings),
        hub_bandwidth_mhz=limits.hub_bandwidth_mhz(settings.limits, hub_count),
        most_links=limits.hub_links(settings.limits, hub_count, len(sites)),
        mhz_per_mbps=limits.bandwidth_table(settings),
        price_per_mhz=BANDWIDTH_PRICE / (float(sites.demand_mbps.mean()) or 1.0),
    )


def network_of(air: Airspace, service: Service, layout: Layout) -> Network:
    """Refreshed, and so without the links that the least SINR and the link limit do not allow."""
    hub_count, site_count = len(layout.hubs), len(air.x_m)
    network = Network(
        positions=np.pad(layout.hubs.xyz_m, ((0, 0), (0, 2))),
        hub_of_site=layout.hub_of_site.copy(),
        members=np.zeros((hub_count, max(1, service.most_links.max())), np.int64),
        link_count=np.zeros(hub_count, np.int64),
        used_mhz=np.zeros(hub_count),
        received=np.zeros(site_count),
        signal=np.zeros(site_count),
        link_mhz=np.zeros(site_count),
    )
    refresh(air, service, network)
    return network


def _work(count: int, effort: float) -> tuple[int, int]:
    """The starts, and the visits to a hub in each epoch of each. Effort scales their product."""
    total = count * _VISITS_PER_HUB + min(count * _EXTRA_VISITS_PER_HUB, _MOST_EXTRA_VISITS)
    starts = math.ceil(math.sqrt(effort) * min(_MOST_STARTS, _HUBS_OVER_ALL_STARTS / count))
    return starts, math.ceil(effort * total / (starts * len(_SCHEDULE) * count))


def _search(
    air: Airspace,
    service: Service,
    epochs: range,
    visits: int,
    network: Network,
    rng: np.random.Generator,
    workers: Executor | None = None,
    report: bool = False,
) -> None:
    """Take a network through the schedule, and leave it refreshed."""
    sites, count = KDTree(np.column_stack([air.x_m, air.y_m])), len(network.positions)
    typical_links = min(int(service.most_links.max()), 2 * math.ceil(sites.n / count))
    near_count = min(sites.n, max(_NEAR_SITES, 4 * typical_links))
    run_each = workers.map if workers else map
    for number in with_progress(epochs, count, report and visits * count > _LONG_RUN_VISITS):
        if number in _JUMP_EPOCHS:
            jump(air, service, network, sites, near_count, rng)
        near_sites = nearest(sites, network.positions[:, :2], near_count)
        districts = _districts(network, sites.data, rng)
        temperature, overload_cost = _SCHEDULE[number]
        each = [Epoch(*part, near_sites, temperature, overload_cost, visits) for part in districts]
        # Each district works on its own copy, so that the threads' timing changes nothing.
        copies = [Network(*map(np.copy, network)) for _ in each]
        streams = [new_stream(rng) for _ in each]
        list(run_each(partial(anneal, air, service), copies, each, streams))
        for (hubs, open_sites), copy in zip(districts, copies, strict=True):
            network.positions[hubs] = copy.positions[hubs]
            network.hub_of_site[open_sites] = copy.hub_of_site[open_sites]
        refresh(air, service, network)


def _districts(
    network: Network, site_xy_m: NDArray, rng: np.random.Generator
) -> list[tuple[NDArray, NDArray]]:
    """The hubs and the sites of each. The borders differ from call to call."""
    hub_xy_m, hubs = network.positions[:, :2], np.arange(len(network.positions))
    if len(hubs) < 2 * _HUBS_PER_DISTRICT:
        return [(hubs, np.ones(len(site_xy_m), bool))]
    count = min(2 ** int(math.log2(len(hubs) / _HUBS_PER_DISTRICT)), _MOST_DISTRICTS)
    hub_of_site, unserved = network.hub_of_site.copy(), network.hub_of_site == UNSERVED
    hub_of_site[unserved] = KDTree(hub_xy_m).query(site_xy_m[unserved])[1]
    return [(own, np.isin(hub_of_site, own)) for own in equal_groups(hub_xy_m, hubs, count, rng)]
