"""Solvers side by side, at a few sweep points (the paper's Figure 3 and Table III)."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from skyhaul.figures.labels import metric_label, point_label, sample_note
from skyhaul.figures.stage import Study
from skyhaul.figures.style import INK, legend_below, log_scale, looks, panels, plain_numbers


def rate_sites_bandwidth(study: Study) -> Figure:
    """Figure 3: a group of bars for each point."""
    summary, keys = study.summary, study.keys
    solvers, points = list(summary.solver.unique()), summary.groupby(level=0).head(1)
    height_in = len(points) * max(0.17 * (len(solvers) + 1), 0.2 * len(keys)) + 0.4
    names = [point_label(swept) for _, swept in points[keys].iterrows()]
    longest = max(len(line) for name in names for line in name.split("\n"))
    figure, axes = panels(3, (2.3 + 0.022 * longest, height_in), sharey=True)
    row = summary.index + 0.8 * ((summary.solver.map(solvers.index) + 0.5) / len(solvers) - 0.5)
    colours, _ = looks(solvers)
    whole = summary.trials.max() == 1
    texts = {
        "sum_rate_mbps": "{:,.0f}",
        "sites_served": "{:,.0f}" if whole else "{:,.1f}",
        "max_hub_bandwidth_mhz": "{:,.1f}",
    }
    for ax, (metric, text) in zip(axes, texts.items(), strict=True):
        _bars(ax, summary.assign(row=row), metric, summary[metric].map(text.format), colours)
    axes[0].set_yticks(points.index, names)
    figure.suptitle(sample_note(summary))
    legend_below(figure, {name: Patch(color=own) for name, own in colours.items()})
    return figure


def rate_and_time(study: Study) -> Figure:
    """Table III, at the first point."""
    summary, keys = study.summary, study.keys
    colours = looks(list(summary.solver.unique()))[0]
    first = summary.loc[[0]].assign(row=lambda table: np.arange(len(table)))
    figure, (rate, time) = panels(2, (2.8, 0.3 * len(first) + 0.5), sharey=True)
    _bars(rate, first, "sum_rate_mbps", first.sum_rate_mbps.map("{:,.0f}".format), colours)
    _bars(time, first, "solve_time_s", first.solve_time_s.map(_duration), colours)
    log_scale(time, "x", first.solve_time_s)
    low, high = time.get_xlim()
    time.set_xlim(low, high * (high / low) ** 0.25)  # room for the values
    rate.set_yticks(first.row, first.solver)
    figure.suptitle(f"{sample_note(first)}\n{point_label(first[keys].iloc[0], ', ')}".strip())
    return figure


def _duration(seconds: float) -> str:
    scale, units = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{float(f'{seconds * scale:.3g}'):,g} {units}"


def _bars(ax: Axes, table: pd.DataFrame, metric: str, texts: pd.Series, colours: dict) -> None:
    """A bar for each line of the table, at its `row`, with its interval and its value."""
    place = {"x": metric, "y": "row", "orient": "y", "native_scale": True, "dodge": False}
    look = {"hue": "solver", "palette": colours, "saturation": 1, "width": 0.9, "legend": False}
    sns.barplot(table.reset_index(), errorbar=None, ax=ax, **place, **look)
    low, high = table[f"{metric}_ci_low"], table[f"{metric}_ci_high"]
    ax.hlines(table.row, low, high, color=INK, lw=0.9)
    ends = np.fmax(high, table[metric])
    for text, *at in zip(texts, ends, table.row, strict=True):
        ax.annotate(text, tuple(at), (3, 0), textcoords="offset points", va="center", size="small")
    ax.set(xlabel=metric_label(metric), ylabel="")
    ax.set_ylim(round(table.row.max()) + 0.6, -0.6)
    ax.grid(visible=False, axis="y")
    ax.set_xlim(0, (1.07 + 0.04 * texts.str.len().max()) * (ends.max() or 1))
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter(plain_numbers())
