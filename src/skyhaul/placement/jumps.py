"""The long move: a hub that carries little leaves its sites for unserved ones, however far.

Shifts cannot cross the empty land between towns, so without jumps each town would keep the number
of hubs that it started with.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.association.problem import UNSERVED
from skyhaul.compiled import inner, kernel
from skyhaul.placement.network import (
    Ground,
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

_LEAST_OFFERS = 16
_HUB_WORTH = 3.0  # in sites of mean value: the price of a whole hub's bandwidth, to its neighbours
_LEAST_GAIN = 0.1  # likewise; a jump undoes the shifts that fitted its neighbours around the hub


def jump(
    ground: Ground, network: Network, sites: KDTree, reach: int, rng: np.random.Generator
) -> None:
    """Offer a sample of the unserved sites to the weakest hubs. The network stays refreshed."""
    count, served = len(network.hubs), network.hub_of_site != UNSERVED
    offers = rng.permutation(np.flatnonzero(~served))[: max(_LEAST_OFFERS, count)]
    carried = np.bincount(network.hub_of_site[served], ground.value[served], count)
    weakest = np.argsort(carried, kind="stable")
    weakest = weakest[ground.hub_links[weakest] > 0]
    around = sites.query(ground.site_xy_m[offers], reach)[1].reshape(len(offers), reach)
    if _take_offers(ground, network, around, weakest, carried.astype(float)):
        refresh(ground, network)


@kernel
def _take_offers(
    ground: Ground, network: Network, around: NDArray, weakest: NDArray, carried: NDArray
) -> int:
    """Each row of `around` is an offer: the sites nearest to an unserved one. Count the jumps."""
    jumps = 0
    for offer in range(len(around)):
        if jumps == len(weakest):
            break
        hub, near = weakest[jumps], around[offer]
        row = _above(ground, near)
        worth = _settle(ground, network, hub, row, near, False)
        if worth - _harm(ground, network, hub, row, near) > carried[hub] + _LEAST_GAIN:
            while network.links[hub]:
                disconnect(network, network.members[hub, 0])
            _settle(ground, network, hub, row, near, True)
            set_row(network, hub, row)
            jumps += 1
    return jumps


@inner
def _above(ground: Ground, near: NDArray) -> tuple[float, ...]:
    """Over the first site, as high as its third neighbour is far."""
    x_m, y_m = ground.site_xy_m[near[0], 0], ground.site_xy_m[near[0], 1]
    width_m = math.sqrt(distance2(ground, near[min(3, len(near) - 1)], (x_m, y_m)))
    return hub_row(ground, x_m, y_m, min(max(width_m, ground.floor_m), ground.ceiling_m))


@inner
def _received(
    ground: Ground, network: Network, hub: int, row: tuple[float, ...], site: int
) -> float:
    """What a site would receive with the hub at `row`."""
    leaving = gain(ground, site, row_of(network, hub))
    return network.received[site] - leaving + gain(ground, site, row)


@inner
def _settle(
    ground: Ground, network: Network, hub: int, row: tuple[float, ...], near: NDArray, commit: bool
) -> float:
    """The value of the unserved sites that the hub would take from `row`, nearest first."""
    value, links, used_mhz = 0.0, 0, 0.0
    for site in near:
        signal, received = gain(ground, site, row), _received(ground, network, hub, row, site)
        need = need_mhz(ground, site, signal, received)
        fits = links < ground.hub_links[hub] and used_mhz + need <= ground.hub_bandwidth_mhz[hub]
        if fits and network.hub_of_site[site] == UNSERVED:
            value, links, used_mhz = value + ground.value[site], links + 1, used_mhz + need
            if commit:
                connect(network, site, hub, signal, need)
        if commit:
            network.received[site] = received
    return value


@inner
def _harm(
    ground: Ground, network: Network, hub: int, row: tuple[float, ...], near: NDArray
) -> float:
    """What the hub's interference from `row` would cost the other hubs' links."""
    harm = 0.0
    for site in near:
        owner = network.hub_of_site[site]
        if owner != UNSERVED and owner != hub:
            received = _received(ground, network, hub, row, site)
            extra = need_mhz(ground, site, network.signal[site], received) - network.need_mhz[site]
            price = _HUB_WORTH * max(0.0, extra) / ground.hub_bandwidth_mhz[owner]
            harm += min(ground.value[site], price)
    return harm
