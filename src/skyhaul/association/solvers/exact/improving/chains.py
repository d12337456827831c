"""Serving sites by ejection chains: a site takes the place of one that can move on.

Sites come by falling value, and each looks breadth first for a chain that ends at a hub with room.
If only the hubs' link limits bind, and a site is worth the same at every hub, that is the greedy
method on a matroid, and so is optimal.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import NO_LINK, Indices, pick, sort
from skyhaul.association.problem import Problem
from skyhaul.association.solvers.exact.improving.seating import (
    Seating,
    empty_seating,
    links_in,
    move,
)
from skyhaul.runtime.compiled import helper, inner, kernel


@kernel
def add_by_chains(problem: Problem, held: Indices, steps: int) -> tuple[Indices, int]:
    """`seat_by_chains`, for Python."""
    return seat_by_chains(problem, held, np.zeros(len(problem.hub_links)), steps)


@helper
def seat_by_chains(
    problem: Problem, held: Indices, link_price: NDArray, steps: int
) -> tuple[Indices, int]:
    """The links in use, starting from `held`, and the steps left. Every site must have a link.

    A full hub's `link_price` is set to the value of the first site that it had no room for. Once
    the steps run out, sites take only the room that there is.
    """
    seating, hub_count = empty_seating(problem), len(problem.hub_links)
    best_links = seating.first[:-1]
    sites, site_value = np.arange(problem.site_count), pick(problem.value, best_links)
    sort(sites, site_value, pick(problem.rate_mbps, best_links))
    queue, ousted_by = np.empty(len(sites), np.int64), np.full(len(sites), NO_LINK)
    narrowest_mhz = np.full(hub_count, np.inf)
    for link in held:
        move(problem, seating, problem.site[link], link)
    for site in sites:
        if seating.link_of_site[site] != NO_LINK:
            continue
        queue[0] = site
        link, reached, steps = _find_room(problem, seating, queue, ousted_by, narrowest_mhz, steps)
        for other in queue[1:reached]:
            hub = problem.hub[seating.link_of_site[other]]
            if link != NO_LINK:
                narrowest_mhz[hub] = np.inf
            elif link_price[hub] == 0 and seating.taken[hub] >= problem.hub_links[hub]:
                link_price[hub] = site_value[site]
        # What a failed search reached stays marked, as later ones would fail there too.
        if link != NO_LINK:
            while link != NO_LINK:
                move(problem, seating, problem.site[link], link)
                link = ousted_by[problem.site[link]]
            for other in queue[:reached]:
                ousted_by[other] = NO_LINK
    return links_in(seating.link_of_site), steps


@inner
def _find_room(
    problem: Problem,
    seating: Seating,
    queue: Indices,
    ousted_by: Indices,
    narrowest_mhz: NDArray,
    steps: int,
) -> tuple[int, int, int]:
    """The last link of a chain from `queue[0]`, or NO_LINK; the sites reached; and the steps left.

    `ousted_by` gives the link that would take each site's place. A hub is tried again only by a
    narrower link than `narrowest_mhz`.
    """
    head, reached = 0, 1
    while head < reached and (head == 0 or steps > 0):
        site, head = queue[head], head + 1
        links = range(seating.first[site], seating.first[site + 1])
        steps -= 8 + 2 * len(links)
        for link in links:
            hub, needed_mhz = problem.hub[link], problem.bandwidth_mhz[link]
            fits = (
                needed_mhz <= seating.free_mhz[hub] and seating.taken[hub] < problem.hub_links[hub]
            )
            if fits and not _on_chain(problem, ousted_by, site, hub):
                return link, reached, steps
        for link in links:
            hub, needed_mhz = problem.hub[link], problem.bandwidth_mhz[link]
            if needed_mhz >= narrowest_mhz[hub] or _on_chain(problem, ousted_by, site, hub):
                continue
            steps -= 8 + 2 * seating.taken[hub]
            for seat in range(seating.start[hub], seating.start[hub] + seating.taken[hub]):
                held = seating.seats[seat]
                makes_room = needed_mhz <= seating.free_mhz[hub] + problem.bandwidth_mhz[held]
                if makes_room and ousted_by[problem.site[held]] == NO_LINK:
                    ousted_by[problem.site[held]], narrowest_mhz[hub] = link, needed_mhz
                    queue[reached] = problem.site[held]
                    reached += 1
    return NO_LINK, reached, steps


@inner
def _on_chain(problem: Problem, ousted_by: Indices, site: int, hub: int) -> bool:
    while ousted_by[site] != NO_LINK:
        if problem.hub[ousted_by[site]] == hub:
            return True
        site = problem.site[ousted_by[site]]
    return False
