"""A finished study, read from its folder by the settings' values."""

import json
import operator
import warnings
from collections.abc import Mapping
from functools import cached_property, reduce
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from skyhaul import store
from skyhaul.config.fields import suggestion
from skyhaul.config.plugins import BUILT_IN_OBJECTIVES
from skyhaul.config.sweeps import swept_value
from skyhaul.errors import SkyhaulError, counted
from skyhaul.metrics import batches, wording
from skyhaul.metrics.earlier_formats import trace_back
from skyhaul.metrics.summary import summarise
from skyhaul.metrics.sweep import Value, as_typed, swept_values
from skyhaul.metrics.trial import Trial, recorded_settings, stored_trials

_MOST_GRID_VALUES = 500_000_000  # 4 GB
_MOST_LISTED = 12


class Study:
    """What `skyhaul.open_study` returns, and what a figure of your own is given.

    Nothing is read until it is asked for, and no file is left open.
    """

    def __init__(self, folder: str | PathLike, labels: Mapping[str, str] | None = None) -> None:
        self.folder = Path(folder).expanduser().absolute()
        self._labels = dict(labels or {})

    def __repr__(self) -> str:
        return f"Study({str(self.folder)!r})"

    @property
    def metrics_path(self) -> Path:
        return self.folder / "metrics.nc"

    @cached_property
    def metrics(self) -> xr.Dataset:
        """Every metric by (point, solver, trial). The swept keys are coordinates of `point`."""
        return store.read(self.metrics_path)

    @cached_property
    def grid(self) -> xr.Dataset:
        """The same, with each swept key as a dimension, and its values in the config's order.

        Where keys were swept together, the combinations that were not run hold NaN. For example:

            study.grid.sum_rate_mbps.sel({"limits.backhaul_mbps": 2000}).mean("trial")
        """
        metrics, keys = self.metrics, list(self._swept)
        distinct = {key: pd.unique(metrics[key].values) for key in keys}
        shape = [len(values) for values in distinct.values()]
        size = prod(shape) * metrics.sizes["solver"] * metrics.sizes["trial"] * len(metrics)
        if size > _MOST_GRID_VALUES and prod(shape) > metrics.sizes["point"]:
            raise SkyhaulError(
                f"The grid would hold {size:,} values, mostly for combinations that were not run,"
                f" and the limit is {_MOST_GRID_VALUES:,}. Use `metrics`, which is by point."
            )
        place = tuple(pd.Index(distinct[key]).get_indexer(metrics[key].values) for key in keys)
        grid = metrics.drop_dims("point")
        grid = grid.assign_coords({key: (key, distinct[key], metrics[key].attrs) for key in keys})
        for name, by_point in metrics.items():
            values = np.full((*shape, *by_point.shape[1:]), np.nan, by_point.dtype)
            values[place] = by_point.values if keys else by_point.values[0]
            grid[name] = ([*keys, "solver", "trial"], values, by_point.attrs)
        return grid

    @cached_property
    def summary(self) -> pd.DataFrame:
        """As summary.csv, indexed by point: each solver's means and their 95% intervals."""
        with store.opened(self.metrics_path) as metrics:
            return summarise(metrics)

    @property
    def solvers(self) -> list[str]:
        """Their names, in the config's order."""
        return self._outline.solver.values.tolist()

    def label(self, name: str) -> str:
        """The words for a solver, a metric or a swept key, in the units that are stored."""
        words = wording.Words(self._labels)
        if name in self._outline.attrs["metrics"]:
            return words.metric(name, percent=False)
        return words.setting(name) if name in self._swept else words.name(name)

    def trial(
        self, number: int, solver: str | None = None, at: Mapping[str, Any] | None = None
    ) -> Trial:
        """One trial, counted from 0, as `solver` solved it at the sweep point `at`.

        `solver` is the point's first unless it is named. `at` gives swept keys their values, with
        `None` for null, and needs only enough of them to leave one point. A choice that the study
        does not hold raises `ValueError`. For example:

            study.trial(17, solver="exact", at={"limits.backhaul_mbps": 2000}).hub_of_site
        """
        point = self._point({} if at is None else at)
        paths = self._batches(point, solver, number)
        deployment, channel, association = (
            store.read(path, range(number, number + 1)) for path in paths
        )
        if (objective := association.attrs["objective"]) not in BUILT_IN_OBJECTIVES:
            warnings.warn(
                f"The study maximised your own {objective}, which open_study does not run, so"
                " problem.value holds the rates. To solve the study's problem, give skyhaul.solve"
                f" objective={objective}. To write it, take"
                f" problem._replace(value={objective}(problem)).",
                stacklevel=2,
            )
        return next(stored_trials(deployment, channel, association, recorded_settings(association)))

    def _batches(self, point: int, solver: str | None, number: int) -> tuple[Path, Path, Path]:
        """The trial's deployment, channel and association."""
        with store.opened(self.metrics_path) as metrics:
            seconds = metrics.solve_time_s
            solver = _chosen_solver(solver, seconds[point, :, 0])
            own_seconds = seconds[point].sel(solver=solver).dropna("trial").values
            _check_number(number, len(own_seconds))
            if not (recorded := batches.recorded(metrics)):
                return trace_back(self.folder, seconds, point, solver, number)
        deployments, channels, associations = recorded[point]
        return (
            batches.batch_holding(number, self.folder / deployments),
            batches.batch_holding(number, self.folder / channels),
            batches.solved_batch(self.folder / associations[solver], number, own_seconds),
        )

    @cached_property
    def _outline(self) -> xr.Dataset:
        """metrics.nc without its values, which may be large."""
        with store.opened(self.metrics_path) as metrics:
            names = list(metrics.data_vars)
            return metrics.drop_vars([*names, "trial"]).assign_attrs(metrics=names).load()

    @cached_property
    def _swept(self) -> dict[str, list[Value]]:
        return swept_values(self._outline)

    def _point(self, at: Mapping[str, Any]) -> int:
        if not isinstance(at, Mapping):
            example = '{"limits.backhaul_mbps": 2000}'
            raise SkyhaulError(f"at: should give swept keys their values, such as {example}.")
        points = list(range(self._outline.sizes["point"]))
        for key in at:
            wanted, values = _plain(at[key]), self._values_of(key)
            matching = [point for point in points if _is_value(values[point], wanted)]
            if not matching:
                choices = _listed([values[point] for point in points])
                subject = "With the values before it, it" if len(points) < len(values) else "It"
                raise SkyhaulError(
                    f"at: no point has {key} = {wanted!r}. {subject} can be: {choices}."
                )
            points = matching
        if len(points) > 1:
            left = {key: [values[point] for point in points] for key, values in self._swept.items()}
            open_keys = [
                f"{key} ({_listed(own)})" for key, own in left.items() if len(set(own)) > 1
            ]
            raise SkyhaulError(
                f"at: {len(points):,} points fit, so give a value for {' and '.join(open_keys)}."
            )
        return points[0]

    def _values_of(self, key: str) -> list[Value]:
        """By point. With no sweep, any setting has the one value that the study recorded."""
        if key in self._swept:
            return self._swept[key]
        if self._swept:  # a swept preset or section may have changed any other setting
            hint = suggestion(key, list(self._swept))
            raise SkyhaulError(f"at: the study does not sweep '{key}'. {hint}")
        settings = json.loads(self._outline.attrs["settings"])
        try:
            value = reduce(operator.getitem, str(key).split("."), settings)
        except (KeyError, TypeError):
            raise SkyhaulError(f"at: the study has no sweep, and no setting '{key}'.") from None
        return [as_typed(swept_value(value, isinstance(value, str)))]


def _plain(value: Any) -> Any:
    """As a config would hold it, though it may have been taken from a coordinate."""
    if isinstance(value, np.ndarray | np.generic | xr.DataArray):
        value = np.asarray(value).tolist()
    if isinstance(value, float) and np.isnan(value):
        return None
    return list(value) if isinstance(value, tuple) else value


def _is_value(held: Value, wanted: Any) -> bool:
    """A key's values are all held as text if any is text, so they are compared as text."""
    return str(held) in (str(wanted), str(as_typed(swept_value(wanted, False))))


def _listed(values: list[Value]) -> str:
    distinct = [str(value) for value in dict.fromkeys(values)]
    if len(distinct) > _MOST_LISTED:
        distinct[_MOST_LISTED - 1 : -1] = ["…"]
    return ", ".join(distinct)


def _chosen_solver(solver: str | None, first_seconds: xr.DataArray) -> str:
    """A solver that another point has, and this one lacks, has no time here."""
    solvers = first_seconds.dropna("solver").solver.values.tolist()
    if solver is None:
        return solvers[0]
    if solver not in solvers:
        raise SkyhaulError(f"solver: '{solver}' was not run there. {suggestion(solver, solvers)}")
    return solver


def _check_number(number: Any, trial_count: int) -> None:
    if isinstance(number, bool) or not isinstance(number, int | np.integer):
        raise SkyhaulError(f"A trial's number should be a whole number, not {number!r}.")
    if not 0 <= number < trial_count:
        raise SkyhaulError(
            f"There is no trial {number}: the study has {counted(trial_count, 'trial')} there,"
            " counted from 0."
        )
