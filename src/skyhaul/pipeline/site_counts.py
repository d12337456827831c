"""How many sites a layout will draw, so that a study can be sized, or refused, before any job."""

import math

from numpy.typing import NDArray

from skyhaul.config.plugins import own_file
from skyhaul.config.position_file import MAX_SITES
from skyhaul.config.settings import Settings
from skyhaul.deployment.patterns import MATERN_POINT_BUDGET, matern1_mean_count
from skyhaul.deployment.poisson import mean_parent_count
from skyhaul.deployment.sites import draw_sites
from skyhaul.errors import SkyhaulError

_MOST_PARENTS = 5_000_000
_DEVIATIONS = 4  # above the mean, for the largest trial to be expected


def most_sites(settings: Settings) -> int:
    """In the largest trial to be expected."""
    sites = settings.sites
    if own_file(sites.layout):
        count = len(_first_draw(settings))
        return _high_count(count, variance=count)
    if sites.layout == "hardcore":
        return sites.count_or_usual
    if sites.layout == "matern1":
        return _most_after_thinning(settings)
    if sites.layout == "thomas":
        _require_few_parents(settings)
    return _most_by_density(settings) if sites.count is None else sites.count


def layout_warnings(settings: Settings) -> list[str]:
    """Random hubs fill the area, so they would miss the sites of a layout that lies elsewhere."""
    area, sites, hubs = settings.area, settings.sites, settings.hubs
    if sites.file or not own_file(sites.layout) or hubs.file or hubs.placed:
        return []
    xy_m = _first_draw(settings)
    if ((xy_m >= 0) & (xy_m <= [area.width_m, area.height_m])).all():
        return []
    return [
        f"Warning: {sites.layout} puts sites outside the area, which runs from (0, 0) to"
        f" ({area.width_m:g}, {area.height_m:g}) m. Random hubs stay inside it."
    ]


def _first_draw(settings: Settings) -> NDArray:
    """Only calling a user's layout can tell what it draws."""
    return draw_sites(settings.seed, range(1), settings.area, settings.sites)[0]


def _most_after_thinning(settings: Settings) -> int:
    area, gap_m = settings.area, settings.sites.min_separation_m
    density_per_m2 = settings.sites.density_per_km2 / 1e6
    mean = matern1_mean_count(area.width_m * area.height_m, density_per_m2, gap_m)
    drawn = density_per_m2 * (area.width_m + 2 * gap_m) * (area.height_m + 2 * gap_m)
    if mean > MAX_SITES or drawn > MATERN_POINT_BUDGET:
        raise SkyhaulError(
            f"sites.density_per_km2: a trial would draw {drawn:,.0f} points and keep {mean:,.0f}"
            f" sites. The limits are {MATERN_POINT_BUDGET:,} and {MAX_SITES:,}."
            " Lower the density or shrink the area."
        )
    return _high_count(mean, variance=mean)


def _most_by_density(settings: Settings) -> int:
    sites = settings.sites
    mean = sites.density_per_km2 * settings.area.km2
    if mean > MAX_SITES:
        raise SkyhaulError(
            f"sites.density_per_km2: a trial would hold {mean:,.0f} sites, and the limit is"
            f" {MAX_SITES:,}. Lower the density or shrink the area."
        )
    if sites.layout == "poisson":
        return _high_count(mean, variance=mean)
    per_cluster = sites.density_per_km2 / sites.clusters.per_km2
    if per_cluster > MAX_SITES:
        raise SkyhaulError(
            f"sites.clusters.per_km2: one cluster would hold {per_cluster:,.0f} sites, and the"
            f" limit is {MAX_SITES:,}. Raise it, or lower sites.density_per_km2."
        )
    return _high_count(mean, variance=mean * (1 + per_cluster))


def _require_few_parents(settings: Settings) -> None:
    parents = mean_parent_count(settings.area, settings.sites.clusters)
    if parents > _MOST_PARENTS:
        raise SkyhaulError(
            f"sites.clusters: a trial would draw {parents:,.0f} parents, in the area and around it,"
            f" and the limit is {_MOST_PARENTS:,}. Lower per_km2 or spread_m."
        )


def _high_count(mean: float, variance: float) -> int:
    """A count that hardly any trial passes."""
    return math.ceil(mean + _DEVIATIONS * math.sqrt(variance))
