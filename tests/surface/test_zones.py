"""No-fly zones as authorities publish them, judged by distances on the ellipsoid."""

import json
import struct
import zipfile
from math import inf

import numpy as np
import pyogrio.raw
import pytest
import shapely
from landscapes import UTM, Place, in_metres, save, save_geojson
from pyproj import Geod, Transformer

from skyhaul import store
from skyhaul.deployment.legal import made_legal
from skyhaul.errors import SkyhaulError
from skyhaul.surface.limits import Doubt, Terrain, read_limits
from skyhaul.surface.stage import build_surface, surface_of

EARTH = Geod(ellps="WGS84")
FOOT_M = 0.3048


def circle(centre, radius_m, count=720):
    bearing = np.linspace(0, 360, count, endpoint=False)
    points = np.transpose(EARTH.fwd(*np.broadcast_arrays(*centre, bearing, radius_m))[:2]).tolist()
    return [*points, points[0]]


def spelt(position):
    def angle(degrees, letters):
        minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:07.4f} {letters[degrees < 0]}"

    return f"{angle(position[1], 'NS')} {angle(position[0], 'EW')}"


def collection(*features, **members):
    listed = [{"type": "Feature", "geometry": shape, "properties": own} for shape, own in features]
    return json.dumps({"type": "FeatureCollection", "features": listed, **members})


def polygon(ring):
    return {"type": "Polygon", "coordinates": [ring]}


def ed269(centre, radius_m, floor_m, ceiling_m):
    volume = {
        "uomDimensions": "FT",
        "lowerLimit": floor_m / FOOT_M,
        "upperLimit": ceiling_m / FOOT_M,
        "lowerVerticalReference": "AGL",
        "upperVerticalReference": "AGL",
        "horizontalProjection": {"type": "Circle", "center": centre, "radius": radius_m / FOOT_M},
    }
    zone = {"name": "Z", "type": "COMMON", "restriction": "REQ_AUTHORISATION", "geometry": [volume]}
    return json.dumps({"UASZoneList": [zone]})


def ed318(centre, radius_m, floor_m, ceiling_m):
    layer = {"lower": floor_m, "upper": ceiling_m, "uom": "m"}
    layer |= {"lowerReference": "AGL", "upperReference": "AGL"}
    extent = {"subType": "Circle", "radius": radius_m}
    shape = {"type": "Point", "coordinates": centre, "extent": extent, "layer": layer}
    about = {"name": [{"text": "Z", "lang": "en"}], "type": "CONDITIONAL"}
    return collection(({"type": "GeometryCollection", "geometries": [shape]}, about))


def openair(outline):
    def write(centre, radius_m, floor_m, ceiling_m):
        east, west = (spelt(EARTH.fwd(*centre, bearing, radius_m)) for bearing in (90, 270))
        drawn = outline.format(miles=radius_m / 1852, east=east, west=west)
        limits = f"AL {floor_m:.2f}m AGL\nAH {ceiling_m:.2f} M GND"
        return f"* a remark\nAC R\nAN Z\n{limits}\nV X={spelt(centre)} * here\n{drawn}\n"

    return write


def kml(centre, radius_m, floor_m, ceiling_m):
    ring = "\n".join(f"{x}, {y}, 0" for x, y in circle(centre, radius_m))
    return (
        f"<kml><Placemark><name>Z</name><description>Floor: {floor_m:.2f} m AGL\n"
        f"Ceiling: {ceiling_m:.2f} m AGL</description><MultiGeometry><Point><coordinates>"
        f"{centre[0]},{centre[1]}</coordinates></Point><Polygon><outerBoundaryIs><LinearRing>"
        f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
        "</MultiGeometry></Placemark></kml>"
    )


def esri(centre, radius_m, floor_m, ceiling_m):
    longitude, latitude = np.radians(circle(centre, radius_m)).T
    ring = 6_378_137 * np.column_stack([longitude, np.arcsinh(np.tan(latitude))])
    about = {"NAME": "Z", "LOWER_VAL": floor_m / FOOT_M, "UPPER_VAL": ceiling_m / FOOT_M}
    about |= {"LOWER_UOM": "FT", "UPPER_UOM": "FT", "LOWER_CODE": "SFC", "UPPER_CODE": "SFC"}
    feature = {"attributes": about, "geometry": {"rings": [ring.tolist()]}}
    return json.dumps({"spatialReference": {"wkid": 102100}, "features": [feature]})


def table(centre, radius_m, floor_m, ceiling_m):
    cells = ["Z", *centre, radius_m / 1000, floor_m, ceiling_m]
    return "name;lon;lat;radius_km;floor_m_agl;ceiling_m_agl\n" + ";".join(map(str, cells))


WRITERS = {
    "ED-269": ed269,
    "ED-318": ed318,
    "OpenAir circle": openair("DC {miles}"),
    "OpenAir arcs": openair("V D=-\nDB {east}, {west}\nDA {miles},270,90"),
    "KML": kml,
    "Esri": esri,
    "CSV": table,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", WRITERS)
def test_no_hub_is_in_a_random_zone_and_no_other_place_is_forbidden(tmp_path, form, seed):
    rng = np.random.default_rng([seed, len(form)])
    home = (179.999 if seed == 0 else rng.uniform(-180, 180)), rng.uniform(-70, 70)
    place, cylinders, files = Place(tmp_path, *home[::-1]), [], []
    for k in range(3):
        radius_m = 10 ** rng.uniform(2, 4.3)
        centre = EARTH.fwd(*home, rng.uniform(0, 360), abs(radius_m + rng.uniform(-200, 600)))[:2]
        floor_m = max(rng.integers(-60, 90).item(), 0)
        cylinders.append((centre, radius_m, floor_m, floor_m + rng.integers(20, 200).item()))
        files.append(tmp_path / f"{k}.dat")
        files[-1].write_text(WRITERS[form](*cylinders[-1]))
    surface = place.read(no_fly=files)

    def inside(hubs, spare_m):
        latitude, longitude = place.frame.to_degrees(hubs[:, 0], hubs[:, 1])
        found = np.zeros(len(hubs), bool)
        for centre, radius_m, floor_m, ceiling_m in cylinders:
            distance_m = EARTH.inv(*np.broadcast_arrays(*centre, longitude, latitude))[2]
            level = (floor_m - spare_m <= hubs[:, 2]) & (hubs[:, 2] <= ceiling_m + spare_m)
            found |= level & (distance_m <= radius_m + spare_m)
        return found

    hubs = rng.uniform((-890, -890, 0), (890, 890, 150), (3000, 3))
    forbidden = surface.in_zone(hubs)
    assert forbidden[inside(hubs, 0)].all() and inside(hubs, 0).any()
    assert inside(hubs[forbidden], 0.6).all()
    assert not inside(made_legal(hubs[:30], surface, 120)[0], 0).any()
    assert "near the sites: 'Z' (from" in place.notes
    assert "no clearance to fly" in place.notes


@pytest.mark.parametrize(
    ("properties", "floor", "ceiling"),
    [
        ({}, (-inf, None), (inf, None)),
        ({"floor": "SFC", "ceiling": "UNLTD"}, (-inf, None), (inf, None)),
        ({"lower": "1,500 ft AMSL", "upper": "2500F MSL"}, (None, 457.2), (None, 762)),
        ({"Floor": "FL95", "Ceiling": "F195"}, (None, 2595.6), (None, 6243.6)),
        ({"floor": 100, "ceiling": 200}, (30.48, 30.48), (200, 200)),
        ({"floor_m": 100, "ceiling_ft_agl": "1000"}, (100, 100), (304.8, None)),
        ({"floor": "1.500 m AGL", "top": "1.500 m AGL"}, (1.5, None), (1500, None)),
        ({"lower": "0 ft AMSL", "upper": "by NOTAM"}, (-inf, None), (inf, None)),
        ({"floor": "FL65 or 1000 ft AGL", "ceiling": "9 km AGL"}, (-inf, None), (inf, None)),
        ({"floor": "200 m AGL", "ceiling": "100 m AGL"}, (-inf, None), (inf, None)),
        ({"ceiling": 0, "uom": "m"}, (-inf, None), (inf, None)),
        ({"UPPER_VAL": -9998, "UPPER_UOM": "FT"}, (-inf, None), (inf, None)),
        (
            {"UPPER_VAL": 180.0, "UPPER_UOM": "FL", "UPPER_CODE": "STD"},
            (-inf, None),
            (None, 5786.4),
        ),
        ({"upper": 100, "upperReference": "WGS84", "uom": "m"}, (-inf, None), (None, 210)),
        ({"upper": 100, "upperReference": "AAL", "uom": "m"}, (-inf, None), (inf, None)),
        ({"max_height": 50, "min_alt": 300}, (-inf, None), (inf, None)),
        ({"CEILING": 100, "UNIT": "Feet", "APT1_FAAID": "XYZ"}, (-inf, None), (inf, None)),
        ({"left": 1, "right": 2, "top": 62, "bottom": 61}, (-inf, None), (inf, None)),
        (
            {"lower_limit_altitude": 30, "lower_limit_unit": "m", "lower_limit_alt_ref": "AGL"},
            (30, None),
            (inf, None),
        ),
        (
            {
                "lowerCeiling": {"value": 500, "unit": "FT", "referenceDatum": "GND"},
                "upperLimit": {"value": 1000, "unit": 1, "referenceDatum": 1},
            },
            (152.4, None),
            (None, 304.8),
        ),
    ],
    ids=str,
)
def test_limits_are_read_or_else_forbid_the_most(properties, floor, ceiling):
    found = read_limits(properties, Terrain(known=True))[:2]
    np.testing.assert_allclose(found, np.array([floor, ceiling], float))


def test_a_limit_above_the_sea_follows_the_terrain_and_needs_one(tmp_path):
    place, path = Place(tmp_path), tmp_path / "z.json"
    limits = {"name": "Airway", "floor": "600 m AMSL", "ceiling": "650 m AMSL"}
    path.write_text(collection((polygon(circle((17.2, 61.3), 9000)), limits)))
    terrain = save(tmp_path / "t.tif", np.full((9, 9), 540.0), place.grid(UTM, 300, 9), UTM)
    hubs = [[0, 0, altitude_m] for altitude_m in (59, 61, 109, 111)]
    dataset = build_surface(place.settings(no_fly=path, terrain=terrain))
    store.write(dataset, tmp_path / "surface.nc", {})
    surface = surface_of(store.read(tmp_path / "surface.nc"))
    assert surface.in_zone(hubs).tolist() == [False, True, True, False]
    assert [zone.name for zone in surface.zones] == ["Airway"]
    assert surface.sight([0, -100, 546], [0, 100, 700], 0.01).clear  # links may cross
    assert place.read(no_fly=path).in_zone(hubs).all()
    assert Doubt.NO_TERRAIN.format("1 zone ('Airway')") in place.notes


def covers(place, text, points_m, name="z.txt", **more):
    (place.folder / name).write_text(text)
    surface = place.read(no_fly=place.folder / name, **more)
    return surface.in_zone(np.insert(place.in_plan(points_m), 2, 50, axis=1)).tolist()


@pytest.mark.parametrize(
    "rings",
    [
        [
            [[170, 40], [180, 40], [180, 60], [170, 60]],
            [[-180, 40], [-170, 40], [-170, 60], [-180, 60]],
        ],
        [[[179, 59], [-179, 59], [-179, 60], [179, 60]]],
        [[[179, 59], [181, 59], [181, 60], [179, 60]]],
        [[[179, 59], [180, 59], [-180, 59], [-179, 59], [-179, 60], [179, 60]]],
        [[[-180, -90], [180, -90], [180, 60], [-180, 60]]],
    ],
    ids=["halves", "unsplit", "past 180", "corners on both sides", "all round"],
)
def test_a_zone_across_the_antimeridian_keeps_both_halves(tmp_path, rings):
    shape = {"type": "MultiPolygon", "coordinates": [[ring] for ring in rings]}
    points_m = [[0, -1], [300, -1], [0, 1], [300, 1]]
    found = covers(Place(tmp_path, 60, 179.999), collection((shape, {})), points_m)
    assert found == [True, True, False, False]


def test_a_long_edge_forbids_by_both_the_parallel_and_the_great_circle(tmp_path):
    corners = [
        "60:00N 16:00E",
        "60:00:00 N 018:00:00 E",
        "N 59 00.0 E 018 00.0",
        "59:00:00N 16:00:00E",
    ]
    text = "AC P\n" + "".join(f"DP {corner}\n" for corner in corners)
    bulge_m = EARTH.inv(17, 60, *EARTH.npts(16, 60, 18, 60, 1)[0])[2]
    assert covers(Place(tmp_path, 60, 17), text, [[0, bulge_m - 2], [0, bulge_m + 2]]) == [1, 0]
    assert covers(Place(tmp_path, 59, 17), text, [[0, 2], [0, -2]]) == [True, False]


def test_an_airway_has_its_width_and_scenery_is_no_zone(tmp_path):
    text = "AC A\nV W=0.2\nDY 61:00:00N 17:12:00E\nDY 62:00:00N 17:12:00E\n"
    text += "TC Lake\nDP 61:00N 17:00E\nDP 61:00N 18:00E\nDP 62:00N 17:00E\n"
    assert covers(Place(tmp_path), text, [[184, 0], [-184, 0], [187, 0]]) == [True, True, False]


def test_esris_holes_and_islands_are_told_by_their_turn(tmp_path):
    rings = [circle((17.2, 61.3), radius_m) for radius_m in (100, 200, 300)]
    rings[1].reverse()
    text = json.dumps({"features": [{"attributes": {}, "geometry": {"rings": rings}}]})
    assert covers(Place(tmp_path), text, [[x, 0] for x in (0, 150, 250, 350)]) == [1, 0, 1, 0]


@pytest.mark.parametrize("count", [18, 180])
def test_a_circle_that_was_drawn_as_chords_forbids_up_to_its_rim(tmp_path, count):
    place, centre = Place(tmp_path), EARTH.fwd(17.2, 61.3, 70, 7000)[:2]
    path = tmp_path / "z.json"
    path.write_text(collection((polygon(circle(centre, 7000, count)), {})))
    surface, sagitta_m = place.read(no_fly=path), 7000 * (1 - np.cos(np.pi / count))
    for radius_m, forbidden in {7000: True, 7000.2 + sagitta_m: False}.items():
        longitude, latitude = np.transpose(circle(centre, radius_m, 10_000))
        xy_m = np.column_stack(place.frame.to_metres(latitude, longitude))
        hubs = np.insert(xy_m[np.abs(xy_m).max(axis=1) < 900], 2, 50, axis=1)
        assert set(surface.in_zone(hubs)) == {forbidden}


def test_a_ring_that_is_no_hole_forbids(tmp_path):
    here, there = (circle(centre, 100) for centre in ((17.2, 61.3), (18, 62)))
    for rings in ([there, here], [here, here]):
        text = collection(({"type": "Polygon", "coordinates": rings}, {}))
        assert covers(Place(tmp_path), text, [[0, 0], [101, 0]]) == [True, False]


def test_every_layer_counts_unless_some_are_chosen_and_curves_are_kept(tmp_path):
    place, path = Place(tmp_path), tmp_path / "z.gpkg"
    x, y = place.project(UTM, (0, -7000))
    arc = struct.pack("<BII6d", 1, 8, 3, x - 7000, y, x + 7000, y, x - 7000, y)
    shapes = {
        "round": struct.pack("<BII", 1, 10, 1) + arc,
        "square": place.shapes(UTM, shapely.box(0, 100, 50, 150)).wkb,
    }
    for name, wkb in shapes.items():
        options = {"layer": name, "crs": UTM, "geometry_type": "Unknown", "append": path.exists()}
        pyogrio.raw.write(path, np.array([wkb], object), [], [], **options)
    surface = place.read(no_fly=path)
    angle = np.pi / 2 + np.linspace(-0.05, 0.05, 50)
    rim = np.column_stack([x + 6999.9 * np.cos(angle), y + 6999.9 * np.sin(angle)])
    longitude, latitude = Transformer.from_crs(UTM, 4326, always_xy=True).transform(*rim.T)
    hubs = np.column_stack([*place.frame.to_metres(latitude, longitude), np.full(50, 50)])
    assert surface.in_zone(hubs).all() and len(surface.zones) == 2
    assert len(place.read(no_fly=path, no_fly_layer="Square").zones) == 1
    with pytest.raises(SkyhaulError, match="no_fly_layer names none of 'round', 'square'"):
        place.read(no_fly=path, no_fly_layer="oval")


def test_a_kmz_gives_all_its_layers(tmp_path):
    link = "<kml><NetworkLink><Link><href>files/a.kml</href></Link></NetworkLink></kml>"
    with zipfile.ZipFile(tmp_path / "z.kmz", "w") as packed:
        packed.writestr("doc.kml", link)
        packed.writestr("files/a.kml", kml((17.2, 61.3), 100, 0, 90))
        packed.writestr("files/icon.png", b"\x89PNG")
    assert Place(tmp_path).read(no_fly=tmp_path / "z.kmz").in_zone([0, 0, 50])


HERE, NEAR, FAR = [17.2, 61.3], [17.2, 62.0], [17.2, 63.0]
SQUARE = polygon([[17, 61], [18, 61], [18, 62], [17, 62]])


def point(position, **properties):
    return collection(({"type": "Point", "coordinates": position}, {"name": "P"} | properties))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (point(NEAR), "'P': it is a point with no radius"),
        (point(NEAR, radius=5), "'P': it is a point whose radius is no length with a unit"),
        (collection(({"type": "LineString", "coordinates": [NEAR, FAR]}, {})), "open line"),
        (collection((polygon([HERE, NEAR]), {})), "open line"),
        (collection((None, {"name": "Lost"})), "'Lost': it has no shape"),
        (collection((polygon([HERE, NEAR, [17.3, None]]), {})), "shape that cannot be read"),
        (collection((polygon([[61, 17], [62, 17], [62, 18], [61, 18]]), {})), "swapped"),
        (collection((SQUARE, {}), (polygon([[5e5, 6e6]] * 4), {})), "feature 2 has coordinates"),
        (collection((polygon([[5e5, 6e6], [6e5, 6e6], [5e5, 7e6]]), {})), "surface.crs"),
        (collection((SQUARE, {}), crs=UTM), "look like degrees"),
        (collection((SQUARE, {}), numberMatched=2), "cut short"),
        (collection((SQUARE, {}), exceededTransferLimit=True), "exceededTransferLimit"),
        (collection((SQUARE, {}))[:-20], "not valid JSON"),
        ('{"features": [{"geometry": {"curveRings": [[[17.2, 61.3]]]}}]}', "cannot be read"),
        ('{"error": {"code": 400}}', "no features"),
        ('{"type": "Topology", "arcs": []}', "TopoJSON.*ogr2ogr -f GPKG"),
        ("AC P\nAN Q\nDP 61:18:00N 17:12:00E\nDP 61:78:00N 17:12:00E\n", "'Q'.*at line 4"),
        ("AC P\nAN Q\nDC 5\n", "'Q'.*anywhere"),
        ("<kml><NetworkLink><href>zones.kml</href></NetworkLink></kml>", "zones may be in"),
        ("", "it is not GeoJSON"),
    ],
    ids=lambda value: value[:30],
)
def test_what_cannot_be_understood_is_refused_by_name(tmp_path, text, words):
    (tmp_path / "z.txt").write_text(text)
    with pytest.raises(SkyhaulError, match=f"surface.no_fly: .*z.txt: .*{words}"):
        Place(tmp_path).read(no_fly=tmp_path / "z.txt")


def test_what_is_left_out_is_noted(tmp_path):
    place = Place(tmp_path)
    assert covers(place, point(FAR), [[0, 0]]) == [False]
    assert "Left out 1 zone ('P'), with no outline" in place.notes
    free = collection((SQUARE, {"name": "F", "restriction": "NO_RESTRICTION"}))
    assert covers(place, free, [[0, 0]]) == [False]
    assert "Left out 1 zone ('F'), marked NO_RESTRICTION" in place.notes


@pytest.mark.parametrize(
    "radius",
    [{"radius": 370.4}, {"Radius": "0.2 NM"}, {"radius": 0.2, "radius_uom": "NM"}],
    ids=str,
)
def test_a_point_takes_its_radius_from_its_properties(tmp_path, radius):
    assert covers(Place(tmp_path), point(HERE, **radius), [[370, 0], [371, 0]]) == [True, False]


def test_a_fixed_mother_in_a_zone_is_pointed_out(tmp_path):
    zones = save_geojson(tmp_path / "z.json", [shapely.box(-50, -50, 50, 50)])
    more = {"mother": {"x_m": 0, "y_m": 0, "altitude_m": 500}}
    assert "mother hub is in a no-fly zone" in in_metres(tmp_path, more=more, no_fly=zones)[1]
