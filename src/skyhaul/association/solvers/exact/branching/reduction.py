"""Making a problem smaller without losing its optimum."""

import numpy as np

from skyhaul.association.ordering import Indices, flagged, group, pick
from skyhaul.association.problem import SLACK, Problem
from skyhaul.runtime.compiled import helper


@helper
def worth_trying(problem: Problem) -> Indices:
    """The links that some optimum may need.

    Out go links with no value and links that do not fit alone. Then, if a hub has room for all of
    its links, each of its sites needs no other link that is no better. That may give other hubs
    room in turn.
    """
    site, hub, values = problem.site, problem.hub, problem.value
    rate, bandwidth = problem.rate_mbps, problem.bandwidth_mhz
    alive = np.zeros(len(values), np.bool_)
    links, used_mhz = np.zeros(len(problem.hub_links)), np.zeros(len(problem.hub_links))
    for link in range(len(values)):
        fits_hub = bandwidth[link] <= problem.hub_bandwidth_mhz[hub[link]] * SLACK
        if values[link] > 0 and fits_hub and rate[link] <= problem.backhaul_mbps * SLACK:
            alive[link] = True
            links[hub[link]] += 1
            used_mhz[hub[link]] += bandwidth[link]

    _, first = group(np.arange(len(values)), site, problem.site_count)
    changed = True
    while changed:
        changed = False
        for link in range(len(values)):
            j = hub[link]
            roomy = links[j] <= problem.hub_links[j] and used_mhz[j] <= problem.hub_bandwidth_mhz[j]
            if not (alive[link] and roomy):
                continue
            for other in range(first[site[link]], first[site[link] + 1]):
                no_better = values[other] <= values[link] and rate[other] >= rate[link]
                if other != link and alive[other] and no_better:
                    alive[other], changed = False, True
                    links[hub[other]] -= 1
                    used_mhz[hub[other]] -= bandwidth[other]
    return flagged(alive)


@helper
def components(problem: Problem, links: Indices) -> tuple[Indices, Indices]:
    """Group links, as `group` does, into parts that share no site and no hub. Some are empty."""
    leader = np.arange(len(problem.hub_links))
    for k in range(1, len(links)):
        if problem.site[links[k]] == problem.site[links[k - 1]]:
            joined = leader_of(leader, problem.hub[links[k - 1]])
            leader[leader_of(leader, problem.hub[links[k]])] = joined
    part = np.empty(len(problem.site), np.int64)
    for link in links:
        part[link] = leader_of(leader, problem.hub[link])
    return group(links, part, len(leader))


@helper
def leader_of(leader: Indices, hub: int) -> int:
    """The hub that stands for this one's set, in a forest of disjoint sets."""
    while leader[hub] != hub:
        leader[hub] = leader[leader[hub]]
        hub = leader[hub]
    return hub


@helper
def restrict(problem: Problem, links: Indices, backhaul_mbps: float) -> Problem:
    """The bare problem of these links alone, with its sites and hubs numbered afresh."""
    site, hub = np.empty(len(links), np.int64), np.empty(len(links), np.int64)
    renumbered = np.full(len(problem.hub_links), -1)
    hubs = np.empty(len(links), np.int64)
    site_count = hub_count = 0
    for k, link in enumerate(links):
        if k == 0 or problem.site[link] != problem.site[links[k - 1]]:
            site_count += 1
        if renumbered[problem.hub[link]] < 0:
            renumbered[problem.hub[link]], hubs[hub_count] = hub_count, problem.hub[link]
            hub_count += 1
        site[k], hub[k] = site_count - 1, renumbered[problem.hub[link]]
    return Problem(
        site,
        hub,
        pick(problem.rate_mbps, links),
        pick(problem.bandwidth_mhz, links),
        pick(problem.efficiency_bps_hz, links),
        pick(problem.hub_bandwidth_mhz, hubs[:hub_count]),
        pick(problem.hub_links, hubs[:hub_count]),
        backhaul_mbps,
        site_count,
        pick(problem.value, links),
        None,
        None,
    )
