"""The links of the hubs where they are now, and what each needs.

Each state of the world has its own copy of every site and hub, numbered state by state. So one
association covers all the states, and only moving a hub needs to know of them. A hub's links are
numbered together, in the order of its group's sites.
"""

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from skyhaul.placement.curves import look_up, within_table
from skyhaul.placement.stakes import UNUSABLE, Stakes, mhz_per_mbps
from skyhaul.runtime.compiled import inlined, inner

# Passing a plain int would have a function compiled once more, for that constant.
NO_LINK, NOBODY, FIRST = (cast(int, number) for number in np.array([-1, -1, 0]))

LINK = np.dtype(
    [
        *((name, np.int64) for name in ("site", "hub", "next", "previous")),
        *((name, np.float32) for name in ("east", "north", "up", "heard", "signal")),
        ("width", np.float64),  # MHz per Mbps
        ("version", np.int64),  # its site's, when the width was worked out
    ],
    align=True,
)


class Pool(NamedTuple):
    """The first places of the first groups are where the hubs are. Powers are in units of noise."""

    site_m: NDArray  # at true heights, as the places are
    place_m: NDArray
    first_place: NDArray  # by group, and one past the last
    group: NDArray  # by place
    sites: NDArray  # by (group, rank)
    heard: NDArray  # by (place, state, rank): at a site that points at the place
    signal: NDArray  # likewise, less any margin; 0 if the link may not serve
    background: NDArray  # by site: the noise, and what it now hears of hubs that do not list it
    pattern: NDArray  # a site's gain against the squared distance between two unit vectors


class Links(NamedTuple):
    """A site's links are chained, so that a hub joins or leaves them in a step for each."""

    place: NDArray  # by hub of the first state
    link: NDArray  # of LINK
    first: NDArray  # by site
    version: NDArray  # by site: it changes when a hub comes or goes
    choices: NDArray  # by site: its links that would serve, but for the interference


def no_links(pool: Pool, hub_count: int) -> Links:
    _, states, listed = pool.heard.shape
    site_count, link = states * len(pool.site_m), np.zeros(states * hub_count * listed, LINK)
    counts = np.zeros((2, site_count), np.int64)
    return Links(pool.first_place[:hub_count].copy(), link, np.full(site_count, NO_LINK), *counts)


@inlined
def links_of(pool: Pool, links: Links, hub: int, state: int) -> range:
    start = (state * len(links.place) + hub) * pool.sites.shape[1]
    return range(start, start + pool.sites.shape[1])


@inner
def land(pool: Pool, stakes: Stakes, links: Links, hub: int, place: int) -> None:
    """Put a hub that is nowhere at a place."""
    links.place[hub] = place
    for state in range(pool.heard.shape[1]):
        for rank, number in enumerate(links_of(pool, links, hub, state)):
            link, at = links.link[number], pool.sites[pool.group[place], rank]
            east = pool.place_m[place, 0] - pool.site_m[at, 0]
            north = pool.place_m[place, 1] - pool.site_m[at, 1]
            up = pool.place_m[place, 2] - pool.site_m[at, 2]
            scale = 1 / math.sqrt(east**2 + north**2 + up**2 + 1e-18)
            link.east, link.north, link.up = east * scale, north * scale, up * scale
            link.heard, link.signal = (
                pool.heard[place, state, rank],
                pool.signal[place, state, rank],
            )
            if link.signal < stakes.least_sinr:
                link.signal = 0
            site = state * len(pool.site_m) + at
            link.site, link.hub = site, state * len(links.place) + hub
            link.next, link.previous, link.version = links.first[site], NO_LINK, -1
            if link.next != NO_LINK:
                links.link[link.next].previous = number
            links.first[site] = number
            links.version[site] += 1
            links.choices[site] += link.signal > 0


@inner
def lift(pool: Pool, links: Links, hub: int) -> None:
    """Undo `land`."""
    for state in range(pool.heard.shape[1]):
        for number in links_of(pool, links, hub, state):
            link = links.link[number]
            if link.previous == NO_LINK:
                links.first[link.site] = link.next
            else:
                links.link[link.previous].next = link.next
            if link.next != NO_LINK:
                links.link[link.next].previous = link.previous
            links.version[link.site] += 1
            links.choices[link.site] -= link.signal > 0


@inlined
def width_of(pool: Pool, stakes: Stakes, links: Links, number: int) -> float:
    """The link's MHz per Mbps, with its site pointing along it; UNUSABLE if it cannot serve."""
    link = links.link[number]
    if link.signal == 0:
        return UNUSABLE
    if link.version != links.version[link.site]:
        disturbance, at = pool.background[link.site % len(pool.site_m)], links.first[link.site]
        while at != NO_LINK:
            other = links.link[at]
            if at != number:
                chord2 = (other.east - link.east) ** 2 + (other.north - link.north) ** 2
                chord2 += (other.up - link.up) ** 2
                disturbance += other.heard * look_up(pool.pattern, within_table(chord2))
            at = other.next
        link.width = mhz_per_mbps(stakes, link.signal / disturbance)
        link.version = links.version[link.site]
    return link.width
