"""Gathering a study's batches into one file, a batch at a time."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul import store
from skyhaul.config.fields import split_units
from skyhaul.metrics.definitions import METRICS, OBJECTIVES, against_optimum, measure
from skyhaul.metrics.points import StoredPoint

_DIMENSIONS = ("point", "solver", "trial")


def write_metrics(points: Sequence[StoredPoint], path: Path, provenance: Mapping[str, str]) -> None:
    """NaN marks what does not apply, and the trials or solvers that only other points have."""
    solvers = [*dict.fromkeys(solver for point in points for solver in point.associations)]
    labels = {
        "point": np.arange(len(points)),
        "solver": np.array(solvers, object),
        "trial": np.arange(max(point.settings.trials for point in points)),
        **{key: _swept(key, [point.swept[key] for point in points]) for key in points[0].swept},
    }
    with store.write_in_parts(xr.Dataset(coords=labels), path, provenance) as file:
        for name, metric in METRICS.items():
            dtype = "f4" if metric.kind in ("count", "flag") else "f8"
            variable = file.createVariable(name, dtype, _DIMENSIONS, fill_value=np.nan)
            variable.setncatts({"long_name": metric.meaning, "units": metric.units})
        for index, point in enumerate(points):
            for solver, trials, metrics in _parts(point):
                for name, values in metrics.items():
                    file[name][index, solvers.index(solver), trials] = values


def _parts(point: StoredPoint) -> Iterator[tuple[str, slice, dict[str, NDArray]]]:
    count, objective = point.settings.trials, OBJECTIVES[point.settings.objective]
    values = {solver: np.empty(count) for solver in point.associations}
    optimum = np.full(count, np.nan)
    for solver, paths in point.associations.items():
        for batch in map(store.read, paths):
            trials, metrics = _trials(batch), measure(batch)
            values[solver][trials] = metrics[objective]
            proven = np.where(metrics["proven_optimal"], metrics[objective], np.nan)
            optimum[trials] = np.fmax(optimum[trials], proven)
            yield solver, trials, metrics
    for solver, value in values.items():
        yield solver, slice(count), against_optimum(value, optimum)
    for batch in map(store.read, point.lp_bounds):
        for solver in values:
            yield solver, _trials(batch), {"lp_bound": batch.lp_bound.values}


def _trials(batch: xr.Dataset) -> slice:
    return slice(int(batch.trial[0]), int(batch.trial[-1]) + 1)


def _swept(key: str, values: list[float | str | None]) -> xr.Variable:
    if any(isinstance(value, str) for value in values):
        return store.described("point", np.array([str(as_typed(v)) for v in values], object), key)
    meaning, units = f"{key}; NaN stands for null", split_units(key)[1] or "1"
    return store.described("point", np.array(values, float), meaning, units)


def as_typed(value: float | str | None) -> float | str:
    """A swept value as the config would have it."""
    if value is None or value != value:
        return "null"
    return int(value) if isinstance(value, float) and value.is_integer() else value
