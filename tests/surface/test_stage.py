"""The window, the stored stage, and what stands on the surface."""

import re
import runpy
import shutil
import subprocess
import sys

import numpy as np
import pytest
import shapely
from landscapes import AUDIT, UTM, Place, in_metres, north_up, save, save_geojson, settings_of
from projects import CLONE

from skyhaul import store
from skyhaul.config.settings import Settings
from skyhaul.errors import SkyhaulError
from skyhaul.surface.stage import build_surface

EXAMPLE = CLONE / "examples/hill_town"


def test_the_stored_surface_needs_neither_its_files_nor_their_libraries(tmp_path):
    files = {
        "terrain": save(tmp_path / "t.tif", np.full((9, 9), 50.0), north_up(-900, 900, 300)),
        "buildings": save_geojson(tmp_path / "b.json", [shapely.box(100, -10, 120, 10)]),
        "no_fly": save_geojson(tmp_path / "z.json", [shapely.box(300, -10, 320, 10)]),
    }
    store.write(build_surface(settings_of(tmp_path, [(0, 0)], **files)), tmp_path / "s.nc", {})
    for path in files.values():
        path.unlink()
    code = """
import sys
from skyhaul import store
from skyhaul.surface.stage import surface_of
surface = surface_of(store.read("s.nc"))
print(surface.least_altitude_m([[0, 0], [90, 0]]).round(), surface.ground_m([0, 0]))
print(surface.in_zone([[290, 0, 50], [310, 0, 50]]))
print({"rasterio", "pyogrio"} & set(sys.modules))
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "[15. 35.] 50.0\n[False  True]\nset()\n", done.stderr


def test_the_window_holds_the_sites_the_hubs_and_the_mother(tmp_path):
    (tmp_path / "hubs.csv").write_text("x_m,y_m\n3000,0\n")
    more = {
        "hubs": {"file": tmp_path / "hubs.csv"},
        "mother": {"x_m": 0, "y_m": -2000, "altitude_m": 500},
    }
    zones = save_geojson(tmp_path / "z.json", [])
    surface, _ = in_metres(tmp_path, more=more, no_fly=zones)
    assert surface.window_m == (-500, -2500, 3500, 500)
    assert surface.least_altitude_m([[3499, 0], [3501, 0]]).tolist() == [15, np.inf]
    assert surface.ground_m([3501, 0]) == 0


def test_a_mother_on_another_continent_is_refused(tmp_path):
    more = {"mother": {"latitude": -61, "longitude": 17, "altitude_m": 500}}
    with pytest.raises(SkyhaulError, match="too far for one surface"):
        Place(tmp_path).read(more=more, no_fly=save_geojson(tmp_path / "z.json", []))


def test_hubs_stay_on_the_terrain_and_sites_may_stand_at_its_edge(tmp_path):
    terrain = save(tmp_path / "t.tif", np.full((10, 10), 7.0), north_up(0, 500, 100))
    surface, _ = in_metres(tmp_path, terrain=terrain, clearance_m=1)
    xy_m = np.array([[[1, 0], [60, 0]], [[-1, 0], [np.nan, 0]], [[-60, 0], [1e30, 0]]])
    assert np.isfinite(surface.least_altitude_m(xy_m)).ravel().tolist() == [1, 1, 0, 0, 0, 0]
    assert np.isnan(surface.ground_m(xy_m)).ravel().tolist() == [0, 0, 0, 1, 1, 1]


def test_a_wide_clearance_misses_no_mast(tmp_path):
    heights = np.zeros((601, 601))
    heights[300, 300] = 90
    mast = save(tmp_path / "b.tif", heights, north_up(-300.5, 300.5, 1))
    surface, _ = in_metres(tmp_path, buildings=mast, clearance_m=200)
    angle = np.arange(50)
    ring = np.c_[np.cos(angle), np.sin(angle)]
    assert (surface.least_altitude_m(200 * ring) == 290).all()
    assert (surface.least_altitude_m(230 * ring) == 200).all()


def test_sites_off_the_terrain_are_refused_with_a_box_that_fits(tmp_path):
    place = Place(tmp_path)
    terrain = save(tmp_path / "t.tif", np.ones((50, 50)), place.grid(UTM, 20, 50, turn=40), UTM)
    degrees = place.project(4326, np.random.default_rng(1).uniform(-700, 700, (200, 2)))
    settings = settings_of(tmp_path, degrees, "longitude,latitude", terrain=terrain).model_dump()
    with pytest.raises(SkyhaulError, match=r"\d+ of the 200 sites are off") as refusal:
        build_surface(Settings.model_validate(settings))
    (bounds,) = re.findall(r"sites\.bounds=\[(.*)\]", str(refusal.value))
    settings["sites"]["bounds"] = bounds
    build_surface(Settings.model_validate(settings))
    assert shapely.contains_xy(shapely.box(*map(float, bounds.split(","))), degrees).sum() > 35
    with pytest.raises(SkyhaulError, match="no data for any of the 4 sites"):
        Place(tmp_path, -30, 100).read(terrain=terrain)


def test_the_example_is_what_its_script_makes(tmp_path):
    runpy.run_path(shutil.copy(EXAMPLE / "make.py", tmp_path), run_name="__main__")
    for name in ("sites.csv", "buildings.geojson", "no_fly.geojson"):
        assert (tmp_path / name).read_text() == (EXAMPLE / name).read_text()
    made, kept = (
        AUDIT["World"]([folder / "terrain.tif"]).tiles[0] for folder in (tmp_path, EXAMPLE)
    )
    assert made.values == pytest.approx(kept.values, abs=0.11)
