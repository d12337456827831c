"""The reference: problem 3 handed to `scipy.optimize.milp` as it stands."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint

from skyhaul.association.greedy import completed
from skyhaul.association.problem import SLACK, UNSERVED, Answer, Goal, Problem
from skyhaul.association.program import constraints, maximise
from skyhaul.association.stopping import Allowance, highs_cost, tightened, value_step

_OVERDRAFT = 3
_FINEST_GRID = 10_000  # parts of a limit
_NEAR_GRID = 1e-4  # of a part


def solve(problem: Problem, goal: Goal, allowance: Allowance | None = None) -> Answer:
    """`allowance`, if given, stands for the goal's limits on time and work, and is drawn on."""
    values, allowance = goal.values(problem), allowance or Allowance.of(goal)
    if not values.any():
        return Answer(np.full(problem.site_count, UNSERVED), proven_optimal=True, bound=0.0)
    in_use, bound, overloads = np.zeros(len(values), bool), math.inf, []
    rows, cost = [constraints(problem)], highs_cost(problem)
    # HiGHS cannot be stopped within its first node, so it does not start one that is far too dear.
    affordable = cost.root <= _OVERDRAFT * max(1.0, allowance.work)
    while affordable:
        nodes = max(1.0, (allowance.work - cost.root) / cost.node)
        limits = {"time_limit": allowance.seconds, "node_limit": int(min(nodes, 2**31 - 1))}
        result = maximise(problem, values, rows, True, mip_rel_gap=goal.max_gap, **limits)
        if not (result.success or "limit reached" in result.message):
            raise RuntimeError(f"HiGHS failed: {result.message}")
        allowance.spend(cost.root + cost.node * (result.mip_node_count or 0))
        if result.x is None:
            break
        in_use, bound = result.x > 0.5, min(bound, -result.mip_dual_bound)
        overloads = _overloads(problem, in_use)
        if not overloads and result.success and (result.mip_gap == 0 or goal.max_gap == 0):
            bound = values[in_use].sum()
        rows += [cut for overload in overloads for cut in _cuts(*overload, in_use)]
        affordable = bool(overloads) and result.success and allowance.left > 0

    hub_of_site = np.full(problem.site_count, UNSERVED)
    hub_of_site[problem.site[in_use]] = problem.hub[in_use]
    if overloads or (bound == math.inf and goal.max_work):  # stopped short of a usable answer
        hub_of_site = completed(problem, np.flatnonzero(in_use))
    value = float(values[hub_of_site[problem.site] == problem.hub].sum())
    if bound > value:
        bound = tightened(min(bound, _crude_bound(problem, values)), value, value_step(values))
    return Answer(hub_of_site, bool(bound <= value), float(max(bound, value)))


def _overloads(problem: Problem, in_use: NDArray[np.bool_]) -> list[tuple[NDArray, float]]:
    """The limits that are broken by the 1e-6 or so that HiGHS tolerates, with each link's use."""
    used_mhz = np.bincount(problem.hub, problem.bandwidth_mhz * in_use, len(problem.hub_links))
    overloads = [
        (problem.bandwidth_mhz * (problem.hub == hub), problem.hub_bandwidth_mhz[hub])
        for hub in np.flatnonzero(used_mhz > problem.hub_bandwidth_mhz * SLACK)
    ]
    if problem.rate_mbps[in_use].sum() > problem.backhaul_mbps * SLACK:
        overloads.append((problem.rate_mbps, problem.backhaul_mbps))
    return overloads


def _cuts(uses: NDArray, limit: float, in_use: NDArray[np.bool_]) -> Iterator[LinearConstraint]:
    """Rows that bar an overload and its twins, and no association that fits.

    The first bars as many links again, from these and any as large. The second is for uses that are
    rounded fractions of the limit, such as a twelfth: it counts whole parts, and magnifies what the
    rounding added, which then decides among the sets that have all the parts.
    """
    guilty = in_use & (uses > 0)
    yield LinearConstraint(guilty | (uses >= uses[guilty].max()), ub=guilty.sum() - 1)
    shares = np.minimum(uses / limit, 1)
    parts = np.outer(np.arange(1, _FINEST_GRID), np.unique(shares[guilty])[:20])
    for count in 1 + np.flatnonzero((abs(parts - parts.round()) < _NEAR_GRID).all(axis=1))[:1]:
        whole = np.floor(shares * count + _NEAR_GRID)
        excess = shares * count - whole
        excess[excess > _NEAR_GRID] = 0
        slack = count * (SLACK - 1)
        if (spread := abs(excess).sum() + slack) < 1:
            yield LinearConstraint(whole + excess / spread, ub=count + slack / spread)


def _crude_bound(problem: Problem, values: NDArray) -> float:
    """A bound for when HiGHS stops before it has a better.

    No site gives more than its best link, no hub more than its limits filled with its best links,
    and the backhaul no more than its own fill.
    """
    by_site = _fill(problem.site, values, np.ones(len(values)), np.ones(problem.site_count))
    by_hub = np.minimum(
        _fill(problem.hub, values, np.ones(len(values)), problem.hub_links),
        _fill(problem.hub, values, problem.bandwidth_mhz, problem.hub_bandwidth_mhz * SLACK),
    )
    backhaul_mbps = np.array([problem.backhaul_mbps * SLACK])
    in_all = _fill(np.zeros_like(problem.hub), values, problem.rate_mbps, backhaul_mbps)
    return float(np.nanmin([by_site.sum(), by_hub.sum(), in_all.sum()]))


def _fill(owner: NDArray, values: NDArray, costs: NDArray, limits: NDArray) -> NDArray:
    """By owner: the value of all its links, or of its limit spent at its best value for cost."""
    best = np.zeros(len(limits))
    with np.errstate(divide="ignore", invalid="ignore"):
        np.fmax.at(best, owner, values / costs)
        return np.fmin(best * limits, np.bincount(owner, values, len(limits)))
