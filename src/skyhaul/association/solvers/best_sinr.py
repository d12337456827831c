"""The centralised baseline: every usable link by falling SINR, taken if it fits."""

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.by_class import class_by_class
from skyhaul.association.goal import Answer, Goal
from skyhaul.association.greedy import take_while_fitting
from skyhaul.association.ordering import sort
from skyhaul.association.problem import Problem
from skyhaul.runtime.compiled import kernel


@class_by_class
def solve(problem: Problem, goal: Goal) -> Answer:
    """The order is the same whatever the goal."""
    return Answer(_run(problem))


@kernel
def _run(problem: Problem) -> NDArray[np.int64]:
    order = np.arange(len(problem.site))
    sort(order, problem.efficiency_bps_hz, problem.bandwidth_mhz)
    return take_while_fitting(problem, order)
