"""Footprints and their heights."""

import json
import zipfile

import pytest
import shapely
from landscapes import UTM, Place, in_metres, save_geojson, save_layer

from skyhaul.errors import SkyhaulError
from skyhaul.surface import footprints

BLOCK = shapely.box(-30, -30, 30, 30) - shapely.box(-10, -10, 10, 10)
IN_COURT_WALL_AND_STREET = [[0, 0], [20, 0], [31, 0]]


@pytest.mark.parametrize("name", ["b.geojson", "named.geojson", "b.gpkg", "b.shp", "b.zip"])
def test_every_format_gives_the_same_building(tmp_path, name):
    place, path = Place(tmp_path), tmp_path / name
    shapes = place.shapes(UTM, [BLOCK])
    if name == "b.geojson":
        save_geojson(path, place.shapes(4326, [BLOCK]))
    elif name == "named.geojson":
        save_geojson(path, shapes, crs={"type": "name", "properties": {"name": UTM}})
    elif name == "b.zip":
        save_layer(tmp_path / "inner.shp", shapes, [20], UTM)
        with zipfile.ZipFile(path, "w") as packed:
            for part in tmp_path.glob("inner.*"):
                packed.write(part, part.name)
    else:
        save_layer(path, shapes, [20], UTM)
    surface = place.read(buildings=path)
    assert surface.building_m(place.in_plan(IN_COURT_WALL_AND_STREET)).tolist() == [0, 20, 0]


def height_m(folder, properties, **surface):
    path = save_geojson(folder / "b.geojson", [BLOCK], [properties])
    return in_metres(folder, buildings=path, **surface)[0].building_m([20, 0])


@pytest.mark.parametrize(
    ("properties", "surface", "expected_m"),
    [
        ({"_height": 15.5, "min_height": 3, "roof:height": 2}, {}, 15.5),
        ({"height": "12 m"}, {}, 12),
        ({"HAUTEUR": "12,5"}, {}, 12.5),
        ({"height": "40 ft"}, {}, 12.192),
        ({"height": "40'6\""}, {}, 12.3444),
        ({"height_ft": 40}, {}, 12.192),
        ({"height": 40}, {"building_units": "feet"}, 12.192),
        ({"height": None, "building:levels": "4"}, {}, 12),
        ({"height": -1, "num_floors": 5}, {}, 15),
        ({"height": 9, "H_TOP": 17}, {"height_column": "h_top"}, 17),
        ({"height": "tall"}, {"missing_height_m": 8}, 8),
    ],
    ids=str,
)
def test_heights_are_read_as_people_write_them(tmp_path, properties, surface, expected_m):
    assert height_m(tmp_path, properties, **surface) == pytest.approx(expected_m)


def test_a_height_in_doubt_is_refused(tmp_path):
    with pytest.raises(SkyhaulError, match=r"feature 1.*missing_height_m.*height_column.*'top'"):
        height_m(tmp_path, {"top": 9})
    with pytest.raises(SkyhaulError, match="height_column is not in it"):
        height_m(tmp_path, {"height": 9}, height_column="top")
    place = Place(tmp_path, 40.7, -73.9)
    path = save_layer(tmp_path / "b.gpkg", place.shapes(2263, [BLOCK]), [60], "EPSG:2263")
    with pytest.raises(SkyhaulError, match=r"feet.*surface\.building_units"):
        place.read(buildings=path)


def test_invalid_footprints_are_mended_with_a_note(tmp_path):
    bow_tie = shapely.Polygon([(0, 0), (40, 20), (40, 0), (0, 20)])
    overlapping = shapely.MultiPolygon([shapely.box(100, 0, 120, 20), shapely.box(110, 0, 130, 20)])
    path = save_geojson(tmp_path / "b.geojson", [bow_tie, overlapping, shapely.Point(5, 50), BLOCK])
    document = json.loads(path.read_text())
    document["features"][3]["geometry"]["coordinates"] = [[[200, 0], [210, 0]]]
    path.write_text("\n".join(map(json.dumps, document["features"])))
    surface, notes = in_metres(tmp_path, buildings=path)
    assert surface.building_m([[5, 10], [35, 10], [20, 2], [115, 10]]).tolist() == [20, 20, 0, 20]
    assert "Mended 3 invalid polygons" in notes
    assert "Left out 2 features" in notes


def test_files_that_miss_the_sites_are_pointed_out(tmp_path):
    place = Place(tmp_path)
    elsewhere = save_geojson(tmp_path / "b.geojson", [shapely.box(1, 1, 1.001, 1.001)])
    place.read(buildings=elsewhere, no_fly=save_geojson(tmp_path / "z.geojson", []))
    assert "no building within 500 m of 4 sites" in place.notes
    assert "No zone of surface.no_fly is near" in place.notes
    with pytest.raises(SkyhaulError, match=r"Set sites\.crs"):
        in_metres(tmp_path, buildings=elsewhere)


def test_too_many_polygons_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(footprints, "MAX_FEATURES", 2)
    with pytest.raises(SkyhaulError, match="3 polygons, and the limit is 2"):
        in_metres(tmp_path, buildings=save_geojson(tmp_path / "b.geojson", [BLOCK] * 3))
