"""Your own solver. Name it in a config as `examples/my_solver.py:narrowest_first`."""

import numpy as np

from skyhaul import Problem


def narrowest_first(problem: Problem) -> np.ndarray:
    hub_of_site = np.full(problem.site_count, -1)
    links, mhz, mbps = problem.hub_links, problem.hub_bandwidth_mhz, problem.backhaul_mbps
    for k in np.argsort(problem.bandwidth_mhz):
        site, hub = problem.site[k], problem.hub[k]
        rate, width = problem.rate_mbps[k], problem.bandwidth_mhz[k]
        if hub_of_site[site] < 0 and links[hub] >= 1 and width <= mhz[hub] and rate <= mbps:
            hub_of_site[site] = hub
            links[hub], mhz[hub], mbps = links[hub] - 1, mhz[hub] - width, mbps - rate
    return hub_of_site
