"""The proven optimum or, within limits, a good association and a true bound.

1. Without the backhaul, the problem falls into independent components. Solve each, by ejection
   chains or by branch and bound.
2. If together they exceed the backhaul, look for a subset of that answer which fills it.
3. Failing that, search the whole problem with the backhaul in place: by links, and then, for
   a few sites with fractional demands, by sets of sites.
4. Whatever is still open goes to `improve`, which anneals it and may hand it over to `milp`.
"""

import math
import time
from functools import partial

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.allowance import STEPS_PER_UNIT, Allowance
from skyhaul.association.bounds import relative_gap, tightened, value_step
from skyhaul.association.branching.filling import fill, suits
from skyhaul.association.branching.reduction import components, restrict, worth_trying
from skyhaul.association.branching.search import ceiling, search
from skyhaul.association.greedy import completed, take_while_fitting
from skyhaul.association.improving.chains import seat_by_chains
from skyhaul.association.improving.prices import LINKS, bound_at
from skyhaul.association.improving.rounds import improve, load_kernels
from skyhaul.association.ordering import Links, flagged, pick, total
from skyhaul.association.problem import Answer, Goal, Problem, Solver, part_of
from skyhaul.association.subsets import least_gain
from skyhaul.association.trimming import THOROUGH, best_for_backhaul
from skyhaul.runtime.compiled import kernel, merged

# In steps of a few nanoseconds. Together they cost less than a call to `milp` does.
WORK, WORK_PER_LINK = 1_000_000, 2000
_MOST_STEPS = 1 << 60
_FILLING_EFFORT = 50  # times WORK, as `milp` can take minutes over the problems that `fill` suits
_FEW_CHOICES = 20  # links beyond each site's first


def on_threads(threads: int) -> Solver:
    """`solve`, with all its compiled code loaded, so that no time limit has to cover that."""
    load_kernels()
    return partial(solve, threads=threads) if threads > 1 else solve


def solve(problem: Problem, goal: Goal, threads: int = 1) -> Answer:
    started, values, steps = time.monotonic(), goal.values(problem), _MOST_STEPS
    if goal.max_work or goal.time_limit_s:
        # The first three steps get half of a limit, but a short time limit does not cut them off.
        work = min(goal.max_work or math.inf, (goal.time_limit_s or math.inf) + 0.02)
        steps = int(min(work * STEPS_PER_UNIT / 2, steps))
    in_use, hard = np.zeros(len(values), bool), np.zeros(len(values), np.int64)
    hub_of_site, bound, proven, spent = _advance(
        problem, values, goal.by_rate, float(goal.max_gap), in_use, hard, WORK, WORK_PER_LINK, steps
    )
    if proven:
        return Answer(hub_of_site, True, bound)

    allowance = Allowance.of(goal, started)
    allowance.spend(spent / STEPS_PER_UNIT)
    step = value_step(values)
    bound = tightened(bound, values[in_use].sum(), step)
    if relative_gap(values[in_use].sum(), bound) > goal.max_gap:
        if hard.any() and _most_rate_mbps(problem, in_use | (hard > 0)) <= problem.backhaul_mbps:
            bound = min(bound, _improve_components(problem, goal, in_use, hard, allowance, threads))
        else:
            whole = part_of(problem, np.arange(len(values)))
            bound = improve(whole, goal, in_use, bound, allowance, threads)
        hub_of_site = completed(problem, np.flatnonzero(in_use))
    value = float(values[hub_of_site[problem.site] == problem.hub].sum())
    bound = tightened(bound, value, step)
    return Answer(hub_of_site, bound == value, bound)


def _most_rate_mbps(problem: Problem, links: NDArray[np.bool_]) -> float:
    by_site = np.zeros(problem.site_count)
    np.maximum.at(by_site, problem.site[links], problem.rate_mbps[links])
    return by_site.sum()


def _improve_components(
    problem: Problem,
    goal: Goal,
    in_use: NDArray[np.bool_],
    hard: Links,
    allowance: Allowance,
    threads: int,
) -> float:
    """Step 4, where the backhaul cannot bind. Return a bound on the whole.

    The smallest go first, and leave to the others what they do not use of their share of the work.
    """
    links = np.flatnonzero(hard)
    links = links[np.argsort(hard[links], kind="stable")]
    parts = sorted(np.split(links, 1 + np.flatnonzero(np.diff(hard[links]))), key=len)
    bound, waiting = goal.values(problem)[in_use & (hard == 0)].sum(), len(links)
    for own in parts:
        part, chosen = part_of(problem, own)._replace(backhaul_mbps=math.inf), in_use[own]
        share = allowance.share(len(own) / waiting)
        bound += improve(part, goal, chosen, math.inf, share, threads)
        in_use[own], waiting = chosen, waiting - len(own)
    return bound


@kernel
def _advance(
    problem: Problem,
    values: NDArray,
    by_rate: bool,
    max_gap: float,
    in_use: NDArray[np.bool_],
    hard: Links,
    work: int,
    work_per_link: int,
    steps: int,
) -> tuple[NDArray[np.int64], float, bool, int]:
    """Steps 1 to 3: the best association found, a bound, whether they meet, and the steps spent.

    It flags that association's links in `in_use`. In `hard`, it gives the links of each component
    that it could not finish a number of their own. It spends at most about `steps`.
    """
    links = worth_trying(problem, values)
    bound, left = _solve_components(
        problem, values, by_rate, links, in_use, hard, work, work_per_link, steps
    )
    whole, worth = restrict(problem, links, problem.backhaul_mbps), pick(values, links)
    best = flagged(in_use)
    solved = bound <= total(values, best)
    gain, bound = least_gain(worth), min(bound, ceiling(whole, worth, by_rate))
    best, _ = best_for_backhaul(best, problem.rate_mbps, problem.backhaul_mbps, by_rate, THOROUGH)
    short = total(values, best) <= min(bound - gain, bound * (1 - max_gap))
    if solved and short and len(links) < left:
        given = min(left, work)
        better, unused = search(whole, worth, by_rate, gain, bound, total(values, best), given)
        best, left = pick(links, better) if len(better) else best, left - given + unused
        if unused < 0 and by_rate and suits(whole, gain):
            given = min(left, _FILLING_EFFORT * work)
            better, unused = fill(whole, gain, total(values, best), given)
            best, left = pick(links, better) if len(better) else best, left - given + unused
        bound = bound if unused < 0 else total(values, best)
    for link in range(len(values)):
        in_use[link] = False
    for link in best:
        in_use[link] = True
    proven = total(values, best) + gain > bound
    # Sites that demand nothing add nothing, but they are served if there is room.
    hub_of_site = take_while_fitting(problem, best, np.arange(len(values)))
    return hub_of_site, total(values, best) if proven else bound, proven, steps - left


@merged
def _solve_components(
    problem: Problem,
    values: NDArray,
    by_rate: bool,
    links: Links,
    in_use: NDArray[np.bool_],
    hard: Links,
    spare_work: int,
    work_per_link: int,
    steps: int,
) -> tuple[float, int]:
    """Step 1. Return a bound on the problem without its backhaul, and the steps left."""
    doubt, waiting = 0.0, len(links)
    grouped, start = components(problem, links)
    for k in range(len(start) - 1):
        own = grouped[start[k] : start[k + 1]]
        if len(own) > 0:
            part, worth = restrict(problem, own, np.inf), pick(values, own)
            due = work_per_link * len(own)
            work = min(spare_work + due, max(0, steps) // waiting * len(own))
            chosen, bound, left = _solve_component(part, worth, by_rate, work)
            spare_work = max(0, min(spare_work, spare_work + due - work + left))
            steps, waiting = steps - work + left, waiting - len(own)
            for link in chosen:
                in_use[own[link]] = True
            if bound > total(worth, chosen):
                doubt += bound - total(worth, chosen)
                for link in own:
                    hard[link] = k + 1
    return doubt + total(values, flagged(in_use)), steps


@merged
def _solve_component(
    part: Problem, values: NDArray, by_rate: bool, work: int
) -> tuple[Links, float, int]:
    """The best links found, a bound, and the work left.

    The search suits sites that have few hubs to choose from, and the chains those that have many.
    """
    gain, bound = least_gain(values), ceiling(part, values, by_rate)
    best, choices = np.empty(0, np.int64), len(values) - part.site_count
    if choices <= _FEW_CHOICES:
        best, work = search(part, values, by_rate, gain, bound, 0.0, work)
        if work >= 0:
            return best, total(values, best), work
    prices = np.zeros((3, len(part.hub_links)))
    chained, work = seat_by_chains(part, values, best[:0], prices[LINKS], work)
    best = chained if total(values, chained) > total(values, best) else best
    bound = min(bound, bound_at(part, values, prices, np.zeros(prices.shape)))
    if total(values, best) + gain <= bound and 3 * choices < part.site_count and work > 0:
        better, work = search(part, values, by_rate, gain, bound, total(values, best), work)
        best = better if len(better) else best
        bound = bound if work < 0 else total(values, best)
    return best, bound if total(values, best) + gain <= bound else total(values, best), work
