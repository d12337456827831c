"""What a plan serves under each condition."""

from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from skyhaul.config.settings import Settings
from skyhaul.figures.legend import SERVED, percent, sentence_case
from skyhaul.figures.style import INK, legend_below, panels
from skyhaul.holds.conditions import CONDITIONS

_BAR, _AS_AIMED = 0.34, "#a6cbe3"
# The low cases are also written out, in columns to the right of the bars.
_LOW_COLUMNS = {
    "as_planned_low": "Low, as\naimed",
    "reassociated_low": "Low,\nre-aimed",
    "priority_low": "Priority\nsites then",
}
_COLUMN_POINTS = 47


def holds_figure(holds: pd.DataFrame, settings: Settings) -> Figure:
    """`holds` is the table of holds.csv. One from an earlier release lacks some columns."""
    columns = [column for column in _LOW_COLUMNS if column in holds]
    figure, (ax,) = panels(1, (5.2 + 0.6 * len(columns), 1.1 + 0.42 * len(holds)))
    rows = np.arange(len(holds))
    entries: dict[str, Any] = {}
    diamond: dict[str, Any] = {"marker": "D", "fc": INK, "ec": "white", "clip_on": False}
    for label, column, colour, at in (
        ("As the dishes are aimed (mean)", "as_planned", _AS_AIMED, rows - _BAR / 2),
        ("Re-aimed at any hub (mean)", "reassociated", SERVED, rows + _BAR / 2),
    ):
        entries[label] = ax.barh(at, 100 * holds[column], _BAR, color=colour, lw=0)
        if f"{column}_low" in holds:
            low = ax.scatter(100 * holds[f"{column}_low"], at, 28, zorder=3, **diamond)
    entries["Low case: worst hub, or 5th percentile"] = low
    if target := settings.hubs.target_share:
        entries[f"Target: {100 * target:g}%"] = ax.axvline(100 * target, c=INK, ls="--", lw=0.8)
    for place, column in enumerate(columns, 1):
        _write_column(ax, place, _LOW_COLUMNS[column], holds[column])

    ax.set_yticks(rows, [_label(row.condition, row.cases, settings) for row in holds.itertuples()])
    ax.set(xlim=(0, 100), ylim=(len(holds) - 0.5, -0.5), xlabel="Demand served (%)")
    ax.grid(visible=False, axis="y")
    figure.suptitle("What the plan serves when conditions change")
    legend_below(figure, entries)
    return figure


def _write_column(ax: Axes, place: int, heading: str, shares: pd.Series) -> None:
    """The least share is in bold."""
    right: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "annotation_clip": False}
    offset = (place * _COLUMN_POINTS, 0)
    ax.annotate(heading, (100, -0.5), offset, va="bottom", size="small", **right)
    for row, share in enumerate(shares):
        weight = "bold" if share == shares.min() < shares.max() else "normal"
        ax.annotate(percent(share), (100, row), offset, va="center", weight=weight, **right)


def _label(name: str, cases: int, settings: Settings) -> str:
    condition = CONDITIONS[name]
    words = fill(sentence_case(condition.words(settings)), 32)
    if cases == 1:
        return words
    return f"{words}\n{cases:,} {'draws' if condition.is_drawn else 'cases'}"
