"""`skyhaul.solve`, and what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.bounds import relative_gap
from skyhaul.association.check import check
from skyhaul.association.loading import adapt, load_solver
from skyhaul.association.problem import UNSERVED, Goal, Problem, Solver
from skyhaul.config.fields import suggestion
from skyhaul.config.plugins import SOLVERS, solver_reference
from skyhaul.config.settings import Objective
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.machine import available_cores

_OBJECTIVES = list(get_args(Objective))


@dataclass(frozen=True, eq=False)
class Result:
    """An association that has passed the checker. NaN marks what its solver does not report."""

    hub_of_site: NDArray[np.int64]  # -1 for unserved
    sum_rate_mbps: float
    hub_bandwidth_mhz: NDArray[np.float64]  # in use, by hub
    proven_optimal: bool
    bound: float  # no association has a higher objective
    rounds: float
    messages: float
    gap: float = math.nan  # the share of `bound` by which the objective falls short of it

    @property
    def sites_served(self) -> int:
        return int((self.hub_of_site != UNSERVED).sum())


def solve(
    problem: Problem,
    solver: str | Callable[..., Any] = "exact",
    objective: Objective = "sum_rate",
    *,
    time_limit_s: float | None = None,
    max_gap: float = 0.0,
    max_work: float | None = None,
) -> Result:
    """Associate sites with hubs, by a solver's name or your own function, and check the answer.

    `milp` and `exact` stop at a proven relative gap of `max_gap`, after `time_limit_s` by the
    clock, or after `max_work`, which counts steps and so gives the same answer on every run. A
    unit of work takes about a second. Bad input raises `ValueError`. For example:

        solve(problem, "exact", max_gap=0.005, time_limit_s=10).hub_of_site
    """
    if objective not in _OBJECTIVES:
        raise SkyhaulError(f"unknown objective '{objective}'. {suggestion(objective, _OBJECTIVES)}")
    if time_limit_s is not None and not time_limit_s > 0:
        raise SkyhaulError(f"time_limit_s should be above 0, or None, not {time_limit_s}.")
    if max_work is not None and not max_work > 0:
        raise SkyhaulError(f"max_work should be above 0, or None, not {max_work}.")
    if max_gap is None or not 0 <= max_gap < 1:
        raise SkyhaulError(f"max_gap should be at least 0 and below 1, not {max_gap}.")
    answer = _solver(solver)(problem, Goal(objective, time_limit_s, max_gap, max_work))
    load = check(problem, answer.hub_of_site)
    value = load.sum_rate_mbps if objective == "sum_rate" else float(load.hub_links.sum())
    gap = 0.0 if answer.proven_optimal else relative_gap(value, answer.bound)
    return Result(answer.hub_of_site, load.sum_rate_mbps, load.hub_bandwidth_mhz, *answer[1:], gap)


def _solver(given: str | Callable[..., Any]) -> Solver:
    """A user's file is read at every call, as it may have been edited since the last."""
    if callable(given):
        return adapt(given)
    return _built_in(SOLVERS[given]) if given in SOLVERS else load_solver(solver_reference(given))


@cache
def _built_in(reference: str) -> Solver:
    return load_solver(reference, available_cores())
