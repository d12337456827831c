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

# The hubs nearest to a lost one make up for it: as many as the links of all the cases allow.
_LOSS_LINKS, _LEAST_NEAR_HUBS = 25_000_000, 40
MANY_HUBS = 250  # past this, the loss of one with under 1 / 250 of the demand is not made up for
_SAMPLE_SITES, _CLUSTER_HUBS = 4000, 16

# The work lets `exact` hand a small problem over to `milp`, where one site is worth a point.
_GAP, _WORK = 0.002, 1.2
_CLOSE = Goal(max_gap=_GAP, max_work=_WORK)
_LOSSES_IN_FULL = 8  # more lost hubs than this share their work


class Rates(NamedTuple):
    """In Mbps."""

    as_planned: float
    reassociated: float
    doubt: float  # the solver could not rule out this much more


class _Solved(NamedTuple):
    hub_of_site: NDArray
    hub_rate_mbps: NDArray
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
        self.planned, self.threads, self.demand_mbps = (
            planned,
            threads,
            planned.scene.sites.demand_mbps,
        )
        site_count, hub_count = len(hub_of_site), len(planned.hubs)
        self.total_mbps = float(self.demand_mbps.sum())
        self.is_sampled = site_count * hub_count > MAX_STORED_LINKS
        self.near_hubs = max(_LOSS_LINKS // max(1, site_count * hub_count), _LEAST_NEAR_HUBS)
        hub_rate_mbps = np.bincount(hub_of_site + 1, self.demand_mbps, 1 + hub_count)[1:]
        self._given = _Solved(hub_of_site, hub_rate_mbps, hub_rate_mbps.sum())
        backhaul_mbps = planned.settings.limits.backhaul_mbps
        backhaul_mbps = np.inf if backhaul_mbps is None else backhaul_mbps
        self._whole = _Patch(np.ones(hub_count, bool), np.arange(site_count), backhaul_mbps)
        # A draw is one of many, and its luck is worth more than the solver's last gains.
        self._quick = Goal(max_gap=0.005, max_work=min(5e-4 + 3e-5 * site_count, 0.3))

    def rates(self, case: Case, drawn: bool) -> Rates:
        """What the plan serves in a case. One that is `drawn` gets less of the solver's work."""
        if case.lost_hub is not None:
            return self._without(case, case.lost_hub)
        if case is self.planned and not self.is_sampled:
            return Rates(self._given.rate_mbps, self._best.rate_mbps, self._best.doubt_mbps)
        patch, scale = self._sample if self.is_sampled else (self._whole, 1.0)
        problem, goal = self._problem(case, patch), self._quick if drawn else _CLOSE
        planned_links = self._given.hub_of_site[patch.sites][problem.site] == problem.hub
        own = self._solve(problem, planned_links, goal)
        best = self._improve(own, problem, patch, goal)
        return Rates(scale * own.rate_mbps, scale * best.rate_mbps, scale * best.doubt_mbps)

    def _without(self, case: Case, lost: int) -> Rates:
        """The other links meet less interference than before, so they all still hold."""
        best, hub_count = self._best, len(case.hubs)
        kept_mbps = self._given.rate_mbps - self._given.hub_rate_mbps[lost]
        least_mbps = max(kept_mbps, best.rate_mbps - best.hub_rate_mbps[lost])
        if hub_count > MANY_HUBS and best.hub_rate_mbps[lost] < self.total_mbps / MANY_HUBS:
            return Rates(kept_mbps, least_mbps, best.doubt_mbps)
        patch, outside_mbps, part = self._whole, 0.0, 1.0
        if hub_count > self.near_hubs:
            near = self._near(lost, self.near_hubs)
            outside_mbps, part = best.hub_rate_mbps[~near].sum(), max(near.mean(), 0.05)
            patch = self._patch(near, max(0.0, patch.backhaul_mbps - outside_mbps))
        work = _WORK * part * min(1, _LOSSES_IN_FULL / hub_count)
        problem, goal = self._problem(case, patch), Goal(max_gap=_GAP / part, max_work=work)
        mended = self._solve(problem, patch.hubs[problem.hub], goal)
        rate_mbps = max(least_mbps, outside_mbps + mended.rate_mbps)
        most_mbps = outside_mbps + mended.rate_mbps + mended.doubt_mbps
        return Rates(kept_mbps, rate_mbps, max(0, most_mbps - rate_mbps))

    @cached_property
    def _best(self) -> _Solved:
        """With nothing changed. It beats the plan if the plan's solver fell short."""
        if self.is_sampled or (self._given.hub_of_site != UNSERVED).all():
            return self._given
        problem = self._problem(self.planned, self._whole)
        return self._improve(self._given, problem, self._whole, _CLOSE)

    @cached_property
    def _sample(self) -> tuple[_Patch, float]:
        """Clusters of hubs around sites drawn at random, and the plan's size over theirs."""
        hubs, sites_of = ~self._whole.hubs, np.bincount(self._home, minlength=len(self._whole.hubs))
        for hub in np.random.default_rng(self.planned.settings.seed).permutation(self._home):
            if sites_of[hubs].sum() >= min(_SAMPLE_SITES, len(self._home)):
                break
            hubs |= self._near(hub, _CLUSTER_HUBS)
        served_mbps = self._given.hub_rate_mbps[hubs].sum()
        by_sites = len(self._home) / sites_of[hubs].sum()
        scale = self._given.rate_mbps / served_mbps if served_mbps else by_sites
        return self._patch(hubs, self._whole.backhaul_mbps / scale), scale

    @cached_property
    def _home(self) -> NDArray:
        """Each site's hub, or else its nearest."""
        from scipy.spatial import KDTree  # slow to import, and only large plans need it

        nearest = KDTree(self.planned.hubs.xyz_m[:, :2]).query(self.planned.scene.sites.xy_m)[1]
        return np.where(self._best.hub_of_site == UNSERVED, nearest, self._best.hub_of_site)

    def _near(self, hub: int, count: int) -> NDArray[np.bool_]:
        distance_m = np.hypot(*(self.planned.hubs.xyz_m - self.planned.hubs.xyz_m[hub])[:, :2].T)
        return distance_m <= np.sort(distance_m)[:count][-1]

    def _patch(self, hubs: NDArray[np.bool_], backhaul_mbps: float) -> _Patch:
        return _Patch(hubs, np.flatnonzero(hubs[self._home]), backhaul_mbps)

    def _problem(self, case: Case, patch: _Patch) -> Problem:
        """For the patch's sites. Every hub that is on the air interferes."""
        geometry = case.geometry.part(slice(None), patch.sites)
        if case.lost_hub is not None:
            lost = np.arange(len(patch.hubs)) == case.lost_hub
            geometry = geometry._replace(silent=geometry.silent | lost)
        problem = problem_of(
            geometry, case.scene.sites.take(patch.sites), case.settings, self.threads
        )
        return problem._replace(backhaul_mbps=float(patch.backhaul_mbps))

    def _improve(self, known: _Solved, problem: Problem, patch: _Patch, goal: Goal) -> _Solved:
        """The better of `known` and a fresh answer on all the links to the patch's hubs."""
        if (known.hub_of_site[problem.site] != UNSERVED).all():
            return known._replace(doubt_mbps=0.0)
        found = self._solve(problem, patch.hubs[problem.hub], goal)
        best = max(known, found, key=lambda solved: solved.rate_mbps)
        return best._replace(doubt_mbps=max(0, found.rate_mbps + found.doubt_mbps - best.rate_mbps))

    def _solve(self, problem: Problem, links: NDArray[np.bool_], goal: Goal) -> _Solved:
        """On the flagged links alone."""
        part = problem.take(links)
        answer = exact.solve(part, goal, self.threads)
        load = check(part, answer.hub_of_site)
        doubt_mbps = answer.bound - load.sum_rate_mbps
        return _Solved(answer.hub_of_site, load.hub_rate_mbps, load.sum_rate_mbps, doubt_mbps)
