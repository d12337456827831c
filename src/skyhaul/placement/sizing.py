"""The search for the fewest hubs that serve a target share of the demand.

It sizes for the average day first, and then adds the named conditions one at a time. Each step
starts from the last one's hubs and never takes any away. So a condition that those hubs already
bear changes nothing, and no condition makes the count fall by a search's luck.
"""

import math
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene
from skyhaul.deployment.stage import Placement
from skyhaul.errors import counted
from skyhaul.holds.conditions import CONDITIONS
from skyhaul.placement.bracketing import GROWTH, least_count
from skyhaul.placement.counts import kept_hubs, least_hubs, most_new_hubs
from skyhaul.placement.reach import given_places
from skyhaul.placement.required import can_be_served, numbered_sites, required_sites
from skyhaul.placement.scoring import ROUNDING, Score, Scorer, Target
from skyhaul.placement.searching import Layout, Task

LayOut = Callable[[int, Settings, Task], Layout]

# Those that usually cost the most hubs come first. Any other comes after these.
_CONDITION_ORDER = ("hub_loss", "survey", "drift", "fading")
# A small network that just misses the target may have been unlucky, so it is searched again.
_NEAR_MISS, _MOST_LUCKY_HUBS, _RETRIES_OF_A_COUNT, _RETRIES = 0.015, 40, 2, 3
_WIDE_MISS = 0.05  # under a new condition, after which the same count is not the first to be tried
_EARLIER_COUNTS_SHOWN = 2
_LONG_SEARCH_SITES = 500  # on a surface, any search is long
_MOST_NAMED = 10


class _Try(NamedTuple):
    layout: Layout
    score: Score


def fewest_hubs(lay_out: LayOut, scorer: Scorer, guess: int) -> Placement:
    """`guess` is a count that might serve all demand. The scorer's target is worked out here."""
    scene, settings = scorer.scene, scorer.settings
    asked, required = settings.hubs.target_share or 1.0, required_sites(scene, settings)
    if not (scene.sites.demand_mbps.any() or required.any()):
        count = max(min(guess, 1), len(kept_hubs(scene)))
        score = scorer.score(lay_out(count, settings, Task()).hubs)
        return Placement(score.hubs, share_under=score.share_under)
    servable_share = _servable_share(scene, settings)
    target = Target(min(_within_limits(asked, scene, settings), servable_share), required)

    best, layouts = None, dict[int, Layout]()
    for conditions in _growing(settings.hubs.target_under):
        hubs = settings.hubs.model_copy(update={"target_under": conditions})
        step_settings = settings.model_copy(update={"hubs": hubs})
        step = _Step(lay_out, scorer._replace(settings=step_settings, target=target))
        best = step.fewest(math.ceil(guess * target.share), best)
        layouts |= step.layouts()
    assert best
    score = step.scorer.without_idle(step.with_ties_broken(best).score)

    notes = [*_unservable(scene, required), *_obstacle(scene, score, asked, servable_share, target)]
    tried = step.curve(layouts) | {len(score.hubs): score.least_share}
    return Placement(
        score.hubs, tried, least_hubs(scene, asked, settings), score.share_under, notes
    )


class _Step:
    """The tries under one set of conditions."""

    def __init__(self, lay_out: LayOut, scorer: Scorer) -> None:
        self.scorer, self._lay_out = scorer, lay_out
        self._tries: dict[int, _Try] = {}
        self._bound = least_hubs(scorer.scene, scorer.target.share, scorer.settings)
        self._retries_left = _RETRIES
        self._earlier: Layout | None = None

    def fewest(self, guess: int, earlier: _Try | None) -> _Try:
        """With no fewer hubs than the step before ended with, or than are kept."""
        scene, target, bound = self.scorer.scene, self.scorer.target, self._bound
        kept_count = len(kept_hubs(scene))
        fewest = max(kept_count, 1)
        if earlier:
            self._earlier = earlier.layout
            fewest = guess = len(earlier.layout.hubs)
            carried = self._scored(earlier.layout)
            if carried.score.reaches(target):
                self._tries[fewest] = carried
                return carried
            if target.share - carried.score.least_share > _WIDE_MISS:
                guess = math.ceil(GROWTH * fewest)
        elif kept_count and self._progress_with(kept_count) >= target.share - ROUNDING:
            return self._tries[kept_count]
        counts = range(fewest, max(fewest, kept_count + most_new_hubs(scene)) + 1)
        return self._tries[
            least_count(self._progress_with, target.share, max(guess, bound), counts, bound)
        ]

    def with_ties_broken(self, best: _Try) -> _Try:
        """Unless that would cost some of the target."""
        if not best.layout.is_draft:
            return best
        count, target = len(best.layout.hubs), self.scorer.target
        layout = self._lay_out(count, self.scorer.settings, Task(best.layout, search=False))
        if np.array_equal(layout.hubs.xyz_m, best.layout.hubs.xyz_m):
            return best
        score = self.scorer.score(layout.hubs)
        holds = score.reaches(target) or score.progress(target) >= best.score.progress(target)
        return _Try(layout, score) if holds else best

    def layouts(self) -> dict[int, Layout]:
        return {count: tried.layout for count, tried in self._tries.items()}

    def curve(self, layouts: dict[int, Layout]) -> dict[int, float]:
        """The least share, by the number of hubs placed.

        Of the `layouts` of all the steps, a few with fewer hubs are put to this step's conditions.
        """
        scores = [tried.score for tried in self._tries.values()]
        fewer = sorted(count for count in layouts if count < min(self._tries))
        scores += [
            self.scorer.score(layouts[count].hubs) for count in fewer[-_EARLIER_COUNTS_SHOWN:]
        ]
        return {len(score.hubs): score.least_share for score in scores}

    def _progress_with(self, count: int) -> float:
        """Each try starts from the nearest count so far."""
        target = self.scorer.target
        if count not in self._tries:
            nearest = min(self._tries, key=lambda tried: (abs(tried - count), -tried), default=0)
            best = self._try(count, self._tries[nearest].layout if nearest else self._earlier, 0)
            for attempt in range(1, 1 + _RETRIES_OF_A_COUNT):
                if not self._deserves_retry(best):
                    break
                self._retries_left -= 1
                again = self._try(count, best.layout, attempt)
                best = max(best, again, key=lambda each: each.score.progress(target))
            self._tries[count] = best
        return self._tries[count].score.progress(target)

    def _deserves_retry(self, tried: _Try) -> bool:
        target = self.scorer.target
        could_reach = self._bound <= len(tried.layout.hubs) <= _MOST_LUCKY_HUBS
        is_near = ROUNDING < target.share - tried.score.least_share <= _NEAR_MISS
        # Under draws, the search works on a stand-in, so more of it seldom helps.
        if any(CONDITIONS[name].is_drawn for name in tried.score.share_under):
            return False
        return tried.layout.is_draft and could_reach and is_near and self._retries_left > 0

    def _try(self, count: int, start: Layout | None, attempt: int) -> _Try:
        task = Task(start, break_ties=False, is_brief=count < self._bound, attempt=attempt)
        return self._scored(self._lay_out(count, self.scorer.settings, task))

    def _scored(self, layout: Layout) -> _Try:
        scene, score = self.scorer.scene, self.scorer.score(layout.hubs)
        if scene.trial == 0 and (scene.surface or len(scene.sites) >= _LONG_SEARCH_SITES):
            line = f"Hubs: {len(score.hubs):,}. Served: {score.least_share:.2%}"
            if score.share_under:
                line += f" at worst, under {', '.join(score.share_under)}"
            print(line, file=sys.stderr, flush=True)
        return _Try(layout, score)


def _growing(conditions: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """None of them, and then one more each time, in an order that is not the user's."""
    ordered = [name for name in _CONDITION_ORDER if name in conditions]
    ordered += sorted(set(conditions) - set(ordered))
    for count in range(len(ordered) + 1):
        yield tuple(ordered[:count])


def _within_limits(share: float, scene: Scene, settings: Settings) -> float:
    """Lower a target that no number of hubs could reach, so that the search does not chase it."""
    limits, demand_mbps = settings.limits, scene.sites.demand_mbps
    if 0 in (limits.hub_links, limits.hub_bandwidth_mhz):
        return 0.0
    total_mbps, backhaul_mbps = float(demand_mbps.sum()), limits.backhaul_mbps
    if backhaul_mbps is None or backhaul_mbps >= (share - ROUNDING) * total_mbps:
        return share
    # Sites are served whole, so a full backhaul usually has a little left over.
    return (backhaul_mbps - min(float(demand_mbps.max()), 0.01 * backhaul_mbps)) / total_mbps


def _servable_share(scene: Scene, settings: Settings) -> float:
    """Of the demand, by all the candidates together. It is 1 where that says nothing."""
    demand_mbps = scene.sites.demand_mbps
    if scene.candidates is None or settings.channel.fading != "none" or not demand_mbps.any():
        return 1.0
    servable = can_be_served(scene, given_places(scene), settings)
    return float(demand_mbps[servable].sum() / demand_mbps.sum())


def _unservable(scene: Scene, required: NDArray[np.bool_]) -> Iterator[str]:
    if (left_out := numbered_sites(scene) & ~required).any():
        places = "no candidate" if scene.candidates is not None else "no place that was tried"
        yield (
            f"The target leaves out {_named(scene, left_out)} with a priority, which {places} can"
            " serve."
        )


def _obstacle(
    scene: Scene, score: Score, asked: float, servable_share: float, target: Target
) -> Iterator[str]:
    """Why the target was missed, where sizing knows more than the association will show."""
    missed = target.sites & (score.hub_of_site < 0)
    if servable_share < asked - ROUNDING:
        share = math.ceil(1000 * servable_share - ROUNDING) / 1000
        reason = f"all the candidates together can serve at most {share:.1%} of the demand"
    elif missed.any():
        reason = f"no layout was found that also serves {_named(scene, missed)} with a priority"
    elif score.required_served < 1 - ROUNDING:
        reason = "no layout was found that keeps every site with a priority under those conditions"
    else:
        return
    yield f"Out of reach: {reason}."


def _named(scene: Scene, sites: NDArray[np.bool_]) -> str:
    ids = [str(each) for each in scene.sites.id[sites]]
    shown = [*ids[:_MOST_NAMED], "..."] if len(ids) > _MOST_NAMED else ids
    return f"{counted(len(ids), 'site')} ({', '.join(shown)})"
