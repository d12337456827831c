"""Places for a choice among the user's candidates: the same in every round."""

import math
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from skyhaul.deployment.nodes import Hubs
from skyhaul.placement.choosing.pool import Places, listed_counts
from skyhaul.placement.counts import kept_hubs
from skyhaul.placement.limits import least_sinr
from skyhaul.placement.reach import given_places, powers_at_all_sites
from skyhaul.placement.starts import equal_groups
from skyhaul.placement.world import World

_GROUP_SIZE = 16
_SITES_LISTED_BY_THEIR_BEST = 0.98


def candidate_places(world: World, hub_count: int, workers: Executor) -> Places:
    """The kept hubs, and then the candidates. Each lists the sites that it serves best."""
    places, kept_count = given_places(world.scene), len(kept_hubs(world.scene))
    free = np.arange(kept_count, len(places))
    groups = [np.array([hub]) for hub in range(kept_count)]
    if len(free):
        groups += equal_groups(places.xy_m, free, math.ceil(len(free) / _GROUP_SIZE), None)
    group = np.repeat(np.arange(len(groups)), [len(each) for each in groups])
    places = places.take(np.concatenate(groups))

    heard, signal = powers_at_all_sites(world, places, workers)
    signal[signal < least_sinr(world.settings)] = 0
    listed_gateways, listed_sites = listed_counts(world, hub_count)
    gateways = _best_first(heard[:, 0], signal[:, 0], world.scene.sites.gateway)
    others = _best_first(heard[:, 0], signal[:, 0], ~world.scene.sites.gateway)
    listed_sites = max(listed_sites, _enough_for_all(others, signal[:, 0]))
    lists = np.hstack([gateways[:, :listed_gateways], others[:, :listed_sites]])
    heard, signal = (np.take_along_axis(each, lists[:, None], axis=2) for each in (heard, signal))
    return Places(places, group, lists, heard, signal, np.zeros(lists.shape, np.float32))


def places_of(hubs: Hubs, places: Places) -> NDArray[np.int64]:
    """The place of each hub, which is at one. The kept hubs have the first places."""
    number_at = {tuple(xyz_m): number for number, xyz_m in enumerate(places.hubs.xyz_m.tolist())}
    numbers = np.array([number_at[tuple(xyz_m)] for xyz_m in hubs.xyz_m.tolist()], np.int64)
    return np.where(hubs.kept, np.arange(len(hubs)), numbers)


def _best_first(heard: NDArray, signal: NDArray, among: NDArray[np.bool_]) -> NDArray:
    """By (place, rank): the flagged sites, those that it can serve first, and the loudest first."""
    sites = np.flatnonzero(among).astype(np.int32)
    with np.errstate(divide="ignore"):
        key = np.where(signal[:, sites] > 0, -signal[:, sites], 1 / heard[:, sites])
    return sites[np.argsort(key, axis=1)]


def _enough_for_all(ranked: NDArray, signal: NDArray) -> int:
    """A length of list with which nearly every site is listed by the place that serves it best.

    Where the candidates crowd together, short lists would all hold the same few sites.
    """
    best_place = np.where(signal.any(axis=0), signal.argmax(axis=0), -1)
    _, rank = np.nonzero(best_place[ranked] == np.arange(len(ranked))[:, None])
    return 1 + int(np.quantile(rank, _SITES_LISTED_BY_THEIR_BEST)) if len(rank) else 0
