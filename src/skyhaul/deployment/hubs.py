"""How many hubs a trial needs, and the random layouts of the paper."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.settings import Settings
from skyhaul.deployment import patterns
from skyhaul.deployment.streams import Stream
from skyhaul.errors import SkyhaulError


class Region(NamedTuple):
    """Where random hubs may be, and how far apart they keep."""

    corner_m: NDArray
    width_m: float
    height_m: float
    separation_m: float


def hub_count(site_count: int, total_demand_mbps: float, settings: Settings) -> int:
    """Equations 7 and 8: the sites, over the sites that one hub can carry (at least one)."""
    if settings.hubs.count != "auto":
        return settings.hubs.count
    if site_count == 0:
        return 0
    (links,) = settings.limits.per_hub("hub_links", 1)
    (bandwidth_mhz,) = settings.limits.per_hub("hub_bandwidth_mhz", 1)
    capacity_mbps = bandwidth_mhz * settings.hubs.assumed_efficiency_bps_hz
    carried = capacity_mbps * site_count / total_demand_mbps if total_demand_mbps else math.inf
    return math.ceil(site_count / max(1, math.floor(min(links, carried, site_count) + 1e-9)))


def draw_hubs(stream: Stream, count: int, region: Region, settings: Settings) -> NDArray:
    """One trial's (hub, 3) positions, at least one coverage radius apart."""
    _, width_m, height_m, separation_m = region
    if settings.hubs.layout == "matern1":
        density = settings.sites.density_per_km2 / 1e6
        points = patterns.matern1_subset(stream, width_m, height_m, density, separation_m, count)
    else:
        points = patterns.hardcore(stream, width_m, height_m, separation_m, count)
    if len(points) < count:
        raise _no_room(count, len(points), region, settings)
    hubs = np.full((count, 3), settings.hubs.altitude_m)
    hubs[:, :2] = points + region.corner_m
    return hubs


def _no_room(count: int, placed: int, region: Region, settings: Settings) -> SkyhaulError:
    _, width_m, height_m, separation_m = region
    if settings.hubs.layout == "matern1":
        density = settings.sites.density_per_km2 / 1e6
        mean = patterns.matern1_mean_count(width_m * height_m, density, separation_m)
        cause = f"a Matérn draw holds {mean:.2g} on average, and no redraw held enough"
        layouts = "hardcore, kmeans or optimized"
    else:
        cause, layouts = f"the layout jammed at {placed:,}", "kmeans or optimized"
    return SkyhaulError(
        f"hubs.layout: {count:,} hubs do not fit one coverage radius ({separation_m:.0f} m) apart"
        f" in {width_m:.0f} × {height_m:.0f} m; {cause}. Set hubs.layout to {layouts}, or lower"
        " hubs.count or channel.max_path_loss_db."
    )
