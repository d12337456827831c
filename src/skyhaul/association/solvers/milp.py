"""The reference: problem 3 handed to `scipy.optimize.milp` as it stands.

For priorities and ordered objectives it is solved once for each level, with a constraint that holds
each earlier level at its total.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint

from skyhaul.association.allowance import Allowance, root_work
from skyhaul.association.bounds import crude_bound, relative_gap, tightened, value_step
from skyhaul.association.goal import Answer, Goal
from skyhaul.association.greedy import completed
from skyhaul.association.levels import Level, solve_in_order
from skyhaul.association.problem import SLACK, UNSERVED, Problem, bare, hubs_of
from skyhaul.association.program import constraints, floor_constraints, run_highs

_NODES_PER_ROOT = 100  # that take as long
_ROOT_ALWAYS_TRIED = 30.0  # units of work: an easy problem takes far less than it is charged
_FINEST_GRID = 10_000  # parts of a limit
_NEAR_GRID = 1e-4  # of a part
_MOST_NEAR_MISSES = 20  # associations that miss a floor by less than HiGHS's tolerance


def solve(problem: Problem, goal: Goal) -> Answer:
    if problem.priority is not None or len(goal.objectives) > 1:
        return solve_in_order(problem, goal, raise_level)
    return maximise(bare(goal.valued(problem)), goal.max_gap, Allowance.of(goal))


def maximise(problem: Problem, max_gap: float, allowance: Allowance) -> Answer:
    """The most `value` in a bare problem."""
    if not (problem.value > 0).any():
        return Answer(np.full(problem.site_count, UNSERVED), True, bound=0.0, gap=0.0)
    has_work_limit = allowance.work < math.inf
    in_use, bound = _solve_and_cut(problem, [constraints(problem)], max_gap, allowance)
    hub_of_site = hubs_of(problem, in_use)
    if _overloads(problem, in_use) or (bound == math.inf and has_work_limit):
        # It stopped short of a usable answer.
        hub_of_site = completed(problem, np.flatnonzero(in_use), np.flatnonzero(problem.value >= 0))
    value = float(problem.value[problem.links_of(hub_of_site)].sum())
    if bound > value:
        bound = tightened(min(bound, crude_bound(problem)), value, value_step(problem.value))
    bound = float(max(bound, value))
    return Answer(hub_of_site, bound == value, bound, relative_gap(value, bound))


def raise_level(level: Level, allowance: Allowance) -> tuple[Level, float]:
    """A `levels.Method`."""
    problem, bound = level.problem, crude_bound(level.problem)
    rows = [constraints(problem), floor_constraints(level.ranking, level.floors)]
    for _ in range(_MOST_NEAR_MISSES):
        in_use, found = _solve_and_cut(problem, rows, level.max_gap, allowance, level.in_use)
        bound = min(bound, found)
        if found == math.inf or _overloads(problem, in_use):
            break
        if len(level.lowered_by(in_use)) == 0:
            return level.offered(in_use), bound
        if allowance.left == 0:
            break
        rows.append(LinearConstraint(np.where(in_use, 1, -1), ub=in_use.sum() - 1))  # bars it alone
    return level, bound


def _solve_and_cut(
    problem: Problem,
    rows: list[LinearConstraint],
    max_gap: float,
    allowance: Allowance,
    start: NDArray[np.bool_] | None = None,
) -> tuple[NDArray[np.bool_], float]:
    """HiGHS's links and its bound, which is infinite if it found nothing.

    While those links overload a limit, cuts are added to `rows` and it solves again, for as long as
    the allowance lasts.
    """
    in_use, bound, root = np.zeros(len(problem.site), bool), math.inf, root_work(problem)
    if root > max(_ROOT_ALWAYS_TRIED, allowance.work):
        return in_use, bound
    while True:
        nodes = max(1.0, (allowance.work / root - 1) * _NODES_PER_ROOT)
        limits = {"time_limit": allowance.seconds, "node_limit": int(min(nodes, 2**31 - 1))}
        result = run_highs(problem, rows, integral=True, start=start, mip_rel_gap=max_gap, **limits)
        allowance.spend(root * (1 + result.nodes / _NODES_PER_ROOT))
        if result.x is None:
            return in_use, bound
        in_use, bound = result.x > 0.5, min(bound, result.bound)
        overloads = _overloads(problem, in_use)
        if not overloads and result.finished and (result.gap == 0 or max_gap == 0):
            bound = problem.value[in_use].sum()
        if not (overloads and result.finished and allowance.left > 0):
            return in_use, bound
        rows += [cut for overload in overloads for cut in _cuts(*overload, in_use)]


def _overloads(problem: Problem, in_use: NDArray[np.bool_]) -> list[tuple[NDArray, float]]:
    """The limits that are broken by the 1e-6 or so that HiGHS tolerates, with each link's use."""
    used_mhz = np.bincount(
        problem.hub, np.where(in_use, problem.bandwidth_mhz, 0), len(problem.hub_links)
    )
    overloads = [
        (np.where(problem.hub == hub, problem.bandwidth_mhz, 0), problem.hub_bandwidth_mhz[hub])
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
    on_grid = (abs(parts - parts.round()) < _NEAR_GRID).all(axis=1)
    if not on_grid.any():
        return
    count = 1 + on_grid.argmax()
    whole = np.floor(shares * count + _NEAR_GRID)
    excess = shares * count - whole
    excess[excess > _NEAR_GRID] = 0
    slack = count * (SLACK - 1)
    spread = abs(excess).sum() + slack
    if spread < 1:
        yield LinearConstraint(whole + excess / spread, ub=count + slack / spread)
