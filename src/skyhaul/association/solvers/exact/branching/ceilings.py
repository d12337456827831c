"""Bounds that ignore the hubs."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import sort
from skyhaul.association.problem import SLACK, Problem
from skyhaul.association.subsets import common_step
from skyhaul.association.trimming import is_valued_by_rate, room
from skyhaul.runtime.compiled import helper, inner


@inner
def site_ceiling(problem: Problem) -> float:
    """The sum of each site's most valuable link."""
    ceiling, most = 0.0, 0.0
    for link in range(len(problem.site)):
        if link > 0 and problem.site[link] != problem.site[link - 1]:
            ceiling += most
            most = 0.0
        most = max(most, problem.value[link])
    return ceiling + most


@helper
def backhaul_ceiling(problem: Problem) -> float:
    """The most that the sites offer and the backhaul carries. Each has a link of positive value."""
    most, least_mbps = np.zeros(problem.site_count), np.full(problem.site_count, np.inf)
    for link, site in enumerate(problem.site):
        most[site] = max(most[site], problem.value[link])
        least_mbps[site] = min(least_mbps[site], problem.rate_mbps[link])
    if not is_valued_by_rate(problem, np.arange(len(problem.site))):
        return _fractional_knapsack(most, least_mbps, room(problem.backhaul_mbps))

    backhaul_mbps, step = problem.backhaul_mbps * SLACK, common_step(problem.value)
    in_whole_steps = np.floor(backhaul_mbps / step) * step if step else np.inf
    smallest_mbps, largest_mbps = np.inf, 0.0
    for site in range(problem.site_count):
        smallest_mbps = min(smallest_mbps, least_mbps[site])
        largest_mbps = max(largest_mbps, most[site])
    in_whole_sites = np.floor(backhaul_mbps / smallest_mbps) * largest_mbps
    return min(site_ceiling(problem), backhaul_mbps, in_whole_steps, in_whole_sites)


@helper
def _fractional_knapsack(value: NDArray, rate_mbps: NDArray, room_mbps: float) -> float:
    """Dantzig's bound. If all are worth the same, a part of one is worth nothing."""
    order, value_per_mbps = np.arange(len(value)), np.empty(len(value))
    all_equal = True
    for item in order:
        value_per_mbps[item] = value[item] / rate_mbps[item]
        all_equal = all_equal and value[item] == value[0]
    sort(order, value_per_mbps, rate_mbps)
    bound = 0.0
    for item in order:
        if rate_mbps[item] > room_mbps:
            return bound if all_equal else bound + room_mbps * value_per_mbps[item]
        bound += value[item]
        room_mbps -= rate_mbps[item]
    return bound
