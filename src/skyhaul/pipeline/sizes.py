"""How large a trial will be, and what follows: batches, resources, and what is refused."""

import math
from typing import NamedTuple

from skyhaul.config.position_file import MAX_SITES
from skyhaul.config.settings import MAX_HUBS, Settings
from skyhaul.deployment.hubs import hub_count
from skyhaul.deployment.patterns import MATERN_POINT_BUDGET, matern1_mean_count
from skyhaul.errors import SkyhaulError
from skyhaul.pipeline.tasks import Needs
from skyhaul.positions.read import Positions

DENSE_LINKS = 1_000_000  # past this many in a trial, only each site's strongest hubs are stored
MAX_STORED_LINKS = 20_000_000
_LEAST_KEPT = 8  # enough down to −8 dB, so that most changes of min_sinr_db reuse the channel
_BATCH_LINKS = 12_000_000
_JOB_S = 20  # of work, beside which a job's start-up is small


class Size(NamedTuple):
    """Of the largest trial to be expected."""

    sites: int
    hubs: int


class Cost(NamedTuple):
    """A rough guess at what one trial takes, in one stage."""

    held_bytes: int
    seconds: float
    threads: int = 1
    hard_trial_s: float = 0  # what a few trials in a batch may take instead

    def of(self, trials: range) -> Needs:
        """With room for the interpreter, a first compilation and a machine four times slower."""
        held_mb = math.ceil(len(trials) * self.held_bytes / 2**20)
        seconds = 4 * len(trials) * self.seconds + min(len(trials), 10) * self.hard_trial_s
        return Needs(700 + held_mb, 10 + math.ceil(seconds / 60), 100 + held_mb, self.threads)


def estimate(settings: Settings, site_file: Positions | None, hub_file: Positions | None) -> Size:
    demands = settings.sites.demands_mbps
    mean_mbps = sum(demands) / len(demands)
    if site_file:
        sites = len(site_file.table)
        given = site_file.table.reindex(columns=["demand_mbps"]).demand_mbps
        mean_mbps = float(given.fillna(mean_mbps).mean())
    else:
        sites = settings.sites.count if settings.sites.layout == "hardcore" else _matern(settings)
    hubs = len(hub_file.table) if hub_file else hub_count(sites, sites * mean_mbps, settings)
    if hubs > MAX_HUBS:
        raise SkyhaulError(f"hubs: there would be {hubs:,}, and the limit is {MAX_HUBS:,}.")
    if hub_file:
        for key in ("hub_bandwidth_mhz", "hub_links"):
            settings.limits.per_hub(key, hubs)
    return Size(max(1, sites), max(1, hubs))


def _matern(settings: Settings) -> int:
    area, gap_m = settings.area, settings.sites.min_separation_m
    density = settings.sites.density_per_km2 / 1e6
    mean = matern1_mean_count(area.width_m * area.height_m, density, gap_m)
    drawn = density * (area.width_m + 2 * gap_m) * (area.height_m + 2 * gap_m)
    if mean > MAX_SITES or drawn > MATERN_POINT_BUDGET:
        raise SkyhaulError(
            f"sites.density_per_km2: a trial would draw {drawn:,.0f} points and keep {mean:,.0f}"
            f" sites. The limits are {MATERN_POINT_BUDGET:,} and {MAX_SITES:,}."
            " Lower the density or shrink the area."
        )
    return math.ceil(mean + 4 * math.sqrt(mean))


def kept_hubs(size: Size, settings: Settings) -> int | None:
    """How many of each site's strongest hubs the channel stores; None for all."""
    keep = max(_LEAST_KEPT, settings.limits.most_usable_hubs or size.hubs)
    if size.sites * min(keep, size.hubs) > MAX_STORED_LINKS:
        raise SkyhaulError(
            f"limits.min_sinr_db: with {size.sites:,} sites and {size.hubs:,} hubs, it leaves more"
            f" than the limit of {MAX_STORED_LINKS:,} links to consider. Raise it."
        )
    return keep if size.sites * size.hubs > DENSE_LINKS and keep < size.hubs else None


def deploying(size: Size, settings: Settings) -> Cost:
    hubs = settings.hubs
    once_s = {"kmeans": 2e-3 * size.hubs, "optimized": (0.4 + 0.15 * size.hubs) * hubs.effort}
    seconds = 0 if hubs.file else once_s.get(hubs.layout, 0) * (10 if hubs.target_share else 1)
    return Cost(2000 + 200 * size.sites, seconds)


def propagating(size: Size, keep: int | None) -> Cost:
    links = size.sites * size.hubs
    if keep:
        return Cost(_links_bytes(size, keep), 3e-9 * links, min(8, 1 + links // 10**8))
    return Cost(_links_bytes(size, keep), 1e-7 * links)


def solving(size: Size, keep: int | None, slow: bool) -> Cost:
    # One large trial may hold a MILP's model too; small ones come and go.
    model_bytes = 20_000 * size.sites if size.sites > 1000 else 0
    seconds = (size.sites + 70) * (1.5e-4 if slow else 2e-6)
    return Cost(_links_bytes(size, keep) + model_bytes, seconds)


def gathering(trials_by_point: list[int], batch_mb: int) -> Needs:
    """For a job on a whole study. It holds a batch, and a few numbers for each trial of a point."""
    disk_mb, minutes = 100 + sum(trials_by_point) // 8000, 15 + sum(trials_by_point) // 10**6
    return Needs(batch_mb + max(trials_by_point) // 10_000, minutes, disk_mb, 1)


def _links_bytes(size: Size, keep: int | None) -> int:
    return 1000 + size.sites * (60 + 30 * (keep or size.hubs))


def batch_size(size: Size, settings: Settings, cost: Cost) -> int:
    """It depends on the deployment alone, so that other changes leave the batches as they are."""
    if settings.batch_size != "auto":
        return settings.batch_size
    by_memory = _BATCH_LINKS / max(100, size.sites * size.hubs)
    most = max(1, min(by_memory, _JOB_S / max(cost.seconds, 1e-9)))
    power = 10 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most)
