"""The association stage: one solver on a batch of trials, timed and checked."""

import time
from collections.abc import Iterator
from enum import IntEnum

import numpy as np
import xarray as xr

from skyhaul.association.check import Reason, check
from skyhaul.association.problem import UNSERVED, Goal, Problem, Solver, problems
from skyhaul.channel.stage import hub_of_link
from skyhaul.config.radio import Channel, Limits
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.store import described

_BLOCK_TRIALS = 1000  # keeps their links in the processor's cache


class Status(IntEnum):
    FEASIBLE = 0
    OPTIMAL = 1
    TIME_LIMIT = 2


def stored_problems(
    deployment: xr.Dataset, channel: xr.Dataset, limits: Limits, radio: Channel
) -> Iterator[Problem]:
    """Each trial's problem, from the earlier stages' datasets."""
    demand_mbps, sinr_db = deployment.demand_mbps.values, channel.sinr_db.values
    hub = hub_of_link(channel)
    counts = deployment.site_count.values.tolist(), deployment.hub_count.values.tolist()
    for start in range(0, len(sinr_db), _BLOCK_TRIALS):
        block = slice(start, start + _BLOCK_TRIALS)
        links = demand_mbps[block], sinr_db[block], hub[block]
        yield from problems(*links, counts[0][block], counts[1][block], limits, radio)


def associate(
    deployment: xr.Dataset, channel: xr.Dataset, settings: Settings, solver: Solver, name: str
) -> xr.Dataset:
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
    status = np.select([proven == 1, np.isfinite(bound)], [Status.OPTIMAL, Status.TIME_LIMIT])
    by_site, by_hub = ("trial", "site"), ("trial", "hub")
    return xr.Dataset(
        {
            "hub_of_site": described(by_site, hub_of_site, "Index of the site's hub; -1 for none"),
            "reason": _flags(by_site, reason, "Why the site is unserved", Reason),
            "hub_links": described(by_hub, links, "Links in use"),
            "hub_bandwidth_mhz": described(by_hub, bandwidth, "Bandwidth in use", "MHz"),
            "hub_rate_mbps": described(by_hub, rate, "Rate carried", "Mbps"),
            "sum_rate_mbps": described("trial", sum_rate, "Sum rate", "Mbps"),
            "status": _flags("trial", status, "How the solver ended", Status),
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


def _flags(
    dimensions: str | tuple[str, ...], values: np.ndarray, meaning: str, codes: type[IntEnum]
) -> xr.Variable:
    """A variable of codes, explained as the CF conventions ask."""
    variable = described(dimensions, values.astype(np.int8), meaning)
    variable.attrs["flag_values"] = np.array(list(codes), np.int8)
    variable.attrs["flag_meanings"] = " ".join(code.name.lower() for code in codes)
    return variable
