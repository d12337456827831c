"""The search's one move: a hub goes to another place of the pool, and the association is mended."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.deployment.streams import Stream, uniform
from skyhaul.placement.choosing.association import (
    Association,
    assign,
    best_link,
    find_room,
    has_room,
    need_mhz,
    release,
    undo,
)
from skyhaul.placement.choosing.links import (
    FIRST,
    NO_LINK,
    NOBODY,
    Links,
    Pool,
    land,
    lift,
    links_of,
    width_of,
)
from skyhaul.placement.searching import tolerance
from skyhaul.placement.stakes import Stakes
from skyhaul.runtime.compiled import inlined, inner, kernel

_CHAIN_SITES, _LONG_CHAIN_SITES = np.array(
    [128, 4000]
)  # that are asked to give way: in a move, and in a sweep
_JUMPS = 0.15  # of the moves
_MOST_LOOKS = 48  # at places, for the one that is tried
_COOLING = 0.1  # within a round
# The worst loss of a hub is smoothed to this norm of all losses, so that mending any one counts.
_LOSS_NORM = 4


class Round(NamedTuple):
    temperature: float  # at its start, in sites of mean value
    sweeps: int  # each tries a move of every hub
    loss_weight: float  # of the value that goes with a lost hub


class _Search(NamedTuple):
    pool: Pool
    stakes: Stakes
    links: Links
    served: Association


@kernel
def choose(
    pool: Pool,
    stakes: Stakes,
    links: Links,
    served: Association,
    hub_of_site: NDArray,
    plan: Round,
    stream: Stream,
) -> tuple[float, float, float]:
    """Start from what holds of `hub_of_site`.

    Return the score before the moves, the value that was then unserved or at risk, and the score
    after them.
    """
    search, count = _Search(pool, stakes, links, served), len(links.place)
    for hub in range(count):
        land(pool, stakes, links, hub, links.place[hub])
    for number in range(len(links.link)):
        link, width = links.link[number], width_of(pool, stakes, links, number)
        fits = has_room(stakes, served, link.hub, need_mhz(stakes, link.site, width))
        if fits and hub_of_site[link.site] == link.hub:
            assign(stakes, served, link.site, number, link.hub, width)
    losses, want = np.zeros((2, count)), np.zeros(pool.heard.shape[1:], np.float32)
    before = score = _tidy(search, plan, losses)
    shortfall = stakes.value.sum() - score - served.total[0].price
    for sweep in range(plan.sweeps):
        temperature = plan.temperature * _COOLING ** (sweep / plan.sweeps) ** 3
        for hub in range(count):
            least = score - tolerance(temperature, stream)
            score = _try_move(search, plan, stream, hub, want, losses, score, least)
        if sweep % 8 == 7 or sweep == plan.sweeps - 1:
            score = _tidy(search, plan, losses)
    return before, shortfall, score


@inner
def _tidy(search: _Search, plan: Round, losses: NDArray) -> float:
    """Mend what is too far from any move for it to have noticed. Return the score."""
    pool, stakes, links, served = search
    total = served.total[0]
    total.search, total.changes = total.search + 1, 0
    for site in range(len(served.site)):
        link = best_link(pool, stakes, links, served, site, NOBODY)
        if link != NO_LINK and links.link[link].width < served.site[site].width:
            assign(stakes, served, site, link, links.link[link].hub, links.link[link].width)
    _lift_bars(served)
    for site in range(len(served.site)):
        _serve(search, site, _LONG_CHAIN_SITES, NOBODY)
        total.changes = 0
    for hub in range(len(links.place)):
        losses[1, hub] = math.nan
    return _score(search, plan, losses, -math.inf)


@inlined
def _try_move(
    search: _Search,
    plan: Round,
    stream: Stream,
    hub: int,
    want: NDArray,
    losses: NDArray,
    score: float,
    least: float,
) -> float:
    """Keep the move if it scores `least` or more. Return the score."""
    pool, stakes, links, served = search
    group = pool.group[links.place[hub]]
    if uniform(stream) < _JUMPS:
        hub, group = _weak_hub(search, stream), int(uniform(stream) * len(pool.sites))
    old, served.total[0].changes = links.place[hub], 0
    for state in range(pool.heard.shape[1]):
        _release_all(search, state * len(links.place) + hub)
    lift(pool, links, hub)
    land(pool, stakes, links, hub, _likely_place(search, plan, stream, group, want))
    for k in range(len(links.place) if plan.loss_weight else 0):
        losses[1, k] = math.nan if k == hub else losses[0, k]
    _mend(search, hub, pool.group[old], losses[1])
    new_score = _score(search, plan, losses, least)
    if new_score >= least:
        return new_score
    lift(pool, links, hub)
    land(pool, stakes, links, hub, old)
    undo(stakes, served, FIRST)
    return score


@inlined
def _weak_hub(search: _Search, stream: Stream) -> int:
    """The least used of a few, which are more in a larger network."""
    hubs, count = search.served.hub, len(search.links.place)
    weakest = int(uniform(stream) * count)
    for _ in range(int(math.log2(count)) - 2):
        other = int(uniform(stream) * count)
        weakest = other if hubs[other].links < hubs[weakest].links else weakest
    return weakest


@inlined
def _likely_place(search: _Search, plan: Round, stream: Stream, group: int, want: NDArray) -> int:
    """Of a few places in the group, the one that sees most of the sites with few other choices."""
    pool, stakes, links, served = search
    for state in range(len(want)):
        for rank in range(want.shape[1]):
            site = state * len(pool.site_m) + pool.sites[group, rank]
            choices = links.choices[site]
            scarce = 1 / (1 + choices) ** 2 + plan.loss_weight * 0.5 * (choices == 1)
            want[state, rank] = stakes.value[site] * (scarce + 0.3 * (served.site[site].hub < 0))
    first, size = pool.first_place[group], pool.first_place[group + 1] - pool.first_place[group]
    best, most = first, -1.0
    for _ in range(int(_MOST_LOOKS ** uniform(stream))):
        place, seen = first + int(uniform(stream) * size), 0.0
        for state in range(len(want)):
            for rank in range(want.shape[1]):
                seen += want[state, rank] * (pool.signal[place, state, rank] > stakes.least_sinr)
        if seen > most:
            best, most = place, seen
    return best


@inlined
def _mend(search: _Search, hub: int, old_group: int, losses: NDArray) -> None:
    """After a hub has moved. The losses of the hubs around it become unknown."""
    pool, stakes, links, served = search
    new_group = pool.group[links.place[hub]]
    _lift_bars(served)
    for state in range(pool.heard.shape[1]):
        first = state * len(pool.site_m)
        for group in (new_group, old_group):
            for at in pool.sites[group]:
                if state == 0 and served.site[at].hub != NOBODY:
                    losses[served.site[at].hub] = math.nan
                _update_width(search, first + at)
        for at in pool.sites[new_group]:
            _serve(search, first + at, _CHAIN_SITES, NOBODY)
        for at in pool.sites[old_group][: len(pool.sites[0]) * (old_group != new_group)]:
            _serve(search, first + at, _CHAIN_SITES, NOBODY)
        for number in links_of(pool, links, hub, state):
            link = links.link[number]
            if served.site[link.site].width > 0 and has_room(stakes, served, link.hub, 0.0):
                width = width_of(pool, stakes, links, number)
                fits = has_room(stakes, served, link.hub, need_mhz(stakes, link.site, width))
                if fits and width < served.site[link.site].width:
                    assign(stakes, served, link.site, number, link.hub, width)


@inlined
def _update_width(search: _Search, site: int) -> None:
    """A served site's interference has changed. It is released if its link no longer fits."""
    pool, stakes, links, served = search
    own = served.site[site]
    width = own.width if own.hub == NOBODY else width_of(pool, stakes, links, own.link)
    if width == own.width:
        return
    extra_mhz = need_mhz(stakes, site, width) - need_mhz(stakes, site, own.width)
    if served.hub[own.hub].used_mhz + extra_mhz <= stakes.hub_bandwidth_mhz[own.hub]:
        assign(stakes, served, site, own.link, own.hub, width)
    else:
        release(stakes, served, site)


@inlined
def _serve(search: _Search, site: int, most: int, lost: int) -> None:
    """Find an unserved site room, and then any that it displaces."""
    pool, stakes, links, served = search
    while site != NOBODY and served.site[site].hub == NOBODY and links.choices[site]:
        if served.total[0].changes > len(served.history) // 2:
            break
        site = find_room(pool, stakes, links, served, site, most, lost)


@inner
def _score(search: _Search, plan: Round, losses: NDArray, least: float) -> float:
    """Work out the unknown losses in `losses[1]`, and keep them in `losses[0]`.

    It gives up, and keeps nothing, once the score is below `least`.
    """
    total = search.served.total[0]
    score, powers = total.value - total.price, 0.0
    hubs = range(len(search.links.place) if plan.loss_weight else 0)
    for hub in hubs:
        if score < least or plan.loss_weight**_LOSS_NORM * powers > (score - least) ** _LOSS_NORM:
            return -math.inf
        if math.isnan(losses[1, hub]):
            losses[1, hub] = _loss(search, hub)
        powers += losses[1, hub] ** _LOSS_NORM
    score -= plan.loss_weight * powers ** (1 / _LOSS_NORM)
    for hub in hubs if score >= least else range(0):
        losses[0, hub] = losses[1, hub]
    return score


@inner
def _loss(search: _Search, hub: int) -> float:
    """The value that goes if the hub does, though its interference were to stay."""
    _, stakes, _, served = search
    total, count = served.total[0], served.hub[hub].links
    value, changes = total.value, total.changes
    _release_all(search, hub)
    _lift_bars(served)
    for change in range(changes, changes + count):
        _serve(search, served.history[change].site, _CHAIN_SITES, hub)
    loss = value - total.value
    undo(stakes, served, changes)
    return max(loss, 0.0)


@inlined
def _release_all(search: _Search, hub: int) -> None:
    while search.served.hub[hub].links:
        release(search.stakes, search.served, search.served.members[hub, 0])


@inlined
def _lift_bars(served: Association) -> None:
    for hub in range(len(served.hub)):
        served.hub[hub].bar = -1.0
