"""What a layout serves, by the channel, solver and conditions that will judge the plan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.goal import Solver
from skyhaul.association.problem import UNSERVED
from skyhaul.config.settings import Settings
from skyhaul.deployment.bands import coloured
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.holds.conditions import CONDITIONS
from skyhaul.holds.evaluation import evaluate
from skyhaul.placement.counts import limits_listed_by_hub
from skyhaul.placement.required import numbered_sites
from skyhaul.placement.world import without_fading

ROUNDING = 1e-12
_REPORTED_DRAW_SET, _SEARCH_DRAW_SET = 0, 1
_MOST_GROUNDED_ALONE = 8  # tries, each of which goes through all the conditions


class Target(NamedTuple):
    share: float  # of the demand
    sites: NDArray[np.bool_]  # that must be served too


class Score(NamedTuple):
    hubs: Hubs
    hub_of_site: NDArray  # on the average day
    share: float  # of the demand, on the average day
    share_under: dict[str, float]  # the low share under each condition that the target names
    required_served: float  # the share of the target's sites, at its lowest

    @property
    def least_share(self) -> float:
        return min([self.share, *self.share_under.values()])

    def reaches(self, target: Target) -> bool:
        return self.least_share >= target.share - ROUNDING and self.required_served >= 1 - ROUNDING

    def progress(self, target: Target) -> float:
        """At least the target's share if it reaches the target. Until then, any gain counts."""
        if self.reaches(target):
            return self.least_share
        shares = np.minimum([self.share, *self.share_under.values()], target.share)
        return float(shares.mean()) * (1 + self.required_served) / 2

    def worst_with(self, other: "Score") -> "Score":
        """Of the same hubs, on other draws."""
        under = {name: min(low, other.share_under[name]) for name, low in self.share_under.items()}
        required_served = min(self.required_served, other.required_served)
        return self._replace(share_under=under, required_served=required_served)


class Scorer(NamedTuple):
    scene: Scene
    settings: Settings
    solver: Solver
    threads: int
    target: Target

    def score(self, hubs: Hubs) -> Score:
        """Hubs that reach the target on the search's draws must do so on those of holds.csv too.

        So no layout is chosen for its luck in the draws that are reported.
        """
        hubs = coloured(hubs, self.settings.channel.bands)
        score = self._on_draws(hubs, _SEARCH_DRAW_SET)
        if score.reaches(self.target) and any(
            CONDITIONS[each].is_drawn for each in score.share_under
        ):
            return score.worst_with(self._on_draws(hubs, _REPORTED_DRAW_SET))
        return score

    def _on_draws(self, hubs: Hubs, draw_set: int) -> Score:
        scene, settings, solver, threads, target = self
        if not settings.hubs.target_share:  # only a target is held to the plan's draw of fading
            settings = without_fading(settings)
        named = settings.hubs.target_under
        found = evaluate(
            scene, hubs, settings, named, solver=solver, draw_set=draw_set, threads=threads
        )
        share_under = {name: row.reassociated_low for name, row in found.rows.items()}

        required_served = [1.0]
        if target.sites.any():
            required_served.append((found.hub_of_site[target.sites] != UNSERVED).mean())
        if required_mbps := scene.sites.demand_mbps[target.sites].sum():
            numbered_mbps = scene.sites.demand_mbps[numbered_sites(scene)].sum()
            for row in found.rows.values():
                required_served.append(row.priority_own_low * numbered_mbps / required_mbps)
        return Score(hubs, found.hub_of_site, found.share, share_under, float(min(required_served)))

    def without_idle(self, score: Score) -> Score:
        """With `hubs.ground_idle`, ground hubs until none is idle but those that a target needs.

        The rest are associated again each time, as they interfere less. Kept hubs all fly, and so
        do hubs that have limits of their own.
        """
        if not self.settings.hubs.ground_idle or limits_listed_by_hub(self.settings.limits):
            return score
        while fewer := self._with_fewer(score):
            score = fewer
        return score

    def _with_fewer(self, score: Score) -> Score | None:
        """Without all the idle hubs or else one of them, if the target can spare them."""
        hubs = score.hubs
        idle = np.setdiff1d(np.flatnonzero(~hubs.kept), score.hub_of_site)
        idle = idle[
            : len(hubs) - 1
        ]  # the last flies, so that the plan can say why it serves nobody
        if not len(idle):
            return None
        needed = 0.0
        if score.share_under or (self.target.share and self.settings.channel.fading != "none"):
            needed = min(self.target.share, score.progress(self.target)) - ROUNDING
        options = [idle]
        if len(idle) > 1:
            options += list(idle[:_MOST_GROUNDED_ALONE])
        for grounded in options:
            fewer = self.score(hubs.take(np.delete(np.arange(len(hubs)), grounded)))
            if fewer.progress(self.target) >= needed:
                return fewer
        return None
