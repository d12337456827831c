"""The channel over a surface: flat ground at 500 m, with one wall across the x axis."""

import numpy as np
import plain_radio
import pytest
import shapely
from cases import settings
from plain_radio import DRONE

from skyhaul.channel.links import scene_links
from skyhaul.channel.mother import mother_position, within_reach
from skyhaul.channel.received import Barred
from skyhaul.deployment.nodes import Hubs, Sites
from skyhaul.deployment.scene import Scene
from skyhaul.errors import SkyhaulError
from skyhaul.surface.layers import Polygons, polygon_layer, square_grid, terrain_layer
from skyhaul.surface.surface import Surface
from skyhaul.surface.zones import Zone, Zones

WINDOW_M = (-2000.0, -2000.0, 2000.0, 2000.0)
SITE_M = np.array([[0, 0, 506.0]])


def block(west, south, east, north, height_m=1.0):
    ring = np.array(
        [[west, south], [east, south], [east, north], [west, north], [west, south]], float
    )
    return polygon_layer(
        Polygons(ring, np.array([0, 5]), np.array([0, 1]), np.array([height_m])), WINDOW_M
    )


def scene(wall_m=56.0, zones=None, site_m=SITE_M):
    ground = terrain_layer(np.full((5, 5), 500), square_grid(np.zeros(2), 1000), WINDOW_M, True)
    surface = Surface(WINDOW_M, 15.0, [ground], block(499, -300, 501, 300, wall_m), zones)
    return Scene(Sites.at(site_m, np.ones(len(site_m))), surface)


def test_a_grazing_link_loses_as_a_free_one_yet_never_serves_and_all_interfere():
    # The line passes 2 m over the wall, 0.5 m over it where the zone takes 0.98 m, and through it.
    hubs = np.array([[1000, 0, 110], [1000, 100, 107], [1000, -100, 90], [-300, 0, 5.0]])
    links = scene_links(scene(), Hubs.at(hubs), settings(channel=DRONE))
    assert links.barred[0].tolist() == [0, Barred.NO_LINE_OF_SIGHT, Barred.NO_LINE_OF_SIGHT, 0]
    true_m = hubs + np.array([0, 0, 500])
    expected_db = plain_radio.sinr_db(SITE_M, true_m, DRONE, np.array([1, 1, 20, 1]))
    np.testing.assert_allclose(links.sinr_db, expected_db, atol=1e-6)


def test_only_the_shadowing_is_drawn_and_with_tr38811s_spread():
    hubs, many = (
        np.array([[1000, 0, 120], [1000, 0, 60.0]]),
        scene(site_m=SITE_M.repeat(5000, axis=0)),
    )
    mean, by_state, shadowed = (
        scene_links(many, Hubs.at(hubs), settings(channel=DRONE | {"fading": fading}))
        for fading in ("none", "los", "shadowed")
    )
    np.testing.assert_allclose(by_state.loss_db, mean.loss_db)
    np.testing.assert_array_equal(shadowed.barred, mean.barred)
    assert (shadowed.loss_db - mean.loss_db).std(axis=0) == pytest.approx([4, 6], rel=0.03)


def test_no_fly_zones_alone_do_not_clear_every_link():
    zones = Surface(WINDOW_M, 15.0, zones=Zones([Zone("yard", shapely.box(0, 0, 10, 10))]))
    sites, hubs = np.array([[0, 0, 6.0]]), np.array([[1000, 0, 100.0]])
    fenced, bare = (
        scene_links(Scene(Sites.at(sites, [1]), each), Hubs.at(hubs), settings())
        for each in (zones, None)
    )
    assert fenced.loss_db == bare.loss_db


def test_the_surface_blocks_an_optical_link():
    chosen = settings(mother={"x_m": 0, "y_m": 0, "altitude_m": 10})
    hubs = np.array([[1000, 0, 110], [1000, 0, 90.0]])
    assert within_reach(scene(), hubs, chosen).tolist() == [True, False]


def test_an_auto_mother_goes_round_a_tower_and_a_no_fly_zone_to_see_every_hub():
    walled, hubs = (
        scene(200.0, Zones([Zone("yard", shapely.box(400, 250, 600, 900))])),
        np.array([[0, 0, 100], [1000, 0, 100.0]]),
    )
    chosen = settings(mother="auto", hubs={"altitude_m": 120})
    x_m, y_m, altitude_m = mother_position(walled, hubs, chosen)
    assert within_reach(walled, hubs, chosen).all()
    assert abs(x_m - 500) < 15 and -330 < y_m < -315 and altitude_m <= 120


def test_a_mother_with_nowhere_to_be_is_refused():
    hubs = np.array([[0, 0, 100.0]])
    zones = Zones([Zone("town", shapely.box(-900, -900, 900, 900))])
    with pytest.raises(SkyhaulError, match="mother: found no place"):
        mother_position(scene(zones=zones), hubs, settings(mother="auto"))
    with pytest.raises(SkyhaulError, match="mother: it is off the terrain"):
        mother_position(scene(), hubs, settings(mother={"x_m": 9000, "y_m": 0, "altitude_m": 9}))


@pytest.mark.parametrize(
    ("mother", "words"),
    [
        ({"x_m": 500, "y_m": 0, "altitude_m": 50}, "inside a building, which is 56.0 m high"),
        ({"x_m": 0, "y_m": 251_000, "altitude_m": 50}, "251 km from the nearest site"),
    ],
)
def test_a_fixed_mother_that_cannot_be_meant_is_refused(mother, words):
    with pytest.raises(SkyhaulError, match=words):
        mother_position(scene(), np.array([[0, 0, 100.0]]), settings(mother=mother))
