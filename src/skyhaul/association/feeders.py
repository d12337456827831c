"""Gateways, as a step from one problem to another. A hub serves only through a feeder to one.

The feeder takes one of the hub's links, and carries all its traffic in the same band:

    bandwidth_ij = demand_i · (1 / efficiency_ij + 1 / efficiency of j's feeder)
"""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import Problem, with_links

NO_GATEWAY = -1


def best_gateways(
    gateway: NDArray[np.bool_], sinr_db: NDArray, hub: NDArray, hub_count: int
) -> NDArray[np.int64]:
    """For each hub, the gateway with the best SINR, and so the best efficiency (ties: the first).

    `gateway` is by site, and `sinr_db` by (site, link), with NaN or −inf where no link may serve.
    `hub` gives each link's hub, and broadcasts against it.
    """
    gateways = np.flatnonzero(gateway)
    row, column = np.nonzero(sinr_db[gateways] > -np.inf)
    site = gateways[row]
    best_first = np.argsort(-sinr_db[site, column], kind="stable")
    link_hub = np.broadcast_to(hub, sinr_db.shape)[site, column]
    hubs, first = np.unique(link_hub[best_first], return_index=True)
    hub_gateway = np.full(hub_count, NO_GATEWAY)
    hub_gateway[hubs] = site[best_first[first]]
    return hub_gateway


def fed(problem: Problem, gateway: NDArray[np.bool_], hub_gateway: NDArray[np.int64]) -> Problem:
    """With each hub fed by its `hub_gateway`, if that link is usable, or else serving nobody."""
    is_feeder = (hub_gateway[problem.hub] == problem.site) & (problem.hub_links[problem.hub] >= 1)
    feeder_bps_hz = np.full(len(hub_gateway), np.nan)
    feeder_bps_hz[problem.hub[is_feeder]] = problem.efficiency_bps_hz[is_feeder]
    has_feeder = ~np.isnan(feeder_bps_hz)

    problem = problem.take(has_feeder[problem.hub] & ~gateway[problem.site])
    efficiency_bps_hz = 1 / (1 / problem.efficiency_bps_hz + 1 / feeder_bps_hz[problem.hub])
    problem = problem._replace(
        bandwidth_mhz=problem.rate_mbps / efficiency_bps_hz,
        efficiency_bps_hz=efficiency_bps_hz,
        hub_links=np.where(has_feeder, problem.hub_links - 1, problem.hub_links),
        hub_gateway=np.where(has_feeder, hub_gateway, NO_GATEWAY),
    )
    return with_links(problem, np.lexsort((-efficiency_bps_hz, problem.site)))
