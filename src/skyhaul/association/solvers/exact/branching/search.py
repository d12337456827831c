"""Depth-first branch and bound on links.

The bound: let every hub take the best subset of its own links, as if no site were shared and the
backhaul were unlimited. If those subsets break neither rule, they are the optimum. If they do,
take a link that is to blame, and search once with it in use and once without it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import NO_LINK, Indices, flagged, group, sort, total
from skyhaul.association.problem import SLACK, Problem
from skyhaul.association.subsets import best_for_hub
from skyhaul.association.trimming import QUICK, best_for_backhaul
from skyhaul.runtime.compiled import helper, inner, merged

_KNAPSACK_SETUP = 50  # steps


class _Node(NamedTuple):
    """The decisions on the way to a node of the search, and the hubs' choices there."""

    forced: Indices  # by site: the link that it must use, or NO_LINK
    barred: NDArray[np.bool_]  # by link
    taken: NDArray[np.bool_]  # by link: whether it is in its hub's best subset
    has_chosen: NDArray[np.bool_]  # by hub: whether its subset is up to date


@helper
def search(
    problem: Problem,
    backhaul_mbps: float | None,
    least_rise: float,
    bound: float,
    to_beat: float,
    steps: int,
) -> tuple[Indices, int]:
    """The best links, if any are worth more than `to_beat`, and the steps left.

    The search stops on reaching `bound`. It is unfinished if the steps left are negative.
    `backhaul_mbps` is None if the problem's is lifted: numba then leaves out the code to fill it.
    """
    count, hub_count = len(problem.value), len(problem.hub_links)
    order = np.arange(count)
    sort(order, problem.value, problem.bandwidth_mhz)
    by_hub, start = group(order, problem.hub, hub_count)
    node = _Node(
        np.full(problem.site_count, NO_LINK),
        np.zeros(count, np.bool_),
        np.zeros(count, np.bool_),
        np.zeros(hub_count, np.bool_),
    )
    best, path, depth = np.empty(0, np.int64), np.empty(count, np.int64), 0
    while to_beat + least_rise <= bound and steps >= 0:
        changed = False
        for hub in range(hub_count):
            if not node.has_chosen[hub]:
                own = by_hub[start[hub] : start[hub + 1]]
                steps = _choose(problem, node, hub, own, least_rise, steps - _KNAPSACK_SETUP)
                changed = True
        steps -= count
        taken = flagged(node.taken)
        node_bound = total(problem.value, taken)

        if changed and node_bound >= to_beat + least_rise:
            feasible = _first_of_each_site(problem, taken)
            steps -= 4 * count
            if backhaul_mbps is not None:
                feasible, spent = best_for_backhaul(problem, feasible, QUICK)
                steps -= spent
            if total(problem.value, feasible) > to_beat:
                best, to_beat = feasible, total(problem.value, feasible)

        link = _to_blame(problem, node, taken) if node_bound >= to_beat + least_rise else NO_LINK
        if link != NO_LINK:
            path[depth] = link
            depth += 1
            _force(problem, node, link, link)
            continue

        # Go back to the last link that was tried in use, and try without it.
        while depth > 0 and node.barred[path[depth - 1]]:
            depth -= 1
            node.barred[path[depth]] = False
            node.has_chosen[problem.hub[path[depth]]] = False
        if depth == 0:
            break
        _force(problem, node, path[depth - 1], NO_LINK)
        node.barred[path[depth - 1]] = True
    return best, steps


@helper
def _choose(
    problem: Problem, node: _Node, hub: int, own: Indices, least_rise: float, steps: int
) -> int:
    """Let a hub take its forced links, and the best subset of those still open to it."""
    free_mhz, free_links = problem.hub_bandwidth_mhz[hub] * SLACK, problem.hub_links[hub]
    candidates, count = np.empty(len(own), np.int64), 0
    for link in own:
        forced = node.forced[problem.site[link]]
        node.taken[link] = forced == link
        if forced == link:
            free_mhz, free_links = free_mhz - problem.bandwidth_mhz[link], free_links - 1
        elif forced == NO_LINK and not node.barred[link]:
            candidates[count] = link
            count += 1
    chosen, steps = best_for_hub(
        candidates[:count],
        problem.value,
        problem.bandwidth_mhz,
        free_mhz,
        free_links,
        least_rise,
        steps,
    )
    for link in chosen:
        node.taken[link] = True
    node.has_chosen[hub] = True
    return steps


@merged
def _first_of_each_site(problem: Problem, taken: Indices) -> Indices:
    """The hubs' choices, made into an association by keeping each site's best link."""
    links, count = np.empty(len(taken), np.int64), 0
    for link in taken:
        if count == 0 or problem.site[link] != problem.site[links[count - 1]]:
            links[count] = link
            count += 1
    return links[:count]


@inner
def _to_blame(problem: Problem, node: _Node, taken: Indices) -> int:
    """The link to branch on: the largest at a site taken twice, or else the largest not forced.

    There is none if the forced links already exceed the backhaul.
    """
    blamed, worst, forced_mbps = NO_LINK, (False, -1.0), 0.0
    for k, link in enumerate(taken):
        site = problem.site[link]
        twice = k + 1 < len(taken) and problem.site[taken[k + 1]] == site
        if node.forced[site] == link:
            forced_mbps += problem.rate_mbps[link]
        elif (twice, problem.rate_mbps[link]) > worst:
            blamed, worst = link, (twice, problem.rate_mbps[link])
    return blamed if forced_mbps <= problem.backhaul_mbps * SLACK else NO_LINK


@inner
def _force(problem: Problem, node: _Node, link: int, forced: int) -> None:
    """Set what the link's site must use, and mark the hubs whose choice that may change."""
    site = problem.site[link]
    node.forced[site] = forced
    while link > 0 and problem.site[link - 1] == site:
        link -= 1
    while link < len(problem.site) and problem.site[link] == site:
        if forced == NO_LINK or (node.taken[link] and link != forced):
            node.has_chosen[problem.hub[link]] = False
        link += 1
