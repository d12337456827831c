"""The long move: a hub that carries little leaves its sites for unserved ones, however far.

Shifts cannot cross the empty land between towns, so without jumps each town would keep the number
of hubs that it started with.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.association.problem import UNSERVED
from skyhaul.placement.annealing.network import (
    Airspace,
    Network,
    Position,
    Service,
    connect,
    disconnect,
    gain,
    ground_distance2,
    needed_mhz,
    position_at,
    position_of,
    refresh,
    set_position,
)
from skyhaul.placement.searching import nearest
from skyhaul.runtime.compiled import inner, kernel

_LEAST_TARGETS = 16
_HUB_WORTH = 3.0  # in sites of mean value: the price of a whole hub's bandwidth, to its neighbours
_LEAST_GAIN = 0.1  # likewise; a jump undoes the shifts that fitted its neighbours around the hub


def jump(
    air: Airspace,
    service: Service,
    network: Network,
    sites: KDTree,
    near_count: int,
    rng: np.random.Generator,
) -> None:
    """Try the weakest hubs over a sample of the unserved sites. The network stays refreshed."""
    hub_count = len(network.positions)
    served = network.hub_of_site != UNSERVED
    targets = rng.permutation(np.flatnonzero(~served))[: max(_LEAST_TARGETS, hub_count)]
    carried = np.bincount(network.hub_of_site[served], service.value[served], hub_count)
    weakest = np.argsort(carried, kind="stable")
    weakest = weakest[service.most_links[weakest] > 0]
    around = nearest(sites, sites.data[targets], near_count)
    if _make_jumps(air, service, network, around, weakest, carried.astype(float)):
        refresh(air, service, network)


@kernel
def _make_jumps(
    air: Airspace,
    service: Service,
    network: Network,
    around: NDArray,
    weakest: NDArray,
    carried: NDArray,
) -> int:
    """Each row of `around` holds the sites nearest to an unserved one. Count the jumps made."""
    jumps = 0
    for target in range(len(around)):
        if jumps == len(weakest):
            break
        hub, near = weakest[jumps], around[target]
        position = _above(air, near)
        gained = _take_sites(air, service, network, hub, position, near, False)
        harm = _harm(air, service, network, hub, position, near)
        if gained - harm > carried[hub] + _LEAST_GAIN:
            while network.link_count[hub]:
                disconnect(network, network.members[hub, 0])
            _take_sites(air, service, network, hub, position, near, True)
            set_position(network, hub, position)
            jumps += 1
    return jumps


@inner
def _above(air: Airspace, near: NDArray) -> Position:
    """Over the first site, as high as its third neighbour is far."""
    x_m, y_m = air.x_m[near[0]], air.y_m[near[0]]
    neighbour = near[min(3, len(near) - 1)]
    return position_at(air, x_m, y_m, math.sqrt(ground_distance2(air, neighbour, x_m, y_m)))


@inner
def _received(air: Airspace, network: Network, hub: int, position: Position, site: int) -> float:
    """What a site would receive with the hub moved to `position`."""
    leaving = gain(air, site, position_of(network, hub))
    return network.received[site] - leaving + gain(air, site, position)


@inner
def _take_sites(
    air: Airspace,
    service: Service,
    network: Network,
    hub: int,
    position: Position,
    near: NDArray,
    commit: bool,
) -> float:
    """The value of the unserved sites that the hub would take from `position`, nearest first."""
    value, links, used_mhz = 0.0, 0, 0.0
    for site in near:
        signal = gain(air, site, position)
        received = _received(air, network, hub, position, site)
        link_mhz = needed_mhz(air, service, site, signal, received)
        has_link = links < service.most_links[hub]
        has_bandwidth = used_mhz + link_mhz <= service.hub_bandwidth_mhz[hub]
        if has_link and has_bandwidth and network.hub_of_site[site] == UNSERVED:
            value += service.value[site]
            links += 1
            used_mhz += link_mhz
            if commit:
                connect(network, site, hub, signal, link_mhz)
        if commit:
            network.received[site] = received
    return value


@inner
def _harm(
    air: Airspace, service: Service, network: Network, hub: int, position: Position, near: NDArray
) -> float:
    """What the hub's interference from `position` would cost the other hubs' links."""
    harm = 0.0
    for site in near:
        owner = network.hub_of_site[site]
        if owner != UNSERVED and owner != hub:
            received = _received(air, network, hub, position, site)
            link_mhz = needed_mhz(air, service, site, network.signal[site], received)
            extra_mhz = max(0.0, link_mhz - network.link_mhz[site])
            price = _HUB_WORTH * extra_mhz / service.hub_bandwidth_mhz[owner]
            harm += min(service.value[site], price)
    return harm
