"""Hubs among random zones, judged by plain geometry: cylinders over a tilted plane."""

from typing import NamedTuple

import numpy as np
import pytest
import shapely

from skyhaul.deployment.legal import legal_altitude_m, made_legal
from skyhaul.errors import SkyhaulError
from skyhaul.surface.layers import height_layer, square_grid, terrain_layer
from skyhaul.surface.surface import Surface
from skyhaul.surface.zones import GROUND, UNLIMITED, Limit, Zone, Zones

WINDOW_M = (-2000.0, -2000.0, 2000.0, 2000.0)
CEILING_M = 120


def ground_m(xy_m):
    return 500 + 0.02 * xy_m[..., 0]


class Cylinder(NamedTuple):
    centre_m: np.ndarray
    radius_m: float
    floor_m: float
    ceiling_m: float
    above_sea: bool

    def holds(self, hubs, spare_m=0.0):
        height_m = hubs[..., 2] + (ground_m(hubs) if self.above_sea else 0)
        near = np.linalg.norm(hubs[..., :2] - self.centre_m, axis=-1) <= self.radius_m + spare_m
        return near & (self.floor_m - spare_m <= height_m) & (height_m <= self.ceiling_m + spare_m)

    def zone(self):
        disc = shapely.Point(self.centre_m).buffer(self.radius_m + 0.01, quad_segs=256)
        key = "above_sea_m" if self.above_sea else "above_ground_m"
        return Zone("disc", disc, Limit(**{key: self.floor_m}), Limit(**{key: self.ceiling_m}))


def random_cylinders(rng):
    cylinders = []
    for above_sea in rng.random(12) < 0.5:
        floor_m = rng.uniform(-60, 100) + 500 * above_sea
        place = rng.uniform(-1500, 1500, 2), rng.uniform(100, 1500)
        cylinders.append(Cylinder(*place, floor_m, floor_m + rng.uniform(10, 200), above_sea))
    return cylinders


def surface_with(zones, buildings=None):
    grid = square_grid(np.full(2, -1500.0), 1000)
    nodes_m = ground_m(np.stack(np.meshgrid(*[np.arange(-3000, 3001, 1000)] * 2), axis=-1))
    terrain = terrain_layer(nodes_m, grid, WINDOW_M, lowest=True)
    return Surface(WINDOW_M, 15.0, [terrain], buildings, Zones(zones))


def random_hubs(rng, count):
    return rng.uniform((-1900, -1900, 0), (1900, 1900, 150), (count, 3))


def in_any(cylinders, hubs, spare_m=0.0):
    return np.any([cylinder.holds(hubs, spare_m) for cylinder in cylinders], axis=0)


def columns(hubs, altitude_m):
    """By (hub, altitude, axis)."""
    return np.stack(np.broadcast_arrays(hubs[:, :1], hubs[:, 1:2], altitude_m), axis=-1)


@pytest.mark.parametrize("seed", range(10))
def test_the_nearest_legal_altitude_is_that_of_a_search_by_steps(seed):
    rng = np.random.default_rng(seed)
    cylinders, hubs = random_cylinders(rng), random_hubs(rng, 200)
    surface = surface_with([cylinder.zone() for cylinder in cylinders])
    altitude_m = legal_altitude_m(surface, hubs, CEILING_M, 40)
    found = np.isfinite(altitude_m)
    assert not in_any(cylinders, np.c_[hubs[:, :2], altitude_m][found]).any()
    assert ((altitude_m[found] >= 40) & (altitude_m[found] <= CEILING_M)).all()
    steps_m = np.linspace(40, CEILING_M, 401)
    banned = in_any(cylinders, columns(hubs, steps_m), spare_m=0.1)
    least_move_m = np.where(banned, np.inf, np.abs(steps_m - hubs[:, 2:])).min(axis=1)
    assert (np.abs(altitude_m - hubs[:, 2]) <= least_move_m + 1e-9).all()
    assert not in_any(cylinders, made_legal(hubs, surface, CEILING_M)[0]).any()


@pytest.mark.parametrize("seed", range(3))
def test_zones_and_climbs_are_those_of_a_search_by_steps(seed):
    rng = np.random.default_rng(seed)
    cylinders, hubs = random_cylinders(rng), random_hubs(rng, 100)
    surface = surface_with([cylinder.zone() for cylinder in cylinders])
    assert surface.in_zone(hubs).tolist() == in_any(cylinders, hubs).tolist()
    climbs = columns(hubs, hubs[:, 2:] * np.linspace(0, 1, 200))
    assert surface.climb_is_free(hubs).tolist() == (~in_any(cylinders, climbs).any(axis=1)).tolist()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("walls", ["one zone", "stacked zones", "buildings"])
def test_the_one_legal_disc_of_20_m_is_found(seed, walls):
    rng = np.random.default_rng(seed)
    centre_m = rng.uniform(-1900, 1900, 2)
    around = shapely.box(*WINDOW_M).buffer(100) - shapely.Point(centre_m).buffer(10)
    if walls == "buildings":  # which a hub keeps 15 m from
        cell_m = np.stack(np.meshgrid(*[np.arange(-1998, 2000, 4)] * 2), axis=-1)
        height_m = np.where(np.linalg.norm(cell_m - centre_m, axis=-1) < 28, 0, 200)
        surface = surface_with([], height_layer(height_m, square_grid(np.zeros(2), 4), WINDOW_M))
    elif walls == "stacked zones":
        low = Zone("low", around, GROUND, Limit(60))
        surface = surface_with([low, Zone("high", around, Limit(above_sea_m=480), UNLIMITED)])
    else:
        surface = surface_with([Zone("all", around)])
    hubs, _ = made_legal(random_hubs(rng, 1), surface, CEILING_M)
    assert np.linalg.norm(hubs[0, :2] - centre_m) < (16 if walls == "buildings" else 10)


def test_with_no_legal_place_the_zones_are_named():
    surface = surface_with([Zone("Airfield", shapely.box(*WINDOW_M), GROUND, Limit(300))])
    with pytest.raises(SkyhaulError, match=r"'Airfield' \(from the ground to 300 m above the"):
        made_legal(np.array([[0, 0, 50.0]]), surface, CEILING_M)
