"""Rasters as they come: the right heights, or a refusal that names the remedy."""

import gzip
import shutil
import zipfile

import numpy as np
import pytest
import rasterio
from landscapes import UTM, Place, in_metres, north_up, save
from rasterio.transform import Affine

from skyhaul.errors import SkyhaulError
from skyhaul.surface import mosaics
from skyhaul.surface.files import companions, files_of

FEET, FOOT_M = "EPSG:2263", 1200 / 3937
POINTS_M = np.random.default_rng(1).uniform(-400, 400, (300, 2))


def slope_m(x, y):
    return 700 + 0.2 * x - 0.13 * y


@pytest.fixture
def place(tmp_path):
    return Place(tmp_path, 40.7, -73.9)


def sampled(place, crs="EPSG:32618", cell=20, size=120, **turn):
    grid = place.grid(crs, cell, size, **turn)
    return slope_m(*place.centres_m(crs, grid, size)).astype("float32"), grid, crs


def assert_right(place, terrain, within_m=0.01, **surface):
    ground_m = place.read(terrain=terrain, **surface).ground_m(place.in_plan(POINTS_M))
    assert ground_m == pytest.approx(slope_m(*POINTS_M.T), abs=within_m)


def assert_refused(place, words, **surface):
    with pytest.raises(SkyhaulError, match=words):
        place.read(**surface)


@pytest.mark.parametrize(
    "grid",
    [{}, {"turn": 40}, {"flip": -1}, {"crs": "EPSG:4326", "cell": 3e-4}, {"crs": "EPSG:3857"}],
    ids=str,
)
def test_any_grid_gives_the_same_ground(place, grid):
    assert_right(place, save(place.folder / "it's a?b!c#%20.tif", *sampled(place, **grid)))


def test_longitudes_may_run_to_360(place):
    z, grid, crs = sampled(place, "EPSG:4326", 3e-4)
    assert_right(place, save(place.folder / "t.tif", z, Affine.translation(360, 0) @ grid, crs))


def test_scale_and_offset_are_applied(place):
    z, *where = sampled(place)
    coded = ((z - 600) * 50).round().astype("int16")
    assert_right(place, save(place.folder / "t.tif", coded, *where, scales=0.02, offsets=600), 0.02)


def test_feet_are_read_if_declared_and_else_refused(place):
    z, grid, _ = sampled(place, FEET, 60)
    assert_right(place, save(place.folder / "a.tif", z / FOOT_M, grid, f"{FEET}+6360"))
    assert_right(place, save(place.folder / "b.tif", z / FOOT_M, grid, FEET, units="ft"))
    unsaid = save(place.folder / "c.tif", z / FOOT_M, grid, FEET)
    assert_refused(place, "c.tif: .* feet.*surface.terrain_units", terrain=unsaid)
    assert_right(place, unsaid, terrain_units="feet")
    assert_refused(place, "no length", terrain=save(unsaid, z, grid, FEET, units="degrees"))


@pytest.mark.parametrize(
    ("void", "nodata", "given"),
    [(5, 5, None), (-9999, None, None), (np.nan, None, None), (-3e38, None, None), (0, None, 0)],
)
def test_a_narrow_void_is_filled_with_a_note(place, void, nodata, given):
    z, *where = sampled(place)
    z[59:61, 59:61] = void
    assert_right(place, save(place.folder / "t.tif", z, *where, nodata=nodata), 3, void_value=given)
    assert "Filled 4 void cells" in place.notes


def test_zeros_far_below_the_rest_are_pointed_out(place):
    z, *where = sampled(place)
    z[59:61, 59:61] = 0
    place.read(terrain=save(place.folder / "t.tif", z, *where))
    assert "surface.void_value=0" in place.notes


def test_an_ascii_grid_needs_its_prj_or_a_crs(place):
    path = save(place.folder / "t.asc", *sampled(place), driver="AAIGrid")
    assert_right(place, path)
    assert path.with_suffix(".prj") in companions(path)
    for part in companions(path):
        part.unlink()
    assert_refused(place, "surface.crs", terrain=path)
    assert_refused(place, "unknown", terrain=path, crs="EPSG:0")
    assert_right(place, path, crs=32618)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_world_file_and_a_side_file_are_read(place):
    z, grid, crs = sampled(place)
    path = save(place.folder / "t.tif", z * 2, None)
    assert_refused(place, "where its cells are", terrain=path, crs=crs)
    world = np.array(grid @ Affine.translation(0.5, 0.5))[[0, 3, 1, 4, 2, 5]]
    np.savetxt(place.folder / "t.tfw", world)
    band = '<PAMRasterBand band="1"><Scale>0.5</Scale></PAMRasterBand>'
    (place.folder / "t.tif.aux.xml").write_text(f"<PAMDataset><SRS>{crs}</SRS>{band}</PAMDataset>")
    assert_right(place, path)
    assert [part.name for part in companions(path)] == ["t.tfw", "t.tif.aux.xml"]


def test_srtm_is_read_plain_or_packed(place):
    step = 1 / 1200
    x, y = np.meshgrid(np.linspace(-74, -73, 1201), np.linspace(41, 40, 1201))
    data = (2000 + (x + 74) / step - 2 * (41 - y) / step / 2).round().astype(">i2").tobytes()
    (place.folder / "N40W074.hgt").write_bytes(data)
    (place.folder / "N40W074.hgt.gz").write_bytes(gzip.compress(data, 1))
    with zipfile.ZipFile(place.folder / "tile.zip", "w") as packed:
        packed.writestr("tiles/N40W074.hgt", data)
    for name in ("N40W074.hgt", "N40W074.hgt.gz", "tile.zip"):
        ground_m = place.read(terrain=place.folder / name).ground_m(place.in_plan([0, 0]))
        assert ground_m == pytest.approx(2000 + 120 - 360, abs=0.01)
    (place.folder / "renamed.hgt").write_bytes(data)
    assert_refused(place, "named after its corner", terrain=place.folder / "renamed.hgt")


def test_tiles_of_one_grid_have_no_seam(place):
    z, grid, crs = sampled(place)
    tiles = [
        save(place.folder / f"{k}.tif", z[:, k : k + 60], grid @ Affine.translation(k, 0), crs)
        for k in (0, 60)
    ]
    elsewhere = save(place.folder / "far.tif", z, Affine.translation(9e4, 0) @ grid, crs)
    assert_right(place, [elsewhere, *tiles])


def test_tiles_of_two_grids_meet_and_the_finer_holds(place):
    z, grid, crs = sampled(place)
    west = save(place.folder / "west.tif", z[:, :60], grid, crs)
    fine, fine_grid, _ = sampled(place, cell=5, size=480)
    east = save(
        place.folder / "east.tif", fine[:, 240:], fine_grid @ Affine.translation(240, 0), crs
    )
    assert_right(place, [west, east], within_m=1.1)

    fine[230:250, 300:320] = np.nan
    lidar = save(place.folder / "lidar.tif", fine, fine_grid, crs)
    z, *where = sampled(place, "EPSG:4326", 1 / 600, 60)
    surface = place.read(terrain=[save(place.folder / "canopy.tif", z + 25, *where), lidar])
    xy_m = place.in_plan([[-400, -300], [-400, 300], [350, 0], [350, 300], [350, -300]])
    above_m = surface.ground_m(xy_m) - slope_m(*xy_m.T)
    assert above_m[:3] == pytest.approx([0, 0, 25], abs=0.1)
    ends_m = np.c_[xy_m, slope_m(*xy_m.T) + 10]
    assert surface.sight(ends_m[[0, 3]], ends_m[[1, 4]], 0.01).clear.tolist() == [True, False]


def test_what_is_no_raster_of_heights_is_refused(place):
    z, *where = sampled(place)
    picture = save(place.folder / "rgb.tif", np.ones((3, 9, 9), "uint8"), *where)
    assert_refused(place, "picture", terrain=picture)
    cut = save(place.folder / "cut.tif", z, *where)
    cut.write_bytes(cut.read_bytes()[:9000])
    assert_refused(place, "cut.tif: .* damaged", terrain=cut)
    assert_refused(place, "not a GeoTIFF", terrain=place.folder / "sites.csv")
    assert_refused(place, "No such file", terrain=place.folder / "absent.tif")
    assert_refused(place, "Is a directory", no_fly=place.folder)


def test_elevations_are_not_taken_for_buildings_heights(place):
    z, *where = sampled(place)
    terrain = save(place.folder / "t.tif", z, *where)
    built = 12 * (np.random.default_rng(1).random(z.shape) < 0.3).astype("float32")
    for values in (z + built, np.where(built, z + built, np.nan)):
        tops = save(place.folder / "tops.tif", values, *where)
        for under in (None, terrain):
            assert_refused(place, "surface.building_values", terrain=under, buildings=tops)
        taken_off = place.read(terrain=terrain, buildings=tops, building_values="elevations")
        heights = place.read(terrain=terrain, buildings=save(place.folder / "b.tif", built, *where))
        assert taken_off.building_m(POINTS_M) == pytest.approx(
            heights.building_m(POINTS_M), abs=0.01
        )
    assert_refused(place, "need a surface.terrain", buildings=tops, building_values="elevations")


def test_a_raster_of_one_building_is_not_taken_for_elevations(tmp_path):
    hall = save(tmp_path / "b.tif", np.full((9, 9), 12.0), north_up(0, 9, 1))
    assert in_metres(tmp_path, buildings=hall)[0].building_m([4, 4]) == 12


def test_no_data_among_buildings_is_open_ground(tmp_path):
    heights = save(tmp_path / "b.tif", [[-1, 12, 7777, np.nan]], north_up(0, 5, 10))
    with pytest.raises(SkyhaulError, match=r"7777 m.*surface\.void_value"):
        in_metres(tmp_path, buildings=heights)
    surface, _ = in_metres(tmp_path, buildings=heights, void_value=7777)
    assert surface.building_m([[x, 0] for x in range(5, 50, 10)]).tolist() == [0, 12, 0, 0, 0]


def test_sites_in_plain_metres_need_a_crs_to_meet_a_raster_that_has_one(tmp_path):
    with pytest.raises(SkyhaulError, match=r"Set sites\.crs"):
        in_metres(tmp_path, terrain=save(tmp_path / "t.tif", [[1]], north_up(0, 0, 10), UTM))


def test_only_the_window_of_a_national_raster_is_read(place, monkeypatch):
    layout = ("GTiff", 200_000, 200_000, 1, "EPSG:32618", place.grid("EPSG:32618", 5, 200_000))
    sparse = {"tiled": True, "sparse_ok": True, "blockxsize": 1024, "blockysize": 1024}
    rasterio.open(place.folder / "vast.tif", "w", *layout, "int16", **sparse).close()
    surface = place.read(terrain=place.folder / "vast.tif")
    assert surface.ground_m([0, 0]) == 0
    assert surface.terrain[0].node_m.size < 400**2
    monkeypatch.delattr(mosaics, "read_m")  # so the refusal must come first
    assert_refused(place, "limit is 64,000,000", terrain=place.folder / "vast.tif", margin_m=30_000)


@pytest.mark.parametrize("driver", ["EHdr", "ENVI", "XYZ"])
def test_bil_and_xyz_are_read_unless_cut_short(place, driver):
    z, grid, crs = sampled(place)
    path = save(place.folder / ("t.xyz" if driver == "XYZ" else "t.bil"), z, grid, crs, driver)
    assert_right(place, path, crs=crs)
    if driver != "XYZ":
        path.write_bytes(path.read_bytes()[:-999])
        assert_refused(place, "cut short", terrain=path)


def test_a_folder_or_a_zip_gives_its_tiles_and_not_their_masks(place):
    z, grid, crs = sampled(place)
    (folder := place.folder / "tiles").joinpath("east").mkdir(parents=True)
    save(folder / "a_WBM.tif", np.zeros_like(z), grid, crs)
    west = save(folder / "b_DEM.tif", z[:, :60], grid, crs)
    east = save(folder / "east/c.asc", z[:, 60:], grid @ Affine.translation(60, 0), crs, "AAIGrid")
    (folder / "readme.txt").write_text("Two tiles.")
    assert_right(place, folder)
    assert {west, east, east.with_suffix(".prj")} <= {*files_of(folder)}
    assert_right(place, shutil.make_archive(place.folder / "all", "zip", folder))
    save(folder / "d_DSM.tif", z + 20, grid, crs)
    place.read(terrain=folder)
    assert "d_DSM.tif overlaps an earlier tile" in place.notes


def test_a_mask_a_void_value_and_an_alpha_band_all_count(place):
    z, grid, crs = sampled(place)
    alpha, mask = np.full_like(z, 255), np.ones(z.shape, bool)
    z[50, 50], z[60, 60], z[70, 70] = 1, 2, 3
    alpha[60, 60] = mask[70, 70] = 0
    layout = ("GTiff", 120, 120, 2, crs, grid, "float32", 1)
    with rasterio.open(place.folder / "t.tif", "w", *layout, alpha="YES") as raster:
        raster.write(np.stack([z, alpha]))
        raster.write_mask(mask)
    assert_right(place, place.folder / "t.tif", within_m=3)
    assert "Filled 3 void cells" in place.notes


def test_a_file_with_no_datum_needs_surface_crs(tmp_path):
    place = Place(tmp_path, 41, -4)
    z, grid, _ = sampled(place, "EPSG:23030")
    path = save(tmp_path / "t.tif", z, grid, "+proj=utm +zone=30 +ellps=intl")
    assert_refused(place, "no datum.*surface.crs", terrain=path)
    assert_right(place, path, crs="EPSG:23030")


def test_vertical_datums_are_named_and_compared(place):
    z, grid, crs = sampled(place)
    terrain = save(place.folder / "t.tif", z, grid, f"{crs}+5703")
    tops = save(place.folder / "b.tif", z + 9 * (z > 750), grid, f"{crs}+3855")
    place.read(terrain=terrain)
    assert "above 'North American Vertical Datum 1988'" in place.notes
    assert "Warning" not in place.notes
    place.read(terrain=terrain, buildings=tops, building_values="elevations")
    assert "differ in their vertical datum" in place.notes


def test_what_is_given_in_the_wrong_role_is_refused_or_pointed_out(place):
    z, *where = sampled(place, cell=5, size=400)
    rng = np.random.default_rng(1)
    blocks = np.kron(rng.uniform(6, 30, (80, 80)) * (rng.random((80, 80)) < 0.3), np.ones((5, 5)))
    made = {
        "ground": z,
        "roofs": z + blocks,
        "trees": blocks,
        "shades": rng.normal(180, 15, z.shape).clip(0, 255).astype("uint8"),
        "flat": np.full_like(z, 40),
        "clipped": np.where(blocks, 40 + blocks, np.nan),
        "coast": np.maximum(z - 700, 0),
    }
    file = {name: save(place.folder / f"{name}.tif", own, *where) for name, own in made.items()}
    assert_refused(place, "hillshade", terrain=file["shades"])
    swapped = {"terrain": file["roofs"], "buildings": file["ground"]}
    assert_refused(place, "swapped", **swapped, building_values="elevations")
    assert_refused(place, "elevations", **swapped)
    assert_refused(place, "elevations", terrain=file["flat"], buildings=file["clipped"])
    assert_refused(place, "elevations", buildings=file["coast"])
    for name, words in {"trees": "canopy model", "roofs": "surface model"}.items():
        place.read(terrain=file[name])
        assert words in place.notes
    place.read(terrain=file["coast"], buildings=file["trees"])
    assert "Warning" not in place.notes
