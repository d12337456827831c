"""Problem 3 of the paper, held as a list of its usable links."""

import math
import os
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skyhaul.channel.efficiency import efficiency_bps_hz, least_sinr_db
from skyhaul.config.radio import Channel, Limits
from skyhaul.errors import SkyhaulError

UNSERVED = -1

# A sum may reach its limit times this, so that rounding never bars a load exactly at the limit.
SLACK = 1 + 1e-11

_BY_LINK = ("site", "hub", "rate_mbps", "bandwidth_mhz", "efficiency_bps_hz", "value")
_NOT_GIVEN = np.empty(0)


class Problem(NamedTuple):
    """Choose at most one link for each site, within the limits, to have the most `value`.

    Build one with `from_sinr` or `from_matrices`, and read its fields by name. The first five
    fields and `value` have an entry per usable link. Links are in order of site, and a site's best
    link comes first (ties: the lower hub). The hub limits have an entry per hub. A lifted limit is
    infinite.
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
    value: NDArray[np.float64] = _NOT_GIVEN  # the rate, until an objective sets it
    priority: NDArray[np.int64] | None = None  # by site: 1 comes first, and 0 (blank) last
    hub_gateway: NDArray[np.int64] | None = None  # by hub: the site that feeds it, or -1

    @classmethod
    def from_sinr(
        cls,
        demand_mbps: ArrayLike,
        sinr_db: ArrayLike,
        limits: Limits,
        channel: Channel | None = None,
    ) -> "Problem":
        """From demands by site, and SINR by (site, hub). Raises ValueError for a bad array.

        A link needs demand / log2(1 + SINR), unless the channel has a gap, a cap, a table of rates
        or an uplink.
        """
        demand = _amounts("demand_mbps", demand_mbps, dimensions=1)
        sinr = _by_site_and_hub(sinr_db)
        if sinr.ndim != 2 or len(sinr) != len(demand) or not (sinr < np.inf).all():
            raise SkyhaulError(
                f"sinr_db should have a row for each of the {len(demand)} sites and a column for"
                f" each hub, without NaN or +inf. Its shape is {sinr.shape}."
            )
        site_count, hub_count = sinr.shape
        links = demand[None], sinr[None], np.arange(hub_count)
        return next(problems(*links, [site_count], [hub_count], limits, channel or Channel()))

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
        site_count, hub_count = rates.shape
        site, hub = np.nonzero(np.isfinite(widths))
        rate, bandwidth = rates[site, hub], widths[site, hub]
        efficiency = np.divide(rate, bandwidth, out=np.full_like(rate, np.inf), where=bandwidth > 0)
        capacities = _capacities(limits, hub_count)
        problem = cls(site, hub, rate, bandwidth, efficiency, *capacities, site_count, rate)
        return with_links(problem, np.lexsort((hub, -efficiency, site)))

    def take(self, links: ArrayLike) -> "Problem":
        """The problem of these links alone, as indices or flags. Sites and hubs keep their numbers.

        >>> problem.take(problem.efficiency_bps_hz >= 2)
        """
        kept = np.zeros(len(self.site), bool)
        kept[np.asarray(links) if np.size(links) else []] = True
        return with_links(self, np.flatnonzero(kept))

    def links_of(self, hub_of_site: ArrayLike) -> NDArray[np.bool_]:
        """A flag for each link: whether this association uses it."""
        return np.asarray(hub_of_site)[self.site] == self.hub

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write it as an MPS file, for any other solver. Raises ValueError if it cannot.

        The file minimises minus the `value`. The binary variable `x_3_1` links site 3 to hub 1.
        Priorities are not in it, as a file has one objective.
        """
        from skyhaul.association.mps import write_mps  # it imports this module, and SciPy

        write_mps(with_value(self), path)


_VALUE = Problem._fields.index("value")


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
    usable = np.flatnonzero(sinr_db >= least_sinr_db(channel, limits))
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
        own_rate = rate[own]
        links = (site[own], hub[own], own_rate, bandwidth[own], efficiency[own])
        yield Problem(*links, *capacities[hub_count], site_count, own_rate)


def with_links(problem: Problem, links: NDArray[np.int64]) -> Problem:
    """The problem of these links, in this order."""
    problem = with_value(problem)
    return problem._replace(**{name: getattr(problem, name)[links] for name in _BY_LINK})


def revalued(problem: Problem, value: NDArray[np.float64]) -> Problem:
    """With another `value`. To a small trial, `_replace` would add a fifth of its time."""
    return Problem._make((*problem[:_VALUE], value, *problem[_VALUE + 1 :]))


def with_value(problem: Problem) -> Problem:
    """A problem that was built field by field may have no `value`. Then that is its rate."""
    if len(problem.value) == len(problem.site):
        return problem
    return problem._replace(value=problem.rate_mbps)


def bare(problem: Problem) -> Problem:
    """Without priorities and gateways. Kernels take this, so that each is compiled only once."""
    if problem.priority is None and problem.hub_gateway is None:
        return problem
    return problem._replace(priority=None, hub_gateway=None)


def renumbered(problem: Problem) -> Problem:
    """The bare problem, without the sites and hubs that have no link. Links keep their order."""
    sites, site = np.unique(problem.site, return_inverse=True)
    hubs, hub = np.unique(problem.hub, return_inverse=True)
    return bare(problem)._replace(
        site=site,
        hub=hub,
        hub_bandwidth_mhz=problem.hub_bandwidth_mhz[hubs],
        hub_links=problem.hub_links[hubs],
        site_count=len(sites),
    )


def hubs_of(problem: Problem, links: NDArray) -> NDArray[np.int64]:
    """Each site's hub, from the indices or flags of the links in use."""
    hub_of_site = np.full(problem.site_count, UNSERVED)
    hub_of_site[problem.site[links]] = problem.hub[links]
    return hub_of_site


def fits_alone(problem: Problem) -> NDArray[np.bool_]:
    """By link: whether the limits would hold it if it were the only one in use."""
    return (
        (problem.hub_links[problem.hub] >= 1)
        & (problem.bandwidth_mhz <= problem.hub_bandwidth_mhz[problem.hub] * SLACK)
        & (problem.rate_mbps <= problem.backhaul_mbps * SLACK)
    )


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
