"""Steps 1 to 3 of `exact`: the compiled searches, which settle most problems in one call.

There are two kernels, so that a run with no backhaul never compiles the code that fills one. Both
give each site's hub, a bound, whether that association meets it, and the steps spent.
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
from skyhaul.association.solvers.exact.improving.prices import LINKS, bound_at
from skyhaul.association.subsets import least_gain
from skyhaul.association.trimming import THOROUGH, best_for_backhaul
from skyhaul.runtime.compiled import kernel, merged

Outcome = tuple[NDArray[np.int64], float, bool, int]

_FILLING_EFFORT = 50  # times a search's steps, as `milp` can take minutes over what `fill` suits
_FEW_CHOICES = 20  # links beyond each site's first


@kernel
def without_backhaul(
    problem: Problem,
    in_use: NDArray[np.bool_],
    unfinished: Indices,
    search_steps: int,
    steps_per_link: int,
    most_steps: int,
) -> Outcome:
    """Step 1.

    It flags the association's links in `in_use`. In `unfinished`, it gives the links of each
    component that it could not finish a number of their own. A component may take `steps_per_link`
    for each of its links, and all of them `search_steps` more, but about `most_steps` in all.
    """
    links = worth_trying(problem)
    bound, steps_left = _solve_components(
        problem, links, in_use, unfinished, search_steps, steps_per_link, most_steps
    )
    gain = least_gain(pick(problem.value, links))
    return _outcome(problem, flagged(in_use), bound, gain, most_steps - steps_left)


@kernel
def with_backhaul(
    problem: Problem,
    in_use: NDArray[np.bool_],
    unfinished: Indices,
    search_steps: int,
    steps_per_link: int,
    most_steps: int,
    max_gap: float,
) -> Outcome:
    """Steps 1 to 3, with the arguments of `without_backhaul`."""
    links = worth_trying(problem)
    bound, steps_left = _solve_components(
        problem, links, in_use, unfinished, search_steps, steps_per_link, most_steps
    )
    best = flagged(in_use)
    components_solved = bound <= total(problem.value, best)

    whole = restrict(problem, links, problem.backhaul_mbps)
    gain, bound = least_gain(whole.value), min(bound, backhaul_ceiling(whole))
    best, _ = best_for_backhaul(problem, best, THOROUGH)
    value = total(problem.value, best)

    falls_short = value <= min(bound - gain, bound * (1 - max_gap))
    if components_solved and falls_short and len(links) < steps_left:
        better, bound, steps_left = _search_whole(
            whole, gain, bound, value, search_steps, steps_left
        )
        if len(better) > 0:
            best = pick(links, better)

    for link in range(len(in_use)):
        in_use[link] = False
    for link in best:
        in_use[link] = True
    return _outcome(problem, best, bound, gain, most_steps - steps_left)


@merged
def _outcome(problem: Problem, best: Indices, bound: float, gain: float, steps: int) -> Outcome:
    """Sites that are worth nothing add nothing, but they are served if there is room."""
    order, count = np.empty(len(best) + len(problem.value), np.int64), 0
    for link in best:
        order[count] = link
        count += 1
    for link in range(len(problem.value)):
        if problem.value[link] >= 0:
            order[count] = link
            count += 1
    value = total(problem.value, best)
    proven = value + gain > bound
    return take_while_fitting(problem, order[:count]), value if proven else bound, proven, steps


@merged
def _search_whole(
    whole: Problem, gain: float, bound: float, to_beat: float, search_steps: int, steps_left: int
) -> tuple[Indices, float, int]:
    """Step 3. The best links, if any are worth more than `to_beat`; a bound; and the steps left."""
    steps = min(steps_left, search_steps)
    best, unused = search(whole, whole.backhaul_mbps, gain, bound, to_beat, steps)
    steps_left -= steps - unused
    to_beat = max(to_beat, total(whole.value, best))
    if unused < 0 and suits(whole, gain):
        steps = min(steps_left, _FILLING_EFFORT * search_steps)
        better, unused = fill(whole, gain, to_beat, steps)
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
    """Step 1. Return a bound on the problem without its backhaul, and the steps left."""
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
        spare_steps = max(0, min(spare_steps, spare_steps + own_steps - spent))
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
def _solve_component(part: Problem, steps: int) -> tuple[Indices, float, int]:
    """The best links found, a bound, and the steps left.

    The search suits sites that have few hubs to choose from, and the chains those that have many.
    """
    gain, bound = least_gain(part.value), site_ceiling(part)
    best, choices = np.empty(0, np.int64), len(part.value) - part.site_count
    if choices <= _FEW_CHOICES:
        best, steps = search(part, None, gain, bound, 0.0, steps)
        if steps >= 0:
            return best, total(part.value, best), steps

    prices = np.zeros((3, len(part.hub_links)))
    chained, steps = seat_by_chains(part, best[:0], prices[LINKS], steps)
    if total(part.value, chained) > total(part.value, best):
        best = chained
    value = total(part.value, best)
    bound = min(bound, bound_at(part, prices, np.zeros(prices.shape)))
    if value + gain > bound:
        return best, value, steps

    if 3 * choices < part.site_count and steps > 0:
        better, steps = search(part, None, gain, bound, value, steps)
        if len(better) > 0:
            best, value = better, total(part.value, better)
        if steps >= 0 or value + gain > bound:
            bound = value
    return best, bound, steps
