"""Local search among a pool of places, with an association that is mended after each move.

The method is simulated annealing on the hubs' places and bands. The sites that stay unserved gain
value as it goes, as in a breakout search, and vote for the places that would serve them. It runs in
rounds. A free placement draws a new pool for each; a choice among candidates keeps the one it has.

    world ─▶ scattering or candidates ─▶ risk ─▶ pool ─▶ rounds ─▶ moves ─▶ proposals
                                                                     └────▶ association ─▶ links

`state` draws what the last four, which are compiled, work on.
"""

import math
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.mother import mother_position
from skyhaul.config.holding import Stress
from skyhaul.config.settings import Settings
from skyhaul.deployment.bands import coloured
from skyhaul.deployment.legal import made_legal
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.holds.conditions import left_out
from skyhaul.placement.choosing.candidates import candidate_places, places_of
from skyhaul.placement.choosing.mother import best_mother_m, within_reach_of_mother
from skyhaul.placement.choosing.pool import Places
from skyhaul.placement.choosing.risk import LinkCost, link_costs, with_risk
from skyhaul.placement.choosing.rounds import Aim, Need, Outcome, Round, Schedule, best_of
from skyhaul.placement.choosing.scattering import scattered_places
from skyhaul.placement.choosing.viewsheds import Viewsheds
from skyhaul.placement.reach import at_candidates
from skyhaul.placement.searching import Layout, with_progress
from skyhaul.placement.world import AVERAGE_DAY, World

_HOTTEST, _COLDEST = 0.3, 0.01  # the first and last rounds' temperatures, in sites of mean value
_FROZEN = 0.001
_ROUNDS, _BRIEF_ROUNDS = 12, 5
_ROUNDS_FOR_RARE_PLACES = 16  # among buildings, or where the links' chances count
_WARM_ROUND, _WARM_HUBS = 5, 30  # where so many hubs join, if they have been searched for already
# By round, while ties are broken: by the chance of a clear link, or else by SINR.
_CHANCE_TEMPERATURES, _SINR_TEMPERATURES = (0.2, 0.1, 0.05, 0.02), (_FROZEN, _FROZEN)

# Under `survey` too a site is the safer for a second hub, to which it can turn.
_LOSS_WEIGHTS = {"hub_loss": 0.8, "survey": 0.3}

_MOVES_PER_HUB, _EXTRA_MOVES = 32, 1000  # in a round; a small network shares out the extra
_TRIES_OF_EACH_MOVE = 4  # in a round, among a few candidates
_USUAL_LIST = 256  # of sites. A move costs more where a hub lists more, so there are fewer.
_SURFACE_EFFORT = 2  # a surface makes the good places few and small
_MOST_PLACES_KEPT = 4000  # from earlier rounds, the new ones included
_MOST_SCREENED_SITES = 400  # in a larger network, no one place matters much
_SIGHT_MARGIN_M = 0.1  # a new place is written to about a centimetre
_LONG_RUN_SITES = 4000


class Choosing:
    """A search for as many hubs as its start has. Its layouts have an association by weather."""

    def __init__(
        self,
        scene: Scene,
        start: Layout,
        settings: Settings,
        rng: np.random.Generator,
        workers: Executor,
    ) -> None:
        named = [name for name in settings.hubs.target_under if name not in left_out(settings)]
        weathers = [name for name in dict.fromkeys(named) if name not in ("hub_loss", "survey")]
        margin_m = _SIGHT_MARGIN_M if scene.candidates is None else 0.0
        world = World(scene, settings, (AVERAGE_DAY, *weathers), sight_margin_m=margin_m)
        hubs = _legal(world, start.hubs)
        if settings.mother:
            world = world._replace(mother_m=best_mother_m(world, hubs, rng))
        self._world, self._rng, self._workers = world, rng, workers
        self._hub_count = len(hubs)
        self._effort = settings.hubs.effort * (_SURFACE_EFFORT if scene.surface else 1)
        self._named_costs = link_costs(world, named)
        loss_weight = max((_LOSS_WEIGHTS.get(name, 0.0) for name in named), default=0.0)
        self._aim = Aim.of(world, loss_weight, risk_counts=bool(self._named_costs))

        self._need = Need.none(self._aim)
        self._viewsheds = None
        if _is_worth_screening(scene) and not self._named_costs:  # it finds links with no margin
            self._viewsheds = Viewsheds(world)
        self._earlier: Places | None = None  # the latest rounds' places, the newest first
        self._candidates: Places | None = None
        if scene.candidates is None:
            hubs = within_reach_of_mother(world, hubs, rng)
        else:
            in_reach = world.reaches_mother(scene.candidates.xyz_m)
            hubs = at_candidates(hubs, scene.candidates, in_reach)
            places = candidate_places(world, len(hubs), workers)
            self._candidates = with_risk(world, places, self._named_costs, workers)
        hub_of_site = _in_each_weather(start.hub_of_site, len(hubs), len(world.weathers))
        self.start = Layout(coloured(hubs, settings.channel.bands), hub_of_site)

    def serve_most(self, is_warm: bool, is_brief: bool) -> list[Layout]:
        """The best layouts of the rounds, the best first. None of the start's merit is lost.

        `is_warm` says that a search made the start.
        """
        scene, settings = self._world.scene, self._world.settings
        is_long = len(scene.sites) * self._effort > _LONG_RUN_SITES
        report = is_long and scene.trial == 0 and not settings.hubs.target_share
        first, count = 0, _ROUNDS
        if is_warm and self._hub_count >= _WARM_HUBS:
            first = _WARM_ROUND
        elif is_brief:
            count = _BRIEF_ROUNDS
        elif self._viewsheds or self._named_costs:
            count = _ROUNDS_FOR_RARE_PLACES
        temperatures = np.geomspace(_HOTTEST, _COLDEST, count)

        layout, outcomes = self.start, []
        for number in with_progress(range(first, count), self._hub_count, report):
            round_ = self._round(layout, self._named_costs, self._effort)
            outcomes.append(round_.outcome())
            if outcomes[-1].is_complete:
                break
            strictness = min(1.0, 2 * (1 + number) / count)
            schedule = Schedule(temperatures[number], self._moves(round_), strictness)
            best, last = round_.search(schedule, self._need, self._rng)
            if round_.is_exact:  # going on from the last state finds more than going back does
                outcomes.append(best)
                layout = last.layout if number < count - 2 else best_of(outcomes).layout
            else:  # the next round judges it afresh
                layout = best.layout
            if best.is_complete and round_.is_exact:
                break
            if best.is_complete:  # but for what the far hubs undo, so no hub need roam again
                temperatures[:] = _FROZEN
        else:
            outcomes.append(self._judged(layout, self._named_costs))
        outcomes.sort(key=lambda outcome: outcome.merit, reverse=True)
        return [outcome.layout for outcome in outcomes]

    def break_ties(self, layout: Layout) -> Layout:
        """Among layouts that serve as much: the likeliest links, or else the greatest SINR."""
        if self._named_costs:  # the search has weighed the links' chances all along
            return layout
        # The usual errors are taken, so that `stress` moves no hub unless a target names it.
        usual = self._world.settings.model_copy(update={"stress": Stress()})
        costs = link_costs(self._world._replace(settings=usual), ["survey"])
        if self._candidates:
            self._candidates = with_risk(self._world, self._candidates, costs, self._workers)
        self._need.urgency[:] = 0
        self._viewsheds = self._earlier = None  # neither knows of the links' chances

        outcomes = []
        for temperature in _CHANCE_TEMPERATURES if costs else _SINR_TEMPERATURES:
            round_ = self._round(layout, costs, self._effort)
            outcomes.append(round_.outcome())
            schedule = Schedule(temperature, self._moves(round_), breaks_ties=True)
            best, _ = round_.search(schedule, self._need, self._rng)
            layout = best_of([outcomes[-1], best]).layout
        return best_of([*outcomes, self._judged(layout, costs)]).layout

    def _judged(self, layout: Layout, costs: list[LinkCost]) -> Outcome:
        """With the mother and the far hubs where this layout has them."""
        return self._round(layout, costs, effort=0).outcome()

    def _round(self, layout: Layout, costs: list[LinkCost], effort: float) -> Round:
        """In a free placement, an `auto` mother follows the hubs from round to round."""
        world, workers = self._world, self._workers
        if self._candidates:
            places, place_of_hub = self._candidates, places_of(layout.hubs, self._candidates)
        else:
            if world.settings.mother == "auto":
                mother_m = mother_position(world.scene, layout.hubs.xyz_m, world.settings)
                world = world._replace(mother_m=mother_m)
            places, place_of_hub = scattered_places(
                world, layout, self._need, self._viewsheds, effort, self._rng, workers
            )
            places = with_risk(world, places, costs, workers)
            if effort and world.has_obstacles and world.settings.mother != "auto":
                places = self._with_earlier(places)
        return Round(world, self._aim, places, layout, place_of_hub, workers)

    def _with_earlier(self, places: Places) -> Places:
        """Tracing is most of the work, so a small network keeps the places that it has traced."""
        room = _MOST_PLACES_KEPT - len(places.hubs)
        if self._earlier and room > 0:
            places = places.joined(
                self._earlier.take(np.arange(min(room, len(self._earlier.hubs))))
            )
        if not places.hubs.kept.all():
            self._earlier = places.take(np.flatnonzero(~places.hubs.kept))
        return places

    def _moves(self, round_: Round) -> int:
        settings = self._world.settings
        moves = self._effort * (_MOVES_PER_HUB * self._hub_count + _EXTRA_MOVES)
        moves *= min(1, _USUAL_LIST / round_.network.whole["listed"].item())
        if self._candidates:
            different = len(self._candidates.hubs) * self._hub_count * settings.channel.bands
            moves = min(moves, settings.hubs.effort * _TRIES_OF_EACH_MOVE * different)
        return math.ceil(moves)


def _legal(world: World, hubs: Hubs) -> Hubs:
    """Each free hub where it may hover."""
    scene, heights = world.scene, world.settings.hubs
    if not scene.surface or scene.candidates is not None:
        return hubs
    hub_m, is_new = hubs.xyz_m.copy(), ~hubs.kept
    hub_m[is_new], _ = made_legal(
        hub_m[is_new], scene.surface, heights.altitude_m, heights.min_altitude_m
    )
    return hubs.changed(xyz_m=hub_m)


def _in_each_weather(hub_of_site: NDArray, hub_count: int, weather_count: int) -> NDArray:
    first_hub = hub_count * np.arange(weather_count)[:, None]
    return np.where(hub_of_site == UNSERVED, UNSERVED, first_hub + hub_of_site).ravel()


def _is_worth_screening(scene: Scene) -> bool:
    among_buildings = scene.surface is not None and scene.surface.has_buildings
    return among_buildings and scene.candidates is None and len(scene.sites) <= _MOST_SCREENED_SITES
