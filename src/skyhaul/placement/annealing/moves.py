"""The two local moves of simulated annealing: shift a hub, or hand it a site.

A visit to a hub copies the links around it into short rows, on which several shifts are scored
with vector instructions. The sites that can use it where it then is are offered to it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.deployment.streams import Stream, uniform
from skyhaul.placement.annealing.network import (
    Airspace,
    Network,
    connect,
    disconnect,
    distance2,
    gain,
    hub_row,
    need_mhz,
    row_of,
    set_row,
)
from skyhaul.placement.curves import look_up, within_table
from skyhaul.placement.searching import tolerance
from skyhaul.placement.stakes import BEYOND_ANY_HUB_MHZ, Stakes
from skyhaul.runtime.compiled import inlined, kernel

_SHIFTS, _HANDOVERS = 8, 48  # in each visit
_LEASH = 2.0  # how far an idle hub may stray from the nearest site, in altitude ceilings
_X, _Y, _DEMAND, _SIGNAL, _OTHERS, _SCRATCH = range(6)


class Epoch(NamedTuple):
    """What holds for one stretch of the search, in one district."""

    hubs: NDArray  # those that it visits
    open_sites: NDArray  # by site: whether it may change hands
    near_sites: NDArray  # by hub: the sites that its moves are scored on
    temperature: float
    overload_cost: float  # of a hub at twice its bandwidth
    visits: int  # to each hub


class _Visit(NamedTuple):
    """Working space, about the hub that is being visited."""

    sites: NDArray  # its own, then the others near it
    rows: NDArray  # by (_X and the rest, link), for those that are served
    owner: NDArray  # by link
    owners: NDArray  # each of them once
    elsewhere_mhz: NDArray  # by hub: for links that are not among these; NaN between visits
    here_mhz: NDArray  # by hub; zero between shifts


@kernel
def anneal(air: Airspace, stakes: Stakes, network: Network, epoch: Epoch, stream: Stream) -> None:
    size, count = epoch.near_sites.shape[1] + network.members.shape[1], len(network.hubs)
    whole, rows = np.zeros((3, size), np.int64), np.zeros((_SCRATCH + 1, size))
    visit = _Visit(whole[0], rows, whole[1], whole[2], np.full(count, np.nan), np.zeros(count))
    for _ in range(epoch.visits):
        for hub in epoch.hubs:
            near = _list_sites(network, epoch, visit, hub)
            links, owners = _lift(air, stakes, network, visit, hub, near)
            _shift(air, stakes, network, epoch, stream, visit, hub, links, owners)
            offers = _land(air, stakes, network, epoch, visit, hub, near)
            for _ in range(_HANDOVERS if offers and stakes.hub_links[hub] else 0):
                offer = int(uniform(stream) * offers)
                link = visit.sites[offer], rows[_SIGNAL, offer], rows[_SCRATCH, offer]
                _hand_over(air, stakes, network, epoch, stream, hub, link)


@inlined
def _list_sites(network: Network, epoch: Epoch, visit: _Visit, hub: int) -> int:
    count = network.links[hub]
    for k in range(count):
        visit.sites[k] = network.members[hub, k]
    for k in range(epoch.near_sites.shape[1]):
        site = visit.sites[count] = epoch.near_sites[hub, k]
        count += network.hub_of_site[site] != hub
    return count


@inlined
def _lift(
    air: Airspace, stakes: Stakes, network: Network, visit: _Visit, hub: int, near: int
) -> tuple[int, int]:
    """Take the hub off the air, and fill the rows. Count the links in them, and their owners."""
    row, rows, links, owners = row_of(network, hub), visit.rows, 0, 0
    for k in range(near):
        site = visit.sites[k]
        network.received[site] -= gain(air, site, row)
        owner = network.hub_of_site[site]
        if owner == UNSERVED:
            continue
        signal = rows[_SIGNAL, links] = 0.0 if owner == hub else network.signal[site]
        rows[_OTHERS, links] = max(network.received[site] - signal, air.noise)
        rows[_X, links], rows[_Y, links] = air.x_m[site], air.y_m[site]
        rows[_DEMAND, links], visit.owner[links] = stakes.demand_mbps[site], owner
        links += 1
        if math.isnan(visit.elsewhere_mhz[owner]):
            visit.elsewhere_mhz[owner], visit.owners[owners] = network.used_mhz[owner], owner
            owners += 1
        visit.elsewhere_mhz[owner] -= network.need_mhz[site]
    return links, owners


@inlined
def _shift(
    air: Airspace,
    stakes: Stakes,
    network: Network,
    epoch: Epoch,
    stream: Stream,
    visit: _Visit,
    hub: int,
    links: int,
    owners: int,
) -> None:
    row, own = row_of(network, hub), network.links[hub]
    idle = network.used_mhz[hub] * stakes.price_per_mhz < 1e-9
    cost = _stray_cost(air, epoch, hub, row) if idle else 0.0
    for k in range(owners):
        cost += _hub_cost(stakes, epoch, visit.owners[k], network.used_mhz[visit.owners[k]])
    for _ in range(_SHIFTS):
        # Mostly about half its altitude, but up to three times that and down to a twentieth.
        reach_m = row[2] * 2 ** (1.7 - 3 * (uniform(stream) + uniform(stream)))
        x_m = row[0] + reach_m * (uniform(stream) - 0.5)
        y_m = row[1] + reach_m * (uniform(stream) - 0.5)
        new = hub_row(air, x_m, y_m, row[2] + reach_m * (uniform(stream) - 0.5))
        _load_from(air, stakes, visit, new, own, links)
        new_cost = _stray_cost(air, epoch, hub, new) if idle else 0.0
        for k in range(owners):
            owner = visit.owners[k]
            used_mhz = visit.elsewhere_mhz[owner] + visit.here_mhz[owner]
            new_cost += _hub_cost(stakes, epoch, owner, used_mhz)
            visit.here_mhz[owner] = 0.0
        if _accepts(cost - new_cost, epoch, stream):
            row, cost = new, new_cost
    set_row(network, hub, row)
    for k in range(owners):
        visit.elsewhere_mhz[visit.owners[k]] = math.nan


@inlined
def _load_from(
    air: Airspace, stakes: Stakes, visit: _Visit, row: tuple[float, ...], own: int, links: int
) -> None:
    """Add what each link would need to `here_mhz`. The loops are kept apart, to be vectorised."""
    (x_m, y_m, _, inverse2, spreading), rows = row, visit.rows
    each = rows[_SCRATCH]
    for k in range(links):
        each[k] = within_table(((rows[_X, k] - x_m) ** 2 + (rows[_Y, k] - y_m) ** 2) * inverse2)
    for k in range(links):
        each[k] = spreading * look_up(air.falloff, each[k])
    for k in range(links):
        signal = each[k] if k < own else rows[_SIGNAL, k]
        each[k] = within_table(signal / (rows[_OTHERS, k] + (0.0 if k < own else each[k])))
    for k in range(links):
        width = max(look_up(stakes.width_table, each[k]), stakes.least_width)
        visit.here_mhz[np.uint64(visit.owner[k])] += rows[_DEMAND, k] * width


@inlined
def _land(
    air: Airspace,
    stakes: Stakes,
    network: Network,
    epoch: Epoch,
    visit: _Visit,
    hub: int,
    near: int,
) -> int:
    """Put the hub back on the air. List the sites that could use it, with signal and bandwidth."""
    row, offers = row_of(network, hub), 0
    for k in range(near):
        site = visit.sites[k]
        owner, arriving = network.hub_of_site[site], gain(air, site, row)
        received = network.received[site] = network.received[site] + arriving
        if owner != UNSERVED:
            network.signal[site] = arriving if owner == hub else network.signal[site]
            need = need_mhz(air, stakes, site, network.signal[site], received)
            if need < BEYOND_ANY_HUB_MHZ:
                network.used_mhz[owner] += need - network.need_mhz[site]
                network.need_mhz[site] = need
            else:
                disconnect(network, site)
        need = need_mhz(air, stakes, site, arriving, received)
        visit.sites[offers] = site
        visit.rows[_SIGNAL, offers], visit.rows[_SCRATCH, offers] = arriving, need
        offers += epoch.open_sites[site] & (need < stakes.hub_bandwidth_mhz[hub] or owner == hub)
    return offers


@inlined
def _hand_over(
    air: Airspace,
    stakes: Stakes,
    network: Network,
    epoch: Epoch,
    stream: Stream,
    hub: int,
    link: tuple[int, float, float],
) -> None:
    """The hub takes a site, or drops it if it has it. One that it displaces takes its old place."""
    site, signal, need = link
    source, links = network.hub_of_site[site], network.links[hub]
    if source == hub:
        change = -stakes.value[site] - _extra_cost(stakes, network, epoch, hub, -need)
        if _accepts(change, epoch, stream):
            disconnect(network, site)
        return
    change = stakes.value[site] * (source == UNSERVED)
    at_hub, at_source = need, -network.need_mhz[site]
    displaced, swaps, its_signal, its_need = UNSERVED, False, 0.0, 0.0
    if links and (links == stakes.hub_links[hub] or uniform(stream) < 0.5):
        displaced = network.members[hub, int(uniform(stream) * links)]
        at_hub -= network.need_mhz[displaced]
        if source != UNSERVED:
            its_signal = gain(air, displaced, row_of(network, source))
            its_need = need_mhz(air, stakes, displaced, its_signal, network.received[displaced])
            swaps = its_need < stakes.hub_bandwidth_mhz[source]
        at_source += its_need if swaps else 0.0
        change -= 0.0 if swaps else stakes.value[displaced]
    change -= _extra_cost(stakes, network, epoch, hub, at_hub)
    change -= _extra_cost(stakes, network, epoch, source, at_source)
    if _accepts(change, epoch, stream):
        disconnect(network, site)
        if displaced != UNSERVED:
            disconnect(network, displaced)
        connect(network, site, hub, signal, need)
        if swaps:
            connect(network, displaced, source, its_signal, its_need)


@inlined
def _accepts(change: float, epoch: Epoch, stream: Stream) -> bool:
    hopeless = not change > -12 * epoch.temperature
    return change >= 0 or (not hopeless and -change < tolerance(epoch.temperature, stream))


@inlined
def _hub_cost(stakes: Stakes, epoch: Epoch, hub: int, used_mhz: float) -> float:
    """The price of a hub's bandwidth, and a penalty on the share by which it is overloaded."""
    overload = max(0.0, used_mhz / stakes.hub_bandwidth_mhz[hub] - 1)
    return stakes.price_per_mhz * used_mhz + epoch.overload_cost * overload


@inlined
def _extra_cost(
    stakes: Stakes, network: Network, epoch: Epoch, hub: int, extra_mhz: float
) -> float:
    if hub == UNSERVED:
        return 0.0
    before = _hub_cost(stakes, epoch, hub, network.used_mhz[hub])
    return _hub_cost(stakes, epoch, hub, network.used_mhz[hub] + extra_mhz) - before


@inlined
def _stray_cost(air: Airspace, epoch: Epoch, hub: int, row: tuple[float, ...]) -> float:
    """An idle hub only interferes, so without this cost the search would push it off the map."""
    nearest2 = math.inf
    for k in range(epoch.near_sites.shape[1]):
        nearest2 = min(nearest2, distance2(air, epoch.near_sites[hub, k], row))
    return epoch.overload_cost * max(0.0, math.sqrt(nearest2) / (_LEASH * air.ceiling_m) - 1)
