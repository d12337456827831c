"""Adding links to an association for as long as they fit."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.ordering import Links
from skyhaul.association.problem import SLACK, UNSERVED, Problem
from skyhaul.runtime.compiled import helper, kernel


@helper
def take_while_fitting(problem: Problem, *orders: Links) -> NDArray[np.int64]:
    """Each site's hub, after going through lists of links and taking each link that fits."""
    hub_of_site = np.full(problem.site_count, UNSERVED)
    links, used_mhz = np.zeros(len(problem.hub_links)), np.zeros(len(problem.hub_links))
    total_mbps = 0.0
    for order in orders:
        for link in order:
            site, hub = problem.site[link], problem.hub[link]
            rate_mbps, bandwidth_mhz = problem.rate_mbps[link], problem.bandwidth_mhz[link]
            if (
                hub_of_site[site] == UNSERVED
                and links[hub] < problem.hub_links[hub]
                and used_mhz[hub] + bandwidth_mhz <= problem.hub_bandwidth_mhz[hub] * SLACK
                and total_mbps + rate_mbps <= problem.backhaul_mbps * SLACK
            ):
                hub_of_site[site] = hub
                links[hub] += 1
                used_mhz[hub] += bandwidth_mhz
                total_mbps += rate_mbps
    return hub_of_site


@kernel
def completed(problem: Problem, links: Links) -> NDArray[np.int64]:
    """Each site's hub, after taking these links and then any other that fits."""
    return take_while_fitting(problem, links, np.arange(len(problem.site)))
