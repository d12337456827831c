"""Priorities for a solver that proves nothing: each class in turn, on the capacity that is left."""

from functools import wraps

import numpy as np

from skyhaul.association.check import Load, check
from skyhaul.association.goal import Answer, Goal, Solver
from skyhaul.association.problem import UNSERVED, Problem, bare
from skyhaul.association.ranking import links_by_class


def class_by_class(solve_one_class: Solver) -> Solver:
    """`solve_one_class` gets a bare problem, whose `value` is the goal's first objective."""

    @wraps(solve_one_class)
    def solve(problem: Problem, goal: Goal) -> Answer:
        problem = goal.valued(problem)
        if problem.priority is None or len(problem.site) == 0:
            return solve_one_class(bare(problem), goal)
        hub_of_site, rounds, messages = np.full(problem.site_count, UNSERVED), 0.0, 0.0
        left = bare(problem)
        for links in links_by_class(problem):
            part = left.take(links)
            answer = solve_one_class(part, goal)
            left = _capacity_left(left, check(part, answer.hub_of_site))
            hub_of_site = np.where(answer.hub_of_site == UNSERVED, hub_of_site, answer.hub_of_site)
            rounds += answer.rounds
            messages += answer.messages
        return Answer(hub_of_site, rounds=rounds, messages=messages)

    return solve


def _capacity_left(problem: Problem, load: Load) -> Problem:
    """The problem, with its limits less this load."""
    return problem._replace(
        hub_bandwidth_mhz=np.maximum(problem.hub_bandwidth_mhz - load.hub_bandwidth_mhz, 0),
        hub_links=problem.hub_links - load.hub_links,
        backhaul_mbps=max(problem.backhaul_mbps - load.sum_rate_mbps, 0.0),
    )
