"""How many hubs a trial needs, and the random layouts of the paper."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.propagation import coverage_radius_m
from skyhaul.config.settings import Settings
from skyhaul.deployment import patterns
from skyhaul.deployment.given import GivenHubs
from skyhaul.deployment.legal import made_legal
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.streams import Stream
from skyhaul.errors import SkyhaulError

if TYPE_CHECKING:
    from skyhaul.surface.surface import Surface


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
    if settings.sites.columns.gateway:  # a feeder takes a link, and carries all the traffic again
        links, capacity_mbps = links - 1, capacity_mbps / 2
    carried = capacity_mbps * site_count / total_demand_mbps if total_demand_mbps else math.inf
    return math.ceil(site_count / max(1, math.floor(min(links, carried, site_count) + 1e-9)))


def random_layout(
    settings: Settings, site_xy_m: NDArray, given: GivenHubs, surface: "Surface | None"
) -> Callable[[int, Stream], tuple[Hubs, list[str]]]:
    """A function from a count, which includes the kept hubs, to one trial's hubs and any notes.

    New hubs cover the area, or the bounding box of the sites in a file. Where there are
    candidates, they are drawn from those.
    """
    corner_m, size_m = np.zeros(2), (settings.area.width_m, settings.area.height_m)
    if settings.sites.file:
        corner_m, size_m = site_xy_m.min(axis=0), np.ptp(site_xy_m, axis=0).tolist()
    radius_m = coverage_radius_m(settings.hubs.altitude_m, settings.channel)
    region = Region(corner_m, size_m[0], size_m[1], radius_m)

    def new_hubs(count: int, stream: Stream) -> tuple[Hubs, list[str]]:
        if given.candidates is not None:
            return _draw_candidates(stream, count, given.candidates), []
        xyz_m, notes = draw_hubs(stream, count, region, settings), list[str]()
        if surface:
            xyz_m, notes = made_legal(xyz_m, surface, settings.hubs.altitude_m)
        return Hubs.at(xyz_m), notes

    def draw(count: int, stream: Stream) -> tuple[Hubs, list[str]]:
        if given.kept is None:
            return new_hubs(count, stream)
        hubs, notes = new_hubs(count - len(given.kept), stream)
        return given.kept.joined(hubs), notes

    return draw


def _draw_candidates(stream: Stream, count: int, candidates: Hubs) -> Hubs:
    """At most one of the rows at each position."""
    shuffled = candidates.take(np.random.default_rng(stream).permutation(len(candidates)))
    _, first_rows = np.unique(shuffled.xy_m, axis=0, return_index=True)
    if count > len(first_rows):
        raise SkyhaulError(
            f"hubs.candidates has {len(first_rows):,} free positions, too few for {count:,} new"
            " hubs. Lower hubs.count."
        )
    return shuffled.take(np.sort(first_rows)[:count])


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
