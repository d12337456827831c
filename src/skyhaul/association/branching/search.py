"""Depth-first branch and bound on links.

The bound: let every hub take the best subset of its own links, as if no site were shared and the
backhaul were unlimited. If those subsets break neither rule, they are the optimum. If they do,
take a link that is to blame, and search once with it in use and once without it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import Links, flagged, group, sort, total
from skyhaul.association.problem import SLACK, Problem
from skyhaul.association.subsets import best_for_hub, common_step
from skyhaul.association.trimming import QUICK, best_for_backhaul
from skyhaul.runtime.compiled import helper, inner, merged

_NONE: Any = np.int64(-1)  # a plain constant would compile `_force` a second time
_KNAPSACK_SETUP = 50  # steps of work


class _Node(NamedTuple):
    """The decisions on the way to a node of the search, and the hubs' choices there."""

    forced: Links  # by site: the link that it must use, or _NONE
    barred: NDArray[np.bool_]  # by link
    taken: NDArray[np.bool_]  # by link: whether it is in its hub's best subset
    stale: NDArray[np.bool_]  # by hub: whether it must choose again


@helper
def ceiling(problem: Problem, values: NDArray, by_rate: bool) -> float:
    """A bound that ignores the hubs: the most that the sites offer and the backhaul can carry."""
    most, cheapest = np.zeros(problem.site_count), np.full(problem.site_count, np.inf)
    for link, site in enumerate(problem.site):
        most[site] = max(most[site], values[link])
        cheapest[site] = min(cheapest[site], problem.rate_mbps[link])
    sites = np.arange(problem.site_count)
    if problem.backhaul_mbps == np.inf:
        return total(most, sites)
    if not by_rate:
        kept, _ = best_for_backhaul(sites, cheapest, problem.backhaul_mbps, by_rate, QUICK)
        return float(len(kept))
    step = common_step(values)
    carried = np.floor(problem.backhaul_mbps * SLACK / step) * step if step else np.inf
    least_mbps, most_mbps = np.inf, 0.0
    for site in sites:
        least_mbps, most_mbps = min(least_mbps, cheapest[site]), max(most_mbps, most[site])
    by_count = np.floor(problem.backhaul_mbps * SLACK / least_mbps) * most_mbps
    return min(total(most, sites), problem.backhaul_mbps * SLACK, carried, by_count)


@helper
def search(
    problem: Problem,
    values: NDArray,
    by_rate: bool,
    gain: float,
    bound: float,
    to_beat: float,
    work: int,
) -> tuple[Links, int]:
    """The best links, if any are worth more than `to_beat`, and the work left.

    The search stops on reaching `bound`. It is unfinished if the work left is negative.
    """
    count, hub_count = len(values), len(problem.hub_links)
    order = np.arange(count)
    sort(order, values, problem.bandwidth_mhz)
    by_hub, start = group(order, problem.hub, hub_count)
    node = _Node(
        np.full(problem.site_count, _NONE),
        np.zeros(count, np.bool_),
        np.zeros(count, np.bool_),
        np.ones(hub_count, np.bool_),
    )
    best, path, depth = np.empty(0, np.int64), np.empty(count, np.int64), 0
    while to_beat + gain <= bound and work >= 0:
        changed = False
        for hub in range(hub_count):
            if node.stale[hub]:
                own, changed = by_hub[start[hub] : start[hub + 1]], True
                work = _choose(problem, values, node, hub, own, gain, work - _KNAPSACK_SETUP)
        work -= count
        taken, link = flagged(node.taken), _NONE
        if changed and total(values, taken) >= to_beat + gain:
            feasible, spent = _repair(problem, taken, by_rate)
            work -= 4 * count + spent
            if total(values, feasible) > to_beat:
                best, to_beat = feasible, total(values, feasible)
        if total(values, taken) >= to_beat + gain:
            link = _to_blame(problem, node, taken)

        if link != _NONE:
            path[depth] = link
            depth += 1
            _force(problem, node, link, link)
            continue
        while depth > 0 and node.barred[path[depth - 1]]:
            depth -= 1
            node.barred[path[depth]] = False
            node.stale[problem.hub[path[depth]]] = True
        if depth == 0:
            break
        _force(problem, node, path[depth - 1], _NONE)
        node.barred[path[depth - 1]] = True
    return best, work


@helper
def _choose(
    problem: Problem, values: NDArray, node: _Node, hub: int, own: Links, gain: float, work: int
) -> int:
    """Let a hub take its forced links, and the best subset of those still open to it."""
    free_mhz, free_links = problem.hub_bandwidth_mhz[hub] * SLACK, problem.hub_links[hub]
    candidates, count = np.empty(len(own), np.int64), 0
    for link in own:
        forced = node.forced[problem.site[link]]
        node.taken[link] = forced == link
        if forced == link:
            free_mhz, free_links = free_mhz - problem.bandwidth_mhz[link], free_links - 1
        elif forced == _NONE and not node.barred[link]:
            candidates[count] = link
            count += 1
    chosen, work = best_for_hub(
        candidates[:count], values, problem.bandwidth_mhz, free_mhz, free_links, gain, work
    )
    for link in chosen:
        node.taken[link] = True
    node.stale[hub] = False
    return work


@merged
def _repair(problem: Problem, taken: Links, by_rate: bool) -> tuple[Links, int]:
    """Each site's best link among the hubs' choices, within the backhaul; and the work it took."""
    links, count = np.empty(len(taken), np.int64), 0
    for link in taken:
        if count == 0 or problem.site[link] != problem.site[links[count - 1]]:
            links[count] = link
            count += 1
    links = links[:count]
    return best_for_backhaul(links, problem.rate_mbps, problem.backhaul_mbps, by_rate, QUICK)


@inner
def _to_blame(problem: Problem, node: _Node, taken: Links) -> int:
    """The link to branch on: the largest at a site taken twice, or else the largest not forced.

    There is none if the forced links already exceed the backhaul.
    """
    blamed, worst, forced_mbps = _NONE, (False, -1.0), 0.0
    for k, link in enumerate(taken):
        site = problem.site[link]
        twice = k + 1 < len(taken) and problem.site[taken[k + 1]] == site
        if node.forced[site] == link:
            forced_mbps += problem.rate_mbps[link]
        elif (twice, problem.rate_mbps[link]) > worst:
            blamed, worst = link, (twice, problem.rate_mbps[link])
    return blamed if forced_mbps <= problem.backhaul_mbps * SLACK else _NONE


@inner
def _force(problem: Problem, node: _Node, link: int, forced: int) -> None:
    """Set what the link's site must use, and mark the hubs whose choice that may change."""
    site = problem.site[link]
    node.forced[site] = forced
    while link > 0 and problem.site[link - 1] == site:
        link -= 1
    while link < len(problem.site) and problem.site[link] == site:
        if forced == _NONE or (node.taken[link] and link != forced):
            node.stale[problem.hub[link]] = True
        link += 1
