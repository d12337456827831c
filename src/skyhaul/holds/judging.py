"""What a plan serves in one case: on its own links alone, and on any link.

Each share is that of a checked association, so the true optimum is never below it. The exception
is a plan too large to solve again and again, which is judged on a sample.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.check import check
from skyhaul.association.problem import UNSERVED, Goal, Problem
from skyhaul.association.serving import problem_of
from skyhaul.association.solvers import exact
from skyhaul.channel.stage import MAX_STORED_LINKS
from skyhaul.holds.conditions import Case

NEAR_HUBS = 40  # those nearest to a lost hub, whose sites are associated again
LIGHT_SHARE = 0.004  # of the demand: the loss of a hub that carries less is not made up for
_SAMPLE_SITES, _CLUSTER_HUBS = 4000, 16
_CLOSE_GAP, _DRAW_GAP = 0.002, 0.005  # a draw's luck is worth more than the solver's last gains


class Rates(NamedTuple):
    """In Mbps."""

    as_planned: float
    reassociated: float
    doubt: float  # the solver could not rule out this much more


class _Solved(NamedTuple):
    hub_of_site: NDArray
    rate_mbps: float
    doubt_mbps: float = 0.0


class _Patch(NamedTuple):
    """Some hubs, with the sites that they serve and the unserved ones that they are nearest to."""

    hubs: NDArray[np.bool_]
    sites: NDArray[np.int64]
    backhaul_mbps: float


class Judge:
    """For the plan that has `hub_of_site` in the case `planned`."""

    def __init__(self, planned: Case, hub_of_site: NDArray, threads: int) -> None:
        self.planned, self.hub_of_site, self.threads = planned, hub_of_site, threads
        self.demand_mbps, hub_count = planned.scene.demand_mbps, len(planned.hub_xyz_m)
        self.total_mbps, site_count = float(self.demand_mbps.sum()), len(hub_of_site)
        self.is_sampled = site_count * hub_count > MAX_STORED_LINKS
        backhaul_mbps = planned.settings.limits.backhaul_mbps
        backhaul_mbps = np.inf if backhaul_mbps is None else backhaul_mbps
        self._whole = _Patch(np.ones(hub_count, bool), np.arange(site_count), backhaul_mbps)
        self._work = min(0.1 + 1e-3 * site_count, 1)
        self._close = Goal(max_gap=_CLOSE_GAP, max_work=self._work)
        self._quick = Goal(max_gap=_DRAW_GAP, max_work=min(1e-3 + 5e-5 * site_count, 0.4))

    def rates(self, case: Case, drawn: bool) -> Rates:
        if case.lost_hub is not None:
            return self._without(case, case.lost_hub)
        if case is self.planned and not self.is_sampled:
            return Rates(self._planned_mbps.sum(), *self._best[1:])
        patch, scale = self._sample if self.is_sampled else (self._whole, 1.0)
        problem, goal = self._problem(case, patch), self._quick if drawn else self._close
        own = self._solve(problem, self.hub_of_site[patch.sites][problem.site] == problem.hub, goal)
        best = self._improve(own, problem, patch, goal)
        rates_mbps = own.rate_mbps, best.rate_mbps, best.doubt_mbps
        return Rates(*(min(scale * rate_mbps, self.total_mbps) for rate_mbps in rates_mbps))

    def _without(self, case: Case, lost: int) -> Rates:
        """The other links meet less interference than before, so they all still hold."""
        as_planned_mbps = self._planned_mbps.sum() - self._planned_mbps[lost]
        loads_mbps, hub_count = self._best_mbps, len(case.hub_xyz_m)
        left_mbps = max(as_planned_mbps, loads_mbps.sum() - loads_mbps[lost])
        if hub_count <= NEAR_HUBS:
            patch, outside_mbps = self._whole, 0.0
        elif loads_mbps[lost] < LIGHT_SHARE * self.total_mbps:
            return Rates(as_planned_mbps, left_mbps, self._best.doubt_mbps)
        else:
            near = self._near(lost, NEAR_HUBS)
            outside_mbps = loads_mbps[~near].sum()
            patch = self._patch(near, max(0.0, self._whole.backhaul_mbps - outside_mbps))
        # The same gap in Mbps, whatever the patch, and all hubs share four cases' work.
        gap = _CLOSE_GAP * len(self.hub_of_site) / max(1, len(patch.sites))
        goal = Goal(max_gap=min(gap, 0.1), max_work=self._work * min(1, 4 / hub_count))
        problem = self._problem(case, patch)
        mended = self._solve(problem, patch.hubs[problem.hub], goal)
        mended_mbps = outside_mbps + mended.rate_mbps
        best_mbps = max(left_mbps, mended_mbps)
        return Rates(
            as_planned_mbps, best_mbps, max(0, mended_mbps + mended.doubt_mbps - best_mbps)
        )

    @cached_property
    def _best(self) -> _Solved:
        """With nothing changed. It beats the plan if the plan's solver fell short."""
        given = _Solved(self.hub_of_site, self._planned_mbps.sum())
        if self.is_sampled or (self.hub_of_site != UNSERVED).all():
            return given
        problem = self._problem(self.planned, self._whole)
        return self._improve(given, problem, self._whole, self._close)

    @cached_property
    def _planned_mbps(self) -> NDArray:
        return self._loads_mbps(self.hub_of_site)

    @cached_property
    def _best_mbps(self) -> NDArray:
        return self._loads_mbps(self._best.hub_of_site)

    def _loads_mbps(self, hub_of_site: NDArray) -> NDArray:
        return np.bincount(hub_of_site + 1, self.demand_mbps, 1 + len(self._whole.hubs))[1:]

    @cached_property
    def _sample(self) -> tuple[_Patch, float]:
        """Clusters of hubs around sites drawn at random, and the plan's size over theirs."""
        hubs, sites_of = ~self._whole.hubs, np.bincount(self._home, minlength=len(self._whole.hubs))
        for hub in np.random.default_rng(self.planned.settings.seed).permutation(self._home):
            if sites_of[hubs].sum() >= min(_SAMPLE_SITES, len(self._home)):
                break
            hubs |= self._near(hub, _CLUSTER_HUBS)
        served_mbps = self._planned_mbps[hubs].sum()
        by_sites = len(self._home) / sites_of[hubs].sum()
        scale = self._planned_mbps.sum() / served_mbps if served_mbps else by_sites
        return self._patch(hubs, self._whole.backhaul_mbps / scale), scale

    @cached_property
    def _home(self) -> NDArray:
        """Each site's hub, or else its nearest."""
        from scipy.spatial import KDTree  # slow to import, and only large plans need it

        nearest = KDTree(self.planned.hub_xyz_m[:, :2]).query(self.planned.scene.site_xy_m)[1]
        return np.where(self._best.hub_of_site == UNSERVED, nearest, self._best.hub_of_site)

    def _near(self, hub: int, count: int) -> NDArray[np.bool_]:
        distance_m = np.hypot(*(self.planned.hub_xyz_m - self.planned.hub_xyz_m[hub])[:, :2].T)
        return distance_m <= np.sort(distance_m)[:count][-1]

    def _patch(self, hubs: NDArray[np.bool_], backhaul_mbps: float) -> _Patch:
        return _Patch(hubs, np.flatnonzero(hubs[self._home]), backhaul_mbps)

    def _problem(self, case: Case, patch: _Patch) -> Problem:
        """For the patch's sites. Every hub that is on the air interferes."""
        geometry = case.geometry.part(slice(None), patch.sites)
        if case.lost_hub is not None:
            lost = np.arange(len(patch.hubs)) == case.lost_hub
            geometry = geometry._replace(silent=geometry.silent | lost)
        problem = problem_of(geometry, self.demand_mbps[patch.sites], case.settings, self.threads)
        return problem._replace(backhaul_mbps=float(patch.backhaul_mbps))

    def _improve(self, known: _Solved, problem: Problem, patch: _Patch, goal: Goal) -> _Solved:
        if (known.hub_of_site[problem.site] != UNSERVED).all():
            return known._replace(doubt_mbps=0.0)
        found = self._solve(problem, patch.hubs[problem.hub], goal)
        best = max(known, found, key=lambda solved: solved.rate_mbps)
        return best._replace(doubt_mbps=max(0, found.rate_mbps + found.doubt_mbps - best.rate_mbps))

    def _solve(self, problem: Problem, links: NDArray[np.bool_], goal: Goal) -> _Solved:
        """On the flagged links alone."""
        part = problem._replace(
            **{name: getattr(problem, name)[links] for name in Problem._fields[:5]}
        )
        answer = exact.solve(part, goal, self.threads)
        rate_mbps = check(part, answer.hub_of_site).sum_rate_mbps
        return _Solved(answer.hub_of_site, rate_mbps, answer.bound - rate_mbps)
