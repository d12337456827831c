"""Gathering a study's batches into one file, a batch at a time."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from skyhaul import store
from skyhaul.metrics import batches, caveats
from skyhaul.metrics.definitions import (
    METRICS,
    against_optimum,
    measure,
    metric_named,
    objective_totals,
)
from skyhaul.metrics.points import StoredPoint
from skyhaul.metrics.sweep import coordinate

_DIMENSIONS = ("point", "solver", "trial")

# A solver, some of its trials, and metrics of those trials by name.
_Part = tuple[str, slice, dict[str, NDArray]]


def write_metrics(points: Sequence[StoredPoint], path: Path, provenance: Mapping[str, str]) -> None:
    """NaN marks what does not apply, and the trials or solvers that only other points have."""
    solvers = [*dict.fromkeys(solver for point in points for solver in point.associations)]
    own_metrics = [*dict.fromkeys(name for point in points for name in point.own_metrics)]
    swept = {key: [point.swept[key] for point in points] for key in points[0].swept}
    coordinates = {
        "point": np.arange(len(points)),
        "solver": np.array(solvers, object),
        "trial": np.arange(max(point.settings.trials for point in points)),
        **{key: coordinate(key, values) for key, values in swept.items()},
    }
    frame = xr.Dataset(coords=coordinates, attrs={batches.ATTRIBUTE: batches.record(points)})
    with store.write_in_parts(frame, path, provenance) as file:
        for name in (*METRICS, *own_metrics):
            metric = metric_named(name)
            dtype = "f4" if metric.kind in ("count", "flag") else "f8"
            variable = file.createVariable(name, dtype, _DIMENSIONS, fill_value=np.nan)
            variable.setncatts({"long_name": metric.meaning, "units": metric.units})
        for name, caveat in caveats.caveats_of(points).items():
            file.variables[name].setncattr(caveats.ATTRIBUTE, caveat)
        for index, point in enumerate(points):
            for solver, trials, metrics in _parts(point):
                for name, values in metrics.items():
                    file.variables[name][index, solvers.index(solver), trials] = values


def _parts(point: StoredPoint) -> Iterator[_Part]:
    yield from _built_in(point)
    for batch in map(store.read, point.lp_bounds):
        for solver in point.associations:
            yield solver, _trials(batch), {"lp_bound": batch.lp_bound.values}
    for name, by_solver in point.own_metrics.items():
        for solver, paths in by_solver.items():
            for batch in map(store.read, paths):
                yield solver, _trials(batch), {name: batch["value"].values}


def _built_in(point: StoredPoint) -> Iterator[_Part]:
    """Each batch's own metrics, and then those that need an optimum, which any solver may prove."""
    totals, proven = {}, {}  # by solver
    for solver, paths in point.associations.items():
        batch_totals, batch_proven = [], []
        for batch in map(store.read, paths):
            metrics = measure(batch)
            batch_totals.append(objective_totals(batch))
            batch_proven.append(metrics["proven_optimal"])
            yield solver, _trials(batch), metrics
        totals[solver], proven[solver] = np.concatenate(batch_totals), np.concatenate(batch_proven)
    optimum = np.full_like(next(iter(totals.values())), np.nan)
    for solver, own in totals.items():
        optimum = np.fmax(optimum, np.where(proven[solver][:, None], own, np.nan))
    for solver, own in totals.items():
        yield solver, slice(len(own)), against_optimum(own, optimum, len(point.settings.objective))


def _trials(batch: xr.Dataset) -> slice:
    numbers = batch.trial.values
    return slice(int(numbers[0]), int(numbers[-1]) + 1)
