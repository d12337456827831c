"""Choosing the best links within one hub's limits."""

import math

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import Indices
from skyhaul.runtime.compiled import helper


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
def least_rise_of(values: NDArray) -> float:
    """How much better than another a subset must be, if it is better at all.

    Values with no common step are told apart to ten digits of their sum.
    """
    rounding = 1e-300
    for value in values:
        rounding += 1e-10 * value
    return max(0.999 * common_step(values), rounding)


@helper
def best_for_hub(
    links: Indices,
    values: NDArray,
    bandwidth_mhz: NDArray,
    free_mhz: float,
    free_links: float,
    least_rise: float,
    steps: int,
) -> tuple[Indices, int]:
    """The most valuable subset that fits, and the steps left (negative if they ran out first).

    A depth-first knapsack. `links` have positive values and come by falling value, then rising
    bandwidth. So once a link is left out, taking a later one that is no narrower cannot be better.
    """
    count = len(links)
    most = int(min(free_links, count))
    # Of the links from each place on: their total value, and the least MHz for a unit of it.
    value_from, least_mhz_per_value = np.zeros(count + 1), np.full(count + 1, np.inf)
    for k in range(count - 1, -1, -1):
        value_from[k] = value_from[k + 1] + values[links[k]]
        least_mhz_per_value[k] = min(
            least_mhz_per_value[k + 1], bandwidth_mhz[links[k]] / values[links[k]]
        )

    # By depth: the place of the link that was taken, and how things stood before it.
    path, value_before, free_mhz_before = np.empty(most, np.int64), np.empty(most), np.empty(most)
    best, best_size, best_value = np.empty(most, np.int64), 0, 0.0
    k, depth, value, narrowest_out_mhz = 0, 0, 0.0, np.inf
    while steps >= 0:
        steps -= 1
        value_needed = best_value + least_rise - value
        reachable = value_from[k] - value_from[min(count, k + most - depth)]
        if reachable >= value_needed and value_needed * least_mhz_per_value[k] <= free_mhz:
            needed_mhz = bandwidth_mhz[links[k]]
            if needed_mhz <= free_mhz and needed_mhz < narrowest_out_mhz:
                path[depth], value_before[depth], free_mhz_before[depth] = k, value, free_mhz
                value += values[links[k]]
                free_mhz -= needed_mhz
                depth += 1
                if value > best_value:
                    best_size, best_value = depth, value
                    for place in range(depth):
                        best[place] = links[path[place]]
            k += 1
        elif depth > 0:  # leave out the last link taken, and go on from the next
            depth -= 1
            value, free_mhz = value_before[depth], free_mhz_before[depth]
            narrowest_out_mhz = bandwidth_mhz[links[path[depth]]]
            k = path[depth] + 1
        else:
            break
    return best[:best_size], steps
