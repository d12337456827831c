"""One raster file: opened so that it cannot send GDAL elsewhere, and read in metres."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio._err import CPLE_BaseError  # GDAL's own errors have no public name
from rasterio.enums import ColorInterp
from rasterio.errors import CRSError, RasterioError
from rasterio.io import DatasetReader

from skyhaul.errors import SkyhaulError
from skyhaul.surface.files import driver_of, start_of
from skyhaul.surface.foreign import not_read

MAX_CELLS = 64_000_000

# Whatever the user's environment says, so that a file is read in one way.
_GDAL_OPTIONS = {
    "GDAL_CACHEMAX": 64 * 2**20,
    "GDAL_DISABLE_READDIR_ON_OPEN": False,
    "GDAL_PAM_ENABLED": True,
    "GTIFF_REPORT_COMPD_CS": True,
}
_USUAL_VOIDS = (-32768, -32767, -9999, 32767, 65535)
_DAMAGED = "it or a file beside it is damaged, cut short or points to a URL. Copy it again."
_OTHER_CAUSES = {
    "SRTMHGT": " Or it is not named after its corner, as N49E019.hgt is.",
    "EHdr": " Or its .hdr file is not beside it.",
    "XYZ": " Or its points are not on a grid, row by row: make a GeoTIFF of them with gdal_grid.",
}


@contextmanager
def opened(path: Path) -> Iterator[DatasetReader]:
    """A raster that `unpacking` has set apart. GDAL is told its format."""
    if any(driver_of("", start_of(mask)) != "GTiff" for mask in path.parent.glob("*.[mM][sS][kK]")):
        raise SkyhaulError("the .msk file beside it is not a TIFF. Remove it.")
    if not (driver := driver_of(path.name, start_of(path))):
        raise not_read(Path(path.name), {path.name: start_of(path)}, "raster")
    headers = path.parent.glob("*.[hH][dD][rR]")
    if driver == "EHdr" and any(start_of(header).startswith(b"ENVI") for header in headers):
        driver = "ENVI"
    with warnings.catch_warnings(action="ignore"), rasterio.Env(**_GDAL_OPTIONS):
        try:
            with rasterio.open(path, driver=driver) as raster:
                _require_heights(raster)
                if driver in ("EHdr", "ENVI"):  # GDAL may give zeros for what is missing
                    cell_bytes = raster.count * np.dtype(raster.dtypes[0]).itemsize
                    if path.stat().st_size < raster.width * raster.height * cell_bytes:
                        raise SkyhaulError(_DAMAGED)
                yield raster
        except (RasterioError, CPLE_BaseError, CRSError, UnicodeError) as error:
            raise SkyhaulError(_DAMAGED + _OTHER_CAUSES.get(driver, "")) from error


def read_m(
    raster: DatasetReader, rows: slice, columns: slice, unit_m: float, void: float | None
) -> NDArray:
    """Part of a raster, with its scale and offset applied, and NaN for no data.

    A mask, a value for no data and an alpha band can each mark a void. GDAL heeds only the first.
    """
    part = (rows.start, rows.stop), (columns.start, columns.stop)
    values = raster.read(1, window=part, out_dtype="float32")
    missing = (raster.read_masks(1, window=part) == 0) | np.isinf(values)
    if raster.count == 2:
        missing |= ~(raster.read(2, window=part) > 0)
    for mark in (*_USUAL_VOIDS, raster.nodata, void):
        if mark is not None:
            missing |= values == np.float32(mark)
    values[missing] = np.nan
    values *= raster.scales[0] * unit_m
    values += raster.offsets[0] * unit_m
    return values


def _require_heights(raster: DatasetReader) -> None:
    if any(key.upper() == "OVERVIEW_FILE" for key in raster.tags(ns="OVERVIEWS")):
        raise SkyhaulError("it points to another file or a URL for its overviews. Save it without.")
    first, *others = raster.colorinterp
    is_one_band = first != ColorInterp.palette and others in ([], [ColorInterp.alpha])
    if not is_one_band or "complex" in raster.dtypes[0]:
        raise SkyhaulError(
            "it is a picture or has several bands, and heights need one band of numbers. Export"
            " the heights alone, as with gdal_translate -b 1."
        )
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise SkyhaulError("it does not say where its cells are. Save it as a GeoTIFF with a grid.")
    if np.prod(raster.block_shapes[0]) > MAX_CELLS:
        raise SkyhaulError(f"it is stored in blocks of over {MAX_CELLS:,} cells. Save it tiled.")
