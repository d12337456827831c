"""The least count that reaches a target, on a curve that is dear to sample and mostly rises."""

import math
from collections.abc import Callable, Mapping

from skyhaul.placement.scoring import ROUNDING

GROWTH = 1.25
# A target is out of reach once half as many hubs again, and at least three, gain next to nothing.
_FUTILE_GROWTH, _FUTILE_HUBS, _NEXT_TO_NOTHING = 1.5, 3, 0.001
# Of the count. A placement's own luck is worth about the first, so a finer search would chase it.
_RESOLUTION, _RESOLUTION_OUT_OF_REACH = 0.01, 0.1
_CHEAP_HUBS = 40  # up to here, one hub under the bound is tried too, to show what it would serve


def least_count(
    share_with: Callable[[int], float], target: float, guess: int, counts: range, bound: int = 1
) -> int:
    """The fewest of `counts` found to reach the target: bracket it, then bisect.

    Below 200 hubs, one fewer was tried and fell short; beyond, at most 1% fewer. If more hubs stop
    helping, the best share that any count reached becomes the target. No count is tried twice.
    None below `bound` can reach the target.
    """
    shares: dict[int, float] = {}
    count: int | None = max(counts[0], min(guess, counts[-1]))
    while count is not None:
        shares[count] = share_with(count)
        count = _next_count(shares, target, counts, bound)
    return min(_enough(shares, target))


def _reached(shares: Mapping[int, float], target: float) -> list[int]:
    return [count for count, share in shares.items() if share >= target - ROUNDING]


def _enough(shares: Mapping[int, float], target: float) -> list[int]:
    """The counts that reach the target or, if none does, are as good as the best."""
    best = max(shares.values())
    return _reached(shares, target) or _reached(shares, best * (1 - _NEXT_TO_NOTHING))


def _next_count(
    shares: Mapping[int, float], target: float, counts: range, bound: int
) -> int | None:
    reached, enough = _reached(shares, target), _enough(shares, target)
    high, largest = min(enough), max(shares)
    if not reached and largest < min(counts[-1], max(high * _FUTILE_GROWTH, high + _FUTILE_HUBS)):
        return min(counts[-1], math.ceil(largest * GROWTH))
    if high == min(shares):
        # Fewer hubs may do as well, or better, as they interfere less. Hurry across a plateau.
        plateau = [
            count for count in enough if shares[count] <= shares[high] * (1 + _NEXT_TO_NOTHING)
        ]
        lowest = counts[0]
        if reached:
            lowest = max(lowest, bound - 1 if bound <= _CHEAP_HUBS else bound)
        return max(lowest, int(high / GROWTH ** len(plateau))) if high > lowest else None
    low = max(count for count in shares if count < high)
    resolution = _RESOLUTION if reached else _RESOLUTION_OUT_OF_REACH
    return (low + high) // 2 if high - low > max(1, resolution * high) else None
