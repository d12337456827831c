"""Choosing the best links within the backhaul."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import Indices, flagged, pick, sort, total
from skyhaul.association.problem import SLACK, Problem
from skyhaul.association.subsets import common_step, least_rise_of
from skyhaul.runtime.compiled import helper, inner, merged

# The most links whose subsets are all tried. Forty take about 20 ms, and fill any backhaul that
# is not close to their sum, or to zero, to ten digits. They are NumPy's integers because numba
# compiles a function afresh for each plain constant that it is passed.
QUICK, THOROUGH = np.int64(16), np.int64(40)


@helper
def best_for_backhaul(
    problem: Problem, links: Indices, largest_core: np.int64
) -> tuple[Indices, int]:
    """A valuable subset of these links that the backhaul holds, and the steps that it took.

    The links have positive values. If those are all equal, the subset is the best. If they are the
    rates, it is the best when they have a coarse common step, or number at most `largest_core`.
    """
    if total(problem.rate_mbps, links) <= problem.backhaul_mbps * SLACK:
        return links, 0
    links, room_mbps = links.copy(), room(problem.backhaul_mbps)
    if is_valued_by_rate(problem, links):
        sort(links, problem.rate_mbps, problem.rate_mbps)
        kept, steps = _most_rate(pick(problem.rate_mbps, links), room_mbps, largest_core)
        return pick(links, kept), steps

    mbps_per_value = np.empty(len(problem.value))
    for link in links:
        mbps_per_value[link] = problem.rate_mbps[link] / problem.value[link]
    sort(links, mbps_per_value, mbps_per_value)
    first = len(links)  # the cheapest are last, and those that fit are gathered at that end
    for place in range(len(links) - 1, -1, -1):
        if problem.rate_mbps[links[place]] <= room_mbps:
            room_mbps -= problem.rate_mbps[links[place]]
            first -= 1
            links[first] = links[place]
    return links[first:], 0


@inner
def is_valued_by_rate(problem: Problem, links: Indices) -> bool:
    """If so, to fill the backhaul is to solve a subset sum."""
    for link in links:  # noqa: SIM110 (numba cannot compile a generator)
        if problem.value[link] != problem.rate_mbps[link]:
            return False
    return True


@helper
def room(backhaul_mbps: float) -> float:
    """Half the slack is held back, so that a sum still fits when it is added in another order."""
    return backhaul_mbps * (1 + SLACK) / 2


@merged
def _most_rate(rates: NDArray, room_mbps: float, largest_core: np.int64) -> tuple[Indices, int]:
    """Try ever larger cores until the room is full, or a table of all sums would cost less."""
    unit_mbps, least_rise = common_step(rates), least_rise_of(rates)
    distinct = 1
    for k in range(1, len(rates)):
        if rates[k] != rates[k - 1]:
            distinct += 1
    table_steps = distinct * room_mbps / unit_mbps if unit_mbps > 0 else np.inf
    best, steps = np.empty(0, np.int64), 0
    for size in range(QUICK, largest_core + 1, 8):
        core_steps = 20 * len(rates) + (8 << min(size, len(rates)) // 2)
        if table_steps <= core_steps:
            return _by_table(rates, unit_mbps, int(room_mbps / unit_mbps)), steps + int(table_steps)
        kept = _by_core(rates, room_mbps, min(size, len(rates)))
        steps += core_steps
        if total(rates, kept) > total(rates, best):
            best = kept
        if size >= len(rates) or total(rates, best) + least_rise > room_mbps:
            break
    return best, steps


@helper
def _by_table(rates: NDArray, unit_mbps: float, most: int) -> Indices:
    """The largest sum of at most `most` units. Each run of equal rates takes one pass."""
    last = np.full(most + 1, -2, np.int32)  # the last entry of a subset with this sum; -2 if none
    last[0] = -1
    start = 0
    while start < len(rates):
        stop, size = start, int(rates[start] / unit_mbps + 0.5)
        while stop < len(rates) and rates[stop] == rates[start]:
            stop += 1
        for reached in range(size, most + 1):
            if last[reached] == -2 and -2 < last[reached - size] < stop - 1:
                last[reached] = max(start, last[reached - size] + 1)
        start = stop
    while last[most] == -2:
        most -= 1
    kept = np.zeros(len(rates), np.bool_)
    while most > 0:
        kept[last[most]] = True
        most -= int(rates[last[most]] / unit_mbps + 0.5)
    return flagged(kept)


@helper
def _by_core(rates: NDArray, room_mbps: float, size: int) -> Indices:
    """Try every subset of a core of `size` rates, large and small, by meeting in the middle.

    The other rates go first, and leave room for half the core, where its sums lie thickest.
    """
    core, kept = np.empty(size, np.int64), np.ones(len(rates), np.bool_)
    for k in range(size):
        core[k] = k * len(rates) // size
        kept[core[k]] = False
    reserve_mbps = total(rates, core) / 2
    for k in range(len(rates)):
        kept[k] = kept[k] and rates[k] <= room_mbps - reserve_mbps
        if kept[k]:
            room_mbps -= rates[k]

    low, low_bits = rising_sums(pick(rates, core[: size // 2]))
    high, high_bits = rising_sums(pick(rates, core[size // 2 :]))
    best, bits, j = 0.0, 0, len(high) - 1
    for i in range(len(low)):
        while j >= 0 and low[i] + high[j] > room_mbps:
            j -= 1
        if j >= 0 and low[i] + high[j] > best:
            best, bits = low[i] + high[j], low_bits[i] | high_bits[j] << size // 2
    for k in range(size):
        kept[core[k]] = bits >> k & 1
    return flagged(kept)


@helper
def rising_sums(rates: NDArray) -> tuple[NDArray, Indices]:
    """Every subset's sum, in order, and its members as bits. Each rate takes one merge."""
    sums, bits = np.zeros(1 << len(rates)), np.zeros(1 << len(rates), np.int64)
    for k in range(len(rates)):
        without = added = (1 << k) - 1
        while added >= 0:
            place = without + added + 1
            if sums[added] + rates[k] >= sums[without]:
                sums[place], bits[place] = sums[added] + rates[k], bits[added] | 1 << k
                added -= 1
            else:
                sums[place], bits[place] = sums[without], bits[without]
                without -= 1
    return sums, bits
