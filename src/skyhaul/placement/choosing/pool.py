"""The places that one round of the search chooses among, and what arrives from each.

Places come in groups. A group lies around one anchor, and shares the list of sites nearest to it.
The world has one or more states: the average day, and one for each condition that is named.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from skyhaul.channel import sinr
from skyhaul.channel.mother import within_reach
from skyhaul.channel.propagation import wavelength_m
from skyhaul.config.settings import Settings
from skyhaul.deployment.legal import legal_altitude_m
from skyhaul.deployment.scene import Scene
from skyhaul.holds.conditions import settings_under
from skyhaul.placement.choosing.links import Pool
from skyhaul.placement.curves import tabulated
from skyhaul.placement.searching import Layout, nearest
from skyhaul.placement.starts import equal_groups

_LEAST_NEAR_SITES, _NEAR_HUBS_OF_SITES = 128, 6  # a list holds the sites of this many hubs
_SIGHT_MARGIN_M = 0.1
# A search would pick the places that its draws happened to favour. So in place of draws, a link
# must bear this much less signal, and in `drift` stay clear from the corners of a tetrahedron.
_SIGNAL_MARGINS_DB = {"fading": 8.0, "drift": 1.0}
_DRIFT_SIGMAS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
_TILE_SITES, _TILE_HUBS = 200, 64


class World(NamedTuple):
    """What decides a link."""

    scene: Scene
    settings: Settings
    states: list[str]
    mother_m: NDArray | None = None

    def allows(self, place_m: NDArray) -> NDArray:
        """Whether hubs (place, 3) may hover there, and reach the mother hub in clear air."""
        allowed = place_m[:, 2] <= self.settings.hubs.altitude_m
        allowed[allowed] = within_reach(self.scene, place_m[allowed], self.settings, self.mother_m)
        return allowed

    def raised(self, place_m: NDArray) -> NDArray:
        """To the centimetre, at the nearest legal altitude. That is infinite where none is."""
        place_m, hubs = place_m.round(2), self.settings.hubs
        place_m[:, 2] = place_m[:, 2].clip(hubs.min_altitude_m, hubs.altitude_m)
        if surface := self.scene.surface:
            place_m[:, 2] = legal_altitude_m(surface, place_m, hubs.altitude_m, hubs.min_altitude_m)
        return place_m

    def links(self, sites: NDArray, place_m: NDArray) -> tuple[NDArray, NDArray]:
        """The power that is heard and the signal, each by (place, state, site)."""
        scene = self.scene
        site_m, true_m = scene.sites.xyz_m[sites], scene.at_true_height(place_m)
        clear, free = self._sight(site_m, true_m - (0, 0, _SIGHT_MARGIN_M))
        model_db = sinr.mean_loss_db(site_m, true_m, self.settings.channel, free)
        heard, signal = np.empty((2, len(place_m), len(self.states), len(sites)), np.float32)
        for k, state in enumerate(self.states):
            settings, serves = settings_under(state, self.settings), clear
            _, gain = sinr.loss_and_gain(site_m, true_m, settings.channel, model_db)
            gain *= within_reach(scene, place_m, settings, self.mother_m)
            for offset_m in _DRIFT_SIGMAS * settings.stress.drift_m if state == "drift" else ():
                serves = serves & self._sight(site_m, true_m + offset_m)[0]
            power = np.minimum(gain / sinr.noise_gain(settings.channel), 1e30)
            heard[:, k] = power.T
            signal[:, k] = (power * serves * sinr.gain(_SIGNAL_MARGINS_DB.get(state, 0))).T
        return heard, signal

    def pattern(self, chord2: NDArray) -> NDArray:
        """A site's gain, from the squared distance between the unit vectors to two hubs."""
        angle_deg = np.degrees(2 * np.arcsin(np.sqrt(np.minimum(chord2 / 4, 1))))
        return sinr.gain(sinr.off_axis_db(angle_deg, self.settings.channel.site_antenna))

    def _sight(self, site_m: NDArray, true_m: NDArray) -> tuple[NDArray, NDArray | None]:
        if not self.scene.surface:
            return np.array(True), None
        wave_m = wavelength_m(self.settings.channel)
        return self.scene.surface.sight(site_m[:, None], true_m, wave_m)


def pool_around(
    world: World,
    layout: Layout,
    anchor_m: NDArray,
    size: int,
    rng: np.random.Generator,
    workers: Executor,
) -> tuple[Pool, NDArray]:
    """With up to `size` new places around each hub, and around each further anchor (anchor, 3).

    The places are also returned as hubs are given: at altitudes above the ground.
    """
    scene, tree = world.scene, KDTree(world.scene.sites.xy_m)
    hub_count, anchor_m = len(layout.hub_xyz_m), np.vstack([layout.hub_xyz_m, anchor_m])
    per_hub = -(-tree.n // hub_count)
    listed = min(tree.n, max(_LEAST_NEAR_SITES, _NEAR_HUBS_OF_SITES * per_hub))
    sites = nearest(tree, anchor_m[:, :2], listed)
    cell_m = np.hypot(*(tree.data[sites[:, min(per_hub, listed - 1)]] - anchor_m[:, :2]).T)
    reach_m = np.maximum(cell_m, world.settings.hubs.altitude_m)
    place_m = world.raised(_scattered(anchor_m, reach_m, size, rng).reshape(-1, 3))
    kept, stands = world.allows(place_m), np.arange(hub_count) * (size + 1)
    place_m[stands], kept[stands] = anchor_m[:hub_count], True
    place_m, group = place_m[kept], np.flatnonzero(kept) // (size + 1)
    filled, group = np.unique(group, return_inverse=True)
    sites, first_place = sites[filled], np.searchsorted(group, np.arange(len(filled) + 1))
    links = workers.map(world.links, sites, np.split(place_m, first_place[1:-1]))
    heard, signal = map(np.concatenate, zip(*links, strict=True))
    pattern = tabulated(world.pattern)
    background = 1 + _far_hubs(world, layout, sites[:hub_count], workers)
    ends_m = np.array(scene.sites.xyz_m, float, order="C"), scene.at_true_height(place_m)
    return Pool(*ends_m, first_place, group, sites, heard, signal, background, pattern), place_m


def _scattered(anchor_m: NDArray, reach_m: NDArray, size: int, rng: np.random.Generator) -> NDArray:
    """By (anchor, place, axis), the anchor first: at every range up to twice the reach."""
    shape = (len(anchor_m), size)
    range_m = reach_m[:, None] * 2 ** rng.triangular(-8, 0, 1.2, shape)
    step_m = range_m * np.exp(2j * np.pi * rng.random(shape))
    # Height is what sees over things, so some go straight to the ceiling.
    factor = np.where(rng.random(shape) < 0.25, 1e6, 2 ** rng.normal(0, 0.4, shape))
    x_m, y_m, altitude_m = anchor_m.T[..., None]
    place_m = np.dstack([x_m + step_m.real, y_m + step_m.imag, altitude_m * factor])
    return np.hstack([anchor_m[:, None], place_m])


def _far_hubs(world: World, layout: Layout, listed: NDArray, workers: Executor) -> NDArray:
    """By site: the power from the hubs around that do not list it, on the average day.

    A served site is taken to point at its hub, and any other to hear them through its sidelobes.
    """
    scene, (hub_m, hub_of_site) = world.scene, layout
    power = np.zeros(len(scene.sites))
    if listed.shape[1] == len(power):
        return power
    tiles = equal_groups(
        scene.sites.xy_m, np.arange(len(power)), 1 + len(power) // _TILE_SITES, None
    )
    middle_m = np.array([np.median(scene.sites.xy_m[tile], axis=0) for tile in tiles])
    near = nearest(KDTree(hub_m[:, :2]), middle_m, min(len(hub_m), _TILE_HUBS))
    true_m, hub_of_site = scene.at_true_height(hub_m), hub_of_site[: len(power)]
    aim = _unit(true_m[hub_of_site] - scene.sites.xyz_m)
    # The flattest links look along the whole network, so they are set against every hub.
    tiles.append(np.argsort(aim[:, 2] + 2 * (hub_of_site < 0), kind="stable")[:_TILE_SITES])
    each = [*near, np.arange(len(hub_m))]
    average_day = world._replace(states=world.states[:1])
    links = workers.map(average_day.links, tiles, [hub_m[hubs] for hubs in each])
    for tile, hubs, (heard, _) in zip(tiles, each, links, strict=True):
        site_m, own = scene.sites.xyz_m[tile], hub_of_site[tile]
        chord2 = np.square(_unit(true_m[hubs, None] - site_m) - aim[tile]).sum(axis=2)
        unlisted = ~np.array([np.isin(tile, sites) for sites in listed[hubs]])
        unlisted &= hubs[:, None] != own
        power[tile] = (heard[:, 0] * unlisted * world.pattern(chord2 + 4 * (own < 0))).sum(axis=0)
    return power


def _unit(offset_m: NDArray) -> NDArray:
    return offset_m / np.maximum(np.linalg.norm(offset_m, axis=-1, keepdims=True), 1e-9)
