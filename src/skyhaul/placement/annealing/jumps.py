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
    connect,
    disconnect,
    distance2,
    gain,
    hub_row,
    need_mhz,
    refresh,
    row_of,
    set_row,
)
from skyhaul.placement.searching import nearest
from skyhaul.placement.stakes import Stakes
from skyhaul.runtime.compiled import inner, kernel

_LEAST_OFFERS = 16
_HUB_WORTH = 3.0  # in sites of mean value: the price of a whole hub's bandwidth, to its neighbours
_LEAST_GAIN = 0.1  # likewise; a jump undoes the shifts that fitted its neighbours around the hub


def jump(
    air: Airspace,
    stakes: Stakes,
    network: Network,
    sites: KDTree,
    reach: int,
    rng: np.random.Generator,
) -> None:
    """Offer a sample of the unserved sites to the weakest hubs. The network stays refreshed."""
    count, served = len(network.hubs), network.hub_of_site != UNSERVED
    offers = rng.permutation(np.flatnonzero(~served))[: max(_LEAST_OFFERS, count)]
    carried = np.bincount(network.hub_of_site[served], stakes.value[served], count)
    weakest = np.argsort(carried, kind="stable")
    weakest = weakest[stakes.hub_links[weakest] > 0]
    around = nearest(sites, sites.data[offers], reach)
    if _take_offers(air, stakes, network, around, weakest, carried.astype(float)):
        refresh(air, stakes, network)


@kernel
def _take_offers(
    air: Airspace,
    stakes: Stakes,
    network: Network,
    around: NDArray,
    weakest: NDArray,
    carried: NDArray,
) -> int:
    """Each row of `around` is an offer: the sites nearest to an unserved one. Count the jumps."""
    jumps = 0
    for offer in range(len(around)):
        if jumps == len(weakest):
            break
        hub, near = weakest[jumps], around[offer]
        row = _above(air, near)
        worth = _settle(air, stakes, network, hub, row, near, False)
        if worth - _harm(air, stakes, network, hub, row, near) > carried[hub] + _LEAST_GAIN:
            while network.links[hub]:
                disconnect(network, network.members[hub, 0])
            _settle(air, stakes, network, hub, row, near, True)
            set_row(network, hub, row)
            jumps += 1
    return jumps


@inner
def _above(air: Airspace, near: NDArray) -> tuple[float, ...]:
    """Over the first site, as high as its third neighbour is far."""
    x_m, y_m = air.x_m[near[0]], air.y_m[near[0]]
    width_m = math.sqrt(distance2(air, near[min(3, len(near) - 1)], (x_m, y_m)))
    return hub_row(air, x_m, y_m, width_m)


@inner
def _received(
    air: Airspace, network: Network, hub: int, row: tuple[float, ...], site: int
) -> float:
    """What a site would receive with the hub at `row`."""
    leaving = gain(air, site, row_of(network, hub))
    return network.received[site] - leaving + gain(air, site, row)


@inner
def _settle(
    air: Airspace,
    stakes: Stakes,
    network: Network,
    hub: int,
    row: tuple[float, ...],
    near: NDArray,
    commit: bool,
) -> float:
    """The value of the unserved sites that the hub would take from `row`, nearest first."""
    value, links, used_mhz = 0.0, 0, 0.0
    for site in near:
        signal, received = gain(air, site, row), _received(air, network, hub, row, site)
        need = need_mhz(air, stakes, site, signal, received)
        fits = links < stakes.hub_links[hub] and used_mhz + need <= stakes.hub_bandwidth_mhz[hub]
        if fits and network.hub_of_site[site] == UNSERVED:
            value, links, used_mhz = value + stakes.value[site], links + 1, used_mhz + need
            if commit:
                connect(network, site, hub, signal, need)
        if commit:
            network.received[site] = received
    return value


@inner
def _harm(
    air: Airspace, stakes: Stakes, network: Network, hub: int, row: tuple[float, ...], near: NDArray
) -> float:
    """What the hub's interference from `row` would cost the other hubs' links."""
    harm = 0.0
    for site in near:
        owner = network.hub_of_site[site]
        if owner != UNSERVED and owner != hub:
            received = _received(air, network, hub, row, site)
            extra = (
                need_mhz(air, stakes, site, network.signal[site], received) - network.need_mhz[site]
            )
            price = _HUB_WORTH * max(0.0, extra) / stakes.hub_bandwidth_mhz[owner]
            harm += min(stakes.value[site], price)
    return harm
