"""Means and their 95% intervals, by sweep point and solver."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from skyhaul.metrics.definitions import metric_named
from skyhaul.metrics.sweep import swept_values

_QUANTILE = 0.975
_BLOCK_VALUES = 1_000_000

# What a mean of each kind of metric lies within, and so its interval too.
_RANGES = {
    "amount": (0, np.inf),
    "count": (0, np.inf),
    "index": (0, 1),
    "share": (0, 1),
    "flag": (0, 1),
    "own": (-np.inf, np.inf),
}


def summarise(metrics: xr.Dataset, names: Sequence[str] | None = None) -> pd.DataFrame:
    """A row for each point and solver, indexed by point, for all the metrics or those named."""
    names = list(map(str, metrics.data_vars)) if names is None else names
    blocks = [_statistics(metrics, names, *block) for block in blocks_of(metrics)]
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    table = labelled_rows(metrics, columns)
    return table[table.trials > 0]


def blocks_of(metrics: xr.Dataset) -> Iterator[tuple[slice, slice]]:
    """Points and solvers that are few enough to read at once, in the order of a table's rows."""
    point_count, solver_count = metrics.sizes["point"], metrics.sizes["solver"]
    rows = max(1, _BLOCK_VALUES // metrics.sizes["trial"])
    point_step = max(1, rows // solver_count)
    for point in range(0, point_count, point_step):
        for solver in range(0, solver_count, rows):
            yield slice(point, point + point_step), slice(solver, solver + rows)


def read_block(metrics: xr.Dataset, name: str, points: slice, solvers: slice) -> NDArray:
    """By (point, solver, trial)."""
    return metrics.variables[name][points, solvers].values.astype(float, copy=False)


def labelled_rows(metrics: xr.Dataset, columns: dict[str, NDArray]) -> pd.DataFrame:
    """Put the swept values and the solver before columns that run by point, then by solver."""
    solvers = metrics.solver.values
    labels = {
        key: np.repeat(np.array(values, object), len(solvers))
        for key, values in swept_values(metrics).items()
    }
    labels["solver"] = np.tile(solvers, metrics.sizes["point"])
    return pd.DataFrame(labels | columns, index=np.repeat(metrics.point.values, len(solvers)))


def _statistics(
    metrics: xr.Dataset, names: Sequence[str], points: slice, solvers: slice
) -> dict[str, NDArray]:
    def by_row_and_trial(name: str) -> NDArray:
        return read_block(metrics, name, points, solvers).reshape(-1, metrics.sizes["trial"])

    means, intervals = {}, {}
    for name in names:
        kind = metric_named(name).kind
        interval = wilson_interval if kind == "flag" else t_interval
        means[name], low, high = interval(by_row_and_trial(name))
        intervals[f"{name}_ci_low"] = np.clip(low, *_RANGES[kind])
        intervals[f"{name}_ci_high"] = np.clip(high, *_RANGES[kind])
    shares = by_row_and_trial("optimum_share")
    with warnings.catch_warnings(
        action="ignore", category=RuntimeWarning
    ):  # a row of NaN gives NaN
        low_share, worst_share = np.nanquantile(shares, [0.05, 0], axis=1)
    return {
        "trials": count_of(by_row_and_trial("sum_rate_mbps")),
        **means,
        "optimum_trials": count_of(shares),
        "optimum_share_p05": low_share,
        "optimum_share_worst": worst_share,
        **intervals,
    }


def t_interval(values: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Each row's mean and Student's interval, without its NaNs. One value gives no interval."""
    mean, error = mean_and_error(values)
    half = stdtrit(count_of(values) - 1, _QUANTILE) * error
    return mean, mean - half, mean + half


def wilson_interval(flags: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Each row's share of ones and Wilson's interval, which stays honest near 0 and 1."""
    count, share = count_of(flags), _mean(flags)
    weight = ndtri(_QUANTILE) ** 2 / np.where(count > 1, count, np.nan)
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return share, np.minimum(centre - half, share), np.maximum(centre + half, share)


def mean_and_error(values: NDArray) -> tuple[NDArray, NDArray]:
    """Each row's mean and its standard error, without its NaNs."""
    count, mean = count_of(values), _mean(values)
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = np.nansum(np.square(values - mean[:, None]), axis=1) / (count - 1)
        return mean, np.sqrt(variance / count)


def count_of(values: NDArray) -> NDArray:
    """How many of each row's values are not NaN."""
    return np.count_nonzero(~np.isnan(values), axis=1)


def _mean(values: NDArray) -> NDArray:
    count = count_of(values)
    return np.nansum(values, axis=1) / np.where(count > 0, count, np.nan)
