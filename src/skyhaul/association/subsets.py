"""Choosing the best links within one node's limits: a hub's, or the backhaul."""

import math

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import Links, pick, sort, total
from skyhaul.association.problem import SLACK
from skyhaul.compiled import helper

_SUBSET_SUM_WORK = 50_000_000


@helper
def common_step(amounts: NDArray) -> float:
    """The greatest common divisor of amounts with up to three decimals, or else 0."""
    divisor, previous = 0, 0.0
    for amount in amounts:
        if amount != previous:
            thousandths = np.rint(amount * 1000)
            if thousandths > 1e15 or abs(amount * 1000 - thousandths) > 1e-13 * thousandths:
                return 0.0
            divisor, previous = math.gcd(divisor, int(thousandths)), amount
    return divisor / 1000


@helper
def least_gain(values: NDArray) -> float:
    """How much better than another a subset must be, if it is better at all."""
    largest = 1e-300
    for value in values:
        largest = max(largest, value)
    return max(0.999 * common_step(values), 1e-10 * largest)


@helper
def best_for_hub(
    links: Links,
    values: NDArray,
    bandwidth_mhz: NDArray,
    free_mhz: float,
    free_links: float,
    gain: float,
    work: int,
) -> tuple[Links, int]:
    """The most valuable subset that fits, and the work left (negative if it ran out first).

    A depth-first knapsack. `links` have positive values and come by falling value, then rising
    bandwidth. So once a link is left out, taking a later one that is no narrower cannot be better.
    """
    count = len(links)
    most = int(min(free_links, count))
    value_from, thrift_from = np.zeros(count + 1), np.full(count + 1, np.inf)
    for k in range(count - 1, -1, -1):
        value_from[k] = value_from[k + 1] + values[links[k]]
        thrift_from[k] = min(thrift_from[k + 1], bandwidth_mhz[links[k]] / values[links[k]])

    path, saved = np.empty(most, np.int64), np.empty((most, 3))
    best, best_size, best_value = np.empty(most, np.int64), 0, 0.0
    k, depth, value, narrowest_out = 0, 0, 0.0, np.inf
    while work >= 0:
        work -= 1
        needed = best_value + gain - value
        reachable = value_from[k] - value_from[min(count, k + most - depth)]
        if reachable >= needed and needed * thrift_from[k] <= free_mhz:
            width = bandwidth_mhz[links[k]]
            if width <= free_mhz and width < narrowest_out:
                path[depth] = k
                saved[depth, 0], saved[depth, 1] = value, free_mhz
                saved[depth, 2] = width  # the narrowest left out, once this link is
                value, free_mhz, depth = value + values[links[k]], free_mhz - width, depth + 1
                if value > best_value:
                    best_size, best_value = depth, value
                    for place in range(depth):
                        best[place] = links[path[place]]
            k += 1
        elif depth > 0:
            depth -= 1
            k, value, free_mhz = path[depth] + 1, saved[depth, 0], saved[depth, 1]
            narrowest_out = saved[depth, 2]
        else:
            break
    return best[:best_size], work


@helper
def best_for_backhaul(
    links: Links, rate_mbps: NDArray, backhaul_mbps: float, by_rate: bool
) -> Links:
    """The subset within the backhaul that has the most rate, or else the most links.

    It is exact, but for rates with no common step or a vast sum: those go largest first.
    """
    room_mbps = backhaul_mbps * SLACK
    if total(rate_mbps, links) <= room_mbps:
        return links
    links = links.copy()
    sort(links, rate_mbps, rate_mbps)
    rates = pick(rate_mbps, links)
    step = common_step(rates) if by_rate else 0.0
    distinct = 1
    for k in range(1, len(rates)):
        distinct += rates[k] != rates[k - 1]
    if step > 0 and distinct * room_mbps / step <= _SUBSET_SUM_WORK:
        return _subset_sum(links, rates, step, int(room_mbps / step))
    kept, count = np.empty(len(links), np.int64), 0
    for visit in range(len(links)):
        k = visit if by_rate else len(links) - 1 - visit
        if rates[k] <= room_mbps:
            room_mbps -= rates[k]
            kept[count] = links[k]
            count += 1
    return kept[:count]


@helper
def _subset_sum(links: Links, rates: NDArray, step: float, room: int) -> Links:
    """The largest sum of at most `room` steps. Each run of equal rates takes one pass."""
    last = np.full(room + 1, -2, np.int32)  # the last entry of a subset with this sum; -2 if none
    last[0] = -1
    start = 0
    while start < len(rates) and rates[start] > 0:
        stop, size = start, int(rates[start] / step + 0.5)
        while stop < len(rates) and rates[stop] == rates[start]:
            stop += 1
        for reached in range(size, room + 1):
            if last[reached] == -2 and -2 < last[reached - size] < stop - 1:
                last[reached] = max(start, last[reached - size] + 1)
        start = stop
    while last[room] == -2:
        room -= 1
    kept, count = np.empty(len(links), np.int64), 0
    while room > 0:
        kept[count] = links[last[room]]
        room -= int(rates[last[room]] / step + 0.5)
        count += 1
    for k in range(start, len(links)):  # these carry no rate
        kept[count] = links[k]
        count += 1
    return kept[:count]
