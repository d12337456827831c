"""No file can make skyhaul connect to a server, which here is the test's own, on loopback."""

import subprocess
import sys
import zipfile
from contextlib import suppress

import numpy as np
import pytest
import rasterio
import shapely
from landscapes import UTM, Place, save, save_geojson
from rasterio.errors import RasterioError

from skyhaul.errors import SkyhaulError

# A process of its own, as GDAL may hold the interpreter's lock while it waits for an answer.
SERVER = """
import socket, sys
server = socket.create_server(("127.0.0.1", 0))
print(server.getsockname()[1], flush=True)
while True:
    with server.accept()[0] as client, open(sys.argv[1], "ab", 0) as log:
        log.write(b"connected: " + client.recv(4096))
        client.sendall(b"HTTP/1.0 404 Not Found\\r\\nContent-Length: 0\\r\\n\\r\\n")
"""
RASTER_VRT = """<VRTDataset rasterXSize="9" rasterYSize="9">
<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>
<VRTRasterBand dataType="Byte" band="1">
<SimpleSource><SourceFilename>/vsicurl/{}</SourceFilename></SimpleSource>
</VRTRasterBand></VRTDataset>"""
LAYER_VRT = """<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>/vsicurl/{}</SrcDataSource>
</OGRVRTLayer></OGRVRTDataSource>"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with subprocess.Popen([sys.executable, "-c", SERVER, log], stdout=subprocess.PIPE) as process:
        yield int(process.stdout.readline()), log
        process.kill()


@pytest.fixture
def url(server, tmp_path, monkeypatch):
    """Fails the test if it is fetched."""
    port, log = server
    log.write_bytes(b"")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")
    yield f"http://127.0.0.1:{port}/{tmp_path.name}.tif"
    assert log.read_bytes() == b""


def test_gdal_left_to_itself_would_connect(server, url, tmp_path):
    (tmp_path / "t.tif").write_text(RASTER_VRT.format(url))
    with pytest.warns(match="geotransform"), suppress(RasterioError):
        rasterio.open(tmp_path / "t.tif").read()
    assert b"connected" in server[1].read_bytes()
    server[1].write_bytes(b"")


@pytest.mark.parametrize("key", ["terrain", "buildings", "no_fly"])
def test_a_url_or_a_file_that_points_to_one_is_refused(url, tmp_path, key):
    names = [url, f"/vsicurl/{url}"]
    for name in (
        "t.tif",
        "N61E017.hgt",
        "t.asc",
        "t.vrt",
        "t.gpkg",
        "t.shp",
        "t.geojson",
        "t.fgb",
        "t.bil",
        "t.xyz",
        "t.kml",
        "t.csv",
    ):
        for k, pointer in enumerate((RASTER_VRT, LAYER_VRT)):
            (folder := tmp_path / str(k)).mkdir(exist_ok=True)
            (folder / name).write_text(pointer.format(url))
            with zipfile.ZipFile(folder / f"{name}.zip", "w") as packed:
                packed.write(folder / name, name)
            names += [folder / name, folder / f"{name}.zip"]
    place = Place(tmp_path)
    for name in names[:: 1 if key == "buildings" else 3]:
        with pytest.raises(SkyhaulError, match=f"surface.{key}"):
            place.read(**{key: name})


@pytest.mark.parametrize(
    ("end", "text", "refused"),
    [
        (".ovr", RASTER_VRT, False),
        (".aux", RASTER_VRT, False),
        (".msk", RASTER_VRT, True),
        (".aux.xml", "<PAMDataset><SRS>{}</SRS></PAMDataset>", True),
        (
            ".aux.xml",
            '<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">/vsicurl/{}</MDI>'
            "</Metadata></PAMDataset>",
            True,
        ),
    ],
    ids=["overviews", "aux", "mask", "system", "named overviews"],
)
def test_a_file_beside_a_raster_is_not_followed(url, tmp_path, end, text, refused):
    place = Place(tmp_path)
    terrain = save(tmp_path / "t.tif", np.ones((9, 9)), place.grid(UTM, 300, 9), UTM)
    (tmp_path / f"t.tif{end}").write_text(text.format(url))
    if refused:
        with pytest.raises(SkyhaulError, match=r"\.msk|URL"):
            place.read(terrain=terrain)
    else:
        assert place.read(terrain=terrain).ground_m([0, 0]) == 1


def test_a_coordinate_system_is_not_fetched(url, tmp_path):
    from pyproj import network

    place, shapes = Place(tmp_path), [shapely.box(17, 61, 18, 62)]
    link = {"type": "link", "properties": {"href": url, "type": "proj4"}}
    for crs in (link, {"type": "name", "properties": {"name": url}}):
        with pytest.raises(SkyhaulError):
            place.read(no_fly=save_geojson(tmp_path / "z.geojson", shapes, crs=crs))
    terrain = save(tmp_path / "t.tif", np.ones((9, 9)), place.grid(UTM, 300, 9))
    network.set_network_enabled(True)  # as PROJ_NETWORK=ON does
    with pytest.raises(SkyhaulError):
        place.read(terrain=terrain, crs=f"+proj=utm +zone=33 +ellps=intl +nadgrids={url}")
    assert not network.is_network_enabled()
