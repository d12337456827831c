"""Each solver against a baseline, trial by trial.

Solvers meet the same draws, so a difference within a trial is free of what the draws add. Its
interval is far narrower than those of the two means suggest.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.special import stdtr

from skyhaul import store
from skyhaul.metrics.caveats import footnotes, recorded_caveats
from skyhaul.metrics.definitions import ROUNDING, metric_named
from skyhaul.metrics.summary import (
    blocks_of,
    count_of,
    labelled_rows,
    mean_and_error,
    read_block,
    t_interval,
)
from skyhaul.metrics.tables import write_table


def write_comparison(metrics_path: Path, baseline: str, path: Path) -> None:
    with store.opened(metrics_path) as metrics:
        table, caveats = compare(metrics, baseline), recorded_caveats(metrics)
    meaning = (
        f"Each difference is the solver's value less that of {baseline}, in the same trial."
        " A win is a higher value, even where lower is better."
    )
    shown = {name: name for name in (*table.metric, *table.columns)}
    write_table(table, path, [meaning, *footnotes(caveats, shown)])


def compare(metrics: xr.Dataset, baseline: str) -> pd.DataFrame:
    """A row for each point, other solver and metric that has a pair of values."""
    names = [str(name) for name in metrics.data_vars if metric_named(str(name)).of_solver]
    by_metric = [_compare_metric(metrics, name, baseline) for name in names]
    table = pd.concat(each.assign(row=np.arange(len(each))) for each in by_metric)
    table = table.sort_values("row", kind="stable").drop(columns="row")
    return table[(table.solver != baseline) & table.difference.notna()]


def _compare_metric(metrics: xr.Dataset, name: str, baseline: str) -> pd.DataFrame:
    base = metrics.solver.values.tolist().index(baseline)
    blocks = []
    for points, solvers in blocks_of(metrics):
        values = read_block(metrics, name, points, solvers)
        base_values = read_block(metrics, name, points, slice(base, base + 1))
        difference = values - base_values
        difference[np.abs(difference) <= ROUNDING * np.abs(base_values)] = 0
        blocks.append(paired_statistics(difference.reshape(-1, metrics.sizes["trial"])))
    columns = {column: np.concatenate([each[column] for each in blocks]) for column in blocks[0]}
    return labelled_rows(metrics, {"metric": np.full(len(columns["wins"]), name)} | columns)


def paired_statistics(difference: NDArray) -> dict[str, NDArray]:
    """For each row of (row, trial) differences: Student's interval, and the two-sided t-test."""
    mean, low, high = t_interval(difference)
    error = mean_and_error(difference)[1]
    with np.errstate(invalid="ignore", divide="ignore"):
        # Where every pair ties, t is 0 / 0. Nothing then speaks for a difference, so p is 1.
        t = np.where((mean == 0) & (error == 0), 0, mean / error)
    return {
        "difference": mean,
        "ci_low": low,
        "ci_high": high,
        "p_value": 2 * stdtr(count_of(difference) - 1, -np.abs(t)),
        "wins": np.count_nonzero(difference > 0, axis=1),
        "ties": np.count_nonzero(difference == 0, axis=1),
        "losses": np.count_nonzero(difference < 0, axis=1),
    }
