"""Adding links to an association for as long as they fit."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import Indices
from skyhaul.association.problem import SLACK, UNSERVED, Problem
from skyhaul.runtime.compiled import helper, kernel


@helper
def take_while_fitting(problem: Problem, links: Indices) -> NDArray[np.int64]:
    """Each site's hub, after going through the links and taking each one that fits."""
    hub_of_site = np.full(problem.site_count, UNSERVED)
    used_links, used_mhz = np.zeros(len(problem.hub_links)), np.zeros(len(problem.hub_links))
    total_mbps = 0.0
    for link in links:
        site, hub = problem.site[link], problem.hub[link]
        rate_mbps, bandwidth_mhz = problem.rate_mbps[link], problem.bandwidth_mhz[link]
        if (
            hub_of_site[site] == UNSERVED
            and used_links[hub] < problem.hub_links[hub]
            and used_mhz[hub] + bandwidth_mhz <= problem.hub_bandwidth_mhz[hub] * SLACK
            and total_mbps + rate_mbps <= problem.backhaul_mbps * SLACK
        ):
            hub_of_site[site] = hub
            used_links[hub] += 1
            used_mhz[hub] += bandwidth_mhz
            total_mbps += rate_mbps
    return hub_of_site


def completed(problem: Problem, links: Indices, others: Indices) -> NDArray[np.int64]:
    """Each site's hub in a bare problem, after taking these links, and then the others that fit."""
    return _take_while_fitting(problem, np.concatenate([links, others]))


@kernel
def _take_while_fitting(problem: Problem, links: Indices) -> NDArray[np.int64]:
    return take_while_fitting(problem, links)


@helper
def association(problem: Problem, in_use: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Each site's hub, from a flag per link."""
    hub_of_site = np.full(problem.site_count, UNSERVED)
    for link in range(len(in_use)):
        if in_use[link]:
            hub_of_site[problem.site[link]] = problem.hub[link]
    return hub_of_site
