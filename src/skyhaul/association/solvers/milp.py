"""The reference: problem 3 handed to `scipy.optimize.milp` as it stands."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint

from skyhaul.association.allowance import Allowance, root_work
from skyhaul.association.bounds import crude_bound, tightened, value_step
from skyhaul.association.greedy import completed
from skyhaul.association.problem import SLACK, UNSERVED, Answer, Goal, Problem
from skyhaul.association.program import constraints, maximise

_NODES_PER_ROOT = 100  # that take as long
_ROOT_ALWAYS_TRIED = 30.0  # units of work: an easy problem takes far less than it is charged
_FINEST_GRID = 10_000  # parts of a limit
_NEAR_GRID = 1e-4  # of a part


def solve(problem: Problem, goal: Goal, allowance: Allowance | None = None) -> Answer:
    """`allowance`, if given, stands for the goal's limits on time and work, and is drawn on."""
    values, allowance = goal.values(problem), allowance or Allowance.of(goal)
    if not values.any():
        return Answer(np.full(problem.site_count, UNSERVED), proven_optimal=True, bound=0.0)
    in_use, bound, overloads = np.zeros(len(values), bool), math.inf, []
    rows, root = [constraints(problem)], root_work(problem)
    affordable = root <= max(_ROOT_ALWAYS_TRIED, allowance.work)
    while affordable:
        nodes = max(1.0, (allowance.work / root - 1) * _NODES_PER_ROOT)
        limits = {"time_limit": allowance.seconds, "node_limit": int(min(nodes, 2**31 - 1))}
        result = maximise(problem, values, rows, True, mip_rel_gap=goal.max_gap, **limits)
        if not (result.success or "limit reached" in result.message):
            raise RuntimeError(f"HiGHS failed: {result.message}")
        allowance.spend(root * (1 + (result.mip_node_count or 0) / _NODES_PER_ROOT))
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
        bound = tightened(min(bound, crude_bound(problem, values)), value, value_step(values))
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
