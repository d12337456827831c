"""Where a hub might go next: to a place near its own, or to the place that needy sites vote for."""

import math

from skyhaul.deployment.streams import Stream, uniform
from skyhaul.placement.choosing.state import NONE, Ballot, Network, Pool
from skyhaul.runtime.compiled import inlined, inner

_MOST_VOTERS = 48
_VOTE_NOISE = 0.3  # so that the second best place gets its turn
# What a site needs of the hub that moves, as a share of its value:
_NEED_OF_MEMBER = 0.4  # if it could go to another hub, which may have no room
_NEED_OF_SPARE = 0.5  # if it would be left with just one hub, where a hub may be lost
_LEAST_NEED = 0.1  # below this it does not vote


@inlined
def pick(stream: Stream, count: int) -> int:
    return int(uniform(stream) * count)


@inner
def hub_to_send(network: Network, site: int, stream: Stream) -> int:
    """A hub to move for a site's sake: as often one that lists it as one that carries little."""
    hub_count = network.whole[0].hub_count
    hub = pick(stream, hub_count)
    if uniform(stream) < 0.5:
        link_number, seen = network.sites[site].first_link, 0
        while link_number != NONE:
            seen += 1
            if uniform(stream) * seen < 1:
                hub = network.links[link_number].hub % hub_count
            link_number = network.links[link_number].next
        return hub
    for _ in range(int(math.log2(hub_count)) - 2):  # the least used of a few
        other = pick(stream, hub_count)
        if network.hubs[other].link_count < network.hubs[hub].link_count:
            hub = other
    return hub


@inner
def elected_place(
    pool: Pool, ballot: Ballot, network: Network, hub: int, site: int, stream: Stream
) -> int:
    """Of the free places that can serve a site, the one that does most for the sites in need.

    The voters are on the hub's own list, and on that of a place near the site. NONE if no place
    is free.
    """
    whole = network.whole[0]
    entries = range(ballot.first[site], ballot.first[site + 1])
    for entry in entries:  # the other places' votes are never read
        ballot.votes[ballot.place[entry]] = 0
    whole.ballots += 1
    weather = site // whole.site_count
    own_place = network.hubs[hub].place
    near_place = ballot.place[ballot.first[site] + pick(stream, len(entries))]
    copy = weather * whole.hub_count + hub
    voters = 0
    for rank in range(whole.listed_gateways, whole.listed):
        link = network.links[copy * whole.listed + rank]
        if link.may_serve and voters < _MOST_VOTERS:
            voters += _vote(ballot, network, link.site, copy, network.sites[link.site].choices - 1)
    for rank in range(whole.listed_gateways, whole.listed):
        voter = weather * whole.site_count + pool.sites[near_place, rank]
        if network.sites[voter].last_vote != whole.ballots and voters < 2 * _MOST_VOTERS:
            voters += _vote(ballot, network, voter, copy, network.sites[voter].choices)

    best, most_votes = NONE, -1.0
    for entry in entries:
        place = ballot.place[entry]
        votes = ballot.votes[place]
        if votes * (1 + _VOTE_NOISE) > most_votes and place != own_place:
            votes *= 1 + _VOTE_NOISE * uniform(stream)
            if votes > most_votes and is_free(pool, network, hub, place):
                best, most_votes = place, votes
    return best


@inlined
def _vote(ballot: Ballot, network: Network, voter: int, hub: int, other_choices: int) -> int:
    """Add a site's need of this hub to each place that can serve it. Return 1 if it has any."""
    whole, site = network.whole[0], network.sites[voter]
    site.last_vote = whole.ballots
    if site.hub == NONE or other_choices == 0:
        need = site.value
    elif site.hub == hub:
        need = site.value * _NEED_OF_MEMBER / other_choices
    else:
        need = site.cost_scale * site.cost
    if other_choices == 1:
        need += site.value * whole.loss_weight * _NEED_OF_SPARE
    if need <= _LEAST_NEED * site.value:
        return 0
    for entry in range(ballot.first[voter], ballot.first[voter + 1]):
        ballot.votes[ballot.place[entry]] += max(need - site.cost_scale * ballot.risk[entry], 0.0)
    return 1


@inlined
def is_free(pool: Pool, network: Network, hub: int, place: int) -> bool:
    """Whether no other hub is at the place's position."""
    for other in range(network.whole[0].hub_count):
        if other != hub and pool.position[network.hubs[other].place] == pool.position[place]:
            return False
    return True


@inner
def likely_loss(pool: Pool, network: Network, hub: int, place: int) -> float:
    """A quick and hopeful guess at the value that a move would lose, on the average day.

    The hub loses the sites that have no other choice and do not see the place. It gains every
    unserved site on the place's list that sees any hub.
    """
    whole = network.whole[0]
    loss = 0.0
    for slot in range(network.hubs[hub].link_count):
        site = network.sites[network.members[hub, slot]]
        if site.choices == 1:
            loss += site.value - site.cost_scale * site.cost
    for rank in range(whole.listed_gateways, whole.listed):
        site = network.sites[pool.sites[place, rank]]
        sees_place = pool.signal[place, 0, rank] > 0
        if site.hub == NONE:
            if sees_place or site.choices:
                loss -= site.value
        elif sees_place and site.hub == hub and site.choices == 1:
            loss -= site.value
        elif sees_place:
            loss -= site.cost_scale * max(network.links[site.link].risk - pool.risk[place, rank], 0)
            if site.choices == 1:
                loss -= site.value * whole.loss_weight
    return loss
