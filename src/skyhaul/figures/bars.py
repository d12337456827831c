"""Solvers side by side, at a few sweep points (the paper's Figure 3 and Table III)."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from skyhaul.figures import style
from skyhaul.figures.subject import Subject, sample_title

_GROUP_HEIGHT = 0.8  # of the distance between two points' groups of bars
_NAME_CHARACTERS = 32


def rate_sites_bandwidth(subject: Subject) -> Figure:
    """Figure 3: a group of bars for each point."""
    metrics = ["sum_rate_mbps", "sites_served", "max_hub_bandwidth_mhz"]
    summary, solvers = subject.summary(*metrics), subject.solvers
    points = summary.index.unique()
    names = [_wrapped(subject.point_words(point)) for point in points]
    lines = [name.split("\n") for name in names]
    bar_in = 0.135 if style.in_one_column() else 0.17
    group_in = max(bar_in * (len(solvers) + 1), 0.2 * max(map(len, lines)))
    longest = max(len(line) for own in lines for line in own)
    size_in = (2.3 + 0.022 * longest, len(points) * group_in + 0.5)
    figure, axes = style.panels(3, size_in, sharey=True, stacked=True)

    bar_height = _GROUP_HEIGHT / len(solvers)
    rank = summary.solver.map(solvers.index)
    summary["row"] = summary.index + bar_height * (rank + 0.5) - _GROUP_HEIGHT / 2
    sites_format = "{:,.0f}" if summary.trials.max() == 1 else "{:,.1f}"
    fills = _fills(solvers)
    for ax, metric, form in zip(axes, metrics, ["{:,.0f}", sites_format, "{:,.1f}"], strict=True):
        _bars(ax, summary, metric, summary[metric].map(form.format), fills)
        ax.set_xlabel(_wrapped(subject.words.metric(metric)))
    axes[0].set_yticks(points, names)
    style.heading(figure, sample_title(summary), subject.notes(*metrics))
    style.legend_below(figure, [(subject.words.name(s), Patch(**fills[s])) for s in solvers])
    return figure


def rate_and_time(subject: Subject) -> Figure:
    """Table III, at the first point."""
    first = subject.summary("sum_rate_mbps", "solve_time_s").loc[[0]]
    first["row"], fills = np.arange(len(first)), _fills(subject.solvers)
    figure, (rate, time) = style.panels(2, (2.8, 0.3 * len(first) + 0.6), sharey=True, stacked=True)
    _bars(rate, first, "sum_rate_mbps", first.sum_rate_mbps.map("{:,.0f}".format), fills)
    _bars(time, first, "solve_time_s", first.solve_time_s.map(_duration), fills)
    style.log_scale(time, "x", first[["solve_time_s", "solve_time_s_ci_high"]].stack().dropna())
    low, high = time.get_xlim()
    time.set_xlim(low, high * (high / low) ** 0.25)  # room for the values
    rate.set_yticks(first.row, [_wrapped(subject.words.name(solver)) for solver in first.solver])
    rate.set_xlabel(_wrapped(subject.words.metric("sum_rate_mbps")))
    time.set_xlabel(_wrapped(subject.words.metric("solve_time_s")))
    notes = [subject.point_words(0, separator=", "), *subject.notes("sum_rate_mbps")]
    style.heading(figure, sample_title(first), notes)
    return figure


def _wrapped(name: str) -> str:
    return "\n".join(textwrap.fill(line, _NAME_CHARACTERS) for line in name.split("\n"))


def _duration(seconds: float) -> str:
    if seconds >= 1:
        amount, units = seconds, "s"
    elif seconds >= 1e-3:
        amount, units = seconds * 1e3, "ms"
    else:
        amount, units = seconds * 1e6, "µs"
    return f"{float(f'{amount:.3g}'):,g} {units}"


def _fills(solvers: list[str]) -> dict[str, dict[str, Any]]:
    """How to draw each solver's bars. In a journal's column, each has a hatching of its own."""
    colours, _ = style.looks(solvers)
    if not style.in_one_column():
        return {solver: {"facecolor": colours[solver]} for solver in solvers}
    return {
        solver: {"facecolor": _pale(colours[solver]), "hatch": hatch, "ec": style.INK, "lw": 0.4}
        for solver, hatch in zip(solvers, cycle(style.HATCHES))
    }


def _pale(colour: tuple[float, ...]) -> tuple[float, ...]:
    """So that the hatching and the interval show on it."""
    return tuple(0.6 + 0.4 * part for part in colour)


def _bars(ax: Axes, table: pd.DataFrame, metric: str, texts: pd.Series, fills: dict) -> None:
    """A bar for each line of the table, at its `row`, with its interval and its value."""
    place = {"x": metric, "y": "row", "orient": "y", "native_scale": True, "width": 0.9}
    sns.barplot(table.reset_index(), errorbar=None, ax=ax, **place)
    for bar, solver in zip(ax.patches, table.sort_values("row").solver, strict=True):
        bar.set(**fills[solver])
    ax.set_ylabel("")
    low, high = table[f"{metric}_ci_low"], table[f"{metric}_ci_high"]
    ax.hlines(table.row, low, high, color=style.INK, lw=0.9)
    ends = np.fmax(high, table[metric])
    for text, end, row in zip(texts, ends, table.row, strict=True):
        ax.annotate(text, (end, row), (3, 0), textcoords="offset points", va="center", size="small")
    ax.set_ylim(round(table.row.max()) + 0.6, -0.6)
    ax.grid(visible=False, axis="y")
    ax.set_xlim(0, (1.07 + 0.04 * texts.str.len().max()) * (ends.max() or 1))
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter(style.plain_numbers())
