"""Where a study's batches are. metrics.nc records their folders, so no user needs a key."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul import store
from skyhaul.errors import SkyhaulError
from skyhaul.metrics.points import StoredPoint

ATTRIBUTE = "batches"

_BATCH_NAME = re.compile(r"(\d+)-(\d+)\.nc")


class Folders(NamedTuple):
    """Those of one sweep point, under the study's folder."""

    deployment: str
    channel: str
    associations: dict[str, str]  # by solver


def record(points: Sequence[StoredPoint]) -> str:
    """The attribute's text. The paths are relative, so the study's folder can be moved."""

    def folder(batches: list[Path]) -> str:
        return "/".join(batches[0].parts[-3:-1])

    each = [
        Folders(
            folder(point.deployments),
            folder(point.channels),
            {solver: folder(paths) for solver, paths in point.associations.items()},
        )._asdict()
        for point in points
    ]
    return json.dumps(each, ensure_ascii=False)


def recorded(metrics: xr.Dataset) -> list[Folders] | None:
    """By point. Before format version 3, there is no record."""
    if ATTRIBUTE not in metrics.attrs:
        return None
    return [Folders(**each) for each in json.loads(metrics.attrs[ATTRIBUTE])]


def trials_in(batch: Path) -> range:
    """By its name. A file that is no batch holds none."""
    named = _BATCH_NAME.fullmatch(batch.name)
    return range(int(named[1]), int(named[2]) + 1) if named else range(0)


def batches_holding(number: int, folder: Path) -> list[Path]:
    """There are several where the batch size has changed between runs."""
    return [path for path in sorted(folder.glob("*.nc")) if number in trials_in(path)]


def batch_holding(number: int, folder: Path) -> Path:
    paths = batches_holding(number, folder)
    if not paths:
        raise missing(number, folder)
    return paths[0]


def solved_batch(folder: Path, number: int, seconds: NDArray) -> Path:
    """The association in the folder that holds the trial, and took these times by trial.

    No two runs take the same times, so this is the very one that metrics.nc was gathered from.
    """
    for path in batches_holding(number, folder):
        own = trials_in(path)
        expected_s = seconds[own.start : own.stop]
        with store.opened(path) as batch:
            if np.array_equal(batch.solve_time_s[: len(expected_s)], expected_s):
                return path
    raise missing(number, folder)


def missing(number: int, folder: Path) -> SkyhaulError:
    return SkyhaulError(
        f"{folder} has no batch that gave trial {number} of metrics.nc. If it was deleted or left"
        " out of a copy, run the study again: it will be remade."
    )
