"""Formats that are not read: their names, and the commands that convert them."""

import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from skyhaul.errors import SkyhaulError

Kind = Literal["features", "raster"]

_TO_FEATURES = "ogr2ogr -f GPKG converted.gpkg {}"
_TO_RASTER = "gdal_translate -of GTiff {} converted.tif"
_READ = {
    "features": "GeoJSON, ED-269, ED-318, Esri JSON, KML, OpenAir, OSM XML, a GeoPackage,"
    " FlatGeobuf, a shapefile, or a CSV file with a column wkt or with latitude and longitude",
    "raster": "a GeoTIFF, SRTM .hgt, ASCII grid, XYZ grid, or BIL with its .hdr",
}
_START_BYTES = 2000


class Format(NamedTuple):
    name: str
    kind: Kind
    suffixes: str  # a pattern for how its name ends
    start: bytes = rb"(?!)"  # and one for how its content begins
    command: str = ""


_FORMATS = [
    Format(
        "OpenStreetMap PBF",
        "features",
        "pbf",
        rb".{4,8}OSMHeader",
        _TO_FEATURES + " multipolygons",
    ),
    Format("GeoParquet", "features", "(geo)?parquet", rb"PAR1"),
    Format("TopoJSON", "features", "topojson", rb'.{0,200}"type"\s*:\s*"Topology"'),
    Format(
        "CityJSON",
        "features",
        "cityjson|city.jsonl?",
        rb'.{0,200}"type"\s*:\s*"CityJSON"',
        "citygml-tools from-cityjson {}, and then " + _TO_FEATURES.format("THAT.gml"),
    ),
    Format(
        "GML (as CityGML and AIXM are)",
        "features",
        "gml|aixm",
        rb"(?!.*<kml)(?!.*MD_Meta).*opengis\.net/(city)?gml",
    ),
    Format("an Esri file geodatabase", "features", "gdb|gdbtable"),
    Format("MapInfo", "features", "tab|mif"),
    Format("a CAD drawing", "features", "dxf|dwg|dgn"),
    Format("GPX", "features", "gpx"),
    Format("a set of vector tiles", "features", "pmtiles|mbtiles|mvt"),
    Format("a virtual layer, which points to other files", "features", "(?!)", rb"\s*<OGRVRT"),
    Format("a virtual raster, which points to other files", "raster", "vrt", rb"\s*<VRTDataset"),
    Format(
        "a lidar point cloud",
        "raster",
        "la[sz]",
        rb"LASF",
        "pdal translate {} converted.tif --writers.gdal.resolution=1"
        " --writers.gdal.output_type=max",
    ),
    Format("NetCDF or HDF", "raster", "nc4?|h5|hdf|bag", rb"CDF[\x01\x02\x05]|\x89HDF"),
    Format("Erdas Imagine", "raster", "img", rb"EHFA_HEADER"),
    Format("JPEG 2000", "raster", "jp2", rb"\0\0\0\x0cjP  "),
    Format("DTED", "raster", "dt[012]", rb"UHL1"),
    Format("a USGS DEM", "raster", "dem"),
    Format("an Esri binary grid", "raster", "adf"),
    Format("a Surfer or SAGA grid", "raster", "grd|sdat", rb"DS(AA|BB|RB)"),
    Format("a picture", "raster", "png|jpe?g|webp", rb"\x89PNG|\xff\xd8\xff"),
    Format("a 7-Zip archive", "raster", "7z", rb"7z\xbc\xaf", "7z x {}"),
    Format("a RAR archive", "raster", "rar", rb"Rar!", "unrar x {}"),
    Format("a tar archive", "raster", "tar|tgz", rb".{257}ustar", "tar -xf {}"),
    Format("a bzip2 file", "raster", "bz2", rb"BZh\d", "bunzip2 -k {}"),
]


def foreign_format(name: str, data: bytes, kind: Kind | None = None) -> Format | None:
    """What a file is, by its content or else by its name, if it is one of those of that kind."""
    formats = [one for one in _FORMATS if kind in (None, one.kind)]
    by_content = [one for one in formats if re.match(one.start, data[:_START_BYTES], re.DOTALL)]
    by_name = [one for one in formats if re.search(rf"(?i)\.({one.suffixes})$", name)]
    return next(iter(by_content + by_name), None)


def not_read(path: Path, contents: Mapping[str, bytes], kind: Kind) -> SkyhaulError:
    """The refusal of a file. `contents` has its first bytes, or those of each file in it."""
    command = _TO_FEATURES if kind == "features" else _TO_RASTER
    for name, data in contents.items():
        if found := foreign_format(name, data, kind) or foreign_format(name, data):
            command = found.command or (_TO_FEATURES if found.kind == "features" else _TO_RASTER)
            if name == path.name:
                verb, remedy, source = "is", "Convert it", str(path)
            else:
                verb, remedy, source = "holds", "Unpack it if need be, and convert that", name
                source = re.sub(r"(?i)(?<=\.gdb)/.*", "", source)
            return SkyhaulError(
                f"it {verb} {found.name}, which is not read. {remedy}: {_filled(command, source)}"
            )
    return SkyhaulError(
        f"it is not {_READ[kind]}. If GDAL knows its format, convert it:"
        f" {_filled(command, str(path))}"
    )


def _filled(command: str, source: str) -> str:
    printable = "".join(letter if letter.isprintable() else "?" for letter in source)
    return command.format(shlex.quote(f"./{printable}" if source.startswith("-") else printable))
