"""A distributed method in rounds, after deferred acceptance.

In each round, every unserved site asks the best hub that it has not yet asked. Each hub keeps the
best subset of the sites that it holds and those that ask, and releases the rest. When no site asks,
the mother hub keeps the best subset within the backhaul.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.by_class import class_by_class
from skyhaul.association.goal import Answer, Goal
from skyhaul.association.greedy import association
from skyhaul.association.ordering import Indices, flagged, group, pick, sort
from skyhaul.association.problem import SLACK, Problem
from skyhaul.association.subsets import best_for_hub, least_rise_of
from skyhaul.association.trimming import THOROUGH, best_for_backhaul
from skyhaul.runtime.compiled import helper, kernel

_HUB_STEPS = 200_000  # a hub that runs out keeps the best subset that it has found


@class_by_class
def solve(problem: Problem, goal: Goal) -> Answer:
    """It seeks the first objective alone."""
    hub_of_site, rounds, messages = _run(problem)
    return Answer(hub_of_site, rounds=rounds, messages=messages)


@helper
def hub_keeps(
    values: NDArray, bandwidth_mhz: NDArray, free_mhz: float, free_links: float
) -> Indices:
    """A hub's choice among its own requests, old and new."""
    requests = flagged(values > 0)
    sort(requests, values, bandwidth_mhz)
    room_mhz, least_rise = free_mhz * SLACK, least_rise_of(values)
    return best_for_hub(
        requests, values, bandwidth_mhz, room_mhz, free_links, least_rise, _HUB_STEPS
    )[0]


@kernel
def _run(problem: Problem) -> tuple[NDArray[np.int64], int, int]:
    """Carry the messages between sites and hubs, and count them."""
    values, hub_count = problem.value, len(problem.hub_links)
    _, first = group(np.arange(len(values)), problem.site, problem.site_count)
    next_link = first.copy()
    held = np.zeros(len(values), np.bool_)
    rounds = messages = 0
    while True:
        tabled, asked = held.copy(), np.zeros(hub_count, np.bool_)
        for site in range(problem.site_count):
            link = next_link[site]
            served = link > first[site] and held[link - 1]
            if not served and link < first[site + 1]:
                tabled[link] = asked[problem.hub[link]] = True
                next_link[site] += 1
                messages += 2  # the request, and its reply
        if len(flagged(asked)) == 0:
            break
        rounds += 1
        requests, start = group(flagged(tabled), problem.hub, hub_count)
        for hub in flagged(asked):
            own = requests[start[hub] : start[hub + 1]]
            limits = problem.hub_bandwidth_mhz[hub], problem.hub_links[hub]
            kept = hub_keeps(pick(values, own), pick(problem.bandwidth_mhz, own), *limits)
            messages += _replace(held, own, pick(own, kept))

    listed = flagged(held)
    _, start = group(listed, problem.hub, hub_count)
    for hub in range(hub_count):
        if start[hub] < start[hub + 1]:
            messages += 2  # its list to the mother hub, and the verdict
    kept, _ = best_for_backhaul(problem, listed, THOROUGH)
    messages += _replace(held, listed, kept)
    return association(problem, held), rounds, messages


@helper
def _replace(held: NDArray[np.bool_], considered: Indices, kept: Indices) -> int:
    """Hold only `kept` out of `considered`. Return how many sites must be told of their release."""
    released = 0
    for link in kept:
        held[link] = False
    for link in considered:
        if held[link]:
            released += 1
        held[link] = False
    for link in kept:
        held[link] = True
    return released
