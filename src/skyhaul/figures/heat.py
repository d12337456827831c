"""A metric's mean over two swept keys, as a heat map."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray

from skyhaul.figures import style
from skyhaul.figures.cells import draw_cells
from skyhaul.figures.subject import Subject, sample_title
from skyhaul.figures.ticks import label_places, places_along
from skyhaul.metrics.definitions import metric_named
from skyhaul.metrics.wording import is_percent, percent_number

_SHADES = "cividis"  # its lightness rises evenly, so it reads the same in grey
_MOST_NUMBERED_ROWS = 10


def heat(subject: Subject) -> Figure:
    """A panel for each solver, on one scale. Keys that move together share an axis."""
    metric = subject.figure.removeprefix("heat_")
    summary = subject.summary(metric)
    known = summary[np.isfinite(summary[metric])]
    if known.empty:
        return style.remark(f"{subject.words.metric(metric)} is known in no trial.")
    # The axis with more places runs upwards, where each label has a line to itself.
    across, up = sorted(subject.axes, key=lambda keys: len(places_along(subject, keys)))
    columns, rows = places_along(subject, across), places_along(subject, up)
    if metric_named(metric).of_solver:
        tables = [(subject.words.name(s), own) for s, own in known.groupby("solver", sort=False)]
    else:
        tables = [("", known.groupby(level=0).head(1))]

    size_in = (4.2, 2.8) if len(tables) == 1 else (2.6, 1.5 + 0.15 * min(len(rows), 8))
    figure, axes = style.panels(len(tables), size_in, sharey=True)
    limits, text_of = _limits(known[metric]), _number_format(metric, known[metric])
    longest = max(len(text_of(value)) for value in known[metric])
    has_room = len(columns) * (longest + 2) <= style.panel_characters(axes[0])
    numbered = has_room and len(rows) <= _MOST_NUMBERED_ROWS
    for ax, (title, table) in zip(axes, tables, strict=True):
        means = _by_row_and_column(table[metric], rows, columns)
        mesh = draw_cells(ax, means, _SHADES, limits, text_of if numbered else None)
        label_places(ax.xaxis, subject, across, columns, range(len(columns)))
        ax.set(title=title, xlabel=subject.axis_words(across))
    label_places(axes[0].yaxis, subject, up, rows, range(len(rows)))
    style.label_first_column(axes, subject.axis_words(up))
    scale = figure.colorbar(mesh, ax=axes, location="bottom", aspect=40, pad=0.05, fraction=0.05)
    scale.set_label(subject.words.metric(metric))
    scale.outline.set_visible(False)
    scale.ax.locator_params(nbins=5)
    scale.ax.xaxis.set_major_formatter(style.plain_numbers())
    style.heading(figure, sample_title(summary, metric, intervals=False), subject.notes(metric))
    return figure


def _by_row_and_column(
    means: pd.Series, rows: list[list[int]], columns: list[list[int]]
) -> NDArray:
    """From means by point."""
    row_of = {point: row for row, points in enumerate(rows) for point in points}
    column_of = {point: column for column, points in enumerate(columns) for point in points}
    cells = np.full((len(rows), len(columns)), np.nan)
    cells[means.index.map(row_of), means.index.map(column_of)] = means
    return cells


def _limits(means: pd.Series) -> tuple[float, float]:
    """Where all are alike, a scale around them, so that rounding shows as no pattern."""
    low, high = means.min(), means.max()
    if np.isclose(low, high, rtol=1e-6, atol=0):
        margin = 0.1 * abs(high) or 1
        return low - margin, high + margin
    return low, high


def _number_format(metric: str, means: pd.Series) -> Callable[[float], str]:
    """Three figures of the largest, and as many decimals for the rest."""
    if is_percent(metric):
        return percent_number
    largest = means.abs().max() or 1
    if not 0.01 <= largest < 1e7:
        return lambda value: f"{value:.1e}".replace("-", "−")
    decimals = max(0, 2 - int(np.floor(np.log10(largest))))
    return lambda value: f"{value:,.{decimals}f}".replace("-", "−")
