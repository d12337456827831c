"""Generated sites, and demands."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.settings import Area, SiteSettings
from skyhaul.deployment import patterns
from skyhaul.deployment.streams import Stream, indices
from skyhaul.errors import SkyhaulError


def draw_sites(stream: Stream, area: Area, sites: SiteSettings) -> NDArray:
    """One trial's (site, 2) positions. A Matérn draw may hold none."""
    width_m, height_m, separation_m = area.width_m, area.height_m, sites.min_separation_m
    if sites.layout == "matern1":
        density_per_m2 = sites.density_per_km2 / 1e6
        return patterns.matern1(stream, width_m, height_m, density_per_m2, separation_m)
    points = patterns.hardcore(stream, width_m, height_m, separation_m, sites.count)
    if len(points) < sites.count:
        raise SkyhaulError(
            f"sites.count: {sites.count:,} sites do not fit {separation_m:g} m apart in"
            f" {width_m:g} × {height_m:g} m; the layout jammed at {len(points):,}."
            " Lower sites.count or sites.min_separation_m, or widen the area."
        )
    return points


def draw_demands(each: NDArray[np.uint64], site_count: int, sites: SiteSettings) -> NDArray:
    """(trial, site) demands in Mbps, from one stream per trial."""
    return np.array(sites.demands_mbps)[indices(each, site_count, len(sites.demands_mbps))]
