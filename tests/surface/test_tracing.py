"""The line of sight, against closed forms and against the audit's brute force."""

import numpy as np
import pytest
import shapely
from landscapes import AUDIT, UTM, Place, in_metres, north_up, save, save_geojson
from rasterio.transform import Affine
from scipy.ndimage import gaussian_filter

EARTH_M, WAVELENGTH_M = 4 / 3 * 6_371_000, 0.299792458 / 28
MARGIN_M = 0.02


def wall(folder, kind, west, east, height):
    if kind == "footprints":
        shape = shapely.box(west, -50, east, 50)
        return save_geojson(folder / "wall.geojson", [shape], [{"height": height}])
    return save(folder / "wall.tif", [[height]], Affine(east - west, 0, west, 0, -100, 50))


@pytest.fixture(params=["raster", "footprints"])
def kind(request):
    return request.param


def test_a_thin_wall_blocks_at_the_height_of_the_closed_form(tmp_path, kind):
    surface, _ = in_metres(tmp_path, buildings=wall(tmp_path, kind, 500, 500.01, 30))
    grazing_m = 30 + 500**2 / (2 * EARTH_M)
    clear_m = grazing_m + 0.6 * 1.636  # the radius at the middle of 1 km
    heights_m = [grazing_m - 0.005, grazing_m + 0.005, clear_m - 0.005, clear_m + 0.03]
    ends = [np.array([[x, 0, z] for z in heights_m]) for x in (0, 1000)]
    sight = surface.sight(*ends, WAVELENGTH_M)
    assert sight.free.tolist() == [False, True, True, True]
    assert sight.clear.tolist() == [False, False, False, True]
    expected_m = np.subtract(heights_m, clear_m + MARGIN_M)
    assert surface.clearance_m(*ends, WAVELENGTH_M) == pytest.approx(expected_m, abs=0.003)
    assert surface.profile(ends[0][0], ends[1][0]).top_m.max() == pytest.approx(grazing_m, abs=1e-3)


def test_a_ridge_is_sloped_between_its_cells(tmp_path):
    ridge = np.tile(100 - 20 * np.abs(np.arange(-8.0, 9)), (9, 1)).clip(0)
    surface, _ = in_metres(
        tmp_path, terrain=save(tmp_path / "r.tif", ridge, north_up(-350, 450, 100))
    )
    over = surface.clearance_m([0, 0, 90], [1000, 0, 130], 0)
    assert over == pytest.approx(10 - 500**2 / (2 * EARTH_M), abs=1e-3)
    assert surface.clearance_m([150, 0, 33], [450, 0, 93], 0) == pytest.approx(3, abs=0.002)


def test_the_hump_within_one_cell_blocks(tmp_path):
    saddle = np.zeros((6, 6))
    saddle[2, 3] = saddle[3, 2] = 40  # so the other diagonal rises from 0 to 20 and falls again
    terrain = save(tmp_path / "saddle.tif", saddle, north_up(-250, 250, 100))
    surface, _ = in_metres(tmp_path, [(0, 0), (100, -100)], terrain=terrain)
    assert surface.clearance_m([0, 0, 19], [100, -100, 19], 0) == pytest.approx(-1, abs=1e-3)


def test_the_radio_horizon(tmp_path):
    sea = save(tmp_path / "sea.tif", np.zeros((20, 120)), north_up(-10_000, 10_000, 1000))
    surface, _ = in_metres(tmp_path, [(0, 0), (90_000, 0)], terrain=sea)
    horizon_m = np.sqrt(2 * EARTH_M * 30) + np.sqrt(2 * EARTH_M * 120)
    far = [[horizon_m - 5, 0, 120], [horizon_m + 5, 0, 120]]
    assert surface.sight([0, 0, 30], far, 0).free.tolist() == [True, False]


def test_a_link_through_a_corner_is_blocked(tmp_path, kind):
    surface, _ = in_metres(tmp_path, buildings=wall(tmp_path, kind, 500, 510, 30))
    radius_m = 0.6 * np.sqrt(WAVELENGTH_M * np.sqrt(2) * 200 * 300 / 500)
    aside_m = np.array([-0.001, 0.01, 0.1, radius_m - 0.005, radius_m + 0.04])
    ends = [[[x, 50 + (x - 500) + by * np.sqrt(2), 20] for by in aside_m] for x in (300, 800)]
    sight = surface.sight(*ends, WAVELENGTH_M)
    assert sight.free.tolist() == [False, False, True, True, True]
    assert sight.clear.tolist() == [False, False, False, False, True]


@pytest.mark.parametrize("elevation_deg", [10, 60, 85, 90])
def test_a_roof_edge_is_kept_clear_across_the_ray(tmp_path, kind, elevation_deg):
    surface, _ = in_metres(tmp_path, buildings=wall(tmp_path, kind, 500, 510, 100))
    up = np.radians(elevation_deg)
    along, across = np.array([np.cos(up), 0, np.sin(up)]), np.array([-np.sin(up), 0, np.cos(up)])
    radius_m = 0.6 * np.sqrt(0.15 * 90 * 90 / 180)
    middle_m = [500, 0, 100] + across * (radius_m + np.array([[-0.005], [0.04]]))
    sight = surface.sight(middle_m - 90 * along, middle_m + 90 * along, 0.15)
    assert sight.free.all()
    assert sight.clear.tolist() == [False, True]


def test_a_slope_beside_the_ray_is_kept_clear(tmp_path):
    bank = np.tile(np.arange(200.0, -201, -10)[:, None], (1, 130))  # it rises northwards at 45°
    terrain = save(tmp_path / "bank.tif", bank, north_up(-105, 205, 10))
    surface, _ = in_metres(tmp_path, terrain=terrain)
    radius_m = 0.6 * np.sqrt(0.15 * 250)
    expected_m = 10 - np.sqrt(2) * radius_m - 500**2 / (2 * EARTH_M) - MARGIN_M
    found_m = surface.clearance_m([0, 0, 10], [1000, 0, 10], 0.15)
    assert found_m == pytest.approx(expected_m, abs=0.01)


def test_a_link_is_clear_if_no_box_comes_within_its_radius(tmp_path):
    """From the definition: at each point of the ray, the distance to each box."""
    random = np.random.default_rng(4)
    low_m = np.c_[random.uniform(0, 100, (25, 2)), np.full(25, -100)]
    high_m = np.c_[low_m[:, :2] + random.uniform(0.05, 8, (25, 2)), random.uniform(20, 120, 25)]
    boxes = shapely.box(*low_m[:, :2].T, *high_m[:, :2].T)
    heights = [{"height": height_m} for height_m in high_m[:, 2]]
    buildings = save_geojson(tmp_path / "b.json", boxes, heights)
    surface, _ = in_metres(tmp_path, [(0, 0), (100, 100)], buildings=buildings)
    from_m = random.uniform([0, 0, 6], [100, 100, 30], (300, 3))
    to_m = from_m + random.uniform([-40, -40, 0], [40, 40, 200], (300, 3))
    t, spare_m = np.linspace(0, 1, 1000)[:, None], []
    for a_m, b_m in zip(from_m, to_m, strict=True):
        ray_m = (a_m + t * (b_m - a_m))[:, None]
        distance_m = np.linalg.norm(ray_m - ray_m.clip(low_m, high_m), axis=-1)
        radius_m = 0.6 * np.sqrt(0.15 * np.linalg.norm(b_m - a_m) * t * (1 - t))
        spare_m.append((distance_m - radius_m).min())
    sight, spare_m = surface.sight(from_m, to_m, 0.15), np.array(spare_m)
    assert (sight.free & (spare_m < 0)).sum() > 15
    assert not sight.clear[spare_m < 0].any()
    assert sight.clear[spare_m > 0.06].all()


def test_an_antenna_is_not_blocked_by_what_it_stands_on_or_against(tmp_path, kind):
    surface, _ = in_metres(tmp_path, buildings=wall(tmp_path, kind, 500, 510, 30))
    on_roof, on_wall, by_wall = [505, 0, 33], [510, 0, 6], [510.01, 0, 6]
    hubs = np.array([[510.01, 0, 20_000], [900, 10, 40], [100, 0, 120]])
    clear = surface.sight(np.array([on_roof, on_wall, by_wall])[:, None], hubs, WAVELENGTH_M).clear
    # Straight up a wall, the wall is in the zone.
    assert clear.tolist() == [[True, True, True], [False, True, False], [False, True, False]]


def test_a_courtyard_is_open_to_the_sky_alone(tmp_path):
    block = shapely.box(-30, -30, 30, 30) - shapely.box(-10, -10, 10, 10)
    surface, _ = in_metres(tmp_path, buildings=save_geojson(tmp_path / "b.json", [block]))
    hubs = [[0, 0, 100], [50, 0, 100], [80, 0, 100]]
    assert surface.sight([0, 0, 6], hubs, WAVELENGTH_M).clear.tolist() == [True, True, False]
    assert not surface.sight([15, 0, 6], [25, 0, 7], 0).free  # wholly indoors


def test_unknown_ground_is_as_high_as_the_highest(tmp_path):
    ground = np.zeros((40, 120))
    ground[0, 20], ground[:, 50:70] = 200, np.nan
    terrain = save(tmp_path / "gap.tif", ground, north_up(-100, 200, 10))
    surface, notes = in_metres(tmp_path, terrain=terrain)
    ends = [[[x, 0, z] for z in (190, 210)] for x in (0, 1000)]
    assert surface.sight(*ends, WAVELENGTH_M).clear.tolist() == [False, True]
    platforms = [[-30_000, 0, 200], [-3000, 0, 20_000], [0, 0, np.nan]]
    assert surface.sight([0, 0, 6], platforms, WAVELENGTH_M).clear.tolist() == [False, True, False]
    assert "surface.void_elevation_m" in notes
    surface, _ = in_metres(tmp_path, terrain=terrain, void_elevation_m=0)
    assert surface.sight(*ends, WAVELENGTH_M).clear.all()


def town(place, random, kind):
    """Rough ground in degrees, under buildings in another system."""
    ground = 400 + 150 * gaussian_filter(random.normal(size=(200, 200)), 4)
    terrain = save(place.folder / "t.tif", ground, place.grid(4326, 1 / 3600, 200), "EPSG:4326")
    if kind == "raster":
        heights = random.uniform(3, 40, (300, 300)) * (random.random((300, 300)) < 0.04)
        return terrain, save(place.folder / "b.tif", heights, place.grid(UTM, 4, 300, 25), UTM)
    corners = random.uniform(-450, 450, (400, 1, 2)) + random.uniform(-20, 20, (400, 5, 2))
    shapes = place.shapes(4326, shapely.convex_hull(shapely.multipoints(corners)))
    heights = [{"height": height} for height in random.uniform(3, 40, 400)]
    return terrain, save_geojson(place.folder / "b.geojson", shapes, heights)


def both_clearances(place, surface, world, ends_m, wavelength_m):
    """For ends (link, 2, 3) at heights above the ground."""
    xy_m = place.in_plan(ends_m[..., :2])
    true_m = np.dstack([xy_m, surface.ground_m(xy_m) + ends_m[..., 2]]).swapaxes(0, 1)
    in_degrees = np.dstack([place.project(4326, ends_m[..., :2]), ends_m[..., 2]])
    audited_m = np.array([world.link_clearance(ends, wavelength_m)[0] for ends in in_degrees])
    ours_m, sight = surface.clearance_m(*true_m, wavelength_m), surface.sight(*true_m, wavelength_m)
    assert (sight.clear == (ours_m >= 0)).all()
    assert (sight.free == (surface.clearance_m(*true_m, 0) >= 0)).all()
    assert 0.15 < sight.clear.mean() < 0.85
    return ours_m, audited_m


def test_clearances_in_a_town_match_brute_force(tmp_path, kind):
    place, random = Place(tmp_path), np.random.default_rng(1)
    terrain, buildings = town(place, random, kind)
    surface = place.read(terrain=terrain, buildings=buildings)
    world = AUDIT["World"]([terrain], buildings, "height" if kind == "footprints" else None)
    ends_m = random.uniform(
        [[-400, -400, 6], [-400, -400, 30]], [[400, 400, 30], [400, 400, 150]], (80, 2, 3)
    )
    ours_m, audited_m = both_clearances(place, surface, world, ends_m, 0.06)
    assert (ours_m <= audited_m).all()
    assert np.mean(audited_m - ours_m < 0.1) > 0.9  # the rest pass within the margin of a wall

    hubs_m = ends_m[:12, 1, :2]
    least_m = surface.least_altitude_m(place.in_plan(hubs_m))
    above_m = [world.hub_clearance(hub, 15) for hub in np.c_[place.project(4326, hubs_m), least_m]]
    assert 15 <= min(above_m) <= max(above_m) < 25


def test_long_links_follow_their_bend_across_a_grid_in_degrees(tmp_path):
    place, random = Place(tmp_path, 69.5, 179.9, half_m=12_000), np.random.default_rng(2)
    ground = 500 + 300 * gaussian_filter(random.normal(size=(700, 700)), 2)
    grid = place.grid(4326, 1 / 800, 700)
    surface = place.read(terrain=save(tmp_path / "t.tif", ground, grid, "EPSG:4326"))
    world = AUDIT["World"]([tmp_path / "t.tif"])
    (tile,), ends_m = world.tiles, random.uniform([-12e3, -12e3, 30], [12e3, 12e3, 200], (12, 2, 3))
    tile.project = lambda longitude, latitude: (longitude % 360, latitude)
    ours_m, audited_m = both_clearances(place, surface, world, ends_m, WAVELENGTH_M)
    assert ours_m == pytest.approx(audited_m - MARGIN_M, abs=0.02)


def test_no_verdict_depends_on_threads_or_on_which_end_is_first(tmp_path):
    place, random = Place(tmp_path), np.random.default_rng(3)
    terrain, buildings = town(place, random, "raster")
    surface = place.read(terrain=terrain, buildings=buildings)
    sites, hubs = random.uniform([-400, -400, 400], [400, 400, 480], (2, 200, 3))
    one = surface.sight(sites[:, None], hubs, WAVELENGTH_M)
    two = surface.sight(hubs[:, None], sites, WAVELENGTH_M, threads=2)
    assert np.array_equal(one, np.swapaxes(two, 1, 2))
    assert np.array_equal(one.clear[150], surface.sight(sites[150], hubs, WAVELENGTH_M).clear)
    assert surface.sight(sites[:0, None], hubs, WAVELENGTH_M).clear.shape == (0, 200)
