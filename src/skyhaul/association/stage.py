"""The association stage: one solver on a batch of trials, timed and checked."""

import time
from collections.abc import Iterator
from enum import IntEnum

import numpy as np
import xarray as xr

from skyhaul.association.check import Reason, check
from skyhaul.association.problem import UNSERVED, Goal, Problem, Solver, problems
from skyhaul.config.radio import Limits
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.store import described, padded


class Status(IntEnum):
    FEASIBLE = 0
    OPTIMAL = 1
    TIME_LIMIT = 2


def stored_problems(
    deployment: xr.Dataset, channel: xr.Dataset, limits: Limits
) -> Iterator[Problem]:
    """Each trial's problem, from the earlier stages' datasets."""
    hub = channel.hub_index.values if "hub_index" in channel else np.arange(channel.sizes["hub"])
    counts = deployment.site_count.values.tolist(), deployment.hub_count.values.tolist()
    return problems(deployment.demand_mbps.values, channel.sinr_db.values, hub, *counts, limits)


def associate(
    deployment: xr.Dataset, channel: xr.Dataset, settings: Settings, solver: Solver, name: str
) -> xr.Dataset:
    goal = Goal(settings.objective, settings.time_limit_s)
    trials = deployment.trial.values.tolist()
    answers, loads, seconds = [], [], []
    for trial, problem in zip(
        trials, stored_problems(deployment, channel, settings.limits), strict=True
    ):
        try:
            start = time.perf_counter()
            answers.append(solver(problem, goal))
            seconds.append(time.perf_counter() - start)
            loads.append(check(problem, answers[-1].hub_of_site))
        except SkyhaulError as error:
            raise SkyhaulError(f"Solver {name}, trial {trial}: {error}.") from error

    hubs, proven, bound, rounds, messages = zip(*answers, strict=True)
    links, bandwidth, rate, sum_rate, reason = zip(*loads, strict=True)
    status = np.select([proven, np.isfinite(bound)], [Status.OPTIMAL, Status.TIME_LIMIT])
    by_site, by_hub = ("trial", "site"), ("trial", "hub")
    hub_of_site = padded(hubs, UNSERVED).astype(np.int32)
    return xr.Dataset(
        {
            "hub_of_site": described(by_site, hub_of_site, "Index of the site's hub; -1 for none"),
            "reason": _flags(by_site, padded(reason, -1), "Why the site is unserved", Reason),
            "hub_links": described(by_hub, padded(links), "Links in use"),
            "hub_bandwidth_mhz": described(by_hub, padded(bandwidth), "Bandwidth in use", "MHz"),
            "hub_rate_mbps": described(by_hub, padded(rate), "Rate carried", "Mbps"),
            "sum_rate_mbps": described("trial", sum_rate, "Sum rate", "Mbps"),
            "status": _flags("trial", status, "How the solver ended", Status),
            "bound": described("trial", bound, "Upper bound on the objective", goal.units),
            "rounds": described("trial", np.array(rounds, float), "Rounds of requests"),
            "messages": described("trial", np.array(messages, float), "Control messages"),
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
