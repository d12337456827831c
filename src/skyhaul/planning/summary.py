"""A plan's summary.csv: a row of metrics for each solver, with the plan's own first."""

from pathlib import Path

import numpy as np
import pandas as pd

from skyhaul import store
from skyhaul.metrics.definitions import measure, objective_totals
from skyhaul.metrics.points import StoredPoint
from skyhaul.metrics.summary import summarise
from skyhaul.planning.rounding import down, rounded
from skyhaul.planning.trial import PlannedTrial


def summary_table(
    point: StoredPoint, metrics_path: Path, trial: PlannedTrial, hubs: pd.DataFrame
) -> pd.DataFrame:
    """`hubs` is the written table."""
    with store.opened(metrics_path) as metrics:
        summary = summarise(metrics.isel(point=[0], trial=[0]))
    summary = summary.filter(regex="^(?!.*_ci_)").reset_index(drop=True)
    # The plan's links are the first solver's once its ties are settled, which changes some figures.
    assert point.settled
    _, *others = (paths[0] for paths in point.associations.values())
    associations = [store.read(path, range(1)) for path in (point.settled, *others)]
    for name, values in measure(associations[0]).items():
        if name in summary:
            summary.loc[0, name] = float(values[0])

    objectives = point.settings.objective
    reached = [objective_totals(own)[0, :: len(objectives)].sum() for own in associations]
    summary["max_hub_bandwidth_mhz"] = down(summary.max_hub_bandwidth_mhz, 3)
    summary.loc[0, "max_hub_bandwidth_mhz"] = max(hubs.bandwidth_mhz, default=0.0)
    summary["backhaul_needed_mbps"] = summary.sum_rate_mbps
    summary["gap"] = _gap(summary, reached, str(objectives[0]))
    for name in ("least_hubs", "best_possible_share"):
        if name in trial.deployment:
            summary[name] = trial.deployment[name].item()
    summary = rounded(summary)
    if len(mother := rounded(trial.network.mother)):
        summary = summary.merge(mother.drop(columns="id").add_prefix("mother_"), how="cross")
    return summary


def _gap(summary: pd.DataFrame, reached: list[float], objective: str) -> pd.Series:
    """Of the first objective, over all the classes. It is NaN where nothing bounds that."""
    everything = {"sum_rate": summary.demand_mbps, "sites_served": summary.site_count}
    bound = np.fmin(summary.bound, everything.get(objective, np.nan))
    short = (bound - reached).clip(0)
    return (short / bound.abs()).where((summary.proven_optimal != 1) & (short != 0), 0)
