"""Problem 3 of the paper, held as a list of its usable links."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.efficiency import efficiency_bps_hz
from skyhaul.config.radio import Channel, Limits
from skyhaul.config.settings import Objective, Settings
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.compiled import helper

UNSERVED = -1

# A sum may reach its limit times this, so that rounding never bars a load exactly at the limit.
SLACK = 1 + 1e-11


class Problem(NamedTuple):
    """Build one with `from_sinr` or `from_matrices`, and read its fields by name.

    The first five fields have an entry per usable link. Links are in order of site, and a site's
    best link comes first (ties: the lower hub). The hub limits have an entry per hub. A lifted
    limit is infinite.
    """

    site: NDArray[np.int64]
    hub: NDArray[np.int64]
    rate_mbps: NDArray[np.float64]
    bandwidth_mhz: NDArray[np.float64]
    efficiency_bps_hz: NDArray[np.float64]
    hub_bandwidth_mhz: NDArray[np.float64]
    hub_links: NDArray[np.float64]
    backhaul_mbps: float
    site_count: int

    @classmethod
    def from_sinr(
        cls,
        demand_mbps: ArrayLike,
        sinr_db: ArrayLike,
        limits: Limits,
        channel: Channel | None = None,
    ) -> "Problem":
        """From demands by site, and SINR by (site, hub).

        A link needs demand / log2(1 + SINR), but for the channel's Shannon gap and its cap.
        """
        demand = _amounts("demand_mbps", demand_mbps, dimensions=1)
        sinr = _by_site_and_hub(sinr_db)
        if sinr.ndim != 2 or len(sinr) != len(demand) or not (sinr < np.inf).all():
            raise SkyhaulError(
                f"sinr_db should have a row for each of the {len(demand)} sites and a column for"
                f" each hub, without NaN or +inf. Its shape is {sinr.shape}."
            )
        hub = np.arange(sinr.shape[1])
        return next(
            problems(
                demand[None], sinr[None], hub, [len(sinr)], [len(hub)], limits, channel or Channel()
            )
        )

    @classmethod
    def from_matrices(
        cls, rate_mbps: ArrayLike, bandwidth_mhz: ArrayLike, limits: Limits
    ) -> "Problem":
        """From (site, hub) matrices. Infinite bandwidth bars a link; `min_sinr_db` is ignored."""
        rates = _amounts("rate_mbps", _by_site_and_hub(rate_mbps), dimensions=2)
        widths = _by_site_and_hub(bandwidth_mhz)
        if widths.shape != rates.shape or not (widths >= 0).all():
            raise SkyhaulError(
                f"bandwidth_mhz should have the shape of rate_mbps, {rates.shape}, and no negative"
                f" or NaN entry. Its shape is {widths.shape}."
            )
        site, hub = np.nonzero(np.isfinite(widths))
        rate, bandwidth = rates[site, hub], widths[site, hub]
        efficiency = np.divide(rate, bandwidth, out=np.full_like(rate, np.inf), where=bandwidth > 0)
        order = np.lexsort((hub, -efficiency, site))
        links = (field[order] for field in (site, hub, rate, bandwidth, efficiency))
        return cls(*links, *_capacities(limits, rates.shape[1]), len(rates))  # type: ignore


class Goal(NamedTuple):
    """What a solver is asked for."""

    objective: Objective = "sum_rate"
    time_limit_s: float | None = None
    max_gap: float = 0.0
    max_work: float | None = None

    @classmethod
    def of(cls, settings: Settings) -> "Goal":
        return cls(settings.objective[0], *(getattr(settings, name) for name in cls._fields[1:]))

    @property
    def by_rate(self) -> bool:
        return self.objective == "sum_rate"

    @property
    def units(self) -> str:
        return "Mbps" if self.by_rate else "1"

    def values(self, problem: Problem) -> NDArray[np.float64]:
        """What each link adds to the objective."""
        return problem.rate_mbps if self.by_rate else np.ones(len(problem.site))


class Answer(NamedTuple):
    """What a solver returns, not yet checked. NaN marks what does not apply to it."""

    hub_of_site: NDArray[np.int64]
    proven_optimal: bool = False
    bound: float = math.nan
    rounds: float = math.nan
    messages: float = math.nan


Solver = Callable[[Problem, Goal], Answer]


def problems(
    demand_mbps: NDArray,
    sinr_db: NDArray,
    hub: NDArray,
    site_counts: list[int],
    hub_counts: list[int],
    limits: Limits,
    channel: Channel,
) -> Iterator[Problem]:
    """The problems of a batch, from (trial, site) demands and (trial, site, link) SINR.

    `hub` gives each link's hub, and broadcasts against `sinr_db`, where NaN marks no link. The
    whole batch's links are found at once, so that a trial costs only a few slices.
    """
    least_db = -1000.0 if limits.min_sinr_db is None else limits.min_sinr_db
    usable = np.flatnonzero(sinr_db >= least_db)
    row = usable // max(1, sinr_db.shape[2])
    sinr, hub = sinr_db.flat[usable], np.broadcast_to(hub, sinr_db.shape).flat[usable]
    # The links are in order of site already, and most sites have only one.
    order, rivals = np.arange(len(row)), np.flatnonzero(np.bincount(row)[row] > 1)
    order[rivals] = rivals[np.lexsort((hub[rivals], -sinr[rivals], row[rivals]))]
    trial, site = np.divmod(row, max(1, sinr_db.shape[1]))
    hub, rate = hub[order].astype(np.int64), demand_mbps[trial, site]
    efficiency = efficiency_bps_hz(sinr[order], channel)
    bandwidth = rate / efficiency
    ends = np.searchsorted(trial, np.arange(len(site_counts) + 1)).tolist()
    capacities = {count: _capacities(limits, count) for count in set(hub_counts)}
    for k, (site_count, hub_count) in enumerate(zip(site_counts, hub_counts, strict=True)):
        own = slice(ends[k], ends[k + 1])
        links = (site[own], hub[own], rate[own], bandwidth[own], efficiency[own])
        yield Problem(*links, *capacities[hub_count], site_count)


@helper
def association(problem: Problem, in_use: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Each site's hub, from a flag per link."""
    hub_of_site = np.full(problem.site_count, UNSERVED)
    for link in range(len(in_use)):
        if in_use[link]:
            hub_of_site[problem.site[link]] = problem.hub[link]
    return hub_of_site


def part_of(problem: Problem, links: NDArray[np.int64]) -> Problem:
    """The problem of these links alone, in rising order, with sites and hubs numbered afresh."""
    sites, site = np.unique(problem.site[links], return_inverse=True)
    hubs, hub = np.unique(problem.hub[links], return_inverse=True)
    by_link, by_hub = (each[links] for each in problem[2:5]), (each[hubs] for each in problem[5:7])
    return Problem(site, hub, *by_link, *by_hub, problem.backhaul_mbps, len(sites))  # type: ignore


def _capacities(limits: Limits, hub_count: int) -> tuple[NDArray, NDArray, float]:
    return (
        np.array(limits.per_hub("hub_bandwidth_mhz", hub_count), float),
        np.array(limits.per_hub("hub_links", hub_count), float),
        math.inf if limits.backhaul_mbps is None else limits.backhaul_mbps,
    )


def _by_site_and_hub(matrix: ArrayLike) -> NDArray:
    transposed = getattr(matrix, "dims", None) == ("hub", "site")
    return np.asarray(matrix, float).T if transposed else np.asarray(matrix, float)


def _amounts(name: str, values: ArrayLike, dimensions: int) -> NDArray:
    array = np.asarray(values, float)
    if array.ndim != dimensions or not (np.isfinite(array) & (array >= 0)).all():
        raise SkyhaulError(
            f"{name} should be a {dimensions}-dimensional array of finite numbers, none negative."
            f" Its shape is {array.shape}."
        )
    return array
