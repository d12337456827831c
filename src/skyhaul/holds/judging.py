"""What a plan serves in one case: on its own links alone, and on any link.

Both are solved for the most demand, class by class. Each figure is that of a checked association,
so the true optimum is never worse. Large plans take two kinds of short cut:

- A lost hub is made up for by the hubs near it alone, and a slight loss is not made up for at all.
  The figures are then lower bounds.
- Under every other condition, a plan too large to solve again and again is judged on a sample of
  its hubs. The figures are then scaled up, and are estimates.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.check import check
from skyhaul.association.feeders import NO_GATEWAY
from skyhaul.association.goal import Goal
from skyhaul.association.problem import UNSERVED, Problem
from skyhaul.association.serving import Linked, linked
from skyhaul.association.solvers import exact
from skyhaul.channel.stage import MAX_STORED_LINKS
from skyhaul.deployment.nodes import NO_PRIORITY
from skyhaul.holds.conditions.condition import Case, Planned
from skyhaul.holds.patches import Patch, Patches

# The hubs nearest to a lost one make up for it: as many as the links of all the cases allow.
_LOSS_LINKS, _LEAST_NEAR_HUBS = 25_000_000, 40
MANY_HUBS = 250  # past this, the loss of one with under 1 / 250 of the demand is not made up for

# This work lets `exact` hand a small problem over to `milp`, where one site is worth a point.
_GAP, _WORK = 0.002, 1.2
_THOROUGH = Goal(max_gap=_GAP, max_work=_WORK)
_LOSSES_IN_FULL = 8  # more lost hubs than this share their work
_LEAST_WORK_FRACTION = 0.05  # however few of the hubs are near a lost one

# A draw is one of many, and its luck is worth more than the solver's last gains. So it gets a wider
# gap, and work that grows with the sites up to a limit.
_DRAW_GAP = 0.005
_DRAW_WORK, _DRAW_WORK_PER_SITE, _MOST_DRAW_WORK = 5e-4, 3e-5, 0.3

PRIORITY_CLASSES = slice(-1)  # of an array by class, whose last is that of no priority


class Outcome(NamedTuple):
    """The demand that is served in one case, by class. The sites with no priority come last."""

    as_planned_mbps: NDArray
    reassociated_mbps: NDArray
    gap_mbps: float  # the solver could not rule out this much more, reassociated


class _Association(NamedTuple):
    hub_of_site: NDArray[np.int64]  # for every site of the plan, even if a patch was solved
    bound_mbps: float = 0.0  # the solver's, on the demand served; 0 if no more can be


class Judge:
    """For the plan whose association is `hub_of_site`."""

    def __init__(self, planned: Planned, hub_of_site: NDArray[np.int64]) -> None:
        self._planned, self._sites = planned, planned.scene.sites
        self._planned_hub = hub_of_site
        self._unchanged = Case(planned.settings, planned.geometry)
        site_count, hub_count = len(self._sites), len(planned.hubs)
        self.is_sampled = site_count * hub_count > MAX_STORED_LINKS
        self.near_hubs = max(_LOSS_LINKS // max(1, site_count * hub_count), _LEAST_NEAR_HUBS)

        priority = self._sites.priority
        numbered = np.unique(priority[priority != NO_PRIORITY])
        self._site_class = np.searchsorted(numbered, priority)
        self._site_class[priority == NO_PRIORITY] = len(numbered)
        self._class_count = len(numbered) + 1
        self.demand_mbps = self._by_class_mbps(np.ones(site_count, bool))

        limit_mbps = planned.settings.limits.backhaul_mbps
        backhaul_mbps = np.inf if limit_mbps is None else limit_mbps
        self._whole_plan = Patch(np.ones(hub_count, bool), np.arange(site_count), backhaul_mbps)
        draw_work = min(_DRAW_WORK + _DRAW_WORK_PER_SITE * site_count, _MOST_DRAW_WORK)
        self._draw_goal = Goal(max_gap=_DRAW_GAP, max_work=draw_work)

    def outcome(self, case: Case, is_drawn: bool) -> Outcome:
        if case.lost_hub is not None:
            return self._after_loss(case, case.lost_hub)
        planned = self._planned
        is_unchanged = case.geometry is planned.geometry and case.settings is planned.settings
        if is_unchanged and not self.is_sampled:
            return self._outcome(self._planned_hub, self._best_unchanged)
        patch = self._sample if self.is_sampled else self._whole_plan
        goal = self._draw_goal if is_drawn else _THOROUGH

        links = self._links(case, patch)
        any_links = own_links = _problem(links, patch)
        if self._sites.gateway.any():  # as planned, a hub keeps its gateway
            own_links = _problem(links, patch, self._hub_gateway)
        own_links = own_links.take(own_links.links_of(self._planned_hub[patch.sites]))
        as_planned = self._solve(own_links, patch, goal).hub_of_site
        outcome = self._outcome(as_planned, self._reassociated(as_planned, any_links, patch, goal))
        return self._scaled_up(outcome) if self.is_sampled else outcome

    def _after_loss(self, case: Case, lost: int) -> Outcome:
        """The other links meet less interference than before, so they all still hold."""
        best = self._best_unchanged.hub_of_site
        as_planned = np.where(self._planned_hub == lost, UNSERVED, self._planned_hub)
        unmended = self._better(as_planned, np.where(best == lost, UNSERVED, best))
        if len(self._planned.hubs) > MANY_HUBS and self._is_slight(best == lost):
            outcome = self._outcome(as_planned, _Association(unmended))
            return outcome._replace(gap_mbps=self._gap_mbps(self._best_unchanged))
        mended = self._made_up_for(case, lost)
        better = self._better(unmended, mended.hub_of_site)
        return self._outcome(as_planned, _Association(better, mended.bound_mbps))

    def _is_slight(self, lost_sites: NDArray[np.bool_]) -> bool:
        lost_mbps = self._by_class_mbps(lost_sites)
        is_small = lost_mbps.sum() < self.demand_mbps.sum() / MANY_HUBS
        return bool(is_small and not lost_mbps[PRIORITY_CLASSES].any())

    def _made_up_for(self, case: Case, lost: int) -> _Association:
        """The hubs near the lost one are associated again. The far ones go on as they were."""
        best, hub_count = self._best_unchanged.hub_of_site, len(self._planned.hubs)
        if hub_count <= self.near_hubs:
            problem = _problem(self._links(case, self._whole_plan), self._whole_plan)
            return self._solve(problem, self._whole_plan, self._loss_goal(1.0))
        near = self._patches.hubs_near(lost, self.near_hubs)
        is_far = (best != UNSERVED) & ~near[best]
        far_mbps = self._sites.demand_mbps[is_far].sum()
        patch = self._patches.of(near, max(0.0, self._whole_plan.backhaul_mbps - far_mbps))
        goal = self._loss_goal(max(near.mean(), _LEAST_WORK_FRACTION))
        found = self._solve(_problem(self._links(case, patch), patch), patch, goal)
        return _Association(np.where(is_far, best, found.hub_of_site), far_mbps + found.bound_mbps)

    def _loss_goal(self, hub_fraction: float) -> Goal:
        """For a fraction of the hubs. A wider gap on those is the same gap on the whole plan."""
        work = _WORK * hub_fraction * min(1, _LOSSES_IN_FULL / len(self._planned.hubs))
        return Goal(max_gap=_GAP / hub_fraction, max_work=work)

    @cached_property
    def _best_unchanged(self) -> _Association:
        """With nothing changed. It beats the plan if the plan's solver fell short."""
        if self.is_sampled or ((self._planned_hub != UNSERVED) | self._sites.gateway).all():
            return _Association(self._planned_hub)
        problem = _problem(self._links(self._unchanged, self._whole_plan), self._whole_plan)
        return self._reassociated(self._planned_hub, problem, self._whole_plan, _THOROUGH)

    @cached_property
    def _hub_gateway(self) -> NDArray[np.int64]:
        """The site that feeds each hub in the plan. Only the gateways' own links bear on that."""
        patch = self._whole_plan._replace(sites=np.flatnonzero(self._sites.gateway))
        fed_by = _problem(self._links(self._unchanged, patch), patch).hub_gateway
        assert fed_by is not None
        return np.where(fed_by == NO_GATEWAY, NO_GATEWAY, patch.sites[fed_by])

    @cached_property
    def _patches(self) -> Patches:
        return Patches(self._sites, self._planned.hubs, self._best_unchanged.hub_of_site)

    @cached_property
    def _sample(self) -> Patch:
        patch = self._patches.of(self._patches.sampled_hubs(self._planned.settings.seed), np.inf)
        plan_mbps, sample_mbps = self._served_mbps(self._planned_hub), self._planned_in_mbps(patch)
        fraction = len(patch.sites) / len(self._sites)
        if sample_mbps.any():
            fraction = sample_mbps.sum() / plan_mbps.sum()
        return patch._replace(backhaul_mbps=fraction * self._whole_plan.backhaul_mbps)

    def _scaled_up(self, sampled: Outcome) -> Outcome:
        """In each class, the plan gains or loses in the same proportion as its sample.

        A class that the sample does not serve stays as planned, with what the sample gains.
        """
        plan_mbps = self._served_mbps(self._planned_hub)
        sample_mbps = self._planned_in_mbps(self._sample)
        by_sites = len(self._sites) / len(self._sample.sites)
        scale = np.full(self._class_count, by_sites)
        np.divide(plan_mbps, sample_mbps, out=scale, where=sample_mbps > 0)
        return Outcome(
            plan_mbps + scale * (sampled.as_planned_mbps - sample_mbps),
            plan_mbps + scale * (sampled.reassociated_mbps - sample_mbps),
            by_sites * sampled.gap_mbps,
        )

    def _links(self, case: Case, patch: Patch) -> Linked:
        geometry = case.geometry.part(slice(None), patch.sites)
        return linked(geometry, self._sites.take(patch.sites), case.settings, self._planned.threads)

    def _reassociated(
        self, known: NDArray, problem: Problem, patch: Patch, goal: Goal
    ) -> _Association:
        """The better of a known association and a fresh one."""
        if (known[patch.sites[problem.site]] != UNSERVED).all():  # every site that has a link
            return _Association(known)
        found = self._solve(problem, patch, goal)
        return _Association(self._better(known, found.hub_of_site), found.bound_mbps)

    def _solve(self, problem: Problem, patch: Patch, goal: Goal) -> _Association:
        answer = exact.solve(problem, goal, self._planned.threads)
        check(problem, answer.hub_of_site)
        hub_of_site = np.full(len(self._sites), UNSERVED)
        hub_of_site[patch.sites] = answer.hub_of_site
        return _Association(hub_of_site, answer.bound)

    def _better(self, one: NDArray, other: NDArray) -> NDArray:
        """Of two associations, the one that serves more in the first class where they differ."""
        return max(one, other, key=lambda each: self._served_mbps(each).round(6).tolist())

    def _outcome(self, as_planned: NDArray, reassociated: _Association) -> Outcome:
        served_mbps = self._served_mbps(as_planned), self._served_mbps(reassociated.hub_of_site)
        return Outcome(*served_mbps, self._gap_mbps(reassociated))

    def _gap_mbps(self, association: _Association) -> float:
        return max(0.0, association.bound_mbps - self._served_mbps(association.hub_of_site).sum())

    def _planned_in_mbps(self, patch: Patch) -> NDArray:
        return self._by_class_mbps((self._planned_hub != UNSERVED) & patch.hubs[self._planned_hub])

    def _served_mbps(self, hub_of_site: NDArray) -> NDArray:
        return self._by_class_mbps(hub_of_site != UNSERVED)

    def _by_class_mbps(self, flags: NDArray[np.bool_]) -> NDArray:
        demand_mbps = self._sites.demand_mbps[flags]
        return np.bincount(self._site_class[flags], demand_mbps, self._class_count).astype(float)


def _problem(links: Linked, patch: Patch, hub_gateway: NDArray | None = None) -> Problem:
    """That of the patch's sites, numbered from 0, and their links to its hubs."""
    if hub_gateway is not None:
        in_patch = np.searchsorted(patch.sites, hub_gateway)
        hub_gateway = np.where(hub_gateway == NO_GATEWAY, NO_GATEWAY, in_patch)
    problem = links.problem(hub_gateway)
    if not patch.hubs.all():
        problem = problem.take(patch.hubs[problem.hub])
    return problem._replace(backhaul_mbps=float(patch.backhaul_mbps))
