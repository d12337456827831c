"""A metric against a swept setting, with its intervals."""

from itertools import islice

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, NullLocator

from skyhaul.figures.labels import (
    metric_label,
    point_label,
    sample_note,
    setting_label,
    value_label,
)
from skyhaul.figures.stage import Study
from skyhaul.figures.style import legend_below, log_scale, looks, panels, plain_numbers, remark

_MOST_PANELS = 12
_MOST_TICKS = 10


def sweep(study: Study) -> Figure:
    """The key with the most numbers runs along x, and the others make panels."""
    summary, keys, metric = study.summary, study.keys, study.figure.removeprefix("sweep_")
    if summary[metric].isna().all():
        return remark(f"{metric_label(metric)} is known in no trial.")
    along = max(keys, key=lambda key: len({v for v in summary[key] if not isinstance(v, str)}))
    others = [key for key in keys if key != along]
    labels = [point_label(swept) for _, swept in summary[others].iterrows()]
    groups = summary.groupby(np.array(labels), sort=False)
    count = min(len(groups), _MOST_PANELS)
    width_in = max(2.9, 0.08 * max(len(line) for label in labels for line in label.split("\n")))
    figure, axes = panels(count, (4.2, 2.8) if count == 1 else (width_in, 2.4), sharey=True)
    solvers = list(summary.solver.unique())
    for ax, (label, rows) in zip(axes, islice(groups, count), strict=True):
        _curves(ax, rows.assign(x=_positions(ax, rows[along], along)), along, metric, solvers)
        ax.set(title=label, xlabel=setting_label(along), ylabel=metric_label(metric))
    if metric == "solve_time_s":
        log_scale(axes[0], "y", summary[metric])
    else:
        axes[0].yaxis.set_major_formatter(plain_numbers())
    cut = f"\nThe first {count} of {len(groups):,} panels" * (count < len(groups))
    figure.suptitle(sample_note(summary, metric) + cut)
    colours, markers = looks(solvers)
    shown = summary.dropna(subset=metric).solver.unique()
    legend_below(figure, {s: Line2D([], [], color=colours[s], marker=markers[s]) for s in shown})
    return figure


def _positions(ax: Axes, values: pd.Series, key: str) -> pd.Series:
    """Numbers stand at their values. Seeds, or values with a word among them, are evenly spaced."""
    distinct = list(values.unique())
    if key != "seed" and not any(isinstance(value, str) for value in distinct):
        if min(distinct) > 0 and max(distinct) >= 30 * min(distinct):
            ax.set_xscale("log")
            ax.xaxis.set_minor_locator(NullLocator())
        elif len(distinct) <= 8 and len(set(np.diff(sorted(distinct)))) == 1:
            ax.xaxis.set_major_locator(FixedLocator(distinct))
        else:
            ax.locator_params(axis="x", nbins=6, integer=all(v % 1 == 0 for v in distinct))
        ax.xaxis.set_major_formatter(plain_numbers())
        return values.astype(float)
    distinct.sort(key=lambda value: (1, 0) if isinstance(value, str) else (0, value))
    step = 1 + (len(distinct) - 1) // _MOST_TICKS
    ticks = sorted(range(len(distinct) - 1, -1, -step))
    names = [value_label(key, distinct[tick]) for tick in ticks]
    tight = len(names) * max(map(len, names)) > 36
    ax.set_xticks(ticks, names, rotation=30 * tight, ha="right" if tight else "center")
    ax.set_xlim(-0.5, len(distinct) - 0.5)
    return values.map(distinct.index)


def _curves(ax: Axes, rows: pd.DataFrame, along: str, metric: str, solvers: list[str]) -> None:
    """Numbers are joined by lines; kinds stand apart, side by side."""
    colours, markers = looks(solvers)
    kinds = along == "seed" or any(
        isinstance(value, str) and value != "null" for value in rows[along]
    )
    for rank, solver in enumerate(solvers):
        own = rows[rows.solver == solver].dropna(subset=metric).sort_values("x")
        x = own.x.to_numpy(float) + kinds * 0.5 * ((rank + 0.5) / len(solvers) - 0.5)
        # Markers shrink from solver to solver, so that equal results all stay visible.
        look = {"color": colours[solver], "marker": markers[solver], "ls": "" if kinds else "-"}
        size = sns.plotting_context()["lines.markersize"] * (1.4 - 0.8 * rank / len(solvers))
        sns.lineplot(x=x, y=own[metric].to_numpy(), estimator=None, ms=size, mew=0, ax=ax, **look)
        low, high = own[f"{metric}_ci_low"], own[f"{metric}_ci_high"]
        if kinds or len(own) == 1:
            ax.vlines(x, low, high, color=colours[solver])
        else:
            ax.fill_between(x, low, high, color=colours[solver], alpha=0.2, lw=0)
