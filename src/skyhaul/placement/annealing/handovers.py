"""Handing a site to a hub, from another hub or from among the unserved."""

from typing import NamedTuple

from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.deployment.streams import Stream, uniform
from skyhaul.placement.annealing.epoch import Epoch, accepts, hub_cost
from skyhaul.placement.annealing.network import (
    BEYOND_ANY_HUB_MHZ,
    Airspace,
    Network,
    Service,
    connect,
    disconnect,
    gain,
    needed_mhz,
    position_of,
)
from skyhaul.runtime.compiled import inlined


class Offers(NamedTuple):
    """The sites that could use the visited hub."""

    site: NDArray
    signal: NDArray
    link_mhz: NDArray


@inlined
def put_on_air(
    air: Airspace,
    service: Service,
    network: Network,
    epoch: Epoch,
    hub: int,
    sites: NDArray,
    offers: Offers,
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
        count += epoch.open_sites[site] & could_use  # without a branch, as it is hard to predict
    return count


@inlined
def hand_over(
    air: Airspace,
    service: Service,
    network: Network,
    epoch: Epoch,
    stream: Stream,
    hub: int,
    offers: Offers,
    offer: int,
) -> None:
    """The hub takes a site, or drops it if it has it. A site that it displaces may swap hubs."""
    site, link_mhz = offers.site[offer], offers.link_mhz[offer]
    source = network.hub_of_site[site]
    if source == hub:
        score_gain = -service.value[site] - _extra_cost(service, network, epoch, hub, -link_mhz)
        if accepts(score_gain, epoch, stream):
            disconnect(network, site)
        return

    score_gain = service.value[site] if source == UNSERVED else 0.0
    extra_at_hub_mhz = link_mhz
    extra_at_source_mhz = -network.link_mhz[site]
    links = network.link_count[hub]
    displaces = links > 0 and (links == service.most_links[hub] or uniform(stream) < 0.5)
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
            score_gain -= service.value[displaced]
    score_gain -= _extra_cost(service, network, epoch, hub, extra_at_hub_mhz)
    if source != UNSERVED:
        score_gain -= _extra_cost(service, network, epoch, source, extra_at_source_mhz)

    if accepts(score_gain, epoch, stream):
        disconnect(network, site)
        if displaces:
            disconnect(network, displaced)
        connect(network, site, hub, offers.signal[offer], link_mhz)
        if swaps:
            connect(network, displaced, source, swapped_signal, swapped_mhz)


@inlined
def _extra_cost(
    service: Service, network: Network, epoch: Epoch, hub: int, extra_mhz: float
) -> float:
    before = hub_cost(service, epoch, hub, network.used_mhz[hub])
    return hub_cost(service, epoch, hub, network.used_mhz[hub] + extra_mhz) - before
