"""The association stage: one solver on a batch of trials, timed and checked."""

from enum import IntEnum

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul.association.check import Reason, check
from skyhaul.association.feeders import NO_GATEWAY
from skyhaul.association.goal import Goal, Solver
from skyhaul.association.problem import SLACK, UNSERVED
from skyhaul.association.ranking import Ranking
from skyhaul.association.stored import (
    refined_reasons,
    stored_gateways,
    stored_problems,
    whole_bound,
)
from skyhaul.channel.stage import flags
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.compiled import working_seconds
from skyhaul.store import described

_BY_SITE, _BY_HUB = ("trial", "site"), ("trial", "hub")


class Status(IntEnum):
    """Unless it is `OPTIMAL`, what kept the optimum from being proven."""

    FEASIBLE = 0  # the solver proves nothing
    OPTIMAL = 1  # in every class and every objective
    TIME_LIMIT = 2
    GAP_LIMIT = 3
    WORK_LIMIT = 4
    LINKS_LEFT_OUT = 5  # the channel was too large to store every usable link


def associate(
    deployment: xr.Dataset, channel: xr.Dataset, settings: Settings, solver: Solver, name: str
) -> xr.Dataset:
    """Raises a `SkyhaulError` that names the solver and the trial, if an answer breaks a limit."""
    goal, trials = Goal.of(settings), deployment.trial.values.tolist()
    # The sum rate and the sites served are stored anyway.
    stores_totals = "site_priority" in deployment or settings.objective not in [
        ("sum_rate",),
        ("sites_served",),
    ]
    hub_of_site = np.full(deployment.demand_mbps.shape, UNSERVED, np.int32)
    reason = np.full(hub_of_site.shape, -1, np.int8)
    links, bandwidth, rate = np.full((3, *deployment.hub_x_m.shape), np.nan)
    hub_gateway = np.full(links.shape, NO_GATEWAY, np.int32)
    figures, totals = [], []
    each = stored_problems(deployment, channel, settings.limits, settings.channel)
    for k, problem in enumerate(each):
        goal = goal.for_trial(trials[k])
        try:
            start = working_seconds()
            answer = solver(problem, goal)
            elapsed_s = working_seconds() - start
            load = check(problem, answer.hub_of_site)
            if stores_totals:
                in_use = problem.links_of(answer.hub_of_site)
                totals.append(Ranking.of(problem, goal).totals(in_use))
        except SkyhaulError as error:
            raise SkyhaulError(f"Solver {name}, trial {trials[k]}: {error}.") from error
        sites, hubs = (k, slice(problem.site_count)), (k, slice(len(problem.hub_links)))
        hub_of_site[sites], reason[sites] = answer.hub_of_site, load.reason
        links[hubs], bandwidth[hubs], rate[hubs] = load[:3]
        if problem.hub_gateway is not None:
            hub_gateway[hubs] = problem.hub_gateway
        figures.append((*answer[1:], load.sum_rate_mbps, elapsed_s))

    proven, bound, gap, rounds, messages, sum_rate, seconds = np.array(figures, float).T
    status = _status(proven == 1, gap, seconds, goal)
    if "left_out_sinr_db" in channel:
        whole = whole_bound(bound, deployment, channel, settings)
        finished = np.isin(status, [Status.OPTIMAL, Status.GAP_LIMIT])
        status[finished & ~(whole <= bound * SLACK)] = Status.LINKS_LEFT_OUT
        bound = whole
    reason = refined_reasons(reason, deployment, channel, settings)
    links[hub_gateway != NO_GATEWAY] += 1  # the feeder
    site_count = deployment.site_count.values - stored_gateways(deployment).sum(axis=1)
    objective = goal.objectives[0]
    variables = {
        "hub_of_site": described(_BY_SITE, hub_of_site, "Index of the site's hub; -1 for none"),
        "reason": flags(_BY_SITE, reason, "Why the site is unserved", Reason),
        "hub_links": described(_BY_HUB, links, "Links in use"),
        "hub_bandwidth_mhz": described(_BY_HUB, bandwidth, "Bandwidth in use", "MHz"),
        "hub_rate_mbps": described(_BY_HUB, rate, "Rate carried", "Mbps"),
        "sum_rate_mbps": described("trial", sum_rate, "Sum rate", "Mbps"),
        "status": flags("trial", status, "How the solver ended", Status),
        "bound": described("trial", bound, "Upper bound on the objective", objective.units),
        "rounds": described("trial", rounds, "Rounds of requests"),
        "messages": described("trial", messages, "Control messages"),
        "solve_time_s": described("trial", seconds, "Time in the solver", "s"),
        "site_count": deployment.site_count.variable.copy(data=site_count),
        "hub_count": deployment.hub_count.variable,
        "total_demand_mbps": described(
            "trial", deployment.demand_mbps.sum("site"), "Demand of all sites", "Mbps"
        ),
    }
    if "site_gateway" in deployment:
        meaning = "Index of the site that feeds the hub; -1 for none"
        variables["hub_gateway"] = described(_BY_HUB, hub_gateway, meaning)
    if stores_totals:
        meaning = "Total of each objective, class by class"
        variables["objective_value"] = described(("trial", "level"), np.array(totals), meaning)
    return xr.Dataset(
        variables,
        coords={label: deployment[label].variable for label in ("trial", "site_id", "hub_id")},
        attrs={"solver": name, "objective": objective.name},
    )


def _status(proven: NDArray, gap: NDArray, seconds: NDArray, goal: Goal) -> NDArray:
    """By trial. The first that applies."""
    in_time = seconds < 0.9 * (goal.time_limit_s or np.inf)  # a solver may stop a little early
    applies = {
        Status.OPTIMAL: proven,
        Status.FEASIBLE: np.isnan(gap),
        Status.GAP_LIMIT: (goal.max_gap > 0) & (gap <= goal.max_gap * SLACK),
        Status.WORK_LIMIT: (goal.max_work is not None) & in_time,
        Status.TIME_LIMIT: np.full(len(gap), goal.time_limit_s is not None),
    }
    return np.select(list(applies.values()), list(applies), Status.FEASIBLE)
