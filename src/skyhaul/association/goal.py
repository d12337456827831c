"""What a solver is asked for, and what it answers."""

import math
from collections.abc import Callable
from contextlib import suppress
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import Problem, revalued
from skyhaul.config.plugins import Plugin
from skyhaul.config.settings import Settings
from skyhaul.deployment.streams import Purpose, trial_rng
from skyhaul.errors import SkyhaulError


class Objective(NamedTuple):
    """Something to have the most of, as a value on each link."""

    name: str
    units: str
    value: Callable[[Problem, "Goal"], NDArray[np.float64]]


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("sum_rate", "Mbps", lambda problem, _: problem.rate_mbps),
        Objective("sites_served", "1", lambda problem, _: np.ones(len(problem.site))),
        Objective("least_bandwidth", "MHz", lambda problem, _: -problem.bandwidth_mhz),
    )
}


class Goal(NamedTuple):
    """Each objective breaks the ties of those before it. With none, the problem's `value` counts.

    The seed and the trial fix what a user's solver or objective draws.
    """

    objectives: tuple[Objective, ...] = ()
    time_limit_s: float | None = None
    max_gap: float = 0.0
    max_work: float | None = None
    seed: int = 1
    trial: int = 0

    @classmethod
    def of(cls, settings: Settings, trial: int = 0) -> "Goal":
        objectives = tuple(map(load_objective, settings.objective))
        limits = settings.time_limit_s, settings.max_gap, settings.max_work
        return cls(objectives, *limits, settings.seed, trial)

    def for_trial(self, trial: int) -> "Goal":
        return Goal(
            self.objectives, self.time_limit_s, self.max_gap, self.max_work, self.seed, trial
        )

    def valued(self, problem: Problem) -> Problem:
        """The problem with the first objective as its `value`."""
        if not self.objectives:
            return problem
        value = self.objectives[0].value(problem, self)
        return problem if value is problem.value else revalued(problem, value)


class Answer(NamedTuple):
    """What a solver returns, not yet checked. NaN marks what does not apply to it."""

    hub_of_site: NDArray[np.int64]
    proven_optimal: bool = False  # in every class and every objective
    bound: float = math.nan  # on the first objective, unless some class is served worse
    gap: float = math.nan  # the largest of any class and objective, as a share of its bound
    rounds: float = math.nan
    messages: float = math.nan


Solver = Callable[[Problem, Goal], Answer]


def load_objective(given: str | Plugin) -> Objective:
    """A built-in one by its name, or a user's from its file."""
    if isinstance(given, str) and given in OBJECTIVES:
        return OBJECTIVES[given]
    plugin = Plugin.of(given)
    return own_objective(str(plugin.name), plugin.load())


def own_objective(name: str, function: Callable[..., Any]) -> Objective:
    """`function` takes a problem and `rng=`, and gives a value for each link."""

    def value(problem: Problem, goal: Goal) -> NDArray[np.float64]:
        rng = trial_rng(goal.seed, goal.trial, Purpose.OBJECTIVE)
        returned = function(own_copy(problem), rng=rng)
        with suppress(TypeError, ValueError):  # text, and ragged lists
            values = np.array(returned, float)
            if values.shape == problem.site.shape and np.isfinite(values).all():
                return values
        raise SkyhaulError(
            f"the objective {name} should return a finite number for each of the"
            f" {len(problem.site)} links, not {returned!r:.60}"
        )

    return Objective(name, "1", value)


def own_copy(problem: Problem) -> Problem:
    """For a user's function, so that it cannot change what the checker sees."""
    return Problem._make(map(copy, problem))
