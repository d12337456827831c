"""The search for the fewest hubs that serve a target share of the demand."""

import math
import sys
from collections.abc import Callable

from numpy.typing import NDArray

from skyhaul.association.check import check
from skyhaul.association.problem import Goal, Solver, problems
from skyhaul.channel.strongest import strongest_links
from skyhaul.config.settings import Settings
from skyhaul.deployment.stage import Placement, Placer
from skyhaul.deployment.streams import Stream

_GROWTH = 1.25
_PATIENCE = 3  # growths in a row that gain nothing, before the target counts as out of reach


def fewest_hubs(place: Placer, solver: Solver) -> Placer:
    """Wrap a placement, so that it takes its hub count only as a first guess."""

    def search(
        site_xy_m: NDArray, demand_mbps: NDArray, guess: int, settings: Settings, stream: Stream
    ) -> Placement:
        if not demand_mbps.any():
            return place(site_xy_m, demand_mbps, min(guess, 1), settings, stream)
        target = settings.hubs.target_share or 1.0
        hubs, shares = {}, {}

        def share_with(count: int) -> float:
            if count not in shares:
                placed = place(site_xy_m, demand_mbps, count, settings, stream.copy())
                hubs[count] = placed.hub_xyz_m
                shares[count] = served_share(site_xy_m, demand_mbps, hubs[count], settings, solver)
                if settings.trials == 1:
                    print(f"Hubs: {count:,}. Served: {shares[count]:.1%}", file=sys.stderr)
            return shares[count]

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
    (problem,) = problems(demand_mbps[None], sinr_db[None], hub[None], *counts, limits)
    answer = solver(problem, Goal(settings.objective, settings.time_limit_s))
    return check(problem, answer.hub_of_site).sum_rate_mbps / float(demand_mbps.sum())


def least_count(share_with: Callable[[int], float], target: float, guess: int, most: int) -> int:
    """A count that reaches the target where one fewer does not: grow until it does, then bisect.

    If more hubs stop helping, the best share that was reached becomes the target.
    """
    tried, stalled = [min(guess, most)], 0
    while (best := max(map(share_with, tried))) < target - 1e-12:
        if tried[-1] == most or stalled == _PATIENCE:
            target = best
        else:
            tried.append(min(most, math.ceil(tried[-1] * _GROWTH)))
            stalled = 0 if share_with(tried[-1]) > best else stalled + 1
    high = min(count for count in tried if share_with(count) >= target - 1e-12)
    low = max((count for count in tried if count < high), default=0)
    while high - low > 1:
        middle = (low + high) // 2 if low else min(high - 1, int(high / _GROWTH))
        low, high = (low, middle) if share_with(middle) >= target - 1e-12 else (middle, high)
    return high
