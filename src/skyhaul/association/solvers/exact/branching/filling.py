"""Filling the backhaul from a few sites whose demands are finely divided.

Branching on links is at its worst here: every node's bound is the backhaul itself, which no
association quite reaches. But few sets of sites have a demand between the best known and the
backhaul. So list those sets, and ask of each whether the hubs can serve it.
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import Indices, flagged, pick, total
from skyhaul.association.problem import Problem
from skyhaul.association.solvers.exact.branching.reduction import restrict
from skyhaul.association.solvers.exact.branching.search import search
from skyhaul.association.trimming import THOROUGH, is_valued_by_rate, rising_sums, room
from skyhaul.runtime.compiled import helper, merged

_FINE_STEPS = 1000  # in the backhaul; with fewer, too many sets have the same sum
_SEARCH_SETUP = 1000  # steps


@helper
def suits(problem: Problem, least_rise: float) -> bool:
    """Whether the sites are few, each is worth its one rate, and their sums seldom tie."""
    if not is_valued_by_rate(problem, np.arange(len(problem.site))):
        return False
    for link in range(1, len(problem.site)):
        same_site = problem.site[link] == problem.site[link - 1]
        if same_site and problem.rate_mbps[link] != problem.rate_mbps[link - 1]:
            return False
    few = problem.site_count <= int(THOROUGH)
    return few and _FINE_STEPS * least_rise < problem.backhaul_mbps < np.inf


@merged
def fill(problem: Problem, least_rise: float, to_beat: float, steps: int) -> tuple[Indices, int]:
    """What `search` returns, for a problem that `suits`."""
    demand_mbps, half = np.zeros(problem.site_count), problem.site_count // 2
    for link, site in enumerate(problem.site):
        demand_mbps[site] = problem.rate_mbps[link]
    low, low_bits = rising_sums(demand_mbps[:half])
    high, high_bits = rising_sums(demand_mbps[half:])
    best, top = np.empty(0, np.int64), len(high) - 1
    for i in range(len(low)):
        while top >= 0 and low[i] + high[top] > room(problem.backhaul_mbps):
            top -= 1
        j = top
        while j >= 0 and low[i] + high[j] >= to_beat + least_rise and steps >= 0:
            links = flagged(_of_sites(problem, low_bits[i] | high_bits[j] << half))
            part, most = restrict(problem, links, np.inf), low[i] + high[j]
            steps -= _SEARCH_SETUP
            better, steps = search(part, None, least_rise, most, to_beat, steps)
            if len(better):
                best, to_beat = pick(links, better), total(part.rate_mbps, better)
            j -= 1
    return best, steps


@helper
def _of_sites(problem: Problem, site_bits: int) -> NDArray[np.bool_]:
    flags = np.empty(len(problem.site), np.bool_)
    for link, site in enumerate(problem.site):
        flags[link] = site_bits >> site & 1
    return flags
