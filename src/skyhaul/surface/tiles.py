"""One raster file: opened so that it cannot send GDAL elsewhere, and read in metres."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError  # GDAL's own errors have no public name
from rasterio.enums import ColorInterp
from rasterio.errors import CRSError, RasterioError
from rasterio.io import DatasetReader

from skyhaul.errors import SkyhaulError
from skyhaul.positions.formats.packed import GZIP, ZIP, read_files, unzip
from skyhaul.positions.headers import LENGTHS_M, unit_of
from skyhaul.positions.reading import quoted
from skyhaul.surface.files import companions, driver_of, side_names, start_of
from skyhaul.surface.window import Projection

MAX_CELLS = 64_000_000

# Whatever the user's environment says, so that a file is read in one way.
_GDAL_OPTIONS = {
    "GDAL_CACHEMAX": 64 * 2**20,
    "GDAL_DISABLE_READDIR_ON_OPEN": False,
    "GDAL_PAM_ENABLED": True,
    "GTIFF_REPORT_COMPD_CS": True,
}
_USUAL_VOIDS = (-32768, -32767, -9999, 32767, 65535)
_UNITS_M = LENGTHS_M | {"dm": 0.1}


@contextmanager
def opened(path: Path) -> Iterator[DatasetReader]:
    """GDAL is told the format, and sees the file in a folder with its companions alone."""
    with (
        TemporaryDirectory() as folder,
        warnings.catch_warnings(action="ignore"),
        rasterio.Env(**_GDAL_OPTIONS),
    ):
        alone = _isolate(path, Path(folder))
        driver = driver_of(alone.name, start_of(alone))
        try:
            with rasterio.open(alone, driver=driver) as raster:
                _require_heights(raster)
                yield raster
        except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
            hint = ", or not named after its corner, as N49E019.hgt is" * (driver == "SRTMHGT")
            raise SkyhaulError(
                f"it or a file beside it is damaged, cut short or points to a URL{hint}. Copy it"
                " again."
            ) from error


def unit_m(raster: DatasetReader, projection: Projection, given: str | None, key: str) -> float:
    """The unit of a raster's values: as `surface.<key>` gives it, or else as the file does."""
    remedy = f"Set surface.{key} to metres or feet."
    if given:
        return LENGTHS_M[given]
    if said := raster.units[0]:
        if not (unit := unit_of(said, _UNITS_M)):
            raise SkyhaulError(f"its values are in {quoted(said)}, which is no length. {remedy}")
        return _UNITS_M["usft" if "survey" in said.lower() else unit]
    for axis in projection.crs.axis_info if projection.crs else ():
        if axis.direction == "up":
            return axis.unit_conversion_factor
    if projection.in_feet:
        raise SkyhaulError(f"its grid is in feet, and it does not say if its values are. {remedy}")
    return 1.0


def read_m(
    raster: DatasetReader, rows: slice, columns: slice, unit_m: float, void: float | None
) -> NDArray:
    """Part of a raster, with its scale and offset applied, and NaN for no data."""
    part = (rows.start, rows.stop), (columns.start, columns.stop)
    values = raster.read(1, window=part, out_dtype="float32")
    missing = raster.read_masks(1, window=part) == 0
    for mark in _USUAL_VOIDS if void is None else (*_USUAL_VOIDS, void):
        missing |= values == np.float32(mark)
    values[missing] = np.nan
    values *= raster.scales[0] * unit_m
    values += raster.offsets[0] * unit_m
    return values


def _isolate(path: Path, folder: Path) -> Path:
    if driver_of(path.name, start_of(path)):
        alone = folder / path.name
        for part in (path, *companions(path)):
            with suppress(FileExistsError):  # where .prj and .PRJ are one file
                (folder / part.name).symlink_to(part.absolute())
    else:
        alone = _unpack(path, folder)
    if any(driver_of("", start_of(mask)) != "GTiff" for mask in folder.glob("*.[mM][sS][kK]")):
        raise SkyhaulError("the .msk file beside it is not a TIFF. Remove it.")
    return alone


def _unpack(path: Path, folder: Path) -> Path:
    """The one raster of a zip or gzip file."""
    data = read_files(path)[path.name] if start_of(path).startswith((ZIP, GZIP)) else b""
    files = unzip(data) if data.startswith(ZIP) else {path.stem: data}
    files = {Path(name).name: data for name, data in files.items()}
    rasters = [name for name, data in files.items() if driver_of(name, data)]
    rasters = [name for name in rasters if not name.lower().endswith((".msk", ".ovr"))]
    if len(rasters) != 1:
        raise SkyhaulError(
            "it is not one GeoTIFF, SRTM .hgt or ASCII grid. A file that points to others or to a"
            " URL is not followed: list the tiles themselves, or convert it with gdal_translate."
        )
    for name in files.keys() & {*rasters, *side_names(Path(rasters[0]))}:
        (folder / name).write_bytes(files[name])
    return folder / rasters[0]


def _require_heights(raster: DatasetReader) -> None:
    if any(key.upper() == "OVERVIEW_FILE" for key in raster.tags(ns="OVERVIEWS")):
        raise SkyhaulError("it points to another file or a URL for its overviews. Save it without.")
    bands = [kind for kind in raster.colorinterp if kind != ColorInterp.alpha]
    if len(bands) != 1 or bands[0] == ColorInterp.palette or "complex" in raster.dtypes[0]:
        raise SkyhaulError(
            "it is a picture or has several bands, and heights need one band of numbers. Export"
            " the heights alone."
        )
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise SkyhaulError("it does not say where its cells are. Save it as a GeoTIFF with a grid.")
    if np.prod(raster.block_shapes[0]) > MAX_CELLS:
        raise SkyhaulError(f"it is stored in blocks of over {MAX_CELLS:,} cells. Save it tiled.")
