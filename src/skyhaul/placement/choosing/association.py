"""The association that the search keeps. It is within the limits, and can be undone.

An unserved site is found room by an augmenting path, as in bipartite matching: a breadth-first
search for a chain of sites, each of which gives way to the one before it.
"""

import math

from skyhaul.placement.choosing.links import mhz_per_mbps
from skyhaul.placement.choosing.state import NONE, ZERO, Network
from skyhaul.runtime.compiled import inlined, inner


@inlined
def free_mhz(network: Network, hub_number: int) -> float:
    """Below 0 if the hub is overloaded. Its feeder carries all its traffic."""
    hub = network.hubs[hub_number]
    return hub.most_mhz - hub.access_mhz - hub.carried_mbps * hub.feeder_mhz_per_mbps


@inlined
def _needed_mhz(network: Network, site: int, hub: int, access_mhz_per_mbps: float) -> float:
    feeder_mhz_per_mbps = network.hubs[hub].feeder_mhz_per_mbps
    return network.sites[site].demand_mbps * (access_mhz_per_mbps + feeder_mhz_per_mbps)


@inlined
def has_room(network: Network, link_number: int) -> bool:
    """Whether the link's hub could take it on as well. If so, the link is up to date."""
    link = network.links[link_number]
    hub = network.hubs[link.hub]
    if hub.link_count >= hub.most_links:
        return False
    needed_mhz = _needed_mhz(network, link.site, link.hub, mhz_per_mbps(network, link_number))
    return needed_mhz <= free_mhz(network, link.hub)


@inner
def assign(network: Network, site_number: int, link_number: int) -> None:
    """Give a site a link that is up to date, or NONE, and remember what it had."""
    whole, site = network.whole[0], network.sites[site_number]
    change = network.history[whole.changes]
    change.site = site_number
    change.link = site.link
    change.hub = site.hub
    change.mhz_per_mbps = site.mhz_per_mbps
    change.cost = site.cost
    whole.changes += 1
    if link_number == NONE:
        _set(network, site_number, NONE, NONE, 0.0, 0.0)
    else:
        link = network.links[link_number]
        _set(network, site_number, link_number, link.hub, link.mhz_per_mbps, link.cost)


@inner
def undo(network: Network, changes: int) -> None:
    """Go back to when the history was this long."""
    whole = network.whole[0]
    while whole.changes > changes:
        whole.changes -= 1
        change = network.history[whole.changes]
        _set(network, change.site, change.link, change.hub, change.mhz_per_mbps, change.cost)


@inlined
def _set(
    network: Network,
    site_number: int,
    link: int,
    hub_number: int,
    access_mhz_per_mbps: float,
    cost: float,
) -> None:
    whole, site = network.whole[0], network.sites[site_number]
    if site.hub != NONE:
        old = network.hubs[site.hub]
        old.link_count -= 1
        old.access_mhz -= site.demand_mbps * site.mhz_per_mbps
        # What rounding would leave here overloads an empty hub whose feeder is UNUSABLE.
        old.carried_mbps = old.carried_mbps - site.demand_mbps if old.link_count else 0.0
        old.cost_scale -= site.cost_scale
        last = network.members[site.hub, old.link_count]
        network.members[site.hub, site.slot] = last
        network.sites[last].slot = site.slot
        whole.value -= site.value
    if hub_number != NONE:
        new = network.hubs[hub_number]
        site.slot = new.link_count
        network.members[hub_number, site.slot] = site_number
        new.link_count += 1
        new.access_mhz += site.demand_mbps * access_mhz_per_mbps
        new.carried_mbps += site.demand_mbps
        new.cost_scale += site.cost_scale
        whole.value += site.value
    whole.cost += site.cost_scale * (cost - site.cost)
    site.link = link
    site.hub = hub_number
    site.mhz_per_mbps = access_mhz_per_mbps
    site.cost = cost


@inlined
def release_all(network: Network, hub: int) -> None:
    while network.hubs[hub].link_count:
        assign(network, network.members[hub, 0], NONE)


@inlined
def keep_changes(network: Network) -> None:
    """Empty the history, so that what has been done can no longer be undone."""
    network.whole[0].changes = 0


@inlined
def forget_refusals(network: Network) -> None:
    """A chain that fails marks its hubs, so that no lesser site searches through them in vain.

    The marks go stale whenever room may have been made.
    """
    for hub in range(len(network.hubs)):
        network.hubs[hub].refused_value = -1.0


@inner
def serve(network: Network, site: int, most_steps: int, lost_hub: int) -> None:
    """Find an unserved site room, and then any site that it displaces.

    Up to `most_steps` sites are asked to give way. No chain uses `lost_hub`, which may be NONE.
    """
    whole = network.whole[0]
    # Half of the history is kept for changes that cannot be put off.
    while site != NONE and whole.changes < len(network.history) // 2:
        whole.chains += 1
        network.steps[0].site = site
        network.steps[0].before = NONE
        value = network.sites[site].value
        step, step_count = ZERO, ZERO + 1
        while step < step_count:
            link = _cheapest_with_room(network, network.steps[step].site, lost_hub)
            if link != NONE:
                _shift_chain(network, step, link)
                return
            if step_count < most_steps:
                step_count = _ask_to_give_way(network, step, step_count, value, lost_hub)
            step += 1
        site = _displace(network, step_count)


@inlined
def _cheapest_with_room(network: Network, site_number: int, lost_hub: int) -> int:
    """The site's best link to another hub, among those that this chain has not come through."""
    site, chain = network.sites[site_number], network.whole[0].chains
    best, least_cost = NONE, math.inf
    link_number = site.first_link
    while link_number != NONE:
        link = network.links[link_number]
        is_other = link.may_serve and link.hub != lost_hub and link.hub != site.hub
        is_open = is_other and network.hubs[link.hub].last_chain != chain
        if is_open and has_room(network, link_number) and link.cost < least_cost:
            best, least_cost = link_number, link.cost
        link_number = link.next
    return best


@inlined
def _ask_to_give_way(
    network: Network, step: int, step_count: int, value: float, lost_hub: int
) -> int:
    """Add a step for each site whose leaving would make room for this step's. Return the count.

    `value` is that of the site at the head of the chain.
    """
    chain, asking = network.whole[0].chains, network.steps[step].site
    link_number = network.sites[asking].first_link
    while link_number != NONE:
        link = network.links[link_number]
        hub = network.hubs[link.hub]
        is_open = link.may_serve and link.hub != lost_hub and hub.last_chain != chain
        if is_open and hub.refused_value < value:
            needed_mhz = _needed_mhz(network, asking, link.hub, mhz_per_mbps(network, link_number))
            short_mhz = needed_mhz - free_mhz(network, link.hub)
            for slot in range(hub.link_count):
                member = network.members[link.hub, slot]
                access = network.sites[member].mhz_per_mbps
                if _needed_mhz(network, member, link.hub, access) >= short_mhz:
                    network.steps[step_count].site = member
                    network.steps[step_count].before = step
                    network.steps[step_count].link = link_number
                    step_count += 1
                    hub.last_chain = chain
        link_number = link.next
    return step_count


@inlined
def _displace(network: Network, step_count: int) -> int:
    """No chain ends in room, so drop the least valued site on any, unless that is the head.

    Return the site that was dropped, or NONE.
    """
    steps, sites = network.steps, network.sites
    least_valued = 0
    for step in range(step_count):
        if sites[steps[step].site].value < sites[steps[least_valued].site].value:
            least_valued = step
    dropped = steps[least_valued].site
    for step in range(1, step_count):
        network.hubs[sites[steps[step].site].hub].refused_value = sites[dropped].value
    if least_valued == 0:
        return NONE
    assign(network, dropped, NONE)
    _shift_chain(network, steps[least_valued].before, steps[least_valued].link)
    return dropped


@inlined
def _shift_chain(network: Network, step: int, link: int) -> None:
    """The site of this step takes the link, the one before it takes its room, and so on back."""
    while step != NONE:
        mover = network.steps[step]
        assign(network, mover.site, link)
        step, link = mover.before, mover.link
