"""Means and their 95% intervals, by sweep point and solver."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from skyhaul.metrics.collect import as_typed
from skyhaul.metrics.definitions import METRICS

_QUANTILE = 0.975
_BLOCK_VALUES = 1_000_000


def swept_keys(metrics: xr.Dataset) -> list[str]:
    return sorted(str(key) for key in metrics.coords if key not in metrics.dims)


def summarise(metrics: xr.Dataset) -> pd.DataFrame:
    """A row for each point and solver, indexed by point. It reads a block of values at a time."""
    step = max(1, _BLOCK_VALUES // metrics.sizes["trial"])
    rows = [
        _rows(metrics.isel(point=slice(start, start + step), solver=solver))
        for solver in range(metrics.sizes["solver"])
        for start in range(0, metrics.sizes["point"], step)
    ]
    table = pd.concat(rows).sort_index(kind="stable")
    return table[table.trials > 0]


def _rows(block: xr.Dataset) -> pd.DataFrame:
    labels = {
        key: np.array([as_typed(value) for value in block[key].values.tolist()], object)
        for key in swept_keys(block)
        if block[key].dims
    }
    means, intervals = {}, {}
    for name, metric in METRICS.items():
        values = block[name].values.astype(float, copy=False)
        interval = wilson_interval if metric.kind == "flag" else t_interval
        means[name], low, high = interval(values)
        most = 1 if metric.kind in ("share", "flag") else np.inf
        intervals[f"{name}_ci_low"], intervals[f"{name}_ci_high"] = np.clip([low, high], 0, most)
    shares = pd.DataFrame(block.optimum_share.values.T)
    columns = {
        **labels,
        "solver": block.solver.item(),
        "trials": block.sum_rate_mbps.count("trial").values,
        **means,
        "optimum_trials": shares.count().to_numpy(),
        "optimum_share_p05": shares.quantile(0.05).to_numpy(),
        "optimum_share_worst": shares.min().to_numpy(),
        **intervals,
    }
    return pd.DataFrame(columns, index=block.point.values)


def t_interval(values: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Each row's mean and Student's interval, without its NaNs. One value gives no interval."""
    count, mean = _count_and_mean(values)
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = np.nansum(np.square(values - mean[:, None]), axis=1) / (count - 1)
        half = stdtrit(count - 1, _QUANTILE) * np.sqrt(variance / count)
    return mean, mean - half, mean + half


def wilson_interval(flags: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Each row's share of ones and Wilson's interval, which stays honest near 0 and 1."""
    count, share = _count_and_mean(flags)
    weight = ndtri(_QUANTILE) ** 2 / np.where(count > 1, count, np.nan)
    centre = (share + weight / 2) / (1 + weight)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return share, np.minimum(centre - half, share), np.maximum(centre + half, share)


def _count_and_mean(values: NDArray) -> tuple[NDArray, NDArray]:
    count = (~np.isnan(values)).sum(axis=1)
    return count, np.nansum(values, axis=1) / np.where(count > 0, count, np.nan)
