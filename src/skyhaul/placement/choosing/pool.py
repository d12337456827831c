"""The places that a round of the search chooses among, in the form that its compiled code reads."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from skyhaul.association.problem import UNSERVED
from skyhaul.deployment.nodes import Hubs
from skyhaul.placement.choosing.state import Ballot, Pool
from skyhaul.placement.counts import position_numbers
from skyhaul.placement.searching import Layout, nearest
from skyhaul.placement.starts import equal_groups
from skyhaul.placement.world import AVERAGE_DAY, World

_LEAST_LISTED, _HUBS_WORTH_LISTED = 128, 6  # a list holds the sites of this many hubs
_MOST_LISTED_GATEWAYS = 6
_NOISE = 1.0  # the unit of power
_OPPOSITE = 4.0  # the squared distance between opposite unit vectors
_TILE_SITES, _TILE_HUBS = 200, 64


class Places(NamedTuple):
    """Where hubs might fly, each with a list of sites that begins with some gateways."""

    hubs: Hubs  # a band of 0 is the search's to choose
    group: NDArray  # by place, and rising: the places of one group are near each other
    sites: NDArray  # these four are as in `Pool`
    heard: NDArray
    signal: NDArray
    risk: NDArray

    def take(self, rows: NDArray) -> "Places":
        return Places(self.hubs.take(rows), *(field[rows] for field in self[1:]))

    def joined(self, others: "Places") -> "Places":
        """These, and then the others, in groups of their own."""
        others = others._replace(group=others.group - others.group[0] + self.group[-1] + 1)
        arrays = map(np.concatenate, zip(self[1:], others[1:], strict=True))
        return Places(self.hubs.joined(others.hubs), *arrays)


def listed_counts(world: World, hub_count: int) -> tuple[int, int]:
    """How many gateways a place lists, and how many other sites."""
    gateway_count = int(world.scene.sites.gateway.sum())
    site_count = len(world.scene.sites) - gateway_count
    per_hub = math.ceil(site_count / hub_count)
    listed_sites = min(site_count, max(_LEAST_LISTED, _HUBS_WORTH_LISTED * per_hub))
    return min(gateway_count, _MOST_LISTED_GATEWAYS), listed_sites


def pool_of(
    world: World, places: Places, layout: Layout, place_of_hub: NDArray, workers: Executor
) -> Pool:
    """The layout's hubs are at the places `place_of_hub`."""
    group = places.group
    first_of_group = np.searchsorted(group, group, "left")
    end_of_group = np.searchsorted(group, group, "right")
    return Pool(
        site_m=np.ascontiguousarray(world.scene.sites.xyz_m, float),
        place_m=world.scene.at_true_height(places.hubs.xyz_m),
        position=position_numbers(places.hubs),
        band=places.hubs.band - 1,  # from 0, so a band that is not given becomes NONE
        group=np.column_stack([first_of_group, end_of_group]),
        sites=np.ascontiguousarray(places.sites, np.int64),
        heard=np.ascontiguousarray(places.heard),
        signal=np.ascontiguousarray(places.signal),
        risk=np.ascontiguousarray(places.risk),
        background=_NOISE + _far_hubs(world, layout, places.sites[place_of_hub], workers),
    )


def ballot_of(world: World, places: Places, listed_gateways: int) -> Ballot:
    """Without the kept hubs' places, or those that no gateway can feed."""
    place_count, weather_count, _ = places.signal.shape
    usable = places.signal > 0
    usable[places.hubs.kept] = False
    if listed_gateways:
        usable &= usable[..., :listed_gateways].any(axis=2, keepdims=True)
        usable[..., :listed_gateways] = False
    site_count = len(world.scene.sites)
    site = places.sites[:, None] + site_count * np.arange(weather_count)[:, None]
    risk = np.broadcast_to(places.risk[:, None], usable.shape)
    first = np.append(0, np.cumsum(usable.sum(axis=(1, 2))))
    shape = place_count, weather_count * site_count
    by_site = csr_array((risk[usable], site[usable], first), shape).tocsc()
    return Ballot(
        first=by_site.indptr.astype(np.int64),
        place=by_site.indices.astype(np.int64),
        risk=by_site.data,
        votes=np.zeros(place_count, np.float32),
    )


def _far_hubs(world: World, layout: Layout, listed: NDArray, workers: Executor) -> NDArray:
    """By (band, site): the power from the hubs around that do not list it, on the average day.

    `listed` is by (hub, rank). A served site is taken to point at its hub, and any other to hear
    the hubs through its sidelobes.
    """
    sites, hubs = world.scene.sites, layout.hubs
    band_count = world.settings.channel.bands
    power = np.zeros((band_count, len(sites)))
    if listed.shape[1] == len(sites):
        return power
    hub_of_site = layout.hub_of_site[: len(sites)]
    true_m = world.scene.at_true_height(hubs.xyz_m)
    aim = _unit(true_m[hub_of_site] - sites.xyz_m)

    tiles = equal_groups(sites.xy_m, np.arange(len(sites)), 1 + len(sites) // _TILE_SITES, None)
    middle_m = np.array([np.median(sites.xy_m[tile], axis=0) for tile in tiles])
    hubs_of_tile = list(nearest(KDTree(hubs.xy_m), middle_m, min(len(hubs), _TILE_HUBS)))
    # The flattest links look along the whole network, so they are set against every hub.
    tiles.append(np.lexsort((aim[:, 2], hub_of_site == UNSERVED))[:_TILE_SITES])
    hubs_of_tile.append(np.arange(len(hubs)))

    average_day = world._replace(weathers=(AVERAGE_DAY,))
    powers = workers.map(average_day.powers, tiles, map(hubs.take, hubs_of_tile))
    for tile, near, (heard, _) in zip(tiles, hubs_of_tile, powers, strict=True):
        own = hub_of_site[tile]
        towards = _unit(true_m[near, None] - sites.xyz_m[tile])
        apart2 = np.where(own == UNSERVED, _OPPOSITE, np.square(towards - aim[tile]).sum(axis=2))
        lists_site = np.zeros((len(near), len(sites)), bool)
        np.put_along_axis(lists_site, listed[near], True, axis=1)
        is_far = ~lists_site[:, tile] & (near[:, None] != own)
        arriving = np.where(is_far, heard[:, 0] * world.site_gain(apart2), 0)
        for band in range(band_count):
            power[band, tile] = arriving[hubs.band[near] == band + 1].sum(axis=0)
    return power


def _unit(offset_m: NDArray) -> NDArray:
    return offset_m / np.maximum(np.linalg.norm(offset_m, axis=-1, keepdims=True), 1e-9)
