"""The proven optimum: a compiled branch and bound, with `milp` for whatever it finds too hard.

1. Without the backhaul, the problem falls into small independent components. Solve each.
2. If together they exceed the backhaul, look for a subset of that answer which fills it.
3. Failing that, search the whole problem with the backhaul in place: by links, and then, for
   a few sites with fractional demands, by sets of sites.
"""

import math
import time
from functools import partial

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.branching.filling import fill, suits
from skyhaul.association.branching.reduction import components, restrict, worth_trying
from skyhaul.association.branching.search import ceiling, search
from skyhaul.association.greedy import take_while_fitting
from skyhaul.association.ordering import Links, flagged, pick, total
from skyhaul.association.problem import Answer, Goal, Problem
from skyhaul.association.subsets import least_gain
from skyhaul.association.trimming import THOROUGH, best_for_backhaul
from skyhaul.compiled import helper, kernel

# In steps of a few nanoseconds. Together they cost less than a call to `milp` does.
WORK, WORK_PER_LINK = 1_000_000, 2000
_FILLING_EFFORT = 50  # times WORK, as `milp` can take minutes over the problems that `fill` suits


def solve(problem: Problem, goal: Goal) -> Answer:
    deadline = time.monotonic() + (goal.time_limit_s or math.inf)
    values = goal.values(problem)
    in_use, hard = np.zeros(len(values), bool), np.ones(len(values), bool)
    advance = partial(_advance, problem, values, goal.by_rate, in_use, hard)
    hub_of_site, bound, proven = advance(WORK, WORK_PER_LINK)
    if not proven and hard.any() and problem.rate_mbps[in_use].sum() <= problem.backhaul_mbps:
        # The backhaul may not matter, so `milp` need see only the hard components.
        part = _milp(_only(problem, hard), goal, deadline)
        chosen = hard & (part.hub_of_site[problem.site] == problem.hub)
        bound = min(bound, values[in_use & ~hard].sum() + part.bound)
        if part.proven_optimal or values[chosen].sum() > values[in_use & hard].sum():
            in_use[hard] = chosen[hard]
        hard[:] = False
        hub_of_site, bound_if_solved, proven = advance(WORK * part.proven_optimal, 0)
        if not part.proven_optimal:
            return Answer(hub_of_site, False, bound)
        bound = bound_if_solved
    if proven:
        return Answer(hub_of_site, True, bound)

    # No association exceeds the bound, and saying so lets `milp` stop as soon as it gets there.
    carried = min(bound, problem.backhaul_mbps) if goal.by_rate else problem.backhaul_mbps
    whole = _milp(problem._replace(backhaul_mbps=carried), goal, deadline)
    if whole.proven_optimal:
        return whole
    best = max(
        (hub_of_site, whole.hub_of_site),
        key=lambda hubs: values[hubs[problem.site] == problem.hub].sum(),
    )
    return Answer(best, False, min(bound, whole.bound))


def _milp(problem: Problem, goal: Goal, deadline: float) -> Answer:
    from skyhaul.association.solvers import milp  # slow to import, and seldom needed

    return milp.solve(problem, goal._replace(time_limit_s=max(deadline - time.monotonic(), 1e-9)))


def _only(problem: Problem, links: NDArray[np.bool_]) -> Problem:
    """The problem of the flagged links, with the backhaul lifted."""
    kept = {name: getattr(problem, name)[links] for name in Problem._fields[:5]}
    return problem._replace(**kept, backhaul_mbps=math.inf)


@kernel
def _advance(
    problem: Problem,
    values: NDArray,
    by_rate: bool,
    in_use: NDArray[np.bool_],
    hard: NDArray[np.bool_],
    work: int,
    work_per_link: int,
) -> tuple[NDArray[np.int64], float, bool]:
    """The three steps: the best association found, a bound, and whether they meet.

    Step 1 takes the components flagged `hard`. It flags their best links in `in_use`, and leaves
    flagged in `hard` those that it could not finish.
    """
    links = worth_trying(problem, values)
    bound = _solve_components(problem, values, by_rate, links, in_use, hard, work, work_per_link)
    whole, worth = restrict(problem, links, problem.backhaul_mbps), pick(values, links)
    gain, bound = least_gain(worth), min(bound, ceiling(whole, worth, by_rate))
    best = flagged(in_use)
    best, _ = best_for_backhaul(best, problem.rate_mbps, problem.backhaul_mbps, by_rate, THOROUGH)
    if total(values, best) + gain <= bound and len(flagged(hard)) == 0:
        to_beat = total(values, best)
        better, left = search(whole, worth, by_rate, gain, bound, to_beat, work)
        best = pick(links, better) if len(better) else best
        if left < 0 and by_rate and suits(whole, gain):
            better, left = fill(whole, gain, total(values, best), _FILLING_EFFORT * work)
            best = pick(links, better) if len(better) else best
        bound = bound if left < 0 else total(values, best)
    proven = total(values, best) + gain > bound
    # Sites that demand nothing add nothing, but they are served if there is room.
    hub_of_site = take_while_fitting(problem, best, np.arange(len(values)))
    return hub_of_site, total(values, best) if proven else bound, proven


@helper
def _solve_components(
    problem: Problem,
    values: NDArray,
    by_rate: bool,
    links: Links,
    in_use: NDArray[np.bool_],
    hard: NDArray[np.bool_],
    spare_work: int,
    work_per_link: int,
) -> float:
    """Step 1. Return a bound on the problem without its backhaul."""
    bound, pending = 0.0, hard.copy()
    hard[:] = False
    grouped, start = components(problem, links)
    for k in range(len(start) - 1):
        own = grouped[start[k] : start[k + 1]]
        if len(own) > 0 and pending[own[0]]:
            part, worth = restrict(problem, own, np.inf), pick(values, own)
            most = ceiling(part, worth, by_rate)
            work = spare_work + work_per_link * len(own)
            chosen, left = search(part, worth, by_rate, least_gain(worth), most, 0.0, work)
            spare_work = max(0, min(spare_work, left))
            for link in own:
                hard[link] = left < 0
            for link in chosen:
                in_use[own[link]] = True
            bound += most - total(worth, chosen) if left < 0 else 0.0
    return bound + total(values, flagged(in_use))
