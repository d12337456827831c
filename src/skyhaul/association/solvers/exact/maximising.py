"""`exact` for one value on each link: the compiled searches, then annealing of what is open."""

import math

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.allowance import STEPS_PER_UNIT, Allowance
from skyhaul.association.bounds import relative_gap, tightened, value_step
from skyhaul.association.goal import Answer
from skyhaul.association.greedy import completed
from skyhaul.association.ordering import Indices
from skyhaul.association.problem import Problem, renumbered, with_links
from skyhaul.association.solvers.exact import first_pass
from skyhaul.association.solvers.exact.improving.rounds import improve

# A step takes a few nanoseconds. Together these cost less than a call to `milp` does.
SEARCH_STEPS, STEPS_PER_LINK = 1_000_000, 2000
_UNLIMITED_STEPS = 1 << 60
_GRACE_S = 0.02  # so that a short time limit does not cut the first pass off


def maximise(problem: Problem, max_gap: float, allowance: Allowance, threads: int) -> Answer:
    """The most `value` in a bare problem."""
    most_steps = _UNLIMITED_STEPS
    if allowance.work < math.inf or allowance.deadline < math.inf:
        work = min(allowance.work, allowance.seconds + _GRACE_S) / 2  # the rest is for annealing
        most_steps = int(min(max(0, work) * STEPS_PER_UNIT, most_steps))
    in_use, unfinished = np.zeros(len(problem.site), bool), np.zeros(len(problem.site), np.int64)
    given = problem, in_use, unfinished, SEARCH_STEPS, STEPS_PER_LINK, most_steps
    if problem.backhaul_mbps == math.inf:
        hub_of_site, bound, proven, steps = first_pass.without_backhaul(*given)
    else:
        hub_of_site, bound, proven, steps = first_pass.with_backhaul(*given, float(max_gap))
    allowance.spend(steps / STEPS_PER_UNIT)
    if proven:
        return Answer(hub_of_site, True, bound, 0.0)

    step, value = value_step(problem.value), problem.value[in_use].sum()
    bound = tightened(bound, value, step)
    if relative_gap(value, bound) > max_gap:
        harmless = np.flatnonzero(problem.value >= 0)
        if unfinished.any() and not _backhaul_may_bind(problem, in_use | (unfinished > 0)):
            found = _improve_components(problem, in_use, unfinished, max_gap, allowance, threads)
            bound = min(bound, found)
        else:
            whole, chosen = renumbered(problem.take(harmless)), in_use[harmless]
            bound = improve(whole, chosen, bound, max_gap, allowance, threads)
            in_use[harmless] = chosen
        hub_of_site = completed(problem, np.flatnonzero(in_use), harmless)
    value = float(problem.value[problem.links_of(hub_of_site)].sum())
    bound = tightened(bound, value, step)
    return Answer(hub_of_site, bound == value, bound, relative_gap(value, bound))


def _backhaul_may_bind(problem: Problem, links: NDArray[np.bool_]) -> bool:
    most_mbps = np.zeros(problem.site_count)
    np.maximum.at(most_mbps, problem.site[links], problem.rate_mbps[links])
    return most_mbps.sum() > problem.backhaul_mbps


def _improve_components(
    problem: Problem,
    in_use: NDArray[np.bool_],
    unfinished: Indices,
    max_gap: float,
    allowance: Allowance,
    threads: int,
) -> float:
    """Anneal each unfinished component alone, as the backhaul cannot bind. Return a bound.

    The smallest go first, and leave to the others what they do not use of their share of the work.
    """
    links = np.flatnonzero(unfinished)
    links = links[np.argsort(unfinished[links], kind="stable")]
    components = np.split(links, 1 + np.flatnonzero(np.diff(unfinished[links])))
    bound, links_waiting = problem.value[in_use & (unfinished == 0)].sum(), len(links)
    for own in sorted(components, key=len):
        part, chosen = (
            renumbered(with_links(problem, own))._replace(backhaul_mbps=math.inf),
            in_use[own],
        )
        share = allowance.share(len(own) / links_waiting)
        bound += improve(part, chosen, math.inf, max_gap, share, threads)
        in_use[own] = chosen
        links_waiting -= len(own)
    return bound
