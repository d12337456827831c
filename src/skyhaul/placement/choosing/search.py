"""Rounds of search, each among new places around the hubs and the sites that they leave."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.association.problem import UNSERVED
from skyhaul.channel.mother import mother_position, within_reach
from skyhaul.config.settings import Settings
from skyhaul.deployment.legal import made_legal
from skyhaul.deployment.scene import Scene
from skyhaul.holds.conditions import left_out
from skyhaul.placement.choosing.association import nobody_served
from skyhaul.placement.choosing.links import no_links
from skyhaul.placement.choosing.moves import Round, choose
from skyhaul.placement.choosing.pool import World, pool_around
from skyhaul.placement.searching import Layout, new_stream, with_progress
from skyhaul.placement.stakes import Stakes, stakes_of

_TEMPERATURES = np.geomspace(0.3, 0.005, 12)  # in sites of mean value
_COLD, _NOTHING = 0.001, 1e-6  # once all is served, the hubs have no more need to roam
_WARM_ROUND, _WARM_HUBS = 5, 30  # where so many hubs join, if they have been searched for already
_ROUNDS_ONCE_ALL_SERVED = 2  # they draw the hubs in to their sites
_AVERAGE_DAY_WEIGHT, _LOSS_WEIGHT = 0.3, 0.8  # beside 1 for each state that a condition brings
# In a round: so many for each hub, and more that a small network shares out.
_PLACES_PER_HUB, _EXTRA_PLACES = 40, 2000
_MOVES_PER_HUB, _EXTRA_MOVES = 32, 2000
_USUAL_LIST = 256  # of sites. A move costs more where a hub lists more, so there are fewer.
_STRAY = 4  # in temperatures, times the root of the hub count: past it, go back to the best
_LONG_RUN_SITES = 4000
_SURFACE_EFFORT = 2  # a surface makes the good places few and small
_MOTHER_TRIES, _NEAR_MOTHER = 64, 4000


def chosen(
    scene: Scene,
    start: Layout,
    settings: Settings,
    rng: np.random.Generator,
    workers: Executor,
    warm: bool,
) -> Layout:
    """The best layout that any round began with, so none worse than the start, once it is legal."""
    search, count = _Search.of(scene, len(start.hub_xyz_m), settings), len(start.hub_xyz_m)
    in_states = [_in_state(start.hub_of_site, k, count) for k in range(len(search.world.states))]
    hubs = _legal_start(search.world, start.hub_xyz_m, rng)
    layout, outcomes = Layout(hubs, np.concatenate(in_states)), list[_Outcome]()
    rounds = range(_WARM_ROUND if warm and count >= _WARM_HUBS else 0, len(_TEMPERATURES))
    report = scene.trial == 0 and not settings.hubs.target_share
    report &= len(scene.sites) * search.effort > _LONG_RUN_SITES
    for number in with_progress(rounds, count, report):
        temperature = _COLD if any(each.complete for each in outcomes) else _TEMPERATURES[number]
        outcomes.append(latest := search.round(layout, temperature, rng, workers))
        best = max(outcomes, key=_Outcome.merit)
        strayed = latest.end_score < best.score - _STRAY * temperature * math.sqrt(count)
        layout = best.start if strayed else latest.end
        if sum(outcome.shortfall < _NOTHING for outcome in outcomes) == _ROUNDS_ONCE_ALL_SERVED:
            break
    outcomes.append(search._replace(effort=0).round(layout, 0.0, rng, workers))
    hubs, hub_of_site = max(outcomes, key=_Outcome.merit).start
    return Layout(hubs, hub_of_site[: len(scene.sites)])


class _Outcome(NamedTuple):
    """Of a round. Only its start is judged afresh, with the mother and the far hubs as they are."""

    start: Layout
    score: float
    shortfall: float  # the value that is unserved, or at risk from a lost hub
    end: Layout
    end_score: float
    complete: bool  # the end has no shortfall

    def merit(self) -> float:
        """The price of bandwidth guides the search, but here it only breaks ties."""
        return 1e-3 * self.score - self.shortfall


class _Search(NamedTuple):
    world: World
    stakes: Stakes
    loss_weight: float
    effort: float

    @classmethod
    def of(cls, scene: Scene, count: int, settings: Settings) -> "_Search":
        named = [name for name in settings.hubs.target_under if name not in left_out(settings)]
        states = ["planned", *dict.fromkeys(name for name in named if name != "hub_loss")]
        weight, stakes = (
            _LOSS_WEIGHT * ("hub_loss" in named),
            stakes_of(scene.sites.demand_mbps, count, settings),
        )
        effort = settings.hubs.effort * (_SURFACE_EFFORT if scene.surface else 1)
        return cls(
            World(scene, settings, states),
            _in_each_state(stakes, len(states), weight),
            weight,
            effort,
        )

    def round(
        self, layout: Layout, temperature: float, rng: np.random.Generator, workers: Executor
    ) -> _Outcome:
        """An `auto` mother stays where it is at the start."""
        (world, stakes, loss_weight, effort), (hubs, hub_of_site) = self, layout
        if world.settings.mother:
            world = world._replace(mother_m=mother_position(world.scene, hubs, world.settings))
        anchor_m = _anchors(world, hubs, hub_of_site, rng)
        size = math.sqrt(effort) * (_PLACES_PER_HUB + _EXTRA_PLACES / (len(hubs) + len(anchor_m)))
        pool, place_m = pool_around(world, layout, anchor_m, math.ceil(size), rng, workers)
        sweeps = effort * (_MOVES_PER_HUB + _EXTRA_MOVES / len(hubs))
        sweeps *= min(1, _USUAL_LIST / pool.sites.shape[1])
        plan = Round(temperature, math.ceil(sweeps), loss_weight)
        links, served = no_links(pool, len(hubs)), nobody_served(stakes)
        stream = new_stream(rng)
        score, shortfall, after = choose(pool, stakes, links, served, hub_of_site, plan, stream)
        end = Layout(place_m[links.place], served.site["hub"].copy())
        complete = stakes.value.sum() - after - served.total["price"].item() < _NOTHING
        return _Outcome(layout, score, shortfall, end, after, complete)


def _in_each_state(stakes: Stakes, states: int, loss_weight: float) -> Stakes:
    """With a copy of each site and hub for each state. A hub is lost on the average day."""
    weights = np.ones(states)
    weights[0] = _AVERAGE_DAY_WEIGHT if states > 1 and not loss_weight else 1
    return stakes._replace(
        demand_mbps=np.tile(stakes.demand_mbps, states),
        value=np.outer(weights, stakes.value).ravel(),
        hub_bandwidth_mhz=np.tile(stakes.hub_bandwidth_mhz, states),
        hub_links=np.tile(stakes.hub_links, states),
    )


def _in_state(hub_of_site: NDArray, state: int, hub_count: int) -> NDArray:
    return np.where(hub_of_site == UNSERVED, UNSERVED, hub_of_site + state * hub_count)


def _anchors(
    world: World, hubs: NDArray, hub_of_site: NDArray, rng: np.random.Generator
) -> NDArray:
    """Over some unserved sites, and at the mother hub."""
    site_xy_m = world.scene.sites.xy_m
    unserved = np.unique(np.flatnonzero(hub_of_site == UNSERVED) % len(site_xy_m))
    some = rng.permutation(unserved)[: 4 + len(hubs) // 4]
    over_m = np.column_stack([site_xy_m[some], rng.choice(hubs[:, 2], len(some))])
    return np.vstack([over_m, *([] if world.mother_m is None else [world.mother_m])])


def _legal_start(world: World, hubs: NDArray, rng: np.random.Generator) -> NDArray:
    """Each hub where it may hover, and within reach of the mother hub if any place is."""
    scene, settings = world.scene, world.settings
    if scene.surface:
        ceiling_m, floor_m = settings.hubs.altitude_m, settings.hubs.min_altitude_m
        hubs, _ = made_legal(hubs, scene.surface, ceiling_m, floor_m)
    if (reached := within_reach(scene, hubs, settings)).all():
        return hubs
    mother_m = mother_position(scene, hubs, settings)
    if settings.mother == "auto":  # midway between two towns, it might reach neither
        over_m = rng.permutation(hubs)[:_MOTHER_TRIES]
        over_m[:, 2] = settings.hubs.altitude_m
        seen = [within_reach(scene, hubs, settings, place_m) for place_m in over_m]
        options = zip([mother_m, *over_m], [reached, *seen], strict=True)
        mother_m, reached = max(options, key=lambda option: option[1].sum())
    farthest_m = np.linalg.norm(hubs - mother_m, axis=1).max()
    size = (_NEAR_MOTHER + len(hubs), 1)
    step_m = rng.normal(size=(size[0], 3)) * farthest_m * 2 ** rng.uniform(-10, 0, size)
    place_m = world.raised(mother_m + step_m)
    place_m, hubs = place_m[world._replace(mother_m=mother_m).allows(place_m)], hubs.copy()
    for hub in np.flatnonzero(~reached)[: len(place_m)]:
        near = np.linalg.norm(place_m - hubs[hub], axis=1).argmin()
        hubs[hub], place_m = place_m[near], np.delete(place_m, near, axis=0)
    return hubs
