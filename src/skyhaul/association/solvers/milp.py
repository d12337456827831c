"""The reference: problem 3 handed to `scipy.optimize.milp` as it stands."""

import math
import time

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint

from skyhaul.association.problem import SLACK, UNSERVED, Answer, Goal, Problem
from skyhaul.association.program import constraints, maximise

_OPTIMAL, _TIME_LIMIT = 0, 1


def solve(problem: Problem, goal: Goal) -> Answer:
    hub_of_site = np.full(problem.site_count, UNSERVED)
    values = goal.values(problem)
    if not values.any():
        return Answer(hub_of_site, proven_optimal=True, bound=0.0)
    deadline = time.monotonic() + (goal.time_limit_s or math.inf)
    rows = [constraints(problem)]
    while True:
        result = maximise(problem, values, rows, True, max(0, deadline - time.monotonic()))
        if result.status not in (_OPTIMAL, _TIME_LIMIT):
            raise RuntimeError(f"HiGHS failed: {result.message}")
        in_use = np.zeros(len(values), bool) if result.x is None else result.x > 0.5
        overloads = _overloads(problem, in_use)
        if not overloads or result.status == _TIME_LIMIT:
            break
        rows += [LinearConstraint(links, ub=links.sum() - 1) for links in overloads]
    for links in overloads:  # out of time, so shed a link where the next solve would have
        in_use[np.argmax(links)] = False
    hub_of_site[problem.site[in_use]] = problem.hub[in_use]
    if result.status == _OPTIMAL:
        return Answer(hub_of_site, proven_optimal=True, bound=float(values[in_use].sum()))
    return Answer(hub_of_site, bound=_bound(problem, values, result.mip_dual_bound))


def _overloads(problem: Problem, in_use: NDArray[np.bool_]) -> list[NDArray[np.bool_]]:
    """The sets of links that break a limit by the 1e-6 or so that HiGHS tolerates."""
    used_mhz = np.bincount(problem.hub, problem.bandwidth_mhz * in_use, len(problem.hub_links))
    full = np.flatnonzero(used_mhz > problem.hub_bandwidth_mhz * SLACK)
    overloads = [in_use & (problem.hub == hub) & (problem.bandwidth_mhz > 0) for hub in full]
    if problem.rate_mbps[in_use].sum() > problem.backhaul_mbps * SLACK:
        overloads.append(in_use & (problem.rate_mbps > 0))
    return overloads


def _bound(problem: Problem, values: NDArray, dual_bound: float | None) -> float:
    """HiGHS's bound, or a cruder one if it stopped before it had a better.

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
    proved = math.inf if dual_bound is None else -dual_bound
    return float(np.nanmin([proved, by_site.sum(), by_hub.sum(), in_all.sum()]))


def _fill(owner: NDArray, values: NDArray, costs: NDArray, limits: NDArray) -> NDArray:
    """By owner: the value of all its links, or of its limit spent at its best value for cost."""
    best = np.zeros(len(limits))
    with np.errstate(divide="ignore", invalid="ignore"):
        np.fmax.at(best, owner, values / costs)
        return np.fmin(best * limits, np.bincount(owner, values, len(limits)))
