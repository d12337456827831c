"""`skyhaul.solve`, and what it returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.check import check
from skyhaul.association.goal import (
    OBJECTIVES,
    Goal,
    Objective,
    Solver,
    load_objective,
    own_objective,
)
from skyhaul.association.loading import adapt, load_solver
from skyhaul.association.problem import UNSERVED, Problem, with_value
from skyhaul.config.plugins import SOLVERS, Plugin, require_known, solver_reference
from skyhaul.config.studies import validate
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.machine import available_cores
from skyhaul.runtime.own_code import naming_options

_Objective = str | dict[str, Any] | Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Result:
    """An association that has passed the checker. NaN marks what its solver does not report."""

    hub_of_site: NDArray[np.int64]  # -1 for unserved
    sum_rate_mbps: float
    hub_bandwidth_mhz: NDArray[np.float64]  # in use, by hub
    proven_optimal: bool  # in every class and every objective
    bound: float  # no association has a higher first objective, unless it serves a class worse
    rounds: float
    messages: float
    gap: float = math.nan  # the share of its bound by which an objective falls short, at the most

    @property
    def sites_served(self) -> int:
        return int((self.hub_of_site != UNSERVED).sum())


def solve(
    problem: Problem,
    solver: str | Callable[..., Any] = "exact",
    objective: _Objective | Sequence[_Objective] = "sum_rate",
    *,
    time_limit_s: float | None = None,
    max_gap: float = 0.0,
    max_work: float | None = None,
) -> Result:
    """Associate sites with hubs, by a solver's name or your own function, and check the answer.

    `objective` is `sum_rate`, `sites_served`, or your own function from the problem to a value for
    each link. In a list, each breaks the ties of those before it, and `least_bandwidth` may follow
    the first. If the problem has a `priority` for each site, the list is applied class by class.

    `milp` and `exact` stop at a proven relative gap of `max_gap`, after `time_limit_s` by the
    clock, or after `max_work`, which counts steps and so gives the same answer on every run. A
    unit of work takes about a second. Bad input raises `ValueError`. For example:

        solve(problem, "exact", ["sites_served", "sum_rate"], max_gap=0.005).hub_of_site
    """
    if time_limit_s is not None and not time_limit_s > 0:
        raise SkyhaulError(f"time_limit_s should be above 0, or None, not {time_limit_s}.")
    if max_work is not None and not max_work > 0:
        raise SkyhaulError(f"max_work should be above 0, or None, not {max_work}.")
    if max_gap is None or not 0 <= max_gap < 1:
        raise SkyhaulError(f"max_gap should be at least 0 and below 1, not {max_gap}.")
    if problem.priority is not None:
        problem = problem._replace(priority=_checked_priority(problem))
    goal = Goal(_objectives(objective), time_limit_s, max_gap, max_work)
    problem = with_value(problem)
    answer = _solver(solver)(problem, goal)
    load = check(problem, answer.hub_of_site)
    return Result(
        answer.hub_of_site,
        load.sum_rate_mbps,
        load.hub_bandwidth_mhz,
        answer.proven_optimal,
        answer.bound,
        answer.rounds,
        answer.messages,
        answer.gap,
    )


def _objectives(given: _Objective | Sequence[_Objective]) -> tuple[Objective, ...]:
    # The usual case comes first, since a small problem takes only microseconds to solve.
    if isinstance(given, str) and given in ("sum_rate", "sites_served"):
        return (OBJECTIVES[given],)
    listed = given if isinstance(given, list | tuple) else [given]
    if len(listed) == 0 or listed[0] == "least_bandwidth":
        raise SkyhaulError(
            "objective should start with what to serve, as in ['sum_rate', 'least_bandwidth']."
            " The least bandwidth alone is to serve nobody."
        )
    return tuple(map(_objective, listed))


def _objective(given: Any) -> Objective:
    if callable(given):
        return own_objective(getattr(given, "__name__", "objective"), naming_options(given))
    part = validate(Plugin, given) if isinstance(given, dict) else str(given)
    require_known(part, OBJECTIVES, "objective")
    return load_objective(Plugin.of(part).part)


def _checked_priority(problem: Problem) -> NDArray[np.int64]:
    priority = np.asarray(problem.priority)
    if (
        priority.shape != (problem.site_count,)
        or priority.dtype.kind not in "iu"
        or (priority < 0).any()
    ):
        raise SkyhaulError(
            f"priority should have a whole number for each of the {problem.site_count} sites:"
            " 1 comes first, and 0 last."
        )
    return priority.astype(np.int64)


def _solver(given: str | Callable[..., Any]) -> Solver:
    """A user's file is read at every call, as it may have been edited since the last."""
    if callable(given):
        return adapt(given)
    return _built_in(SOLVERS[given]) if given in SOLVERS else load_solver(solver_reference(given))


@cache
def _built_in(reference: str) -> Solver:
    return load_solver(reference, available_cores())
