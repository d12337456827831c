"""What a plan serves in one case: on its own links alone, and on any link."""

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.check import check
from skyhaul.association.problem import UNSERVED, Goal, Problem
from skyhaul.association.serving import problem_of
from skyhaul.association.solvers import exact
from skyhaul.holds.conditions import Case

_GOAL = Goal(max_gap=0.002, max_work=0.3)
_NEAR_HUBS = 32
_LIGHT_SHARE, _HEAVIEST = 0.003, 8


class Judge:
    """For the plan that has `hub_of_site` in the case `planned`. Rates are in Mbps."""

    def __init__(self, planned: Case, hub_of_site: NDArray, threads: int) -> None:
        self.planned, self.hub_of_site, self.threads = planned, hub_of_site, threads
        self.demand_mbps = planned.scene.demand_mbps

    def rates(self, case: Case) -> tuple[float, float]:
        """As planned, and reassociated. Both are of checked associations."""
        if case is self.planned:
            return self._rate(self.hub_of_site), self._rate(self._best_planned)
        if case.lost_hub is not None and len(case.hub_xyz_m) > _NEAR_HUBS:
            kept = np.where(self.hub_of_site == case.lost_hub, UNSERVED, self.hub_of_site)
            return self._rate(kept), max(self._rate(kept), self._mended(case, case.lost_hub))
        problem = problem_of(case.geometry, self.demand_mbps, case.settings, self.threads)
        own = _solved(_only(problem, self.hub_of_site[problem.site] == problem.hub))
        return self._rate(own), self._rate(_improved(problem, own))

    def _rate(self, hub_of_site: NDArray) -> float:
        return float(self.demand_mbps[hub_of_site != UNSERVED].sum())

    @cached_property
    def _best_planned(self) -> NDArray:
        if (self.hub_of_site != UNSERVED).all():
            return self.hub_of_site
        case = self.planned
        problem = problem_of(case.geometry, self.demand_mbps, case.settings, self.threads)
        return _improved(problem, self.hub_of_site)

    def _mended(self, case: Case, lost: int) -> float:
        return self._rate(np.where(self._best_planned == lost, UNSERVED, self._best_planned))


def _only(problem: Problem, links: NDArray[np.bool_]) -> Problem:
    return problem._replace(**{name: getattr(problem, name)[links] for name in Problem._fields[:5]})


def _solved(problem: Problem) -> NDArray:
    hub_of_site = exact.solve(problem, _GOAL).hub_of_site
    check(problem, hub_of_site)
    return hub_of_site


def _improved(problem: Problem, known: NDArray) -> NDArray:
    found = _solved(problem)
    return max(
        known, found, key=lambda hubs: problem.rate_mbps[hubs[problem.site] == problem.hub].sum()
    )
