"""The Lagrangian bound: charge for what a link uses, in place of limiting it.

At any prices, no association is worth more than the price of all the capacity, plus what each site
gains from its best link after paying for it. At the best prices this is the LP relaxation's bound.

Prices and uses have a row for each of MHZ and LINKS, by hub, and one for MBPS, which is the
backhaul's and has only its first entry.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import SLACK, Problem
from skyhaul.runtime.compiled import inner, kernel

LIMIT_KINDS = 3
MHZ, LINKS, MBPS = range(LIMIT_KINDS)
_FIRST_STEP, _LAST_STEP, _MOMENTUM = 0.8, 0.01, 0.9
_MOST_OVERUSE = 4.0
_LEAST_SCALE = 0.05  # of a typical price, so that one can leave zero


@inner
def _limit(problem: Problem, row: int, hub: int) -> float:
    if row == MBPS:
        return problem.backhaul_mbps * SLACK if hub == 0 else np.inf
    return problem.hub_bandwidth_mhz[hub] * SLACK if row == MHZ else problem.hub_links[hub]


@inner
def bound_at(problem: Problem, prices: NDArray, used: NDArray) -> float:
    """The bound at these prices. What the sites would take is added to `used`."""
    values, bound = problem.value, 0.0
    best, best_gain = 0, 0.0  # among the links of the site in hand
    for link in range(len(values)):
        hub = problem.hub[link]
        cost = prices[MHZ, hub] * problem.bandwidth_mhz[link] + prices[LINKS, hub]
        gain = values[link] - cost - prices[MBPS, 0] * problem.rate_mbps[link]
        if gain > best_gain:
            best, best_gain = link, gain
        is_last = link + 1 == len(values) or problem.site[link + 1] != problem.site[link]
        if is_last and best_gain > 0:
            used[MHZ, problem.hub[best]] += problem.bandwidth_mhz[best]
            used[LINKS, problem.hub[best]] += 1
            used[MBPS, 0] += problem.rate_mbps[best]
            bound, best_gain = bound + best_gain, 0.0
    for row in range(LIMIT_KINDS):
        for hub in range(prices.shape[1]):
            if prices[row, hub] > 0:
                bound += prices[row, hub] * _limit(problem, row, hub)
    return bound


@kernel
def _find_prices(problem: Problem, units: NDArray, iterations: int) -> tuple[NDArray, float]:
    """The best prices found, and their bound. `units` has a typical price for each row.

    A price follows its limit's overuse, with momentum. It moves in proportion to itself, as sites
    choose between hubs by the ratio of their prices, and by less at each iteration.
    """
    shape = LIMIT_KINDS, len(problem.hub_links)
    prices, used, trend = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    for hub in range(shape[1]):
        if problem.hub_bandwidth_mhz[hub] < np.inf:
            prices[MHZ, hub] = units[MHZ]
    best, lowest = prices.copy(), np.inf
    for iteration in range(iterations):
        bound = bound_at(problem, prices, used)
        if bound < lowest:
            best, lowest = prices.copy(), bound
        step = _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** (iteration / iterations)
        for row in range(LIMIT_KINDS):
            for hub in range(shape[1]):
                overuse = used[row, hub] / (_limit(problem, row, hub) + 1e-300) - 1
                trend[row, hub] += (1 - _MOMENTUM) * (min(overuse, _MOST_OVERUSE) - trend[row, hub])
                scale = prices[row, hub] + _LEAST_SCALE * units[row]
                prices[row, hub] = max(0.0, prices[row, hub] + step * scale * trend[row, hub])
                used[row, hub] = 0.0
    return best, lowest


class Prices(NamedTuple):
    """What a set of prices comes to."""

    bound: float
    cost: NDArray  # by link
    regret: NDArray  # by link: an association that uses it falls this far short of the bound


def priced(problem: Problem, iterations: int) -> Prices:
    """At the best prices found in this many passes over the links."""
    values, best = problem.value, np.flatnonzero(np.diff(problem.site, prepend=-1))
    uses = np.array([problem.bandwidth_mhz[best].sum(), len(best), problem.rate_mbps[best].sum()])
    units = values[best].sum() / np.where(uses > 0, uses, np.inf)
    prices, bound = _find_prices(problem, units, iterations)
    cost = prices[MHZ, problem.hub] * problem.bandwidth_mhz + prices[LINKS, problem.hub]
    cost += prices[MBPS, 0] * problem.rate_mbps
    top = np.zeros(problem.site_count)
    top[problem.site[best]] = np.maximum.reduceat(values - cost, best).clip(0)
    return Prices(bound, cost, top[problem.site] - (values - cost))
