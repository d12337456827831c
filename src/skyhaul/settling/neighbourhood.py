"""The part of a large problem that lies around the sites that have lost their link."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.allowance import root_work
from skyhaul.association.problem import UNSERVED, Problem, hubs_of

_RINGS = 4  # of hubs around the sites that lost their link
_FALL_PER_RING = 0.1


def neighbourhood(
    problem: Problem, in_use: NDArray[np.bool_], stranded: NDArray[np.bool_], most_root: float
) -> tuple[Problem, NDArray[np.int64]]:
    """A part around the `stranded` sites that can be solved alone, and the indices of its links.

    It has as many of the nearest hubs as `most_root` allows, their sites, and the unserved sites.
    """
    hub_of_site = hubs_of(problem, in_use)
    nearness = _nearness(problem, hub_of_site, stranded)
    links, is_near = np.empty(0, np.int64), np.zeros(len(nearness), bool)
    own_hub = hub_of_site[problem.site]
    for hub in np.argsort(-nearness, kind="stable")[: np.count_nonzero(nearness)]:
        is_near[hub] = True
        inside = is_near[problem.hub] & (is_near[own_hub] | (own_hub == UNSERVED))
        if root_work(problem.take(inside)) > most_root:
            break
        links = np.flatnonzero(inside)
    outside_mbps = problem.rate_mbps[in_use].sum() - problem.rate_mbps[links[in_use[links]]].sum()
    return problem.take(links)._replace(backhaul_mbps=problem.backhaul_mbps - outside_mbps), links


def _nearness(problem: Problem, hub_of_site: NDArray, stranded: NDArray[np.bool_]) -> NDArray:
    """By hub. Those that the stranded sites can use come first, then those that theirs can."""
    nearness, weight = np.zeros(len(problem.hub_links)), stranded.astype(float)
    for ring in range(_RINGS):
        reached = np.bincount(problem.hub, weight[problem.site], len(nearness))
        if not reached.any():
            break
        nearness += _FALL_PER_RING**ring * reached / reached.max()
        weight = np.where(hub_of_site == UNSERVED, 0, reached[hub_of_site])
    return nearness
