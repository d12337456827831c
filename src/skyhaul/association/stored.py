"""Problems from the earlier stages' datasets, and what those datasets add to the answers."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.association.check import Reason
from skyhaul.association.feeders import best_gateways, fed
from skyhaul.association.problem import Problem, problems
from skyhaul.association.ranking import prioritised
from skyhaul.channel.efficiency import least_sinr_db
from skyhaul.channel.received import Barred
from skyhaul.channel.stage import hub_of_link
from skyhaul.config.radio import Channel, Limits
from skyhaul.config.settings import Settings

_BLOCK_TRIALS = 1000  # keeps their links in the processor's cache

# What a site with no usable link is told, if such a link would otherwise serve it. The last wins.
_REASON_IF_STRONG = {
    Barred.BLOCKED: Reason.BLOCKED,
    Barred.HUB_SILENT: Reason.NO_MOTHER_LINK,
    Barred.MAY_SERVE: Reason.NO_FEEDER,
}


def stored_problems(
    deployment: xr.Dataset, channel: xr.Dataset, limits: Limits, radio: Channel
) -> Iterator[Problem]:
    """Each trial's problem, with its sites' priorities and gateways."""
    sinr_db, hub = channel.sinr_db.values, hub_of_link(channel)
    if "barred" in channel:
        sinr_db = np.where(channel.barred.values, np.nan, sinr_db)
    each = _plain_problems(deployment, sinr_db, hub, limits, radio)
    if "site_gateway" not in deployment and "site_priority" not in deployment:
        yield from each
        return
    gateways = stored_gateways(deployment)
    for k, problem in enumerate(each):
        gateway = gateways[k, : problem.site_count]
        if gateway.any():
            hub_gateway = best_gateways(gateway, sinr_db[k], hub[k], len(problem.hub_links))
            problem = fed(problem, gateway, hub_gateway)
        if "site_priority" in deployment:
            priority = deployment.site_priority.values[k, : problem.site_count]
            problem = prioritised(problem, priority, gateway)
        yield problem


def _plain_problems(
    deployment: xr.Dataset, sinr_db: NDArray, hub: NDArray, limits: Limits, radio: Channel
) -> Iterator[Problem]:
    demand_mbps = deployment.demand_mbps.values
    site_counts, hub_counts = deployment.site_count.values, deployment.hub_count.values
    for start in range(0, len(sinr_db), _BLOCK_TRIALS):
        block = slice(start, start + _BLOCK_TRIALS)
        counts = site_counts[block].tolist(), hub_counts[block].tolist()
        yield from problems(demand_mbps[block], sinr_db[block], hub[block], *counts, limits, radio)


def stored_gateways(deployment: xr.Dataset) -> NDArray[np.bool_]:
    """By (trial, site)."""
    if "site_gateway" in deployment:
        return deployment.site_gateway.values.astype(bool)
    return np.zeros(deployment.demand_mbps.shape, bool)


def refined_reasons(
    reason: NDArray[np.int8], deployment: xr.Dataset, channel: xr.Dataset, settings: Settings
) -> NDArray[np.int8]:
    """By (trial, site): the checker's reasons, with the cause of each that has no usable link."""
    if "barred" not in channel and "site_gateway" not in deployment:
        return reason
    sinr_db = channel.sinr_db.values
    barred = channel.barred.values if "barred" in channel else np.zeros(sinr_db.shape, np.int8)
    is_strong = sinr_db >= least_sinr_db(settings.channel, settings.limits)
    has_no_link, refined = reason == Reason.NO_USABLE_LINK, reason.copy()

    hidden = barred == Barred.NO_LINE_OF_SIGHT
    sees_no_hub = hidden.any(axis=2) & (hidden | np.isnan(sinr_db)).all(axis=2)
    refined[sees_no_hub] = Reason.NO_LINE_OF_SIGHT
    for bar, cause in _REASON_IF_STRONG.items():
        refined[has_no_link & (is_strong & (barred == bar)).any(axis=2)] = cause
    refined[stored_gateways(deployment)] = Reason.GATEWAY
    return refined


def whole_bound(
    bound: NDArray, deployment: xr.Dataset, channel: xr.Dataset, settings: Settings
) -> NDArray:
    """Widen each trial's bound on the stored links, so that it holds for those left out too.

    Without the sites that may have a usable link left out, any association uses stored links only.
    So those sites can add no more than their own worth. If a gateway is among them, any site may
    gain. What a user's objective would make of such links is not known, so it is left no bound.
    """
    gateway, demand_mbps = stored_gateways(deployment), deployment.demand_mbps.values
    may_gain = channel.left_out_sinr_db.values >= least_sinr_db(settings.channel, settings.limits)
    may_gain |= (may_gain & gateway).any(axis=1, keepdims=True)
    if settings.objective[0] == "sum_rate":
        worth, backhaul_mbps = np.nan_to_num(demand_mbps), settings.limits.backhaul_mbps
        most = np.minimum(worth.sum(axis=1), np.inf if backhaul_mbps is None else backhaul_mbps)
    elif settings.objective[0] == "sites_served":
        worth = ~np.isnan(demand_mbps) & ~gateway
        most = worth.sum(axis=1)
    else:
        return np.where(may_gain.any(axis=1), np.nan, bound)
    gain = np.where(may_gain, worth, 0).sum(axis=1)
    return np.where(gain > 0, np.minimum(bound + gain, most), bound)
