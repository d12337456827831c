"""When a solver may stop: its work or its time has run out, or its answer is near its bound."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import Goal, Problem
from skyhaul.association.subsets import common_step

_ROUNDING = 1e-10  # values with no common step are told apart to ten digits


@dataclass
class Allowance:
    """The work that is left, in units of about a second, and the clock's deadline."""

    work: float
    deadline: float
    whole: "Allowance | None" = None  # of which this is a share

    @classmethod
    def of(cls, goal: Goal) -> "Allowance":
        return cls(goal.max_work or math.inf, time.monotonic() + (goal.time_limit_s or math.inf))

    @property
    def seconds(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def left(self) -> float:
        """The work that both limits leave room for."""
        return max(0.0, min(self.work, self.seconds))

    def spend(self, work: float) -> None:
        self.work -= work
        if self.whole:
            self.whole.spend(work)

    def share(self, fraction: float) -> "Allowance":
        return Allowance(self.work * fraction, time.monotonic() + self.seconds * fraction, self)


class Cost(NamedTuple):
    """Units of work."""

    root: float
    node: float


def highs_cost(problem: Problem) -> Cost:
    """What HiGHS is charged for its first node, and for each other. Fitted to hard problems."""
    links = len(problem.site)
    choices = int((np.diff(problem.site) == 0).sum())
    return Cost(0.3 + 2e-5 * links + 4e-3 * choices, 1e-3 + 4e-6 * links)


def value_step(values: NDArray) -> float:
    """What every association's value is a multiple of, or else 0."""
    distinct = np.unique(values[values > 0])
    if step := common_step.py_func(distinct):  # type: ignore[attr-defined]
        return step
    multiples = distinct / distinct[:1]
    whole = len(distinct) and np.allclose(multiples, multiples.round(), rtol=1e-13, atol=0)
    return float(distinct[0]) if whole else 0.0


def tightened(bound: float, value: float, step: float) -> float:
    """The bound, rounded down to a step. It is `value` itself if that leaves no room above it."""
    if step:
        bound = min(bound, math.floor(bound / step * (1 + _ROUNDING) + 1e-6) * step)
    return value if bound <= value * (1 + _ROUNDING) else float(bound)


def relative_gap(value: float, bound: float) -> float:
    """The share of the bound by which the value falls short of it. NaN if the bound is."""
    return 0.0 if bound <= value else 1 - value / bound
