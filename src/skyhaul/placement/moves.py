"""The two local moves of simulated annealing: shift a hub, or hand a site to another hub."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.compiled import inner, kernel
from skyhaul.deployment.streams import Stream, uniform
from skyhaul.placement.network import (
    Ground,
    Network,
    connect,
    disconnect,
    distance2,
    gain,
    hub_cost,
    hub_row,
    need_mhz,
    row_of,
    set_row,
)

_HANDOVERS_PER_SHIFT = 8
_LEASH = 2.0  # how far an idle hub may stray from the nearest site, in altitude ceilings


class Epoch(NamedTuple):
    """What holds for one stretch of the search."""

    near_sites: NDArray  # by hub: the sites that its moves are scored on
    near_hubs: NDArray  # by site: the hubs that it may be handed to
    temperature: float
    hardness: float
    shifts: int


class _Ledger(NamedTuple):
    """What a shift would do, kept until it is accepted."""

    sites: NDArray
    received: NDArray
    signal: NDArray
    need_mhz: NDArray
    extra_mhz: NDArray  # by hub; zero between shifts


@kernel
def anneal(ground: Ground, network: Network, epoch: Epoch, stream: Stream) -> None:
    hub_count, size = len(network.hubs), epoch.near_sites.shape[1] + network.members.shape[1]
    ledger = _Ledger(
        np.empty(size, np.int64),
        np.empty(size),
        np.empty(size),
        np.empty(size),
        np.zeros(hub_count),
    )
    for shift in range(epoch.shifts):
        hub = shift % hub_count
        _shift(ground, network, epoch, stream, hub, ledger)
        for _ in range(_HANDOVERS_PER_SHIFT):
            # Nearer sites are picked more often.
            site = epoch.near_sites[hub, int(uniform(stream) ** 2 * epoch.near_sites.shape[1])]
            _hand_over(ground, network, epoch, stream, site)


@inner
def _accepts(change: float, epoch: Epoch, stream: Stream) -> bool:
    """Metropolis's rule."""
    if change >= 0:
        return True
    hopeless = not change > -20 * epoch.temperature
    return not hopeless and uniform(stream) < math.exp(change / epoch.temperature)


@inner
def _shift(
    ground: Ground, network: Network, epoch: Epoch, stream: Stream, hub: int, ledger: _Ledger
) -> None:
    old = row_of(network, hub)
    reach_m = old[2] * 2 ** (1.5 - 6 * uniform(stream))  # from 3 altitudes down to a twentieth
    altitude_m = old[2] + reach_m * (uniform(stream) - 0.5)
    new = hub_row(
        ground,
        old[0] + reach_m * (uniform(stream) - 0.5),
        old[1] + reach_m * (uniform(stream) - 0.5),
        min(max(altitude_m, ground.floor_m), ground.ceiling_m),
    )
    count = network.links[hub]
    for k in range(count):
        ledger.sites[k] = network.members[hub, k]
    for k in range(epoch.near_sites.shape[1]):
        ledger.sites[count] = epoch.near_sites[hub, k]
        count += network.hub_of_site[ledger.sites[count]] != hub

    change = 0.0
    if _idle(ground, network, hub):
        change = _stray_cost(ground, epoch, hub, old) - _stray_cost(ground, epoch, hub, new)
    for k in range(count):
        site = ledger.sites[k]
        owner, arriving = network.hub_of_site[site], gain(ground, site, new)
        ledger.received[k] = network.received[site] + arriving - gain(ground, site, old)
        if owner != UNSERVED:
            ledger.signal[k] = arriving if owner == hub else network.signal[site]
            need = ledger.need_mhz[k] = need_mhz(ground, site, ledger.signal[k], ledger.received[k])
            if need == math.inf:
                change, need = change - ground.value[site], 0.0
            ledger.extra_mhz[owner] += need - network.need_mhz[site]
    for k in range(count):
        owner = network.hub_of_site[ledger.sites[k]]
        if owner != UNSERVED and ledger.extra_mhz[owner] != 0:
            change -= _extra_cost(ground, network, epoch, owner, ledger.extra_mhz[owner])
            ledger.extra_mhz[owner] = 0.0
    if _accepts(change, epoch, stream):
        _apply_shift(network, hub, new, ledger, count)


@inner
def _idle(ground: Ground, network: Network, hub: int) -> bool:
    carried_mbps = 0.0
    for k in range(network.links[hub]):
        carried_mbps += ground.demand_mbps[network.members[hub, k]]
    return carried_mbps == 0


@inner
def _stray_cost(ground: Ground, epoch: Epoch, hub: int, row: tuple[float, ...]) -> float:
    """An idle hub only interferes, so without this cost the search would push it off the map."""
    nearest2 = math.inf
    for k in range(epoch.near_sites.shape[1]):
        nearest2 = min(nearest2, distance2(ground, epoch.near_sites[hub, k], row))
    return epoch.hardness * max(0.0, math.sqrt(nearest2) / (_LEASH * ground.ceiling_m) - 1)


@inner
def _apply_shift(
    network: Network, hub: int, row: tuple[float, ...], ledger: _Ledger, count: int
) -> None:
    set_row(network, hub, row)
    for k in range(count):
        site = ledger.sites[k]
        owner = network.hub_of_site[site]
        network.received[site] = ledger.received[k]
        if owner != UNSERVED and ledger.need_mhz[k] == math.inf:
            disconnect(network, site)
        elif owner != UNSERVED:
            network.used_mhz[owner] += ledger.need_mhz[k] - network.need_mhz[site]
            network.signal[site], network.need_mhz[site] = ledger.signal[k], ledger.need_mhz[k]


@inner
def _extra_cost(
    ground: Ground, network: Network, epoch: Epoch, hub: int, extra_mhz: float
) -> float:
    if hub == UNSERVED:
        return 0.0
    used_mhz, hardness = network.used_mhz[hub], epoch.hardness
    before = hub_cost(ground, hub, used_mhz, hardness)
    return hub_cost(ground, hub, used_mhz + extra_mhz, hardness) - before


@inner
def _offer(ground: Ground, network: Network, site: int, hub: int) -> tuple[int, float, float]:
    """The hub, signal and bandwidth of a link; no hub if the link is unusable."""
    if site != UNSERVED and hub != UNSERVED:
        signal = gain(ground, site, row_of(network, hub))
        need = need_mhz(ground, site, signal, network.received[site])
        if need < math.inf:
            return hub, signal, need
    return UNSERVED, 0.0, 0.0


@inner
def _hand_over(ground: Ground, network: Network, epoch: Epoch, stream: Stream, site: int) -> None:
    """Move a site to a nearby hub, or drop it. A site that it displaces takes its old place."""
    source = network.hub_of_site[site]
    target = epoch.near_hubs[site, int(uniform(stream) ** 2 * epoch.near_hubs.shape[1])]
    target, signal, need = _offer(ground, network, site, UNSERVED if target == source else target)
    if target == source or (target != UNSERVED and ground.hub_links[target] == 0):
        return
    displaced = UNSERVED
    if target != UNSERVED and network.links[target] > 0:
        full = network.links[target] == ground.hub_links[target]
        if full or uniform(stream) < 0.5:
            displaced = network.members[target, int(uniform(stream) * network.links[target])]
    refuge, its_signal, its_need = _offer(ground, network, displaced, source)

    change = ground.value[site] * ((target != UNSERVED) - (source != UNSERVED))
    at_target, at_source = need, its_need - network.need_mhz[site]
    if displaced != UNSERVED:
        at_target -= network.need_mhz[displaced]
        change -= ground.value[displaced] * (refuge == UNSERVED)
    change -= _extra_cost(ground, network, epoch, target, at_target)
    change -= _extra_cost(ground, network, epoch, source, at_source)
    if _accepts(change, epoch, stream):
        disconnect(network, site)
        if displaced != UNSERVED:
            disconnect(network, displaced)
        if target != UNSERVED:
            connect(network, site, target, signal, need)
        if refuge != UNSERVED:
            connect(network, displaced, refuge, its_signal, its_need)
