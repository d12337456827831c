"""The two local moves of simulated annealing: shift a hub, or hand it a site.

The hubs are visited in turn, and a visit has four steps:

1. Take the hub off the air, and copy the links around it into short arrays.
2. Try several shifts, each scored on those arrays with vector instructions.
3. Put the hub back on the air where it ended, and list the sites that could use it.
4. Try handing it several of those sites.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.curves import look_up, within_table
from skyhaul.deployment.streams import Stream, uniform
from skyhaul.placement.annealing.network import (
    BEYOND_ANY_HUB_MHZ,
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
    set_position,
)
from skyhaul.placement.searching import tolerance
from skyhaul.runtime.compiled import inlined, kernel

_SHIFTS, _HANDOVERS = 8, 48  # in each visit
_LEASH = 2.0  # how far an idle hub may stray from the nearest site, in altitude ceilings
_HOPELESS = 12  # in temperatures: a move that loses this much is refused without a draw


class Epoch(NamedTuple):
    """What holds for one stretch of the search, in one district."""

    hubs: NDArray  # those that it visits
    open_sites: NDArray  # by site: whether it may change hands
    near_sites: NDArray  # by hub: the sites that its moves are scored on
    temperature: float
    overload_cost: float  # of a hub at twice its bandwidth
    visits: int  # to each hub


class _Nearby(NamedTuple):
    """The links in use around the visited hub, its own first, and the hubs that own them."""

    x_m: NDArray
    y_m: NDArray
    demand_mbps: NDArray
    signal: NDArray  # 0 for the visited hub's own, which each shift works out
    disturbance: NDArray  # the noise, and the gain from all hubs but its owner and the visited one
    owner: NDArray
    scratch: NDArray
    owners: NDArray  # each of them once
    elsewhere_mhz: NDArray  # by hub: what its other links use; NaN between visits
    here_mhz: NDArray  # by hub: what these links would use after a shift; 0 between shifts


class _Offers(NamedTuple):
    """The sites that could use the visited hub."""

    site: NDArray
    signal: NDArray
    link_mhz: NDArray


def anneal(air: Airspace, service: Service, network: Network, epoch: Epoch, stream: Stream) -> None:
    """Take the network through one epoch."""
    size = epoch.near_sites.shape[1] + network.members.shape[1]
    hub_count = len(network.positions)
    nearby = _Nearby(
        x_m=np.zeros(size),
        y_m=np.zeros(size),
        demand_mbps=np.zeros(size),
        signal=np.zeros(size),
        disturbance=np.zeros(size),
        owner=np.zeros(size, np.int64),
        scratch=np.zeros(size),
        owners=np.zeros(size, np.int64),
        elsewhere_mhz=np.full(hub_count, np.nan),
        here_mhz=np.zeros(hub_count),
    )
    offers = _Offers(np.zeros(size, np.int64), np.zeros(size), np.zeros(size))
    _visit_hubs(air, service, network, epoch, stream, np.zeros(size, np.int64), nearby, offers)


@kernel
def _visit_hubs(
    air: Airspace,
    service: Service,
    network: Network,
    epoch: Epoch,
    stream: Stream,
    site_list: NDArray,
    nearby: _Nearby,
    offers: _Offers,
) -> None:
    """The last three arguments are working space."""
    for _ in range(epoch.visits):
        for hub in epoch.hubs:
            sites = site_list[: _list_sites(network, epoch, hub, site_list)]
            link_count, owner_count = _take_off_air(air, service, network, hub, sites, nearby)
            _shift(air, service, network, epoch, stream, hub, nearby, link_count, owner_count)
            offer_count = _put_on_air(air, service, network, epoch, hub, sites, offers)
            if offer_count and service.hub_links[hub]:
                for _ in range(_HANDOVERS):
                    offer = int(uniform(stream) * offer_count)
                    _hand_over(air, service, network, epoch, stream, hub, offers, offer)


@inlined
def _list_sites(network: Network, epoch: Epoch, hub: int, site_list: NDArray) -> int:
    """The hub's own sites, and then the others near it. Return their number."""
    count = network.links[hub]
    for slot in range(count):
        site_list[slot] = network.members[hub, slot]
    for rank in range(epoch.near_sites.shape[1]):
        site = epoch.near_sites[hub, rank]
        site_list[count] = site
        # A site of its own is overwritten by the next. A branch here would be hard to predict.
        count += network.hub_of_site[site] != hub
    return count


@inlined
def _take_off_air(
    air: Airspace, service: Service, network: Network, hub: int, sites: NDArray, nearby: _Nearby
) -> tuple[int, int]:
    """Fill `nearby`. Return the number of its links, and of their owners."""
    position = position_of(network, hub)
    link_count, owner_count = 0, 0
    for site in sites:
        network.received[site] -= gain(air, site, position)
        owner = network.hub_of_site[site]
        if owner == UNSERVED:
            continue
        signal = 0.0 if owner == hub else network.signal[site]
        nearby.x_m[link_count] = air.x_m[site]
        nearby.y_m[link_count] = air.y_m[site]
        nearby.demand_mbps[link_count] = service.demand_mbps[site]
        nearby.signal[link_count] = signal
        nearby.disturbance[link_count] = max(network.received[site] - signal, air.noise)
        nearby.owner[link_count] = owner
        link_count += 1
        if math.isnan(nearby.elsewhere_mhz[owner]):
            nearby.elsewhere_mhz[owner] = network.used_mhz[owner]
            nearby.owners[owner_count] = owner
            owner_count += 1
        nearby.elsewhere_mhz[owner] -= network.link_mhz[site]
    return link_count, owner_count


@inlined
def _shift(
    air: Airspace,
    service: Service,
    network: Network,
    epoch: Epoch,
    stream: Stream,
    hub: int,
    nearby: _Nearby,
    link_count: int,
    owner_count: int,
) -> None:
    """A shift is scored by the bandwidth that the links nearby would then need."""
    position = position_of(network, hub)
    idle = network.used_mhz[hub] * service.price_per_mhz < 1e-9
    cost = _stray_cost(air, epoch, hub, position) if idle else 0.0
    for k in range(owner_count):
        owner = nearby.owners[k]
        cost += _hub_cost(service, epoch, owner, network.used_mhz[owner])
    for _ in range(_SHIFTS):
        shifted = _shifted(air, position, stream)
        _add_bandwidths(air, service, nearby, shifted, network.links[hub], link_count)
        shifted_cost = _stray_cost(air, epoch, hub, shifted) if idle else 0.0
        for k in range(owner_count):
            owner = nearby.owners[k]
            used_mhz = nearby.elsewhere_mhz[owner] + nearby.here_mhz[owner]
            shifted_cost += _hub_cost(service, epoch, owner, used_mhz)
            nearby.here_mhz[owner] = 0.0
        if _accepts(cost - shifted_cost, epoch, stream):
            position, cost = shifted, shifted_cost
    set_position(network, hub, position)
    for k in range(owner_count):
        nearby.elsewhere_mhz[nearby.owners[k]] = math.nan


@inlined
def _shifted(air: Airspace, position: Position, stream: Stream) -> Position:
    """Mostly by about half its altitude, but up to three times that and down to a twentieth."""
    reach_m = position.altitude_m * 2 ** (1.7 - 3 * (uniform(stream) + uniform(stream)))
    x_m = position.x_m + reach_m * (uniform(stream) - 0.5)
    y_m = position.y_m + reach_m * (uniform(stream) - 0.5)
    altitude_m = position.altitude_m + reach_m * (uniform(stream) - 0.5)
    return position_at(air, x_m, y_m, altitude_m)


@inlined
def _add_bandwidths(
    air: Airspace,
    service: Service,
    nearby: _Nearby,
    position: Position,
    own_count: int,
    link_count: int,
) -> None:
    """Add what each link would need to `here_mhz`, with the visited hub at `position`.

    The loops are kept apart so that the compiler vectorises them. Each overwrites the last's array.
    """
    slant2 = arriving = sinr = nearby.scratch
    for k in range(link_count):
        ground2 = (nearby.x_m[k] - position.x_m) ** 2 + (nearby.y_m[k] - position.y_m) ** 2
        slant2[k] = within_table(ground2 * position.inverse_altitude2)
    for k in range(link_count):
        arriving[k] = position.spreading * look_up(air.falloff, slant2[k])
    for k in range(link_count):
        signal = arriving[k] if k < own_count else nearby.signal[k]
        interference = 0.0 if k < own_count else arriving[k]
        sinr[k] = within_table(signal / (nearby.disturbance[k] + interference))
    for k in range(link_count):
        owner = np.uint64(nearby.owner[k])  # unsigned, to spare the test for a negative index
        nearby.here_mhz[owner] += nearby.demand_mbps[k] * look_up(service.mhz_per_mbps, sinr[k])


@inlined
def _put_on_air(
    air: Airspace,
    service: Service,
    network: Network,
    epoch: Epoch,
    hub: int,
    sites: NDArray,
    offers: _Offers,
) -> int:
    """Bring the sites' links up to date, and fill `offers`. Return their number."""
    position = position_of(network, hub)
    count = 0
    for site in sites:
        owner = network.hub_of_site[site]
        arriving = gain(air, site, position)
        network.received[site] += arriving
        received = network.received[site]
        if owner == hub:
            network.signal[site] = arriving
        if owner != UNSERVED:
            link_mhz = needed_mhz(air, service, site, network.signal[site], received)
            if link_mhz < BEYOND_ANY_HUB_MHZ:
                network.used_mhz[owner] += link_mhz - network.link_mhz[site]
                network.link_mhz[site] = link_mhz
            else:
                disconnect(network, site)
        offered_mhz = needed_mhz(air, service, site, arriving, received)
        offers.site[count] = site
        offers.signal[count] = arriving
        offers.link_mhz[count] = offered_mhz
        could_use = offered_mhz < service.hub_bandwidth_mhz[hub] or owner == hub
        count += epoch.open_sites[site] & could_use  # without a branch, as in `_list_sites`
    return count


@inlined
def _hand_over(
    air: Airspace,
    service: Service,
    network: Network,
    epoch: Epoch,
    stream: Stream,
    hub: int,
    offers: _Offers,
    offer: int,
) -> None:
    """The hub takes a site, or drops it if it has it. A site that it displaces may swap hubs."""
    site, link_mhz = offers.site[offer], offers.link_mhz[offer]
    source = network.hub_of_site[site]
    if source == hub:
        change = -service.value[site] - _extra_cost(service, network, epoch, hub, -link_mhz)
        if _accepts(change, epoch, stream):
            disconnect(network, site)
        return

    change = service.value[site] if source == UNSERVED else 0.0
    extra_at_hub_mhz = link_mhz
    extra_at_source_mhz = -network.link_mhz[site]
    links = network.links[hub]
    displaces = links > 0 and (links == service.hub_links[hub] or uniform(stream) < 0.5)
    displaced, swaps, swapped_signal, swapped_mhz = 0, False, 0.0, 0.0
    if displaces:
        displaced = network.members[hub, int(uniform(stream) * links)]
        extra_at_hub_mhz -= network.link_mhz[displaced]
        if source != UNSERVED:
            swapped_signal = gain(air, displaced, position_of(network, source))
            received = network.received[displaced]
            swapped_mhz = needed_mhz(air, service, displaced, swapped_signal, received)
            swaps = swapped_mhz < service.hub_bandwidth_mhz[source]
        if swaps:
            extra_at_source_mhz += swapped_mhz
        else:
            change -= service.value[displaced]
    change -= _extra_cost(service, network, epoch, hub, extra_at_hub_mhz)
    if source != UNSERVED:
        change -= _extra_cost(service, network, epoch, source, extra_at_source_mhz)

    if _accepts(change, epoch, stream):
        disconnect(network, site)
        if displaces:
            disconnect(network, displaced)
        connect(network, site, hub, offers.signal[offer], link_mhz)
        if swaps:
            connect(network, displaced, source, swapped_signal, swapped_mhz)


@inlined
def _accepts(change: float, epoch: Epoch, stream: Stream) -> bool:
    """Whether to make a move that changes the score by this much."""
    if change >= 0:
        return True
    if change > -_HOPELESS * epoch.temperature:
        return -change < tolerance(epoch.temperature, stream)
    return False


@inlined
def _hub_cost(service: Service, epoch: Epoch, hub: int, used_mhz: float) -> float:
    """The price of a hub's bandwidth, and a penalty on the share by which it is overloaded."""
    overload = max(0.0, used_mhz / service.hub_bandwidth_mhz[hub] - 1)
    return service.price_per_mhz * used_mhz + epoch.overload_cost * overload


@inlined
def _extra_cost(
    service: Service, network: Network, epoch: Epoch, hub: int, extra_mhz: float
) -> float:
    before = _hub_cost(service, epoch, hub, network.used_mhz[hub])
    return _hub_cost(service, epoch, hub, network.used_mhz[hub] + extra_mhz) - before


@inlined
def _stray_cost(air: Airspace, epoch: Epoch, hub: int, position: Position) -> float:
    """An idle hub only interferes, so without this cost the search would push it off the map."""
    nearest2 = math.inf
    for rank in range(epoch.near_sites.shape[1]):
        site = epoch.near_sites[hub, rank]
        nearest2 = min(nearest2, ground_distance2(air, site, position.x_m, position.y_m))
    return epoch.overload_cost * max(0.0, math.sqrt(nearest2) / (_LEASH * air.ceiling_m) - 1)
