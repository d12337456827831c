"""How large a trial will be, and what follows: batches, resources, and what is refused.

`strongest` is the number of hubs whose links are stored for each site, or None for all of them.
"""

import math
from typing import NamedTuple

from skyhaul.config.plugins import own_file
from skyhaul.config.settings import MAX_HUBS, Settings
from skyhaul.config.studies import Point
from skyhaul.deployment.hubs import hub_count
from skyhaul.errors import SkyhaulError
from skyhaul.holds.conditions import left_out
from skyhaul.pipeline.inputs import InputFiles
from skyhaul.pipeline.job import Job
from skyhaul.pipeline.site_counts import most_sites

_MOST_THREADS = 8
_BATCH_LINKS = 12_000_000
_INTERPRETER_MB = 700  # what a job holds before it reads anything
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

    def of(self, trials: range) -> dict[str, int]:
        """With room for the interpreter, a first compilation and a machine four times slower."""
        held_mb = math.ceil(len(trials) * self.held_bytes / 2**20)
        seconds = 4 * len(trials) * self.seconds + min(len(trials), 10) * self.hard_trial_s
        space = {"mem_mb": _INTERPRETER_MB + held_mb, "disk_mb": 100 + held_mb}
        return {"threads": self.threads, "runtime": 10 + math.ceil(seconds / 60), **space}


SURFACE = Cost(3 * 2**30, 60)  # the largest that is taken


def estimate(settings: Settings, files: InputFiles) -> Size:
    """The size of a point's trials. It refuses one that is too large, or cannot be judged."""
    for condition, reason in left_out(settings).items():
        if condition in settings.hubs.target_under:
            raise SkyhaulError(f"hubs.target_under: {condition} cannot be judged, as {reason}.")
    site_file, hub_file = files.sites, files.hubs.file
    demands = settings.sites.demands_mbps
    mean_mbps = sum(demands) / len(demands)
    if site_file:
        sites = len(site_file.table)
        given = site_file.table.reindex(columns=["demand_mbps"]).demand_mbps
        mean_mbps = float(given.fillna(mean_mbps).mean())
    else:
        sites = most_sites(settings)
    hubs = len(hub_file.table) if hub_file else hub_count(sites, sites * mean_mbps, settings)
    if files.hubs.keep:
        hubs = max(hubs, len(files.hubs.keep.table))
    if hubs > MAX_HUBS:
        raise SkyhaulError(f"hubs: there would be {hubs:,}, and the limit is {MAX_HUBS:,}.")
    if hub_file:
        for key in ("hub_bandwidth_mhz", "hub_links"):
            settings.limits.per_hub(key, hubs)
    return Size(max(1, sites), max(1, hubs))


def deploying(size: Size, settings: Settings) -> Cost:
    hubs, held_bytes = settings.hubs, 2000 + 200 * size.sites
    if not hubs.placed:
        return Cost(held_bytes, 0)
    if hubs.layout == "kmeans":
        seconds = 2e-3 * size.hubs
    else:
        seconds = (0.4 + 0.15 * size.hubs) * hubs.effort
    if hubs.target_share:
        seconds *= 10  # it tries several hub counts
    if settings.trials > 1:
        return Cost(held_bytes, seconds)
    # One trial holds a search, and takes every core that it can use. Many run side by side.
    return Cost(held_bytes + _links_bytes(size, min(size.hubs, 500)), seconds, _MOST_THREADS)


def propagating(size: Size, strongest: int | None) -> Cost:
    links = size.sites * size.hubs
    if strongest:
        return Cost(
            _links_bytes(size, strongest), 3e-9 * links, min(_MOST_THREADS, 1 + links // 10**8)
        )
    return Cost(_links_bytes(size, strongest), 1e-7 * links)


def is_slow(solver: str | None) -> bool:
    """None stands for the LP bound."""
    return solver is None or solver == "milp" or bool(own_file(solver))


def solving(size: Size, strongest: int | None, settings: Settings, solver: str | None) -> Cost:
    """None stands for the LP bound."""
    held_bytes, threads = _links_bytes(size, strongest), 1
    if size.sites >= 1000:
        held_bytes += 20_000 * size.sites  # a MILP's model; those of small trials come and go
        if solver == "exact":
            threads = _MOST_THREADS
    seconds = (size.sites + 70) * (1.5e-4 if is_slow(solver) else 2e-6)
    hard_trial_s = 0.0
    if is_slow(solver) or solver == "exact":
        hard_trial_s = settings.time_limit_s or settings.max_work or 0
    return Cost(held_bytes, seconds, threads, hard_trial_s)


def measuring(size: Size, strongest: int | None) -> Cost:
    """For a user's metric."""
    return Cost(_links_bytes(size, strongest), 2e-3 + 1e-5 * size.sites)


def gathering(points: list[Point]) -> Cost:
    """For a job on a whole study. It holds a batch, and a few numbers for each trial of a point."""
    values = [point.settings.trials * len(point.settings.solvers) for point in points]
    return Cost(_BATCH_LINKS * 40 + 130 * max(values), 60 + sum(values) * 1.5e-5)


def reading(batch: Job, threads: int = 1) -> Cost:
    """For a job that holds no more than another did."""
    return Cost((batch.needs["mem_mb"] - _INTERPRETER_MB) * 2**20, 30, threads)


def _links_bytes(size: Size, strongest: int | None) -> int:
    return 1000 + size.sites * (60 + 30 * (strongest or size.hubs))


def batch_size(size: Size, settings: Settings, cost: Cost) -> int:
    """It depends on the deployment alone, so that other changes leave the batches as they are."""
    if settings.batch_size != "auto":
        return settings.batch_size
    by_memory = _BATCH_LINKS / max(100, size.sites * size.hubs)
    most = max(1, min(by_memory, _JOB_S / max(cost.seconds, 1e-9)))
    power = 10 ** math.floor(math.log10(most))
    return max(digit * power for digit in (1, 2, 5) if digit * power <= most)
