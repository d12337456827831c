"""What a set of hubs serves, by the same links and solver as the stages would use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.check import Load, check
from skyhaul.association.feeders import best_gateways, fed
from skyhaul.association.goal import Goal, Solver
from skyhaul.association.problem import Problem, problems
from skyhaul.association.ranking import prioritised
from skyhaul.channel.efficiency import least_sinr_db
from skyhaul.channel.geometry import Geometry, scene_geometry
from skyhaul.channel.links import batch_links
from skyhaul.channel.stage import strongest_count
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene


class Served(NamedTuple):
    """A checked association."""

    hub_of_site: NDArray[np.int64]  # -1 for unserved
    load: Load
    share: float  # of the demand; 1 if there is none
    problem: Problem


def serve(
    scene: Scene,
    hubs: Hubs,
    settings: Settings,
    solver: Solver,
    goal: Goal,
    threads: int = 1,
) -> Served:
    geometry = scene_geometry(scene, hubs, settings, threads)
    problem = linked(geometry, scene.sites, settings, threads).problem()
    hub_of_site = solver(problem, goal.for_trial(scene.trial)).hub_of_site
    load, total_mbps = check(problem, hub_of_site), float(scene.sites.demand_mbps.sum())
    share = load.sum_rate_mbps / total_mbps if total_mbps else 1.0
    return Served(hub_of_site, load, share, problem)


class Linked(NamedTuple):
    """One trial's usable links, before its gateways and priorities bear on them."""

    plain: Problem
    sites: Sites
    best_gateway: NDArray[np.int64] | None  # by hub; None if no site is a gateway

    def problem(self, hub_gateway: NDArray[np.int64] | None = None) -> Problem:
        """Each hub is fed by its best gateway, unless `hub_gateway` holds it to another."""
        problem, sites = self.plain, self.sites
        if hub_gateway is None:
            hub_gateway = self.best_gateway
        if hub_gateway is not None:
            problem = fed(problem, sites.gateway, hub_gateway)
        return prioritised(problem, sites.priority, sites.gateway)


def linked(geometry: Geometry, sites: Sites, settings: Settings, threads: int = 1) -> Linked:
    """For a batch of one trial."""
    limits, channel = settings.limits, settings.channel
    site_count, hub_count = len(sites), geometry.hub_m.shape[1]
    keep = strongest_count(site_count, hub_count, settings)
    links = batch_links(geometry, channel, keep, threads, least_sinr_db(channel, limits))
    sinr_db = links.serving_sinr_db
    (plain,) = problems(
        sites.demand_mbps[None], sinr_db, links.hub, [site_count], [hub_count], limits, channel
    )
    best_gateway = None
    if sites.gateway.any():
        best_gateway = best_gateways(sites.gateway, sinr_db[0], links.hub[0], hub_count)
    return Linked(plain, sites, best_gateway)
