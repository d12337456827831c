"""The search for the fewest hubs that serve a target share of the demand."""

import math
import sys
from collections.abc import Callable, Mapping

from numpy.typing import NDArray

from skyhaul.config.radio import Limits
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.stage import Placement
from skyhaul.placement.counts import least_hubs
from skyhaul.placement.scoring import ROUNDING, Score, Scorer
from skyhaul.placement.searching import Layout

_GROWTH = 1.25
# A target is out of reach once half as many hubs again, and at least three, gain next to nothing.
_FUTILE_GROWTH, _FUTILE_HUBS, _NEXT_TO_NOTHING = 1.5, 3, 0.001
# Of the count. A placement's own luck is worth about the first, so a finer search would chase it.
_RESOLUTION, _RESOLUTION_OUT_OF_REACH = 0.01, 0.1
_CHEAP_HUBS = 40  # up to here, one hub under the bound is tried too, to show what it would serve
_LONG_SEARCH_SITES = 500  # on a surface, any search is long


def fewest_hubs(
    lay_out: Callable[[int, Layout | None], Layout], scorer: Scorer, guess: int
) -> Placement:
    """`guess` is a count that might serve all demand. Each try starts from the nearest so far."""
    scene, settings = scorer.scene, scorer.settings
    asked, site_count = settings.hubs.target_share or 1.0, len(scene.sites)
    if not scene.sites.demand_mbps.any():
        score = scorer.score(Hubs.at(lay_out(min(guess, 1), None).hub_xyz_m))
        return Placement(score.hubs, share_under=score.share_under)
    target = _within_limits(asked, scene.sites.demand_mbps, settings.limits)
    layouts: dict[int, Layout] = {}
    scores: dict[int, Score] = {}

    def progress_with(count: int) -> float:
        nearest = min(layouts, key=lambda tried: (abs(tried - count), -tried), default=0)
        layouts[count] = lay_out(count, layouts.get(nearest))
        score = scores[count] = scorer.score(Hubs.at(layouts[count].hub_xyz_m))
        if scene.trial == 0 and (scene.surface or site_count >= _LONG_SEARCH_SITES):
            line = f"Hubs: {len(score.hubs):,}. Served: {score.least_share:.2%}"
            print(line + " at worst" * bool(score.share_under), file=sys.stderr, flush=True)
        return score.progress(target)

    least = least_hubs(scene, target, settings)
    guess = max(math.ceil(guess * target), least)
    best = scorer.without_idle(scores[least_count(progress_with, target, guess, site_count, least)])
    tried = {len(score.hubs): score.least_share for score in (*scores.values(), best)}
    return Placement(best.hubs, tried, least_hubs(scene, asked, settings), best.share_under)


def _within_limits(target: float, demand_mbps: NDArray, limits: Limits) -> float:
    """Lower a target that no number of hubs could reach, so that the search does not chase it."""
    if 0 in (limits.hub_links, limits.hub_bandwidth_mhz):
        return 0.0
    total_mbps, backhaul_mbps = float(demand_mbps.sum()), limits.backhaul_mbps
    if backhaul_mbps is None or backhaul_mbps / total_mbps >= target - ROUNDING:
        return target
    # Sites are served whole, so a full backhaul usually has a little left over.
    return (backhaul_mbps - min(float(demand_mbps.max()), 0.01 * backhaul_mbps)) / total_mbps


def least_count(
    share_with: Callable[[int], float], target: float, guess: int, most: int, least: int = 1
) -> int:
    """The fewest hubs, from 1 to `most`, found to reach the target: bracket it, then bisect.

    Below 200 hubs, one fewer was tried and fell short; beyond, at most 1% fewer. If more hubs stop
    helping, the best share that any count reached becomes the target. No count is tried twice.
    None below `least` can reach the target.
    """
    shares: dict[int, float] = {}
    count: int | None = max(1, min(guess, most))
    while count is not None:
        shares[count] = share_with(count)
        count = _next_count(shares, target, most, least)
    return min(_enough(shares, target))


def _reached(shares: Mapping[int, float], target: float) -> list[int]:
    return [count for count, share in shares.items() if share >= target - ROUNDING]


def _enough(shares: Mapping[int, float], target: float) -> list[int]:
    """The counts that reach the target or, if none does, are as good as the best."""
    best = max(shares.values())
    return _reached(shares, target) or _reached(shares, best * (1 - _NEXT_TO_NOTHING))


def _next_count(shares: Mapping[int, float], target: float, most: int, least: int) -> int | None:
    reached, enough = _reached(shares, target), _enough(shares, target)
    high, largest = min(enough), max(shares)
    if not reached and largest < min(most, max(high * _FUTILE_GROWTH, high + _FUTILE_HUBS)):
        return min(most, math.ceil(largest * _GROWTH))
    if high == min(shares):
        # Fewer hubs may do as well, or better, as they interfere less. Hurry across a plateau.
        level = sum(shares[count] <= shares[high] * (1 + _NEXT_TO_NOTHING) for count in enough)
        lowest = max(1, least - (least <= _CHEAP_HUBS)) if reached else 1
        return max(lowest, int(high / _GROWTH**level)) if high > lowest else None
    low = max(count for count in shares if count < high)
    resolution = _RESOLUTION if reached else _RESOLUTION_OUT_OF_REACH
    return (low + high) // 2 if high - low > max(1, resolution * high) else None
