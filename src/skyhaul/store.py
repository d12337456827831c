"""The whole NetCDF boundary: every result is written and read here."""

import shutil
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from skyhaul.errors import SkyhaulError
from skyhaul.files.atomic import atomically

# Versions 2 and 3 only add variables, so an older file is read as it is. The number rises when an
# older reader would go wrong without them: it would use barred links, or miss bands and gateways.
FORMAT_VERSION = 3

# The NetCDF library crashes if two threads are in it at once, even for different files.
_IN_NETCDF = threading.RLock()


def described(
    dimensions: str | Sequence[str], values: ArrayLike, meaning: str, units: str = "1"
) -> xr.Variable:
    """A variable that says what it is."""
    return xr.Variable(dimensions, np.asarray(values), {"long_name": meaning, "units": units})


def padded(rows: Sequence[NDArray]) -> NDArray:
    """Stack arrays, filling with NaN. NetCDF has no empty dimension, so the width is never 0."""
    lengths = np.fromiter(map(len, rows), int, len(rows))
    present = np.arange(max(1, lengths.max())) < lengths[:, None]
    values = np.concatenate(rows)
    result = np.full(present.shape + values.shape[1:], np.nan)
    result[present] = values
    return result


def write(dataset: xr.Dataset, path: Path, provenance: Mapping[str, str]) -> None:
    """Store a dataset with its format version and the settings that made it."""
    with _writing(path) as scratch:
        _write(dataset, scratch, provenance)


@contextmanager
def write_in_parts(
    frame: xr.Dataset, path: Path, provenance: Mapping[str, str]
) -> Iterator[netCDF4.Dataset]:
    """Store the coordinates in `frame`, and yield the open file for variables too big to hold."""
    with _writing(path) as scratch:
        _write(frame, scratch, provenance)
        with netCDF4.Dataset(scratch, "a") as file:
            yield file


@contextmanager
def _writing(path: Path) -> Iterator[Path]:
    """NetCDF reports a full disk as "HDF error" or "Permission denied", so say what is free."""
    with _IN_NETCDF, atomically(path) as scratch:
        try:
            yield scratch
        except (OSError, RuntimeError) as error:
            free_mb = shutil.disk_usage(path.parent).free / 1e6
            raise SkyhaulError(
                f"Cannot write {path} ({getattr(error, 'strerror', None) or error}). Its disk has"
                f" {free_mb:,.1f} MB free. If it is full, or you are over a quota, make room and"
                " run again."
            ) from error


def _write(dataset: xr.Dataset, path: Path, provenance: Mapping[str, str]) -> None:
    stamped = dataset.drop_encoding().assign_attrs(format_version=FORMAT_VERSION, **provenance)
    stamped.to_netcdf(path, engine="netcdf4")


@contextmanager
def opened(path: Path) -> Iterator[xr.Dataset]:
    """Open a stored result lazily. No other thread can open or write one meanwhile."""
    with _IN_NETCDF, _open(path) as dataset:
        version = dataset.attrs.get("format_version")
        if version is None:
            raise _damaged(path, "it has no format version")
        if version > FORMAT_VERSION:
            raise SkyhaulError(
                f"{path} has format version {version}, and this skyhaul reads up to"
                f" {FORMAT_VERSION}. Upgrade skyhaul."
            )
        yield dataset


def _open(path: Path) -> xr.Dataset:
    try:
        return xr.open_dataset(path, engine="netcdf4", cache=False, decode_timedelta=False)
    except (OSError, ValueError) as error:
        raise _damaged(path, str(getattr(error, "strerror", None) or error)) from None


def read(path: Path, trials: range | None = None) -> xr.Dataset:
    """Load a stored result, or only some of its trials."""
    with opened(path) as dataset:
        part = dataset.sel(trial=slice(trials[0], trials[-1])) if trials else dataset
        try:
            return part.load()
        except (OSError, RuntimeError) as error:
            raise _damaged(path, str(error)) from None


def _damaged(path: Path, cause: str) -> SkyhaulError:
    return SkyhaulError(
        f"{path} is truncated or damaged ({cause}). Delete it and run again: it will be remade."
    )
