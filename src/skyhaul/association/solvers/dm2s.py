"""(DM)²S, the paper's greedy method. Each step gets only what its node would know."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.by_class import class_by_class
from skyhaul.association.goal import Answer, Goal
from skyhaul.association.greedy import association
from skyhaul.association.ordering import Indices, flagged, group, pick, sort
from skyhaul.association.problem import SLACK, Problem
from skyhaul.runtime.compiled import helper, kernel


@class_by_class
def solve(problem: Problem, goal: Goal) -> Answer:
    """The method favours high demands, whatever the goal."""
    hub_of_site, messages = _run(problem)
    return Answer(hub_of_site, rounds=min(1, messages), messages=messages)


@helper
def site_asks(efficiency_bps_hz: NDArray) -> int:
    """Step 1. Of its own usable links, a site picks the one with the best SINR."""
    best = 0
    for link in range(1, len(efficiency_bps_hz)):
        if efficiency_bps_hz[link] > efficiency_bps_hz[best]:
            best = link
    return best


@helper
def hub_accepts(
    rate_mbps: NDArray, bandwidth_mhz: NDArray, free_mhz: float, free_links: float
) -> Indices:
    """Step 2. A hub takes its own requests by falling demand, skipping those that do not fit."""
    requests = np.arange(len(rate_mbps))
    sort(requests, rate_mbps, bandwidth_mhz)
    free_mhz, accepted = free_mhz * SLACK, 0
    for request in requests:
        if accepted < free_links and bandwidth_mhz[request] <= free_mhz:
            free_mhz -= bandwidth_mhz[request]
            requests[accepted] = request
            accepted += 1
    return requests[:accepted]


@helper
def mother_keeps(
    hub: Indices, rate_mbps: NDArray, bandwidth_mhz: NDArray, hub_count: int, backhaul_mbps: float
) -> NDArray[np.bool_]:
    """Step 3. From the hubs' lists, the mother hub drops links until the backhaul holds them."""
    keep = np.ones(len(hub), np.bool_)
    links, total_mbps = np.zeros(hub_count), 0.0
    for link in range(len(hub)):
        links[hub[link]] += 1
        total_mbps += rate_mbps[link]
    if total_mbps <= backhaul_mbps * SLACK:
        return keep

    # The emptiest hubs come first, and at each hub the smallest demands.
    hubs, order = np.arange(hub_count), np.arange(len(hub))
    sort(hubs, -links, links)
    sort(order, -rate_mbps, -bandwidth_mhz)
    order, start = group(order, hub, hub_count)
    for j in hubs:
        for link in order[start[j] : start[j + 1]]:
            if total_mbps <= backhaul_mbps * SLACK:
                return keep
            if total_mbps * SLACK - rate_mbps[link] >= backhaul_mbps:
                keep[link] = False
                links[j] -= 1
                total_mbps -= rate_mbps[link]

    # Any one link is now enough, so the smallest goes.
    if total_mbps > backhaul_mbps * SLACK:
        last = -1
        for held in order:
            rank = (rate_mbps[held], links[hub[held]])
            if keep[held] and (last < 0 or rank < (rate_mbps[last], links[hub[last]])):
                last = int(held)
        keep[last] = False
    return keep


@kernel
def _run(problem: Problem) -> tuple[NDArray[np.int64], int]:
    """Carry the messages between the steps, and count them."""
    rate, bandwidth, hub_count = problem.rate_mbps, problem.bandwidth_mhz, len(problem.hub_links)
    asked, in_use = np.zeros(len(rate), np.bool_), np.zeros(len(rate), np.bool_)
    _, first = group(np.arange(len(rate)), problem.site, problem.site_count)
    for site in range(problem.site_count):
        if first[site] < first[site + 1]:
            heard = problem.efficiency_bps_hz[first[site] : first[site + 1]]
            asked[first[site] + site_asks(heard)] = True

    requests, start = group(flagged(asked), problem.hub, hub_count)
    messages = 2 * len(requests)  # each request, and its reply
    for hub in range(hub_count):
        own = requests[start[hub] : start[hub + 1]]
        limits = problem.hub_bandwidth_mhz[hub], problem.hub_links[hub]
        accepted = hub_accepts(pick(rate, own), pick(bandwidth, own), *limits)
        for request in accepted:
            in_use[own[request]] = True
        if len(accepted) > 0:
            messages += 2  # its list to the mother hub, and the verdict

    held = flagged(in_use)
    lists = pick(problem.hub, held), pick(rate, held), pick(bandwidth, held)
    keep = mother_keeps(*lists, hub_count, problem.backhaul_mbps)
    for k in range(len(held)):
        in_use[held[k]] = keep[k]
        if not keep[k]:
            messages += 1  # the hub tells the site
    return association(problem, in_use), messages
