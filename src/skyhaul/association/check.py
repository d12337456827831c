"""The checker that every association passes. It shares no logic with any solver."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED, Problem, bare
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.compiled import helper, kernel

_ROUNDING = 1 + 1e-10


class Reason(IntEnum):
    """Why a site is not served."""

    SERVED = 0
    NO_USABLE_LINK = 1
    HUB_BANDWIDTH = 2
    HUB_LINKS = 3
    BACKHAUL = 4
    LEFT_BY_SOLVER = 5  # it would fit as things stand
    # Kinds of NO_USABLE_LINK, which only the channel can tell apart.
    NO_LINE_OF_SIGHT = 6
    NO_FEEDER = 7  # it could use a hub that no gateway feeds
    NO_MOTHER_LINK = 8  # it could use a hub that the mother hub does not reach
    BLOCKED = 9  # it could use a link that the settings bar
    GATEWAY = 10  # it needs no hub


class Load(NamedTuple):
    """What a checked association uses."""

    hub_links: NDArray[np.float64]
    hub_bandwidth_mhz: NDArray[np.float64]
    hub_rate_mbps: NDArray[np.float64]
    sum_rate_mbps: float
    reason: NDArray[np.int8]


def check(problem: Problem, hub_of_site: NDArray[np.int64]) -> Load:
    """Verify an association against constraints 3b to 3e. Its form ensures 3f."""
    if hub_of_site.shape != (problem.site_count,):
        raise SkyhaulError(
            f"the association has shape {hub_of_site.shape}, for {problem.site_count} sites"
        )
    *fields, broken, where = _audit(bare(problem), hub_of_site)
    load = Load(*fields)
    if broken:
        raise SkyhaulError(_describe(Reason(broken), where, problem, hub_of_site, load))
    return load


@kernel
def _audit(problem: Problem, hub_of_site: NDArray[np.int64]) -> tuple:
    """The fields of `Load`, then the first limit that is broken (or 0) and its site or hub."""
    hub_count = len(problem.hub_links)
    links, bandwidth, rate = np.zeros(hub_count), np.zeros(hub_count), np.zeros(hub_count)
    reason = np.full(problem.site_count, Reason.NO_USABLE_LINK.value, np.int8)
    total = 0.0
    for link in range(len(problem.site)):
        site, hub = problem.site[link], problem.hub[link]
        if hub_of_site[site] == hub:
            reason[site] = Reason.SERVED.value
            links[hub] += 1
            bandwidth[hub] += problem.bandwidth_mhz[link]
            rate[hub] += problem.rate_mbps[link]
            total += problem.rate_mbps[link]
    load = Load(links, bandwidth, rate, total, reason)
    broken, where = _first_breach(problem, hub_of_site, load)
    _explain(problem, load)
    return links, bandwidth, rate, total, reason, broken, where


@helper
def _first_breach(problem: Problem, hub_of_site: NDArray[np.int64], load: Load) -> tuple[int, int]:
    for site in range(problem.site_count):
        if hub_of_site[site] != UNSERVED and load.reason[site] != Reason.SERVED.value:
            return Reason.NO_USABLE_LINK.value, site
    for hub in range(len(problem.hub_links)):
        if load.hub_links[hub] > problem.hub_links[hub]:
            return Reason.HUB_LINKS.value, hub
        if load.hub_bandwidth_mhz[hub] > problem.hub_bandwidth_mhz[hub] * _ROUNDING:
            return Reason.HUB_BANDWIDTH.value, hub
    if load.sum_rate_mbps > problem.backhaul_mbps * _ROUNDING:
        return Reason.BACKHAUL.value, 0
    return 0, 0


@helper
def _explain(problem: Problem, load: Load) -> None:
    """Give each unserved site what stops its best link, unless some hub has room for it."""
    for link in range(len(problem.site)):
        site, hub = problem.site[link], problem.hub[link]
        if load.reason[site] == Reason.SERVED.value:
            continue
        bandwidth_mhz = load.hub_bandwidth_mhz[hub] + problem.bandwidth_mhz[link]
        if load.hub_links[hub] >= problem.hub_links[hub]:
            obstacle = Reason.HUB_LINKS.value
        elif bandwidth_mhz > problem.hub_bandwidth_mhz[hub] * _ROUNDING:
            obstacle = Reason.HUB_BANDWIDTH.value
        elif load.sum_rate_mbps + problem.rate_mbps[link] > problem.backhaul_mbps * _ROUNDING:
            obstacle = Reason.BACKHAUL.value
        else:
            obstacle = Reason.LEFT_BY_SOLVER.value
        is_best_link = load.reason[site] == Reason.NO_USABLE_LINK.value
        if is_best_link or obstacle >= max(Reason.BACKHAUL.value, load.reason[site]):
            load.reason[site] = obstacle


def _describe(broken: Reason, at: int, problem: Problem, hub_of_site: NDArray, load: Load) -> str:
    match broken:
        case Reason.NO_USABLE_LINK:
            return f"site {at} is given hub {hub_of_site[at]}, to which it has no usable link"
        case Reason.HUB_LINKS:
            what, used, limit = f"hub {at} breaks hub_links", load.hub_links, problem.hub_links
        case Reason.HUB_BANDWIDTH:
            what = f"hub {at} breaks hub_bandwidth_mhz"
            used, limit = load.hub_bandwidth_mhz, problem.hub_bandwidth_mhz
        case _:
            what = "the sum rate breaks backhaul_mbps"
            used, limit = np.array([load.sum_rate_mbps]), np.array([problem.backhaul_mbps])
    return f"{what}: {used[at]:.10g} against a limit of {limit[at]:.10g}"
