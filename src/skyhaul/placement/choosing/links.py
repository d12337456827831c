"""The links of the hubs where they are now, and the bandwidth that each needs.

A site's links are chained, so that a hub joins or leaves them in one step for each. A link's SINR
is worked out only when it is asked for, and kept until a hub that lists its site comes or goes.
"""

import math

from skyhaul.channel.curves import look_up, within_table
from skyhaul.placement.choosing.state import (
    BANDWIDTH_COST,
    MHZ_PER_MBPS,
    NONE,
    SITE_GAIN,
    Network,
    Pool,
)
from skyhaul.placement.limits import UNUSABLE
from skyhaul.runtime.compiled import inlined, inner

_MOST_COST = 0.95  # so any link is better than none


@inner
def put_on_air(pool: Pool, network: Network, hub: int, place: int, band: int) -> None:
    """Give a hub that has no links those of a place, in every weather."""
    whole = network.whole[0]
    for weather in range(whole.weather_count):
        copy = weather * whole.hub_count + hub
        network.hubs[copy].place = place
        network.hubs[copy].band = band
        for rank in range(whole.listed):
            listed = pool.sites[place, rank]
            link_number = copy * whole.listed + rank
            link = network.links[link_number]
            link.site = weather * whole.site_count + listed
            link.hub = copy
            link.band = band
            link.heard = pool.heard[place, weather, rank]
            link.signal = pool.signal[place, weather, rank]
            link.may_serve = link.signal > 0
            link.risk = pool.risk[place, rank]
            link.background = pool.background[band, listed]
            link.version = NONE

            east_m = pool.place_m[place, 0] - pool.site_m[listed, 0]
            north_m = pool.place_m[place, 1] - pool.site_m[listed, 1]
            up_m = pool.place_m[place, 2] - pool.site_m[listed, 2]
            per_m = 1 / math.sqrt(east_m * east_m + north_m * north_m + up_m * up_m + 1e-18)
            link.east = east_m * per_m
            link.north = north_m * per_m
            link.up = up_m * per_m

            site = network.sites[link.site]
            link.previous = NONE
            link.next = site.first_link
            if link.next != NONE:
                network.links[link.next].previous = link_number
            site.first_link = link_number
            site.version += 1
            if link.may_serve and rank >= whole.listed_gateways:
                site.choices += 1


@inner
def take_off_air(network: Network, hub: int) -> None:
    """Undo `put_on_air`."""
    whole = network.whole[0]
    for weather in range(whole.weather_count):
        copy = weather * whole.hub_count + hub
        for rank in range(whole.listed):
            link = network.links[copy * whole.listed + rank]
            site = network.sites[link.site]
            if link.previous == NONE:
                site.first_link = link.next
            else:
                network.links[link.previous].next = link.next
            if link.next != NONE:
                network.links[link.next].previous = link.previous
            site.version += 1
            if link.may_serve and rank >= whole.listed_gateways:
                site.choices -= 1


@inlined
def mhz_per_mbps(network: Network, link_number: int) -> float:
    """Of a link, with its site pointing along it, or UNUSABLE. Its `cost` is then up to date."""
    link = network.links[link_number]
    if not link.may_serve:
        return UNUSABLE
    site = network.sites[link.site]
    if link.version != site.version:
        disturbance = float(link.background)
        other_number = site.first_link
        while other_number != NONE:
            other = network.links[other_number]
            if other_number != link_number and other.band == link.band:
                east, north, up = (
                    other.east - link.east,
                    other.north - link.north,
                    other.up - link.up,
                )
                apart2 = within_table(east * east + north * north + up * up)
                disturbance += other.heard * look_up(network.curves[SITE_GAIN], apart2)
            other_number = other.next
        sinr = within_table(link.signal / disturbance)
        link.mhz_per_mbps = look_up(network.curves[MHZ_PER_MBPS], sinr)
        link.cost = min(look_up(network.curves[BANDWIDTH_COST], sinr) + link.risk, _MOST_COST)
        link.version = site.version
    return link.mhz_per_mbps


@inner
def update_feeders(network: Network) -> None:
    """Feed each hub from the gateway with the best efficiency. There must be gateways."""
    whole = network.whole[0]
    for hub_number in range(len(network.hubs)):
        hub = network.hubs[hub_number]
        hub.feeder_mhz_per_mbps = UNUSABLE
        hub.feeder_cost = 0.0
        first = hub_number * whole.listed
        for link_number in range(first, first + whole.listed_gateways):
            needed = mhz_per_mbps(network, link_number)
            cost = network.links[link_number].cost
            ties = needed == hub.feeder_mhz_per_mbps and cost < hub.feeder_cost
            if needed < hub.feeder_mhz_per_mbps or ties:
                hub.feeder_mhz_per_mbps = needed
                hub.feeder_cost = cost
