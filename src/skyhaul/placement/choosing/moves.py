"""The search's one move: a hub takes another place or band, and the association is mended.

The score is the value served, less the cost of the links and feeders, and less a share of the value
that would go with a lost hub. A move acts in every weather at once, and one that lowers the score
too far is undone.
"""

import math
from typing import cast

import numpy as np
from numpy.typing import NDArray

from skyhaul.deployment.streams import Stream, uniform
from skyhaul.placement.choosing.association import (
    assign,
    forget_refusals,
    free_mhz,
    has_room,
    keep_changes,
    release_all,
    serve,
    undo,
)
from skyhaul.placement.choosing.links import mhz_per_mbps, put_on_air, take_off_air, update_feeders
from skyhaul.placement.choosing.proposals import (
    elected_place,
    hub_to_send,
    is_free,
    likely_loss,
    pick,
)
from skyhaul.placement.choosing.state import NONE, ZERO, Ballot, Network, Pool
from skyhaul.placement.searching import tolerance
from skyhaul.runtime.compiled import inner, kernel, merged

# The sites that may be asked to give way: within a move, and between batches of moves. They are
# NumPy's integers for the same reason as NONE is.
_SHORT_CHAIN, _LONG_CHAIN = cast(int, np.int64(128)), cast(int, np.int64(4000))
_BAND_MOVES = 0.25  # of the moves that are for no site's sake; the others may change bands too
_NEARBY_TRIES = 8  # at places, for one that is worth trying
# The worst loss of a hub is smoothed to this norm of all losses, so that mending any one counts.
_LOSS_NORM = 4


@kernel
def make_moves(
    pool: Pool,
    ballot: Ballot,
    network: Network,
    for_sites: NDArray,
    temperature: float,
    stream: Stream,
) -> float:
    """Try a move for the sake of each site in `for_sites`, and of any hub for each NONE there.

    Return the score. The sites' values may be changed between calls.
    """
    whole = network.whole[0]
    if not whole.on_air:
        _start(pool, network)
    score = _tidy(network)
    for site in for_sites:
        allowed_loss = tolerance(temperature, stream)
        hub, place, band = _propose(pool, ballot, network, site, allowed_loss, stream)
        if place == NONE:
            continue
        old_place, old_band = network.hubs[hub].place, network.hubs[hub].band
        keep_changes(network)
        for weather in range(whole.weather_count):
            release_all(network, weather * whole.hub_count + hub)
        _move(pool, network, hub, place, band)
        _mend(pool, network, hub, old_place)
        new_score = _score(network, score - allowed_loss)
        if new_score >= score - allowed_loss:
            score = new_score
        else:
            _move(pool, network, hub, old_place, old_band)
            undo(network, ZERO)
    return score


@inner
def _start(pool: Pool, network: Network) -> None:
    """Put the hubs at their places, and give each site its `start_hub` where that still holds."""
    whole = network.whole[0]
    for hub in range(whole.hub_count):
        put_on_air(pool, network, hub, network.hubs[hub].place, network.hubs[hub].band)
    if whole.has_gateways:
        update_feeders(network)
    for link_number in range(len(network.links)):
        link = network.links[link_number]
        if network.sites[link.site].start_hub == link.hub and has_room(network, link_number):
            assign(network, link.site, link_number)
    whole.on_air = True


@merged
def _propose(
    pool: Pool, ballot: Ballot, network: Network, site: int, allowed_loss: float, stream: Stream
) -> tuple[int, int, int]:
    """A hub, with its new place and band. The place is NONE if no move is worth trying."""
    whole = network.whole[0]
    hub_number = (
        pick(stream, whole.hub_count) if site == NONE else hub_to_send(network, site, stream)
    )
    hub = network.hubs[hub_number]
    band = hub.band
    if whole.band_count > 1:
        stays = not hub.may_move or (site == NONE and uniform(stream) < _BAND_MOVES)
        if stays and pool.band[hub.place] == NONE:
            other_band = (band + 1 + pick(stream, whole.band_count - 1)) % whole.band_count
            return hub_number, hub.place, other_band
        if uniform(stream) < 0.5:
            band = pick(stream, whole.band_count)
    if not hub.may_move:
        return hub_number, NONE, band
    first, end = pool.group[hub.place, 0], pool.group[hub.place, 1]
    for _ in range(_NEARBY_TRIES if site == NONE else 1):
        if site == NONE:
            place = first + pick(stream, end - first)
        else:
            place = elected_place(pool, ballot, network, hub_number, site, stream)
        if place == NONE or place == hub.place or not is_free(pool, network, hub_number, place):
            continue
        if likely_loss(pool, network, hub_number, place) <= allowed_loss:
            return hub_number, place, band if pool.band[place] == NONE else pool.band[place]
    return hub_number, NONE, band


@merged
def _move(pool: Pool, network: Network, hub: int, place: int, band: int) -> None:
    take_off_air(network, hub)
    put_on_air(pool, network, hub, place, band)
    if network.whole[0].has_gateways:
        update_feeders(network)


@inner
def _mend(pool: Pool, network: Network, hub: int, old_place: int) -> None:
    """Mend the association around a hub that has moved, and mark the losses now unknown."""
    whole = network.whole[0]
    places = network.hubs[hub].place, old_place
    for other in range(whole.hub_count):
        network.hubs[other].tried_loss = math.nan if other == hub else network.hubs[other].loss
    for weather in range(whole.weather_count):
        for place in places:
            for rank in range(whole.listed_gateways, whole.listed):
                _update_site(network, weather * whole.site_count + pool.sites[place, rank])
    if whole.has_gateways:
        _shed_overloads(network)

    forget_refusals(network)
    change_count = whole.changes
    for weather in range(whole.weather_count):
        for place in places:
            for rank in range(whole.listed_gateways, whole.listed):
                site = weather * whole.site_count + pool.sites[place, rank]
                if network.sites[site].hub == NONE and network.sites[site].choices:
                    serve(network, site, _SHORT_CHAIN, NONE)
    if whole.has_gateways:  # a worse feeder may have shed sites that are on neither list
        for change in range(change_count):
            site = network.history[change].site
            if network.sites[site].hub == NONE:
                serve(network, site, _SHORT_CHAIN, NONE)

    for weather in range(whole.weather_count):
        first = (weather * whole.hub_count + hub) * whole.listed
        for link_number in range(first + whole.listed_gateways, first + whole.listed):
            _take_if_cheaper(network, link_number)


@inner
def _update_site(network: Network, site_number: int) -> None:
    """A site's interference may have changed. It is dropped if its link no longer fits."""
    site = network.sites[site_number]
    if site.hub == NONE:
        return
    network.hubs[site.hub].tried_loss = math.nan
    extra_mhz = site.demand_mbps * (mhz_per_mbps(network, site.link) - site.mhz_per_mbps)
    if extra_mhz > max(free_mhz(network, site.hub), 0.0):
        assign(network, site_number, NONE)
    elif extra_mhz != 0 or network.links[site.link].cost != site.cost:
        assign(network, site_number, site.link)


@inner
def _shed_overloads(network: Network) -> None:
    """Each hub whose feeder has grown past its bandwidth drops its least valued sites."""
    for hub in range(len(network.hubs)):
        while network.hubs[hub].link_count and free_mhz(network, hub) < 0:
            least = network.members[hub, 0]
            for slot in range(network.hubs[hub].link_count):
                if network.sites[network.members[hub, slot]].value < network.sites[least].value:
                    least = network.members[hub, slot]
            assign(network, least, NONE)
            network.hubs[hub].tried_loss = math.nan


@inner
def _take_if_cheaper(network: Network, link_number: int) -> None:
    """Move a served site to this link, if that costs less and there is room."""
    link = network.links[link_number]
    site = network.sites[link.site]
    if (
        link.may_serve
        and site.hub != NONE
        and site.hub != link.hub
        and has_room(network, link_number)
    ):
        cost = link.cost + network.hubs[link.hub].feeder_cost
        if cost < site.cost + network.hubs[site.hub].feeder_cost:
            assign(network, link.site, link_number)


@merged
def _tidy(network: Network) -> float:
    """Mend what was too far from any move for it to have noticed. Return the score."""
    whole = network.whole[0]
    for link_number in range(len(network.links)):
        keep_changes(network)
        _take_if_cheaper(network, link_number)
    forget_refusals(network)
    for site in range(len(network.sites)):
        keep_changes(network)
        if network.sites[site].hub == NONE and network.sites[site].choices:
            serve(network, site, _LONG_CHAIN, NONE)
    keep_changes(network)
    for hub in range(whole.hub_count):
        network.hubs[hub].tried_loss = math.nan
    return _score(network, -math.inf)


@inner
def _score(network: Network, least: float) -> float:
    """The score, or −inf as soon as it is sure to be below `least`.

    Otherwise the hubs' tried losses, worked out where they are unknown, become their losses.
    """
    whole = network.whole[0]
    score = whole.value - whole.cost
    if whole.has_gateways:
        for hub in range(len(network.hubs)):
            score -= network.hubs[hub].cost_scale * network.hubs[hub].feeder_cost
    if not whole.loss_weight:
        return score
    at_risk, sum_of_powers = 0.0, 0.0
    for hub in range(whole.hub_count):
        if score - at_risk < least:
            return -math.inf
        if math.isnan(network.hubs[hub].tried_loss):
            network.hubs[hub].tried_loss = _loss(network, hub)
        sum_of_powers += network.hubs[hub].tried_loss ** _LOSS_NORM
        at_risk = whole.loss_weight * sum_of_powers ** (1 / _LOSS_NORM)
    if score - at_risk >= least:
        for hub in range(whole.hub_count):
            network.hubs[hub].loss = network.hubs[hub].tried_loss
    return score - at_risk


@merged
def _loss(network: Network, hub: int) -> float:
    """The value that goes with the hub on the average day, though its interference stayed."""
    whole = network.whole[0]
    value, changes = whole.value, whole.changes
    release_all(network, hub)
    forget_refusals(network)
    for change in range(changes, whole.changes):
        serve(network, network.history[change].site, _SHORT_CHAIN, hub)
    loss = value - whole.value
    undo(network, changes)
    return max(loss, 0.0)
