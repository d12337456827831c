"""The world as a survey might find it, where sites and roofs are metres from their files' word.

In each draw, a site is off by a normal error east and north, and keeps its height above what it
stands on. A street site stays out of buildings, and a roof site stays on its roof. Each building is
off in height by one normal error. With no buildings, that error moves each antenna instead.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skyhaul.channel.propagation import wavelength_m
from skyhaul.config.settings import Settings
from skyhaul.deployment.nodes import Hubs
from skyhaul.deployment.scene import Scene
from skyhaul.holds.draws import CHANCE_DRAW_SET, MOST_AUTO_DRAWS, draw_numbers
from skyhaul.surface.buildings import OPEN_GROUND, Buildings, buildings_of
from skyhaul.surface.strands import RoofErrors
from skyhaul.surface.surface import Surface

LEAST_HEIGHT_M = 1.0  # no error takes an antenna lower, above the terrain
_MOST_TRIES = 50  # a site that has found no room by then stays where it is
_LEAST_CHANCE_DRAWS = 50  # enough for a standard error of at most 0.07
_CHANCE_TRACES = 2_000_000  # links times draws, which take a few seconds


class Surveyed(NamedTuple):
    """One draw."""

    site_m: NDArray  # (site, 3), at true heights
    roof_errors: RoofErrors


def surveys(scene: Scene, settings: Settings, draws: range) -> Iterator[Surveyed]:
    """Each draw follows from the seed, the trial and its own number. The scene has a surface."""
    assert scene.surface
    surface, stress, filed_m = scene.surface, settings.stress, scene.sites.xyz_m
    buildings = buildings_of(surface)
    building = buildings.at(filed_m[:, :2])
    filed_height_m = filed_m[:, 2] - _top_m(surface, filed_m[:, :2])
    on_roof = building != OPEN_GROUND
    for draw in draws:
        rng = np.random.default_rng([settings.seed, scene.trial, draw, 1])
        rise_m = rng.normal(0, stress.height_error_m, buildings.building_count)
        xy_m = _displaced_m(filed_m[:, :2], building, stress.site_error_m, surface, buildings, rng)
        height_m = filed_height_m.copy()
        if surface.has_buildings:  # a roof takes its sites with it, as far down as the ground
            roof_m = surface.building_m(xy_m[on_roof])
            height_m[on_roof] += np.maximum(rise_m[building[on_roof]], -roof_m)
        else:
            height_m += rng.normal(0, stress.height_error_m, len(height_m))
            height_m = np.maximum(height_m, np.minimum(filed_height_m, LEAST_HEIGHT_M))
        site_m = np.column_stack([xy_m, _top_m(surface, xy_m) + height_m])
        yield Surveyed(site_m, RoofErrors(rise_m, buildings.of_cell, float(rise_m.max(initial=0))))


def clear_chance(
    scene: Scene, hubs: Hubs, site: NDArray, hub: NDArray, settings: Settings, threads: int = 1
) -> NDArray:
    """The share of draws in which each link (site[k], hub[k]) is clear; 1 with nothing to block it.

    `stress.draws: auto` is 200, and down to 50 for many links. The draws are not those of
    holds.csv, so that links which are chosen by their chance are not flattered there.
    """
    surface = scene.surface
    if not (surface and (surface.has_terrain or surface.has_buildings) and len(site)):
        return np.ones(len(site))
    count = settings.stress.draws
    if count == "auto":
        count = min(max(_CHANCE_TRACES // len(site), _LEAST_CHANCE_DRAWS), MOST_AUTO_DRAWS)
    hub_m, wave_m = scene.at_true_height(hubs.xyz_m)[hub], wavelength_m(settings.channel)
    times_clear = np.zeros(len(site))
    for site_m, errors in surveys(scene, settings, draw_numbers(count, CHANCE_DRAW_SET)):
        times_clear += surface.sight(site_m[site], hub_m, wave_m, threads, errors).clear
    return times_clear / count


def _displaced_m(
    filed_m: NDArray,
    building: NDArray,
    error_m: float,
    surface: Surface,
    buildings: Buildings,
    rng: np.random.Generator,
) -> NDArray:
    """A site's error is drawn again until it lands on known ground, and on its own `building`."""
    xy_m, waiting = filed_m.copy(), np.arange(len(filed_m))
    for _ in range(_MOST_TRIES):
        tried_m = filed_m[waiting] + rng.normal(0, error_m, (len(waiting), 2))
        fits = (buildings.at(tried_m) == building[waiting]) & ~np.isnan(surface.ground_m(tried_m))
        xy_m[waiting[fits]] = tried_m[fits]
        waiting = waiting[~fits]
        if not len(waiting):
            break
    return xy_m


def _top_m(surface: Surface, xy_m: NDArray) -> NDArray:
    return surface.ground_m(xy_m) + surface.building_m(xy_m)
