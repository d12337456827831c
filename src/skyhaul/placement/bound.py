"""A share of the demand that no choice among the candidates can beat.

With the interference left out, choosing the hubs together with their sites is one integer program:
a capacitated facility location problem. A small one goes to HiGHS, whose dual bound is the answer.
A large one is bounded by Lagrangian relaxation, which nears the bound of the linear program.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack

from skyhaul.association.bounds import tightened, value_step
from skyhaul.association.quiet import silenced
from skyhaul.config.settings import Settings
from skyhaul.deployment.scene import Scene
from skyhaul.placement.counts import position_numbers
from skyhaul.placement.reach import given_places, reach_of

_MOST_LINKS_FOR_HIGHS, _MOST_NODES = 2000, 100
_MOST_WHOLE_LINKS = 200  # past this, HiGHS may split a site, which is many times faster
_MOST_STEPS, _LEAST_STEPS, _LINK_STEPS = 300, 30, 1e8  # the last is for links times steps
_PATIENCE = 8  # steps without a better bound, after which they are halved
_ROUNDING = 1e-9


class _Choice(NamedTuple):
    """Fly up to `new_count` of the places that are not kept, at most one at each position."""

    link_mhz: NDArray  # by (place, site): infinite where the place cannot serve the site
    demand_mbps: NDArray
    kept: NDArray[np.bool_]
    position: NDArray
    new_count: int
    hub_links: int  # to sites
    hub_mhz: float


def best_possible_share(
    scene: Scene, hub_count: int, settings: Settings, served_share: float, threads: int = 1
) -> float:
    """For up to `hub_count` hubs, the kept ones among them, with priorities left out.

    `served_share` is that of some such choice: no work is spent on a bound that has met it. The
    answer is NaN under `channel.fading`, where a lucky draw can beat any bound.
    """
    demand_mbps, limits = scene.sites.demand_mbps, settings.limits
    if settings.channel.fading != "none":
        return math.nan
    if not demand_mbps.any():
        return 1.0
    places = given_places(scene)
    hub_links = min(max(limits.per_hub("hub_links", hub_count)), len(demand_mbps))
    if scene.sites.gateway.any():
        hub_links = max(hub_links - 1, 0)
    hub_mhz = max(limits.per_hub("hub_bandwidth_mhz", hub_count)) * (1 + _ROUNDING)
    link_mhz = reach_of(scene, places, settings, threads).link_mhz
    link_mhz[link_mhz > hub_mhz] = np.inf
    new_count = hub_count - int(places.kept.sum())
    position = position_numbers(places)
    choice = _Choice(
        link_mhz, demand_mbps, places.kept, position, new_count, int(hub_links), hub_mhz
    )

    total_mbps = float(demand_mbps.sum())
    served_mbps = served_share * total_mbps
    bound_mbps = float(demand_mbps[np.isfinite(link_mhz).any(axis=0)].sum())
    if limits.backhaul_mbps is not None:
        bound_mbps = min(bound_mbps, limits.backhaul_mbps)
    methods = [partial(_by_relaxation, choice, served_mbps)]
    if np.isfinite(link_mhz).sum() <= _MOST_LINKS_FOR_HIGHS:
        methods.append(partial(_by_highs, choice))
    step_mbps = value_step(demand_mbps)
    for method in methods:
        if bound_mbps > served_mbps * (1 + _ROUNDING):
            bound_mbps = tightened(min(bound_mbps, method()), served_mbps, step_mbps)
    bound = bound_mbps / total_mbps
    return served_share if math.isclose(bound, served_share, rel_tol=_ROUNDING) else bound


def _by_highs(choice: _Choice) -> float:
    """In Mbps. The variables are a flag for each link, and then one for each place."""
    place, site = np.nonzero(np.isfinite(choice.link_mhz))
    place_count, site_count = choice.link_mhz.shape
    link_mhz, is_new = choice.link_mhz[place, site], ~choice.kept
    at_place, at_site = _incidence(place, place_count), _incidence(site, site_count)
    at_position = _incidence(choice.position, choice.position.max() + 1) @ diags_array(1.0 * is_new)
    hub_mhz = min(choice.hub_mhz, link_mhz.sum())

    def of_links(rows: csr_array) -> csr_array:
        return hstack([rows, csr_array((rows.shape[0], place_count))])

    def of_places(rows: csr_array) -> csr_array:
        return hstack([csr_array((rows.shape[0], len(place))), rows])

    only_if_flown = vstack(
        [
            hstack([eye_array(len(place)), -at_place.T]),
            hstack([at_place, -choice.hub_links * eye_array(place_count)]),
            hstack([at_place @ diags_array(link_mhz), -hub_mhz * eye_array(place_count)]),
        ]
    )
    rows = [
        LinearConstraint(only_if_flown, ub=0),
        LinearConstraint(of_links(at_site), ub=1),
        LinearConstraint(of_places(at_position), ub=1),
        LinearConstraint(of_places(csr_array(1.0 * is_new[None])), ub=choice.new_count),
    ]
    whole_links = len(place) <= _MOST_WHOLE_LINKS
    with silenced():
        result = milp(
            -np.append(choice.demand_mbps[site], np.zeros(place_count)),
            constraints=rows,
            integrality=np.append(np.full(len(place), whole_links), np.ones(place_count)),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0, "node_limit": _MOST_NODES},
        )
    dual_bound = getattr(result, "mip_dual_bound", None)
    return math.inf if dual_bound is None else -dual_bound


def _incidence(row: NDArray, row_count: int) -> csr_array:
    """A 1 in each column, in its row."""
    return csr_array((np.ones(len(row)), (row, np.arange(len(row)))), (row_count, len(row)))


def _by_relaxation(choice: _Choice, served_mbps: float) -> float:
    """In Mbps, by the subgradient method.

    A price on each site replaces the rule that it has one hub, and a price on each place's
    bandwidth replaces that limit. Each place then takes its most profitable sites, and the most
    profitable places fly. Whatever the prices, that profit plus the prices is a bound.
    """
    if not choice.hub_links:
        return 0.0
    usable = np.isfinite(choice.link_mhz)
    load = np.where(usable, choice.link_mhz, 0) / max(choice.hub_mhz, _ROUNDING)  # of a hub
    worth_mbps = np.where(usable, choice.demand_mbps, 0)
    site_price, place_price = choice.demand_mbps / 2, np.zeros(len(load))
    bound_mbps, scale, stalled = math.inf, 1.0, 0
    for _ in range(int(np.clip(_LINK_STEPS / load.size, _LEAST_STEPS, _MOST_STEPS))):
        profit = worth_mbps - site_price - place_price[:, None] * load
        best_sites = np.argpartition(profit, -choice.hub_links)[:, -choice.hub_links :]
        profit = np.take_along_axis(profit, best_sites, axis=1)
        takes = profit > 0
        place_profit = place_price + (profit * takes).sum(axis=1)
        flown = _most_profitable(choice, place_profit)
        latest_mbps = float(site_price.sum() + place_profit[flown].sum())

        stalled = 0 if latest_mbps < bound_mbps else stalled + 1
        bound_mbps = min(bound_mbps, latest_mbps)
        if stalled == _PATIENCE:
            scale, stalled = scale / 2, 0
        extra_hubs = np.bincount(best_sites[flown][takes[flown]], minlength=len(site_price)) - 1
        extra_hubs[(site_price == 0) & (extra_hubs < 0)] = 0
        # Every place's price follows its own load, as any may be the next to fly.
        overload = (np.take_along_axis(load, best_sites, axis=1) * takes).sum(axis=1) - 1
        overload[(place_price == 0) & (overload < 0)] = 0
        steepness = extra_hubs @ extra_hubs + overload[flown] @ overload[flown]
        if bound_mbps <= served_mbps * (1 + _ROUNDING) or not steepness:
            break
        step = scale * (latest_mbps - served_mbps) / steepness
        site_price = np.maximum(site_price + step * extra_hubs, 0)
        place_price = np.maximum(place_price + step * choice.hub_links * overload.clip(-1, 1), 0)
    return bound_mbps


def _most_profitable(choice: _Choice, profit: NDArray) -> NDArray[np.int64]:
    """The kept places, and the best of the others, one to a position."""
    ranked = np.argsort(-profit, kind="stable")
    ranked = ranked[~choice.kept[ranked]]
    first_at_position = np.sort(np.unique(choice.position[ranked], return_index=True)[1])
    return np.append(np.flatnonzero(choice.kept), ranked[first_at_position[: choice.new_count]])
