"""Footprints and their heights."""

import json
import re
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pyogrio.raw
import pytest
import shapely
from landscapes import UTM, Place, in_metres, north_up, save, save_geojson, save_layer

from skyhaul.errors import SkyhaulError
from skyhaul.surface import footprints
from skyhaul.surface.files import files_of

BLOCK = shapely.box(-30, -30, 30, 30) - shapely.box(-10, -10, 10, 10)
IN_COURT_WALL_AND_STREET = [[0, 0], [20, 0], [31, 0]]


@pytest.mark.parametrize(
    "name", ["b.geojson", "named.geojson", "b.gpkg", "b.shp", "b.fgb", "b.zip"]
)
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
    with pytest.raises(SkyhaulError, match="height_column is not among"):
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


def town(place, count=40):
    """Houses of 10 m square, and their centres."""
    centre_m = np.random.default_rng(1).permutation(np.mgrid[-4:5, -4:5].reshape(2, -1).T * 90.0)
    centre_m = centre_m[:count]
    return place.shapes(4326, shapely.box(*(centre_m - 5).T, *(centre_m + 5).T)), centre_m


def heights_of(place, tags, **surface):
    shapes, centre_m = town(place, len(tags))
    read = place.read(buildings=save_geojson(place.folder / "b.json", shapes, tags), **surface)
    return read.building_m(place.in_plan(centre_m)).tolist()


def test_only_what_stands_above_the_ground_is_a_building(tmp_path):
    place = Place(tmp_path)
    cases = [
        ({"building": "yes"}, 10),
        ({"building": "yes", "height": "12;15"}, 15),
        ({"building": "house", "height": "7-9 m"}, 9),
        ({"building": "yes", "building:levels": "4", "roof:levels": "2"}, 18),
        ({"building": "yes", "building:levels": "4", "roof:height": "1.5"}, 13.5),
        ({"height": None, "other_tags": '"building:part"=>"yes","height"=>"27"'}, 27),
        ({"tags": {"building": "yes", "height": "8"}}, 8),
        ({"man_made": "chimney", "height": "60"}, 60),
        ({"building": "sports_hall", "leisure": "sports_centre"}, 10),
        ({"building": "yes", "layer": "-1", "height": "5"}, 5),
        ({"leisure": "park"}, 0),
        ({"barrier": "fence", "height": "2"}, 0),
        ({"amenity": "school"}, 0),
        ({"building": "no", "height": "9"}, 0),
        ({"building": "yes", "location": "underground", "height": "9"}, 0),
        ({"building": "yes", "building:levels": "0", "building:levels:underground": "2"}, 0),
        ({"demolished:building": "yes", "height": "9"}, 0),
    ]
    tags, expected_m = zip(*cases, strict=True)
    assert heights_of(place, tags, missing_height_m=10) == list(expected_m)
    counts = re.findall(r"Left out (\d+) feature", place.notes)
    assert sum(map(int, counts)) == expected_m.count(0)


def test_a_register_is_not_filtered_as_a_map_is(tmp_path):
    tags = [{"building": "Town hall", "landuse": "civic"}, {"building": None, "landuse": "homes"}]
    assert heights_of(Place(tmp_path), tags, missing_height_m=10) == [10, 10]


@pytest.mark.parametrize("form", ["xml", "overpass"])
def test_openstreetmaps_own_elements_are_joined(tmp_path, form):
    place = Place(tmp_path)
    corners_m = [
        corner
        for half_m in (30, 10)
        for corner in shapely.box(-half_m, -half_m, half_m, half_m).exterior.coords[:4]
    ]
    nodes = dict(enumerate(place.project(4326, corners_m).tolist(), start=1))
    sides = [("outer", [1, 2, 3]), ("outer", [1, 4, 3]), ("inner", [5, 6, 7, 8, 5])]
    tags = {"type": "multipolygon", "building": "yes", "height": "20"}
    if form == "xml":
        tagged = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        text = "".join(f'<node id="{k}" lon="{x}" lat="{y}"/>' for k, (x, y) in nodes.items())
        members = ""
        for k, (role, own) in enumerate(sides):
            text += f'<way id="{k}">' + "".join(f'<nd ref="{node}"/>' for node in own) + "</way>"
            members += f'<member type="way" ref="{k}" role="{role}"/>'
        court = "".join(f'<nd ref="{node}"/>' for node in sides[2][1]) + tagged
        text += f'<way id="7" action="delete">{court}</way><way id="8"><nd ref="99"/>{court}</way>'
        text = f'<osm>{text}<relation id="1">{members}{tagged}</relation></osm>'
    else:
        members = [
            {"type": "way", "ref": k, "role": role}
            | {"geometry": [{"lon": nodes[node][0], "lat": nodes[node][1]} for node in own]}
            for k, (role, own) in enumerate(sides)
        ]
        relation = {"type": "relation", "id": 1, "members": members, "tags": tags}
        text = json.dumps({"elements": [relation]})
    (tmp_path / "b.osm").write_text(text)
    surface = place.read(buildings=tmp_path / "b.osm")
    assert surface.building_m(place.in_plan(IN_COURT_WALL_AND_STREET)).tolist() == [0, 20, 0]
    assert ("lacks some of its corners" in place.notes) == (form == "xml")


def test_feet_in_a_column_are_refused_or_pointed_out(tmp_path):
    place = Place(tmp_path)
    feet = [{"height": 10 * (2 + k % 3) + k / 10} for k in range(40)]
    heights_of(place, feet)
    assert "building_units=feet" in place.notes
    storeyed = [own | {"floors": 2 + k % 3} for k, own in enumerate(feet)]
    with pytest.raises(SkyhaulError, match="seems to be in feet"):
        heights_of(place, storeyed)
    assert heights_of(place, storeyed, building_units="feet")[0] == pytest.approx(6.096)
    with pytest.raises(SkyhaulError, match="in feet"):
        heights_of(place, [{"heightroof": 31.5, "groundelev": 12}])


@pytest.mark.parametrize("ground_m", [45, 1600])
def test_roof_elevations_are_refused_until_they_are_declared(tmp_path, ground_m):
    place = Place(tmp_path)
    terrain = save(
        tmp_path / "t.tif", np.full((9, 9), ground_m, "f4"), place.grid(UTM, 300, 9), UTM
    )
    roofs = [{"height": ground_m + 5 + k / 2} for k in range(40)]
    with pytest.raises(SkyhaulError, match="'height' seems to hold elevations"):
        heights_of(place, roofs, terrain=terrain, missing_height_m=9)
    found_m = heights_of(place, roofs, terrain=terrain, building_values="elevations")
    assert found_m == pytest.approx(5 + np.arange(40) / 2)


@pytest.mark.filterwarnings("ignore:Registering non-standard")
def test_solids_are_counted(tmp_path):
    place, path = Place(tmp_path), tmp_path / "b.gpkg"
    corners = np.insert(place.project(UTM, [[0, 0], [9, 0], [0, 9], [0, 0]]), 2, 20, axis=1)
    solid = struct.pack("<BIIBIII12d", 1, 1015, 1, 1, 1003, 1, 4, *corners.ravel())
    wkb = np.array([solid, place.shapes(UTM, BLOCK).wkb], object)
    options = {"crs": UTM, "geometry_type": "Unknown"}
    pyogrio.raw.write(path, wkb, [np.array([20, 20])], ["height"], **options)
    place.read(buildings=path)
    assert re.search("Warning: Left out 1 feature .* 3D solid", place.notes)
    patches = {
        "crs": UTM,
        "geometry_type": "MultiPolygon Z",
        "layer_options": {"SHPT": "MULTIPATCH"},
    }
    wkb = np.array([shapely.MultiPolygon([shapely.Polygon(corners)]).wkb], object)
    pyogrio.raw.write(tmp_path / "b.shp", wkb, [np.array([20])], ["height"], **patches)
    with pytest.raises(SkyhaulError, match="1 3D solid, and no footprints"):
        place.read(buildings=tmp_path / "b.shp")


def test_a_geopackage_that_is_open_gives_its_newest_rows(tmp_path):
    place, path = Place(tmp_path), tmp_path / "b.gpkg"
    options = {"layer": "b", "layer_options": {"SPATIAL_INDEX": "NO"}}
    save_layer(path, place.shapes(UTM, [BLOCK]), [4], UTM, **options)
    with closing(sqlite3.connect(path)) as editor:
        editor.executescript("PRAGMA journal_mode=wal; UPDATE b SET height = 33;")
        assert place.read(buildings=path).building_m(place.in_plan([20, 0])) == 33
        assert tmp_path / "b.gpkg-wal" in files_of(path)


def test_a_layer_is_chosen_by_its_name(tmp_path):
    place, path = Place(tmp_path), tmp_path / "b.gpkg"
    for name, own_m in {"old": 9, "new": 30}.items():
        save_layer(path, place.shapes(UTM, [BLOCK]), [own_m], UTM, layer=name, append=path.exists())
    with pytest.raises(SkyhaulError, match=r"'old', 'new'.*surface\.building_layer"):
        place.read(buildings=path)
    assert place.read(buildings=path, building_layer="old").building_m(place.in_plan([20, 0])) == 9
    with pytest.raises(SkyhaulError, match="no file has a layer 'nwe'"):
        place.read(buildings=path, building_layer=["old", "nwe"])


def test_rasters_and_footprints_in_a_list_all_block(tmp_path):
    files = [
        save(tmp_path / "a.tif", [[30.0]], north_up(100, 5, 10)),
        save(tmp_path / "b.tif", [[40.0]], north_up(300, 1, 3)),
        save_geojson(tmp_path / "c.json", [shapely.box(500, -5, 510, 5)], [{"height": 50}]),
        tmp_path / "d.csv",
    ]
    files[-1].write_text(f'height,WKT\n60,"{shapely.box(700, -5, 710, 5).wkt}"\n')
    surface, _ = in_metres(tmp_path, buildings=files)
    for x_m, roof_m in {101: 30, 301: 40, 501: 50, 701: 60}.items():
        ends_m = [[[x, 0, roof_m - 1], [x, 0, roof_m + 1]] for x in (x_m - 50, x_m + 50)]
        assert surface.sight(*ends_m, 0).free.tolist() == [False, True]
        assert surface.building_m([x_m, 0]) == roof_m


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("my town.osm.pbf", b"\0\0\0\r\n\tOSMHeader", "PBF.*ogr2ogr .*'.*my town.osm.pbf' multip"),
        ("b.parquet", b"PAR1\0", "GeoParquet.*ogr2ogr"),
        ("b.xml", b'<CityModel xmlns="http://www.opengis.net/citygml/2.0">', "GML.*ogr2ogr"),
        ("b.laz", b"LASF\0", "point cloud.*pdal translate"),
        ("b.osm", b"<osm><remark>runtime error: Query timed out</remark></osm>", "cut short"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_another_format_is_named_with_its_converter(tmp_path, name, start, words):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(SkyhaulError, match=words):
        Place(tmp_path).read(buildings=tmp_path / name)
