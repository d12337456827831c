"""A network under search: its state, and what that state is worth.

The search keeps an association beside the hubs' positions, and lets a hub exceed its bandwidth at
a price. So a small move changes the score a little, and only through the sites nearby.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.placement.curves import look_up, within_table
from skyhaul.placement.stakes import BEYOND_ANY_HUB_MHZ, Stakes, mhz_per_mbps
from skyhaul.runtime.compiled import inner, kernel


class Airspace(NamedTuple):
    """Where the sites are, how high the hubs may be, and what arrives from them."""

    x_m: NDArray
    y_m: NDArray
    floor_m: float
    ceiling_m: float
    falloff: NDArray  # gain × altitude^exponent, against (ground distance / altitude)²
    exponent: float
    noise: float


class Network(NamedTuple):
    """What the search changes."""

    hubs: NDArray  # rows of x, y, altitude, 1 / altitude², and 1 / altitude^exponent
    hub_of_site: NDArray
    members: NDArray  # by hub: its sites, in the first `links` places
    links: NDArray
    used_mhz: NDArray
    received: NDArray  # by site: the gain from all hubs, plus noise
    signal: NDArray  # by site: the gain from its own hub
    need_mhz: NDArray  # by site: its link's bandwidth


@inner
def hub_row(air: Airspace, x_m: float, y_m: float, altitude_m: float) -> tuple[float, ...]:
    altitude_m = min(max(altitude_m, air.floor_m), air.ceiling_m)
    inverse2 = 1 / altitude_m**2
    spreading = inverse2 if air.exponent == 2 else altitude_m**-air.exponent
    return x_m, y_m, altitude_m, inverse2, spreading


@inner
def row_of(network: Network, hub: int) -> tuple[float, ...]:
    rows = network.hubs
    return rows[hub, 0], rows[hub, 1], rows[hub, 2], rows[hub, 3], rows[hub, 4]


@inner
def set_row(network: Network, hub: int, row: tuple[float, ...]) -> None:
    for column, entry in enumerate(row):
        network.hubs[hub, column] = entry


@inner
def distance2(air: Airspace, site: int, row: tuple[float, ...]) -> float:
    return (air.x_m[site] - row[0]) ** 2 + (air.y_m[site] - row[1]) ** 2


@inner
def gain(air: Airspace, site: int, row: tuple[float, ...]) -> float:
    return row[4] * look_up(air.falloff, within_table(distance2(air, site, row) * row[3]))


@inner
def need_mhz(air: Airspace, stakes: Stakes, site: int, signal: float, received: float) -> float:
    """The bandwidth that a link needs: more than any hub has, below the least SINR."""
    width = mhz_per_mbps(stakes, signal / max(received - signal, air.noise))
    return stakes.demand_mbps[site] * max(width, stakes.least_width)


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
    network.hub_of_site[site], network.need_mhz[site] = UNSERVED, 0.0


@kernel
def refresh(air: Airspace, stakes: Stakes, network: Network) -> None:
    """Recompute every link against every hub, as moves update only the sites near them."""
    network.received.fill(air.noise)
    for hub in range(len(network.hubs)):
        row = hub_row(air, *row_of(network, hub)[:3])
        set_row(network, hub, row)
        network.links[hub], network.used_mhz[hub] = 0, 0.0
        for site in range(len(air.x_m)):
            network.received[site] += gain(air, site, row)
    for site in range(len(air.x_m)):
        hub = network.hub_of_site[site]
        network.hub_of_site[site], network.need_mhz[site] = UNSERVED, 0.0
        if hub != UNSERVED and network.links[hub] < stakes.hub_links[hub]:
            signal = gain(air, site, row_of(network, hub))
            need = need_mhz(air, stakes, site, signal, network.received[site])
            if need < BEYOND_ANY_HUB_MHZ:
                connect(network, site, hub, signal, need)


def served_value(stakes: Stakes, network: Network) -> float:
    """What a refreshed network is worth once each overloaded hub has shed its least valued links.

    The price of bandwidth, scaled down far below a site's value, breaks ties.
    """
    value = stakes.value[network.hub_of_site != UNSERVED].sum()
    for hub in np.flatnonzero(network.used_mhz > stakes.hub_bandwidth_mhz):
        sites = network.members[hub, : network.links[hub]]
        sites = sites[np.argsort(-stakes.value[sites], kind="stable")]
        fits = np.cumsum(network.need_mhz[sites]) <= stakes.hub_bandwidth_mhz[hub]
        value -= stakes.value[sites[~fits]].sum()
    return float(value - 1e-3 * stakes.price_per_mhz * network.used_mhz.sum())
