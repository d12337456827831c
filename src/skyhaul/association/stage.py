"""The association stage: one solver on a batch of trials, timed and checked."""

import time
from collections.abc import Iterator
from enum import IntEnum

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.association.check import Reason, check
from skyhaul.association.problem import SLACK, UNSERVED, Goal, Problem, Solver, problems
from skyhaul.channel.received import Barred
from skyhaul.channel.stage import flags, hub_of_link
from skyhaul.config.radio import Channel, Limits
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.store import described

_BLOCK_TRIALS = 1000  # keeps their links in the processor's cache


class Status(IntEnum):
    """Unless it is `OPTIMAL`, what kept the optimum from being proven."""

    FEASIBLE = 0  # the solver proves nothing
    OPTIMAL = 1
    TIME_LIMIT = 2
    GAP_LIMIT = 3
    WORK_LIMIT = 4
    LINKS_LEFT_OUT = 5  # the channel was too large to store every usable link


def stored_problems(
    deployment: xr.Dataset, channel: xr.Dataset, limits: Limits, radio: Channel
) -> Iterator[Problem]:
    """Each trial's problem, from the earlier stages' datasets."""
    demand_mbps, sinr_db = deployment.demand_mbps.values, channel.sinr_db.values
    hub = hub_of_link(channel)
    if "barred" in channel:
        sinr_db = np.where(channel.barred.values, np.nan, sinr_db)
    counts = deployment.site_count.values.tolist(), deployment.hub_count.values.tolist()
    for start in range(0, len(sinr_db), _BLOCK_TRIALS):
        block = slice(start, start + _BLOCK_TRIALS)
        links = demand_mbps[block], sinr_db[block], hub[block]
        yield from problems(*links, counts[0][block], counts[1][block], limits, radio)


def associate(
    deployment: xr.Dataset, channel: xr.Dataset, settings: Settings, solver: Solver, name: str
) -> xr.Dataset:
    """Raises a `SkyhaulError` that names the solver and the trial, if an answer breaks a limit."""
    goal, trials = Goal.of(settings), deployment.trial.values
    hub_of_site = np.full(deployment.demand_mbps.shape, UNSERVED, np.int32)
    reason = np.full(hub_of_site.shape, -1, np.int8)
    links, bandwidth, rate = np.full((3, *deployment.hub_x_m.shape), np.nan)
    figures = []
    for k, problem in enumerate(
        stored_problems(deployment, channel, settings.limits, settings.channel)
    ):
        try:
            start = time.perf_counter()
            answer = solver(problem, goal)
            elapsed_s = time.perf_counter() - start
            load = check(problem, answer.hub_of_site)
        except SkyhaulError as error:
            raise SkyhaulError(f"Solver {name}, trial {trials[k]}: {error}.") from error
        sites, hubs = (k, slice(problem.site_count)), (k, slice(len(problem.hub_links)))
        hub_of_site[sites], reason[sites] = answer.hub_of_site, load.reason
        links[hubs], bandwidth[hubs], rate[hubs] = load[:3]
        figures.append((*answer[1:], load.sum_rate_mbps, elapsed_s))

    proven, bound, rounds, messages, sum_rate, seconds = np.array(figures, float).T
    value = sum_rate if goal.by_rate else (hub_of_site != UNSERVED).sum(axis=1)
    status = _status(proven == 1, value, bound, seconds, goal)
    if "left_out_sinr_db" in channel:
        whole = whole_bound(bound, deployment, channel, settings)
        finished = np.isin(status, [Status.OPTIMAL, Status.GAP_LIMIT])
        status[finished & (whole > np.maximum(bound, value) * SLACK)] = Status.LINKS_LEFT_OUT
        bound = whole
    if "barred" in channel:
        hidden = channel.barred.values == Barred.NO_LINE_OF_SIGHT
        absent = np.isnan(channel.sinr_db.values)
        reason[hidden.any(axis=2) & (hidden | absent).all(axis=2)] = Reason.NO_LINE_OF_SIGHT
    by_site, by_hub = ("trial", "site"), ("trial", "hub")
    return xr.Dataset(
        {
            "hub_of_site": described(by_site, hub_of_site, "Index of the site's hub; -1 for none"),
            "reason": flags(by_site, reason, "Why the site is unserved", Reason),
            "hub_links": described(by_hub, links, "Links in use"),
            "hub_bandwidth_mhz": described(by_hub, bandwidth, "Bandwidth in use", "MHz"),
            "hub_rate_mbps": described(by_hub, rate, "Rate carried", "Mbps"),
            "sum_rate_mbps": described("trial", sum_rate, "Sum rate", "Mbps"),
            "status": flags("trial", status, "How the solver ended", Status),
            "bound": described("trial", bound, "Upper bound on the objective", goal.units),
            "rounds": described("trial", rounds, "Rounds of requests"),
            "messages": described("trial", messages, "Control messages"),
            "solve_time_s": described("trial", seconds, "Time in the solver", "s"),
            "site_count": deployment.site_count.variable,
            "hub_count": deployment.hub_count.variable,
            "total_demand_mbps": described(
                "trial", deployment.demand_mbps.sum("site"), "Demand of all sites", "Mbps"
            ),
        },
        coords={label: deployment[label].variable for label in ("trial", "site_id", "hub_id")},
        attrs={"solver": name, "objective": goal.objective},
    )


def _status(
    proven: NDArray, value: NDArray, bound: NDArray, seconds: NDArray, goal: Goal
) -> NDArray:
    """By trial. The first that applies."""
    in_time = seconds < 0.9 * (goal.time_limit_s or np.inf)  # a solver may stop a little early
    applies = {
        Status.OPTIMAL: proven,
        Status.FEASIBLE: ~np.isfinite(bound),
        Status.GAP_LIMIT: (goal.max_gap > 0) & (bound - value <= goal.max_gap * bound * SLACK),
        Status.WORK_LIMIT: (goal.max_work is not None) & in_time,
    }
    return np.select(list(applies.values()), list(applies), Status.TIME_LIMIT)


def whole_bound(
    bound: NDArray, deployment: xr.Dataset, channel: xr.Dataset, settings: Settings
) -> NDArray:
    """Widen each trial's bound on the stored links, so that it holds for those left out too.

    Without the sites that may have a usable link left out, any association uses stored links only.
    So those sites can add no more than their own worth.
    """
    limits, by_rate = settings.limits, settings.objective[0] == "sum_rate"
    least_db = -1000.0 if limits.min_sinr_db is None else limits.min_sinr_db
    demand_mbps = deployment.demand_mbps.values
    worth = np.nan_to_num(demand_mbps) if by_rate else ~np.isnan(demand_mbps)
    most = worth.sum(axis=1)
    if by_rate and limits.backhaul_mbps is not None:
        most = np.minimum(most, limits.backhaul_mbps)
    gain = (worth * (channel.left_out_sinr_db.values >= least_db)).sum(axis=1)
    return np.where(gain > 0, np.minimum(bound + gain, most), bound)
