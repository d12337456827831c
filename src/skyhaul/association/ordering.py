"""Sorting and grouping links in compiled code."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from skyhaul.runtime.compiled import helper

Indices = NDArray[np.int64]  # of links, unless a name says otherwise

# NumPy's integer, because numba compiles a function afresh for each plain constant that it gets.
NO_LINK: Any = np.int64(-1)


@helper
def sort(items: Indices, falling: NDArray, then_rising: NDArray) -> None:
    """Sort indices in place by two keys, and then by index.

    This is Shell's method: it allocates nothing, and compiles far faster than numba's `argsort`.
    """
    gap = 1
    while gap < len(items) // 9:
        gap = 3 * gap + 1
    while gap > 0:
        for end in range(gap, len(items)):
            item, place = items[end], end
            key = (-falling[item], then_rising[item], item)
            while place >= gap:
                other = items[place - gap]
                if (-falling[other], then_rising[other], other) < key:
                    break
                items[place] = other
                place -= gap
            items[place] = item
        gap //= 3


@helper
def flagged(flags: NDArray[np.bool_]) -> Indices:
    """The indices of the flags that are set."""
    indices, count = np.empty(len(flags), np.int64), 0
    for index in range(len(flags)):
        if flags[index]:
            indices[count] = index
            count += 1
    return indices[:count]


@helper
def group(items: Indices, owner: Indices, owner_count: int) -> tuple[Indices, Indices]:
    """Group items stably: owner k's are `grouped[start[k]:start[k + 1]]`."""
    # A counting sort. The counts are two places on, so that filling leaves each start in its own.
    start = np.zeros(owner_count + 2, np.int64)
    for item in items:
        start[owner[item] + 2] += 1
    for k in range(2, len(start)):
        start[k] += start[k - 1]
    grouped = np.empty(len(items), np.int64)
    for item in items:
        grouped[start[owner[item] + 1]] = item
        start[owner[item] + 1] += 1
    return grouped, start[:-1]


@helper
def pick(array: NDArray, indices: Indices) -> NDArray:
    """`array[indices]`, which numba is slow both to compile and to run."""
    picked = np.empty(len(indices), array.dtype)
    for k in range(len(indices)):
        picked[k] = array[indices[k]]
    return picked


@helper
def total(amounts: NDArray, indices: Indices) -> float:
    result = 0.0
    for index in indices:
        result += amounts[index]
    return result
