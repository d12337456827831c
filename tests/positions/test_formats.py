import gzip
import io
import json
import zipfile

import pytest
from openpyxl import Workbook

from skyhaul.config.position_file import MAX_SITES, PositionFile
from skyhaul.errors import SkyhaulError
from skyhaul.positions.read import read_sites

CLEAN = "id,lat,lon,demand_mbps\n007,48.85,2.35,30\nNA,48.86,-2.5,1200.5\n"
ROWS = [["007", 48.85, 2.35, 30], ["NA", 48.86, -2.5, 1200.5]]
HEADER = ["id", "lat", "lon", "demand_mbps"]
KML = """<?xml version="1.0" encoding="ISO-8859-2"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Łódź</name>
<Folder><Placemark><name>007</name>
  <ExtendedData><Data name="demand_mbps"><value>30</value></Data></ExtendedData>
  <Point><coordinates> 2.35,48.85,0 </coordinates></Point></Placemark></Folder>
<Folder><Placemark><name>NA</name><ExtendedData><SchemaData>
  <SimpleData name="demand_mbps">1200.5</SimpleData></SchemaData></ExtendedData>
  <Point><coordinates>-2.5,48.86</coordinates></Point></Placemark></Folder>
<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>
</Document></kml>""".encode("iso-8859-2")


def workbook(**sheets):
    book, data = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
        page["A2"].number_format = "000"
    book.save(data)
    return data.getvalue()


def archive(name, content):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr(name, content)
    return data.getvalue()


def point(x, y, shape="Point", **properties):
    geometry = {"type": shape, "coordinates": [x, y]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


POINTS = [point(lon, lat, id=name, demand_mbps=demand) for name, lat, lon, demand in ROWS]
SAVINGS = {
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "spaces": CLEAN.replace(",", "  "),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "padding": CLEAN.replace(",", " , ").replace("\n", ",,\n,,,\n\n") + "\x1a",
    "a stray zero byte": CLEAN.replace("NA", "N\x00A"),
    "titles": "Location\nSites by latitude, longitude\n\n" + CLEAN,
    "headers": CLEAN.replace(",".join(HEADER), "Site ID,Latitude (°N),GPS_LONG,Demand [Mbit/s]"),
    "an unused legacy column": CLEAN.replace("mbps", "mbps,Łódź kościół").encode("cp852"),
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": workbook(about=[["Read me"]], list=[["Title"], [], HEADER, *ROWS]),
    "xlsx with shown zeros": workbook(list=[HEADER, [7, *ROWS[0][1:]], ROWS[1]]),
    "GeoJSON": collection(*POINTS),
    "GeoJSON lines": "\n".join(map(json.dumps, POINTS)),
    "KML": KML,
    "KMZ": archive("doc.kml", KML),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_gives_the_same_sites(read, saving):
    table = read(SAVINGS[saving]).table
    assert table[["id", "latitude", "longitude", "demand_mbps"]].to_numpy().tolist() == ROWS


FAULTS = {
    "is empty": "\n",
    "no rows to read": "id,lat,lon\n",
    "add a header row": "48.85,2.35\n48.86,2.36\n",
    "row 3 has a quotation mark": 'lat,lon,id\n1,2,a\n1,3,"b\n1,4,c\n',
    "More cells than headers": "lat,lon\n48,85,2,35\n",
    "gzip data is damaged": gzip.compress(CLEAN.encode())[:-9],
    "workbook is damaged, has a password": b"\xd0\xcf\x11\xe0\xa1",
    "workbook is damaged": archive("xl/workbook.xml", "<"),
    "holds no table": archive("sites.shp", "x"),
    "not text": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
    "not valid JSON, at line 1": collection(*POINTS)[:-9],
    "no position was recognised": '{"sites": 3}',
    "not valid XML": "<kml><Placemark>",
    "XML entities": '<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>',
    "1,000,000 rows": gzip.compress(b"x,y\n" + b"1,2\n" * 4 * MAX_SITES, 1),
    "16,384 columns": "x,y" + "," * 20_000,
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_refusal_names_its_cause(read, cause):
    with pytest.raises(SkyhaulError, match=cause):
        read(FAULTS[cause])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SkyhaulError, match=r"absent\.csv: No such file"):
        read_sites(PositionFile(file=str(tmp_path / "absent.csv")))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: archive("xl/a.xml", data)])
def test_the_size_limit_applies_after_unpacking(read, monkeypatch, pack):
    monkeypatch.setattr("skyhaul.positions.sheet.MAX_BYTES", 2**20)
    with pytest.raises(SkyhaulError, match="limit of 1 MiB"):
        read(pack(b"0" * 2**21))


def test_several_sheets_need_a_choice(read):
    book = workbook(north=[HEADER, ROWS[0]], south=[HEADER, ROWS[1]])
    with pytest.raises(SkyhaulError, match=r"'north', 'south'.*sites\.sheet"):
        read(book)
    assert list(read(book, sheet="South").table.id) == ["NA"]


def test_stored_numbers_and_numbers_as_text_keep_their_own_marks(read):
    book = workbook(list=[["x_m", "y_m"], [1.125, 5], ["1.500", 5], ["1.200,5", 5]])
    assert read(book).table.x_m.tolist() == [1.125, 1500, 1200.5]


def test_geojson_may_name_its_system(read):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2154"}}
    table = read(collection(point(700_000, 6_600_000), crs=crs)).table
    assert (table.latitude[0], table.longitude[0]) == pytest.approx((46.5, 3))


def test_other_shapes_are_reported(read):
    sites = read(collection(*POINTS, point([1, 2], [3, 4], "LineString")))
    assert "1 feature (3), such as 'LineString, not a point'" in " ".join(sites.notes)
    assert len(sites.table) == 2


def test_an_uncertain_code_page_matters_only_in_ids(read):
    data = "id,x_m,y_m\nŁódź,1,2\n".encode("cp1250")
    with pytest.raises(SkyhaulError, match=r"sites\.encoding"):
        read(data)
    assert read(data, encoding="cp1250").table.id[0] == "Łódź"
    assert read("id,x_m,y_m\nOpéra,1,2\n".encode("cp1252")).table.id[0] == "Opéra"
