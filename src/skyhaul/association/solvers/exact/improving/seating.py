"""An association that is cheap to change, a site at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import NO_LINK, Indices, group
from skyhaul.association.problem import SLACK, Problem
from skyhaul.runtime.compiled import helper, inner


class Seating(NamedTuple):
    """Who is served where. Hub j's links in use are `seats[start[j]:][:taken[j]]`."""

    first: Indices  # site i's links are first[i] to first[i + 1]
    link_of_site: Indices  # or NO_LINK
    seats: Indices
    start: Indices
    taken: Indices
    free_mhz: NDArray[np.float64]


@helper
def empty_seating(problem: Problem) -> Seating:
    links, hub_count = np.arange(len(problem.site)), len(problem.hub_links)
    _, first = group(links, problem.site, problem.site_count)
    seats, start = group(links, problem.hub, hub_count)
    free_mhz = problem.hub_bandwidth_mhz.copy()
    for hub in range(hub_count):
        free_mhz[hub] *= SLACK
    unserved = np.full(problem.site_count, NO_LINK)
    return Seating(first, unserved, seats, start, np.zeros(hub_count, np.int64), free_mhz)


@inner
def move(problem: Problem, seating: Seating, site: int, link: int) -> None:
    """Give a site this link, or NO_LINK, whether or not it fits."""
    old, seating.link_of_site[site] = seating.link_of_site[site], link
    if old != NO_LINK:
        hub = problem.hub[old]
        seating.taken[hub] -= 1
        seating.free_mhz[hub] += problem.bandwidth_mhz[old]
        seat = seating.start[hub]
        while seating.seats[seat] != old:
            seat += 1
        seating.seats[seat] = seating.seats[seating.start[hub] + seating.taken[hub]]
    if link != NO_LINK:
        hub = problem.hub[link]
        seating.seats[seating.start[hub] + seating.taken[hub]] = link
        seating.taken[hub] += 1
        seating.free_mhz[hub] -= problem.bandwidth_mhz[link]


@helper
def links_in(link_of_site: Indices) -> Indices:
    links, count = np.empty(len(link_of_site), np.int64), 0
    for link in link_of_site:
        if link != NO_LINK:
            links[count] = link
            count += 1
    return links[:count]
