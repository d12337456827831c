"""What a layout serves, by the channel, solver and conditions that will judge the plan."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import Goal, Solver
from skyhaul.association.serving import serve
from skyhaul.config.settings import Settings
from skyhaul.deployment.bands import coloured
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.holds.evaluation import evaluate

ROUNDING = 1e-12
_MOST_GROUNDED_ALONE = 8  # tries, each of which goes through all the conditions


class Score(NamedTuple):
    hubs: Hubs
    idle: NDArray  # the hubs that serve nobody on the average day
    share: float  # of the demand, on the average day
    share_under: dict[str, float]  # the low share under each condition that the target names

    @property
    def least_share(self) -> float:
        return min([self.share, *self.share_under.values()])

    def progress(self, target: float) -> float:
        """It reaches the target only if every share does. Until then, a gain in any one counts."""
        if self.least_share >= target - ROUNDING:
            return self.least_share
        return float(np.minimum([self.share, *self.share_under.values()], target).mean())


class Scorer(NamedTuple):
    scene: Scene
    settings: Settings
    solver: Solver
    threads: int

    def score(self, hubs: Hubs) -> Score:
        scene, settings, solver, threads = self
        hubs = coloured(hubs, settings.channel.bands)
        average = settings.channel.model_copy(update={"fading": "none"})
        settings, named = (
            settings.model_copy(update={"channel": average}),
            settings.hubs.target_under,
        )
        hub_of_site, _, share, _ = serve(scene, hubs, settings, solver, Goal.of(settings), threads)
        found = evaluate(scene, hubs, settings, named, hub_of_site=hub_of_site, threads=threads)
        under = {name: row.reassociated_low for name, row in found.rows.items()}
        return Score(hubs, np.setdiff1d(np.arange(len(hubs)), hub_of_site), share, under)

    def without_idle(self, score: Score) -> Score:
        """With `hubs.ground_idle`, ground hubs until none is idle but those that a target needs.

        The rest are associated again each time, as they interfere less. Hubs that have limits of
        their own all fly, and so does the last one, so that the plan can say why it serves nobody.
        """
        hubs, limits = self.settings.hubs, self.settings.limits
        if not hubs.ground_idle or tuple in map(type, (limits.hub_links, limits.hub_bandwidth_mhz)):
            return score
        target = hubs.target_share or 0
        while len(idle := score.idle[: len(score.hubs) - 1]):
            needed = min(target, score.progress(target)) - ROUNDING if score.share_under else 0
            options = [idle, *idle[: _MOST_GROUNDED_ALONE * (len(idle) > 1)]]
            fewer = (
                self.score(score.hubs.take(np.delete(np.arange(len(score.hubs)), down)))
                for down in options
            )
            if not (found := next((s for s in fewer if s.progress(target) >= needed), None)):
                break
            score = found
        return score
