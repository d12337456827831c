"""Finding a solver by its reference, and fitting a user's function to the solvers' form."""

import pkgutil
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.by_class import class_by_class
from skyhaul.association.goal import Answer, Goal, Solver, own_copy
from skyhaul.association.problem import Problem
from skyhaul.config.plugins import Plugin, own_file
from skyhaul.deployment.streams import Purpose, trial_rng
from skyhaul.errors import SkyhaulError
from skyhaul.runtime.own_code import OwnFunction, naming_options


def load_solver(reference: str | Plugin, threads: int = 1) -> Solver:
    """A built-in solver by its `module:function`, or a user's from its file.

    `exact` uses `threads` on large problems. Its answers do not depend on their number.
    """
    if own_file(reference):
        return adapt(Plugin.of(reference).load())
    solver = pkgutil.resolve_name(str(reference))
    module = sys.modules[solver.__module__]
    return module.on_threads(threads) if hasattr(module, "on_threads") else solver


def adapt(function: Callable[..., Any]) -> Solver:
    """A user's function takes a problem, and whichever of these keywords it names."""
    call = function if isinstance(function, OwnFunction) else naming_options(function)

    @class_by_class
    def solve(problem: Problem, goal: Goal) -> Answer:
        names = tuple(objective.name for objective in goal.objectives)
        returned = call(
            own_copy(problem),
            objective=names[0] if len(names) == 1 else names,
            time_limit_s=goal.time_limit_s,
            max_gap=goal.max_gap,
            max_work=goal.max_work,
            rng=trial_rng(goal.seed, goal.trial, Purpose.SOLVER),
        )
        return Answer(_hubs(getattr(returned, "hub_of_site", returned)))

    return solve


def _hubs(returned: Any) -> NDArray[np.int64]:
    with suppress(ValueError), np.errstate(invalid="ignore"):  # ragged lists, and NaN
        hubs = np.asarray(returned)
        if hubs.ndim == 1 and hubs.dtype.kind in "iuf" and (hubs == hubs.astype(np.int64)).all():
            return hubs.astype(np.int64)
    raise SkyhaulError(
        "the solver should return each site's hub as a whole number, with -1 for none,"
        f" not {returned!r:.60}"
    )
