"""What a set of hubs serves, by the same links and solver as the stages would use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.check import Load, check
from skyhaul.association.problem import Goal, Problem, Solver, problems
from skyhaul.channel.geometry import Geometry, scene_geometry
from skyhaul.channel.links import batch_links
from skyhaul.channel.stage import kept_hubs
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene


class Served(NamedTuple):
    """A checked association."""

    hub_of_site: NDArray[np.int64]  # -1 for unserved
    load: Load
    share: float  # of the demand; 1 if there is none


def serve(
    scene: Scene,
    hubs: Hubs,
    settings: Settings,
    solver: Solver,
    goal: Goal,
    threads: int = 1,
) -> Served:
    geometry = scene_geometry(scene, hubs, settings, threads)
    problem = problem_of(geometry, scene.sites.demand_mbps, settings, threads)
    hub_of_site = solver(problem, goal).hub_of_site
    load, total_mbps = check(problem, hub_of_site), float(scene.sites.demand_mbps.sum())
    return Served(hub_of_site, load, load.sum_rate_mbps / total_mbps if total_mbps else 1.0)


def problem_of(
    geometry: Geometry, demand_mbps: NDArray, settings: Settings, threads: int = 1
) -> Problem:
    """For a batch of one trial, with demands by site."""
    limits, channel = settings.limits, settings.channel
    site_count, hub_count = len(demand_mbps), geometry.hub_m.shape[1]
    keep = kept_hubs(site_count, hub_count, settings)
    links = batch_links(geometry, channel, keep, threads, limits.min_sinr_db)
    by_link = links.serving_sinr_db, links.hub
    return next(problems(demand_mbps[None], *by_link, [site_count], [hub_count], limits, channel))
