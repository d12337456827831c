"""Cutting a network into regions that share no hub and no site, to be improved side by side."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import Indices, flagged, group
from skyhaul.association.problem import Problem
from skyhaul.association.solvers.exact.branching.reduction import leader_of
from skyhaul.runtime.compiled import kernel


@kernel
def regions(
    problem: Problem, shuffled: Indices, in_use: NDArray[np.bool_], most_hubs: int
) -> tuple[Indices, Indices]:
    """Group some of the `shuffled` links, and all that are in use, as `group` does.

    A site is at home at its hub or, if unserved, at that of one of its links. Each link in turn
    joins its hub's region to its site's, unless that would make too large a region.
    """
    home = np.empty(problem.site_count, np.int64)
    for link in shuffled:
        home[problem.site[link]] = problem.hub[link]
    for link in flagged(in_use):
        home[problem.site[link]] = problem.hub[link]
    leader, size = np.arange(len(problem.hub_links)), np.full(len(problem.hub_links), 1)
    inside = in_use.copy()
    for link in shuffled:
        one = leader_of(leader, home[problem.site[link]])
        other = leader_of(leader, problem.hub[link])
        if one != other and size[one] + size[other] <= most_hubs:
            leader[other], size[one] = one, size[one] + size[other]
        inside[link] |= leader[other] == one
    links, region = flagged(inside), np.empty(len(inside), np.int64)
    for link in links:
        region[link] = leader_of(leader, problem.hub[link])
    return group(links, region, len(leader))
