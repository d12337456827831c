"""The association that the search keeps. It is always within the limits, and can be undone."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.placement.choosing.links import FIRST, NO_LINK, NOBODY, Links, Pool, width_of
from skyhaul.placement.stakes import PRICE, Stakes
from skyhaul.runtime.compiled import inlined, inner

_DEAREST_WIDTH = 10.0  # MHz per Mbps. Up to here its price leaves a link half of its value.

_SITE = np.dtype([("link", np.int64), ("hub", np.int64), ("slot", np.int64), ("width", np.float64)])
_HUB = np.dtype(
    [
        ("links", np.int64),
        ("used_mhz", np.float64),
        ("search", np.int64),  # the last that came through it
        ("bar", np.float64),  # no site of this value or less was found room through it
    ]
)
_CHANGE = np.dtype([("site", np.int64), ("link", np.int64), ("hub", np.int64), ("width", float)])
_STEP = np.dtype([("site", np.int64), ("before", np.int64), ("link", np.int64)])
_TOTAL = np.dtype(
    [("value", np.float64), ("price", np.float64), ("changes", np.int64), ("search", np.int64)]
)


class Association(NamedTuple):
    site: NDArray  # of _SITE
    hub: NDArray  # of _HUB
    members: NDArray  # by hub: its sites, in the first `links` slots
    total: NDArray  # one _TOTAL
    history: NDArray  # of _CHANGE: what each site had before. Half of it is for chains.
    steps: NDArray  # of _STEP: a site that would give way, to whom, and the link that one takes


def nobody_served(stakes: Stakes) -> Association:
    site, hub = np.zeros(len(stakes.value), _SITE), np.zeros(len(stakes.hub_links), _HUB)
    site["link"], site["hub"] = NO_LINK, NOBODY
    members = np.zeros((len(hub), max(1, stakes.hub_links.max())), np.int64)
    history, steps = np.zeros(12 * len(site) + 20_000, _CHANGE), np.zeros(len(site) + 1, _STEP)
    return Association(site, hub, members, np.zeros(1, _TOTAL), history, steps)


@inlined
def need_mhz(stakes: Stakes, site: int, width: float) -> float:
    return stakes.demand_mbps[site] * max(width, stakes.least_width)


@inlined
def has_room(stakes: Stakes, served: Association, hub: int, extra_mhz: float) -> bool:
    free_mhz = stakes.hub_bandwidth_mhz[hub] - served.hub[hub].used_mhz
    return served.hub[hub].links < stakes.hub_links[hub] and extra_mhz <= free_mhz


@inlined
def assign(
    stakes: Stakes, served: Association, site: int, link: int, hub: int, width: float
) -> None:
    """Give a site a link, or NO_LINK and NOBODY, and remember what it had."""
    total, had = served.total[0], served.site[site]
    change = served.history[total.changes]
    change.site, change.link, change.hub, change.width = site, had.link, had.hub, had.width
    total.changes += 1
    _set(stakes, served, site, link, hub, width)


@inlined
def release(stakes: Stakes, served: Association, site: int) -> None:
    assign(stakes, served, site, NO_LINK, NOBODY, 0.0)


@inner
def undo(stakes: Stakes, served: Association, changes: int) -> None:
    """Go back to when `total.changes` had this value."""
    total = served.total[0]
    while total.changes > changes:
        total.changes -= 1
        change = served.history[total.changes]
        _set(stakes, served, change.site, change.link, change.hub, change.width)


@inlined
def _set(stakes: Stakes, served: Association, site: int, link: int, hub: int, width: float) -> None:
    total, own, value = served.total[0], served.site[site], stakes.value[site]
    if own.hub != NOBODY:
        old = served.hub[own.hub]
        old.links, old.used_mhz = old.links - 1, old.used_mhz - need_mhz(stakes, site, own.width)
        last = served.members[own.hub, own.slot] = served.members[own.hub, old.links]
        served.site[last].slot = own.slot
    if hub != NOBODY:
        new = served.hub[hub]
        served.members[hub, new.links], own.slot = site, new.links
        new.links, new.used_mhz = new.links + 1, new.used_mhz + need_mhz(stakes, site, width)
    total.value += value * ((hub != NOBODY) - (own.hub != NOBODY))
    total.price += value * PRICE * (min(width, _DEAREST_WIDTH) - min(own.width, _DEAREST_WIDTH))
    own.link, own.hub, own.width = link, hub, width


@inlined
def best_link(
    pool: Pool, stakes: Stakes, links: Links, served: Association, site: int, lost: int
) -> int:
    """Its narrowest to another hub with room, which the latest search has not been through."""
    best, least, at = NO_LINK, np.inf, links.first[site]
    while at != NO_LINK:
        hub = links.link[at].hub
        other = hub != lost and hub != served.site[site].hub
        if other and served.hub[hub].search != served.total[0].search:
            width = (
                width_of(pool, stakes, links, at) if has_room(stakes, served, hub, 0.0) else least
            )
            if width < least and has_room(stakes, served, hub, need_mhz(stakes, site, width)):
                best, least = at, width
        at = links.link[at].next
    return best


@inner
def find_room(
    pool: Pool, stakes: Stakes, links: Links, served: Association, site: int, most: int, lost: int
) -> int:
    """Serve a site by the shortest chain of others that give way, among up to `most` of them.

    Failing that, it displaces the least valued site on any chain, if that is worth less. Return
    that site, or NOBODY. No chain uses the hub `lost`.
    """
    total, steps, value = served.total[0], served.steps, stakes.value[site]
    total.search += 1
    steps[0].site, steps[0].before = site, NOBODY
    step, count = FIRST, FIRST + 1
    while step < count:
        link = best_link(pool, stakes, links, served, steps[step].site, lost)
        if link != NO_LINK:
            _shuffle(stakes, links, served, step, link)
            return NOBODY
        at = links.first[steps[step].site] if count < most else NO_LINK
        while at != NO_LINK:
            hub = served.hub[links.link[at].hub]
            if hub.search != total.search and hub.bar < value and links.link[at].hub != lost:
                count = _ask_to_give_way(pool, stakes, links, served, step, at, count)
            at = links.link[at].next
        step += 1
    return _displace(stakes, links, served, count)


@inlined
def _displace(stakes: Stakes, links: Links, served: Association, count: int) -> int:
    """After a search of `count` steps has failed. The hubs that it came through get a bar."""
    steps, cheapest = served.steps, 0
    for step in range(count):
        if stakes.value[steps[step].site] < stakes.value[steps[cheapest].site]:
            cheapest = step
    site = steps[cheapest].site
    for step in range(1, count):
        served.hub[served.site[steps[step].site].hub].bar = stakes.value[site]
    if cheapest == 0:
        return NOBODY
    release(stakes, served, site)
    _shuffle(stakes, links, served, steps[cheapest].before, steps[cheapest].link)
    return site


@inlined
def _ask_to_give_way(
    pool: Pool, stakes: Stakes, links: Links, served: Association, step: int, link: int, count: int
) -> int:
    """Add a step for each site whose leaving would make room for the link. Return the new count."""
    hub, width = links.link[link].hub, width_of(pool, stakes, links, link)
    short_mhz = need_mhz(stakes, served.steps[step].site, width) - stakes.hub_bandwidth_mhz[hub]
    for slot in range(served.hub[hub].links if short_mhz <= 0 else 0):
        site = served.members[hub, slot]
        if need_mhz(stakes, site, served.site[site].width) >= short_mhz + served.hub[hub].used_mhz:
            new = served.steps[count]
            new.site, new.before, new.link = site, step, link
            served.hub[hub].search, count = served.total[0].search, count + 1
    return count


@inlined
def _shuffle(stakes: Stakes, links: Links, served: Association, step: int, link: int) -> None:
    """The site of this step takes the link, the one before it takes its place, and so on back."""
    at, number = step, link
    while at != NOBODY:
        taken, mover = links.link[number], served.steps[at]
        assign(stakes, served, mover.site, number, taken.hub, taken.width)
        at, number = mover.before, mover.link
