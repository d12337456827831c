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

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.mother import mother_position
from skyhaul.config.settings import Settings
from skyhaul.deployment.bands import coloured
from skyhaul.deployment.legal import made_legal
from skyhaul.deployment.scene import Scene
from skyhaul.holds.conditions import left_out
from skyhaul.placement.choosing.candidates import candidate_places, places_of
from skyhaul.placement.choosing.mother import best_mother_m, within_reach_of_mother
from skyhaul.placement.choosing.pool import Places
from skyhaul.placement.choosing.risk import with_risk
from skyhaul.placement.choosing.rounds import Aim, Outcome, Round, Schedule
from skyhaul.placement.choosing.scattering import scattered_places
from skyhaul.placement.reach import at_candidates
from skyhaul.placement.searching import Layout, with_progress
from skyhaul.placement.world import AVERAGE_DAY, World

_TEMPERATURES = np.geomspace(0.3, 0.005, 12)  # by round, in sites of mean value
_WARM_ROUND, _WARM_HUBS = 5, 30  # where so many hubs join, if they have been searched for already
_TIE_TEMPERATURES = {"level": (0.001, 0.001), "surface": (0.1, 0.05, 0.02)}
_MOVES_PER_HUB, _EXTRA_MOVES = (
    32,
    2000,
)  # in a round; a small network shares out the extra
_TRIES_OF_EACH_MOVE = 4  # in a round, among a few candidates
_USUAL_LIST = 256  # of sites. A move costs more where a hub lists more, so there are fewer.
_SURFACE_EFFORT = 2  # a surface makes the good places few and small
_SIGHT_MARGIN_M = 0.1  # positions are written to about a centimetre
_LONG_RUN_SITES = 4000
_RISKS = ("drift", "survey")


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
        self._has_obstacles = bool(scene.surface) and (
            scene.surface.has_terrain or scene.surface.has_buildings
        )
        self._risks = tuple(name for name in _RISKS if name in named and self._has_obstacles)
        weathers = [name for name in dict.fromkeys(named) if name not in ("hub_loss", "survey")]
        is_free = scene.candidates is None
        self._world = World(
            scene, settings, (AVERAGE_DAY, *weathers), None, _SIGHT_MARGIN_M if is_free else 0.0
        )
        self._aim = Aim.of(self._world, "hub_loss" in named, risk_counts=bool(self._risks))
        self._effort = settings.hubs.effort * (_SURFACE_EFFORT if scene.surface else 1)
        self._hub_count, self._rng, self._workers = len(start.hubs), rng, workers
        self._candidates: dict[tuple[str, ...], Places] = {}  # by the risks that they allow for
        self.start = self._legal(start)

    def _legal(self, start: Layout) -> Layout:
        """Each hub where it may hover, in a band, and in reach of the mother if any place is."""
        scene, settings, hubs = self._world.scene, self._world.settings, start.hubs
        if scene.surface and scene.candidates is None:
            hub_m, heights = hubs.xyz_m.copy(), settings.hubs
            hub_m[~hubs.kept], _ = made_legal(
                hub_m[~hubs.kept], scene.surface, heights.altitude_m, heights.min_altitude_m
            )
            hubs = hubs.changed(xyz_m=hub_m)
        if settings.mother:
            self._world = self._world._replace(mother_m=best_mother_m(self._world, hubs, self._rng))
        if scene.candidates is None:
            hubs = within_reach_of_mother(self._world, hubs, self._rng)
        else:
            hubs = at_candidates(
                hubs, scene.candidates, self._world.reaches_mother(scene.candidates.xyz_m)
            )
        first_hubs = len(hubs) * np.arange(len(self._world.weathers))[:, None]
        in_weathers = np.where(
            start.hub_of_site == UNSERVED, UNSERVED, start.hub_of_site + first_hubs
        )
        return Layout(coloured(hubs, settings.channel.bands), in_weathers.ravel())

    def serve_most(self, is_warm: bool) -> list[Layout]:
        """The start of each round and the end of the last, the best first.

        Each is judged afresh, with the mother and the far hubs where they then are. `is_warm` says
        that a search made the start.
        """
        layout = self.start
        first_round = _WARM_ROUND if is_warm and self._hub_count >= _WARM_HUBS else 0
        scene, settings = self._world.scene, self._world.settings
        report = scene.trial == 0 and not settings.hubs.target_share
        report &= len(scene.sites) * self._effort > _LONG_RUN_SITES
        outcomes, urgency = [], np.zeros(len(layout.hub_of_site))
        for number in with_progress(
            range(first_round, len(_TEMPERATURES)), self._hub_count, report
        ):
            round_ = self._round(layout, self._risks, self._effort)
            outcomes.append(round_.outcome())
            strictness = min(1.0, (1 + number) / (len(_TEMPERATURES) / 2))
            schedule = Schedule(_TEMPERATURES[number], self._moves(round_), strictness)
            best = round_.search(schedule, urgency, self._rng)
            layout = best.layout
            if best.is_complete:
                outcomes.append(self._round(layout, self._risks, 0).outcome())
                if outcomes[-1].is_complete:
                    break
        else:
            outcomes.append(self._round(layout, self._risks, 0).outcome())
        return [outcome.layout for outcome in sorted(outcomes, key=_merit, reverse=True)]

    def break_ties(self, layout: Layout) -> Layout:
        """Among layouts that serve as much: the likeliest links, or else the greatest SINR."""
        risks = self._risks
        outcomes, no_urgency = [], np.zeros(len(layout.hub_of_site))
        for temperature in _TIE_TEMPERATURES["surface" if self._has_obstacles else "level"]:
            round_ = self._round(layout, risks, self._effort)
            outcomes.append(round_.outcome())
            schedule = Schedule(temperature, self._moves(round_), breaks_ties=True)
            best = max(outcomes[-1], round_.search(schedule, no_urgency, self._rng), key=_merit)
            layout = best.layout
        outcomes.append(self._round(layout, risks, 0).outcome())
        return max(outcomes, key=_merit).layout

    def _round(self, layout: Layout, risks: tuple[str, ...], effort: float) -> Round:
        """In a free placement, an `auto` mother follows the hubs from round to round."""
        world, workers = self._world, self._workers
        if world.scene.candidates is not None:
            places = self._candidate_places(risks)
            return Round(world, self._aim, places, layout, places_of(layout.hubs, places), workers)
        if world.settings.mother == "auto":
            mother_m = mother_position(world.scene, layout.hubs.xyz_m, world.settings)
            world = world._replace(mother_m=mother_m)
        places, place_of_hub = scattered_places(world, layout, effort, self._rng, workers)
        if risks:
            places = with_risk(world, places, risks, workers)
        return Round(world, self._aim, places, layout, place_of_hub, workers)

    def _candidate_places(self, risks: tuple[str, ...]) -> Places:
        if risks not in self._candidates:
            if risks:
                places = with_risk(self._world, self._candidate_places(()), risks, self._workers)
            else:
                places = candidate_places(self._world, self._hub_count, self._workers)
            self._candidates[risks] = places
        return self._candidates[risks]

    def _moves(self, round_: Round) -> int:
        moves = self._effort * (_MOVES_PER_HUB * self._hub_count + _EXTRA_MOVES)
        moves *= min(1, _USUAL_LIST / round_.network.whole["listed"].item())
        if (candidates := self._world.scene.candidates) is not None:  # there are only so many
            settings = self._world.settings
            different = (1 + len(candidates)) * self._hub_count * settings.channel.bands
            moves = min(moves, settings.hubs.effort * _TRIES_OF_EACH_MOVE * different)
        return math.ceil(moves)


def _merit(outcome: Outcome) -> tuple[float, ...]:
    return outcome.merit
