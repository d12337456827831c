"""What given places can serve: the links of the candidates and the kept hubs, each on its own."""

from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.efficiency import efficiency_bps_hz, least_sinr_db
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.placement.counts import kept_hubs, position_numbers
from skyhaul.placement.world import Powers, World

_LINKS_AT_ONCE = 100_000
_HOPE_DB = 1e-4  # powers are in single precision, and a bound must err upwards


class Reach(NamedTuple):
    """By (place, site), with no hub interfering. A gateway needs no hub, so none reaches it."""

    sees: NDArray[np.bool_]  # the link may serve, and has the SINR to
    link_mhz: NDArray  # with the feeder's share; infinite if the place cannot serve the site


class DarkSites(NamedTuple):
    """By site: those that no choice among the candidates can serve, for want of a link."""

    unseen: NDArray[np.bool_]  # no candidate or kept hub has a usable link to it
    unfed: NDArray[np.bool_]  # some have, but no gateway can feed any of those


def given_places(scene: Scene) -> Hubs:
    """The kept hubs, and then any candidates."""
    kept = kept_hubs(scene)
    return kept if scene.candidates is None else kept.joined(scene.candidates)


def powers_at_all_sites(world: World, places: Hubs, workers: Executor) -> Powers:
    sites = np.arange(len(world.scene.sites))
    step = max(1, _LINKS_AT_ONCE // max(1, len(sites)))
    parts = (places.take(slice(first, first + step)) for first in range(0, len(places), step))
    powers = workers.map(partial(world.powers, sites), parts)
    return Powers(*map(np.concatenate, zip(*powers, strict=True)))


def reach_of(scene: Scene, places: Hubs, settings: Settings, threads: int = 1) -> Reach:
    """On the average day. There must be a place."""
    with ThreadPoolExecutor(threads) as workers:
        signal = powers_at_all_sites(World(scene, settings), places, workers).signal[:, 0]
    gateway = scene.sites.gateway
    with np.errstate(divide="ignore", invalid="ignore"):
        snr_db = 10 * np.log10(signal) + _HOPE_DB
        sees = snr_db >= least_sinr_db(settings.channel, settings.limits)
        mhz_per_mbps = np.where(sees, 1 / efficiency_bps_hz(snr_db, settings.channel), np.inf)
        if gateway.any():
            mhz_per_mbps += mhz_per_mbps[:, gateway].min(axis=1, keepdims=True)
        can_serve = np.isfinite(mhz_per_mbps) & ~gateway
        link_mhz = np.where(can_serve, scene.sites.demand_mbps * mhz_per_mbps, np.inf)
    return Reach(sees & ~gateway, link_mhz)


def dark_sites(scene: Scene, settings: Settings, threads: int = 1) -> DarkSites:
    """For a scene with candidates."""
    sees, link_mhz = reach_of(scene, given_places(scene), settings, threads)
    seen, served = sees.any(axis=0), np.isfinite(link_mhz).any(axis=0)
    return DarkSites(unseen=~seen & ~scene.sites.gateway, unfed=seen & ~served)


def at_candidates(hubs: Hubs, candidates: Hubs, preferred: NDArray[np.bool_] | None = None) -> Hubs:
    """The kept hubs, and then each of the others at the nearest candidate whose position is free.

    A hub that is at a candidate stays there, in its band. Any other takes a `preferred` one while
    there is one. There must be a position for each.
    """
    kept, moving = hubs.take(hubs.kept), hubs.take(~hubs.kept)
    position, is_free = position_numbers(candidates), np.ones(len(candidates), bool)
    is_last_resort = np.zeros(len(candidates), bool) if preferred is None else ~preferred
    rows = np.empty(len(moving), np.int64)
    for hub in np.argsort(moving.place == "", kind="stable"):
        distance_m = np.linalg.norm(candidates.xyz_m - moving.xyz_m[hub], axis=1)
        rows[hub] = np.lexsort((distance_m, is_last_resort, ~is_free))[0]
        is_free[position == position[rows[hub]]] = False
    taken = candidates.take(rows)
    return kept.joined(taken.changed(band=np.where(taken.band > 0, taken.band, moving.band)))
