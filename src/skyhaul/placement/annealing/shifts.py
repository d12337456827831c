"""Shifting one hub, scored on short arrays of the links around it, with vector instructions."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.curves import look_up, within_table
from skyhaul.deployment.streams import Stream, uniform
from skyhaul.placement.annealing.epoch import Epoch, accepts, hub_cost
from skyhaul.placement.annealing.network import (
    Airspace,
    Network,
    Position,
    Service,
    gain,
    ground_distance2,
    position_at,
    position_of,
    set_position,
)
from skyhaul.runtime.compiled import inlined

_SHIFTS = 8  # in each visit
_WIDEST_OCTAVES, _OCTAVES_PER_DRAW = 1.7, 3  # of a shift's range, from the hub's altitude
_LEASH = 2.0  # how far an idle hub may stray from the nearest site, in altitude ceilings
_IDLE_COST = 1e-9  # a hub whose bandwidth costs less than this carries nothing


class Nearby(NamedTuple):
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


@inlined
def take_off_air(
    air: Airspace, service: Service, network: Network, hub: int, sites: NDArray, nearby: Nearby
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
def shift(
    air: Airspace,
    service: Service,
    network: Network,
    epoch: Epoch,
    stream: Stream,
    hub: int,
    nearby: Nearby,
    link_count: int,
    owner_count: int,
) -> None:
    """A shift is scored by the bandwidth that the links nearby would then need."""
    position = position_of(network, hub)
    idle = network.used_mhz[hub] * service.price_per_mhz < _IDLE_COST
    cost = _stray_cost(air, epoch, hub, position) if idle else 0.0
    for k in range(owner_count):
        owner = nearby.owners[k]
        cost += hub_cost(service, epoch, owner, network.used_mhz[owner])
    for _ in range(_SHIFTS):
        shifted = _shifted(air, position, stream)
        _add_bandwidths(air, service, nearby, shifted, network.link_count[hub], link_count)
        shifted_cost = _stray_cost(air, epoch, hub, shifted) if idle else 0.0
        for k in range(owner_count):
            owner = nearby.owners[k]
            used_mhz = nearby.elsewhere_mhz[owner] + nearby.here_mhz[owner]
            shifted_cost += hub_cost(service, epoch, owner, used_mhz)
            nearby.here_mhz[owner] = 0.0
        if accepts(cost - shifted_cost, epoch, stream):
            position, cost = shifted, shifted_cost
    set_position(network, hub, position)
    for k in range(owner_count):
        nearby.elsewhere_mhz[nearby.owners[k]] = math.nan


@inlined
def _shifted(air: Airspace, position: Position, stream: Stream) -> Position:
    """Mostly by about half its altitude, but up to three times that and down to a twentieth."""
    reach_m = position.altitude_m * 2 ** (
        _WIDEST_OCTAVES - _OCTAVES_PER_DRAW * (uniform(stream) + uniform(stream))
    )
    x_m = position.x_m + reach_m * (uniform(stream) - 0.5)
    y_m = position.y_m + reach_m * (uniform(stream) - 0.5)
    altitude_m = position.altitude_m + reach_m * (uniform(stream) - 0.5)
    return position_at(air, x_m, y_m, altitude_m)


@inlined
def _add_bandwidths(
    air: Airspace,
    service: Service,
    nearby: Nearby,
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
def _stray_cost(air: Airspace, epoch: Epoch, hub: int, position: Position) -> float:
    """An idle hub only interferes, so without this cost the search would push it off the map."""
    nearest2 = math.inf
    for rank in range(epoch.near_sites.shape[1]):
        site = epoch.near_sites[hub, rank]
        nearest2 = min(nearest2, ground_distance2(air, site, position.x_m, position.y_m))
    return epoch.overload_cost * max(0.0, math.sqrt(nearest2) / (_LEASH * air.ceiling_m) - 1)
