"""One round of the search: batches of moves among one pool of places, and the best state met."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel import sinr
from skyhaul.channel.curves import tabulated
from skyhaul.placement import limits
from skyhaul.placement.choosing import state
from skyhaul.placement.choosing.moves import make_moves
from skyhaul.placement.choosing.pool import Places, ballot_of, listed_counts, pool_of
from skyhaul.placement.choosing.state import NONE, Network
from skyhaul.placement.searching import Layout, new_stream
from skyhaul.placement.values import (
    BANDWIDTH_PRICE,
    by_class,
    class_weights,
    site_classes,
    site_values,
)
from skyhaul.placement.world import World

_AVERAGE_DAY_WEIGHT = 0.3  # beside 1 for each other weather
_DEAREST_MHZ_PER_MBPS = 10.0  # up to here its price leaves a link half of its value
_COOLING = 0.1  # within a round
_LEAST_BATCH, _BATCH_MOVES_PER_HUB = 64, 4
_FOR_A_SITE = 0.4  # of the moves
_MOST_MOVES_FOR_A_SITE = 80  # in a batch, for an unserved one of mean value
# In each batch an unserved site gains this share of its value, and all keep this much of the gain.
_URGENCY_STEP, _URGENCY_KEPT = 0.3, 0.95
_MOST_URGENT_SITES = 12  # with more unserved, urgency would only hide which are worth most
_MOST_ODDS = 5.0  # of a site being the one that a move is for, beside 1 for an unserved one
_TIE_BREAK_WEIGHT = 20.0  # of the sites' values, while only ties are to be broken
_NOTHING = 1e-6


class Aim(NamedTuple):
    """What the whole search is for. Arrays are by site, with a copy of each for each weather."""

    value: NDArray
    site_class: NDArray
    weight: NDArray  # that puts the classes in order
    loss_weight: float  # of the value that would go with a lost hub
    risk_counts: bool  # the cost of the links is part of the aim, and not just its tie-break

    @classmethod
    def of(cls, world: World, loss_weight: float, risk_counts: bool) -> "Aim":
        sites, weather_count = world.scene.sites, len(world.weathers)
        weather_weights = np.ones(weather_count)
        if weather_count > 1 and not loss_weight:  # a hub is lost on the average day
            weather_weights[0] = _AVERAGE_DAY_WEIGHT
        value = np.outer(weather_weights, site_values(sites, world.settings)).ravel()
        site_class = np.tile(site_classes(sites), weather_count)
        return cls(value, site_class, class_weights(value, site_class), loss_weight, risk_counts)


class Schedule(NamedTuple):
    """How one round goes."""

    temperature: float  # at its start, in sites of mean value
    moves: int
    strictness: float = 1.0  # the power to which the classes' weights are raised
    breaks_ties: bool = False  # it holds on to what is served, and lowers the cost


class Outcome(NamedTuple):
    """A state that the search met. Its layout has an association for every weather."""

    layout: Layout
    merit: tuple[float, ...]  # the greater the better
    is_complete: bool  # no layout serves more


def best_of(outcomes: list[Outcome]) -> Outcome:
    return max(outcomes, key=lambda outcome: outcome.merit)


class Need(NamedTuple):
    """What one round tells the next of each site, in each weather."""

    urgency: NDArray  # extra value, which grows while the site is unserved
    has_no_spare: NDArray  # it needs every hub that it can use
    risk: NDArray  # of the link that served it, or of losing its only hub

    @classmethod
    def none(cls, aim: Aim) -> "Need":
        return cls(
            np.zeros(len(aim.value)), np.zeros(len(aim.value), bool), np.zeros(len(aim.value))
        )


class Round:
    """The compiled search, on one pool."""

    def __init__(
        self,
        world: World,
        aim: Aim,
        places: Places,
        layout: Layout,
        place_of_hub: NDArray,
        workers: Executor,
    ) -> None:
        self._aim, self._places = aim, places
        self._pool = pool_of(world, places, layout, place_of_hub, workers)
        self.network = _network(world, aim, layout, place_of_hub, places.sites.shape[1])
        self._ballot = ballot_of(world, places, self.network.whole["listed_gateways"].item())
        # Otherwise the far hubs and the mother are held where they were when the round began.
        lists_all = places.sites.shape[1] == len(world.scene.sites)
        self.is_exact = lists_all and world.settings.mother != "auto"
        self._has_place = np.diff(self._ballot.first) > 0

    def outcome(self) -> Outcome:
        """Of the hubs where they are now."""
        aim, sites, hub_count = self._aim, self.network.sites, self.network.whole["hub_count"][0]
        score = self._move(
            aim.value * aim.weight, np.empty(0, np.int64), 0.0, np.zeros(1, np.uint64)
        )
        served, hubs = sites["hub"] != NONE, self.network.hubs
        cost = sites["cost_scale"] @ sites["cost"] + hubs["cost_scale"] @ hubs["feeder_cost"]
        shortfall = sites["value"].sum() - score
        if not aim.risk_counts:
            shortfall -= cost
        numbered = by_class(np.where(served, aim.value, 0), aim.site_class)[:-1]
        flying = self._places.hubs.take(hubs["place"][:hub_count])
        flying = flying.changed(band=hubs["band"][:hub_count] + 1)
        merit = (*numbered, -round(float(shortfall), 5), -float(cost))
        return Outcome(Layout(flying, sites["hub"].copy()), merit, shortfall < _NOTHING)

    def search(
        self, schedule: Schedule, need: Need, rng: np.random.Generator
    ) -> tuple[Outcome, Outcome]:
        """The best state at the end of any batch, and the last. It brings `need` up to date."""
        aim, stream = self._aim, new_stream(rng)
        size = max(_LEAST_BATCH, _BATCH_MOVES_PER_HUB * int(self.network.whole["hub_count"][0]))
        batch_count = max(1, round(schedule.moves / size))
        value = aim.value * aim.weight**schedule.strictness
        if schedule.breaks_ties:
            value = value * _TIE_BREAK_WEIGHT
        outcomes: list[Outcome] = []
        for batch in range(batch_count):
            temperature = schedule.temperature * _COOLING ** (batch / batch_count) ** 3
            if not schedule.breaks_ties:
                self._raise_urgency(need.urgency)
            for_sites = self._sites_in_need(value, math.ceil(schedule.moves / batch_count), rng)
            self._move(value + need.urgency, for_sites, temperature, stream)
            outcomes.append(self.outcome())
            if self.is_exact and outcomes[-1].is_complete and not schedule.breaks_ties:
                break
        choices = self.network.sites["choices"]
        need.has_no_spare[:] = choices <= (2 if aim.loss_weight else 1)
        need.risk[:] = self._risk() + np.where(choices == 1, aim.loss_weight, 0)
        return best_of(outcomes), outcomes[-1]

    def _move(
        self, value: NDArray, for_sites: NDArray, temperature: float, stream: NDArray
    ) -> float:
        sites = self.network.sites
        sites["value"] = value
        self.network.whole["value"] = value[sites["hub"] != NONE].sum()
        return make_moves(self._pool, self._ballot, self.network, for_sites, temperature, stream)

    def _risk(self) -> NDArray:
        """By site: that of its link, if it has one."""
        link = self.network.sites["link"]
        return np.where(link == NONE, 0, self.network.links["risk"][link])

    def _raise_urgency(self, urgency: NDArray) -> None:
        """The last few unserved sites gain value until the hubs rearrange themselves for them."""
        waiting = (self.network.sites["hub"] == NONE) & self._has_place & (self._aim.value > 0)
        urgency *= _URGENCY_KEPT
        if waiting.sum() <= _MOST_URGENT_SITES:
            urgency[waiting] += _URGENCY_STEP * self._aim.value[waiting]

    def _sites_in_need(self, value: NDArray, count: int, rng: np.random.Generator) -> NDArray:
        """For each of `count` moves, the site for whose sake it is made, or NONE."""
        sites = self.network.sites
        odds = sites["cost_scale"] * self._risk()
        odds += np.where(sites["choices"] == 1, self._aim.loss_weight * self._aim.value, 0)
        odds = np.where(sites["hub"] == NONE, np.minimum(value, _MOST_ODDS), odds) * self._has_place
        if not odds.sum() > 0:
            return np.full(count, NONE)
        drawn = rng.choice(len(odds), count, p=odds / odds.sum())
        share = min(_FOR_A_SITE, _MOST_MOVES_FOR_A_SITE * odds.sum() / count)
        return np.where(rng.random(count) < share, drawn, NONE)


def _network(world: World, aim: Aim, layout: Layout, place_of_hub: NDArray, listed: int) -> Network:
    """With the hubs not yet on the air."""
    settings, weather_count = world.settings, len(world.weathers)
    site_count, hub_count = len(world.scene.sites), len(layout.hubs)
    listed_gateways, _ = listed_counts(world, hub_count)

    sites = np.zeros(weather_count * site_count, state.SITE)
    demand_mbps = np.maximum(world.scene.sites.demand_mbps, limits.LEAST_DEMAND_MBPS)
    sites["demand_mbps"] = np.tile(demand_mbps, weather_count)
    sites["cost_scale"] = aim.value * np.minimum(aim.weight, 10) if aim.risk_counts else aim.value
    sites["first_link"] = sites["link"] = sites["hub"] = NONE
    sites["start_hub"] = layout.hub_of_site

    hubs = np.zeros((weather_count, hub_count), state.HUB)
    hubs["most_links"] = limits.hub_links(settings.limits, hub_count, site_count)
    if listed_gateways:
        hubs["most_links"] = np.maximum(hubs["most_links"] - 1, 0)
    hubs["most_mhz"] = limits.hub_bandwidth_mhz(settings.limits, hub_count)
    hubs["may_move"] = ~layout.hubs.kept
    hubs["place"] = place_of_hub
    hubs["band"] = layout.hubs.band - 1

    whole = np.zeros(1, state.WHOLE)
    whole["site_count"] = site_count
    whole["hub_count"] = hub_count
    whole["weather_count"] = weather_count
    whole["band_count"] = settings.channel.bands
    whole["listed"] = listed
    whole["listed_gateways"] = listed_gateways
    whole["has_gateways"] = listed_gateways > 0
    whole["loss_weight"] = aim.loss_weight
    return Network(
        sites=sites,
        hubs=hubs.ravel(),
        links=np.zeros(hubs.size * listed, state.LINK),
        members=np.zeros((hubs.size, max(1, hubs["most_links"].max())), np.int64),
        history=np.zeros(16 * len(sites) + 20_000, state.CHANGE),
        steps=np.zeros(len(sites) + 1, state.STEP),
        whole=whole,
        curves=_curves(world),
    )


def _curves(world: World) -> NDArray:
    """Bandwidth is priced by Shannon's curve, so that more SINR is always worth a little."""
    gap = 1 / sinr.gain(world.settings.channel.shannon_gap_db)

    def bandwidth_cost(ratio: NDArray) -> NDArray:
        shannon_mhz_per_mbps = math.log(2) / np.log1p(ratio / gap)
        return BANDWIDTH_PRICE * np.minimum(shannon_mhz_per_mbps, _DEAREST_MHZ_PER_MBPS)

    tables = {
        state.SITE_GAIN: tabulated(world.site_gain),
        state.MHZ_PER_MBPS: limits.bandwidth_table(world.settings),
        state.BANDWIDTH_COST: tabulated(bandwidth_cost),
    }
    return np.stack([tables[number] for number in sorted(tables)])
