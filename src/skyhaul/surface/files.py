"""What a named file is, and which files beside it are read with it. GDAL is not needed."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from skyhaul.errors import SkyhaulError
from skyhaul.positions.formats import packed

_IN_PLACE_OF_SUFFIX = (".prj", ".tfw", ".tifw", ".tiffw", ".wld")
_AFTER_SUFFIX = (".aux.xml", ".msk")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ASCII_GRID = re.compile(rb"(?i)\s*(ncols|nrows|[xy]llc|cellsize)")
_RASTER_NAME = re.compile(r"(?i)\.(tiff?|hgt|asc|vrt)(\.gz)?$")


def companions(path: Path) -> list[Path]:
    """Those that exist: a coordinate system, a world file, a mask, or a shapefile's parts."""
    if path.suffix.lower() == ".shp":
        return packed.companions(path)
    return [beside for name in side_names(path) if (beside := path.parent / name).is_file()]


def side_names(raster: Path) -> list[str]:
    """The names that a raster's companions may have."""
    ends = [(raster.stem, end) for end in _IN_PLACE_OF_SUFFIX]
    ends += [(raster.name, end) for end in _AFTER_SUFFIX]
    return [start + spelt for start, end in ends for spelt in (end, end.upper())]


def start_of(path: Path) -> bytes:
    """A file's first bytes. Raises `SkyhaulError` for a URL, and for what cannot be read."""
    if re.match(r"(?i)[a-z][a-z0-9+]+:/|/vsi", str(path)):
        raise SkyhaulError("nothing is downloaded. Save the file, and give its path.")
    try:
        with path.open("rb") as file:
            return file.read(64)
    except OSError as error:
        raise SkyhaulError(f"{error.strerror}, at {path.absolute()}.") from error


def driver_of(name: str, start: bytes) -> str | None:
    """GDAL's name for the format of a raster that can be read. SRTM has no header to go by."""
    if start.startswith(_TIFF):
        return "GTiff"
    if _ASCII_GRID.match(start):
        return "AAIGrid"
    return "SRTMHGT" if name.lower().endswith(".hgt") else None


def is_raster(path: Path) -> bool:
    """Whether it is meant as one, packed or not, rather than as polygons."""
    start, names = start_of(path), [path.name]
    if start.startswith(packed.ZIP):
        with suppress(zipfile.BadZipFile, OSError, ValueError), zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    return bool(driver_of(path.name, start)) or any(map(_RASTER_NAME.search, names))
