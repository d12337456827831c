"""What a named file is, and which files are read with it. GDAL is not needed."""

import os
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from skyhaul.errors import SkyhaulError
from skyhaul.positions.formats import packed

MAX_TILES = 20_000

_IN_PLACE_OF_SUFFIX = (".prj", ".hdr", ".tfw", ".tifw", ".tiffw", ".blw", ".wld")
_AFTER_SUFFIX = (".aux.xml", ".msk", ".hdr")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ASCII_GRID = re.compile(rb"(?i)\s*(ncols|nrows|[xy]llc|cellsize)")
# Two lines of three numbers, under any header.
_XYZ = re.compile(rb"(.*[A-Za-z].*\n)?([ \t]*[-+.\deE]++([ \t,;]++[-+.\deE]++){2}[ \t\r]*\n){2}")
_BY_SUFFIX = {".hgt": "SRTMHGT", ".xyz": "XYZ"} | dict.fromkeys((".bil", ".bsq", ".flt"), "EHdr")
_RASTER_NAME = re.compile(r"(?i)\.(tiff?|hgt|asc|bil|bsq|flt|xyz)(\.gz)?$")
# Copernicus, ASTER and ALOS ship masks and error maps with their tiles, on the same grid.
_QUALITY_MAP = re.compile(r"(?i)_(edm|flm|hem|wbm|num|msk|stk|ql\w*)\.tiff?$")


def files_of(path: Path) -> list[Path]:
    """All that is read for a name: the file or a folder's tiles, and their companions.

    Raises `SkyhaulError` for a URL, and for what cannot be read.
    """
    if path.is_dir():
        return [each for tile in tiles_in(path) for each in (tile, *companions(tile))]
    start_of(path)
    return [path, *companions(path)]


def companions(path: Path) -> list[Path]:
    """Those that exist: a raster's side files, a shapefile's parts, or a database's journal."""
    if path.suffix.lower() == ".shp":
        return packed.companions(path)
    sides = [beside for name in side_names(path) if (beside := path.parent / name).is_file()]
    return sides + packed.companions(path)


def side_names(raster: Path) -> list[str]:
    """The names that a raster's companions may have."""
    ends = [(raster.stem, end) for end in _IN_PLACE_OF_SUFFIX]
    ends += [(raster.name, end) for end in _AFTER_SUFFIX]
    return [start + spelt for start, end in ends for spelt in (end, end.upper())]


def tiles_in(folder: Path) -> list[Path]:
    """The rasters and zip files in a folder and in those below it, in the order of their names."""
    tiles: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        paths = (Path(parent, name) for name in sorted(names))
        tiles += [path for path in paths if is_tile_name(path.name) or _holds_tiles(path)]
        if len(tiles) > MAX_TILES:
            raise SkyhaulError(f"it has over {MAX_TILES:,} tiles. List those around the sites.")
    return tiles


def is_tile_name(name: str) -> bool:
    """Whether a file of a folder or of an archive is one to read."""
    return bool(_RASTER_NAME.search(name)) and not (name[0] == "." or _QUALITY_MAP.search(name))


def start_of(path: Path) -> bytes:
    """A file's first bytes. Raises `SkyhaulError` for a URL, and for what cannot be read."""
    if re.match(r"(?i)[a-z][a-z0-9+]+:/|/vsi", str(path)):
        raise SkyhaulError("nothing is downloaded. Save the file, and give its path.")
    try:
        with path.open("rb") as file:
            return file.read(2000)
    except OSError as error:
        raise SkyhaulError(f"{error.strerror}, at {path.absolute()}.") from error


def driver_of(name: str, start: bytes) -> str | None:
    """GDAL's name for the format of a raster that can be read. Some have no header to go by."""
    if start.startswith(_TIFF):
        return "GTiff"
    if _ASCII_GRID.match(start):
        return "AAIGrid"
    if start.startswith((packed.ZIP, packed.GZIP + b"\x08")):
        return None
    return _BY_SUFFIX.get(Path(name).suffix.lower(), "XYZ" if _XYZ.match(start) else None)


def is_raster(path: Path) -> bool:
    """Whether it is meant as one or several, packed or not, rather than as features."""
    if path.is_dir():
        return not path.name.lower().endswith(".gdb")
    is_known = driver_of(path.name, start_of(path)) or _RASTER_NAME.search(path.name)
    return bool(is_known) or _holds_tiles(path)


def _holds_tiles(path: Path) -> bool:
    if path.suffix.lower() == ".zip":
        with suppress(zipfile.BadZipFile, OSError, ValueError), zipfile.ZipFile(path) as archive:
            return any(map(_RASTER_NAME.search, archive.namelist()))
    return False
