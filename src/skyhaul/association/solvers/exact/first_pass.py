"""The compiled searches of `exact`, which settle most problems in one call.

There are two kernels, so that a run with no backhaul never compiles the code that fills one.

Effort is counted in steps of a few nanoseconds. A search returns the steps that it did not use,
which are negative if they ran out before it finished. `least_rise` is the least by which a better
association would beat a value, so `value + least_rise > bound` proves that value the best.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.greedy import take_while_fitting
from skyhaul.association.ordering import Indices, flagged, pick, total
from skyhaul.association.problem import Problem
from skyhaul.association.solvers.exact.branching.ceilings import backhaul_ceiling, site_ceiling
from skyhaul.association.solvers.exact.branching.filling import fill, suits
from skyhaul.association.solvers.exact.branching.reduction import components, restrict, worth_trying
from skyhaul.association.solvers.exact.branching.search import search
from skyhaul.association.solvers.exact.improving.chains import seat_by_chains
from skyhaul.association.solvers.exact.improving.prices import LIMIT_KINDS, LINKS, bound_at
from skyhaul.association.subsets import least_rise_of
from skyhaul.association.trimming import THOROUGH, best_for_backhaul
from skyhaul.runtime.compiled import kernel, merged

# Each site's hub, a bound, whether the association meets it, and the steps spent. It is a plain
# tuple, as numba is slow to return a named one.
Found = tuple[NDArray[np.int64], float, bool, int]

_FILLING_EFFORT = 50  # times a search's steps, as `milp` can take minutes over what `fill` suits
_FEW_CHOICES = 20  # links beyond each site's first
_SITES_PER_CHOICE = 3  # with fewer, a search has too many branches to finish


@kernel
def without_backhaul(
    problem: Problem,
    in_use: NDArray[np.bool_],
    unfinished: Indices,
    search_steps: int,
    steps_per_link: int,
    most_steps: int,
) -> Found:
    """Solve each independent component of a problem whose backhaul is lifted.

    It flags the association's links in `in_use`. In `unfinished`, it gives the links of each
    component that it could not finish a number of their own. A component may take `steps_per_link`
    for each of its links, and all of them `search_steps` more, but about `most_steps` in all.
    """
    links = worth_trying(problem)
    bound, steps_left = _solve_components(
        problem, links, in_use, unfinished, search_steps, steps_per_link, most_steps
    )
    least_rise = least_rise_of(pick(problem.value, links))
    return _found(problem, flagged(in_use), bound, least_rise, most_steps - steps_left)


@kernel
def with_backhaul(
    problem: Problem,
    in_use: NDArray[np.bool_],
    unfinished: Indices,
    search_steps: int,
    steps_per_link: int,
    most_steps: int,
    max_gap: float,
) -> Found:
    """Solve the components, trim that answer to the backhaul, and search if it may not be the best.

    The arguments are those of `without_backhaul`.
    """
    links = worth_trying(problem)
    bound, steps_left = _solve_components(
        problem, links, in_use, unfinished, search_steps, steps_per_link, most_steps
    )
    best = flagged(in_use)
    components_solved = bound <= total(problem.value, best)

    whole = restrict(problem, links, problem.backhaul_mbps)
    least_rise, bound = least_rise_of(whole.value), min(bound, backhaul_ceiling(whole))
    best, _ = best_for_backhaul(problem, best, THOROUGH)
    value = total(problem.value, best)

    falls_short = value <= min(bound - least_rise, bound * (1 - max_gap))
    if components_solved and falls_short and len(links) < steps_left:
        better, bound, steps_left = _search_whole(
            whole, least_rise, bound, value, search_steps, steps_left
        )
        if len(better) > 0:
            best = pick(links, better)

    for link in range(len(in_use)):
        in_use[link] = False
    for link in best:
        in_use[link] = True
    return _found(problem, best, bound, least_rise, most_steps - steps_left)


@merged
def _found(problem: Problem, best: Indices, bound: float, least_rise: float, steps: int) -> Found:
    """What a kernel returns for these links. Sites worth nothing are added if there is room."""
    order, count = np.empty(len(best) + len(problem.value), np.int64), 0
    for link in best:
        order[count] = link
        count += 1
    for link in range(len(problem.value)):
        if problem.value[link] >= 0:
            order[count] = link
            count += 1
    value = total(problem.value, best)
    proven = value + least_rise > bound
    return take_while_fitting(problem, order[:count]), value if proven else bound, proven, steps


@merged
def _search_whole(
    whole: Problem,
    least_rise: float,
    bound: float,
    to_beat: float,
    search_steps: int,
    steps_left: int,
) -> tuple[Indices, float, int]:
    """Search with the backhaul in place.

    Return the best links, if any are worth more than `to_beat`; a bound; and the steps left.
    """
    steps = min(steps_left, search_steps)
    best, unused = search(whole, whole.backhaul_mbps, least_rise, bound, to_beat, steps)
    steps_left -= steps - unused
    to_beat = max(to_beat, total(whole.value, best))
    if unused < 0 and suits(whole, least_rise):
        steps = min(steps_left, _FILLING_EFFORT * search_steps)
        better, unused = fill(whole, least_rise, to_beat, steps)
        steps_left -= steps - unused
        if len(better) > 0:
            best, to_beat = better, total(whole.value, better)
    finished = unused >= 0
    return best, to_beat if finished else bound, steps_left


@merged
def _solve_components(
    problem: Problem,
    links: Indices,
    in_use: NDArray[np.bool_],
    unfinished: Indices,
    spare_steps: int,
    steps_per_link: int,
    steps_left: int,
) -> tuple[float, int]:
    """Flag the best links without the backhaul. Return a bound on those, and the steps left."""
    gap, links_waiting = 0.0, len(links)
    grouped, start = components(problem, links)
    for component in range(len(start) - 1):
        own = grouped[start[component] : start[component + 1]]
        if len(own) == 0:
            continue
        part, own_steps = restrict(problem, own, np.inf), steps_per_link * len(own)
        steps = min(spare_steps + own_steps, max(0, steps_left) // links_waiting * len(own))
        chosen, bound, unused = _solve_component(part, steps)
        spent = steps - unused
        if spent > own_steps:
            spare_steps = max(0, spare_steps - (spent - own_steps))
        steps_left -= spent
        links_waiting -= len(own)
        for link in chosen:
            in_use[own[link]] = True
        value = total(part.value, chosen)
        if bound > value:
            gap += bound - value
            for link in own:
                unfinished[link] = component + 1
    return gap + total(problem.value, flagged(in_use)), steps_left


@merged
def _solve_component(part: Problem, steps_left: int) -> tuple[Indices, float, int]:
    """The best links found, a bound, and the steps left.

    The search suits sites that have few hubs to choose from, and the chains those that have many.
    """
    least_rise, bound = least_rise_of(part.value), site_ceiling(part)
    no_links, choices = np.empty(0, np.int64), len(part.value) - part.site_count
    best = no_links
    if choices <= _FEW_CHOICES:
        # None tells the search that there is no backhaul.
        best, steps_left = search(part, None, least_rise, bound, 0.0, steps_left)
        if steps_left >= 0:
            return best, total(part.value, best), steps_left

    prices = np.zeros((LIMIT_KINDS, len(part.hub_links)))
    chained, steps_left = seat_by_chains(part, no_links, prices[LINKS], steps_left)
    if total(part.value, chained) > total(part.value, best):
        best = chained
    value = total(part.value, best)
    bound = min(bound, bound_at(part, prices, np.zeros(prices.shape)))
    if value + least_rise > bound:
        return best, value, steps_left

    if _SITES_PER_CHOICE * choices < part.site_count and steps_left > 0:
        better, steps_left = search(part, None, least_rise, bound, value, steps_left)
        if len(better) > 0:
            best, value = better, total(part.value, better)
        if steps_left >= 0 or value + least_rise > bound:
            bound = value
    return best, bound, steps_left
