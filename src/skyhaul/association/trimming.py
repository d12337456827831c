"""Choosing the best links within the backhaul."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import Links, flagged, pick, sort, total
from skyhaul.association.problem import SLACK
from skyhaul.association.subsets import common_step, least_gain
from skyhaul.runtime.compiled import helper, merged

# The most links whose subsets are all tried. Forty take about 20 ms, and fill any backhaul that
# is not close to their sum, or to zero, to ten digits. They are NumPy's integers because numba
# compiles a function afresh for each plain constant that it is passed.
QUICK, THOROUGH = np.int64(16), np.int64(40)


@helper
def best_for_backhaul(
    links: Links, rate_mbps: NDArray, backhaul_mbps: float, by_rate: bool, largest_core: np.int64
) -> tuple[Links, int]:
    """The subset within the backhaul that has the most rate, or else the most links; and the work.

    The most links are always found. The most rate, of positive rates, is found if they have a
    coarse common step or number at most `largest_core`. Otherwise it is approached.
    """
    if total(rate_mbps, links) <= backhaul_mbps * SLACK:
        return links, 0
    links = links.copy()
    sort(links, rate_mbps, rate_mbps)
    rates = pick(rate_mbps, links)
    room_mbps = room(backhaul_mbps)
    if by_rate:
        kept, work = _most_rate(rates, room_mbps, largest_core)
        return pick(links, kept), work
    first = len(links)
    while first > 0 and rates[first - 1] <= room_mbps:
        first -= 1
        room_mbps -= rates[first]
    return links[first:], 0


@helper
def room(backhaul_mbps: float) -> float:
    """Half the slack is held back, so that a sum still fits when it is added in another order."""
    return backhaul_mbps * (1 + SLACK) / 2


@merged
def _most_rate(rates: NDArray, room_mbps: float, largest_core: np.int64) -> tuple[Links, int]:
    """Try ever larger cores until the room is full, or a table of all sums would cost less."""
    step, gain, distinct = common_step(rates), least_gain(rates), 1
    for k in range(1, len(rates)):
        distinct += rates[k] != rates[k - 1]
    table_work = distinct * room_mbps / step if step > 0 else np.inf
    best, work = np.empty(0, np.int64), 0
    for size in range(QUICK, largest_core + 1, 8):
        core_work = 20 * len(rates) + (8 << min(size, len(rates)) // 2)
        if table_work <= core_work:
            return _by_table(rates, step, int(room_mbps / step)), work + int(table_work)
        kept, work = _by_core(rates, room_mbps, min(size, len(rates))), work + core_work
        best = kept if total(rates, kept) > total(rates, best) else best
        if size >= len(rates) or total(rates, best) + gain > room_mbps:
            break
    return best, work


@helper
def _by_table(rates: NDArray, step: float, steps: int) -> Links:
    """The largest sum of at most `steps` steps. Each run of equal rates takes one pass."""
    last = np.full(steps + 1, -2, np.int32)  # the last entry of a subset with this sum; -2 if none
    last[0] = -1
    start = 0
    while start < len(rates):
        stop, size = start, int(rates[start] / step + 0.5)
        while stop < len(rates) and rates[stop] == rates[start]:
            stop += 1
        for reached in range(size, steps + 1):
            if last[reached] == -2 and -2 < last[reached - size] < stop - 1:
                last[reached] = max(start, last[reached - size] + 1)
        start = stop
    while last[steps] == -2:
        steps -= 1
    kept = np.zeros(len(rates), np.bool_)
    while steps > 0:
        kept[last[steps]] = True
        steps -= int(rates[last[steps]] / step + 0.5)
    return flagged(kept)


@helper
def _by_core(rates: NDArray, room_mbps: float, size: int) -> Links:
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
        room_mbps -= rates[k] * kept[k]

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
def rising_sums(rates: NDArray) -> tuple[NDArray, Links]:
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
