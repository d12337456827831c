import pytest
from pydantic import ValidationError

from skyhaul.config.position_file import PositionFile
from skyhaul.errors import SkyhaulError


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("X Coord.,Y Coord.,Latitude,Longitude\n990378,221185,46.5,3", {}),
        ("x_m,y_m,latitude,longitude\n5,6,46.5,3", {"crs": 2154}),
        ("location;x;y;geo_point_2d\n1 Main St;5;6;46.5, 3", {}),
        ("lon_lat\n3 46.5", {}),
        ("position,x,y\n1/2,700000,6600000", {"crs": 2154}),
        ("tower_lat,tower_lon,latency_min\n46.5,3,1", {}),
        ("lat,lon\n3,46.5", {"swap_axes": True}),
        ("x,y\n3.0,46.5", {"crs": 4326}),
        ("Easting,Northing\n700000,6600000", {"crs": 2154}),
        ("x_km,y_km\n700,6600", {"crs": "EPSG:2154"}),
        ("wkt\nPOINT (700000 6600000)", {"crs": 2154}),
        ("Title\n1,Other Way\n46.5,3", {"columns": {"latitude": 1, "longitude": "other_way"}}),
    ],
)
def test_ways_to_give_one_place(read, text, settings):
    table = read(text, **settings).table
    assert (table.latitude[0], table.longitude[0]) == pytest.approx((46.5, 3))


@pytest.mark.parametrize("text", ["lat,Longitude (W)\n40,74", "lat,lon\n40,286"])
def test_western_longitudes_without_a_sign(read, text):
    assert read(text).table.longitude[0] == -74


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("x,y\n2.35,48.85", "sites.crs=EPSG:4326"),
        ("lat,lon\n144.9,-37.8", "sites.swap_axes=true"),
        ("lat,lon\n6600000,700000", "sites.crs"),
        ("lat,lon,Latitude\n1,2,3", "sites.columns.latitude"),
        ("x_m,y_m,demand,demand_gbps\n1,2,3,4", "sites.columns.demand_mbps"),
        ('x_m,y_m\n"1,250",20', "sites.decimal"),
        ("x_m;y_m\n1.250;20", "sites.decimal"),
        ("x_m,y_m,demand\n1,2,3\n4,5,-6", r"1 row \(3\), such as '-6'"),
        ("x_m,y_m,demand\n1,2,30 GB", "such as '30 GB'"),
    ],
)
def test_ambiguities_are_refused(read, text, remedy):
    with pytest.raises(SkyhaulError, match=remedy):
        read(text)


@pytest.mark.parametrize(
    ("text", "settings", "x_m"),
    [
        ("x,y\n2.35,48.85", {"crs": "metres"}, 2.35),
        ("X (ft),Y (ft)\n1000,0", {}, 304.8),
        ("x_m,y_m\n1.250,20", {}, 1.25),
        ('x_m,y_m\n"1,250",20.5', {}, 1250),
        ("x_m;y_m\n1.250;20,5", {}, 1250),
        ("x_m;y_m\n1,250;20", {"decimal": "comma"}, 1.25),
        ("x_m;y_m\n1,250;20", {"decimal": "point"}, 1250),
        ("x_m;y_m\n1\u202f250,5;20", {}, 1250.5),
        ("x_m;y_m\n1.234.567;20", {}, 1_234_567),
        ("x_m;y_m\n(1'250.5);20", {}, -1250.5),
    ],
)
def test_lengths(read, text, settings, x_m):
    assert read(text, **settings).table.x_m[0] == pytest.approx(x_m)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Demand (Gbps)", "0.08"),
        ("traffic_kbps", "80000"),
        ("Demand MB/s", "10"),
        ("demand", "0.08 Gb/s"),
    ],
)
def test_demands_are_converted(read, header, cell):
    assert read(f"x_m,y_m,{header}\n1,2,{cell}").table.demand_mbps[0] == pytest.approx(80)


def test_assumptions_are_noted(read):
    sites = read("x,y,demand_gb\n990378,221185,5")
    assert list(sites.table) == ["id", "x_m", "y_m"]
    assert "metres were assumed" in " ".join(sites.notes)
    assert "drawn from sites.demands_mbps, not read" in " ".join(sites.notes)


def test_blank_demands_are_left_to_be_drawn(read):
    sites = read("x_m,y_m,demand\n1,2,0\n3,4,\n5,6,n/a")
    assert sites.table.demand_mbps.fillna(-1).tolist() == [0, -1, -1]
    assert "No demand in 2 rows (3, 4): it is drawn" in " ".join(sites.notes)


def test_settings_survive_json():
    given = PositionFile(crs=2154, bounds="1,2,3,4", sheet=2024, columns={"id": 7})
    assert (given.crs, given.bounds, given.columns.id) == ("EPSG:2154", (1, 2, 3, 4), "7")
    assert PositionFile(**given.model_dump(mode="json")) == given


@pytest.mark.parametrize(
    "settings",
    [
        {"bounds": [1, 2]},
        {"bounds": [0, 5, 1, 4]},
        {"encoding": "zip"},
        {"columns": {"x": "a", "position": "b"}},
    ],
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(ValidationError):
        PositionFile(**settings)
