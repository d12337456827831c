"""Generated sites, and demands."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.plugins import Plugin, own_file
from skyhaul.config.position_file import MAX_SITES
from skyhaul.config.settings import Area, SiteSettings
from skyhaul.deployment import patterns
from skyhaul.deployment.poisson import poisson, thomas
from skyhaul.deployment.streams import Purpose, Stream, indices, streams
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.own_code import OwnFunction

_FARTHEST_M = 1e8


def draw_sites(seed: int, trials: range, area: Area, sites: SiteSettings) -> list[NDArray]:
    """Each trial's (site, 2) positions in metres. A draw by density may hold none."""
    draw: Callable[[Stream, Area, SiteSettings], NDArray]
    if own_file(sites.layout):
        draw = partial(_own, Plugin.of(sites.layout).load())
    else:
        draw = _LAYOUTS[str(sites.layout)]
    return [draw(stream, area, sites) for stream in streams(seed, Purpose.SITES, trials)]


def _matern1(stream: Stream, area: Area, sites: SiteSettings) -> NDArray:
    density_per_m2, separation_m = sites.density_per_km2 / 1e6, sites.min_separation_m
    return patterns.matern1(stream, area.width_m, area.height_m, density_per_m2, separation_m)


def _hardcore(stream: Stream, area: Area, sites: SiteSettings) -> NDArray:
    count, separation_m = sites.count_or_usual, sites.min_separation_m
    points = patterns.hardcore(stream, area.width_m, area.height_m, separation_m, count)
    if len(points) < count:
        raise SkyhaulError(
            f"sites.count: {count:,} sites do not fit {separation_m:g} m apart in"
            f" {area.width_m:g} × {area.height_m:g} m; the layout jammed at {len(points):,}."
            " Lower sites.count or sites.min_separation_m, or widen the area."
        )
    return points


def _poisson(stream: Stream, area: Area, sites: SiteSettings) -> NDArray:
    return poisson(np.random.default_rng(stream), area, sites.density_per_km2, sites.count)


def _thomas(stream: Stream, area: Area, sites: SiteSettings) -> NDArray:
    rng = np.random.default_rng(stream)
    return thomas(rng, area, sites.clusters, sites.density_per_km2, sites.count)


_LAYOUTS = {"matern1": _matern1, "hardcore": _hardcore, "poisson": _poisson, "thomas": _thomas}


def _own(function: OwnFunction, stream: Stream, area: Area, sites: SiteSettings) -> NDArray:
    """`function(area, rng)`, which may also ask for `count` and `density_per_km2`."""
    rng = np.random.default_rng(stream)
    offered = {"count": sites.count_or_usual, "density_per_km2": sites.density_per_km2}
    returned = function(area, rng=rng, **offered)
    return _checked(returned, function.reference)


def _checked(returned: Any, reference: str) -> NDArray:
    try:
        xy_m = np.array(returned, float)
    except (TypeError, ValueError):
        xy_m = np.empty(())
    if xy_m.shape == (0,):  # an empty list
        return np.empty((0, 2))
    if xy_m.shape[1:] != (2,) or len(xy_m) > MAX_SITES:
        found = f"the shape {xy_m.shape}" if xy_m.ndim else f"{returned!r:.60}"
        raise SkyhaulError(
            f"sites.layout: {reference} should return a row of x and y in metres for each of up to"
            f" {MAX_SITES:,} sites, in the shape (sites, 2), not {found}."
        )
    sound = (abs(xy_m) < _FARTHEST_M).all(axis=1)
    if not sound.all():
        row = np.flatnonzero(~sound)[0]
        found = str(xy_m[row].tolist()).replace("nan", "NaN")
        raise SkyhaulError(
            f"sites.layout: {reference} returned {found} in row {row}. Return finite metres."
        )
    return xy_m


def draw_demands(each: NDArray[np.uint64], site_count: int, sites: SiteSettings) -> NDArray:
    """(trial, site) demands in Mbps, from one stream per trial."""
    return np.array(sites.demands_mbps)[indices(each, site_count, len(sites.demands_mbps))]
