"""What each link is worth as a tie-break: how likely it is to hold."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import Problem
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.holds.survey import clear_chance

_SINR_SPAN_DB = 100.0  # a difference in SINR this large is worth as much as...
_SINR_WORTH = 0.01  # ...this much chance, so SINR decides only among links of about equal chance
_LEAST_STAKE = 0.01  # of the mean demand, for a site that has little or none


def margins(
    problem: Problem,
    sinr_db: NDArray,
    scene: Scene,
    hubs: Hubs,
    settings: Settings,
    threads: int = 1,
) -> NDArray[np.float64]:
    """By link: its demand times its chance of being clear, or times its SINR with no surface.

    The first, summed over an association, is the demand that it can expect to keep on its own links
    after a survey. `sinr_db` is by link. Every margin is above 0.
    """
    strength = (1 + sinr_db - sinr_db.min(initial=np.inf)) / _SINR_SPAN_DB
    stake_mbps = np.maximum(problem.rate_mbps, _LEAST_STAKE * _mean_or_one(problem.rate_mbps))
    surface = scene.surface
    if not (surface and (surface.has_terrain or surface.has_buildings)):
        return stake_mbps * strength
    chance = _chances(problem, scene, hubs, settings, threads)
    return stake_mbps * (chance + _SINR_WORTH * strength)


def _chances(
    problem: Problem, scene: Scene, hubs: Hubs, settings: Settings, threads: int
) -> NDArray:
    """By link: that it is clear, and its hub's feeder too. The two are taken as independent."""
    if problem.hub_gateway is None:
        return clear_chance(scene, hubs, problem.site, problem.hub, settings, threads)
    fed_hubs, feeder = np.unique(problem.hub, return_inverse=True)
    site = np.concatenate([problem.site, problem.hub_gateway[fed_hubs]])
    hub = np.concatenate([problem.hub, fed_hubs])
    chance = clear_chance(scene, hubs, site, hub, settings, threads)
    of_link, of_feeder = np.split(chance, [len(problem.site)])
    return of_link * of_feeder[feeder]


def _mean_or_one(rate_mbps: NDArray) -> float:
    return float(rate_mbps.mean()) if rate_mbps.any() else 1.0
