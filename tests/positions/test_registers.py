"""Two masts, in the shapes that registers give them."""
# ruff: noqa: UP031 - JSON is full of braces, so its templates use percent signs

import io
import json
import sqlite3
import struct
import zipfile

import numpy as np
import pytest
from openpyxl import Workbook
from pyproj import Transformer

from skyhaul.config.position_file import PositionFile
from skyhaul.errors import SkyhaulError
from skyhaul.positions.formats.layers import layers_in
from skyhaul.positions.formats.packed import ZIP, read_files, unzip
from skyhaul.positions.read import read_hubs, read_sites

MASTS = [("K-1", -33.4525, -70.6675, 120), ("K-2", -33.4475, -70.6525, 35)]
IDS, LATITUDES, LONGITUDES, DEMANDS = map(list, zip(*MASTS, strict=True))


def fields(name, lat, lon, demand):
    east, north = Transformer.from_crs(4326, 32719, always_xy=True).transform(lon, lat)
    web_x, web_y = Transformer.from_crs(4326, 3857, always_xy=True).transform(lon, lat)
    parts = {}
    for axis, angle in (("y", lat), ("x", lon)):
        minutes, parts[f"{axis}s"] = divmod(round(abs(angle) * 3600), 60)
        parts[f"{axis}d"], parts[f"{axis}m"] = divmod(minutes, 60)
    wkb = struct.pack(">BIdd", 0, 1, lon, lat).hex()
    ewkb = struct.pack("<BIIdd", 1, 0x20000001, 32719, east, north).hex()
    given = {"id": name, "lat": lat, "lon": lon, "demand": demand, "south": -lat, "west": -lon}
    grids = {"east": east, "north": north, "web_x": web_x, "web_y": web_y}
    return given | grids | parts | {"wkb": wkb, "ewkb": ewkb}


FIELDS = [fields(*mast) for mast in MASTS]


def each(template, between="\n"):
    """Fill a template, whose fields are written $(name)s, for each mast."""
    return between.join(template.replace("$", "%") % values for values in FIELDS)


def table(header, row):
    """A CSV file with ids and demands around these columns, whose fields are bare names."""
    cells = ",".join(f"$({cell})s" if cell in FIELDS[0] else cell for cell in row.split(","))
    return f"id,{header},demand\n" + each(f"$(id)s,{cells},$(demand)s")


def records(position, wrapper="[%s]"):
    return wrapper % each('{"id": "$(id)s", "demand": $(demand)s, ' + position + "}", ",")


def zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(".".join(name.rsplit("_", 1)), content)
    return data.getvalue()


def kml(inside, point="<Point><coordinates>$(lon)s,$(lat)s</coordinates></Point>"):
    return (
        f"<kml><Document x:y='z'>{each(f'<Placemark>{inside}{point}</Placemark>')}</Document></kml>"
    )


def described(html):
    return kml(f"<name>R&D</name><description><![CDATA[{html}]]></description>")


def xlsx(rows, *merged):
    book, data = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(data)
    return data.getvalue()


def ods(*rows):
    """A cell is a text, a number, or the XML for it."""
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    forms = {str: text, int: number, float: number, bytes: "{}"}
    cells = (
        "".join(forms[type(c)].format(c.decode() if isinstance(c, bytes) else c) for c in row)
        for row in rows
    )
    lines = "".join(
        row if "table-row" in row else f"<table:table-row>{row}</table:table-row>" for row in cells
    )
    content = f'<table:table table:name="a">{lines}</table:table>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(mimetype=kind, content_xml=content, **{"META-INF/manifest_xml": "<m/>"})


HEADER = ["id", "lat", "lon", "demand"]
PLAIN = table("lat,lon", "lat,lon")
KEYED = '"lat": $(lat)s, "lng": $(lon)s'
POINT = '{"type": "Point", "coordinates": [$(lon)s, $(lat)s]}'
COLUMNS = dict(zip(HEADER, (IDS, LATITUDES, LONGITUDES, DEMANDS), strict=True))
SHAPES = {
    "split": table("lat_d,lat_m,lat_s,lon_d,lon_m,lon_s", "-$(yd)s,ym,ys,-$(xd)s,xm,xs"),
    "split, run together": table(
        "latdeg,latmin,latsec,latdir,longdeg,longmin,longsec,longdir", "yd,ym,ys,S,xd,xm,xs,W"
    ),
    "split, in French": table(
        "NB_DG_LAT,NB_MN_LAT,NB_SC_LAT,CD_NS_LAT,NB_DG_LON,NB_MN_LON,NB_SC_LON,CD_EW_LON",
        "$(yd)s.0,ym,ys,S,xd,xm,xs,O",
    ),
    "split, bare parts": table("NS,Latitude,Min,Sec,EW,Longitude,Min,Sec", "S,yd,ym,ys,W,xd,xm,xs"),
    "split beside whole": table("LatDeg,LatMin,LonDeg,LonMin,latdec,londec", "yd,ym,xd,xm,lat,lon"),
    "two notations": table("lat_dms,lat_dd,lon", "$(yd)s°$(ym)s'$(ys)sS,lat,lon"),
    "hemisphere words": table("lat,a,lon,b", "south,South,west,West"),
    "hemispheres apart": table("lat,lon,lat_ref,lon_ref", "south,west,S,W"),
    "hemispheres in the header": table("Latitud Sur,Longitud Oeste", "south,west"),
    "a flag that is no hemisphere": table("lat,shared,lon", "lat,N,lon"),
    "Portuguese": table("latitude,longitude", "$(south)s Sul,$(west)s O"),
    "Russian": table("Широта,Долгота", "$(south)s° ю.ш.,$(west)s° з.д.").encode("cp1251"),
    "Chinese": table("纬度,经度", "南纬$(yd)s度$(ym)s分$(ys)s秒,西经$(west)s").encode("gbk"),
    "Korean": table("위도,경도", "lat,lon").encode("cp949"),
    "Polish": table("Szer geogr stacji,Dł geogr stacji", "lat,lon"),
    "a Spanish pair": table("coordenadas", "$(south)s°S $(west)s°O"),
    "WKB": table("shape", "wkb"),
    "projected WKB": table("geom", "ewkb"),
    "projected WKT": table("geom", "SRID=32719;MULTIPOINT (($(east)s $(north)s))"),
    "a keyed pair": table("place", "lon=$(lon)s lat=$(lat)s"),
    "an address and a pair": table("Location 1", '"1 Main St\n($(lat)s, $(lon)s)"'),
    "a UTM band": table("zone,x,y", "19H,east,north"),
    "a UTM hemisphere": table("huso,x,y", "19 S,east,north"),
    "a UTM hemisphere apart": table("zone,hemisphere,easting,northing", "19,S,east,north"),
    "an EPSG column": table("x,y,epsg", "web_x,web_y,3857"),
    "a grid beside degrees": table("X,Y,WGS84LAT,WGS84LON", "east,north,lat,lon"),
    "a grid beside x and y in degrees": table("X,Y,X_WGS,Y_WGS", "east,north,lon,lat"),
    "a grid beside a geometry": table("X,Y,shape", "east,north,POINT ($(lon)s $(lat)s)"),
    "degrees from ArcGIS": table("X,Y,OBJECTID", "lon,lat,1"),
    "a site's id before a name": "name," + PLAIN.replace("id", "Tower No.").replace("K-", "a,K-"),
    "an id that tells places apart": "owner_id,kit_" + PLAIN.replace("K-", "7,K-"),
    "wrapped": records(
        KEYED, '{"center": {"lat": 1, "lng": 2}, "a": {"tags": [{"b": 1}], "c": [%s]}}'
    ),
    "nested": records('"owner": {"id": 1}, "a": {"b": {' + KEYED + "}}"),
    "a nested point": records('"the_geom": ' + POINT),
    "a named array": records('"lnglat": [$(lon)s, $(lat)s, 20]'),
    "by region": '{"regions": [%s]}'
    % records(KEYED, "%s").replace("{", '{"masts": [{').replace("}", "}]}"),
    "by group": "{%s}"
    % each('"$(id)s": [{"id": "$(id)s", "demand": $(demand)s, ' + KEYED + "}]", ","),
    "by id": "{%s}" % each('"$(id)s": {"demand": $(demand)s, ' + KEYED + "}", ","),
    "by column": json.dumps(COLUMNS),
    "rows": json.dumps({"columns": HEADER, "index": [0, 1], "data": MASTS}),
    "arrays": json.dumps([HEADER, *MASTS]),
    "a script": "// masts\nconst masts = [\n%s\n];\nvar icon = {a: draw()};"
    % each(
        "{id: '$(id)s', demand: $(demand)s, lat: $(lat)s, lon: $(lon)s, b: 'it\\'s \"a\"',}, // x"
    ),
    "a callback": records(KEYED, "show([%s]);"),
    "Esri": '{"spatialReference": {"wkid": 102100}, "features": [%s]}'
    % each(
        '{"attributes": {"id": "$(id)s", "demand": $(demand)s},'
        '"geometry": {"x": $(web_x)s, "y": $(web_y)s}}',
        ",",
    ),
    "Overpass": '{"elements": [%s, {"type": "node", "id": 9, "lat": 1, "lon": 2}]}'
    % each(
        '{"type": "way", "id": "$(id)s", "center": {'
        + KEYED
        + '}, "tags": {"demand": "$(demand)s"}}',
        ",",
    ),
    "OSM": "<osm><node id='9' lat='1' lon='2'/>%s<way id='8'><nd ref='9'/></way></osm>"
    % each("<node id='$(id)s' lat='$(lat)s' lon='$(lon)s'><tag k='demand' v='$(demand)s'/></node>"),
    "GPX": "<gpx>%s<trk><trkpt lat='1' lon='2'/></trk></gpx>"
    % each(
        "<wpt lat='$(lat)s' lon='$(lon)s'><name>$(id)s</name>"
        "<extensions><a:demand>$(demand)s</a:demand></extensions></wpt>"
    ),
    "a description, down": described(
        "<table><tr><td>a</td></tr><tr><td><table>\n<tr>\n<th>Site ID</th>\n<td>$(id)s</td></tr>"
        "<tr><td><b>Demand:</b></td><td>$(demand)s&nbsp;Mbps</td></tr></table></td></tr></table>"
    ),
    "a description, across": described(
        "<tr><th>id</th><th>demand</th></tr><tr><td>$(id)s</td><td>$(demand)s</td></tr>"
    ),
    "a description, in lines": described("<b>id</b>: $(id)s<br/>demand = $(demand)s<br>See: a"),
    "positions in a description": kml(
        "<description>id: $(id)s\ndemand: $(demand)s\nlat: $(lat)s\nlon: $(lon)s</description>", ""
    ),
    "a zipped table": zipped(readme_txt='An "open\nquote', a_json='{"b": 1}', list_csv=PLAIN),
    "a zipped workbook": zipped(list_xlsx=xlsx([HEADER, *MASTS])),
    "ods": ods(["Title"], HEADER, *MASTS),
    "degrees and minutes under a merged header": xlsx(
        [["id", "demand", "Latitude", None, "Longitude"]]
        + [
            [f["id"], f["demand"], -f["yd"], f["south"] % 1 * 60, -f["xd"], f["west"] % 1 * 60]
            for f in FIELDS
        ],
        "C1:D1",
        "E1:F1",
    ),
    "a header of two rows": xlsx(
        [["id", "Place", None, "demand"], [None, "lat", "lon"], *MASTS], "A1:A2", "B1:C1", "D1:D2"
    ),
}


def require_masts(sites, demands=DEMANDS):
    assert sites.table.id.tolist() == IDS
    assert sites.table.latitude.tolist() == pytest.approx(LATITUDES, abs=1e-7)
    assert sites.table.longitude.tolist() == pytest.approx(LONGITUDES, abs=1e-7)
    assert demands is None or sites.table.demand_mbps.tolist() == demands


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_masts(read, shape):
    require_masts(read(SHAPES[shape]))


@pytest.mark.parametrize(
    "row",
    ["$(id)s;$(south)s S;$(west)s W", "$(id)s,GPS,$(wkb)s", "$(id)s,$(west)s,W,$(south)s,S"],
)
def test_a_table_with_no_header(read, row):
    require_masts(read(each(row)), demands=None)


@pytest.mark.parametrize(
    ("content", "cause", "remedy"),
    [
        (table("X,Y", "web_x,web_y"), "Web Mercator", {"crs": 3857}),
        (table("utm_zone,x,y", "19,east,north"), "EPSG:32719 for the south", {"crs": 32719}),
        (table("X,Y,a,b", "east,north,lat,lon"), "seem to hold degrees", {"crs": 32719}),
        (records('"coordinates": [$(lon)s, $(lat)s]'), "order", {"swap_axes": True}),
        (records('"at": [$(lat)s, $(lon)s]'), "order", {"columns": {"position": "at"}}),
        (
            each("$(id)s,$(lon)s,$(lat)s"),
            "order",
            {"columns": {"latitude": "column 3", "longitude": "column 2"}},
        ),
        (zipped(a_csv=PLAIN, b_csv="lat,lon\n1,2"), "'a.csv', 'b.csv'", {"sheet": "a"}),
    ],
    ids=range(7),
)
def test_what_reads_two_ways_is_refused_with_a_remedy(read, content, cause, remedy):
    with pytest.raises(SkyhaulError, match=cause):
        read(content)
    require_masts(read(content, **remedy), demands=None)


@pytest.mark.parametrize("text", ["a,151.2093,-33.8688", '[{"coordinates": [151.2093, -33.8688]}]'])
def test_an_angle_beyond_90_degrees_gives_the_order(read, text):
    assert read(text).table.longitude.tolist() == [151.2093]


def test_an_angle_that_lacks_a_part_is_dropped(read):
    text = "lat_d,lat_m,lat_s,lon_d,lon_m,lon_s\n48,1,2,3,4,5\n48,1,,3,4,5\n48,,2,3,4,5"
    assert read(text).table.id.tolist() == ["s1"]


def test_the_letter_o_follows_the_language(read):
    assert read("Breite;Länge\n48,4 N;4,5 O").table.longitude[0] == 4.5
    assert read("coordonnées\n48.4 N 4.5 O").table.longitude[0] == -4.5
    assert len(read("lat,lon\n40.1,19.51\n40.2,19.52\n40.3,19.5O").table) == 2
    with pytest.raises(SkyhaulError, match="Ost"):
        read("lat;lon\n48,4 N;4,5 O")


def test_each_row_may_have_its_own_utm_zone(read):
    sites = read("zone,x,y\n31N,500000,0\n32N,500000,0\n32N,500000,1000", outliers="keep")
    assert sites.table.longitude.tolist() == pytest.approx([3, 9, 9])


def test_a_merged_cell_counts_for_each_row(read):
    spanning = (
        b'<table:table-cell table:number-rows-spanned="2"'
        b' office:value-type="float" office:value="9"/>'
    )
    require_masts(read(xlsx([HEADER, *MASTS], "D2:D3")), [120, 120])
    require_masts(read(ods(HEADER, [*MASTS[0][:3], spanning], MASTS[1][:3])), [9, 9])


def test_an_uncomputed_formula_matters_only_where_it_is_read(read):
    require_masts(read(xlsx([[*HEADER, "b"], *([*mast, "=1+1"] for mast in MASTS)])))
    empty = b'<table:table-cell table:formula="of:=1+1"/>'
    for book in (xlsx([HEADER, [*MASTS[0][:3], "=1+1"]]), ods(HEADER, [*MASTS[0][:3], empty])):
        with pytest.raises(SkyhaulError, match="'demand' has a formula with no stored value"):
            read(book)


def write_layer(path, name="masts", demand="demand"):
    import pyogrio
    import shapely

    points = shapely.to_wkb(shapely.points([(mast["east"], mast["north"]) for mast in FIELDS]))
    columns = [np.array(IDS, object), np.array(DEMANDS)]
    options = {"geometry_type": "Point", "crs": "EPSG:32719", "append": path.exists()}
    pyogrio.raw.write(path, points, columns, ["site_id", demand], layer=name, **options)


def test_a_shapefile_reads_loose_or_zipped(tmp_path, read):
    write_layer(tmp_path / "masts.shp", demand="demand_mbp")
    require_masts(read_sites(PositionFile(file=tmp_path / "masts.shp")))
    parts = {f"a/B_{p.suffix[1:].upper()}": p.read_bytes() for p in tmp_path.glob("masts.*")}
    require_masts(read(zipped(**parts)))
    with pytest.raises(SkyhaulError, match=r"needs its \.shx"):
        read(parts["a/B_SHP"])


def read_layers(path):
    files = read_files(path)
    return layers_in(unzip(files[path.name]) if files[path.name].startswith(ZIP) else files)


def test_a_geopackage_has_layers(tmp_path, read):
    for name in ("old", "sites"):
        write_layer(tmp_path / "a.gpkg", name, demand="demand" if name == "sites" else "b")
    data = (tmp_path / "a.gpkg").read_bytes()
    require_masts(read(data))
    assert [(layer.name, layer.crs) for layer in read_layers(tmp_path / "a.gpkg")] == [
        ("old", "EPSG:32719"),
        ("sites", "EPSG:32719"),
    ]
    with pytest.raises(SkyhaulError, match="GeoPackage is damaged"):
        read(data[:3000])


def test_an_endless_view_is_not_read(tmp_path):
    write_layer(tmp_path / "a.gpkg")
    database = sqlite3.connect(tmp_path / "a.gpkg")
    database.executescript(
        "CREATE VIEW v AS WITH RECURSIVE c(n) AS (SELECT 1 UNION SELECT n + 1 FROM c) "
        "SELECT n FROM c;"
        "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'attributes');"
    )
    database.close()
    assert [layer.name for layer in read_layers(tmp_path / "a.gpkg")] == ["masts"]


def test_a_file_cannot_send_gdal_to_another(tmp_path):
    write_layer(tmp_path / "masts.shp")
    pointer = (
        f"<OGRVRTDataSource><OGRVRTLayer name='masts'><SrcDataSource>{tmp_path}/masts.shp"
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    ).encode()
    disguises = {"a.gpkg": pointer, "a.zip": zipped(a_shp=pointer, a_shx=pointer)}
    for name, content in disguises.items():
        (tmp_path / name).write_bytes(content)
        assert read_layers(tmp_path / name) == []
    for start in (b"SQLite format 3\0", b"\0\0\x27\x0a"):
        (tmp_path / "b.zip").write_bytes(zipped(a_shp=start + pointer, a_shx=pointer))
        with pytest.raises(SkyhaulError, match="damaged"):
            read_layers(tmp_path / "b.zip")


def test_a_plan_gives_its_sites_or_its_hubs(read, source):
    nodes = [("site", "s", 6), ("hub", "h", 90), ("mother", "m", 900), ("link", "l", 1)]
    point = {"type": "Point", "coordinates": [2.5, 48.5]}
    features = [
        {"geometry": point, "properties": {"kind": kind, "id": name, "altitude_m": altitude_m}}
        for kind, name, altitude_m in nodes
    ]
    text = json.dumps({"features": features})
    sites = read(text)
    assert sites.table.id.tolist() == ["s"]
    hubs = read_hubs(source(text), sites).table
    assert (hubs.id.tolist(), hubs.altitude_m.tolist()) == (["h"], [90])


FAR_CELL = b'<table:table-cell table:number-columns-repeated="16000"/>'
GAP = b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
EXCESSES = {
    "deep JSON": "[" * 100_000,
    "a deep record": "[" + '{"a":' * 300 + "1" + "}" * 300 + "]",
    "deep XML": "<kml>" + "<a>" * 100_000,
    "many tables": zipped(**{f"t{k}_csv": "a" for k in range(200)}),
    "a vast sheet": ods(HEADER, [GAP], [FAR_CELL, 1]),
}


@pytest.mark.parametrize("excess", EXCESSES)
def test_the_limits_cover_every_format(read, excess):
    with pytest.raises(SkyhaulError, match="past the limit"):
        read(EXCESSES[excess])


def test_nested_archives_share_the_size_limit(read, monkeypatch):
    monkeypatch.setattr("skyhaul.positions.sheet.MAX_BYTES", 2**20)
    inner = zipped(a_bin=b"0" * 600_000)
    with pytest.raises(SkyhaulError, match="limit of 1 MiB"):
        read(zipped(a_zip=inner, b_zip=inner))


@pytest.mark.parametrize(
    "header", ["X_ITM,Y_ITM", "itm_e,itm_n", "XITM,YITM", "Easting ITM,Northing ITM"]
)
def test_a_grid_that_is_named_in_the_headers_needs_its_code(read, header):
    text = f"city,{header}\n1,180000,665000\n2,180500,665200\n"
    longitude, latitude = Transformer.from_crs(2039, 4326, always_xy=True).transform(180e3, 665e3)
    first = read(text, crs="EPSG:2039").table.iloc[0]
    assert (first.longitude, first.latitude) == pytest.approx((longitude, latitude))
    with pytest.raises(SkyhaulError, match=r"sites\.crs"):
        read(text)


def test_a_places_own_id_and_a_total_rate_are_found(read):
    sites = read("name,poi_id,lat,lon,total_mbps\nSchool,a7,1.5,2.5,30\nClinic,b9,1.6,2.5,45\n")
    assert sites.table[["id", "demand_mbps"]].to_numpy().tolist() == [["a7", 30], ["b9", 45]]
    assert read("lat,lon,total_mbps,traffic_mbps\n1.5,2.5,30,4\n").table.demand_mbps[0] == 4


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_needs_no_cpg(tmp_path, encoding):
    import pyogrio

    names, point = ["Müller", "Orléans"], struct.pack("<BIdd", 1, 1, 2.5, 48.5)
    layer = np.array([point] * 2, object), [np.array(names, object)], ["name"]
    options = {"geometry_type": "Point", "crs": "EPSG:4326", "encoding": encoding}
    pyogrio.raw.write(tmp_path / "a.shp", *layer, **options)
    (tmp_path / "a.cpg").unlink(missing_ok=True)
    assert read_sites(PositionFile(file=tmp_path / "a.shp")).table.id.tolist() == names


@pytest.mark.parametrize("stored", ['"string" office:string-value=""', '"float" office:value="0"'])
def test_an_error_in_an_ods_cell_is_no_blank_and_no_zero(read, stored):
    cell = f'<table:table-cell table:formula="of:=1/0" office:value-type={stored}>'
    cell += "<text:p>#DIV/0!</text:p></table:table-cell>"
    with pytest.raises(SkyhaulError, match="#DIV/0!"):
        read(ods(HEADER, ["a", 1.5, 2.5, 30], ["b", 1.6, 2.5, cell.encode()]))
