"""What a plan serves under each condition."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from skyhaul.config.settings import Settings
from skyhaul.figures.legend import SERVED, condition_words, percent, sentence_case
from skyhaul.figures.style import INK, legend_below, panels

_BAR = 0.34


def holds_figure(holds: pd.DataFrame, settings: Settings) -> Figure:
    """`holds` is the table of holds.csv."""
    figure, (ax,) = panels(1, (5.6, 0.9 + 0.42 * len(holds)))
    rows, lower = np.arange(len(holds)), np.arange(len(holds)) + _BAR / 2
    kept = ax.barh(rows - _BAR / 2, 100 * holds.as_planned, _BAR, color="#a6cbe3", lw=0)
    moved = ax.barh(lower, 100 * holds.reassociated, _BAR, color=SERVED, lw=0)
    diamond: dict[str, Any] = {"marker": "D", "fc": INK, "ec": "white", "clip_on": False}
    low = ax.scatter(100 * holds.reassociated_low, lower, 28, zorder=3, **diamond)
    entries: dict[str, Any] = {"On the planned links (mean)": kept, "Reassociated (mean)": moved}
    entries["Low case: worst hub, or 5th percentile"] = low
    if target := settings.hubs.target_share:
        entries[f"Target: {100 * target:g}%"] = ax.axvline(100 * target, c=INK, ls="--", lw=0.8)
    names = []
    for row, (condition, cases, *_, share) in enumerate(holds.itertuples(index=False)):
        names.append(sentence_case(condition_words(condition, settings)))
        if cases > 1:
            names[-1] += f"\n{cases:,} " + ("cases" if condition == "hub_loss" else "draws")
        weakest = share == holds.reassociated_low.min() < holds.reassociated_low.max()
        ax.text(114, row, percent(share), ha="right", va="center", weight=400 + 300 * weakest)
    ax.text(114, -0.6, "Low case", ha="right", va="bottom", size="small")
    ax.set_yticks(rows, names)
    ax.set(xlim=(0, 100), ylim=(len(holds) - 0.5, -0.5), xlabel="Demand served (%)")
    ax.grid(visible=False, axis="y")
    figure.suptitle("What the plan serves when conditions change")
    legend_below(figure, entries)
    return figure
