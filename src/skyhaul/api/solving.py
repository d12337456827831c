"""`skyhaul.solve`, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.check import check
from skyhaul.association.loading import adapt, load_solver
from skyhaul.association.problem import UNSERVED, Goal, Problem, Solver
from skyhaul.config.fields import suggestion
from skyhaul.config.plugins import SOLVERS, solver_reference
from skyhaul.config.settings import Objective
from skyhaul.errors import SkyhaulError

_OBJECTIVES = list(get_args(Objective))
_built_in = cache(load_solver)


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

    @property
    def sites_served(self) -> int:
        return int((self.hub_of_site != UNSERVED).sum())


def solve(
    problem: Problem,
    solver: str | Callable[..., Any] = "exact",
    objective: Objective = "sum_rate",
    *,
    time_limit_s: float | None = None,
) -> Result:
    """Associate sites with hubs, by a solver's name or your own function, and check the answer."""
    if objective not in _OBJECTIVES:
        raise SkyhaulError(f"unknown objective '{objective}'. {suggestion(objective, _OBJECTIVES)}")
    if time_limit_s is not None and not time_limit_s > 0:
        raise SkyhaulError(f"time_limit_s should be above 0, or None, not {time_limit_s}.")
    answer = _solver(solver)(problem, Goal(objective, time_limit_s))
    load = check(problem, answer.hub_of_site)
    return Result(answer.hub_of_site, load.sum_rate_mbps, load.hub_bandwidth_mhz, *answer[1:])


def _solver(given: str | Callable[..., Any]) -> Solver:
    """A user's file is read at every call, as it may have been edited since the last."""
    if callable(given):
        return adapt(given)
    return _built_in(SOLVERS[given]) if given in SOLVERS else load_solver(solver_reference(given))
