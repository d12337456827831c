"""A network under annealing: its state, and what that state is worth.

The search keeps an association beside the hubs' positions, and lets a hub exceed its bandwidth at
a price. So a small move changes the score a little, and only through the sites nearby.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.curves import look_up, within_table
from skyhaul.runtime.compiled import inner, kernel

BEYOND_ANY_HUB_MHZ = 1e9  # only a link below the least SINR needs this much


class Airspace(NamedTuple):
    """Where the sites are, how high the hubs may be, and what arrives from them."""

    x_m: NDArray
    y_m: NDArray
    floor_m: float
    ceiling_m: float
    falloff: NDArray  # gain × altitude^exponent, against (ground distance / altitude)²
    exponent: float
    noise: float


class Service(NamedTuple):
    """What the sites ask for, and what the hubs can give."""

    demand_mbps: NDArray
    value: NDArray  # by site, with a mean of 1
    hub_bandwidth_mhz: NDArray
    most_links: NDArray  # by hub
    mhz_per_mbps: NDArray  # a table, against SINR
    price_per_mhz: float


class Position(NamedTuple):
    """Where a hub is, with the two powers of its altitude that every link needs."""

    x_m: float
    y_m: float
    altitude_m: float
    inverse_altitude2: float
    spreading: float  # 1 / altitude^exponent


class Network(NamedTuple):
    """What the search changes."""

    positions: NDArray  # by hub: the fields of a `Position`
    hub_of_site: NDArray
    members: NDArray  # by hub: its sites, in the first `link_count` slots
    link_count: NDArray  # by hub
    used_mhz: NDArray  # by hub
    received: NDArray  # by site: the gain from all hubs, plus noise
    signal: NDArray  # by site: the gain from its own hub
    link_mhz: NDArray  # by site: its link's bandwidth


@inner
def position_at(air: Airspace, x_m: float, y_m: float, altitude_m: float) -> Position:
    """Held between the floor and the ceiling."""
    altitude_m = min(max(altitude_m, air.floor_m), air.ceiling_m)
    inverse2 = 1 / altitude_m**2
    spreading = inverse2 if air.exponent == 2 else altitude_m**-air.exponent
    return Position(x_m, y_m, altitude_m, inverse2, spreading)


@inner
def position_of(network: Network, hub: int) -> Position:
    rows = network.positions
    return Position(rows[hub, 0], rows[hub, 1], rows[hub, 2], rows[hub, 3], rows[hub, 4])


@inner
def set_position(network: Network, hub: int, position: Position) -> None:
    for column in range(len(position)):
        network.positions[hub, column] = position[column]


@inner
def ground_distance2(air: Airspace, site: int, x_m: float, y_m: float) -> float:
    return (air.x_m[site] - x_m) ** 2 + (air.y_m[site] - y_m) ** 2


@inner
def gain(air: Airspace, site: int, position: Position) -> float:
    slant2 = ground_distance2(air, site, position.x_m, position.y_m) * position.inverse_altitude2
    return position.spreading * look_up(air.falloff, within_table(slant2))


@inner
def needed_mhz(air: Airspace, service: Service, site: int, signal: float, received: float) -> float:
    """The bandwidth that a link needs: more than any hub has, below the least SINR."""
    sinr = signal / max(received - signal, air.noise)
    return service.demand_mbps[site] * look_up(service.mhz_per_mbps, within_table(sinr))


@inner
def connect(network: Network, site: int, hub: int, signal: float, link_mhz: float) -> None:
    network.hub_of_site[site] = hub
    network.signal[site] = signal
    network.link_mhz[site] = link_mhz
    network.members[hub, network.link_count[hub]] = site
    network.link_count[hub] += 1
    network.used_mhz[hub] += link_mhz


@inner
def disconnect(network: Network, site: int) -> None:
    hub = network.hub_of_site[site]
    if hub == UNSERVED:
        return
    slot = 0
    while network.members[hub, slot] != site:
        slot += 1
    network.link_count[hub] -= 1
    network.members[hub, slot] = network.members[hub, network.link_count[hub]]
    network.used_mhz[hub] -= network.link_mhz[site]
    network.hub_of_site[site] = UNSERVED
    network.link_mhz[site] = 0.0


@kernel
def refresh(air: Airspace, service: Service, network: Network) -> None:
    """Recompute every link against every hub, as moves update only the sites near them."""
    network.received.fill(air.noise)
    for hub in range(len(network.positions)):
        given = position_of(network, hub)
        position = position_at(air, given.x_m, given.y_m, given.altitude_m)
        set_position(network, hub, position)
        network.link_count[hub] = 0
        network.used_mhz[hub] = 0.0
        for site in range(len(air.x_m)):
            network.received[site] += gain(air, site, position)
    for site in range(len(air.x_m)):
        hub = network.hub_of_site[site]
        network.hub_of_site[site] = UNSERVED
        network.link_mhz[site] = 0.0
        if hub != UNSERVED and network.link_count[hub] < service.most_links[hub]:
            signal = gain(air, site, position_of(network, hub))
            link_mhz = needed_mhz(air, service, site, signal, network.received[site])
            if link_mhz < BEYOND_ANY_HUB_MHZ:
                connect(network, site, hub, signal, link_mhz)


def served_value(service: Service, network: Network) -> float:
    """What a refreshed network is worth once each overloaded hub has shed its least valued links.

    The price of bandwidth, scaled down far below a site's value, breaks ties.
    """
    value = service.value[network.hub_of_site != UNSERVED].sum()
    for hub in np.flatnonzero(network.used_mhz > service.hub_bandwidth_mhz):
        sites = network.members[hub, : network.link_count[hub]]
        sites = sites[np.argsort(-service.value[sites], kind="stable")]
        fits = np.cumsum(network.link_mhz[sites]) <= service.hub_bandwidth_mhz[hub]
        value -= service.value[sites[~fits]].sum()
    return float(value - 1e-3 * service.price_per_mhz * network.used_mhz.sum())
