"""A network under search: its state, and what that state is worth.

The search keeps an association beside the hubs' positions, and lets a hub exceed its bandwidth at
a price. So a small move changes the score a little, and only through the sites nearby.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.gain_table import clamp, falloff
from skyhaul.compiled import inner, kernel


class Ground(NamedTuple):
    """What the search cannot change."""

    site_xy_m: NDArray
    demand_mbps: NDArray
    value: NDArray  # by site, with a mean of 1
    hub_bandwidth_mhz: NDArray
    hub_links: NDArray
    min_sinr: float
    floor_m: float
    ceiling_m: float
    table: NDArray  # of the gain's falloff
    gain_at_1_m: float
    exponent: float
    noise: float
    price_per_mhz: float  # small: it draws hubs towards their sites while nothing is at stake


class Network(NamedTuple):
    """What the search changes."""

    hubs: NDArray  # rows of x, y, altitude, 1 / altitude², and gain straight down
    hub_of_site: NDArray
    members: NDArray  # by hub: its sites, in the first `links` places
    links: NDArray
    used_mhz: NDArray
    received: NDArray  # by site: the gain from all hubs, plus noise
    signal: NDArray  # by site: the gain from its own hub
    need_mhz: NDArray  # by site: its link's bandwidth


@inner
def hub_row(ground: Ground, x_m: float, y_m: float, altitude_m: float) -> tuple[float, ...]:
    overhead = ground.gain_at_1_m * altitude_m**-ground.exponent
    return x_m, y_m, altitude_m, 1 / altitude_m**2, overhead


@inner
def row_of(network: Network, hub: int) -> tuple[float, ...]:
    rows = network.hubs
    return rows[hub, 0], rows[hub, 1], rows[hub, 2], rows[hub, 3], rows[hub, 4]


@inner
def set_row(network: Network, hub: int, row: tuple[float, ...]) -> None:
    for column, entry in enumerate(row):
        network.hubs[hub, column] = entry


@inner
def distance2(ground: Ground, site: int, row: tuple[float, ...]) -> float:
    return (ground.site_xy_m[site, 0] - row[0]) ** 2 + (ground.site_xy_m[site, 1] - row[1]) ** 2


@inner
def gain(ground: Ground, site: int, row: tuple[float, ...]) -> float:
    _, _, _, inverse_altitude2, overhead = row
    return overhead * falloff(ground.table, clamp(distance2(ground, site, row) * inverse_altitude2))


@inner
def need_mhz(ground: Ground, site: int, signal: float, received: float) -> float:
    """The bandwidth that a link needs; infinite below the least SINR."""
    sinr = signal / max(received - signal, ground.noise)
    return ground.demand_mbps[site] / math.log2(1 + sinr) if sinr >= ground.min_sinr else math.inf


@inner
def hub_cost(ground: Ground, hub: int, used_mhz: float, hardness: float) -> float:
    """The price of a hub's bandwidth, and a penalty on the share by which it is overloaded."""
    overload = max(0.0, used_mhz / ground.hub_bandwidth_mhz[hub] - 1)
    return ground.price_per_mhz * used_mhz + hardness * overload


@inner
def connect(network: Network, site: int, hub: int, signal: float, need: float) -> None:
    network.hub_of_site[site], network.signal[site], network.need_mhz[site] = hub, signal, need
    network.members[hub, network.links[hub]] = site
    network.links[hub] += 1
    network.used_mhz[hub] += need


@inner
def disconnect(network: Network, site: int) -> None:
    hub, place = network.hub_of_site[site], 0
    if hub == UNSERVED:
        return
    while network.members[hub, place] != site:
        place += 1
    network.links[hub] -= 1
    network.members[hub, place] = network.members[hub, network.links[hub]]
    network.used_mhz[hub] -= network.need_mhz[site]
    network.hub_of_site[site] = UNSERVED


@kernel
def refresh(ground: Ground, network: Network) -> None:
    """Recompute every link against every hub, as moves update only the sites near them."""
    for hub in range(len(network.hubs)):
        x_m, y_m, altitude_m = row_of(network, hub)[:3]
        set_row(network, hub, hub_row(ground, x_m, y_m, altitude_m))
        network.links[hub], network.used_mhz[hub] = 0, 0.0
    for site in range(len(ground.value)):
        received = ground.noise
        for other in range(len(network.hubs)):
            received += gain(ground, site, row_of(network, other))
        network.received[site] = received
        hub, network.hub_of_site[site] = network.hub_of_site[site], UNSERVED
        if hub != UNSERVED and network.links[hub] < ground.hub_links[hub]:
            signal = gain(ground, site, row_of(network, hub))
            need = need_mhz(ground, site, signal, received)
            if need < math.inf:
                connect(network, site, hub, signal, need)


def served_value(ground: Ground, network: Network) -> float:
    """What a refreshed network is worth once each overloaded hub has shed its least valued links.

    The price of bandwidth, scaled down far below a site's value, breaks ties.
    """
    value = ground.value[network.hub_of_site != UNSERVED].sum()
    for hub in np.flatnonzero(network.used_mhz > ground.hub_bandwidth_mhz):
        sites = network.members[hub, : network.links[hub]]
        sites = sites[np.argsort(-ground.value[sites], kind="stable")]
        fits = np.cumsum(network.need_mhz[sites]) <= ground.hub_bandwidth_mhz[hub]
        value -= ground.value[sites[~fits]].sum()
    return float(value - 1e-3 * ground.price_per_mhz * network.used_mhz.sum())
