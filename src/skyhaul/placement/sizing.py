"""The search for the fewest hubs that serve a target share of the demand."""

import math
import sys
from collections.abc import Callable, Mapping

from numpy.typing import NDArray

from skyhaul.association.check import check
from skyhaul.association.problem import Goal, Solver, problems
from skyhaul.channel.strongest import strongest_links
from skyhaul.config.radio import Limits
from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import Placement
from skyhaul.deployment.streams import Stream

_GROWTH = 1.25
_ROUNDING = 1e-12
# A target is out of reach once half as many hubs again, and at least three, gain next to nothing.
_FUTILE_GROWTH, _FUTILE_HUBS, _NEXT_TO_NOTHING = 1.5, 3, 0.001
# Of the count. A placement's own luck is worth about the first, so a finer search would chase it.
_RESOLUTION, _RESOLUTION_OUT_OF_REACH = 0.01, 0.1


def fewest_hubs(place: Callable[..., Placement], solver: Solver) -> Callable[..., Placement]:
    """Wrap a placement, so that it takes its hub count only as a guess at serving all demand."""

    def search(
        site_xy_m: NDArray, demand_mbps: NDArray, guess: int, settings: Settings, stream: Stream
    ) -> Placement:
        if not demand_mbps.any():
            return place(site_xy_m, demand_mbps, min(guess, 1), settings, stream)
        target = _within_limits(settings.hubs.target_share or 1.0, demand_mbps, settings.limits)
        hubs, shares = {}, {}

        def share_with(count: int) -> float:
            # Each count starts the stream afresh, so `hubs.count` set to it gives the same hubs.
            placed = place(site_xy_m, demand_mbps, count, settings, stream.copy()).hub_xyz_m
            share = served_share(site_xy_m, demand_mbps, placed, settings, solver)
            hubs[count], shares[len(placed)] = placed, share
            if len(placed) > 50:
                print(f"Hubs: {len(placed):,}. Served: {share:.1%}", file=sys.stderr, flush=True)
            return share

        best = least_count(share_with, target, math.ceil(guess * target), len(site_xy_m))
        return Placement(hubs[best], shares)

    return search


def served_share(
    site_xy_m: NDArray, demand_mbps: NDArray, hub_xyz_m: NDArray, settings: Settings, solver: Solver
) -> float:
    """From the full channel and a checked association."""
    limits = settings.limits
    keep = limits.most_usable_hubs or len(hub_xyz_m)
    hub, _, sinr_db = strongest_links(site_xy_m, hub_xyz_m, settings.channel, keep)
    counts = [len(site_xy_m)], [len(hub_xyz_m)]
    (problem,) = problems(
        demand_mbps[None], sinr_db[None], hub[None], *counts, limits, settings.channel
    )
    answer = solver(problem, Goal(settings.objective, settings.time_limit_s))
    return check(problem, answer.hub_of_site).sum_rate_mbps / float(demand_mbps.sum())


def _within_limits(target: float, demand_mbps: NDArray, limits: Limits) -> float:
    """Lower a target that no number of hubs could reach, so that the search does not chase it."""
    if 0 in (limits.hub_links, limits.hub_bandwidth_mhz):
        return 0.0
    total_mbps, backhaul_mbps = float(demand_mbps.sum()), limits.backhaul_mbps
    if backhaul_mbps is None or backhaul_mbps / total_mbps >= target - _ROUNDING:
        return target
    # Sites are served whole, so a full backhaul usually has a little left over.
    return (backhaul_mbps - min(float(demand_mbps.max()), 0.01 * backhaul_mbps)) / total_mbps


def least_count(share_with: Callable[[int], float], target: float, guess: int, most: int) -> int:
    """The fewest hubs, from 1 to `most`, found to reach the target: bracket it, then bisect.

    Below 200 hubs, one fewer was tried and fell short; beyond, at most 1% fewer. If more hubs stop
    helping, the best share that any count reached becomes the target. No count is tried twice.
    """
    shares: dict[int, float] = {}
    count: int | None = max(1, min(guess, most))
    while count is not None:
        shares[count] = share_with(count)
        count = _next_count(shares, target, most)
    return min(_enough(shares, target))


def _reached(shares: Mapping[int, float], target: float) -> list[int]:
    return [count for count, share in shares.items() if share >= target - _ROUNDING]


def _enough(shares: Mapping[int, float], target: float) -> list[int]:
    """The counts that reach the target or, if none does, are as good as the best."""
    best = max(shares.values())
    return _reached(shares, target) or _reached(shares, best * (1 - _NEXT_TO_NOTHING))


def _next_count(shares: Mapping[int, float], target: float, most: int) -> int | None:
    reached, enough = _reached(shares, target), _enough(shares, target)
    high, largest = min(enough), max(shares)
    if not reached and largest < min(most, max(high * _FUTILE_GROWTH, high + _FUTILE_HUBS)):
        return min(most, math.ceil(largest * _GROWTH))
    if high == min(shares):
        # Fewer hubs may do as well, or better, as they interfere less. Hurry across a plateau.
        level = sum(shares[count] <= shares[high] * (1 + _NEXT_TO_NOTHING) for count in enough)
        return max(1, int(high / _GROWTH**level)) if high > 1 else None
    low = max(count for count in shares if count < high)
    resolution = _RESOLUTION if reached else _RESOLUTION_OUT_OF_REACH
    return (low + high) // 2 if high - low > max(1, resolution * high) else None
