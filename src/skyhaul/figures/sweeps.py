"""A metric against a swept setting, with its intervals."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, NullLocator

from skyhaul.figures import style
from skyhaul.figures.subject import Subject, sample_title
from skyhaul.figures.ticks import label_places, places_along
from skyhaul.metrics.definitions import metric_named
from skyhaul.metrics.sweep import NULL
from skyhaul.metrics.wording import is_percent

_MOST_PANELS = 12


def sweep(subject: Subject) -> Figure:
    """The key with the most numbers runs along x, with its companions. The others make panels."""
    metric = subject.figure.removeprefix("sweep_")
    summary = subject.summary(metric)
    if summary[metric].isna().all():
        return style.remark(f"{subject.words.metric(metric)} is known in no trial.")
    along = _keys_along_x(subject)
    others = [key for key in subject.swept if key not in along]
    groups = list(places_along(subject, others, ordered=False))
    shown = groups[:_MOST_PANELS]
    titles = [subject.group_words(others, points) for points in shown]
    width_in = max(2.9, 0.08 * max(len(line) for title in titles for line in title.split("\n")))
    size_in = (4.2, 2.8) if len(shown) == 1 else (min(width_in, 4.2), 2.4)
    figure, axes = style.panels(len(shown), size_in, sharey=True)

    looks = style.line_looks(subject.solvers)
    are_kinds = _are_kinds(subject, along)
    for ax, title, points in zip(axes, titles, shown, strict=True):
        rows = summary.loc[points].dropna(subset=metric)
        x_of_point = _x_axis(ax, subject, along, points)
        _curves(ax, rows.assign(x=rows.index.map(x_of_point)), metric, looks, are_kinds)
        ax.set(title=title, xlabel=subject.axis_words(along))
    style.label_first_column(axes, subject.words.metric(metric))
    if metric == "solve_time_s":
        style.log_scale(axes[0], "y", summary[metric])
    else:
        axes[0].yaxis.set_major_formatter(style.plain_numbers())
    if is_percent(metric):
        style.end_at(axes[0], 100)
    elif metric_named(metric).kind == "index":
        style.end_at(axes[0], 1)

    notes = subject.notes(metric)
    if len(shown) < len(groups):
        notes.append(f"The first {len(shown)} of {len(groups):,} panels")
    style.heading(figure, sample_title(summary, metric), notes)
    entries = []
    for solver in summary.dropna(subset=metric).solver.unique():
        look = looks[solver] | {"ls": ""} if are_kinds else looks[solver]
        entries.append((subject.words.name(solver), Line2D([], [], **look)))
    style.legend_below(figure, entries)
    return figure


def _keys_along_x(subject: Subject) -> list[str]:
    """The first of them gives the positions."""

    def numbers(key: str) -> int:
        return len({value for value in subject.swept[key] if not isinstance(value, str)})

    axes = [sorted(keys, key=numbers, reverse=True) for keys in subject.axes]
    return max(axes, key=lambda keys: numbers(keys[0]))


def _are_kinds(subject: Subject, along: list[str]) -> bool:
    """Whether no value lies between two places on the axis, so that no line may join them."""
    values = subject.swept[along[0]]
    is_repeated = len(set(values)) < len(places_along(subject, along))
    has_words = any(isinstance(value, str) and value != NULL for value in values)
    return along[0] == "seed" or is_repeated or has_words


def _x_axis(ax: Axes, subject: Subject, along: list[str], points: list[int]) -> dict[int, float]:
    """Numbers stand at their values, and anything else is evenly spaced. Return each point's x."""
    places = places_along(subject, along, points)
    values: list[Any] = [subject.swept[along[0]][place[0]] for place in places]
    if _are_kinds(subject, along) or NULL in values:
        positions = list(range(len(places)))
        ax.set_xlim(-0.5, len(places) - 0.5)
        label_places(ax.xaxis, subject, along, places, positions)
    else:
        positions = values
        _number_axis(ax, values)
        if not subject.is_plain(along):
            label_places(ax.xaxis, subject, along, places, positions)
    return {point: x for x, place in zip(positions, places, strict=True) for point in place}


def _number_axis(ax: Axes, values: Sequence[float]) -> None:
    """For values in rising order."""
    if values[0] > 0 and values[-1] >= 30 * values[0]:
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(NullLocator())
    elif len(values) <= style.panel_characters(ax) / 6 and len(set(np.diff(values))) == 1:
        ax.xaxis.set_major_locator(FixedLocator(values))
    else:
        whole = all(value % 1 == 0 for value in values)
        ax.locator_params(axis="x", nbins=min(6, style.panel_characters(ax) // 7), integer=whole)
    ax.xaxis.set_major_formatter(style.plain_numbers())


def _curves(ax: Axes, rows: pd.DataFrame, metric: str, looks: dict, are_kinds: bool) -> None:
    """Numbers are joined by lines; kinds stand apart, side by side."""
    for rank, (solver, look) in enumerate(looks.items()):
        own = rows[rows.solver == solver].sort_values("x")
        x = own.x.to_numpy(float)
        # Markers shrink from solver to solver, so that equal results all stay visible.
        size_pt = mpl.rcParams["lines.markersize"] * (1.4 - 0.8 * rank / len(looks))
        if are_kinds:
            x = x + 0.5 * ((rank + 0.5) / len(looks) - 0.5)
            ax.plot(x, own[metric], ms=1.2 * mpl.rcParams["lines.markersize"], **look | {"ls": ""})
        else:
            ax.plot(x, own[metric], ms=size_pt, **look)
        low, high = own[f"{metric}_ci_low"], own[f"{metric}_ci_high"]
        if are_kinds or len(own) == 1 or style.in_one_column():  # in grey, bands run together
            ax.vlines(x, low, high, color=look["color"], lw=0.6 * mpl.rcParams["lines.linewidth"])
            ax.scatter([x, x], [low, high], size_pt**2, color=look["color"], marker="_", lw=0.6)
        else:
            ax.fill_between(x, low, high, color=look["color"], alpha=0.2, lw=0)
